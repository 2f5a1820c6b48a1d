//! Constants of the field, as the kernels multiply packets by them.

use bdlrpc_kernels::planes::Term;

use crate::algebra::bits::members;

/// The terms of the sum of row i times symbol i, for `symbols` that each have a number of `limbs`.
pub(super) fn terms(symbols: &[u64], limbs: usize) -> Vec<Term> {
    let bits = 64 * limbs;
    members(symbols).map(|bit| Term { row: bit / bits, exponent: bit % bits }).collect()
}
