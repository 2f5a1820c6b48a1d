//! Reading a word file of any format.

use std::path::Path;

use anyhow::{Result, anyhow, bail, ensure};
use bdlrpc::Code;
use clap::Args;

use super::format::{Format, Radix};
use super::shape::{Reader, Shape};
use super::text::{Header, TextReader};
use super::{bytes, npy, packed, raw};
use crate::files::Input;

/// The options for a word file that is read.
#[derive(Args, Clone, Copy, Default)]
pub struct Reading {
    /// Format of the input, whatever its name
    #[arg(long, value_name = "FORMAT")]
    pub(super) input_format: Option<Format>,
    /// Whether the first line of a text names the columns
    #[arg(long, value_name = "WHEN", default_value = "auto")]
    header: Header,
    /// Radix of the input's integers that lack 0x [default: 10]
    #[arg(long, value_name = "RADIX")]
    input_radix: Option<Radix>,
}

pub struct WordReader {
    pub(super) name: String,
    shape: Shape,
    format: Format,
    reader: Box<dyn Reader>,
}

impl Reading {
    /// The options decide its format, or else its name does.
    pub fn open(self, path: &Path, code: &Code, shape: Shape) -> Result<WordReader> {
        let format = self.input_format.or(Format::of_input_name(path)).unwrap_or(Format::Text);
        self.open_as(format, path, code, shape)
    }

    pub(super) fn open_as(
        self,
        format: Format,
        path: &Path,
        code: &Code,
        shape: Shape,
    ) -> Result<WordReader> {
        let mut input = Input::open(path)?;
        let name = input.name.clone();
        let format = format.confirm(&mut input, self.input_format.is_some())?;
        format.check_fit(shape)?;
        let reader: Box<dyn Reader> = match format {
            Format::Raw | Format::Packed if shape.symbols == Shape::ANY_LENGTH => {
                bail!("{name}: such a file does not show the length of its rows, so give --n")
            }
            Format::Raw => Box::new(raw::RawReader::new(input, shape)),
            Format::Packed => Box::new(packed::PackedReader::new(input, code, shape)),
            Format::Bytes => Box::new(bytes::BytesReader::new(input, code)),
            Format::Npy => Box::new(npy::NpyReader::new(input, shape)?),
            _ => Box::new(TextReader::new(input, code, shape, self.header, self.input_radix)?),
        };
        Ok(WordReader { name, shape: Shape { symbols: reader.symbols(), ..shape }, format, reader })
    }
}

impl WordReader {
    /// The symbols in each of its words.
    pub fn symbols(&self) -> usize {
        self.shape.symbols
    }

    /// Fills `words` unless the file ends first. Returns the number of words read.
    pub(super) fn read(&mut self, words: &mut [u64]) -> Result<usize> {
        self.reader.read(words)
    }

    /// All its words, if it has from one to the `most`.
    pub fn read_all(mut self, most: usize) -> Result<Vec<u64>> {
        const BATCH_LIMBS: usize = 1 << 16;

        let limbs = self.shape.word_limbs();
        ensure!(limbs > 0, "{} has no rows", self.name);
        let batch = BATCH_LIMBS.div_ceil(limbs);
        let mut all = Vec::new();
        let mut words = vec![0; batch * limbs];
        loop {
            let count = self.read(&mut words)?;
            let read = &words[..count * limbs];
            if let Some(place) = read.chunks(self.shape.limbs).position(|it| !self.shape.holds(it))
            {
                return Err(self.too_large(place / self.shape.symbols, place % self.shape.symbols));
            }
            all.extend_from_slice(read);
            ensure!(all.len() / limbs <= most, "{} has more than {most} rows", self.name);
            ensure!(!all.is_empty(), "{} has no rows", self.name);
            if count < batch {
                return Ok(all);
            }
        }
    }

    /// The error for a `symbol` of a `word` of the last read.
    pub(super) fn too_large(&self, word: usize, symbol: usize) -> anyhow::Error {
        let hint = if self.format == Format::Raw { self.shape.hint() } else { "" };
        anyhow!(
            "{}: symbol {symbol} (from 0) {}{hint}",
            self.reader.locate(word),
            self.shape.too_large()
        )
    }
}
