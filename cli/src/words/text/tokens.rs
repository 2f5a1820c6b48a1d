//! Splits a text word file into symbols and punctuation, in bounded memory.

use std::fmt::Display;
use std::ops::Range;

use anyhow::{Error, Result, anyhow};

use super::lexemes::{
    blank_length, continuation_length, ends_symbol, error_cell, header_length, line_breaks,
    name_length, quoted_number_length, spaced_number_length,
};
use crate::files::Input;

/// Bytes in view at once. A header row must fit.
const WINDOW: usize = 1 << 16;
/// More than any polynomial has.
const LONGEST_SYMBOL: usize = 1 << 13;
/// The most bytes of one word, comment or blank line.
const LONGEST_ROW: u64 = 16 << 20;
/// The longest line that is taken whole. Longer ones are read token by token.
const LONGEST_LINE: usize = 1 << 20;

/// What the bytes of a line show of it, as flags.
const PUNCTUATION: u8 = 1;
const BRACKET: u8 = 2;
const LINE_END: u8 = 4;
const FLAGS: [u8; 256] = {
    let mut flags = [0; 256];
    let mut byte = 0;
    while byte < flags.len() {
        flags[byte] = match byte as u8 {
            b'0'..=b'9' | b'a'..=b'z' | b'A'..=b'Z' | b' ' => 0,
            b'\r' | b'\n' | b'#' => LINE_END,
            b'[' | b']' | b'(' | b')' | 0 => BRACKET,
            _ => PUNCTUATION,
        };
        byte += 1;
    }
    flags
};

/// A line with no brackets, up to any comment in it.
pub struct Line<'a> {
    pub text: &'a [u8],
    /// Whether it has only letters, digits and spaces.
    pub is_plain: bool,
}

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
    symbol: Vec<u8>,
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
            symbol: Vec::new(),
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
        &self.symbol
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
            let length = header_length(ahead);
            let line = String::from_utf8_lossy(&ahead[..length]).into_owned();
            if !line.trim().is_empty() {
                return Ok(Some(line));
            }
            self.position += length;
            match self.ahead(WINDOW)? {
                [] => return Ok(None),
                [b'#', ..] => self.skip_line()?,
                [b'\n' | b'\r', ..] => {
                    self.next()?;
                    self.start_row();
                }
                _ => {}
            }
        }
    }

    /// Moves past the line that [`Self::first_line`] showed.
    pub fn skip_first_line(&mut self) -> Result<()> {
        let ahead = self.ahead(WINDOW)?;
        let length = header_length(ahead);
        self.line += line_breaks(&ahead[..length]);
        self.position += length;
        self.skip_line()
    }

    /// The rest of the line, unless that has a bracket or is very long.
    pub fn line_ahead(&mut self) -> Result<Option<Line<'_>>> {
        let mut length = 0;
        let mut flags = 0;
        while flags & (BRACKET | LINE_END) == 0 && length <= LONGEST_LINE {
            let rest = &self.ahead(length + 1)?[length..];
            if rest.is_empty() {
                flags |= LINE_END;
            }
            let goes_on = |&&byte: &&u8| {
                flags |= FLAGS[usize::from(byte)];
                flags & (BRACKET | LINE_END) == 0
            };
            length += rest.iter().take_while(goes_on).count();
            if self.window.get(self.position + length) == Some(&b'#')
                && error_cell(&self.ahead(length + LONGEST_SYMBOL)?[length..]).is_some()
            {
                flags = PUNCTUATION;
                length += 1;
            }
        }
        let text = &self.window[self.position..][..length];
        Ok((flags & LINE_END != 0).then_some(Line { text, is_plain: flags & PUNCTUATION == 0 }))
    }

    /// Moves past the `length` bytes of a line that was taken whole, and past its end.
    pub fn finish_line(&mut self, length: usize) -> Result<Token> {
        self.position += length;
        self.next()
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
                ahead @ [b'#', ..] => {
                    if let Some(length) = error_cell(ahead) {
                        return Ok(self.take_text(0..length, length));
                    }
                    self.skip_line()?;
                    continue;
                }
                [b'\r', b'\n', ..] => (2, Some(Token::LineBreak)),
                [b'\r' | b'\n', ..] => (1, Some(Token::LineBreak)),
                [b',', ..] => (1, Some(Token::Comma)),
                [b';', ..] => (1, Some(Token::Semicolon)),
                [b'[', ..] => (1, Some(Token::Open(b']'))),
                [b'(', ..] => (1, Some(Token::Open(b')'))),
                &[bracket @ (b']' | b')'), ..] => (1, Some(Token::Close(bracket))),
                [b'"', ahead @ ..] if quoted_number_length(ahead) > 0 => {
                    let length = quoted_number_length(ahead);
                    return Ok(self.take_text(1..1 + length, length + 2));
                }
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
            match continuation_length(&ahead[end..]) {
                0 => break,
                length => end += length,
            }
        }
        end = end.max(start + spaced_number_length(&ahead[start..], end - start));
        if end > LONGEST_SYMBOL && !ahead.contains(&0) {
            return Err(self.error(format!("a symbol is longer than {LONGEST_SYMBOL} characters")));
        }
        if ahead[..end].contains(&0) {
            return Err(
                self.error("this is binary data, or UTF-16 without a byte-order mark: save text as UTF-8, and name a raw file .bin or pass --format raw")
            );
        }
        if &ahead[..end] == b"..." {
            return Err(
                self.error("\"...\" marks symbols that were left out when the array was printed")
            );
        }
        let taken = end + usize::from(start > 0 && ahead.get(end) == Some(&b')'));
        Ok(self.take_text(start..end, taken))
    }

    /// Makes a `place` ahead the symbol, and moves on by `length`.
    fn take_text(&mut self, place: Range<usize>, length: usize) -> Token {
        let text = &self.window[self.position..][place];
        self.symbol.clear();
        self.symbol.extend_from_slice(text);
        if text.iter().any(|byte| b"\r\n".contains(byte)) {
            self.line += line_breaks(text);
            self.symbol.retain(|byte| !b"\\\r\n".contains(byte));
        }
        self.position += length;
        self.is_at_line_start = false;
        Token::Symbol
    }

    /// Moves to the next line break.
    fn skip_line(&mut self) -> Result<()> {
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
