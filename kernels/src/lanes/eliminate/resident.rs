//! A small basis that stays in registers, for rows whose pivots are their [leading](super::leading) bits.
//!
//! Its size Q is a constant, so every loop unrolls and a step is two instructions and no more. It works
//! on one register of each row, which leaves room for a dozen rows.
//!
//! A row that has become zero would be a hole. With ten dimensions still to be found that hardly ever
//! happens, but with one left it happens half of the time. So the last rows get help:
//!
//! ```text
//! for each of the first Q rows x:
//!     raise x by the next few rows y, to max(x, x ^ y), or swap it for a greater y
//!     clear its leading bit from the later rows
//! for each further row y:
//!     for each row x of the basis:
//!         if x is one of the last two, and is still zero:  x += y
//!         clear the leading bit of x from y
//! ```
//!
//! Every step is a sum of rows, so the span stays the same. What is left of a further row is zero
//! unless the rank exceeds Q, or the lane was unlucky: about once in 400 times.

use crate::arch::{Isa, Lane};
use crate::lanes::{Layout, Row, Vector};

/// A row is raised by enough others to be a hole about once in 2 to this power.
const SURENESS: usize = 11;
/// The rows at the end of the basis that further rows may fill.
const OPEN_ROWS: usize = 2;

/// Triangular rows of `W` vectors. Only the first holds pivots. Any second is a tag, and follows
/// every addition.
pub(super) struct Resident<S: Layout, const W: usize, const Q: usize> {
    pub(super) rows: [Row<S, W>; Q],
}

impl<S: Layout, const W: usize, const Q: usize> Resident<S, W, Q> {
    /// Takes the first Q rows.
    #[inline(always)]
    pub(super) fn new(mut rows: [Row<S, W>; Q]) -> Self {
        for index in 0..Q {
            rows[index] = comparable_row(rows[index]);
        }
        unrolled!(index < Q, Self::take_pivot(&mut rows, index));
        Self { rows }
    }

    /// Finishes one of the `rows`. Those from it on have the bit that makes them [`comparable`], and those before it do not.
    #[inline(always)]
    fn take_pivot(rows: &mut [Row<S, W>; Q], index: usize) {
        let reach = index + SURENESS.div_ceil(Q - index);
        for later in index + 1..Q.min(reach) {
            let [first, other] = [rows[index][0], rows[later][0]];
            match W {
                1 => [rows[index][0], rows[later][0]] = [first.max(other), first.min(other)],
                _ => rows[index] = step(rows[index], &comparable_row(rows[later]), Vector::max),
            }
        }
        rows[index] = comparable_row(rows[index]);
        for later in index + 1..Q {
            rows[later] = step(rows[later], &rows[index], Vector::min);
        }
    }

    /// Takes some further `rows`, and returns what is left of them.
    #[inline(always)]
    pub(super) fn absorb<const N: usize>(&mut self, mut rows: [Row<S, W>; N]) -> [Row<S, W>; N] {
        let closed = Q.saturating_sub(OPEN_ROWS);
        for i in 0..N {
            rows[i] = comparable_row(rows[i]);
        }
        for index in 0..closed {
            for i in 0..N {
                rows[i] = step(rows[i], &self.rows[index], Vector::min);
            }
        }
        for index in closed..Q {
            for i in 0..N {
                let is_taken = self.rows[index][0].nonzero();
                let row = comparable_row(rows[i]);
                for part in 0..W {
                    self.rows[index][part] ^= row[part].clear_where(is_taken);
                }
                rows[i] = step(rows[i], &self.rows[index], Vector::min);
            }
        }
        for i in 0..N {
            rows[i] = comparable_row(rows[i]);
        }
        rows
    }
}

/// Clears the leading bits of a triangular `basis` from some `rows`, which stay in registers.
#[cfg_attr(inlines, inline(always))]
pub(super) fn remainders<S: Layout, const W: usize, const N: usize>(
    basis: &[Row<S, W>],
    mut rows: [Row<S, W>; N],
) -> [Row<S, W>; N] {
    for i in 0..N {
        rows[i] = comparable_row(rows[i]);
    }
    for pivot in basis {
        for i in 0..N {
            rows[i] = step(rows[i], pivot, Vector::min);
        }
    }
    for i in 0..N {
        rows[i] = comparable_row(rows[i]);
    }
    rows
}

/// Adds `other` to a [comparable] `row`, in the lanes where `choose` prefers the sum.
#[cfg_attr(inlines, inline(always))]
pub(super) fn step<S: Layout, const W: usize>(
    mut row: Row<S, W>,
    other: &Row<S, W>,
    choose: impl Fn(Vector<S>, Vector<S>) -> Vector<S>,
) -> Row<S, W> {
    let before = row[0];
    row[0] = choose(before, before ^ other[0]);
    for tag in 1..W {
        row[tag] = row[tag].xor_where(row[0].differs(before), other[tag]);
    }
    row
}

/// Flips the bit that a vector needs to be [compared as doubles](Isa::COMPARES_DOUBLES), if it is.
///
/// A second call takes the bit away again.
#[cfg_attr(inlines, inline(always))]
pub(crate) fn comparable<S: Layout>(vector: Vector<S>) -> Vector<S> {
    let needs_bit = S::Isa::COMPARES_DOUBLES && S::Lane::BITS == 64;
    vector ^ Vector::splat(vector.layout(), u64::from(needs_bit) << 61)
}

/// [`comparable`] for the vector of a row that holds its pivots.
#[cfg_attr(inlines, inline(always))]
pub(super) fn comparable_row<S: Layout, const W: usize>(mut row: Row<S, W>) -> Row<S, W> {
    row[0] = comparable(row[0]);
    row
}
