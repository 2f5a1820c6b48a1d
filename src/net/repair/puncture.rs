//! The code that is left when some locations are known.
//!
//! To the word decoder, a missing or corrupt packet is one more unit of rank in every word, and it
//! has only a few to spend. But checks can be combined so that they do not see those locations at
//! all. With polynomials in α as their factors, the combinations again have short polynomials for
//! entries. So they define a BD-LRPC code, with a check fewer for each location and a slightly
//! higher d, in which only a word's own errors count.
//!
//! ```text
//! for t = 0, 1, …, and each check j that is still open:
//!     take what z^t times check j sees of the locations, as a vector of bits
//!     if that is a sum of earlier such vectors, the same sum of checks sees nothing: keep it, and close j
//! ```
//!
//! This is the minimal basis of a polynomial kernel, after Forney, so d rises as little as it can.

use crate::Code;
use crate::algebra::XorBasis;
use crate::net::set::{Set, from_digits, from_limbs, reduced_basis, to_limbs};

pub(super) struct Punctured {
    pub(super) code: Code,
    /// For each symbol of that code, the sources that it sums. No location changes such a sum.
    pub(super) symbols: Vec<Set>,
}

/// Punctures a BD-LRPC `code` at `locations`. Returns `None` if too little would be left of it.
pub(super) fn puncture(code: &Code, locations: impl Iterator<Item = Set>) -> Option<Punctured> {
    let locations = Vec::from_iter(reduced_basis(locations));
    let pivots: Set = locations.iter().map(|&location| lowest(location)).sum();
    let kept: Vec<_> = (0..code.n()).filter(|source| pivots >> source & 1 == 0).collect();
    let symbol = |&source: &usize| {
        let reaching = locations.iter().filter(|&location| location >> source & 1 == 1);
        reaching.fold(1 << source, |sum: Set, &location| sum | lowest(location))
    };

    let checks = blind_checks(code, &locations)?;
    let d = checks.iter().map(Vec::len).max()?.max(2);
    let row = |check: &Vec<Set>, v: usize| {
        let term = check.get(v).copied().unwrap_or(0);
        kept.iter().map(|source| (term >> source & 1) as u8).collect()
    };
    let extended = checks.iter().flat_map(|check| (0..d).map(move |v| row(check, v))).collect();
    Some(Punctured {
        code: code.with_checks(d, extended)?,
        symbols: kept.iter().map(symbol).collect(),
    })
}

fn lowest(set: Set) -> Set {
    set & set.wrapping_neg()
}

/// The checks that see none of the independent `locations`, each as its terms from the lowest on.
fn blind_checks(code: &Code, locations: &[Set]) -> Option<Vec<Vec<Set>>> {
    let d = code.d();
    let wanted = code.redundancy().checked_sub(locations.len()).filter(|&wanted| wanted > 0)?;
    // A code with a larger d corrects nothing.
    let most_terms = code.m() / 2;
    let bits = most_terms * Set::BITS as usize;
    let mut basis = XorBasis::new(most_terms * code.redundancy(), bits, bits);
    let mut open: Vec<Vec<Set>> = code
        .checks()
        .blocks()
        .map(|block| block.iter().map(|row| from_digits(row)).collect())
        .collect();
    let sees = |term: Set| {
        locations
            .iter()
            .rfold(0, |seen, location| seen << 1 | Set::from((term & location).count_ones() & 1))
    };

    let mut found = Vec::new();
    for shift in 0..=most_terms.checked_sub(d)? {
        open.retain(|check| {
            let mut seen = vec![[0; 2]; most_terms];
            let mut sum = seen.clone();
            for (v, &term) in check.iter().enumerate() {
                seen[shift + v] = to_limbs(sees(term));
                sum[shift + v] = to_limbs(term);
            }
            let is_new = basis.insert(seen.as_flattened_mut(), sum.as_flattened_mut());
            if !is_new {
                found.push(sum[..shift + d].iter().copied().map(from_limbs).collect());
            }
            is_new
        });
        if found.len() >= wanted {
            return Some(found);
        }
    }
    None
}
