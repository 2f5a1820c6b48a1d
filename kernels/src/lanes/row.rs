//! Bit vectors of several limbs, one in each lane.

use super::{Layout, Mask, Vector};
use crate::arch::{Isa, LaneSet};
use crate::inlined::Flat;
use crate::vectorized;

/// `L` limbs of a bit vector in each lane, lowest first. A limb is as wide as the layout's lanes.
pub type Row<S, const L: usize> = [Vector<S>; L];

/// The zero row.
#[inline(always)]
pub fn zero<S: Layout, const L: usize>(layout: S) -> Row<S, L> {
    [Vector::zero(layout); L]
}

/// The row with `limbs` in every lane.
#[inline(always)]
pub(crate) fn splat<S: Layout, const L: usize>(layout: S, limbs: [u64; L]) -> Row<S, L> {
    let mut row = zero(layout);
    for limb in 0..L {
        row[limb] = Vector::splat(layout, limbs[limb]);
    }
    row
}

/// The lanes where the row is not zero.
#[inline(always)]
pub fn nonzero<S: Layout, const L: usize>(row: &Row<S, L>) -> Mask<S> {
    union(row).nonzero()
}

/// The bits that some limb of the row has.
#[inline(always)]
pub(crate) fn union<S: Layout, const L: usize>(row: &Row<S, L>) -> Vector<S> {
    let mut union = row[0];
    for limb in 1..L {
        union = union | row[limb];
    }
    union
}

/// The lanes where some row is not zero.
pub fn any_nonzero<S: Layout, const L: usize>(layout: S, rows: &[Row<S, L>]) -> LaneSet {
    vectorized!(layout.isa(), union_of(layout, rows.flat()).nonzero().to_set())
}

/// The bits that some of `vectors` have.
#[inline(always)]
pub fn union_of<S: Layout>(layout: S, vectors: &[Vector<S>]) -> Vector<S> {
    let mut union = Vector::zero(layout);
    for &vector in vectors {
        union = union | vector;
    }
    union
}

/// In each lane, the number of rows that are not zero.
pub fn count_nonzero<S: Layout, const L: usize>(layout: S, rows: &[Row<S, L>]) -> Vector<S> {
    vectorized!(layout.isa(), count_nonzero_inline(layout, rows))
}

/// [`count_nonzero`], inside a block that is vectorised already.
#[inline(always)]
pub fn count_nonzero_inline<S: Layout, const L: usize>(layout: S, rows: &[Row<S, L>]) -> Vector<S> {
    Vector::splat(layout, rows.len() as u64) - count_zeros(layout, rows)
}

/// In each lane, the number of rows that are zero.
#[inline(always)]
pub(crate) fn count_zeros<S: Layout, const L: usize>(layout: S, rows: &[Row<S, L>]) -> Vector<S> {
    let mut count = Vector::zero(layout);
    for row in rows {
        count = count.increment_unless(nonzero(row));
    }
    count
}

/// The highest of the `counts` in the lanes.
#[inline(always)]
pub(crate) fn highest_count<S: Layout>(counts: &Vector<S>) -> usize {
    counts.lanes().iter().fold(0, |highest, &count| highest.max(count.into() as u32)) as usize
}

/// Zeroes every row in the given lanes.
pub fn clear_lanes<S: Layout, const L: usize>(layout: S, rows: &mut [Row<S, L>], lanes: LaneSet) {
    fn in_vectors<S: Layout>(layout: S, vectors: &mut [Vector<S>], lanes: LaneSet) {
        vectorized!(layout.isa(), {
            let mask = Mask::from_set(layout, lanes);
            for vector in vectors {
                *vector = vector.clear_where(mask);
            }
        })
    }
    if lanes != 0 {
        in_vectors(layout, rows.flat_mut(), lanes);
    }
}

/// Adds `other` to `row`.
#[inline(always)]
pub(crate) fn add<S: Layout, const L: usize>(row: &mut Row<S, L>, other: &Row<S, L>) {
    for limb in 0..L {
        row[limb] ^= other[limb];
    }
}

/// Adds `other` to `row` in the lanes of `mask`.
#[inline(always)]
pub(crate) fn add_where<S: Layout, const L: usize>(
    mask: Mask<S>,
    row: &mut Row<S, L>,
    other: &Row<S, L>,
) {
    for limb in 0..L {
        row[limb] = row[limb].xor_where(mask, other[limb]);
    }
}

/// The lowest set bit of the row, alone.
#[inline(always)]
pub(crate) fn lowest_bit<S: Layout, const L: usize>(row: &Row<S, L>) -> Row<S, L> {
    let mut bit = *row;
    let mut lower = row[0];
    bit[0] = row[0].lowest_bit();
    for limb in 1..L {
        bit[limb] = row[limb].lowest_bit().clear_where(lower.nonzero());
        lower = lower | row[limb];
    }
    bit
}

/// The lanes where `row` has the bit `pivot`, which lies in the first `P` limbs.
#[inline(always)]
pub(crate) fn has_pivot<S: Layout, const L: usize, const P: usize>(
    row: &Row<S, L>,
    pivot: &Row<S, L>,
) -> Mask<S> {
    if const { P == 1 } {
        return row[0].test(pivot[0]);
    }
    let mut common = row[0] & pivot[0];
    for limb in 1..P {
        common = common | row[limb] & pivot[limb];
    }
    common.nonzero()
}

/// The value of a row in one lane.
#[inline]
pub fn in_lane<S: Layout, const L: usize>(row: &Row<S, L>, lane: usize) -> [u64; L] {
    let mut limbs = [0; L];
    for limb in 0..L {
        limbs[limb] = row[limb].lanes()[lane].into();
    }
    limbs
}
