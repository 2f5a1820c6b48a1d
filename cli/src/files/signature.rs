//! Knowing a file's format by its first bytes, and by what its name promises.

use std::path::Path;

use crate::terminal;

const FOREIGN: [(&[u8], &str); 19] = [
    (b"PK\x03\x04", "a zip archive, such as an .xlsx or .npz file"),
    (b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1", "an Excel workbook"),
    (b"MATLAB 5.0", "a MATLAB .mat file"),
    (b"MATLAB 7.3", "a MATLAB .mat file"),
    (b"\x89HDF\r\n\x1a\n", "an HDF5 file"),
    (b"PAR1\x15", "a Parquet file"),
    (b"ARROW1", "an Arrow or Feather file"),
    (b"\x80\x04\x95", "a Python pickle"),
    (b"\x80\x05\x95", "a Python pickle"),
    (b"X\n\0\0\0", "an R data file"),
    (b"\x78\x9c", "zlib data, such as a SageMath .sobj file"),
    (b"\x04\x22\x4d\x18", "compressed with lz4"),
    (b"7z\xbc\xaf\x27\x1c", "a 7-Zip archive"),
    (b"Rar!\x1a\x07", "a RAR archive"),
    (b"\xfd7zXZ\0", "compressed with xz"),
    (b"\x28\xb5\x2f\xfd", "compressed with zstd"),
    (b"\x89PNG\r\n\x1a\n", "a PNG image"),
    (b"%PDF-", "a PDF file"),
    (b"\xbd\x4c", "a file of packets, for `net receive`"),
];

/// Extensions that say what a file holds.
const PROMISING: [&str; 23] = [
    "csv", "tsv", "json", "npy", "npz", "gz", "bz2", "xz", "zst", "zip", "mat", "h5", "parquet",
    "xls", "xlsx", "svg", "png", "jpg", "jpeg", "pdf", "eps", "gif", "html",
];

/// What a file is that has such a `start`.
///
/// If it `may_be_anything`, as raw words may, only a signature counts that they seldom have by chance.
pub fn foreign_format(start: &[u8], may_be_anything: bool) -> Option<&'static str> {
    if start.starts_with(b"BZh") && start.get(4..10) == Some(b"1AY&SY") {
        return Some("compressed with bzip2");
    }
    let is_telling = |signature: &[u8]| signature.iter().filter(|&&byte| byte != 0).count() >= 4;
    let matches = |(signature, _): &(&[u8], _)| {
        start.starts_with(signature) && (!may_be_anything || is_telling(signature))
    };
    FOREIGN.into_iter().find(matches).map(|(_, name)| name)
}

/// In lower case.
pub fn extension(path: &Path) -> Option<String> {
    Some(path.extension()?.to_str()?.to_ascii_lowercase())
}

/// Warns if an output's name promises another format than the one with the extension `actual`.
pub fn check_name(path: Option<&Path>, actual: &str, content: &str) {
    if let Some(path) = path
        && extension(path).is_some_and(|named| named != actual && PROMISING.contains(&&*named))
    {
        terminal::note(format_args!(
            "warning: despite its name, {} gets {content}",
            path.display()
        ));
    }
}
