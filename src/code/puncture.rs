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

use super::{Code, Family};
use crate::algebra::field::{BaseField, Field, is_zero};
use crate::algebra::linear;

/// The most terms that blinding gives a check. It bounds the work, and the decoder's memory.
const MOST_TERMS: usize = 32;

/// A sum p(z)·H(z) of the code's checks, for a row p(z) of polynomials.
#[derive(Clone, Default)]
pub(crate) struct Check {
    /// The n digits of each of its terms, from the lowest on.
    pub(crate) terms: Vec<Vec<u8>>,
    /// The n − k digits of each term of p.
    pub(crate) factors: Vec<Vec<u8>>,
}

/// The code of the kept symbols.
pub(crate) struct Punctured {
    pub(crate) code: Code,
    /// The matrix p(α) that takes a syndrome of the whole code to one of this, row after row.
    pub(crate) factors: Vec<u64>,
}

/// The known locations of a batch's errors.
#[derive(Clone)]
pub(crate) struct Locations {
    /// In reduced echelon form, so each is the only one with a digit at its pivot.
    pub(crate) vectors: Vec<Vec<u8>>,
    pub(crate) pivots: Vec<usize>,
    /// The other positions.
    pub(crate) kept: Vec<usize>,
    /// The digits at those positions that are not zero. Erasures have none.
    spills: Vec<Spill>,
}

#[derive(Clone, Copy)]
struct Spill {
    location: usize,
    position: usize,
    digit: u8,
}

impl Locations {
    /// The span of `vectors` of n digits.
    pub(crate) fn new(code: &Code, vectors: Vec<Vec<u8>>) -> Self {
        let vectors = linear::span(&code.field().base, vectors);
        let pivot = |vector: &Vec<u8>| vector.iter().position(|&digit| digit != 0);
        let pivots = Vec::from_iter(vectors.iter().filter_map(pivot));
        let kept = Vec::from_iter((0..code.n()).filter(|position| !pivots.contains(position)));
        let mut spills = Vec::new();
        for (location, vector) in vectors.iter().enumerate() {
            let digits =
                kept.iter().map(|&position| Spill { location, position, digit: vector[position] });
            spills.extend(digits.filter(|spill| spill.digit != 0));
        }
        Self { vectors, pivots, kept, spills }
    }

    /// Takes from a `word` each location times its symbol in `multiples`.
    #[inline]
    pub(crate) fn subtract(&self, field: &Field, multiples: &[u64], word: &mut [u64]) {
        let limbs = field.limbs();
        let at_pivots = self.pivots.iter().enumerate().map(|(location, &position)| Spill {
            location,
            position,
            digit: 1,
        });
        for Spill { location, position, digit } in at_pivots.chain(self.spills.iter().copied()) {
            let multiple = &multiples[location * limbs..][..limbs];
            field.add_scaled(
                &mut word[position * limbs..][..limbs],
                field.base.negative(digit),
                multiple,
            );
        }
    }

    /// Takes from each of `words` the multiples of the locations that make it zero at their pivots.
    pub(crate) fn remove_from(&self, code: &Code, words: &mut [u64]) {
        let limbs = code.limbs();
        let mut multiples = Vec::new();
        for word in words.chunks_mut(code.word_limbs()) {
            multiples.clear();
            multiples.extend(self.pivots.iter().flat_map(|pivot| &word[pivot * limbs..][..limbs]));
            self.subtract(code.field(), &multiples, word);
        }
    }

    /// The code of the kept symbols, unless it is no BD-LRPC code or could correct nothing.
    pub(crate) fn puncture(&self, code: &Code) -> Option<Punctured> {
        let checks = (code.family() == Family::BoundedDegree).then(|| self.blind_checks(code))?;
        let terms = checks.iter().map(|check| check.terms.len()).max()?;
        // With more than m/2 terms, not even one direction's products are independent of their shift.
        if checks.len() + self.vectors.len() < code.redundancy()
            || terms > MOST_TERMS.min(code.m() / 2)
        {
            return None;
        }
        let d = terms.max(2);
        let row = |check: &Check, v: usize| {
            let digit = |&position: &usize| check.terms.get(v).map_or(0, |term| term[position]);
            self.kept.iter().map(digit).collect()
        };
        let extended = checks.iter().flat_map(|check| (0..d).map(move |v| row(check, v)));
        let field = code.field();
        let powers = field.powers(&code.checks().support[1], MOST_TERMS + 1);
        let at_alpha = |polynomial: Vec<u8>| field.base.combine(code.m(), polynomial, &powers);
        let factors = checks.iter().flat_map(|check| linear::transpose(&check.factors));
        let factors = field.symbols(&Vec::from_iter(factors.map(at_alpha)));
        Some(Punctured { code: code.with_checks(d, extended.collect())?, factors })
    }

    /// A basis of the checks of a BD-LRPC `code` that do not see the locations, but for those with too many terms.
    pub(crate) fn blind_checks(&self, code: &Code) -> Vec<Check> {
        let redundancy = code.redundancy();
        let check = |(row, terms): (usize, &[Vec<u8>])| Check {
            terms: terms.to_vec(),
            factors: vec![(0..redundancy).map(|other| u8::from(other == row)).collect()],
        };
        let mut checks = Vec::from_iter(code.checks().blocks().enumerate().map(check));
        let is_done = |check: &Check, powers: usize| check.terms.len() <= powers;
        let done =
            |checks: &[Check], powers| checks.iter().filter(|it| is_done(it, powers)).count();
        let mut powers = 0;
        while powers < MOST_TERMS.min(code.m()).max(code.d())
            && done(&checks, powers) + self.vectors.len() < redundancy
        {
            for location in &self.vectors {
                blind(&code.field().base, &mut checks, powers, location);
            }
            powers += 1;
        }
        checks.retain(|check| is_done(check, powers));
        checks
    }
}

/// Makes the terms of all `checks` at one `power` blind to a `location`. Their lower terms are blind already.
fn blind(base: &BaseField, checks: &mut [Check], power: usize, location: &[u8]) {
    let sees = |check: &Check| check.terms.get(power).map_or(0, |term| base.dot(term, location));
    let seen = Vec::from_iter(checks.iter().map(sees));
    let seeing = (0..checks.len()).filter(|&index| seen[index] != 0);
    let Some(shortest) = seeing.clone().min_by_key(|&index| checks[index].terms.len()) else {
        return;
    };
    let mut pivot = std::mem::take(&mut checks[shortest]);
    let scale = base.negative(base.inverse(seen[shortest]));
    for index in seeing.filter(|&index| index != shortest) {
        let add = |sum: &mut Vec<Vec<u8>>, other: &[Vec<u8>]| {
            sum.resize(sum.len().max(other.len()), vec![0; other[0].len()]);
            let factor = base.multiply(seen[index], scale);
            sum.iter_mut().zip(other).for_each(|(sum, term)| base.add_scaled(sum, factor, term));
            while sum.pop_if(|term| is_zero(term)).is_some() {}
        };
        add(&mut checks[index].terms, &pivot.terms);
        add(&mut checks[index].factors, &pivot.factors);
    }
    for polynomial in [&mut pivot.terms, &mut pivot.factors] {
        polynomial.insert(0, vec![0; polynomial[0].len()]);
    }
    checks[shortest] = pivot;
}
