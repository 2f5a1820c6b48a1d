//! Any file as messages. Their symbols lie back to back in m bits each, and hold these bytes:
//!
//! ```text
//! | the file | zeros | its length (8) | its XXH3 (8) | under 8 zero bits |
//! ```
//!
//! The zeros are as few as make whole messages. Every batch but the last must be a multiple of eight messages,
//! which are whole bytes.
//!
//! A device may pad a file of words. So the file ends at the last message that states a fitting length, if
//! only padding follows: words that hold a zero message, or are no words of the code.

use std::hash::Hasher;

use anyhow::Result;
use bdlrpc::{Code, Outcome, packed};
use twox_hash::XxHash3_64;

use super::shape::{Reader, Writer};
use crate::files::{Input, Output};
use crate::terminal;

const TRAILER: usize = 16;

/// A file's bytes as they pass.
struct Tally {
    code: Code,
    length: u64,
    hasher: XxHash3_64,
}

impl Tally {
    fn new(code: &Code) -> Self {
        Self { code: code.clone(), length: 0, hasher: XxHash3_64::new() }
    }

    fn add(&mut self, bytes: &[u8]) {
        self.length += bytes.len() as u64;
        self.hasher.write(bytes);
    }

    fn message_bits(&self) -> usize {
        self.code.k() * self.code.m()
    }

    fn message_limbs(&self) -> usize {
        self.code.k() * self.code.limbs()
    }

    /// The bytes in the messages of a file of this `length`.
    fn end_of(&self, length: u64) -> u64 {
        let bits = self.message_bits() as u64;
        (8 * (length + TRAILER as u64)).div_ceil(bits) * bits / 8
    }

    /// What follows the file so far, if it ends here.
    fn ending(&self) -> Vec<u8> {
        let zeros = (self.end_of(self.length) - self.length) as usize - TRAILER;
        [&vec![0; zeros][..], &self.length.to_le_bytes(), &self.hasher.finish().to_le_bytes()]
            .concat()
    }
}

pub struct BytesReader {
    input: Input,
    tally: Tally,
    /// What is read, or made for the end, and not yet given out.
    bytes: Vec<u8>,
    has_ended: bool,
}

impl BytesReader {
    pub fn new(input: Input, code: &Code) -> Self {
        Self { input, tally: Tally::new(code), bytes: Vec::new(), has_ended: false }
    }
}

impl Reader for BytesReader {
    fn symbols(&self) -> usize {
        self.tally.code.k()
    }

    fn read(&mut self, messages: &mut [u64]) -> Result<usize> {
        let bits = self.tally.message_bits();
        let wanted = messages.len() / self.tally.message_limbs() * bits / 8;
        if !self.has_ended {
            self.bytes.resize(wanted, 0);
            let length = self.input.fill(&mut self.bytes)?;
            self.bytes.truncate(length);
            self.tally.add(&self.bytes);
            self.has_ended = length < wanted;
            self.bytes.extend(if self.has_ended { self.tally.ending() } else { Vec::new() });
        }
        let length = self.bytes.len().min(wanted);
        let count = (8 * length).div_ceil(bits);
        packed::to_symbols(
            &self.tally.code,
            &self.bytes[..length],
            &mut messages[..count * self.tally.message_limbs()],
        )?;
        if self.has_ended {
            self.bytes.drain(..length);
        }
        Ok(count)
    }

    fn locate(&self, _: usize) -> String {
        self.input.name.clone()
    }
}

pub struct BytesWriter {
    output: Output,
    tally: Tally,
    /// The latest bytes, which may be the file's ending.
    held: Vec<u8>,
    messages: u64,
    /// Whether the hash matches, if the bytes in hand are an ending and then only padding.
    verdict: Option<bool>,
    /// The bytes of further padding, which are not kept.
    skipped: u64,
}

impl BytesWriter {
    pub fn new(output: Output, code: &Code) -> Self {
        Self {
            output,
            tally: Tally::new(code),
            held: Vec::new(),
            messages: 0,
            verdict: None,
            skipped: 0,
        }
    }

    /// Writes the first `count` of the bytes that it holds.
    fn release(&mut self, count: usize) -> Result<()> {
        self.tally.add(&self.held[..count]);
        self.output.write(&self.held[..count])?;
        self.held.drain(..count);
        Ok(())
    }

    /// Looks for a trailer at the `end` of a message, which counts bytes from the start of the file.
    fn look_for_ending(&mut self, end: u64) -> Result<()> {
        let Some(trailer) = self.held[..(end - self.tally.length) as usize].last_chunk::<TRAILER>()
        else {
            return Ok(());
        };
        let length = u64::from_le_bytes(*trailer.first_chunk().expect("it has 16 bytes"));
        if (self.tally.length..end).contains(&length) && self.tally.end_of(length) == end {
            self.release((length - self.tally.length) as usize)?;
            self.verdict = Some(self.held.starts_with(&self.tally.ending()));
        }
        Ok(())
    }
}

impl Writer for BytesWriter {
    fn write(&mut self, messages: &[u64]) -> Result<()> {
        self.write_decoded(
            messages,
            &vec![Outcome::Clean; messages.len() / self.tally.message_limbs()],
        )
    }

    fn write_decoded(&mut self, messages: &[u64], outcomes: &[Outcome]) -> Result<()> {
        let bits = self.tally.message_bits();
        let limbs = self.tally.message_limbs();
        let length = outcomes.len() * bits / 8;
        let first = self.messages;
        self.messages += outcomes.len() as u64;
        let is_data = |index: usize| {
            !outcomes[index].is_failure()
                && messages[index * limbs..][..limbs].iter().any(|&limb| limb != 0)
        };
        if self.verdict.is_some() && !(0..outcomes.len()).any(is_data) {
            self.skipped += length as u64;
            return Ok(());
        }
        // What looked like an ending and padding was a part of the file.
        while self.skipped > 0 {
            let zeros = self.skipped.min(length as u64);
            self.skipped -= zeros;
            self.held.resize(self.held.len() + zeros as usize, 0);
            self.release(self.held.len().saturating_sub(bits.div_ceil(8) + TRAILER))?;
        }
        let start = self.held.len();
        self.held.resize(start + length, 0);
        packed::from_symbols(&self.tally.code, messages, &mut self.held[start..])?;
        for index in 0..outcomes.len() {
            self.verdict = self.verdict.filter(|_| !is_data(index));
            self.look_for_ending((first + index as u64 + 1) * bits as u64 / 8)?;
        }
        match self.verdict {
            Some(_) => Ok(()),
            None => self.release(self.held.len().saturating_sub(bits.div_ceil(8) + TRAILER)),
        }
    }

    fn output(&mut self) -> &mut Output {
        &mut self.output
    }

    fn check_whole(&mut self) -> Result<Option<bool>> {
        let flaw = match self.verdict {
            Some(true) => return Ok(self.verdict),
            Some(false) => "do not match their checksum, so some are damaged or moved",
            None => {
                self.release(self.held.len())?;
                "do not end with their length, so some are lost or damaged, or they are not from a file of bytes"
            }
        };
        terminal::note(format_args!(
            "the output is not the file that was encoded: the messages {flaw}"
        ));
        Ok(Some(false))
    }

    fn finish(self: Box<Self>) -> Result<()> {
        self.output.finish()
    }
}
