//! The same code with lighter checks, whose syndromes take fewer additions.
//!
//! Sums of checks over GF(2) keep the code, the support of H and the span of each syndrome. So every
//! decoder gives the same results with them.
//!
//! A check in reduced echelon form is zero at all other pivots, and so is lighter than a random one.
//! The search looks at a few such forms and at sums of two of their checks, as Lee and Brickell's
//! search for light codewords does. It keeps the lightest checks that are independent.

use super::{CheckMatrix, Code};
use crate::algebra::field::pack_bits;
use crate::algebra::{XorBasis, linear};

/// More checks than this get a single echelon form. A search would save them little.
const MOST_SEARCHED: usize = 32;
/// The echelon forms that a search looks at.
const FORMS: usize = 16;

pub(crate) struct Light {
    /// The same code, with the lighter checks.
    pub(crate) code: Code,
    /// For each of those, a digit for each original check: 1 if it is part of the sum.
    pub(crate) sums: Vec<Vec<u8>>,
}

/// The sum of two echelon checks, or one alone.
struct Candidate<'a> {
    weight: u16,
    checks: [&'a [u8]; 2],
}

impl Light {
    /// For a binary code.
    pub(super) fn new(code: &Code) -> Self {
        let redundancy = code.redundancy();
        let length = code.d() * code.n();
        let is_searched = redundancy <= MOST_SEARCHED;
        let forms = if is_searched { FORMS } else { 1 };
        let forms =
            Vec::from_iter((0..forms).map(|form| echelon_from(code, form * length / FORMS)));

        let nothing = vec![0; length + redundancy];
        let mut candidates = Vec::new();
        for form in &forms {
            for (index, first) in form.iter().enumerate() {
                for second in form[..if is_searched { index } else { 0 }].iter().chain([&nothing]) {
                    let weight =
                        first[..length].iter().zip(second).map(|(a, b)| u16::from(a ^ b)).sum();
                    candidates.push(Candidate { weight, checks: [first, second] });
                }
            }
        }
        candidates.sort_by_key(|candidate| candidate.weight);

        let mut chosen = XorBasis::new(redundancy, redundancy, 0);
        let mut extended = Vec::new();
        let mut sums = Vec::new();
        for Candidate { checks: [first, second], .. } in candidates {
            let mut check = code.field().add(first, second);
            let sum = check.split_off(length);
            if chosen.insert(&mut Vec::from_iter(sum.chunks(64).map(pack_bits)), &mut []) {
                extended.extend(check.chunks(code.n()).map(<[u8]>::to_vec));
                sums.push(sum);
            }
            if sums.len() == redundancy {
                break;
            }
        }
        let checks = CheckMatrix { extended, ..code.checks().clone() };
        let columns = checks.extended_columns().expect("H_ext keeps its rank");
        Self { code: Code::from_parts(checks, columns, code.systematic().clone()), sums }
    }
}

/// The checks in reduced echelon form, with pivots from the column `first` on. Each has its d rows
/// of H_ext side by side, and then the digits that say which original checks it sums.
fn echelon_from(code: &Code, first: usize) -> Vec<Vec<u8>> {
    let length = code.d() * code.n();
    let tagged = |(index, block): (usize, &[Vec<u8>])| {
        let mut check = block.concat();
        check.rotate_left(first);
        check.extend((0..code.redundancy()).map(|other| u8::from(other == index)));
        check
    };
    let mut checks =
        linear::span(&code.field().base, code.checks().blocks().enumerate().map(tagged).collect());
    checks.iter_mut().for_each(|check| check[..length].rotate_right(first));
    checks
}
