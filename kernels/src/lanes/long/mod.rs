//! Bit vectors whose length is known only at run time, with one in each lane.
//!
//! A *long row* is a slice of [`Vector`]s with 64 bits in each lane, lowest first. Code for long rows is
//! compiled once for each backend, where code for a [`Row`](super::Row) is compiled for each layout too.
//! The functions here belong inside a [`vectorized!`](crate::vectorized) block.

mod basis;
mod constant;
mod rows;

pub use basis::TaggedBasis;
pub use constant::Constant;
pub use rows::Rows;

use super::{Mask, Vector};
use crate::arch::Isa;
use crate::inlined::Zipped;

/// Adds `other` to the start of `sum`.
#[inline(always)]
pub fn add<I: Isa>(sum: &mut [Vector<I>], other: &[Vector<I>]) {
    for (sum, &limb) in sum.iter_mut().zipped(other) {
        *sum ^= limb;
    }
}

/// [`add`] in the lanes of `mask`.
#[inline(always)]
pub fn add_where<I: Isa>(mask: Mask<I>, sum: &mut [Vector<I>], other: &[Vector<I>]) {
    for (sum, &limb) in sum.iter_mut().zipped(other) {
        *sum = sum.xor_where(mask, limb);
    }
}

/// Adds a `limb` to `sum` from the bit `first` on. What lies past the end of `sum` is dropped.
#[inline(always)]
pub fn add_at<I: Isa>(sum: &mut [Vector<I>], first: usize, limb: Vector<I>) {
    if let Some(low) = sum.get_mut(first / 64) {
        *low ^= limb << (first % 64);
    }
    if let Some(high) = sum.get_mut(first / 64 + 1).filter(|_| !first.is_multiple_of(64)) {
        *high ^= limb >> (64 - first % 64);
    }
}

/// Sets `target`, which is just long enough for that many `bits`, to those of `source` from the bit `first` on.
#[inline(always)]
pub fn read_at<I: Isa>(target: &mut [Vector<I>], source: &[Vector<I>], first: usize, bits: usize) {
    let source = &source[first / 64..];
    for (index, limb) in target.iter_mut().enumerate() {
        *limb = source[index] >> (first % 64);
        if let Some(&high) = source.get(index + 1).filter(|_| !first.is_multiple_of(64)) {
            *limb ^= high << (64 - first % 64);
        }
        if 64 * (index + 1) > bits {
            *limb = *limb & Vector::splat(limb.layout(), (1 << (bits % 64)) - 1);
        }
    }
}

/// Makes a `row` zero in the lanes of `mask`.
#[inline(always)]
pub fn clear_where<I: Isa>(mask: Mask<I>, row: &mut [Vector<I>]) {
    for limb in row {
        *limb = limb.clear_where(mask);
    }
}

/// Flips one `bit` of a `row`, in the lanes of `mask`.
#[inline(always)]
pub fn flip_where<I: Isa>(mask: Mask<I>, row: &mut [Vector<I>], bit: usize) {
    let limb = &mut row[bit / 64];
    *limb = limb.xor_where(mask, Vector::splat(limb.layout(), 1 << (bit % 64)));
}

/// The lanes in which a `row` has one `bit`.
#[inline(always)]
pub fn has_bit<I: Isa>(row: &[Vector<I>], bit: usize) -> Mask<I> {
    let limb = row[bit / 64];
    limb.test(Vector::splat(limb.layout(), 1 << (bit % 64)))
}

/// The lanes in which two rows, which are not empty, share a bit.
#[inline(always)]
pub fn meet<I: Isa>(a: &[Vector<I>], b: &[Vector<I>]) -> Mask<I> {
    let mut common = a[0] & b[0];
    for (&a, &b) in a[1..].iter().zipped(&b[1..]) {
        common = common | a & b;
    }
    common.nonzero()
}

/// The lanes in which a `row`, which is not empty, is not zero.
#[inline(always)]
pub fn nonzero<I: Isa>(row: &[Vector<I>]) -> Mask<I> {
    meet(row, row)
}

/// Moves the lowest bit of `row` to `bit`, which is as long.
#[inline(always)]
pub fn take_lowest_bit<I: Isa>(row: &mut [Vector<I>], bit: &mut [Vector<I>]) {
    let mut lower = Vector::zero(row[0].layout());
    for (limb, bit) in row.iter_mut().zipped(bit) {
        *bit = limb.lowest_bit().clear_where(lower.nonzero());
        lower = lower | *bit;
        *limb ^= *bit;
    }
}
