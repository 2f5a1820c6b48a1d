//! Groups symbols into rows: one on each line, or in each innermost pair of brackets.

use std::ops::Range;

use anyhow::Result;

use super::super::grouped;
use super::super::shape::Shape;
use super::cells::Cells;
use super::tokens::{Line, Token, Tokens};

const DEEPEST: usize = 9;
/// The surplus of symbols at which a row is no longer counted to its end.
const MOST_EXCESS: usize = 10_000;

#[derive(Default)]
pub struct Row {
    pub line: u64,
    pub is_in_brackets: bool,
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

    fn clear(&mut self) {
        self.is_in_brackets = false;
        self.text.clear();
        self.fields.clear();
    }

    fn push_spaced(&mut self, text: &[u8], line: u64) {
        let symbols = text.split(|&byte| byte == b' ').filter(|symbol| !symbol.is_empty());
        symbols.for_each(|symbol| self.push(symbol, line));
    }

    /// Takes the `cells` of a `line`. Returns the place of an empty one among the symbols, if there is one.
    fn push_cells(&mut self, cells: &Cells, line: u64) -> Option<usize> {
        let mut first_empty = None;
        for cell in cells.iter().skip_while(|cell| cell.is_empty()) {
            let is_one_symbol =
                || cell.contains(&b'+') || str::from_utf8(cell).is_ok_and(grouped::is_one_number);
            match cell {
                _ if cells.is_blank_delimited() && cell.contains(&b' ') && !is_one_symbol() => {
                    self.push_spaced(cell, line)
                }
                [] if cells.is_blank_delimited() => {}
                [] => _ = first_empty.get_or_insert(self.len()),
                _ => self.push(cell, line),
            }
        }
        first_empty.filter(|&place| place < self.len())
    }

    /// Takes the `cells` of a `line` if they are a word with empty cells at erased positions, after an `index` of 0 or 1 cells.
    fn push_with_gaps(&mut self, cells: &Cells, line: u64, shape: &Shape, index: usize) -> bool {
        let cells = Vec::from_iter(cells.iter());
        let cell = |place: usize| cells.get(place).copied().unwrap_or_default();
        let width = index + shape.symbols;
        let Some(first) = cells.iter().position(|cell| !cell.is_empty()) else { return false };
        let fits = |&start: &usize| {
            (0..shape.symbols).all(|at| shape.is_erased(at) || !cell(start + index + at).is_empty())
                && cells.iter().skip(start + width).all(|cell| cell.is_empty())
        };
        let Some(start) = (0..=first).find(fits) else { return false };
        (start..start + width).for_each(|place| self.push(cell(place), line));
        true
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
    pub cells: Cells,
    /// MATLAB's rows have no brackets of their own, and are known by their length.
    pub shape: Shape,
    /// Whether the header names a column before the symbols.
    pub has_index: bool,
    /// The closing brackets that are due, innermost last.
    brackets: Vec<u8>,
    /// Whether the outermost brackets follow `name =`.
    is_assigned: bool,
    /// The lines that had separators and nothing else.
    pub empty_rows: u64,
}

impl Rows {
    pub fn new(tokens: Tokens, shape: Shape) -> Self {
        Self {
            tokens,
            cells: Cells::new(),
            shape,
            has_index: false,
            brackets: Vec::new(),
            is_assigned: false,
            empty_rows: 0,
        }
    }

    /// Reads the next `row`. Returns false at the end of the file.
    pub fn read(&mut self, row: &mut Row) -> Result<bool> {
        loop {
            row.clear();
            self.tokens.start_row();
            let is_whole_line = self.tokens.is_at_line_start() && self.brackets.is_empty();
            let end = match is_whole_line.then(|| self.read_line(row)).transpose()?.flatten() {
                Some(end) => end,
                None => self.read_tokens(row)?,
            };
            if row.len() > 0 || matches!(end, Token::End) {
                return Ok(row.len() > 0);
            }
        }
    }

    /// Reads a line of a table, or one of symbols and spaces, and returns its end. Any other is left as it is.
    fn read_line(&mut self, row: &mut Row) -> Result<Option<Token>> {
        let number = self.tokens.line();
        let Some(Line { text, is_plain }) = self.tokens.line_ahead()? else { return Ok(None) };
        let length = text.len();
        if is_plain {
            row.push_spaced(text, number);
            return self.tokens.finish_line(length).map(Some);
        }
        if !self.cells.split(text) {
            return Ok(None);
        }
        if self.shape.has_erasures()
            && row.push_with_gaps(&self.cells, number, &self.shape, self.has_index.into())
        {
            return self.tokens.finish_line(length).map(Some);
        }
        let empty = row.push_cells(&self.cells, number);
        // A spreadsheet may hold a whole word in one cell.
        let is_one_cell = self.cells.iter().filter(|cell| !cell.is_empty()).nth(1).is_none();
        if row.len() == 0 || is_one_cell && self.shape.symbols != 1 || row.text(0).contains(&b'=') {
            row.clear();
            return Ok(None);
        }
        match empty {
            Some(place) => Err(self.tokens.error(format!("symbol {place} (from 0) is empty"))),
            None => self.tokens.finish_line(length).map(Some),
        }
    }

    /// Whether a line of MATLAB's is a row, with this `count` of symbols and these `separators` at its end.
    fn is_whole(&self, count: usize, separators: usize) -> bool {
        match self.shape.symbols {
            Shape::ANY_LENGTH => count > 0 && separators == 0,
            symbols => count == symbols,
        }
    }

    /// Reads up to the end of a row or of an empty line, and returns that end.
    fn read_tokens(&mut self, row: &mut Row) -> Result<Token> {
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
                Token::Symbol if count > self.shape.symbols + MOST_EXCESS => {
                    return Err(self.tokens.error(format!(
                        "expected {} symbols, found more than {count}",
                        self.shape.symbols
                    )));
                }
                Token::Symbol => {
                    row.push(self.tokens.text(), self.tokens.line());
                    row.is_in_brackets = is_inside;
                    separators = 0;
                }
                // In a column such as [1; 2; 3], a semicolon follows every symbol.
                Token::Semicolon
                    if is_inside
                        && count > 0
                        && (count > semicolons + 1 || self.shape.symbols == 1) =>
                {
                    return Ok(token);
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
                        .error(format!("expected {} symbols, found 0", self.shape.symbols)));
                }
                Token::Close(_) if count == 0 => is_bare_line = false,
                Token::End if is_inside => {
                    return Err(self.tokens.error("the file ends inside brackets"));
                }
                Token::LineBreak
                    if self.is_assigned
                        && self.brackets.len() == 1
                        && self.is_whole(count, separators) =>
                {
                    return Ok(token);
                }
                Token::LineBreak if is_inside => {}
                Token::LineBreak | Token::End if count == 0 => {
                    self.empty_rows += u64::from(is_bare_line && separators > 0);
                    return Ok(token);
                }
                Token::Close(_) | Token::LineBreak | Token::End => return Ok(token),
            }
        }
    }
}
