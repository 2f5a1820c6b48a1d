//! The header of a NumPy file: a signature, a version, a length, and a Python dictionary.
//!
//! The crates `npyz` and `ndarray-npy` refuse what Python 2 and other writers put there, such as `3L` and `=u8`,
//! which NumPy reads. The dictionary has three keys, and their values are simple.

use anyhow::{Context, Result, bail, ensure};

use crate::files::Input;

/// A hundred times what NumPy reads by default.
const LONGEST: usize = 1 << 20;

#[derive(Debug, PartialEq, Eq)]
pub struct Header {
    /// The type of an item, such as `<u8`, or `None` for an array of records.
    pub kind: Option<String>,
    pub fortran_order: bool,
    pub shape: Vec<u64>,
}

impl Header {
    /// Leaves `input` at the start of the array's data.
    pub fn read(input: &mut Input) -> Result<Self> {
        let mut bytes = vec![0; 12];
        let read = input.fill(&mut bytes)?;
        ensure!(read == bytes.len() && bytes.starts_with(b"\x93NUMPY"), "it lacks the signature");
        let start = match bytes[6..8] {
            [1, 0] => 10,
            [2 | 3, 0] => 12,
            _ => bail!("its version, {}.{}, is unknown", bytes[6], bytes[7]),
        };
        let end = start
            + bytes[8..start].iter().rfold(0, |high, &low| high << 8 | u64::from(low)) as usize;
        ensure!((read..=LONGEST).contains(&end), "its header claims {end} bytes");
        bytes.resize(end, 0);
        ensure!(input.fill(&mut bytes[read..])? == end - read, "its header is truncated");
        Self::parse(&String::from_utf8_lossy(&bytes[start..]))
    }

    fn parse(text: &str) -> Result<Self> {
        let text = String::from_iter(text.lines().map(without_comment));
        let dictionary = text.trim().strip_prefix('{').and_then(|text| text.strip_suffix('}'));
        let entries = items(dictionary.context("its header is not a dictionary")?);
        let value = |key: &str| {
            let mut pairs = entries.iter().filter_map(|entry| entry.split_once(':'));
            let pair = pairs.rfind(|(name, _)| unquoted(name.trim()) == Some(key));
            pair.map(|(_, value)| value.trim()).with_context(|| format!("its header lacks {key:?}"))
        };
        let kind = value("descr")?;
        // A type with an empty shape of its own is that type.
        let pair = kind.strip_prefix('(').and_then(|kind| kind.strip_suffix(')')).map(items);
        let kind = if let Some([kind] | [kind, "()"]) = pair.as_deref() { kind } else { kind };
        ensure!(unquoted(kind).is_some() || kind.starts_with('['), "its type is {kind:?}");
        let fortran_order = match value("fortran_order")? {
            "True" => true,
            "False" => false,
            other => bail!("its order is {other:?}, not True or False"),
        };
        let shape = value("shape")?;
        let shape = lengths(shape).with_context(|| format!("its shape is {shape:?}"))?;
        Ok(Self { kind: unquoted(kind).map(String::from), fortran_order, shape })
    }
}

/// Splits `text` at the commas that lie outside brackets and quotes. The last may end it.
fn items(text: &str) -> Vec<&str> {
    let mut depth = 0;
    let mut open_quote = None;
    let is_separator = |character| {
        match (open_quote, character) {
            (Some(quote), _) if quote == character => open_quote = None,
            (Some(_), _) => {}
            (None, '\'' | '"') => open_quote = Some(character),
            (None, '(' | '[' | '{') => depth += 1,
            (None, ')' | ']' | '}') => depth -= 1,
            (None, _) => return character == ',' && depth == 0,
        }
        false
    };
    let mut items: Vec<_> = text.split(is_separator).map(str::trim).collect();
    items.pop_if(|last| last.is_empty());
    items
}

fn without_comment(line: &str) -> &str {
    let is_outside_quotes =
        |&(place, _): &(usize, &str)| line[..place].matches(['\'', '"']).count().is_multiple_of(2);
    line.match_indices('#')
        .next()
        .filter(is_outside_quotes)
        .map_or(line, |(place, _)| &line[..place])
}

fn unquoted(text: &str) -> Option<&str> {
    let text = text.strip_prefix(['u', 'U', 'r', 'R']).unwrap_or(text);
    ['\'', '"'].into_iter().find_map(|quote| text.strip_prefix(quote)?.strip_suffix(quote))
}

/// The integers of a tuple or a list.
fn lengths(text: &str) -> Option<Vec<u64>> {
    let inside = text.strip_prefix(['(', '['])?.strip_suffix([')', ']'])?;
    items(inside).into_iter().map(integer).collect()
}

/// An integer literal of Python 2 or 3.
fn integer(text: &str) -> Option<u64> {
    let text = text.strip_suffix('L').unwrap_or(text).trim().replace('_', "").to_ascii_lowercase();
    let prefixed = |(prefix, radix)| Some((text.strip_prefix(prefix)?, radix));
    let (digits, radix) =
        [("0x", 16), ("0o", 8), ("0b", 2)].into_iter().find_map(prefixed).unwrap_or((&text, 10));
    u64::from_str_radix(digits, radix).ok()
}

#[cfg(test)]
mod tests {
    use super::Header;

    #[test]
    fn dictionaries_are_read_in_any_order_and_spacing() {
        let expected =
            Header { kind: Some("<u8".into()), fortran_order: false, shape: vec![3, 32] };
        for text in [
            "{'descr': '<u8', 'fortran_order': False, 'shape': (3, 32), }   \n",
            "{u'descr': (u'<u8', ()), # a comment\n u'fortran_order': False, u'shape': (3L, 0x20)} # more",
            r#"{"shape":[3,32,],"note":"a, 'b': (","descr":"<u8","fortran_order":False}"#,
        ] {
            assert_eq!(Header::parse(text).unwrap(), expected);
        }
        let records = "{'descr': [('a', '<u8'), ('b', '<f8')], 'fortran_order': True, 'shape': ()}";
        let expected = Header { kind: None, fortran_order: true, shape: vec![] };
        assert_eq!(Header::parse(records).unwrap(), expected);
    }

    #[test]
    fn a_damaged_dictionary_is_refused_with_its_cause() {
        let good = "{'descr': '<u8', 'fortran_order': False, 'shape': (3, 32)}";
        for (from, to, cause) in [
            ("{", "", "not a dictionary"),
            ("'descr'", "'desc'", "lacks \"descr\""),
            ("'<u8'", "8", "its type"),
            ("False", "0", "its order"),
            ("3,", "-3,", "its shape"),
            ("3,", "3,,", "its shape"),
            ("3,", "18446744073709551616,", "its shape"),
        ] {
            let error = Header::parse(&good.replace(from, to)).unwrap_err().to_string();
            assert!(error.contains(cause), "{error}");
        }
    }
}
