//! Opening what the commands read, and safely replacing what they write.

mod guard;
mod gzip;
mod input;
mod lock;
mod output;
pub mod signature;
mod staging;

use std::path::Path;

use anyhow::{Context, Result};
use bdlrpc::Code;

pub use guard::Uses;
pub use input::{Input, read_whole};
pub use lock::Lock;
pub use output::Output;
pub use staging::{commit, discard};

/// Whether a path stands for standard input or output.
pub fn is_standard(path: &Path) -> bool {
    path == Path::new("-")
}

/// Whether a path names a regular file, which gives the same bytes when it is opened again.
pub fn is_regular(path: &Path) -> bool {
    !is_standard(path) && path.is_file()
}

pub fn read_code(path: &Path) -> Result<Code> {
    let (name, content) = read_whole(path)?;
    crate::terminal::patiently("checking the code", || Code::from_json(content)).context(name)
}
