//! Gaussian elimination over GF(2), on an independent matrix in each lane.
//!
//! Rows are *triangular* when each one is zero or has a bit that no later row has. The rows that
//! are not zero then form a basis, and [`reduce`](crate::reduce) can use them as they stand.

use crate::row::{self, Row};
use crate::{Isa, LaneSet, Mask, Vector, vectorized};

/// Replaces `rows` by a triangular basis of their span, followed by zeros in each lane.
///
/// Returns the largest rank of any lane.
pub fn echelon<I: Isa, const L: usize>(isa: I, rows: &mut [Row<I, L>]) -> usize {
    echelon_tagged(isa, rows, &mut row::no_tags(rows.len()))
}

/// [`echelon`], with each row operation repeated on `tags`.
pub fn echelon_tagged<I: Isa, const L: usize, const T: usize>(
    isa: I,
    rows: &mut [Row<I, L>],
    tags: &mut [Row<I, T>],
) -> usize {
    vectorized!(isa, eliminate::<I, L, T, false>(isa, rows, tags))
}

/// Shrinks `rows` to the kernel of the linear map that sends row i to `images[i]`.
///
/// Returns how many leading rows now hold the kernel. Triangular rows stay triangular, because
/// each only gains later ones and their order is kept. `images` is overwritten.
pub fn keep_relations<I: Isa, const L: usize>(
    isa: I,
    images: &mut [Row<I, L>],
    rows: &mut [Row<I, L>],
) -> usize {
    vectorized!(isa, {
        let first_pivot = rows.len() - eliminate::<I, L, L, true>(isa, images, rows);
        let mut kept = first_pivot;
        for i in first_pivot..rows.len() {
            let is_pivot = row::nonzero(&images[i]);
            for limb in &mut rows[i] {
                *limb = limb.clear_where(is_pivot);
            }
            if row::nonzero(&rows[i]).to_set() != 0 {
                kept = i + 1;
            }
        }
        kept
    })
}

/// Takes pivot rows from one end until the other rows are zero; returns how many it took.
#[inline(always)]
fn eliminate<I: Isa, const L: usize, const T: usize, const FROM_END: bool>(
    isa: I,
    mut rows: &mut [Row<I, L>],
    mut tags: &mut [Row<I, T>],
) -> usize {
    assert_eq!(rows.len(), tags.len());
    let mut unfinished = Vector::<I>::ALL_LANES;
    let mut steps = 0;
    while let Some((head, other_rows)) = split::<_, FROM_END>(rows)
        && let Some((head_tag, other_tags)) = split::<_, FROM_END>(tags)
    {
        (rows, tags) = (other_rows, other_tags);
        let mut pivot_row = (*head, *head_tag);
        let holes = unfinished & !row::nonzero(head).to_set();
        if holes != 0 {
            unfinished &= !holes | row::any_nonzero(isa, rows);
            if unfinished == 0 {
                break;
            }
            fill_holes::<I, L, T, FROM_END>(isa, holes & unfinished, &mut pivot_row, rows, tags);
            (*head, *head_tag) = pivot_row;
        }
        let pivot = row::lowest_bit(&pivot_row.0);
        if row::in_first_limb(isa, &pivot) {
            clear_pivot::<I, L, T, 1>(&pivot, &pivot_row, rows, tags);
        } else {
            clear_pivot::<I, L, T, L>(&pivot, &pivot_row, rows, tags);
        }
        steps += 1;
    }
    steps
}

#[inline(always)]
fn split<T, const FROM_END: bool>(items: &mut [T]) -> Option<(&mut T, &mut [T])> {
    if FROM_END { items.split_last_mut() } else { items.split_first_mut() }
}

/// In the lanes of `holes`, brings the nearest non-zero row to `head`. The rest keep their order.
///
/// Every lane then takes a pivot at every step, so the steps number the rank and not the rows.
#[inline(always)]
fn fill_holes<I: Isa, const L: usize, const T: usize, const FROM_END: bool>(
    isa: I,
    mut holes: LaneSet,
    (head, head_tag): &mut (Row<I, L>, Row<I, T>),
    rows: &mut [Row<I, L>],
    tags: &mut [Row<I, T>],
) {
    let mut distance = 0;
    while holes != 0 {
        let i = if FROM_END { rows.len() - 1 - distance } else { distance };
        let mask = Mask::from_set(isa, holes);
        holes &= !row::nonzero(&rows[i]).to_set();
        row::swap_where(mask, head, &mut rows[i]);
        row::swap_where(mask, head_tag, &mut tags[i]);
        distance += 1;
    }
}

#[inline(always)]
fn clear_pivot<I: Isa, const L: usize, const T: usize, const P: usize>(
    pivot: &Row<I, L>,
    (head, head_tag): &(Row<I, L>, Row<I, T>),
    rows: &mut [Row<I, L>],
    tags: &mut [Row<I, T>],
) {
    for (row, tag) in rows.iter_mut().zip(tags) {
        let (mut new_row, mut new_tag) = (*row, *tag);
        let hit = row::has_pivot::<I, L, P>(&new_row, pivot);
        row::add_where(hit, &mut new_row, head);
        row::add_where(hit, &mut new_tag, head_tag);
        (*row, *tag) = (new_row, new_tag);
    }
}
