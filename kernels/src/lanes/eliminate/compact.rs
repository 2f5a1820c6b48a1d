//! Closing the holes among rows, in each lane.
//!
//! Lanes cannot move their rows by different distances. So each row gets the number of its new
//! place, and each place then picks its row from all that could be meant:
//!
//! ```text
//! place[i] = the count of rows up to i that are not zero
//! for each target:
//!     rows[target] = the sum of the rows i ≥ target, in the lanes where place[i] = target + 1
//! ```
//!
//! That is quadratic, so it leaves out the leading rows that every lane has, and the trailing
//! rows that none has. Usually few are left between them.

use crate::lanes::{Layout, Row, Vector, row};

/// Moves the rows that are not zero to the front, in order. Returns the most that a lane has.
///
/// A lane with fewer has zeros up to that count. The rows after it are left as they were.
#[inline(always)]
pub(super) fn keep<S: Layout, const L: usize>(
    layout: S,
    rows: &mut [Row<S, L>],
    places: &mut [Vector<S>],
) -> usize {
    // Every lane keeps the rows before `settled`, and none keeps a row from `end` on.
    let mut end = rows.len();
    while end > 0 && row::union(&rows[end - 1]).is_zero() {
        end -= 1;
    }
    let mut settled = 0;
    while settled < end && row::nonzero(&rows[settled]).is_full() {
        settled += 1;
    }
    let rows = &mut rows[settled..end];
    let places = &mut places[..rows.len()];
    let mut counts = Vector::zero(layout);
    let mut total = row::zero::<S, L>(layout);
    for index in 0..rows.len() {
        counts = counts.increment_where(row::nonzero(&rows[index]));
        places[index] = counts;
        row::add(&mut total, &rows[index]);
    }
    let length = row::highest_count(&counts);

    // A hole has the place of the row before it, and adds nothing. Rows only move up, so none is
    // overwritten too soon. Masks select unequal places fastest, so those rows leave the total.
    for target in 0..length {
        let wanted = Vector::splat(layout, target as u64 + 1);
        let mut chosen = total;
        for index in target..rows.len() {
            row::add_where((places[index] ^ wanted).nonzero(), &mut chosen, &rows[index]);
        }
        row::add(&mut total, &rows[target]);
        rows[target] = chosen;
    }
    settled + length
}
