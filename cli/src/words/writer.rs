//! Writing a word file of any format.

use std::path::Path;

use anyhow::{Result, ensure};
use bdlrpc::Code;
use clap::Args;

use super::binary::{BinaryWriter, Packing};
use super::bytes::BytesWriter;
use super::format::{Format, Radix};
use super::npy::NpyWriter;
use super::shape::{Shape, WordWriter};
use super::text::TextWriter;
use crate::files::{Output, names};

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

impl Writing {
    /// The options decide its format, or else its name does.
    pub fn create(self, path: Option<&Path>, code: &Code, shape: Shape) -> Result<WordWriter> {
        let format = self.output_format.or(path.and_then(Format::of_name)).unwrap_or(Format::Text);
        self.create_as(format, path, code, shape)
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
        ensure!(format != Format::Npy || q == 2, "NumPy files need q = 2, not {q}: use text");
        format.check_fit(shape)?;
        ensure!(!format.is_binary() || radix.is_none(), "--output-radix needs an output in text");
        if format == Format::Bytes {
            // The user's own file may be text, or compressed already.
            return Ok(Box::new(BytesWriter::new(Output::create(path)?, code)));
        }
        if self.output_format.is_none() && path.and_then(Format::of_name).is_none() {
            names::check(path, "txt, .csv, .tsv, .json, .bin, .packed or .npy")?;
        }
        let output = Output::create_compressed(path)?;
        Ok(match format {
            Format::Raw | Format::Packed => {
                let packing = (format == Format::Packed).then(|| Packing::new(code, shape));
                Box::new(BinaryWriter { output: output.binary()?, shape, packing })
            }
            Format::Npy => Box::new(NpyWriter::new(output.binary()?, shape)?),
            _ => Box::new(TextWriter::new(output, shape, format, radix.unwrap_or(Radix::usual(q)))),
        })
    }
}
