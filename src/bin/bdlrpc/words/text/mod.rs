//! Text word files: a word on each line, or in each innermost pair of brackets.

mod tokens;

use anyhow::{Error, Result, anyhow};

use super::number::{self, Flaw};
use super::{Reader, Shape, Writer};
use crate::files::{Input, Output};
use tokens::{Token, Tokens};

pub struct TextReader {
    tokens: Tokens,
    shape: Shape,
    /// The closing brackets that are due, innermost last.
    brackets: Vec<u8>,
    /// The line of each word of the last read.
    lines: Vec<u64>,
    /// The line of a header row with the wrong number of fields, until a word vouches for it.
    doubtful_header: Option<u64>,
}

impl TextReader {
    pub fn new(input: Input, shape: Shape) -> Result<Self> {
        let mut tokens = Tokens::new(input.decoded()?);
        let header = tokens.skip_header()?;
        let doubtful_header = header.filter(|h| h.fields != shape.symbols).map(|h| h.line);
        Ok(Self { tokens, shape, brackets: Vec::new(), lines: Vec::new(), doubtful_header })
    }

    fn error(&self, line: u64, cause: impl std::fmt::Display) -> Error {
        anyhow!("{}, line {line}: {cause}", self.tokens.name())
    }

    /// Reads one word, and returns its line; `None` at the end of the file.
    fn read_word(&mut self, word: &mut [u64]) -> Result<Option<u64>> {
        let mut count = 0;
        let mut first_line = 0;
        let mut separators = 0;
        loop {
            let token = self.tokens.next()?;
            let line = self.tokens.line();
            match token {
                Token::Symbol if count > 0 && separators > 1 => {
                    return Err(self.error(line, format!("symbol {count} (from 0) is empty")));
                }
                Token::Symbol => {
                    self.parse_symbol(word, count)?;
                    first_line = if count == 0 { line } else { first_line };
                    count += 1;
                    separators = 0;
                }
                Token::Separator => separators += 1,
                Token::Open(_) if count > 0 || self.brackets.len() > 8 => {
                    return Err(self.error(line, "unexpected opening bracket"));
                }
                Token::Open(closing) => self.brackets.push(closing),
                Token::Close(bracket) if self.brackets.pop() != Some(bracket) => {
                    return Err(self.error(line, "unmatched closing bracket"));
                }
                Token::End if !self.brackets.is_empty() => {
                    return Err(self.error(line, "the file ends inside brackets"));
                }
                Token::LineBreak if !self.brackets.is_empty() => {}
                Token::End if count == 0 => return Ok(None),
                Token::Close(_) | Token::LineBreak if count == 0 => {}
                _ if count == self.shape.symbols => return Ok(Some(first_line)),
                _ => {
                    let cause = format!("expected {} symbols, found {count}", self.shape.symbols);
                    return Err(self.error(first_line, cause));
                }
            }
        }
    }

    /// Symbols past the end of the word are only counted.
    fn parse_symbol(&self, word: &mut [u64], index: usize) -> Result<()> {
        let Some(symbol) = word.chunks_exact_mut(self.shape.limbs).nth(index) else {
            return Ok(());
        };
        number::parse(self.tokens.text(), symbol).map_err(|flaw| {
            let flaw = match flaw {
                Flaw::TooLarge => self.shape.too_large(),
                Flaw::Malformed(flaw) => flaw.into(),
            };
            let text: String =
                String::from_utf8_lossy(self.tokens.text()).chars().take(40).collect();
            self.error(self.tokens.line(), format!("symbol {index} (from 0), {text:?}, {flaw}"))
        })
    }
}

impl Reader for TextReader {
    fn read(&mut self, words: &mut [u64]) -> Result<usize> {
        self.lines.clear();
        for word in words.chunks_exact_mut(self.shape.word_limbs()) {
            let Some(line) = self.read_word(word)? else { break };
            self.lines.push(line);
        }
        match self.doubtful_header.take() {
            Some(line) if self.lines.is_empty() => {
                Err(self.error(line, "this is text, not a word"))
            }
            _ => Ok(self.lines.len()),
        }
    }

    fn locate(&self, word: usize) -> String {
        format!("{}, line {}", self.tokens.name(), self.lines[word])
    }
}

pub struct TextWriter {
    pub output: Output,
    pub shape: Shape,
}

impl Writer for TextWriter {
    fn write(&mut self, words: &[u64]) -> Result<()> {
        for word in words.chunks_exact(self.shape.word_limbs()) {
            let line = number::format_symbols(word, self.shape.limbs, self.shape.q) + "\n";
            self.output.write(line.as_bytes())?;
        }
        Ok(())
    }

    fn finish(self: Box<Self>) -> Result<()> {
        self.output.finish()
    }
}
