//! Word files: text, raw and NumPy, read and written a batch at a time.

mod format;
mod npy;
mod number;
mod polynomial;
mod raw;
mod shape;
mod text;

use std::path::{Path, PathBuf};

use anyhow::{Result, anyhow, bail, ensure};
use bdlrpc::{Code, Error};
use clap::Args;

use crate::files::{self, Input, Output};
use crate::terminal;
use format::{Format, Radix};
pub use number::{Element, format_symbols};
pub use shape::Shape;
use shape::{Reader, Writer};
use text::Header;

/// Limbs in a batch of words: enough to keep every core busy, in a few megabytes.
const BATCH_LIMBS: usize = 1 << 19;

/// A word file being read.
pub struct WordReader {
    name: String,
    shape: Shape,
    reader: Box<dyn Reader>,
}

/// What the options say about a word file that is read.
#[derive(Clone, Copy)]
struct Reading {
    format: Format,
    /// Whether the format holds whatever the file looks like.
    is_forced: bool,
    header: Header,
    radix: Option<Radix>,
}

impl WordReader {
    /// The file's name decides its format.
    pub fn open(path: &Path, shape: Shape) -> Result<Self> {
        let format = Format::of_input_name(path).unwrap_or(Format::Text);
        Self::new(
            path,
            Reading { format, is_forced: false, header: Header::Auto, radix: None },
            shape,
        )
    }

    fn new(path: &Path, reading: Reading, shape: Shape) -> Result<Self> {
        let mut input = Input::open(path)?;
        let name = input.name.clone();
        let reader: Box<dyn Reader> = match reading.format.confirm(&mut input, reading.is_forced)? {
            Format::Raw if shape.q > 2 => bail!("raw files need q = 2, not {}: use text", shape.q),
            Format::Raw => Box::new(raw::RawReader::new(input, shape)),
            Format::Npy => Box::new(npy::NpyReader::new(input, shape)?),
            _ => Box::new(text::TextReader::new(input, shape, reading.header, reading.radix)?),
        };
        Ok(Self { name, shape, reader })
    }

    /// All its words, if it has from one to the `most`.
    pub fn read_all(mut self, most: usize) -> Result<Vec<u64>> {
        let limbs = self.shape.word_limbs();
        let batch = BATCH_LIMBS.div_ceil(limbs);
        let mut all = Vec::new();
        let mut words = vec![0; batch * limbs];
        loop {
            let count = self.reader.read(&mut words)?;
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
    fn too_large(&self, word: usize, symbol: usize) -> anyhow::Error {
        anyhow!("{}: symbol {symbol} (from 0) {}", self.reader.locate(word), self.shape.too_large())
    }
}

/// A word file being written.
pub struct WordWriter(Box<dyn Writer>);

impl WordWriter {
    /// The file's name decides its format.
    pub fn create(path: Option<&Path>, shape: Shape) -> Result<Self> {
        Self::in_format(path, path.and_then(Format::of_name).unwrap_or(Format::Text), None, shape)
    }

    fn in_format(
        path: Option<&Path>,
        format: Format,
        radix: Option<Radix>,
        shape: Shape,
    ) -> Result<Self> {
        let q = shape.q;
        ensure!(!format.is_binary() || q == 2, "raw and NumPy files need q = 2, not {q}: use text");
        ensure!(!format.is_binary() || radix.is_none(), "--output-radix needs an output in text");
        format.check_name(path);
        Ok(Self(match format {
            Format::Raw => Box::new(raw::RawWriter(Output::create_binary(path)?)),
            Format::Npy => Box::new(npy::NpyWriter::new(Output::create_binary(path)?, shape)?),
            _ => Box::new(text::TextWriter::new(
                Output::create(path)?,
                shape,
                format,
                radix.unwrap_or(Radix::usual(q)),
            )),
        }))
    }

    pub fn output(&mut self) -> &mut Output {
        self.0.output()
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
    #[arg(value_name = "IN", default_value = "-")]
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
    /// Whether the first line of a text names the columns
    #[arg(long, value_name = "WHEN", default_value = "auto")]
    header: Header,
    /// Radix of the input's integers that lack 0x [default: 10]
    #[arg(long, value_name = "RADIX")]
    input_radix: Option<Radix>,
    /// Radix of the output's integers [default: 16 for q = 2, otherwise 10]
    #[arg(long, value_name = "RADIX")]
    output_radix: Option<Radix>,
}

impl WordFiles {
    pub fn read_code(&self, path: &Path) -> Result<Code> {
        let both_are_piped = files::is_standard(path) && files::is_standard(&self.input);
        ensure!(!both_are_piped, "the code and the words cannot both come from standard input");
        files::read_code(path)
    }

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
        let mut writer =
            WordWriter::in_format(self.output.as_deref(), output_format, self.output_radix, to)?;
        let reading = Reading {
            format: input_format,
            is_forced: self.input_format.is_some(),
            header: self.header,
            radix: self.input_radix,
        };
        let mut reader = WordReader::new(&self.input, reading, from)?;
        let name = reader.name.clone();

        let capacity = BATCH_LIMBS.div_ceil(from.word_limbs().max(to.word_limbs()));
        let capacity = capacity.next_multiple_of(from.bundle);
        let mut words = vec![0; capacity * from.word_limbs()];
        for first_word in (0..).step_by(capacity) {
            let count = reader.reader.read(&mut words)?;
            if first_word == 0 && count == 0 {
                terminal::note(format_args!("warning: {name} holds no words"));
            }
            ensure!(
                count.is_multiple_of(from.bundle),
                "{name} holds {}, which is not a multiple of the interleaving order, {}",
                terminal::counted(first_word + count as u64, "word"),
                from.bundle
            );
            let stepped = step(&mut words[..count * from.word_limbs()], first_word, &mut writer);
            stepped.map_err(|error| match error.downcast_ref() {
                Some(&Error::SymbolTooLarge { word, symbol, .. }) => reader.too_large(word, symbol),
                _ => error,
            })?;
            if count < capacity {
                break;
            }
        }
        Ok(writer)
    }

    fn formats(&self) -> Result<(Format, Format)> {
        let choose = |forced: Option<Format>, named: Option<Format>| {
            // A name that only says "text" leaves open which kind.
            let is_refined = named == Some(Format::Text)
                && self.format.is_some_and(|format| !format.is_binary());
            forced.or(named.filter(|_| !is_refined)).or(self.format).unwrap_or(Format::Text)
        };
        let input = choose(self.input_format, Format::of_input_name(&self.input));
        let output = choose(self.output_format, self.output.as_deref().and_then(Format::of_name));
        ensure!(
            self.format.is_none_or(|format| format == input || format == output),
            "--format contradicts the names of both files: use --input-format or --output-format"
        );
        Ok((input, output))
    }
}
