//! Word files: text, raw and NumPy, read and written a batch at a time.

mod npy;
mod number;
mod raw;
mod text;

use std::path::{Path, PathBuf};

use anyhow::{Result, anyhow, ensure};
use bdlrpc::{Code, Error};
use clap::{Args, ValueEnum};

use crate::files::{Input, Output};
pub use number::{format_symbols, parse_integer};

/// Limbs in a batch of words: enough to keep every core busy, in a few megabytes.
const BATCH_LIMBS: usize = 1 << 19;

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum Format {
    Text,
    Raw,
    Npy,
}

impl Format {
    fn of_name(path: &Path) -> Option<Self> {
        match path.extension()?.to_ascii_lowercase().to_str()? {
            "txt" | "csv" | "tsv" => Some(Self::Text),
            "bin" => Some(Self::Raw),
            "npy" => Some(Self::Npy),
            _ => None,
        }
    }

    fn check(self, shape: Shape) -> Result<Self> {
        let q = shape.q;
        ensure!(self == Self::Text || q == 2, "raw and NumPy files need q = 2, not {q}: use text");
        Ok(self)
    }
}

/// The size of the words in a file.
#[derive(Clone, Copy)]
pub struct Shape {
    q: usize,
    m: usize,
    symbols: usize,
    limbs: usize,
}

impl Shape {
    pub fn new(code: &Code, symbols: usize) -> Self {
        Self { q: code.q(), m: code.m(), symbols, limbs: code.limbs() }
    }

    pub fn word_limbs(self) -> usize {
        self.symbols * self.limbs
    }

    fn too_large(self) -> String {
        match self.q {
            2 => format!("has more than m = {} bits", self.m),
            q => format!("is not below q^m = {q}^{}", self.m),
        }
    }
}

trait Reader {
    /// Fills `words` unless the file ends first. Returns the number of words read.
    fn read(&mut self, words: &mut [u64]) -> Result<usize>;
    /// Names the place of a word from the last read, in the file.
    fn locate(&self, word: usize) -> String;
}

trait Writer: Send {
    fn write(&mut self, words: &[u64]) -> Result<()>;
    fn finish(self: Box<Self>) -> Result<()>;
}

/// A word file being written.
pub struct WordWriter(Box<dyn Writer>);

impl WordWriter {
    /// Without a `format`, the file's name decides.
    pub fn create(path: Option<&Path>, format: Option<Format>, shape: Shape) -> Result<Self> {
        let format =
            format.or(path.and_then(Format::of_name)).unwrap_or(Format::Text).check(shape)?;
        let output = Output::create(path)?;
        Ok(Self(match format {
            Format::Text => Box::new(text::TextWriter { output, shape }),
            Format::Raw => Box::new(raw::RawWriter(output)),
            Format::Npy => Box::new(npy::NpyWriter::new(output, shape)?),
        }))
    }

    pub fn write(&mut self, words: &[u64]) -> Result<()> {
        self.0.write(words)
    }

    pub fn finish(self) -> Result<()> {
        self.0.finish()
    }
}

/// The input and output of a command that maps words to words.
#[derive(Args)]
pub struct WordFiles {
    /// The file to read, or - for standard input
    #[arg(value_name = "IN")]
    pub input: PathBuf,
    /// The file to write [default: standard output]
    #[arg(short, long, value_name = "OUT")]
    pub output: Option<PathBuf>,
    /// Format of a file whose name does not end in .txt, .csv, .tsv, .bin or .npy [default: text]
    #[arg(long)]
    format: Option<Format>,
    /// Format of the input, whatever its name
    #[arg(long, value_name = "FORMAT")]
    input_format: Option<Format>,
    /// Format of the output, whatever its name
    #[arg(long, value_name = "FORMAT")]
    output_format: Option<Format>,
}

impl WordFiles {
    /// Streams batches through `step`, which gets the number of its first word and a writer.
    ///
    /// Returns the writer, for the caller to finish.
    pub fn stream(
        &self,
        from: Shape,
        to: Shape,
        mut step: impl FnMut(&mut [u64], u64, &mut WordWriter) -> Result<()>,
    ) -> Result<WordWriter> {
        let (input_format, output_format) = self.formats()?;
        let input = Input::open(&self.input)?;
        let mut reader: Box<dyn Reader> = match input_format.check(from)? {
            Format::Text => Box::new(text::TextReader::new(input, from)?),
            Format::Raw => Box::new(raw::RawReader::new(input, from)),
            Format::Npy => npy::reader(input, from)?,
        };
        let mut writer = WordWriter::create(self.output.as_deref(), Some(output_format), to)?;

        let capacity = BATCH_LIMBS.div_ceil(from.word_limbs().max(to.word_limbs()));
        let mut words = vec![0; capacity * from.word_limbs()];
        for first_word in (0..).step_by(capacity) {
            let count = reader.read(&mut words)?;
            let stepped = step(&mut words[..count * from.word_limbs()], first_word, &mut writer);
            stepped.map_err(|error| match error.downcast_ref() {
                Some(&Error::SymbolTooLarge { word, symbol, .. }) => {
                    anyhow!(
                        "{}: symbol {symbol} (from 0) {}",
                        reader.locate(word),
                        from.too_large()
                    )
                }
                _ => error,
            })?;
            if count < capacity {
                break;
            }
        }
        Ok(writer)
    }

    fn formats(&self) -> Result<(Format, Format)> {
        let choose = |forced: Option<Format>, path: Option<&Path>| {
            forced.or(path.and_then(Format::of_name)).or(self.format).unwrap_or(Format::Text)
        };
        let input = choose(self.input_format, Some(&self.input));
        let output = choose(self.output_format, self.output.as_deref());
        ensure!(
            self.format.is_none_or(|format| format == input || format == output),
            "--format contradicts the names of both files: use --input-format or --output-format"
        );
        Ok((input, output))
    }
}
