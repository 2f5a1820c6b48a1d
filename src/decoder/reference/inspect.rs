//! A look inside the decoding of one word, for teaching and for figures.

use super::algorithms::{Reference, Space};
use super::rescue::{LongCheck, relations};
use crate::algebra::linear;
use crate::error::{in_range, too_large};
use crate::{Code, Error, Family, Result};

/// What the reference decoder finds on its way through one word, at one expansion t. Below, w is d + t − 1.
///
/// A space is the symbols of a basis in reduced echelon form, so equal spaces have equal bases.
///
/// ```
/// use bdlrpc::{Channel, Code};
///
/// let code = Code::builder(61, 32, 16, 3).build()?;
/// let mut word = vec![0; 32];
/// Channel::new(&code, 4, 1)?.corrupt(&mut word, 0)?;
/// let inside = code.inspect(&word, 2)?;
/// assert_eq!(Vec::from_iter(inside.spaces.iter().map(Vec::len)), [4, 8, 12, 16]);
/// assert_eq!(inside.locations.len(), 4);
/// # Ok::<(), bdlrpc::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Inspection {
    /// S, the span of the syndrome's symbols.
    pub syndrome_space: Vec<u64>,
    /// F_1 to F_w, where F_w is V_t·S and each other is an intersection of the next. A classical code has none.
    pub spaces: Vec<Vec<u64>>,
    /// The candidate for the error's support: F_1, or the classical decoder's intersection.
    pub candidate: Vec<u64>,
    /// A basis of the sums of checks whose value is zero. Each has w terms of n digits, one after another.
    pub relations: Vec<Vec<u8>>,
    /// A basis of the vectors of n digits that are orthogonal to every term of every relation.
    pub locations: Vec<Vec<u8>>,
}

impl Code {
    /// Looks inside the decoding of one `word` at an `expansion`.
    ///
    /// # Errors
    ///
    /// [`Error::Length`] unless it is one word, and [`Error::Parameter`] if a symbol is too large, or the expansion is
    /// not from 1 to m. A classical code takes only 1.
    pub fn inspect(&self, word: &[u64], expansion: usize) -> Result<Inspection> {
        crate::batch::expect_length("word", word.len(), self.word_limbs())?;
        let is_classical = self.family() == Family::Classical;
        if is_classical && expansion != 1 {
            return Err(Error::parameter("expansion", "a classical code has none but 1"));
        }
        let width = self.d() + in_range("expansion", expansion, 1..=self.m())? - 1;
        let (field, reference) = (self.field(), Reference::new(self));
        let syndrome =
            reference.syndrome(&field.read(word).ok_or_else(|| too_large("word", "a symbol"))?);
        let syndrome_space = reference.span(syndrome.clone());
        let next = |space: &Space| Some(reference.intersected(space.clone(), 1));
        let spaces = std::iter::successors(Some(reference.expanded(&syndrome, expansion)), next);
        let mut spaces = Vec::from_iter(spaces.take(if is_classical { 0 } else { width }));
        spaces.reverse();
        let candidate =
            spaces.first().cloned().unwrap_or_else(|| reference.classical(&syndrome_space));

        let check = |(terms, value): (&[Vec<u8>], _)| LongCheck { terms: terms.to_vec(), value };
        let checks = Vec::from_iter(self.checks().blocks().zip(syndrome).map(check));
        let (relations, _) =
            relations(field, &checks, &field.powers(&self.checks().support[1], width));
        let terms =
            relations.iter().flat_map(|relation| relation.chunks(self.n()).map(<[u8]>::to_vec));
        let symbols = |space: Space| field.symbols(&reference.span(space));
        Ok(Inspection {
            syndrome_space: symbols(syndrome_space),
            spaces: spaces.into_iter().map(symbols).collect(),
            candidate: symbols(candidate),
            locations: linear::orthogonal(&field.base, &reference.span(terms.collect()), self.n()),
            relations,
        })
    }
}
