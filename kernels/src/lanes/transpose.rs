//! Transposes of bit matrices, which lead between lanes and bit planes.

use super::{PARTS, Vector};
use crate::{Isa, vectorized};

/// Transposes the two 32×32 bit matrices that lie side by side in each lane.
///
/// In each half of a lane, bit i of vector j trades with bit j of vector i.
pub fn transpose_bits<I: Isa>(isa: I, square: &mut [Vector<I>; 32]) {
    vectorized!(isa, {
        for first in 0..8 {
            exchange_within::<I, 4, 8>(isa, &mut square[first..]);
        }
        for eight in square.as_chunks_mut::<8>().0 {
            exchange_within::<I, 8, 1>(isa, eight);
        }
    })
}

/// [`exchange`] on the `K` vectors that are `DISTANCE` apart from the start of `vectors`.
#[inline(always)]
pub(crate) fn exchange_within<I: Isa, const K: usize, const DISTANCE: usize>(
    isa: I,
    vectors: &mut [Vector<I>],
) {
    let vectors = &mut vectors[..(K - 1) * DISTANCE + 1];
    for part in 0..PARTS {
        let mut rows = [isa.splat(0); K];
        for i in 0..K {
            rows[i] = vectors[i * DISTANCE].parts[part];
        }
        exchange::<I, K, DISTANCE>(isa, &mut rows);
        for i in 0..K {
            vectors[i * DISTANCE].parts[part] = rows[i];
        }
    }
}

/// The rounds of a bit transpose that mix `K` rows, `DISTANCE` apart, while they are in registers.
///
/// Each round trades one bit of a row's number with that bit of a column's, so any order will do.
#[inline(always)]
pub(crate) fn exchange<I: Isa, const K: usize, const DISTANCE: usize>(
    isa: I,
    rows: &mut [I::Register; K],
) {
    for round in 0..K.ilog2() {
        let step = 1 << round;
        let shift = (DISTANCE as u32) << round;
        let low_halves = isa.splat(u64::MAX / ((1 << shift) + 1));
        for pair in 0..K / 2 {
            let i = pair / step * 2 * step + pair % step;
            let moved = isa.and(isa.xor(isa.shr(rows[i], shift), rows[i + step]), low_halves);
            rows[i + step] = isa.xor(rows[i + step], moved);
            rows[i] = isa.xor(rows[i], isa.shl(moved, shift));
        }
    }
}
