//! What a file's name says of its format. Its first bytes only ever word an error.

use std::path::Path;

use anyhow::{Result, ensure};

/// Extensions that say what a file holds.
const PROMISING: &str = "bin bz2 csv eps gif gz h5 html jpeg jpg json mat npy npz packed parquet pdf \
                         png svg tsv xls xlsx xz zip zst";

fn last_extension(path: &Path) -> Option<String> {
    Some(path.extension()?.to_str()?.to_ascii_lowercase())
}

pub fn is_gzip(path: &Path) -> bool {
    last_extension(path).is_some_and(|name| name == "gz")
}

/// The extension before any `.gz`, in lower case.
pub fn extension(path: &Path) -> Option<String> {
    last_extension(if is_gzip(path) { Path::new(path.file_stem()?) } else { path })
}

/// Refuses an output whose name promises another format than the one with the extension `actual`.
pub fn check(path: Option<&Path>, actual: &str) -> Result<()> {
    let Some((path, named)) = path.zip(path.and_then(extension)) else { return Ok(()) };
    ensure!(
        named == actual || !PROMISING.split(' ').any(|promising| promising == named),
        "cannot write {} as .{named}: name it .{actual}",
        path.display()
    );
    Ok(())
}

pub fn is_text(bytes: &[u8]) -> bool {
    bytes.iter().all(|byte| byte.is_ascii_graphic() || byte.is_ascii_whitespace())
}

/// Adds to the `error` of a file what its `start` looks like, if that may be the cause.
pub fn with_hint(error: anyhow::Error, start: &[u8]) -> anyhow::Error {
    let hint = match infer::get(start).map(|kind| kind.extension()) {
        _ if is_text(start) => return error,
        Some("gz") => "gzip data, which is unpacked once if its name ends in .gz".into(),
        Some("zip") => "a zip archive, such as an .xlsx or .npz file".into(),
        Some(kind) => format!("a .{kind} file"),
        None if start.starts_with(b"\x93NUMPY") => {
            "a NumPy file, which needs the name .npy or --input-format npy".into()
        }
        None => return error,
    };
    anyhow::anyhow!("{error:#}; it starts like {hint}")
}
