//! The formats of word files. An option or a name decides a file's format, and never its content.

use std::path::Path;

use anyhow::{Result, ensure};
use clap::ValueEnum;

use super::shape::Shape;
use crate::files::names;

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
        match &*names::extension(path)? {
            "txt" => Some(Self::Text),
            "csv" => Some(Self::Csv),
            "tsv" => Some(Self::Tsv),
            "json" => Some(Self::Json),
            "bin" => Some(Self::Raw),
            "npy" => Some(Self::Npy),
            "packed" => Some(Self::Packed),
            _ => None,
        }
    }

    pub fn is_binary(self) -> bool {
        matches!(self, Self::Raw | Self::Npy | Self::Packed | Self::Bytes)
    }

    /// Refuses a format that cannot hold words of this `shape`.
    pub fn check_fit(self, shape: Shape) -> Result<()> {
        let q = shape.q;
        ensure!(
            q == 2 || !matches!(self, Self::Raw | Self::Packed | Self::Bytes),
            "raw words, packed words and bytes need q = 2, not {q}: use text"
        );
        ensure!(
            self != Self::Bytes || shape.is_message,
            "the format bytes is only for messages: use it as encode's --input-format, or as the --output-format of decode --messages"
        );
        Ok(())
    }
}
