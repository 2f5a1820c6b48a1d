//! Text word files, as people and their tools write them.
//!
//! Reading goes from bytes to [`tokens`], [`rows`] and [`symbols`]. This file decides which rows and
//! columns hold words, and says so whenever it leaves one out or is in doubt.

mod header;
mod rows;
mod symbols;
mod tokens;
mod writer;

use std::collections::VecDeque;
use std::fmt::Display;

use anyhow::{Error, Result, anyhow};
use clap::ValueEnum;

use super::format::Radix;
use super::shape::{Flaw, Reader, Shape};
use crate::files::Input;
use crate::terminal;
use header::FirstLine;
use rows::{Row, Rows};
use symbols::{BadField, SymbolParser};
use tokens::Tokens;
pub use writer::TextWriter;

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum Header {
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
    parser: SymbolParser,
    index: Index,
    /// The rows that were read to settle the layout, and the one in hand.
    ahead: VecDeque<Row>,
    row: Row,
    /// The line of each word of the last read.
    lines: Vec<u64>,
}

impl TextReader {
    pub fn new(input: Input, shape: Shape, header: Header, radix: Option<Radix>) -> Result<Self> {
        let mut reader = Self {
            rows: Rows::new(Tokens::new(input.decoded()?), shape.symbols),
            shape,
            parser: SymbolParser::new(shape, radix),
            index: Index::Absent,
            ahead: VecDeque::new(),
            row: Row::default(),
            lines: Vec::new(),
        };
        if header != Header::No {
            reader.settle_layout(header, radix)?;
        }
        Ok(reader)
    }

    /// Decides whether the first line is a header, and the first column an index.
    fn settle_layout(&mut self, header: Header, radix: Option<Radix>) -> Result<()> {
        let symbols = self.shape.symbols;
        let first = loop {
            let Some(text) = self.rows.tokens.first_line()? else { return Ok(()) };
            match FirstLine::new(&text) {
                first if first.is_empty() => self.rows.empty_rows += 1,
                first => break first,
            }
            self.rows.tokens.skip_line()?;
        };
        let line = self.rows.tokens.line();
        let is_hex_word = radix == Some(Radix::Hex) && first.is_hex();
        let is_names = first.is_names() && !is_hex_word && !self.rows.tokens.starts_an_expression();
        if header == Header::Auto && !is_names {
            if first.len() != symbols || !(first.is_column_numbers() || first.is_names()) {
                return Ok(());
            }
            self.look_ahead()?;
            if !(self.look_ahead()? == Some(symbols + 1) && first.names_an_index(symbols)) {
                self.note(line, "warning", "this looks like a header, but is read as a word; say which it is with --header yes or --header no");
                return Ok(());
            }
            self.ahead.pop_front();
        } else {
            self.rows.tokens.skip_line()?;
            if self.look_ahead()?.is_none() && first.len() != symbols && header == Header::Auto {
                return Err(self.error(line, "this is text, not a word"));
            }
        }
        if header == Header::Auto {
            self.note(line, "note", "skipped a header; to read it as a word, pass --header no");
        }
        self.find_index(&first);
        Ok(())
    }

    fn find_index(&mut self, header: &FirstLine) {
        let symbols = self.shape.symbols;
        let Some(row) = self.ahead.front().filter(|row| row.len() == symbols + 1) else { return };
        self.index = match row.text(0) {
            _ if header.names_an_index(symbols) => Index::Named,
            &[digit @ (b'0' | b'1')] if header.len() == symbols => {
                Index::Counting((digit - b'0').into())
            }
            _ => return,
        };
        self.note(row.line, "note", "skipped the first column, which is an index");
    }

    /// Reads a row for later, and returns its length.
    fn look_ahead(&mut self) -> Result<Option<usize>> {
        let mut row = Row::default();
        let length = self.rows.read(&mut row)?.then_some(row.len());
        self.ahead.extend(length.map(|_| row));
        Ok(length)
    }

    fn note(&self, line: u64, kind: &str, text: &str) {
        terminal::note(format_args!("{kind}: {}, line {line}: {text}", self.rows.tokens.name()));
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
        self.parser.parse(&self.row, first, word).map_err(|bad| self.explain(bad, first))?;
        match self.row.len() - first {
            count if count == self.shape.symbols => Ok(true),
            count => Err(self.error(
                self.row.line,
                format!("expected {} symbols, found {count}", self.shape.symbols),
            )),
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
    fn read(&mut self, words: &mut [u64]) -> Result<usize> {
        self.lines.clear();
        for word in words.chunks_exact_mut(self.shape.word_limbs()) {
            if !self.read_word(word)? {
                if let count @ 1.. = std::mem::take(&mut self.rows.empty_rows) {
                    let rows = terminal::counted(count, "row");
                    terminal::note(format_args!(
                        "note: {}: skipped {rows} of empty cells",
                        self.rows.tokens.name()
                    ));
                }
                break;
            }
            self.lines.push(self.row.line);
        }
        Ok(self.lines.len())
    }

    fn locate(&self, word: usize) -> String {
        format!("{}, line {}", self.rows.tokens.name(), self.lines[word])
    }
}
