//! Opening what the commands read, and safely replacing what they write.

mod input;
mod lock;
mod output;
pub mod signature;
#[path = "../../../format/unicode.rs"]
mod unicode;

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use bdlrpc::Code;

pub use input::{Input, read_whole};
pub use lock::Lock;
pub use output::{Output, same_file};
pub(crate) use unicode::as_utf8;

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

/// Refuses to let two of the named files be the same one.
pub fn check_distinct(files: &[(&str, Option<&PathBuf>)]) -> Result<()> {
    let given: Vec<_> = files.iter().filter_map(|&(name, path)| Some((name, path?))).collect();
    for (index, (name, path)) in given.iter().enumerate() {
        for (other_name, other) in &given[..index] {
            ensure!(
                !same_file(path, other),
                "{name} needs a file of its own: {} is {other_name} too",
                path.display()
            );
        }
    }
    Ok(())
}
