//! What the readers of stored files share.

mod polynomial;

use std::borrow::Cow;

pub use polynomial::{Flaw, Polynomial, is_hex, is_missing_value};

use crate::{Error, Result};

/// The text of a JSON file in UTF-8, which errors call `what`.
///
/// Other 8-bit encodings can only matter in comments, because everything else in these files is ASCII.
pub(crate) fn text<'a>(what: &'static str, content: &'a [u8]) -> Result<Cow<'a, str>> {
    if content.contains(&0) {
        return Err(Error::format(what, "it is binary data or UTF-16; save it as UTF-8"));
    }
    Ok(String::from_utf8_lossy(content.strip_prefix("\u{feff}".as_bytes()).unwrap_or(content)))
}
