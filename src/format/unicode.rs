//! Text as UTF-8, whether it was saved as UTF-8 or as UTF-16.

use std::io::{self, Cursor, Read};

/// The bytes of `source` without a byte-order mark, and turned into UTF-8 if they are UTF-16.
///
/// UTF-16 without a mark is known by its first character, which must be ASCII. Whatever is not
/// valid UTF-16 becomes U+FFFD. Any other stream passes as it is.
///
/// # Errors
///
/// It fails if the first bytes cannot be read.
pub fn as_utf8<'a>(mut source: impl Read + Send + 'a) -> io::Result<Box<dyn Read + Send + 'a>> {
    type Order = fn([u8; 2]) -> u16;

    let mut start = Vec::new();
    source.by_ref().take(4).read_to_end(&mut start)?;
    let (mark_length, order): (usize, Option<Order>) = match start[..] {
        [0xef, 0xbb, 0xbf, ..] => (3, None),
        [0xff, 0xfe, ..] => (2, Some(u16::from_le_bytes)),
        [0xfe, 0xff, ..] => (2, Some(u16::from_be_bytes)),
        // No text has a null as its second character, but a small binary integer does.
        [_, _, 0, 0] => (0, None),
        [b'\t'..=b'~', 0, _, _] => (0, Some(u16::from_le_bytes)),
        [0, b'\t'..=b'~', _, _] => (0, Some(u16::from_be_bytes)),
        _ => (0, None),
    };
    let source = Cursor::new(start.split_off(mark_length)).chain(source);
    Ok(match order {
        Some(unit) => Box::new(Utf16 { source, unit, held: Vec::new(), text: Cursor::default() }),
        None => Box::new(source),
    })
}

struct Utf16<R> {
    source: R,
    /// Makes a code unit of two bytes.
    unit: fn([u8; 2]) -> u16,
    /// The start of a character whose end has not come yet.
    held: Vec<u8>,
    /// What is decoded, and how much of it has been read.
    text: Cursor<String>,
}

impl<R: Read> Utf16<R> {
    /// Replaces the text by the next stretch, which may be empty. Returns false at the end.
    fn decode_more(&mut self) -> io::Result<bool> {
        const LEADING_SURROGATES: std::ops::Range<u16> = 0xd800..0xdc00;

        let mut bytes = [0; 1 << 13];
        let count = self.source.read(&mut bytes)?;
        if count == 0 {
            let is_cut = !std::mem::take(&mut self.held).is_empty();
            self.text = Cursor::new(is_cut.then_some(char::REPLACEMENT_CHARACTER).iter().collect());
            return Ok(is_cut);
        }
        self.held.extend_from_slice(&bytes[..count]);
        let mut units: Vec<_> = self.held.as_chunks().0.iter().copied().map(self.unit).collect();
        units.pop_if(|last| LEADING_SURROGATES.contains(last));
        self.held.drain(..2 * units.len());
        self.text = Cursor::new(String::from_utf16_lossy(&units));
        Ok(true)
    }
}

impl<R: Read> Read for Utf16<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        loop {
            let count = self.text.read(buffer)?;
            if count > 0 || buffer.is_empty() || !self.decode_more()? {
                return Ok(count);
            }
        }
    }
}
