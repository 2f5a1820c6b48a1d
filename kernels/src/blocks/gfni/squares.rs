//! Binary matrices, cut up for GFNI.
//!
//! One GFNI instruction multiplies two 8×8 bit matrices in each lane. We call such a matrix a
//! *square*. Eight rows by eight columns of a binary matrix M_v are a square. So is one byte taken
//! from each of eight symbols, and their product is that byte of eight sums of symbols.
//!
//! Those eight symbols are an *octet*. An octet that would pass the end of a word starts earlier, and
//! the matrix has zeros where that repeats symbols.

use crate::words::PolynomialMatrix;

/// Symbols in an octet.
pub(super) const OCTET: usize = 8;

/// A product with this transposes a square, which the later product transposes back.
pub(super) const ANTIDIAGONAL: u64 = 0x0102_0408_1020_4080;

/// The first symbol of an octet, in a word of `length` symbols.
#[inline(always)]
pub(super) fn octet_start(octet: usize, length: usize) -> usize {
    (octet * OCTET).min(length - OCTET)
}

impl PolynomialMatrix<'_> {
    /// The square of M_v that takes one `octet` of a word to one octet of rows.
    pub(super) fn square(&self, v: usize, row_octet: usize, octet: usize) -> u64 {
        let span = |octet: usize, length: usize| octet * OCTET..length.min((octet + 1) * OCTET);
        let start = octet_start(octet, self.columns);
        let mut square = 0;
        for row in span(row_octet, self.rows) {
            for column in span(octet, self.columns) {
                // The instruction numbers the bytes of its second operand from the top.
                let bit = 8 * (row % OCTET) + 7 - (column - start);
                square |= u64::from((self.entry)(v, row, column)) << bit;
            }
        }
        square
    }
}
