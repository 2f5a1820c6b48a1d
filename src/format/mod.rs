//! What the readers of stored files share.

mod polynomial;
mod unicode;

use std::io::Read;

pub use polynomial::{Flaw, Polynomial};
pub use polynomial::{is_hex, is_missing_value};
pub use unicode::as_utf8;

/// The text of a JSON file in UTF-8 or UTF-16, with or without a byte-order mark.
///
/// Other encodings can only matter in comments, because everything else in these files is ASCII.
pub(crate) fn text(content: &[u8]) -> String {
    let mut bytes = Vec::with_capacity(content.len());
    as_utf8(content)
        .and_then(|mut reader| reader.read_to_end(&mut bytes))
        .expect("reading from memory cannot fail");
    // A shell may have added one byte to a UTF-16 file. JSON shows by itself whether it is whole.
    String::from_utf8_lossy(&bytes).trim_end_matches(char::REPLACEMENT_CHARACTER).into()
}

#[cfg(test)]
mod tests {
    use std::io::Read;

    use super::{text, unicode};

    fn encodings(text: &str) -> Vec<Vec<u8>> {
        let marked = format!("\u{feff}{text}");
        let forms = |text: &str| {
            let little = text.encode_utf16().flat_map(u16::to_le_bytes).collect();
            let big = text.encode_utf16().flat_map(u16::to_be_bytes).collect();
            [text.as_bytes().to_vec(), little, big]
        };
        [forms(text), forms(&marked)].concat()
    }

    #[test]
    fn every_encoding_gives_the_same_text_wherever_its_reads_end() {
        // Pairs of surrogates fall across the end of the reader's buffer.
        let long = format!("#{}", "𝔽".repeat(20_000));
        for expected in ["{}", "#é\n[1]", "# 𝔽 中\r\n", &long] {
            for bytes in encodings(expected) {
                assert_eq!(text(&bytes), expected);
                for cut in 0..bytes.len().min(12) {
                    let mut found = String::new();
                    let halting = bytes[..cut].chain(&bytes[cut..]);
                    unicode::as_utf8(halting).unwrap().read_to_string(&mut found).unwrap();
                    assert_eq!(found, expected);
                }
            }
        }
    }

    #[test]
    fn broken_utf16_shows_and_binary_data_passes_unchanged() {
        let cases: [(&[u8], &[u8]); 5] = [
            (b"1\x002\x003", "12\u{fffd}".as_bytes()),
            (b"\xff\xfe1\x00\x35\xd8", "1\u{fffd}".as_bytes()),
            (b"\xff\xfe\x35\xd81\x00", "\u{fffd}1".as_bytes()),
            (b"A\0\0\0\xff", b"A\0\0\0\xff"),
            (b"", b""),
        ];
        for (bytes, expected) in cases {
            let mut found = Vec::new();
            unicode::as_utf8(bytes).unwrap().read_to_end(&mut found).unwrap();
            assert_eq!(found, expected);
        }
    }
}
