//! Splits a text word file into symbols and punctuation, in bounded memory.

use std::fmt::Display;

use anyhow::{Error, Result, anyhow};

use crate::files::Input;

/// Bytes in view at once. A header row must fit.
const WINDOW: usize = 1 << 16;
/// More than any polynomial has.
const LONGEST_SYMBOL: usize = 1 << 13;
/// The most bytes of one word, comment or blank line.
const LONGEST_ROW: u64 = 16 << 20;
/// Spaces that editors and web pages leave: no-break, narrow no-break, and a byte-order mark.
const WIDE_SPACES: [&str; 3] = ["\u{a0}", "\u{202f}", "\u{feff}"];

pub enum Token {
    /// Its text is in [`Tokens::text`].
    Symbol,
    /// A name and an equals sign, as in `M =` or `dtype=`.
    Name,
    Comma,
    Semicolon,
    /// An opening bracket, with the bracket that closes it. A call such as `array(` is one too.
    Open(u8),
    Close(u8),
    LineBreak,
    End,
}

pub struct Tokens {
    input: Input,
    window: Vec<u8>,
    position: usize,
    /// The offsets in the file of the window, and of the row in hand.
    window_start: u64,
    row_start: u64,
    exhausted: bool,
    symbol: std::ops::Range<usize>,
    line: u64,
    is_at_line_start: bool,
}

impl Tokens {
    pub fn new(input: Input) -> Self {
        Self {
            input,
            window: Vec::new(),
            position: 0,
            window_start: 0,
            row_start: 0,
            exhausted: false,
            symbol: 0..0,
            line: 1,
            is_at_line_start: true,
        }
    }

    pub fn name(&self) -> &str {
        &self.input.name
    }

    /// The line of the last symbol or bracket, from 1.
    pub fn line(&self) -> u64 {
        self.line
    }

    pub fn is_at_line_start(&self) -> bool {
        self.is_at_line_start
    }

    /// The text of the last symbol.
    pub fn text(&self) -> &[u8] {
        &self.window[self.symbol.clone()]
    }

    pub fn error(&self, cause: impl Display) -> Error {
        anyhow!("{}, line {}: {cause}", self.name(), self.line)
    }

    /// Starts counting towards [`LONGEST_ROW`] anew.
    pub fn start_row(&mut self) {
        self.row_start = self.window_start + self.position as u64;
    }

    /// Skips blank lines and comments, and shows the line that follows, up to any comment in it.
    pub fn first_line(&mut self) -> Result<Option<String>> {
        loop {
            let ahead = self.ahead(WINDOW)?;
            let line = ahead.split(|byte| b"\n\r#".contains(byte)).next().unwrap_or_default();
            let line = String::from_utf8_lossy(line).into_owned();
            if !line.trim().is_empty() {
                return Ok(Some(line));
            }
            self.position += line.len();
            match self.ahead(WINDOW)? {
                [] => return Ok(None),
                [b'#', ..] => self.skip_comment()?,
                [b'\n' | b'\r', ..] => {
                    self.next()?;
                    self.start_row();
                }
                _ => {}
            }
        }
    }

    /// Whether the line that [`Self::first_line`] showed starts like `M = [` or `array([`.
    pub fn starts_an_expression(&self) -> bool {
        let ahead = self.window[self.position..].trim_ascii_start();
        let rest = ahead[name_length(ahead)..].trim_ascii_start();
        let value = rest.strip_prefix(b"=").map(<[u8]>::trim_ascii_start);
        rest.starts_with(b"([")
            || value.is_some_and(|value| matches!(value[name_length(value)..], [b'[' | b'(', ..]))
    }

    pub fn next(&mut self) -> Result<Token> {
        loop {
            let (length, token) = match self.ahead(2 * LONGEST_SYMBOL)? {
                [] => return Ok(Token::End),
                [b'#', ..] => {
                    self.skip_comment()?;
                    continue;
                }
                [b'\r', b'\n', ..] => (2, Some(Token::LineBreak)),
                [b'\r' | b'\n', ..] => (1, Some(Token::LineBreak)),
                [b',', ..] => (1, Some(Token::Comma)),
                [b';', ..] => (1, Some(Token::Semicolon)),
                [b'[', ..] => (1, Some(Token::Open(b']'))),
                [b'(', ..] => (1, Some(Token::Open(b')'))),
                &[bracket @ (b']' | b')'), ..] => (1, Some(Token::Close(bracket))),
                ahead => match (blank_length(ahead), &ahead[name_length(ahead)..]) {
                    (length @ 1.., _) => (length, None),
                    (_, rest @ [b'(', b'[', ..]) => {
                        (ahead.len() - rest.len() + 1, Some(Token::Open(b')')))
                    }
                    (_, [b'=', rest @ ..] | [b' ', b'=', rest @ ..]) if ahead[0] != b'=' => {
                        (ahead.len() - rest.len(), Some(Token::Name))
                    }
                    _ => return self.take_symbol(),
                },
            };
            self.position += length;
            if let Some(token) = token {
                self.is_at_line_start = matches!(token, Token::LineBreak);
                self.line += u64::from(self.is_at_line_start);
                return Ok(token);
            }
        }
    }

