//! Groups symbols into rows: one on each line, or in each innermost pair of brackets.

use std::ops::Range;

use anyhow::Result;

use super::tokens::{Token, Tokens};

const DEEPEST: usize = 9;
/// The surplus of symbols at which a row is no longer counted to its end.
const MOST_EXCESS: usize = 10_000;

#[derive(Default)]
pub struct Row {
    pub line: u64,
    text: Vec<u8>,
    fields: Vec<Field>,
}

struct Field {
    place: Range<usize>,
    line: u64,
}

impl Row {
    pub fn len(&self) -> usize {
        self.fields.len()
    }

    pub fn text(&self, index: usize) -> &[u8] {
        &self.text[self.fields[index].place.clone()]
    }

    pub fn line_of(&self, index: usize) -> u64 {
        self.fields[index].line
    }

    fn push(&mut self, text: &[u8], line: u64) {
        if self.fields.is_empty() {
            self.line = line;
        }
        self.fields.push(Field { place: self.text.len()..self.text.len() + text.len(), line });
        self.text.extend_from_slice(text);
    }
}

pub struct Rows {
    pub tokens: Tokens,
    /// The symbols in a word. MATLAB's rows have no brackets of their own, and are known by it.
    symbols: usize,
    /// The closing brackets that are due, innermost last.
    brackets: Vec<u8>,
    /// Whether the outermost brackets follow `name =`.
    is_assigned: bool,
    /// The lines that had separators and nothing else.
    pub empty_rows: u64,
}

impl Rows {
    pub fn new(tokens: Tokens, symbols: usize) -> Self {
        Self { tokens, symbols, brackets: Vec::new(), is_assigned: false, empty_rows: 0 }
    }

    /// Reads the next `row`. Returns false at the end of the file.
    pub fn read(&mut self, row: &mut Row) -> Result<bool> {
        row.text.clear();
        row.fields.clear();
        self.tokens.start_row();
        let mut separators = 0;
        let mut semicolons = 0;
        let mut is_bare_line = self.tokens.is_at_line_start();
        let mut was_open = false;
        loop {
            let token = self.tokens.next()?;
            let count = row.len();
            let is_inside = !self.brackets.is_empty();
            let is_empty_list = std::mem::replace(&mut was_open, matches!(token, Token::Open(_)));
            match token {
                Token::Symbol if count > 0 && separators > 1 => {
                    return Err(self.tokens.error(format!("symbol {count} (from 0) is empty")));
                }
                Token::Symbol if count > self.symbols + MOST_EXCESS => {
                    return Err(self.tokens.error(format!(
                        "expected {} symbols, found more than {count}",
                        self.symbols
                    )));
                }
                Token::Symbol => {
                    row.push(self.tokens.text(), self.tokens.line());
                    separators = 0;
                }
                // In a column such as [1; 2; 3], a semicolon follows every symbol.
                Token::Semicolon
                    if is_inside && count > 0 && (count > semicolons + 1 || self.symbols == 1) =>
                {
                    return Ok(true);
                }
                Token::Semicolon | Token::Comma => {
                    semicolons += usize::from(matches!(token, Token::Semicolon) && count > 0);
                    separators += 1;
                }
                Token::Name if count == 0 && is_inside => self.tokens.skip_argument()?,
                Token::Name if count == 0 => self.is_assigned = true,
                Token::Name => return Err(self.tokens.error("unexpected equals sign")),
                Token::Open(_) if count > 0 || self.brackets.len() == DEEPEST => {
                    return Err(self.tokens.error("unexpected opening bracket"));
                }
                Token::Open(closing) => self.brackets.push(closing),
                Token::Close(bracket) if self.brackets.pop() != Some(bracket) => {
                    return Err(self.tokens.error("unmatched closing bracket"));
                }
                Token::Close(_) if is_empty_list && self.brackets.contains(&b']') => {
                    return Err(self
                        .tokens
                        .error(format!("expected {} symbols, found 0", self.symbols)));
                }
                Token::Close(_) if count == 0 => is_bare_line = false,
                Token::End if is_inside => {
                    return Err(self.tokens.error("the file ends inside brackets"));
                }
                Token::LineBreak
                    if self.is_assigned && self.brackets.len() == 1 && count == self.symbols =>
                {
                    return Ok(true);
                }
                Token::LineBreak if is_inside => {}
                Token::LineBreak | Token::End if count == 0 => {
                    self.empty_rows += u64::from(is_bare_line && separators > 0);
                    if matches!(token, Token::End) {
                        return Ok(false);
                    }
                    self.tokens.start_row();
                    separators = 0;
                    is_bare_line = true;
                }
                Token::Close(_) | Token::LineBreak | Token::End => return Ok(true),
            }
        }
    }
}
