//! Packed word files: each word's symbols back to back in m bits each, and zeros up to a whole byte.

use anyhow::{Result, ensure};
use bdlrpc::{Code, packed};

use super::shape::{Reader, Shape, Writer};
use crate::files::{Input, Output};
use crate::terminal;

/// Words of one shape, as bytes.
struct Packing {
    code: Code,
    shape: Shape,
    bytes: Vec<u8>,
}

impl Packing {
    fn word_bytes(&self) -> usize {
        (self.shape.symbols * self.shape.m).div_ceil(8)
    }

    /// The bits that fill a word's last byte.
    fn padding(&self) -> usize {
        8 * self.word_bytes() - self.shape.symbols * self.shape.m
    }

    /// The words to convert at once, out of a `count`. Without padding, they are one run of symbols.
    fn run(&self, count: usize) -> usize {
        if self.padding() == 0 { count.max(1) } else { 1 }
    }
}

pub struct PackedReader {
    input: Input,
    packing: Packing,
    /// The words before the last read, and up to its end.
    batch: std::ops::Range<u64>,
    has_warned: bool,
}

impl PackedReader {
    pub fn new(input: Input, code: &Code, shape: Shape) -> Self {
        let packing = Packing { code: code.clone(), shape, bytes: Vec::new() };
        Self { input, packing, batch: 0..0, has_warned: false }
    }

    /// A channel may damage the padding too, which harms no word.
    fn clear_padding(&mut self) {
        let word_bytes = self.packing.word_bytes();
        let used = u8::MAX >> self.packing.padding();
        let mut stray = 0;
        for last in self.packing.bytes.iter_mut().skip(word_bytes - 1).step_by(word_bytes) {
            stray |= *last & !used;
            *last &= used;
        }
        if stray != 0 && !std::mem::replace(&mut self.has_warned, true) {
            let name = &self.input.name;
            terminal::note(format_args!(
                "warning: {name}: the bits after a word are not zero, so it is damaged or of another code"
            ));
        }
    }
}

impl Reader for PackedReader {
    fn symbols(&self) -> usize {
        self.packing.shape.symbols
    }

    fn read(&mut self, words: &mut [u64]) -> Result<usize> {
        let word_bytes = self.packing.word_bytes();
        let limbs = self.packing.shape.word_limbs();
        self.packing.bytes.resize(words.len() / limbs * word_bytes, 0);
        let length = self.input.fill(&mut self.packing.bytes)?;
        self.packing.bytes.truncate(length);
        let count = length / word_bytes;
        let excess = length % word_bytes;
        self.batch = self.batch.end..self.batch.end + count as u64;
        ensure!(
            excess == 0,
            "{}: the file is truncated, with {excess} of this word's {word_bytes} bytes",
            self.locate(count)
        );
        if self.packing.padding() > 0 {
            self.clear_padding();
        }
        let run = self.packing.run(count);
        for (bytes, symbols) in
            self.packing.bytes.chunks(run * word_bytes).zip(words.chunks_mut(run * limbs))
        {
            packed::to_symbols(&self.packing.code, bytes, symbols)?;
        }
        Ok(count)
    }

    fn locate(&self, word: usize) -> String {
        format!("{}, word {} (from 0)", self.input.name, self.batch.start + word as u64)
    }
}

pub struct PackedWriter {
    output: Output,
    packing: Packing,
}

impl PackedWriter {
    pub fn new(output: Output, code: &Code, shape: Shape) -> Self {
        Self { output, packing: Packing { code: code.clone(), shape, bytes: Vec::new() } }
    }
}

impl Writer for PackedWriter {
    fn write(&mut self, words: &[u64]) -> Result<()> {
        let word_bytes = self.packing.word_bytes();
        let limbs = self.packing.shape.word_limbs();
        let run = self.packing.run(words.len() / limbs);
        let Packing { code, bytes, .. } = &mut self.packing;
        bytes.resize(words.len() / limbs * word_bytes, 0);
        for (symbols, bytes) in words.chunks(run * limbs).zip(bytes.chunks_mut(run * word_bytes)) {
            packed::from_symbols(code, symbols, bytes)?;
        }
        self.output.write(bytes)
    }

    fn output(&mut self) -> &mut Output {
        &mut self.output
    }

    fn finish(self: Box<Self>) -> Result<()> {
        self.output.finish()
    }
}
