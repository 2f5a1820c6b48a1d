//! From the fields of a row to the symbols of a word.

use super::super::format::Radix;
use super::super::number;
use super::super::polynomial::{Polynomial, is_hex};
use super::super::shape::{Flaw, Shape};
use super::rows::Row;

/// Reads integers or polynomials, and holds a file to one of the two. A stray name among integers
/// would otherwise pass for a variable.
pub struct SymbolParser {
    shape: Shape,
    radix: Option<Radix>,
    variable: Option<String>,
    /// Whether there was an integer that is no coefficient.
    has_integers: bool,
    /// Whether there was a polynomial that is no number in hex.
    has_formulas: bool,
}

/// The field that is no symbol, and why.
pub struct BadField {
    pub index: usize,
    pub flaw: Flaw,
}

impl SymbolParser {
    pub fn new(shape: Shape, radix: Option<Radix>) -> Self {
        Self { shape, radix, variable: None, has_integers: false, has_formulas: false }
    }

    /// Fills as much of `word` as the fields of `row` from `first` on reach.
    pub fn parse(&mut self, row: &Row, first: usize, word: &mut [u64]) -> Result<(), BadField> {
        let radix = self.radix.unwrap_or(Radix::Decimal);
        let mut first_polynomial = None;
        for (index, symbol) in (first..row.len()).zip(word.chunks_exact_mut(self.shape.limbs)) {
            let text = row.text(index);
            let Err(flaw) = number::parse(text, radix, symbol) else {
                self.has_integers |=
                    symbol[0] >= self.shape.q as u64 || symbol[1..].iter().any(|&limb| limb != 0);
                if self.has_integers && self.variable.is_some() && first_polynomial.is_none() {
                    return Err(BadField {
                        index,
                        flaw: Flaw::Malformed("is an integer among polynomials"),
                    });
                }
                continue;
            };
            let bad = BadField { index, flaw };
            let text = str::from_utf8(text).unwrap_or_default();
            let polynomial = Polynomial::parse(text).filter(|polynomial| {
                radix == Radix::Decimal
                    && *self.variable.get_or_insert_with(|| polynomial.variable.clone())
                        == polynomial.variable
            });
            let Some(polynomial) = polynomial else { return Err(bad) };
            polynomial.evaluate(self.shape.q, symbol).map_err(|flaw| BadField { index, flaw })?;
            self.has_formulas |= !is_hex(text) || self.radix.is_some();
            first_polynomial.get_or_insert(bad);
        }
        first_polynomial.filter(|_| self.has_integers || !self.has_formulas).map_or(Ok(()), Err)
    }
}
