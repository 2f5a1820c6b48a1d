//! Raw word files: little-endian limbs, back to back.

use std::borrow::Cow;

use anyhow::{Result, ensure};

use super::shape::{Reader, Shape, Writer};
use crate::files::{Input, Output};

pub struct RawReader {
    input: Input,
    shape: Shape,
    word_bytes: usize,
    /// The words before the last read, and up to its end.
    batch: std::ops::Range<u64>,
}

impl RawReader {
    pub fn new(input: Input, shape: Shape) -> Self {
        Self { input, shape, word_bytes: shape.word_limbs() * size_of::<u64>(), batch: 0..0 }
    }
}

impl Reader for RawReader {
    fn symbols(&self) -> usize {
        self.shape.symbols
    }

    fn read(&mut self, words: &mut [u64]) -> Result<usize> {
        let bytes = self.input.fill(bytemuck::cast_slice_mut(words))?;
        let count = bytes / self.word_bytes;
        let excess = bytes % self.word_bytes;
        self.batch = self.batch.end..self.batch.end + count as u64;
        ensure!(
            excess == 0,
            "{}: the file is truncated, with {excess} of this word's {} bytes{}",
            self.locate(count),
            self.word_bytes,
            self.shape.hint()
        );
        words.iter_mut().for_each(|limb| *limb = u64::from_le(*limb));
        Ok(count)
    }

    fn locate(&self, word: usize) -> String {
        format!("{}, word {} (from 0)", self.input.name, self.batch.start + word as u64)
    }
}

pub struct RawWriter(pub Output);

impl Writer for RawWriter {
    fn write(&mut self, words: &[u64]) -> Result<()> {
        self.0.write(&little_endian(words))
    }

    fn output(&mut self) -> &mut Output {
        &mut self.0
    }

    fn finish(self: Box<Self>) -> Result<()> {
        self.0.finish()
    }
}

pub fn little_endian(limbs: &[u64]) -> Cow<'_, [u8]> {
    if cfg!(target_endian = "little") {
        Cow::Borrowed(bytemuck::cast_slice(limbs))
    } else {
        limbs.iter().flat_map(|limb| limb.to_le_bytes()).collect()
    }
}
