//! Opening what the commands read, and safely replacing what they write.

mod input;
mod output;

use std::path::Path;

use anyhow::{Context, Result};
use bdlrpc::Code;

pub use input::{Input, read_text};
pub use output::{Output, same_file};

/// Whether a path stands for standard input or output.
pub fn is_standard(path: &Path) -> bool {
    path == Path::new("-")
}

pub fn read_code(path: &Path) -> Result<Code> {
    let (name, text) = read_text(path)?;
    Code::from_json(&text).context(name)
}
