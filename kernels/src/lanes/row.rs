//! Bit vectors of several limbs, one in each lane.

use super::{LaneSet, Mask, Vector};
use crate::{Isa, vectorized};

/// A vector of 64·`L` bits in each lane, lowest limb first.
pub type Row<I, const L: usize> = [Vector<I>; L];

/// The zero row.
#[inline(always)]
pub fn zero<I: Isa, const L: usize>(isa: I) -> Row<I, L> {
    [Vector::zero(isa); L]
}

/// The row with `limbs` in every lane.
#[inline(always)]
pub(crate) fn splat<I: Isa, const L: usize>(isa: I, limbs: [u64; L]) -> Row<I, L> {
    let mut row = zero(isa);
    for limb in 0..L {
        row[limb] = Vector::splat(isa, limbs[limb]);
    }
    row
}

/// The lanes where the row is not zero.
#[inline(always)]
pub fn nonzero<I: Isa, const L: usize>(row: &Row<I, L>) -> Mask<I> {
    union(row).nonzero()
}

/// The bits that some limb of the row has.
#[inline(always)]
pub(crate) fn union<I: Isa, const L: usize>(row: &Row<I, L>) -> Vector<I> {
    let mut union = row[0];
    for limb in 1..L {
        union = union | row[limb];
    }
    union
}

/// The lanes where some row is not zero.
pub fn any_nonzero<I: Isa, const L: usize>(isa: I, rows: &[Row<I, L>]) -> LaneSet {
    vectorized!(isa, union_of(isa, rows.as_flattened()).nonzero().to_set())
}

/// The bits that some of `vectors` have.
#[inline(always)]
pub fn union_of<I: Isa>(isa: I, vectors: &[Vector<I>]) -> Vector<I> {
    let mut union = Vector::zero(isa);
    for &vector in vectors {
        union = union | vector;
    }
    union
}

/// In each lane, the number of rows that are not zero.
pub fn count_nonzero<I: Isa, const L: usize>(isa: I, rows: &[Row<I, L>]) -> Vector<I> {
    vectorized!(isa, count_nonzero_inline(isa, rows))
}

/// [`count_nonzero`], inside a block that is vectorised already.
#[inline(always)]
pub fn count_nonzero_inline<I: Isa, const L: usize>(isa: I, rows: &[Row<I, L>]) -> Vector<I> {
    let zero = Vector::zero(isa);
    let mut count = zero;
    for row in rows {
        count = count - zero.xor_where(nonzero(row), !zero);
    }
    count
}

/// Zeroes every row in the given lanes.
pub fn clear_lanes<I: Isa, const L: usize>(isa: I, rows: &mut [Row<I, L>], lanes: LaneSet) {
    fn in_vectors<I: Isa>(isa: I, vectors: &mut [Vector<I>], lanes: LaneSet) {
        vectorized!(isa, {
            let mask = Mask::from_set(isa, lanes);
            for vector in vectors {
                *vector = vector.clear_where(mask);
            }
        })
    }
    if lanes != 0 {
        in_vectors(isa, rows.as_flattened_mut(), lanes);
    }
}

/// Adds `other` to `row` in the lanes of `mask`.
#[inline(always)]
pub(crate) fn add_where<I: Isa, const L: usize>(
    mask: Mask<I>,
    row: &mut Row<I, L>,
    other: &Row<I, L>,
) {
    for limb in 0..L {
        row[limb] = if const { L == 1 } {
            row[limb].xor_where(mask, other[limb])
        } else {
            row[limb].xor_where_shared(mask, other[limb])
        };
    }
}

/// The lowest set bit of the row, alone.
#[inline(always)]
pub(crate) fn lowest_bit<I: Isa, const L: usize>(row: &Row<I, L>) -> Row<I, L> {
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
pub(crate) fn has_pivot<I: Isa, const L: usize, const P: usize>(
    row: &Row<I, L>,
    pivot: &Row<I, L>,
) -> Mask<I> {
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
pub fn in_lane<I: Isa, const L: usize>(row: &Row<I, L>, lane: usize) -> [u64; L] {
    let mut limbs = [0; L];
    for limb in 0..L {
        limbs[limb] = row[limb].lanes()[lane];
    }
    limbs
}
