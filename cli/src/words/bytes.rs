//! Any file as messages. Their symbols lie back to back in m bits each, and hold these bytes:
//!
//! ```text
//! | the file | zeros | its length (8) | its XXH3 (8) | under 8 zero bits |
//! ```
//!
//! The zeros are as few as make whole messages. Every batch but the last must be a multiple of eight messages,
//! which are whole bytes.

use std::hash::Hasher;

use anyhow::Result;
use bdlrpc::{Code, packed};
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

    /// What follows the file so far, if it ends here.
    fn ending(&self) -> Vec<u8> {
        let bits = self.message_bits() as u64;
        let messages = (8 * (self.length + TRAILER as u64)).div_ceil(bits);
        let zeros = (messages * bits / 8 - self.length) as usize - TRAILER;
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
}

impl BytesWriter {
    pub fn new(output: Output, code: &Code) -> Self {
        Self { output, tally: Tally::new(code), held: Vec::new() }
    }

    /// Writes the first `count` of the bytes that it holds.
    fn release(&mut self, count: usize) -> Result<()> {
        self.tally.add(&self.held[..count]);
        self.output.write(&self.held[..count])?;
        self.held.drain(..count);
        Ok(())
    }

    /// The bytes in hand that the trailer counts as the file's, if it is plausible.
    fn stated_rest(&self) -> Option<usize> {
        let before = self.held.len().checked_sub(TRAILER)?;
        let length = u64::from_le_bytes(*self.held[before..].first_chunk()?);
        usize::try_from(length.checked_sub(self.tally.length)?).ok().filter(|&rest| rest <= before)
    }
}

impl Writer for BytesWriter {
    fn write(&mut self, messages: &[u64]) -> Result<()> {
        let bits = self.tally.message_bits();
        let start = self.held.len();
        self.held.resize(start + messages.len() / self.tally.message_limbs() * bits / 8, 0);
        packed::from_symbols(&self.tally.code, messages, &mut self.held[start..])?;
        self.release(self.held.len().saturating_sub(bits.div_ceil(8) + TRAILER))
    }

    fn output(&mut self) -> &mut Output {
        &mut self.output
    }

    fn check_whole(&mut self) -> Result<bool> {
        let rest = self.stated_rest();
        self.release(rest.unwrap_or(self.held.len()))?;
        let flaw = match rest {
            None => {
                "do not end with their length, so some are lost or damaged, or they are not from a file of bytes"
            }
            Some(_) if self.held != self.tally.ending() => {
                "do not match their checksum, so some are damaged or moved"
            }
            Some(_) => return Ok(true),
        };
        terminal::note(format_args!(
            "the output is not the file that was encoded: the messages {flaw}"
        ));
        if let Some(path) = self.output.spare_existing() {
            terminal::note(format_args!(
                "kept the existing file, and wrote the result to {}",
                path.display()
            ));
        }
        Ok(false)
    }

    fn finish(self: Box<Self>) -> Result<()> {
        self.output.finish()
    }
}
