//! Elimination on short rows, with each row's *leading*, or highest, bit as its pivot.
//!
//! Read as integers, x ^ b is less than x exactly if x has the leading bit of b. So a step needs no
//! test and no stored pivot. It is min(x, x ^ b): two instructions in place of three or four.
//!
//! Rows are triangular here if none has the leading bit of an earlier one. The caller says which rank
//! it expects, and that splits the work in three:
//!
//! ```text
//! rows:   | head | tail | further rows |
//!         └─ expected ──┘
//!
//! head:   seven or more dimensions are still to be found, so holes are rare; take the rows in order
//! tail:   the last ten at most; a resident basis takes them and the further rows, and closes holes
//! then, while some further row is not zero:
//!     raise the first by all the others, and clear its leading bit from them
//! ```
//!
//! Every step is a sum of rows, so the result is right whatever was expected. A wrong guess or an
//! unlucky lane only takes longer, and leaves holes.

use super::resident::{Resident, comparable_row, remainders, step};
use crate::arch::Isa;
use crate::lanes::{Column, Layout, Row, Vector, row};
use crate::vectorized;

/// The most rows of a resident basis, and the rows of the head that are finished together.
const LONGEST_TAIL: usize = 10;
const BATCH: usize = 4;

/// What [`eliminate`] found.
pub(super) struct Echelon {
    /// The rows after this many are zero.
    pub(super) length: usize,
    /// The highest rank in any lane.
    pub(super) rank: usize,
}

/// Makes `rows` triangular. Only the first vector of a row holds pivots, and any second is its tag.
///
/// The `expected` rank becomes the one that it found.
pub(super) fn eliminate<S: Layout, const W: usize>(
    layout: S,
    rows: &mut [Row<S, W>],
    expected: &mut u8,
) -> Echelon {
    // Scalar code has too few registers for a tail, and without one a head would leave holes.
    let has_tail = const { S::Isa::REGISTERS >= 16 };
    let guess = if has_tail { rows.len().min(usize::from(*expected)) } else { 0 };
    let head = guess.saturating_sub(LONGEST_TAIL).next_multiple_of(BATCH);
    if head > 0 {
        triangulate(layout, &mut rows[..head], 0);
        let (basis, later) = rows.split_at_mut(head);
        reduce(layout, basis, later);
    }
    by_constant!(
        Q = guess - head,
        [1, 2, 3, 4, 5, 6, 7, 8, 9, 10],
        S::Isa::REGISTERS >= 16,
        take_tail::<S, W, Q>(layout, &mut rows[head..]),
        {}
    );
    let echelon = vectorized!(layout.isa(), finish(layout, rows, guess));
    *expected = echelon.rank as u8;
    echelon
}

/// Makes `rows` triangular in order, of which a number are `done` already. A row that depends on earlier ones is left
/// as a hole. Only the first vector of a row holds pivots, in at most 61 bits, and any second is its tag.
pub fn triangulate<S: Layout, const W: usize>(layout: S, rows: &mut [Row<S, W>], mut done: usize) {
    vectorized!(layout.isa(), {
        while done < rows.len() {
            let (basis, later) = rows.split_at_mut(done);
            if let Some(batch) = later.first_chunk_mut::<BATCH>() {
                if const { W > 1 } {
                    clear_by_columns::<S, W, BATCH, true>(basis, batch);
                } else {
                    clear_pivots(basis, batch);
                    unrolled!(index < BATCH - 1, {
                        let (pivot, others) = batch[index..].split_at_mut(1);
                        clear_pivots_from::<S, W, 1>(pivot, others);
                    });
                }
                done += BATCH;
            } else {
                clear_pivots_from::<S, W, 1>(basis, &mut later[..1]);
                done += 1;
            }
        }
    })
}

/// Replaces each of `rows` by its remainder modulo a [triangular](triangulate) `basis`.
pub fn reduce<S: Layout, const W: usize>(layout: S, basis: &[Row<S, W>], rows: &mut [Row<S, W>]) {
    vectorized!(layout.isa(), clear_pivots(basis, rows))
}

/// Makes the first `Q` of `rows` triangular, and leaves of the others what those do not span.
fn take_tail<S: Layout, const W: usize, const Q: usize>(layout: S, rows: &mut [Row<S, W>]) {
    let (first, further) =
        rows.split_first_chunk_mut::<Q>().expect("no more is expected than there are rows");
    let (pairs, last) = further.as_chunks_mut::<2>();
    vectorized!(
        layout.isa(),
        for part in 0..S::PARTS {
            let mut basis = Resident::new(read(first, part));
            for pair in &mut *pairs {
                write(basis.absorb(read(pair, part)), pair, part);
            }
            if let Some(last) = last.first_chunk_mut::<1>() {
                write(basis.absorb(read(last, part)), last, part);
            }
            write(basis.rows, first, part);
        }
    )
}

