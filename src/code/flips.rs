//! Whether a binary code decodes flipped bits about as well as uniform errors.
//!
//! A flip adds a power of x to one symbol. So a few flips have only a few thousand supports and
//! locations, and a coincidence that a uniform error would almost never meet may hit many of them.
//! With α = x it does: flips in bits i and i + 1 span ε and α·ε, whose products are dependent.
//!
//! The two tests here count such coincidences. Each allows [`TOLERANCE`] times the share that a
//! random choice has on average, so most draws pass.
//!
//! A drawn α depends on these tests, and users store seeds. They are fixed for all releases.

use std::collections::HashMap;

use super::{CheckMatrix, Family};
use crate::algebra::XorBasis;
use crate::algebra::bits::flip;
use crate::algebra::field::{Element, Field};

const TOLERANCE: f64 = 4.0;

/// Whether few sets of two or three bits have dependent products with the independent `factors`.
fn separates_bits(field: &Field, factors: &[Element]) -> bool {
    let m = field.degree();
    let products: Vec<_> =
        factors.iter().map(|factor| field.symbols(&field.multiples(factor))).collect();
    let limbs = field.limbs();
    let mut basis = XorBasis::new(m, m, 0);
    let mut scratch = vec![0; limbs];
    let mut are_dependent = |bits: &[usize]| {
        basis.clear();
        let mut symbols = bits
            .iter()
            .flat_map(|&bit| products.iter().map(move |all| &all[bit * limbs..][..limbs]));
        symbols.any(|symbol| {
            scratch.copy_from_slice(symbol);
            !basis.insert(&mut scratch, &mut [])
        })
    };

    // A product with x keeps dependence, so a set that starts at bit 0 stands for all its shifts.
    let mut pairs = Share::default();
    let mut triples = Share::default();
    for last in 1..m {
        pairs.count(m - last, are_dependent(&[0, last]));
        for middle in 1..last {
            triples.count(m - last, are_dependent(&[0, middle, last]));
        }
    }
    let chance = |bits: usize| 2f64.powi((bits * factors.len()) as i32 - m as i32);
    pairs.is_within(chance(2)) && triples.is_within(chance(3))
}

/// [`separates_bits`] for the products that the first step of a decoder relies on.
pub(super) fn support_separates_bits(field: &Field, family: Family, support: &[Element]) -> bool {
    match family {
        // An intersection with a shift by α reaches one power further than the support.
        Family::BoundedDegree => {
            let count = field.degree().min(support.len() + 1);
            separates_bits(field, &field.powers(&support[1], count))
        }
        Family::Classical => separates_bits(field, support),
    }
}

/// Whether few pairs of columns of H(z) are dependent at z = 0, 1 or ∞, for a BD-LRPC code.
///
/// A syndrome of flips in two such symbols hides one direction of their support.
pub(super) fn separates_symbols(checks: &CheckMatrix) -> bool {
    let n = checks.columns();
    let d = checks.support.len();
    let redundancy = checks.blocks().len();
    let mut dependent = 0;
    for terms in [0..1, 0..d, d - 1..d] {
        let mut copies = HashMap::<_, usize>::new();
        for i in 0..n {
            let mut column = vec![0; redundancy.div_ceil(64)];
            for (j, block) in checks.blocks().enumerate() {
                let ones = block[terms.clone()].iter().filter(|row| row[i] == 1);
                ones.for_each(|_| flip(&mut column, j));
            }
            let is_zero = column.iter().all(|&limb| limb == 0);
            let earlier_copies = copies.entry(column).or_default();
            dependent += if is_zero { n - 1 } else { *earlier_copies };
            *earlier_copies += 1;
        }
    }
    // At each of three points, either column may be zero or both may be equal.
    let chance = 9.0 * 0.5f64.powi(redundancy as i32);
    Share { bad: dependent, all: n * (n - 1) / 2 }.is_within(chance)
}

#[derive(Default)]
struct Share {
    bad: usize,
    all: usize,
}

impl Share {
    fn count(&mut self, cases: usize, are_bad: bool) {
        self.all += cases;
        self.bad += if are_bad { cases } else { 0 };
    }

    fn is_within(&self, chance: f64) -> bool {
        self.bad as f64 <= TOLERANCE * chance * self.all as f64
    }
}
