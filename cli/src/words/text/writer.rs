//! Writing words as lines of text, CSV, TSV or JSON.

use anyhow::Result;

use super::super::format::{Format, Radix};
use super::super::number;
use super::super::shape::{Shape, Writer};
use crate::files::Output;

pub struct TextWriter {
    output: Output,
    shape: Shape,
    format: Format,
    radix: Radix,
    has_words: bool,
}

impl TextWriter {
    pub fn new(output: Output, shape: Shape, format: Format, radix: Radix) -> Self {
        Self { output, shape, format, radix, has_words: false }
    }
}

impl Writer for TextWriter {
    fn write(&mut self, words: &[u64]) -> Result<()> {
        let separator = match (self.format, self.radix) {
            (Format::Json, Radix::Hex) => "\", \"",
            (Format::Json, Radix::Decimal) => ", ",
            (Format::Csv, _) => ",",
            (Format::Tsv, _) => "\t",
            _ => " ",
        };
        for word in words.chunks_exact(self.shape.word_limbs()) {
            let symbols = number::join(word, self.shape.limbs, self.radix, separator);
            let before = if std::mem::replace(&mut self.has_words, true) { ',' } else { '[' };
            let line = match (self.format, self.radix) {
                (Format::Json, Radix::Hex) => format!("{before}\n[\"{symbols}\"]"),
                (Format::Json, Radix::Decimal) => format!("{before}\n[{symbols}]"),
                _ => symbols + "\n",
            };
            self.output.write(line.as_bytes())?;
        }
        Ok(())
    }

    fn output(&mut self) -> &mut Output {
        &mut self.output
    }

    fn finish(mut self: Box<Self>) -> Result<()> {
        if self.format == Format::Json {
            self.output.write(if self.has_words { b"\n]\n" } else { b"[]\n" })?;
        }
        self.output.finish()
    }
}
