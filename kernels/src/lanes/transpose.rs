//! Transposes of bit matrices, which lead between lanes and bit planes.

use super::{PARTS, Vector};
use crate::{Isa, vectorized};

/// Transposes the `N`×`N` bit matrices that lie side by side in each lane, for `N` of 32 or 64.
///
/// Bit i of vector j trades with bit j of vector i.
pub fn transpose_bits<I: Isa, const N: usize>(isa: I, square: &mut [Vector<I>; N]) {
    vectorized!(isa, {
        if N == 64 {
            exchange::<I, 2, N>(isa, square, 32);
        }
        exchange::<I, 4, N>(isa, square, 8);
        exchange::<I, 8, N>(isa, square, 1);
    })
}

/// The rounds of a bit transpose that mix `K` vectors, `distance` apart, while they are in registers.
#[inline(always)]
fn exchange<I: Isa, const K: usize, const N: usize>(
    isa: I,
    square: &mut [Vector<I>; N],
    distance: usize,
) {
    for set in 0..N / K {
        let first = set / distance * distance * K + set % distance;
        for part in 0..PARTS {
            let mut rows = [isa.splat(0); K];
            for i in 0..K {
                rows[i] = square[first + i * distance].parts[part];
            }
            for round in 0..K.ilog2() {
                let step = 1 << round;
                let shift = (distance as u32) << round;
                let low_halves = isa.splat(u64::MAX / ((1 << shift) + 1));
                for pair in 0..K / 2 {
                    let i = pair / step * 2 * step + pair % step;
                    let moved =
                        isa.and(isa.xor(isa.shr(rows[i], shift), rows[i + step]), low_halves);
                    rows[i + step] = isa.xor(rows[i + step], moved);
                    rows[i] = isa.xor(rows[i], isa.shl(moved, shift));
                }
            }
            for i in 0..K {
                square[first + i * distance].parts[part] = rows[i];
            }
        }
    }
}
