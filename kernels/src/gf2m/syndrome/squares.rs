//! Binary matrices, cut up for GFNI.
//!
//! One GFNI instruction multiplies two 8×8 bit matrices in each lane. We call such a matrix a
//! *square*. Eight rows by eight columns of a binary matrix M_v are a square. So is one byte taken
//! from each of eight symbols, and their product is that byte of eight sums of symbols.
//!
//! Those eight symbols are a *block*. A block that would pass the end of a word starts earlier, and
//! the matrix has zeros where that repeats symbols.

use super::PolynomialMatrix;
use crate::{Isa, Vector};

/// Symbols in a block.
pub(super) const BLOCK: usize = 8;

/// A product with this transposes a square, which the later product transposes back.
pub(super) const ANTIDIAGONAL: u64 = 0x0102_0408_1020_4080;

/// Whether there are kernels on squares for this backend and elements of so many `limbs`.
///
/// Being constant, it spares building the others.
pub(super) const fn has_kernels<I: Isa>(limbs: usize) -> bool {
    limbs <= 2 && Vector::<I>::LANES >= BLOCK
}

/// The first symbol of a block, in a word of `length` symbols.
#[inline(always)]
pub(super) fn block_start(block: usize, length: usize) -> usize {
    (block * BLOCK).min(length - BLOCK)
}

impl PolynomialMatrix<'_> {
    /// The square of M_v that takes one `block` of a word to one block of rows.
    pub(super) fn square(&self, v: usize, row_block: usize, block: usize) -> u64 {
        let span = |block: usize, length: usize| block * BLOCK..length.min((block + 1) * BLOCK);
        let start = block_start(block, self.columns);
        let mut square = 0;
        for row in span(row_block, self.rows) {
            for column in span(block, self.columns) {
                // The instruction numbers the bytes of its second operand from the top.
                let bit = 8 * (row % BLOCK) + 7 - (column - start);
                square |= u64::from((self.entry)(v, row, column)) << bit;
            }
        }
        square
    }
}
