//! Streaming one word file into another.

use std::path::{Path, PathBuf};

use anyhow::{Result, ensure};
use bdlrpc::{Code, Error};
use bdlrpc_kernels::blocks::MOST_WORDS;
use bdlrpc_kernels::bytes::LINE;
use clap::Args;

use super::doubt::Doubt;
use super::format::Format;
use super::{Reading, Shape, WordWriter, Writing};
use crate::files::{self, Uses};
use crate::terminal;

/// Limbs in each thread's share of a batch. They stay in its second-level cache from the read to the write.
const SHARE_LIMBS: usize = 1 << 16;

/// The input and output of a command that maps words to words.
#[derive(Args)]
pub struct WordFiles {
    /// The file to read, or - for standard input
    #[arg(value_name = "IN", default_value = "-")]
    pub input: PathBuf,
    /// The file to write [default: standard output]
    #[arg(short, long, value_name = "OUT")]
    pub output: Option<PathBuf>,
    /// Format of a file whose name does not end in .txt, .csv, .tsv, .json, .bin, .packed or .npy [default: text]
    #[arg(long)]
    format: Option<Format>,
    #[command(flatten)]
    reading: Reading,
    #[command(flatten)]
    writing: Writing,
}

impl WordFiles {
    /// Those of a command that reads this `code` file too.
    pub fn uses(&self, code: &Path) -> Uses {
        let output = self.output.as_deref().unwrap_or(Path::new("-"));
        Uses::transforming(Some(&self.input), [output]).reading("the code", [code])
    }

    pub fn replaces_input(&self) -> bool {
        self.output.as_ref().is_some_and(|output| files::is_same(&self.input, output))
    }

    /// Streams batches through `step`, which gets the number of its first word and a writer.
    ///
    /// Returns the writer, for the caller to finish.
    pub fn stream(
        &self,
        code: &Code,
        mut from: Shape,
        to: Shape,
        mut step: impl FnMut(&mut [u64], u64, &mut WordWriter) -> Result<()>,
    ) -> Result<WordWriter> {
        let (input_format, output_format) = self.formats()?;
        from.is_salvaged = output_format == Format::Bytes;
        let mut writer = self.writing.create_as(output_format, self.output.as_deref(), code, to)?;
        let mut reader = self.reading.open_as(input_format, &self.input, code, from)?;
        let name = reader.name.clone();

        let limbs = match rayon::current_num_threads() {
            1 => SHARE_LIMBS,
            // Waking the threads costs more than the cache saves.
            threads => 4 * SHARE_LIMBS * threads.min(8),
        };
        let capacity = limbs
            .div_ceil(from.word_limbs().max(to.word_limbs()))
            .next_multiple_of(MOST_WORDS * from.bundle);
        // The system copies several times faster to the start of a cache line.
        let mut buffer = vec![0; capacity * from.word_limbs() + LINE];
        let start = buffer.as_ptr().align_offset(LINE);
        let words = &mut buffer[start..][..capacity * from.word_limbs()];
        for first_word in (0..).step_by(capacity) {
            let mut count = reader.read(words)?;
            if first_word == 0 && count == 0 {
                Doubt::Empty.raise(&self.reading.accept, format_args!("{name} holds no words"))?;
            }
            if from.is_salvaged {
                let end = count.next_multiple_of(from.bundle);
                words[count * from.word_limbs()..end * from.word_limbs()].fill(0);
                count = end;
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
        let input = choose(self.reading.input_format, Format::of_name(&self.input));
        let output =
            choose(self.writing.output_format, self.output.as_deref().and_then(Format::of_name));
        ensure!(
            self.format.is_none_or(|it| it == input
                || it == output
                || !it.is_binary() && !input.is_binary()),
            "--format contradicts the names of both files: use --input-format or --output-format"
        );
        Ok((input, output))
    }
}
