//! Closing the holes among rows, in each lane.

use crate::row::{self, Row};
use crate::{Isa, Mask, Vector};

/// Moves the rows that `stays` selects to the front, in order. Returns the most that a lane has.
///
/// A lane with fewer has zeros up to that count. The rows after it are left as they were.
#[inline(always)]
pub(super) fn keep<I: Isa, const L: usize>(
    isa: I,
    rows: &mut [Row<I, L>],
    places: &mut [Vector<I>],
    stays: impl Fn(usize, &Row<I, L>) -> Mask<I>,
) -> usize {
    // Places count from 1, and a row that goes has none.
    let (zero, ones) = (Vector::zero(isa), !Vector::zero(isa));
    let (mut count, mut settled, mut end) = (zero, 0, 0);
    let places = &mut places[..rows.len()];
    for first in (0..rows.len()).step_by(64) {
        // A bit for each row that stays, so that lanes are compared once and not at every row.
        let (mut pattern, last) = (zero, rows.len().min(first + 64));
        for index in first..last {
            let stays = zero.xor_where(stays(index, &rows[index]), ones);
            count = count - stays;
            places[index] = count & stays;
            pattern = (pattern << 1) - stays;
        }
        let (all, any) = pattern.lanes().iter().fold((!0, 0), |(a, b), lane| (a & lane, b | lane));
        if settled == first {
            settled += (all << (first + 64 - last)).leading_ones() as usize;
        }
        if any != 0 {
            end = last - any.trailing_zeros() as usize;
        }
    }
    let length = count.lanes().iter().fold(0, |most, &count| most.max(count as u32)) as usize;

    // Rows only move up, so none is overwritten too soon.
    let (rows, places) = (&mut rows[..end], &places[..end]);
    for target in settled..length {
        let (wanted, mut chosen) = (Vector::splat(isa, target as u64 + 1), row::zero(isa));
        for (row, place) in rows[target..].iter().zip(&places[target..]) {
            row::add_where(place.equals(wanted), &mut chosen, row);
        }
        rows[target] = chosen;
    }
    length
}
