//! Closing the holes among rows, in each lane.

use crate::row::{self, Row};
use crate::{Isa, Vector};

/// Moves each row up by the number of zero rows before it, one bit of that number in each pass.
///
/// The counts need not move with the rows: where a row lands, the count has the same higher bits.
/// Returns the most rows that any lane has.
#[inline(always)]
pub(super) fn close_holes<I: Isa, const L: usize>(
    isa: I,
    all: &mut [Row<I, L>],
    holes: &mut [Vector<I>],
) -> usize {
    let mut dense = 0;
    while dense < all.len() && row::nonzero(&all[dense]).to_set() == Vector::<I>::ALL_LANES {
        dense += 1;
    }
    let rows = &mut all[dense..];
    let holes = &mut holes[..rows.len()];

    let (zero, ones) = (Vector::zero(isa), !Vector::zero(isa));
    let (mut count, mut distances) = (zero, zero);
    for (row, holes) in rows.iter().zip(&mut *holes) {
        let present = row::nonzero(row);
        *holes = count;
        distances = distances | zero.xor_where(present, count);
        count = count - ones.clear_where(present);
    }

    let mut step = 1;
    while distances.test(Vector::splat(isa, (step as u64).wrapping_neg())).to_set() != 0 {
        let bit = Vector::splat(isa, step as u64);
        for i in 0..rows.len() {
            let mut row = row::clear_where(holes[i].test(bit), &rows[i]);
            if i + step < rows.len() {
                row::add_where(holes[i + step].test(bit), &mut row, &rows[i + step]);
            }
            rows[i] = row;
        }
        step *= 2;
    }

    let mut length = all.len();
    while length > dense && row::nonzero(&all[length - 1]).to_set() == 0 {
        length -= 1;
    }
    length
}
