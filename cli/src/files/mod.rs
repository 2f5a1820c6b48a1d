//! Opening what the commands read, and safely replacing what they write.

mod guard;
mod input;
mod lock;
pub mod names;
mod output;
mod staging;

use std::path::Path;

use anyhow::Result;
use bdlrpc::Code;

pub use guard::{Uses, is_same};
pub use input::{Input, read_json};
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
    read_json(path, |content| {
        Ok(crate::terminal::with_spinner("checking the code", || Code::from_json(content))?)
    })
}
