//! Solving D·p = N·u on planes, for matrices D and N of short polynomials in x.
//!
//! That is how a codeword's parity p follows from its message u. The matrix D^−1·N has entries of m
//! bits, and a product with it takes m binary matrices for each plane. Long division takes only as
//! many as D and N have terms, if D is *monic*: x^δ·I plus lower terms.
//!
//! ```text
//!            plane 0        δ                                     m + terms − 2
//! N·u        | ……………………………………………………………………………………………………………………………………………………… |
//! divided    | remainder   | quotient                                           |
//!
//! for each plane b of u:           add N·u_b from plane b on
//! for each plane e, from the top:  it is the quotient's; add D's lower terms times it, below it
//! for each plane v of the remainder:  add D^−1 times it to the quotient, from its plane v on
//! reduce the quotient by the modulus
//! ```
//!
//! Only the δ planes of the remainder meet D^−1, the inverse over the field, whose entries are long.

use super::reduction::PlaneReduction;
use crate::planes::{BitMatrix, PlaneSums};
use crate::words::{FieldMatrix, PolynomialMatrix};

/// The map from u to p.
#[derive(Clone, Debug)]
pub struct PlaneDivision {
    degree: usize,
    rows: usize,
    columns: usize,
    /// The terms of N, and the lower terms of D, each stacked from the lowest on.
    dividend: BitMatrix,
    lower_terms: BitMatrix,
    /// The bits of D^−1, stacked alike.
    inverse: BitMatrix,
    reduction: PlaneReduction,
}

impl PlaneDivision {
    /// Takes N, the δ ≥ 1 `lower_terms` of D, and the `inverse` of D.
    pub fn new(
        dividend: PolynomialMatrix<'_>,
        lower_terms: PolynomialMatrix<'_>,
        inverse: FieldMatrix<'_>,
    ) -> Self {
        let FieldMatrix { degree, modulus, .. } = inverse;
        Self {
            degree,
            rows: dividend.rows,
            columns: dividend.columns,
            dividend: dividend.stacked(),
            lower_terms: lower_terms.stacked(),
            inverse: inverse.stacked(0..dividend.rows),
            reduction: PlaneReduction::new(degree, modulus),
        }
    }

    /// See [`BitMatrix::add_masks`].
    pub fn add_masks(&mut self) {
        let matrices = [&mut self.dividend, &mut self.lower_terms, &mut self.inverse];
        matrices.into_iter().for_each(BitMatrix::add_masks);
    }

    /// The planes of scratch space that [`Self::apply`] needs.
    pub fn scratch_length(&self) -> usize {
        (self.degree - 1) * self.rows + self.dividend.rows().max(2 * self.lower_terms.rows())
    }

    /// The planes of p for a tile or a strip of u. Both are sorted by bit.
    #[inline(always)]
    pub fn apply<'a, S: PlaneSums>(
        &self,
        sums: &mut S,
        input: &[S::Plane],
        scratch: &'a mut [S::Plane],
    ) -> &'a [S::Plane] {
        let Self { degree, rows, ref dividend, ref lower_terms, ref inverse, .. } = *self;
        let scratch = &mut scratch[..self.scratch_length()];
        sums.clear(scratch);
        let mut written = 0;
        for (bit, planes) in input.chunks_exact(self.columns).enumerate() {
            let reached = &mut scratch[bit * rows..][..dividend.rows()];
            sums.apply(dividend, planes, reached, written - bit * rows);
            written = bit * rows + dividend.rows();
        }
        scratch[written..].fill(sums.zero());

        let remainder_length = lower_terms.rows();
        let product_length = (degree - 1) * rows + dividend.rows();
        for start in (remainder_length..product_length).step_by(rows).rev() {
            let (lower, quotient) = scratch.split_at_mut(start);
            let reached = &mut lower[start - remainder_length..];
            sums.apply(lower_terms, &quotient[..rows], reached, remainder_length);
        }

        let (remainder, quotient) = scratch.split_at_mut(remainder_length);
        for (v, planes) in remainder.chunks_exact(rows).enumerate() {
            sums.apply(inverse, planes, &mut quotient[v * rows..][..degree * rows], degree * rows);
        }
        self.reduction.apply(
            quotient,
            rows,
            #[inline(always)]
            |lower, planes| sums.add(lower, planes),
        );
        &quotient[..degree * rows]
    }
}
