//! Text word files, as people and their tools write them.
//!
//! Reading goes from bytes to [`cells`] or [`tokens`], and then to [`rows`] and [`symbols`]. This file decides which rows and
//! columns hold words, and says so whenever it leaves one out. Where it is in doubt, it fails.

mod cells;
mod header;
mod lexemes;
mod rows;
mod symbols;
mod tokens;
mod writer;

use std::collections::VecDeque;
use std::fmt::Display;

use anyhow::{Error, Result, anyhow, ensure};
use bdlrpc::{Code, Flaw};
use clap::ValueEnum;

use super::Reading;
use super::doubt::Doubt;
use super::format::Radix;
use super::shape::{Reader, Shape};
use crate::files::Input;
use crate::terminal;
use header::{FirstLine, declared_delimiter, is_like_a_symbol};
use rows::{Row, Rows};
use symbols::{BadField, LongDecimals, SymbolParser};
use tokens::Tokens;
pub use writer::TextWriter;

#[derive(Clone, Copy, Default, PartialEq, Eq, ValueEnum)]
pub enum Header {
    #[default]
    Auto,
    Yes,
    No,
}

/// A first column that holds no symbols.
#[derive(Clone, Copy, PartialEq)]
enum Index {
    Absent,
    /// The header has a field for it, so its entries may be anything.
    Named,
    /// The header has none, as in R's tables. It must then count the rows, and this number is next.
    Counting(u64),
}

pub struct TextReader {
    rows: Rows,
    shape: Shape,
    accepted: Vec<Doubt>,
    parser: SymbolParser,
    index: Index,
    /// The rows that were read to settle the layout, and the one in hand.
    ahead: VecDeque<Row>,
    row: Row,
    /// The line of each word of the last read.
    lines: Vec<u64>,
}

impl TextReader {
    pub fn new(input: Input, code: &Code, shape: Shape, options: &Reading) -> Result<Self> {
        let Reading { header, input_radix: radix, .. } = *options;
        let mut reader = Self {
            rows: Rows::new(Tokens::new(input.decoded()), shape),
            accepted: options.accept.clone(),
            shape,
            parser: SymbolParser::new(code, shape, radix),
            index: Index::Absent,
            ahead: VecDeque::new(),
            row: Row::default(),
            lines: Vec::new(),
        };
        reader.settle_layout(header, radix)?;
        if shape.symbols == Shape::ANY_LENGTH {
            let first = reader.first_row()?.map_or(0, Row::len);
            reader.shape.symbols = first - usize::from(reader.index != Index::Absent);
            reader.rows.shape.symbols = reader.shape.symbols;
        }
        Ok(reader)
    }

