//! Writing a word file of any format.

use std::path::Path;

use anyhow::{Result, ensure};
use bdlrpc::Code;
use clap::Args;

use super::format::{Format, Radix};
use super::shape::{Shape, Writer};
use super::{bytes, npy, packed, raw, text};
use crate::files::Output;

/// The options for a word file that is written.
#[derive(Args, Clone, Copy, Default)]
pub struct Writing {
    /// Format of the output, whatever its name
    #[arg(long, value_name = "FORMAT")]
    pub(super) output_format: Option<Format>,
    /// Radix of the output's integers [default: 16 for q = 2, otherwise 10]
    #[arg(long, value_name = "RADIX")]
    output_radix: Option<Radix>,
}

pub struct WordWriter(Box<dyn Writer>);

impl Writing {
    /// The options decide its format, or else its name does.
    pub fn create(self, path: Option<&Path>, code: &Code, shape: Shape) -> Result<WordWriter> {
        let format = self.output_format.or(path.and_then(Format::of_name)).unwrap_or(Format::Text);
        self.create_as(format, path, code, shape)
    }

    /// [`Self::create`] where a name such as `h.csv` gets what it says.
    pub fn create_as_named(self, path: &Path, code: &Code, shape: Shape) -> Result<WordWriter> {
        Self { output_format: self.output_format.or(Format::of_table_name(path)), ..self }.create(
            Some(path),
            code,
            shape,
        )
    }

    pub(super) fn create_as(
        self,
        format: Format,
        path: Option<&Path>,
        code: &Code,
        shape: Shape,
    ) -> Result<WordWriter> {
        let radix = self.output_radix;
        let q = shape.q;
        ensure!(
            !matches!(format, Format::Raw | Format::Npy) || q == 2,
            "raw and NumPy files need q = 2, not {q}: use text"
        );
        format.check_fit(shape)?;
        ensure!(!format.is_binary() || radix.is_none(), "--output-radix needs an output in text");
        format.check_name(path);
        Ok(WordWriter(match format {
            Format::Raw => Box::new(raw::RawWriter(Output::create_binary(path)?)),
            Format::Packed => {
                Box::new(packed::PackedWriter::new(Output::create_binary(path)?, code, shape))
            }
            // The user's own file may be text.
            Format::Bytes => Box::new(bytes::BytesWriter::new(Output::create(path)?, code)),
            Format::Npy => Box::new(npy::NpyWriter::new(Output::create_binary(path)?, shape)?),
            _ => Box::new(text::TextWriter::new(
                Output::create(path)?,
                shape,
                format,
                radix.unwrap_or(Radix::usual(q)),
            )),
        }))
    }
}

impl WordWriter {
    pub fn output(&mut self) -> &mut Output {
        self.0.output()
    }

    pub fn write(&mut self, words: &[u64]) -> Result<()> {
        self.0.write(words)
    }

    /// Says if the messages of a file of bytes are not whole, and returns whether all is well.
    pub fn check_whole(&mut self) -> Result<bool> {
        self.0.check_whole()
    }

    pub fn finish(self) -> Result<()> {
        self.0.finish()
    }
}