    /// Skips the value of an argument, such as that of `dtype=uint64` or `shape=(3, 16)`.
    pub fn skip_argument(&mut self) -> Result<()> {
        let mut depth = 0;
        loop {
            match self.ahead(1)?.first() {
                None | Some(b'\n' | b'\r' | b'[') => return Ok(()),
                Some(b',' | b')') if depth == 0 => return Ok(()),
                Some(b'(') => depth += 1,
                Some(b')') => depth -= 1,
                Some(_) => {}
            }
            self.position += 1;
        }
    }

    fn take_symbol(&mut self) -> Result<Token> {
        let ahead = &self.window[self.position..];
        let ahead = &ahead[..ahead.len().min(LONGEST_SYMBOL + 1)];
        // NumPy 2 prints the numbers in a list as `np.uint64(5)`.
        let call = ahead.starts_with(b"np.").then(|| name_length(ahead));
        let start =
            call.filter(|&length| ahead.get(length) == Some(&b'(')).map_or(0, |length| length + 1);
        let mut end = start;
        loop {
            end = (end..ahead.len())
                .find(|&index| ends_symbol(&ahead[index..]))
                .unwrap_or(ahead.len());
            match ahead[end..] {
                // The terms of a polynomial stand apart, but `1 +2` is two integers.
                [b' ', b'+', b' ', ..] => end += 3,
                _ => break,
            }
        }
        if end > LONGEST_SYMBOL && !ahead.contains(&0) {
            return Err(self.error(format!("a symbol is longer than {LONGEST_SYMBOL} characters")));
        }
        if ahead[..end].contains(&0) {
            return Err(
                self.error("this is binary data: name a raw file .bin, or pass --format raw")
            );
        }
        if &ahead[..end] == b"..." {
            return Err(
                self.error("\"...\" marks symbols that were left out when the array was printed")
            );
        }
        self.symbol = self.position + start..self.position + end;
        self.position += end + usize::from(start > 0 && ahead.get(end) == Some(&b')'));
        self.is_at_line_start = false;
        Ok(Token::Symbol)
    }

    fn skip_comment(&mut self) -> Result<()> {
        if let Some(cell) = error_cell(self.ahead(LONGEST_SYMBOL)?) {
            return Err(self.error(format!("{cell} is a spreadsheet's error, not a symbol")));
        }
        self.skip_line()
    }

    /// Moves to the next line break.
    pub fn skip_line(&mut self) -> Result<()> {
        loop {
            let ahead = self.ahead(1)?;
            let end = ahead.iter().position(|&byte| byte == b'\n' || byte == b'\r');
            let is_done = end.is_some() || ahead.is_empty();
            self.position += end.unwrap_or(ahead.len());
            if is_done {
                return Ok(());
            }
        }
    }

    /// The bytes to come: at least `wanted` of them, unless the file ends sooner.
    #[inline]
    fn ahead(&mut self, wanted: usize) -> Result<&[u8]> {
        if self.window.len() - self.position < wanted && !self.exhausted {
            self.refill()?;
        }
        Ok(&self.window[self.position..])
    }

    fn refill(&mut self) -> Result<()> {
        self.window_start += self.position as u64;
        if self.window_start - self.row_start > LONGEST_ROW {
            return Err(
                self.error(format!("a word or a comment is longer than {} MiB", LONGEST_ROW >> 20))
            );
        }
        self.window.drain(..std::mem::take(&mut self.position));
        let kept = self.window.len();
        self.window.resize(kept + WINDOW, 0);
        let read = self.input.fill(&mut self.window[kept..])?;
        self.window.truncate(kept + read);
        self.exhausted = read < WINDOW;
        Ok(())
    }
}

fn ends_symbol(bytes: &[u8]) -> bool {
    !bytes[0].is_ascii_alphanumeric()
        && (b"#\r\n,;[]()".contains(&bytes[0]) || blank_length(bytes) > 0)
}

/// The length of the name that `bytes` starts with, such as `np.array`, or 0.
fn name_length(bytes: &[u8]) -> usize {
    let is_part = |byte: &&u8| byte.is_ascii_alphanumeric() || b"._".contains(byte);
    if bytes.first().is_some_and(u8::is_ascii_alphabetic) {
        bytes.iter().take_while(is_part).count()
    } else {
        0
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

/// The cell that `bytes` starts with, if it is no comment but something like `#N/A` or `#WERT!`.
///
/// Spreadsheets translate their errors. Those that are not listed are known by their capitals, and by
/// the cell that follows.
fn error_cell(bytes: &[u8]) -> Option<String> {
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
    (KNOWN.contains(&&*cell) || is_shouted && has_next_cell).then(|| cell.into())
}
