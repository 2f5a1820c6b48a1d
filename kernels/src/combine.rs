//! Linear combinations of rows, with other coefficients in each lane.

use crate::row::{self, Row};
use crate::vector::PARTS;
use crate::{Isa, Vector, vectorized};

/// Sets each of `sums` to the sum of the rows of `basis` that its coefficient bits select.
///
/// Bit `first_bit + u` of `coefficients[i]` selects `basis[u]` for `sums[i]`. A basis of more than
/// 64 rows starts at bit 0, and each further 64 rows take their bits `stride` vectors further on.
pub fn combine<I: Isa, const L: usize>(
    isa: I,
    basis: &[Row<I, L>],
    (coefficients, stride, first_bit): (&[Vector<I>], usize, usize),
    sums: &mut [Row<I, L>],
) {
    assert!(first_bit == 0 || first_bit + basis.len() <= 64);
    vectorized!(isa, {
        let terms = Terms { isa, basis, coefficients, stride, first_bit };
        let mut done = 0;
        if const { I::REGISTERS >= 8 * PARTS * (L + 1) } {
            done = terms.sum_tiles::<4>(done, sums);
        } else if const { I::REGISTERS >= 4 * PARTS * (L + 1) } {
            done = terms.sum_tiles::<2>(done, sums);
        }
        terms.sum_tiles::<1>(done, sums);
    })
}

struct Terms<'a, I: Isa, const L: usize> {
    isa: I,
    basis: &'a [Row<I, L>],
    coefficients: &'a [Vector<I>],
    stride: usize,
    first_bit: usize,
}

impl<I: Isa, const L: usize> Terms<'_, I, L> {
    /// Fills `sums` from `start` on, `N` at a time. Returns where it stopped.
    #[inline(always)]
    fn sum_tiles<const N: usize>(&self, mut start: usize, sums: &mut [Row<I, L>]) -> usize {
        for tile in sums[start..].as_chunks_mut::<N>().0 {
            let mut sums = [row::zero(self.isa); N];
            for (plane, rows) in self.basis.chunks(64).enumerate() {
                let coefficients = &self.coefficients[plane * self.stride + start..][..N];
                let mut bit = Vector::splat(self.isa, 1 << self.first_bit);
                for row in rows {
                    for i in 0..N {
                        row::add_where(coefficients[i].test(bit), &mut sums[i], row);
                    }
                    bit = bit << 1;
                }
            }
            *tile = sums;
            start += N;
        }
        start
    }
}