/// One register of each vector of some `rows`.
#[inline(always)]
fn read<S: Layout, const W: usize, const N: usize>(
    rows: &[Row<S, W>; N],
    part: usize,
) -> [Row<Column<S>, W>; N] {
    let mut column = [[rows[0][0].part(part); W]; N];
    for index in 0..N * W {
        column[index / W][index % W] = rows[index / W][index % W].part(part);
    }
    column
}

/// Undoes [`read`].
#[inline(always)]
fn write<S: Layout, const W: usize, const N: usize>(
    column: [Row<Column<S>, W>; N],
    rows: &mut [Row<S, W>; N],
    part: usize,
) {
    for index in 0..N * W {
        rows[index / W][index % W].set_part(part, column[index / W][index % W]);
    }
}

/// Goes on after the first `length` rows, which are triangular and cleared from the others.
#[inline(always)]
fn finish<S: Layout, const W: usize>(
    layout: S,
    rows: &mut [Row<S, W>],
    mut length: usize,
) -> Echelon {
    while !union_of_keys(layout, &rows[length..]).is_zero() {
        let (first, others) = rows[length..].split_first_mut().expect("some row is not zero");
        let mut pivot = comparable_row(*first);
        for other in &*others {
            pivot = step(pivot, other, Vector::max);
        }
        *first = comparable_row(pivot);
        for other in others {
            [*other] = remainders(std::slice::from_ref(first), [*other]);
        }
        length += 1;
    }
    while length > 0 && rows[length - 1][0].is_zero() {
        length -= 1;
    }
    let mut ranks = Vector::zero(layout);
    for row in &rows[..length] {
        ranks = ranks.increment_where(row[0].nonzero());
    }
    let has_full_lane = length == 0 || ranks.above(length - 1) != 0;
    Echelon { length, rank: if has_full_lane { length } else { row::highest_count(&ranks) } }
}

/// Clears the leading bits of a triangular `basis` from each of `rows`.
///
/// It takes as many rows at a time as half of the registers hold, while the basis streams past them.
#[inline(always)]
fn clear_pivots<S: Layout, const W: usize>(basis: &[Row<S, W>], mut rows: &mut [Row<S, W>]) {
    if const { W > 1 } {
        let batches;
        (batches, rows) = rows.as_chunks_mut();
        for batch in batches {
            clear_by_columns::<S, W, BATCH, false>(basis, batch);
        }
    } else if const { S::Isa::REGISTERS >= 8 * S::PARTS } {
        rows = clear_pivots_from::<S, W, 4>(basis, rows);
    }
    if const { S::Isa::REGISTERS >= 4 * S::PARTS * W } {
        rows = clear_pivots_from::<S, W, 2>(basis, rows);
    }
    clear_pivots_from::<S, W, 1>(basis, rows);
}

/// Takes one register of each of `N` rows with tags at a time, since no more fit. They may become `TRIANGULAR` too.
#[inline(always)]
fn clear_by_columns<S: Layout, const W: usize, const N: usize, const TRIANGULAR: bool>(
    basis: &[Row<S, W>],
    batch: &mut [Row<S, W>; N],
) {
    let (pairs, last) = basis.as_chunks::<2>();
    for part in 0..S::PARTS {
        let mut rows = read(batch, part);
        unrolled!(row < N, rows[row] = comparable_row(rows[row]));
        for pair in pairs {
            for pivot in read(pair, part) {
                unrolled!(row < N, rows[row] = step(rows[row], &pivot, Vector::min));
            }
        }
        if let Some(last) = last.first_chunk::<1>() {
            let [pivot] = read(last, part);
            unrolled!(row < N, rows[row] = step(rows[row], &pivot, Vector::min));
        }
        unrolled!(row < N, {
            rows[row] = comparable_row(rows[row]);
            for later in row + 1..if TRIANGULAR { N } else { 0 } {
                rows[later] = step(rows[later], &rows[row], Vector::min);
            }
        });
        write(rows, batch, part);
    }
}

/// Takes `N` rows at a time, and returns those that are left over.
#[inline(always)]
fn clear_pivots_from<'a, S: Layout, const W: usize, const N: usize>(
    basis: &[Row<S, W>],
    rows: &'a mut [Row<S, W>],
) -> &'a mut [Row<S, W>] {
    let (batches, rest) = rows.as_chunks_mut::<N>();
    for batch in batches {
        let cleared = remainders(basis, *batch);
        for index in 0..N * W {
            batch[index / W][index % W].parts = cleared[index / W][index % W].parts;
        }
    }
    rest
}

#[inline(always)]
fn union_of_keys<S: Layout, const W: usize>(layout: S, rows: &[Row<S, W>]) -> Vector<S> {
    let mut union = Vector::zero(layout);
    for row in rows {
        union = union | row[0];
    }
    union
}
