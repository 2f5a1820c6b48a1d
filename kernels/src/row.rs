//! Bit vectors of several limbs, one in each lane.

use crate::{Isa, LaneSet, Mask, Vector, vectorized};

/// A vector of 64·`L` bits in each lane, lowest limb first.
pub type Row<I, const L: usize> = [Vector<I>; L];

/// The zero row.
#[inline(always)]
pub fn zero<I: Isa, const L: usize>(isa: I) -> Row<I, L> {
    [Vector::zero(isa); L]
}

/// The lanes where the row is not zero.
#[inline(always)]
pub fn nonzero<I: Isa, const L: usize>(row: &Row<I, L>) -> Mask<I> {
    let mut any = row[0];
    for limb in 1..L {
        any = any | row[limb];
    }
    any.nonzero()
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

/// The number of rows that are not zero, in each lane.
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
    for limb in 0..L {
        row[limb] = row[limb].xor_where(mask, other[limb]);
    }
}

/// Exchanges two rows in the lanes of `mask`.
#[inline(always)]
pub(crate) fn swap_where<I: Isa, const L: usize>(
    mask: Mask<I>,
    a: &mut Row<I, L>,
    b: &mut Row<I, L>,
) {
    for limb in 0..L {
        let difference = a[limb] ^ b[limb];
        a[limb] = a[limb].xor_where(mask, difference);
        b[limb] = b[limb].xor_where(mask, difference);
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
    if P == 1 {
        return row[0].test(pivot[0]);
    }
    let mut common = row[0] & pivot[0];
    for limb in 1..P {
        common = common | row[limb] & pivot[limb];
    }
    common.nonzero()
}

/// Whether every lane's bits lie in the first limb. Testing one limb is cheaper than testing all.
#[inline(always)]
pub(crate) fn in_first_limb<I: Isa, const L: usize>(isa: I, row: &Row<I, L>) -> bool {
    L == 1 || any_nonzero(isa, row[1..].as_chunks::<1>().0) == 0
}

/// Tags of no bits for `count` rows, which take no memory and no work.
pub(crate) fn no_tags<I: Isa>(count: usize) -> Vec<Row<I, 0>> {
    vec![[]; count]
}
