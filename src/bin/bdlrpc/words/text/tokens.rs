//! Splits a text word file into symbols and punctuation, in bounded memory.

use anyhow::{Result, ensure};

use crate::files::Input;

/// Bytes in view at once. A header row must fit, and so must a symbol.
const WINDOW: usize = 1 << 16;
/// More than any symbol has.
const LONGEST_SYMBOL: usize = 1024;
/// Spaces that editors and web pages leave: no-break, narrow no-break, and a byte-order mark.
const WIDE_SPACES: [&str; 3] = ["\u{a0}", "\u{202f}", "\u{feff}"];

pub enum Token {
    /// Its text is in [`Tokens::text`].
    Symbol,
    /// A comma or a semicolon.
    Separator,
    /// An opening bracket, with the bracket that closes it.
    Open(u8),
    Close(u8),
    LineBreak,
    End,
}

pub struct Header {
    pub line: u64,
    pub fields: usize,
}

pub struct Tokens {
    input: Input,
    window: Vec<u8>,
    position: usize,
    exhausted: bool,
    symbol: std::ops::Range<usize>,
    line: u64,
}

impl Tokens {
    pub fn new(input: Input) -> Self {
        Self { input, window: Vec::new(), position: 0, exhausted: false, symbol: 0..0, line: 1 }
    }

    pub fn name(&self) -> &str {
        &self.input.name
    }

    /// The line of the last symbol or bracket, from 1.
    pub fn line(&self) -> u64 {
        self.line
    }

    /// The text of the last symbol.
    pub fn text(&self) -> &[u8] {
        &self.window[self.symbol.clone()]
    }

    /// Skips blank lines and comments, and then a row of names if there is one.
    pub fn skip_header(&mut self) -> Result<Option<Header>> {
        loop {
            match self.ahead(WINDOW)? {
                [b'#', ..] => self.skip_line()?,
                [b'\n' | b'\r', ..] => _ = self.next()?,
                [b' ' | b'\t' | b',' | b';', ..] => self.position += 1,
                _ => break,
            }
        }
        let row = self.ahead(WINDOW)?.split(|byte| b"\n\r#".contains(byte)).next();
        let Some(fields) = count_names(&String::from_utf8_lossy(row.unwrap_or_default())) else {
            return Ok(None);
        };
        self.skip_line()?;
        Ok(Some(Header { line: self.line, fields }))
    }

    pub fn next(&mut self) -> Result<Token> {
        loop {
            let (length, token) = match self.ahead(2 * LONGEST_SYMBOL)? {
                [] => return Ok(Token::End),
                [b'#', ..] => {
                    self.skip_line()?;
                    continue;
                }
                [b'\r', b'\n', ..] => (2, Some(Token::LineBreak)),
                [b'\r' | b'\n', ..] => (1, Some(Token::LineBreak)),
                [b',' | b';', ..] => (1, Some(Token::Separator)),
                [b'[', ..] => (1, Some(Token::Open(b']'))),
                [b'(', ..] => (1, Some(Token::Open(b')'))),
                &[bracket @ (b']' | b')'), ..] => (1, Some(Token::Close(bracket))),
                ahead => match blank_length(ahead) {
                    0 => return self.take_symbol(),
                    length => (length, None),
                },
            };
            self.position += length;
            self.line += u64::from(matches!(token, Some(Token::LineBreak)));
            if let Some(token) = token {
                return Ok(token);
            }
        }
    }

    fn take_symbol(&mut self) -> Result<Token> {
        let ahead = &self.window[self.position..];
        let ends = |i: usize| {
            !ahead[i].is_ascii_alphanumeric()
                && (b"#\r\n,;[]()".contains(&ahead[i]) || blank_length(&ahead[i..]) > 0)
        };
        // NumPy 2 prints the integers in a list as `np.uint64(5)`.
        let start =
            [&b"np.uint64("[..], b"np.int64("].into_iter().find(|call| ahead.starts_with(call));
        let start = start.map_or(0, |call| call.len());
        let end = (start..ahead.len()).find(|&i| ends(i)).unwrap_or(ahead.len());
        let name = self.name();
        let line = self.line;
        ensure!(
            end <= LONGEST_SYMBOL || ahead[..end].contains(&0),
            "{name}, line {line}: a symbol is longer than {LONGEST_SYMBOL} characters"
        );
        self.symbol = self.position + start..self.position + end;
        self.position += end + usize::from(start > 0 && ahead.get(end) == Some(&b')'));
        Ok(Token::Symbol)
    }

    /// Moves to the next line break.
    fn skip_line(&mut self) -> Result<()> {
        while self.ahead(1)?.first().is_some_and(|byte| !b"\r\n".contains(byte)) {
            self.position += 1;
        }
        Ok(())
    }

    /// The bytes to come: at least `wanted` of them, unless the file ends sooner.
    fn ahead(&mut self, wanted: usize) -> Result<&[u8]> {
        if self.window.len() - self.position < wanted && !self.exhausted {
            self.window.drain(..std::mem::take(&mut self.position));
            let kept = self.window.len();
            self.window.resize(kept + WINDOW, 0);
            let read = self.input.fill(&mut self.window[kept..])?;
            self.window.truncate(kept + read);
            self.exhausted = read < WINDOW;
        }
        Ok(&self.window[self.position..])
    }
}

/// The length of the space or quotation mark that `bytes` starts with, or 0.
fn blank_length(bytes: &[u8]) -> usize {
    match bytes[0] {
        b' ' | b'\t' | b'"' | b'\'' => 1,
        0..0x80 => 0,
        _ => WIDE_SPACES.iter().find(|s| bytes.starts_with(s.as_bytes())).map_or(0, |s| s.len()),
    }
}

/// The number of fields in `row`, if all are names and so it cannot be a damaged word.
fn count_names(row: &str) -> Option<usize> {
    let separators: &[char] =
        if row.contains([',', ';', '\t']) { &[',', ';', '\t'] } else { &[' '] };
    let fields = row.split(separators).map(|field| field.trim_matches([' ', '"', '\'']));
    let fields: Vec<_> = fields.filter(|field| !field.is_empty()).collect();
    let is_name = |field: &&str| {
        let missing = ["nan", "na", "none", "null", "inf"].contains(&&*field.to_lowercase());
        field.starts_with(|c: char| c.is_alphabetic() || c == '_')
            && !missing
            && !field.contains("np.")
    };
    // Names such as c0 and c1023 read as hex too, but only symbols are longer.
    let all_hex = fields.iter().all(|field| field.bytes().all(|byte| byte.is_ascii_hexdigit()));
    let could_be_hex = all_hex && fields.iter().any(|field| field.len() > 5);
    (!fields.is_empty() && fields.iter().all(is_name) && !could_be_hex).then_some(fields.len())
}
