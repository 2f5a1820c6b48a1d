//! Reading a word file of any format.

use std::path::Path;

use anyhow::{Result, anyhow, bail, ensure};
use bdlrpc::Code;
use clap::Args;

use super::binary::{BinaryReader, Packing};
use super::bytes::BytesReader;
use super::doubt::Doubt;
use super::format::{Format, Radix};
use super::npy::NpyReader;
use super::shape::{Reader, Shape};
use super::text::{Header, TextReader};
use crate::files::{Input, names};

/// The options for a word file that is read.
#[derive(Args, Default)]
pub struct Reading {
    /// Format of the input, whatever its name
    #[arg(long, value_name = "FORMAT")]
    pub(super) input_format: Option<Format>,
    /// Whether the first line of a text names the columns
    #[arg(long, value_name = "WHEN", default_value = "auto")]
    pub(super) header: Header,
    /// Radix of the input's integers that lack 0x [default: 10]
    #[arg(long, value_name = "RADIX")]
    pub(super) input_radix: Option<Radix>,
    /// Read an input despite these doubts
    #[arg(long, value_name = "A,B", value_delimiter = ',')]
    pub(super) accept: Vec<Doubt>,
}

pub struct WordReader {
    pub(super) name: String,
    shape: Shape,
    /// The first bytes of a file that is no array, to word its errors.
    start: Vec<u8>,
    reader: Box<dyn Reader>,
}

impl Reading {
    /// The options decide its format, or else its name does.
    pub fn open(&self, path: &Path, code: &Code, shape: Shape) -> Result<WordReader> {
        let format = self.input_format.or(Format::of_name(path)).unwrap_or(Format::Text);
        self.open_as(format, path, code, shape)
    }

    pub(super) fn open_as(
        &self,
        format: Format,
        path: &Path,
        code: &Code,
        mut shape: Shape,
    ) -> Result<WordReader> {
        format.check_fit(shape)?;
        // A file of bytes is the user's own, be it compressed or not.
        let mut input =
            if format == Format::Bytes { Input::open(path) } else { Input::open_compressed(path) }?;
        let name = input.name.clone();
        let mut start = input.peek()?;
        let reader: Box<dyn Reader> = match format {
            Format::Raw | Format::Packed if shape.symbols == Shape::ANY_LENGTH => {
                bail!("{name}: such a file does not show the length of its rows, so give --n")
            }
            Format::Raw | Format::Packed => {
                let packing = (format == Format::Packed).then(|| Packing::new(code, shape));
                let is_by_name = self.input_format.is_none() && Format::of_name(path).is_some();
                Box::new(BinaryReader::new(input, shape, packing, is_by_name))
            }
            Format::Bytes => Box::new(BytesReader::new(input, code)),
            Format::Npy => Box::new(NpyReader::new(input, &std::mem::take(&mut start), shape)?),
            _ => Box::new(
                TextReader::new(input, code, shape, self)
                    .map_err(|it| names::with_hint(it, &start))?,
            ),
        };
        shape.symbols = reader.symbols();
        Ok(WordReader { name, shape, start, reader })
    }
}

impl WordReader {
    /// The symbols in each of its words.
    pub fn symbols(&self) -> usize {
        self.shape.symbols
    }

    /// Fills `words` unless the file ends first. Returns the number of words read.
    pub(super) fn read(&mut self, words: &mut [u64]) -> Result<usize> {
        let count =
            self.reader.read(words).map_err(|error| names::with_hint(error, &self.start))?;
        let Shape { symbols, limbs, .. } = self.shape;
        for position in (0..symbols).filter(|&position| self.shape.is_erased(position)) {
            let cells = words.chunks_exact_mut(limbs).skip(position).step_by(symbols).take(count);
            cells.filter(|symbol| !self.shape.holds(symbol)).for_each(|symbol| symbol.fill(0));
        }
        Ok(count)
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
        let place = self.reader.locate(word);
        let error = anyhow!(
            "{place}: symbol {symbol} (from 0) {}{}",
            self.shape.too_large(),
            self.reader.hint()
        );
        names::with_hint(error, &self.start)
    }
}
