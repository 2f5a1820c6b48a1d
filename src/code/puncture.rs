//! The code that is left when some locations of the errors are known.
//!
//! To a decoder, an erased symbol is one more unit of rank, and it has only a few to spend. But the checks
//! of a BD-LRPC code can be combined so that they do not see the known locations at all. With polynomials
//! in α as their factors, the combinations again have short polynomials for entries. So they define a
//! BD-LRPC code, with a check fewer for each location and a higher d, in which only the unknown errors count.
//!
//! ```text
//! for each power of z from the lowest on, and each location:
//!     of the checks whose term at that power sees the location, take the shortest
//!     use it to blind the others there, and then multiply it by z, which blinds it too
//! a check is done once all its terms are blind
//! ```
//!
//! Taking the shortest keeps the basis minimal in Forney's sense, so d rises as little as it can.

use super::{CheckMatrix, Code, Family};
use crate::algebra::field::{BaseField, is_zero};
use crate::algebra::linear;

/// A check, as the n digits of each of its terms from the lowest on.
type Check = Vec<Vec<u8>>;

/// A basis of all words in which the known locations are the last vectors, and the others are unit vectors.
#[derive(Clone)]
pub(crate) struct Locations {
    /// In reduced echelon form, so each is the only one with a digit at its pivot.
    pub(crate) vectors: Vec<Vec<u8>>,
    pub(crate) pivots: Vec<usize>,
    /// The other positions.
    pub(crate) kept: Vec<usize>,
}

impl Locations {
    /// The span of `vectors` of n digits.
    pub(crate) fn new(code: &Code, vectors: Vec<Vec<u8>>) -> Self {
        let vectors = linear::span(&code.field().base, vectors);
        let pivot = |vector: &Vec<u8>| vector.iter().position(|&digit| digit != 0);
        let pivots = Vec::from_iter(vectors.iter().filter_map(pivot));
        let kept = (0..code.n()).filter(|position| !pivots.contains(position)).collect();
        Self { vectors, pivots, kept }
    }

    /// The same code, for words that are written in this basis.
    pub(crate) fn rebase(&self, code: &Code) -> Code {
        let checks = code.checks();
        let base = &checks.field.base;
        let row = |row: &Vec<u8>| {
            let at_locations = self.vectors.iter().map(|location| base.dot(row, location));
            self.kept.iter().map(|&position| row[position]).chain(at_locations).collect()
        };
        let extended = checks.extended.iter().map(row).collect();
        Code::new(CheckMatrix { extended, ..checks.clone() })
            .expect("a change of basis keeps ranks")
    }

    /// The code of the kept symbols, unless it is no BD-LRPC code or could correct nothing.
    pub(crate) fn puncture(&self, code: &Code) -> Option<Code> {
        let checks =
            (code.family() == Family::BoundedDegree).then(|| self.blind_checks(code))??;
        let d = checks.iter().map(Vec::len).max()?.max(2);
        let row = |check: &Check, v: usize| {
            let digit = |&position: &usize| check.get(v).map_or(0, |term| term[position]);
            self.kept.iter().map(digit).collect()
        };
        let extended = checks.iter().flat_map(|check| (0..d).map(move |v| row(check, v)));
        code.with_checks(d, extended.collect())
    }

    fn blind_checks(&self, code: &Code) -> Option<Vec<Check>> {
        /// Bounds the work, and the decoder's memory.
        const MOST_TERMS: usize = 32;

        let base = &code.field().base;
        let wanted = code.redundancy().checked_sub(self.vectors.len()).filter(|&it| it > 0)?;
        let mut checks = Vec::from_iter(code.checks().blocks().map(<[_]>::to_vec));
        // With more than m/2 terms, not even one direction's products are independent of their shift.
        for power in 0..MOST_TERMS.min(code.m() / 2) {
            self.vectors.iter().for_each(|location| blind(base, &mut checks, power, location));
            let is_done = |check: &Check| check.len() <= power + 1;
            if checks.iter().filter(|check| is_done(check)).count() >= wanted {
                checks.retain(is_done);
                return Some(checks);
            }
        }
        None
    }
}

/// Makes the terms of all `checks` at one `power` blind to a `location`. Their lower terms are blind already.
fn blind(base: &BaseField, checks: &mut [Check], power: usize, location: &[u8]) {
    let sees = |check: &Check| check.get(power).map_or(0, |term| base.dot(term, location));
    let seen = Vec::from_iter(checks.iter().map(sees));
    let seeing = (0..checks.len()).filter(|&index| seen[index] != 0);
    let Some(shortest) = seeing.clone().min_by_key(|&index| checks[index].len()) else { return };
    let mut pivot = std::mem::take(&mut checks[shortest]);
    let scale = base.negative(base.inverse(seen[shortest]));
    for index in seeing {
        let factor = base.multiply(seen[index], scale);
        let check = &mut checks[index];
        check.iter_mut().zip(&pivot).for_each(|(sum, term)| base.add_scaled(sum, factor, term));
        while check.pop_if(|term| is_zero(term)).is_some() {}
    }
    pivot.insert(0, vec![0; location.len()]);
    checks[shortest] = pivot;
}
