//! Word files with no header, whose words lie back to back.
//!
//! A *raw* word is little-endian limbs. A *packed* word is symbols of m bits each, and zeros up to a whole byte.

use std::borrow::Cow;
use std::ops::Range;

use anyhow::{Result, ensure};
use bdlrpc::{Code, packed};

use super::shape::{Reader, Shape, Writer};
use crate::files::{Input, Output, names};

/// Packed words of one shape.
pub struct Packing {
    code: Code,
    word_bytes: usize,
    /// The bits that fill a word's last byte.
    padding: usize,
    bytes: Vec<u8>,
}

impl Packing {
    pub fn new(code: &Code, shape: Shape) -> Self {
        let bits = shape.symbols * shape.m;
        let word_bytes = bits.div_ceil(8);
        Self { code: code.clone(), word_bytes, padding: 8 * word_bytes - bits, bytes: Vec::new() }
    }

    /// The words to convert at once, out of a `count`. Without padding, they are one run of symbols.
    fn run(&self, count: usize) -> usize {
        if self.padding == 0 { count.max(1) } else { 1 }
    }
}

pub struct BinaryReader {
    input: Input,
    shape: Shape,
    /// It is missing for raw words.
    packing: Option<Packing>,
    /// The words before the last read, and up to its end.
    batch: Range<u64>,
    /// Whether only its name says that it is binary, and all its bytes so far could be text.
    may_be_text: bool,
}

impl BinaryReader {
    pub fn new(input: Input, shape: Shape, packing: Option<Packing>, is_by_name: bool) -> Self {
        Self { input, shape, packing, batch: 0..0, may_be_text: is_by_name && !shape.is_salvaged }
    }

    /// Fills `bytes` with words of a given size, unless the file ends first. Returns their number.
    fn fill(&mut self, bytes: &mut [u8], word_bytes: usize) -> Result<usize> {
        /// Fewer bytes may be text by chance.
        const SHORTEST_TEXT: u64 = 32;

        let length = self.input.fill(bytes)?;
        self.may_be_text = self.may_be_text && names::is_text(&bytes[..length]);
        let count = length.div_ceil(word_bytes);
        self.batch = self.batch.end..self.batch.end + count as u64;
        let total = self.batch.start * word_bytes as u64 + length as u64;
        ensure!(
            !self.may_be_text || length == bytes.len() || total < SHORTEST_TEXT,
            "{}: it is text throughout, which its name denies; say which it is with --input-format",
            self.input.name
        );
        let excess = length % word_bytes;
        ensure!(
            excess == 0 || self.shape.is_salvaged,
            "{}: the file is truncated, with {excess} of this word's {word_bytes} bytes{}",
            self.locate(count - 1),
            self.hint()
        );
        bytes[length..count * word_bytes].fill(0);
        Ok(count)
    }

    fn read_raw(&mut self, words: &mut [u64]) -> Result<usize> {
        let Shape { limbs, is_salvaged, .. } = self.shape;
        let count = self.fill(bytemuck::cast_slice_mut(words), 8 * self.shape.word_limbs())?;
        words.iter_mut().for_each(|limb| *limb = u64::from_le(*limb));
        if is_salvaged {
            let mask = self.shape.top_mask();
            words.chunks_exact_mut(limbs).for_each(|symbol| symbol[limbs - 1] &= mask);
        }
        Ok(count)
    }

    fn read_packed(&mut self, packing: &mut Packing, words: &mut [u64]) -> Result<usize> {
        let Packing { word_bytes, padding, .. } = *packing;
        let limbs = self.shape.word_limbs();
        packing.bytes.resize(words.len() / limbs * word_bytes, 0);
        let count = self.fill(&mut packing.bytes, word_bytes)?;
        let run = packing.run(count);
        let runs = packing.bytes[..count * word_bytes].chunks_mut(run * word_bytes);
        for (word, (bytes, symbols)) in runs.zip(words.chunks_mut(run * limbs)).enumerate() {
            // A channel may damage the padding, which harms no word. A message has met none.
            let last = bytes.last_mut().expect("a word has bytes");
            let is_padded = last.leading_zeros() as usize >= padding;
            ensure!(
                is_padded || !self.shape.is_message,
                "{}: the bits after it are not zero{}",
                self.locate(word),
                self.shape.hint()
            );
            *last &= u8::MAX >> padding;
            packed::to_symbols(&packing.code, bytes, symbols)?;
        }
        Ok(count)
    }
}

impl Reader for BinaryReader {
    fn symbols(&self) -> usize {
        self.shape.symbols
    }

    fn read(&mut self, words: &mut [u64]) -> Result<usize> {
        let Some(mut packing) = self.packing.take() else { return self.read_raw(words) };
        let count = self.read_packed(&mut packing, words);
        self.packing = Some(packing);
        count
    }

    fn locate(&self, word: usize) -> String {
        format!("{}, word {} (from 0)", self.input.name, self.batch.start + word as u64)
    }

    fn hint(&self) -> &'static str {
        if self.may_be_text {
            "; it looks like text, which needs --input-format text"
        } else {
            self.shape.hint()
        }
    }
}

pub struct BinaryWriter {
    pub output: Output,
    pub shape: Shape,
    /// It is missing for raw words.
    pub packing: Option<Packing>,
}

impl Writer for BinaryWriter {
    fn write(&mut self, words: &[u64]) -> Result<()> {
        let Some(packing) = &mut self.packing else {
            return self.output.write(&little_endian(words));
        };
        let limbs = self.shape.word_limbs();
        let run = packing.run(words.len() / limbs);
        let Packing { code, bytes, word_bytes, .. } = packing;
        bytes.resize(words.len() / limbs * *word_bytes, 0);
        for (symbols, bytes) in words.chunks(run * limbs).zip(bytes.chunks_mut(run * *word_bytes)) {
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

pub fn little_endian(limbs: &[u64]) -> Cow<'_, [u8]> {
    if cfg!(target_endian = "little") {
        Cow::Borrowed(bytemuck::cast_slice(limbs))
    } else {
        limbs.iter().flat_map(|limb| limb.to_le_bytes()).collect()
    }
}
