//! A matrix of short polynomials, such as the parity-check matrix of a BD-LRPC code.
//!
//! Such a matrix is Σ x^v·M_v for a few binary matrices M_v. A binary matrix only adds symbols, and
//! x is only a shift, so Horner's rule needs no general product. On any CPU an [`XorProgram`] applies
//! the binary matrices, to blocks or to planes. [`GfniMatrix`](crate::blocks::GfniMatrix) is
//! for the CPUs that multiply bit matrices.

use crate::arch::Isa;
use crate::blocks::XorProgram;
use crate::planes::BitMatrix;

/// The matrix Σ x^v·M_v. No size may be zero.
#[derive(Clone, Copy)]
pub struct PolynomialMatrix<'a> {
    /// The number of binary matrices M_v.
    pub terms: usize,
    /// The rows of each.
    pub rows: usize,
    /// The columns of each, which are the symbols in a word.
    pub columns: usize,
    /// `entry(v, row, column)` is an entry of M_v.
    pub entry: &'a dyn Fn(usize, usize, usize) -> bool,
}

impl PolynomialMatrix<'_> {
    /// The program for M_0 above M_1, and so on, on symbols that take a number of `planes`.
    pub(crate) fn program<I: Isa>(&self, planes: usize) -> XorProgram {
        let Self { terms, rows, columns, entry } = *self;
        XorProgram::new::<I>(terms * rows, columns, planes, &|row, column| {
            entry(row / rows, row % rows, column)
        })
    }

    /// The same stack, as tables.
    pub(crate) fn stacked(&self) -> BitMatrix {
        let Self { terms, rows, columns, entry } = *self;
        BitMatrix::from_fn(terms * rows, columns, |row, column| {
            entry(row / rows, row % rows, column)
        })
    }
}
