//! Closing the holes among rows, in each lane.
//!
//! Lanes cannot move their rows by different distances. So each row gets the number of its new
//! place, and each place then picks its row from all that could be meant:
//!
//! ```text
//! place[i] = the count of rows up to i that stay, or 0 if row i goes
//! for each target:
//!     rows[target] = the sum of the rows i ≥ target, in the lanes where place[i] = target + 1
//! ```
//!
//! That is quadratic, so it leaves out the leading rows that stay in every lane, and the trailing
//! rows that stay in none. Usually few are left between them.

use crate::{Isa, Mask, Row, Vector, row};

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
    let zero = Vector::zero(isa);
    let places = &mut places[..rows.len()];
    let mut counts = zero;
    // Every lane keeps the rows before `settled`, and none keeps a row from `end` on.
    let mut settled = 0;
    let mut end = 0;
    let mut first = 0;
    while first < rows.len() {
        let last = rows.len().min(first + 64);
        // A bit for each row that stays, so that lanes are compared once and not at every row.
        let mut patterns = zero;
        for index in first..last {
            let minus_one_if_stays = zero.xor_where(stays(index, &rows[index]), !zero);
            counts = counts - minus_one_if_stays;
            places[index] = counts & minus_one_if_stays;
            patterns = (patterns << 1) - minus_one_if_stays;
        }
        let mut in_all = u64::MAX;
        let mut in_any = 0;
        for pattern in patterns.lanes() {
            in_all &= pattern;
            in_any |= pattern;
        }
        if settled == first {
            settled += (in_all << (first + 64 - last)).leading_ones() as usize;
        }
        if in_any != 0 {
            end = last - in_any.trailing_zeros() as usize;
        }
        first = last;
    }
    let mut length = 0;
    for &count in counts.lanes() {
        length = length.max(count as u32);
    }

    // Rows only move up, so none is overwritten too soon.
    let rows = &mut rows[..end];
    let places = &places[..end];
    for target in settled..length as usize {
        let wanted = Vector::splat(isa, target as u64 + 1);
        let mut chosen = row::zero(isa);
        for index in target..end {
            row::add_where(places[index].equals(wanted), &mut chosen, &rows[index]);
        }
        rows[target] = chosen;
    }
    length as usize
}
