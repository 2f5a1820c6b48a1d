//! A code's checks, combined so that H_0 holds an identity.
//!
//! Sums of checks over the base field keep the code, the support of H and the span of each syndrome.
//! So every decoder gives the same results with them, and an identity makes syndromes cheaper.

use super::{CheckMatrix, Code};
use crate::algebra::linear;

pub(crate) struct Reduced {
    /// The same code, with H_0 in reduced echelon form.
    pub(crate) code: Code,
    /// The positions of a word, ending with those of the identity.
    pub(crate) pivots_last: Vec<usize>,
}

impl Reduced {
    pub(super) fn new(code: &Code) -> Self {
        let n = code.n();
        let blocks = code.checks().blocks().map(|block| block.concat()).collect();
        let rows = linear::span(&code.field().base, blocks);
        let pivot = |row: &Vec<u8>| row[..n].iter().position(|&digit| digit != 0);
        let pivots: Vec<_> = rows.iter().filter_map(pivot).collect();
        let others = (0..n).filter(|position| !pivots.contains(position));
        let pivots_last = others.chain(pivots.iter().copied()).collect();

        let extended = rows.iter().flat_map(|row| row.chunks(n)).map(<[u8]>::to_vec).collect();
        let checks = CheckMatrix { extended, ..code.checks().clone() };
        let columns = checks.extended_columns().expect("H_ext keeps its rank");
        Self { code: Code::from_parts(checks, columns, code.systematic().clone()), pivots_last }
    }
}
