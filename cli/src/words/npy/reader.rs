//! Reading an array of any integer type, in either order.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom};

use anyhow::{Context, Result, anyhow, bail, ensure};

use super::super::shape::{Reader, Shape};
use super::header::Header;
use super::item::ItemType;
use crate::files::Input;

pub struct NpyReader {
    input: Input,
    shape: Shape,
    description: String,
    item: ItemType,
    /// The items in a symbol: its limbs, or 1 if the array has no axis for them.
    depth: usize,
    declared_words: u64,
    /// In Fortran order, each word is spread over the whole array. So that is copied to this file.
    columns: Option<File>,
    bytes: Vec<u8>,
    /// The words before the last read, and up to its end.
    batch: std::ops::Range<u64>,
}

impl NpyReader {
    pub fn new(mut input: Input, mut shape: Shape) -> Result<Self> {
        let name = input.name.clone();
        let header =
            Header::read(&mut input).with_context(|| format!("{name}: not a NumPy file"))?;
        let description = header.kind.unwrap_or("records".into());
        let item = ItemType::parse(&description).with_context(|| {
            // Such an array usually holds integers that no type of NumPy's has room for.
            let advice = match description.trim_start_matches('|') {
                "O" | "O8" | "O4" | "object" => {
                    "write it as text, with numpy.savetxt(name, array, fmt=\"%d\")"
                }
                "records" => {
                    "save numpy.lib.recfunctions.structured_to_unstructured(array) instead"
                }
                _ => "save it with dtype=numpy.uint64",
            };
            format!("{name}: the array's type is {description}, not an integer: {advice}")
        })?;
        if shape.symbols == Shape::ANY_LENGTH {
            let columns = header.shape.get(1).filter(|columns| (1..=1024).contains(*columns));
            let flaw = || {
                format!("{name}: the shape is {:?}, not rows of 1 to 1024 symbols", header.shape)
            };
            shape.symbols = *columns.with_context(flaw)? as usize;
        }
        let symbols = shape.symbols as u64;
        let limbs = shape.limbs as u64;
        let has_limbs =
            |n: u64, l: u64| n == symbols && l == limbs && (limbs == 1 || item.is_limb());
        let (declared_words, depth) = match header.shape[..] {
            [words, n, l] if has_limbs(n, l) => (words, shape.limbs),
            [n, l] if has_limbs(n, l) && (n != l || n == 1) => (1, shape.limbs),
            [words, n] if n == symbols && !has_limbs(words, n) => (words, 1),
            [n] if n == symbols => (1, 1),
            [0] => (0, 1),
            ref found if limbs == 1 => {
                bail!("{name}: the shape is {found:?}, not [words, {symbols}]")
            }
            ref found => bail!(
                "{name}: the shape is {found:?}, not [words, {symbols}, {limbs}] of 64-bit limbs"
            ),
        };
        let mut reader = Self {
            input,
            shape,
            description,
            item,
            depth,
            declared_words,
            columns: None,
            bytes: Vec::new(),
            batch: 0..0,
        };
        if header.fortran_order {
            reader.columns = Some(reader.spool()?);
        }
        Ok(reader)
    }

    fn word_bytes(&self) -> usize {
        self.shape.symbols * self.depth * self.item.size
    }

    fn spool(&mut self) -> Result<File> {
        let expected = self.declared_words.saturating_mul(self.word_bytes() as u64);
        let mut file = tempfile::tempfile().context("cannot create a temporary file")?;
        let copied = io::copy(&mut self.input.reader.by_ref().take(expected), &mut file);
        let name = &self.input.name;
        let copied = copied.with_context(|| format!("cannot copy {name} to a temporary file"))?;
        ensure!(
            copied == expected,
            "{name}: the file is truncated, with {copied} of its {expected} bytes"
        );
        Ok(file)
    }

    /// Reads the `bytes` of the batch in hand, from an array that lies word after word.
    fn fill(&mut self, bytes: &mut [u8]) -> Result<()> {
        let read = self.batch.start + (self.input.fill(bytes)? / self.word_bytes()) as u64;
        let declared = self.declared_words;
        let name = &self.input.name;
        ensure!(
            read == self.batch.end,
            "{name}: the file is truncated, with {read} of its {declared} words"
        );
        Ok(())
    }

    /// Fills `bytes` with the items of `count` words, in the file's order.
    fn fetch(&mut self, count: usize) -> Result<()> {
        self.bytes.resize(count * self.word_bytes(), 0);
        let Some(file) = &mut self.columns else {
            let mut bytes = std::mem::take(&mut self.bytes);
            return self.fill(&mut bytes).map(|()| self.bytes = bytes);
        };
        for (column, bytes) in (0..).zip(self.bytes.chunks_mut((count * self.item.size).max(1))) {
            file.seek(SeekFrom::Start(
                (column * self.declared_words + self.batch.start) * self.item.size as u64,
            ))?;
            file.read_exact(bytes)?;
        }
        Ok(())
    }
}

impl Reader for NpyReader {
    fn symbols(&self) -> usize {
        self.shape.symbols
    }

    fn read(&mut self, words: &mut [u64]) -> Result<usize> {
        let Shape { symbols, limbs, .. } = self.shape;
        let declared = self.declared_words;
        let count =
            (declared - self.batch.end).min((words.len() / (symbols * limbs)) as u64) as usize;
        self.batch = self.batch.end..self.batch.end + count as u64;
        // The usual array needs no conversion.
        let is_raw = self.columns.is_none() && self.depth == limbs && self.item.is_native_limb();
        match is_raw {
            true => self.fill(bytemuck::cast_slice_mut(&mut words[..count * symbols * limbs]))?,
            false => self.fetch(count)?,
        }
        ensure!(
            self.batch.end < declared || self.input.read(&mut [0])? == 0,
            "{}: data follows the {declared} words that its header declares",
            self.input.name
        );
        if is_raw {
            return Ok(count);
        }
        for (word, targets) in words.chunks_exact_mut(symbols * limbs).take(count).enumerate() {
            for (symbol, targets) in targets.chunks_exact_mut(limbs).enumerate() {
                for (limb, target) in targets.iter_mut().enumerate() {
                    let place = match self.columns {
                        _ if limb >= self.depth => {
                            *target = 0;
                            continue;
                        }
                        Some(_) => (limb * symbols + symbol) * count + word,
                        None => (word * symbols + symbol) * self.depth + limb,
                    };
                    let value =
                        self.item.value(&self.bytes[place * self.item.size..][..self.item.size]);
                    *target = value.map_err(|flaw| {
                        anyhow!(
                            "{}: symbol {symbol} (from 0) {flaw}, in an array of type {}",
                            self.locate(word),
                            self.description
                        )
                    })?;
                }
            }
        }
        Ok(count)
    }

    fn locate(&self, word: usize) -> String {
        format!("{}, word {} (from 0)", self.input.name, self.batch.start + word as u64)
    }
}