    /// Skips what comes before the words, and decides whether the first column is an index.
    fn settle_layout(&mut self, header: Header, radix: Option<Radix>) -> Result<()> {
        /// More than any header has.
        const MOST_SKIPPED: usize = 100;

        let symbols = self.shape.symbols;
        let mut skipped = Vec::new();
        let mut lines = Vec::new();
        let mut doubtful = None;
        while let Some(first) = self.next_line(header)? {
            let is_hex_word = radix == Some(Radix::Hex) && first.is_hex();
            let may_be_text = !is_hex_word && !self.rows.tokens.starts_an_expression();
            let is_text = may_be_text && (first.is_names() || first.is_caption(symbols));
            // A parity-check matrix has too few distinct entries for such a row.
            let numbers_columns = first.is_column_numbers()
                && (header == Header::Yes || symbols == Shape::ANY_LENGTH && first.len() >= 8);
            let has_header = skipped.iter().any(|line: &FirstLine| line.len() >= first.len());
            if !(is_text
                || numbers_columns && !has_header
                || header == Header::Yes && skipped.is_empty())
            {
                let fits = symbols == Shape::ANY_LENGTH || first.len() == symbols;
                doubtful = Some(first)
                    .filter(|it| fits && !has_header && (it.is_column_numbers() || it.is_names()));
                break;
            }
            lines.push(self.rows.tokens.line());
            if skipped.len() == MOST_SKIPPED {
                return Err(self.error(lines[0], "this is text, not a word"));
            }
            self.rows.tokens.skip_first_line()?;
            skipped.push(first);
        }
        self.rows.has_index = skipped.iter().any(|header| header.names_an_index(symbols));
        if let Some(first) = doubtful {
            let line = self.rows.tokens.line();
            self.look_ahead()?;
            self.rows.has_index = first.names_an_index(first.len());
            if self.look_ahead()? == Some(first.len() + 1) && self.rows.has_index {
                self.ahead.pop_front();
                lines.push(line);
                skipped.push(first);
            } else {
                return Err(self.error(
                    line,
                    "this may be a header or a word: say which with --header yes or --header no",
                ));
            }
        }
        let Some(last) = skipped.last() else { return Ok(()) };
        if self.first_row()?.is_none() && last.len() != symbols && header == Header::Auto {
            return Err(self.error(lines[0], "this is text, not a word"));
        }
        match lines[..] {
            [_] if header == Header::Yes => {}
            [line] => self.note(line, "skipped a header; to read it as a word, pass --header no"),
            [first, .., last] => self.note(
                first,
                &format!("skipped a header of {} rows, up to line {last}", lines.len()),
            ),
            [] => {}
        }
        for (_, &line) in skipped.iter().zip(&lines).filter(|(header, _)| header.is_shuffled()) {
            let cause = "the names of the columns are out of order, and the symbols would be read from left to right";
            Doubt::ColumnOrder.raise(&self.accepted, self.error(line, cause))?;
        }
        self.find_index(&skipped);
        Ok(())
    }

    /// The next line that has a field, unless no `header` is wanted. It stays unread, but a `sep=` line does not.
    fn next_line(&mut self, header: Header) -> Result<Option<FirstLine>> {
        while let Some(text) = self.rows.tokens.first_line()? {
            if let Some(delimiter) = declared_delimiter(&text) {
                self.rows.cells.declared = Some(delimiter);
                self.note(self.rows.tokens.line(), "skipped the line that names the separator");
            } else {
                match FirstLine::new(&text, &mut self.rows.cells, &self.shape) {
                    first if first.is_empty() => self.rows.empty_rows += 1,
                    first => return Ok((header != Header::No).then_some(first)),
                }
            }
            self.rows.tokens.skip_first_line()?;
        }
        Ok(None)
    }

    fn find_index(&mut self, headers: &[FirstLine]) {
        let Some(row) = self.ahead.front() else { return };
        let symbols = row.len() - 1;
        if symbols == 0 || ![symbols, Shape::ANY_LENGTH].contains(&self.shape.symbols) {
            return;
        }
        self.index = match row.text(0) {
            _ if headers.iter().any(|header| header.names_an_index(symbols)) => Index::Named,
            &[digit @ (b'0' | b'1')]
                if headers.last().is_some_and(|header| header.len() == symbols) =>
            {
                Index::Counting((digit - b'0').into())
            }
            _ => return,
        };
        self.note(row.line, "skipped the first column, which is an index");
    }

    fn first_row(&mut self) -> Result<Option<&Row>> {
        if self.ahead.is_empty() {
            self.look_ahead()?;
        }
        Ok(self.ahead.front())
    }

    /// Reads a row for later, and returns its length.
    fn look_ahead(&mut self) -> Result<Option<usize>> {
        let mut row = Row::default();
        let length = self.rows.read(&mut row)?.then_some(row.len());
        self.ahead.extend(length.map(|_| row));
        Ok(length)
    }

    fn note(&self, line: u64, text: &str) {
        terminal::note(format_args!("note: {}, line {line}: {text}", self.rows.tokens.name()));
    }

    fn error(&self, line: u64, cause: impl Display) -> Error {
        anyhow!("{}, line {line}: {cause}", self.rows.tokens.name())
    }

