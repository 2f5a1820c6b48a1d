//! How far each small piece of a text reaches. Each function looks at the `bytes` that start with the piece.

use super::super::grouped;

/// Spaces that editors and web pages leave: no-break, narrow no-break, and a byte-order mark.
const WIDE_SPACES: [&str; 3] = ["\u{a0}", "\u{202f}", "\u{feff}"];

pub fn ends_symbol(bytes: &[u8]) -> bool {
    !bytes[0].is_ascii_alphanumeric()
        && (b"#\r\n,;[]()\\".contains(&bytes[0]) || blank_length(bytes) > 0)
}

/// The length of the name that `bytes` starts with, such as `np.array`, or 0.
pub fn name_length(bytes: &[u8]) -> usize {
    let is_part = |byte: &&u8| byte.is_ascii_alphanumeric() || b"._".contains(byte);
    if bytes.first().is_some_and(u8::is_ascii_alphabetic) {
        bytes.iter().take_while(is_part).count()
    } else {
        0
    }
}

/// The length of the space or quotation mark that `bytes` starts with, or 0.
pub fn blank_length(bytes: &[u8]) -> usize {
    match bytes[0] {
        b' ' | b'\t' | b'"' | b'\'' => 1,
        0..0x80 => 0,
        _ => WIDE_SPACES.iter().find(|s| bytes.starts_with(s.as_bytes())).map_or(0, |s| s.len()),
    }
}

/// The length of the cell that `bytes` starts with, if it is no comment but something like `#N/A` or `#WERT!`.
///
/// Spreadsheets translate their errors. Those that are not listed are known by their capitals, and by
/// the cell that follows.
pub fn error_cell(bytes: &[u8]) -> Option<usize> {
    const KNOWN: [&str; 12] = [
        "#N/A", "#NA", "#NV", "#N/D", "#REF!", "#VALUE!", "#DIV/0!", "#NAME?", "#NUM!", "#NULL!",
        "#SPILL!", "#ERROR!",
    ];

    let length = bytes.iter().position(|byte| b",;\t \"\r\n".contains(byte)).unwrap_or(bytes.len());
    let cell = String::from_utf8_lossy(&bytes[..length]);
    let mut next = bytes[length..].iter().filter(|&&byte| byte != b'"');
    let has_next_cell =
        matches!([next.next(), next.next()], [Some(b',' | b';' | b'\t'), Some(b'0'..=b'9' | b'#')]);
    let is_shouted = length > 1 && !bytes[1].is_ascii_digit() && !cell.contains(char::is_lowercase);
    (KNOWN.contains(&&*cell) || is_shouted && has_next_cell).then_some(length)
}

/// The length of what joins two parts of one symbol, or 0.
///
/// The terms of a polynomial stand apart, but `1 +2` is two integers. Magma breaks its lines on either side of a
/// plus sign, and after a backslash anywhere.
pub fn continuation_length(bytes: &[u8]) -> usize {
    match (bytes, bytes.trim_ascii_start()) {
        ([b'\\', b'\r', b'\n', ..], _) => 3,
        ([b'\\', b'\r' | b'\n', ..], _) => 2,
        ([b'\\', ..], _) => 1,
        (_, [b'+', rest @ ..]) if rest.first().is_some_and(u8::is_ascii_whitespace) => {
            bytes.len() - rest.trim_ascii_start().len()
        }
        _ => 0,
    }
}

/// The length of a number such as `1,107`, if a quotation mark ends it, or 0.
pub fn quoted_number_length(bytes: &[u8]) -> usize {
    /// More than the largest symbol has, with its marks.
    const LONGEST: usize = 1500;

    let is_part = |byte: &&u8| !byte.is_ascii_alphabetic() && !b"\"\r\n".contains(byte);
    let length = bytes.iter().take(LONGEST).take_while(is_part).count();
    let is_number = || str::from_utf8(&bytes[..length]).is_ok_and(grouped::is_one_number);
    if bytes.get(length) == Some(&b'"') && is_number() { length } else { 0 }
}

/// The length of a number such as `1'107`, whose first group has this number of `digits`, or 0.
///
/// Its marks are those that would otherwise pass for blanks, besides the plain space.
pub fn spaced_number_length(bytes: &[u8], digits: usize) -> usize {
    let rest = &bytes[digits..];
    if digits > 3 || !matches!(rest, [b'\'' | 0x80.., _, ..]) {
        return 0;
    }
    let mark = &rest[..blank_length(rest)];
    let length =
        bytes.iter().take_while(|byte| byte.is_ascii_digit() || mark.contains(byte)).count();
    if str::from_utf8(&bytes[..length]).is_ok_and(grouped::is_one_number) { length } else { 0 }
}

/// The length of a line that may be a header, up to any comment. A quoted name may have several lines.
pub fn header_length(bytes: &[u8]) -> usize {
    let mut length = 0;
    while let [first, rest @ ..] = &bytes[length..]
        && !b"\n\r".contains(first)
        && (*first != b'#' || error_cell(&bytes[length..]).is_some())
    {
        let starts_cell = bytes[..length].last().is_none_or(|last| b",;\t".contains(last));
        let starts_name =
            *first == b'"' && starts_cell && rest.first().is_some_and(u8::is_ascii_alphabetic);
        let closing = starts_name.then(|| rest.iter().position(|&byte| byte == b'"')).flatten();
        length += closing.map_or(1, |place| place + 2);
    }
    length
}

pub fn line_breaks(bytes: &[u8]) -> u64 {
    let count = |wanted: u8| bytes.iter().filter(|&&byte| byte == wanted).count() as u64;
    count(b'\n').max(count(b'\r'))
}
