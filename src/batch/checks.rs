//! Checks of a batch's lengths and symbols.

use crate::algebra::field::Field;
use crate::{Code, Error, Result};

/// Where a symbol is too large for the field. The earlier of two is the lesser.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct BadSymbol {
    pub(crate) word: usize,
    pub(crate) symbol: usize,
}

impl BadSymbol {
    /// The same place, in a batch that has a number of `words` more at its front.
    pub(crate) fn after(self, words: usize) -> Self {
        Self { word: words + self.word, ..self }
    }

    /// The result of two parts of a batch together: the earlier bad symbol, if either has one.
    pub(crate) fn earliest(a: Result<(), Self>, b: Result<(), Self>) -> Result<(), Self> {
        match (a, b) {
            (Err(a), Err(b)) => Err(a.min(b)),
            _ => a.and(b),
        }
    }
}

impl From<BadSymbol> for Error {
    fn from(BadSymbol { word, symbol }: BadSymbol) -> Self {
        Self::SymbolTooLarge { word, symbol }
    }
}

/// The number of `unit`-limb words in a buffer.
pub(crate) fn count(buffer: &'static str, length: usize, unit: usize) -> Result<usize> {
    if !length.is_multiple_of(unit) {
        return Err(Error::PartialWord { buffer, length, unit });
    }
    Ok(length / unit)
}

pub(crate) fn expect_length(buffer: &'static str, length: usize, expected: usize) -> Result<()> {
    if length != expected {
        return Err(Error::Length { buffer, length, expected });
    }
    Ok(())
}

/// The number of `words`, if they are whole and all their symbols are elements of the field.
pub(crate) fn check_words(code: &Code, words: &[u64]) -> Result<usize> {
    let count = count("words", words.len(), code.word_limbs())?;
    check_symbols(code.field(), words, code.n())?;
    Ok(count)
}

/// Finds the first symbol that is not an element of `field`, in words of `length` symbols.
pub(crate) fn check_symbols(field: &Field, words: &[u64], length: usize) -> Result<(), BadSymbol> {
    // The union of all bits is a quick proof for one-limb binary symbols.
    if field.q() == 2 && field.limbs() == 1 && field.contains(&[words.iter().fold(0, |a, b| a | b)])
    {
        return Ok(());
    }
    match words.chunks_exact(field.limbs()).position(|symbol| !field.contains(symbol)) {
        Some(index) => Err(BadSymbol { word: index / length, symbol: index % length }),
        None => Ok(()),
    }
}
