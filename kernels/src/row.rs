//! Bit vectors of several limbs, one in each lane.

use crate::{Isa, LaneSet, Mask, Vector, vectorized};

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
    or_high_limbs(row[0], row)
}

/// The lanes where some row is not zero.
#[inline(always)]
pub fn any_nonzero<I: Isa, const L: usize>(isa: I, rows: &[Row<I, L>]) -> LaneSet {
    let mut any = Vector::zero(isa);
    for &limb in rows.as_flattened() {
        any = any | limb;
    }
    any.nonzero().to_set()
}

/// In each lane, the number of rows that are not zero.
pub fn count_nonzero<I: Isa, const L: usize>(isa: I, rows: &[Row<I, L>]) -> Vector<I> {
    vectorized!(isa, {
        let zero = Vector::zero(isa);
        let mut count = zero;
        for row in rows {
            count = count - zero.xor_where(nonzero(row), !zero);
        }
        count
    })
}

/// Zeroes every row in the given lanes.
pub fn clear_lanes<I: Isa, const L: usize>(isa: I, rows: &mut [Row<I, L>], lanes: LaneSet) {
    if lanes == 0 {
        return;
    }
    vectorized!(isa, {
        let mask = Mask::from_set(isa, lanes);
        for limb in rows.as_flattened_mut() {
            *limb = limb.clear_where(mask);
        }
    })
}

/// Adds `other` to `row` in the lanes of `mask`.
#[inline(always)]
pub(crate) fn add_where<I: Isa, const L: usize>(
    mask: Mask<I>,
    row: &mut Row<I, L>,
    other: &Row<I, L>,
) {
    add_tagged_where(mask, (row, &mut []), (other, &[]));
}

/// [`add_where`] on a row and its tag.
#[inline(always)]
pub(crate) fn add_tagged_where<I: Isa, const L: usize, const T: usize>(
    mask: Mask<I>,
    (row, tag): (&mut Row<I, L>, &mut Row<I, T>),
    (other, other_tag): (&Row<I, L>, &Row<I, T>),
) {
    for limb in 0..L {
        row[limb] = sum_where::<I, L>(mask, row[limb], other[limb]);
    }
    for limb in 0..T {
        tag[limb] = sum_where::<I, L>(mask, tag[limb], other_tag[limb]);
    }
}

#[inline(always)]
fn sum_where<I: Isa, const L: usize>(mask: Mask<I>, a: Vector<I>, b: Vector<I>) -> Vector<I> {
    if L == 1 { a.xor_where(mask, b) } else { a.xor_where_shared(mask, b) }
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
    if P == 1 {
        return row[0].test(pivot[0]);
    }
    let mut common = row[0] & pivot[0];
    for limb in 1..P {
        common = common | row[limb] & pivot[limb];
    }
    common.nonzero()
}

/// `union` with the bits of every limb of `row` but the first.
#[inline(always)]
pub(crate) fn or_high_limbs<I: Isa, const L: usize>(
    mut union: Vector<I>,
    row: &Row<I, L>,
) -> Vector<I> {
    for limb in 1..L {
        union = union | row[limb];
    }
    union
}

/// Tags of no bits for `count` rows, which take no memory and no work.
pub(crate) fn no_tags<I: Isa>(count: usize) -> Vec<Row<I, 0>> {
    vec![[]; count]
}
