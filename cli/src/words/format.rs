//! The formats of word files, and how a file's format is found.

use std::path::Path;

use anyhow::{Result, bail, ensure};
use clap::ValueEnum;

use super::shape::Shape;
use crate::files::{Input, signature};
use crate::terminal;

/// Every form of text is read alike. They differ in how they are written.
#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum Format {
    Text,
    Raw,
    Npy,
    Csv,
    Tsv,
    Json,
    Packed,
    Bytes,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum Radix {
    #[value(name = "10")]
    Decimal,
    #[value(name = "16")]
    Hex,
}

impl Radix {
    /// The one that symbols over GF(q) are written in by default.
    pub fn usual(q: usize) -> Self {
        if q == 2 { Self::Hex } else { Self::Decimal }
    }
}

impl Format {
    pub fn of_name(path: &Path) -> Option<Self> {
        match &*signature::extension(path)? {
            "txt" | "csv" | "tsv" => Some(Self::Text),
            "bin" => Some(Self::Raw),
            "npy" => Some(Self::Npy),
            "packed" => Some(Self::Packed),
            _ => None,
        }
    }

    pub fn of_table_name(path: &Path) -> Option<Self> {
        match &*signature::extension(path)? {
            "csv" => Some(Self::Csv),
            "tsv" => Some(Self::Tsv),
            "json" => Some(Self::Json),
            _ => None,
        }
    }

    /// [`Self::of_name`] for an input, whose name may go on with `.gz`.
    pub fn of_input_name(path: &Path) -> Option<Self> {
        let is_compressed = signature::extension(path).is_some_and(|name| name == "gz");
        Self::of_name(if is_compressed { Path::new(path.file_stem()?) } else { path })
    }

    pub fn is_binary(self) -> bool {
        matches!(self, Self::Raw | Self::Npy | Self::Packed | Self::Bytes)
    }

    /// Refuses a format that cannot hold words of this `shape`.
    pub fn check_fit(self, shape: Shape) -> Result<()> {
        let q = shape.q;
        ensure!(q == 2 || !matches!(self, Self::Raw), "raw files need q = 2, not {q}: use text");
        ensure!(
            q == 2 || !matches!(self, Self::Packed | Self::Bytes),
            "packed words and bytes need q = 2, not {q}: use text"
        );
        ensure!(
            self != Self::Bytes || shape.is_message,
            "the format bytes is only for messages: use it as encode's --input-format, or as the --output-format of decode --messages"
        );
        Ok(())
    }

    /// Warns if an output's name promises something else.
    pub fn check_name(self, path: Option<&Path>) {
        let (extension, content) = match self {
            Self::Text => (
                "txt",
                "uncompressed text with spaces between symbols; --output-format has csv, tsv and json",
            ),
            Self::Raw => ("bin", "raw words"),
            Self::Npy => ("npy", "a NumPy array"),
            Self::Csv => ("csv", "CSV"),
            Self::Tsv => ("tsv", "TSV"),
            Self::Json => ("json", "JSON"),
            Self::Packed => ("packed", "packed words"),
            Self::Bytes => return,
        };
        signature::check_name(path, extension, content);
    }

    /// Unpacks gzip, and lets the first bytes of `input` overrule the format that was expected.
    ///
    /// Raw words can be any bytes, so with `is_forced` they are taken as they are.
    pub fn confirm(self, input: &mut Input, is_forced: bool) -> Result<Self> {
        if self == Self::Bytes {
            return Ok(self);
        }
        let is_raw = matches!(self, Self::Raw | Self::Packed);
        let start = input.unzip(is_raw && !input.name.ends_with(".gz"))?;
        if start.starts_with(b"\x93NUMPY") {
            if !(is_raw && is_forced) {
                return Ok(Self::Npy);
            }
            terminal::note(format_args!(
                "warning: {} is a NumPy file, and its header is read as words",
                input.name
            ));
        }
        if is_raw && !is_forced && looks_like_text(&start) {
            terminal::note(format_args!(
                "warning: {} looks like text, but is read as raw words; --input-format text overrules its name",
                input.name
            ));
        }
        match signature::foreign_format(&start, is_raw) {
            Some(name) if !(is_raw && is_forced) => {
                bail!(
                    "{}: it is {name}; words are read from text, raw, packed, .npy and gzip files",
                    input.name
                )
            }
            _ => Ok(self),
        }
    }
}

fn looks_like_text(start: &[u8]) -> bool {
    start.len() >= 32
        && start.iter().all(|byte| byte.is_ascii_graphic() || byte.is_ascii_whitespace())
}