    /// Returns false at the end of the file.
    fn read_word(&mut self, word: &mut [u64]) -> Result<bool> {
        match self.ahead.pop_front() {
            Some(row) => self.row = row,
            None if self.rows.read(&mut self.row)? => {}
            None => return Ok(false),
        }
        if let Index::Counting(number) = self.index {
            if self.row.text(0) != number.to_string().as_bytes() {
                return Err(self.error(
                    self.row.line,
                    format!("the first column has no name, and is not the row's number, {number}"),
                ));
            }
            self.index = Index::Counting(number + 1);
        }
        let first = usize::from(self.index != Index::Absent);
        let expected = self.shape.symbols;
        let count = self.row.len() - first;
        let is_remark =
            |text: &str| !is_like_a_symbol(text) && bdlrpc::Polynomial::parse_alone(text).is_none();
        let mut fields =
            (first..self.row.len()).map(|index| String::from_utf8_lossy(self.row.text(index)));
        if count > expected
            && let Some(remark) = fields.find(|text| is_remark(text))
        {
            let cause = format!(
                "expected {expected} symbols, found {count} cells, of which \"{remark:.40}\" is text: remove a column of remarks, or start each with #"
            );
            return Err(self.error(self.row.line, cause));
        }
        self.parser.parse(&self.row, first, word).map_err(|bad| self.explain(bad, first))?;
        if let Some(name) = self.parser.doubtful_generator.take() {
            let cause = format!(
                "it has powers of {name}, which may generate the field, but x does not with this modulus: write integers or polynomials"
            );
            Doubt::PowersOfX.raise(&self.accepted, self.error(self.row.line, cause))?;
        }
        let hint = if count == expected + 1 {
            "; a column of row numbers needs a header that shows it"
        } else {
            ""
        };
        ensure!(
            count == expected,
            self.error(self.row.line, format!("expected {expected} symbols, found {count}{hint}"))
        );
        Ok(true)
    }

    /// Says what only the whole file shows.
    fn note_findings(&mut self) {
        let name = self.rows.tokens.name().to_owned();
        if let count @ 1.. = std::mem::take(&mut self.rows.empty_rows) {
            let rows = terminal::counted(count, "row");
            terminal::note(format_args!("note: {name}: skipped {rows} of empty cells"));
        }
        if std::mem::take(&mut self.parser.has_high_powers) {
            terminal::note(format_args!(
                "note: {name}: powers of the generator were reduced by the code's modulus, which must be that of their field"
            ));
        }
    }

    fn explain(&self, BadField { index, flaw }: BadField, first: usize) -> Error {
        let flaw = match flaw {
            Flaw::TooLarge => self.shape.too_large(),
            Flaw::Malformed(flaw) => flaw.into(),
        };
        let text: String = String::from_utf8_lossy(self.row.text(index)).chars().take(40).collect();
        self.error(
            self.row.line_of(index),
            format!("symbol {} (from 0), {text:?}, {flaw}", index - first),
        )
    }
}

impl Reader for TextReader {
    fn symbols(&self) -> usize {
        self.shape.symbols
    }

    fn read(&mut self, words: &mut [u64]) -> Result<usize> {
        self.lines.clear();
        for word in words.chunks_exact_mut(self.shape.word_limbs()) {
            if !self.read_word(word)? {
                self.note_findings();
                break;
            }
            self.lines.push(self.row.line);
        }
        if self.parser.long_decimals.look_rounded() {
            let cause = format!(
                "{}: {} symbols look rounded to a spreadsheet's {} digits, so keep such symbols as text, or in hex",
                self.rows.tokens.name(),
                self.parser.long_decimals.rounded,
                LongDecimals::KEPT_DIGITS
            );
            Doubt::Rounded.raise(&self.accepted, cause)?;
        }
        Ok(self.lines.len())
    }

    fn locate(&self, word: usize) -> String {
        format!("{}, line {}", self.rows.tokens.name(), self.lines[word])
    }
}
