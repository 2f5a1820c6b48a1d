//! Between lanes and *columns*: arrays that each hold one limb of every word.
//!
//! Consecutive words then fill a vector with one load. Any others move a lane at a time.

use super::{LaneSet, MAX_LANES, Mask, Vector};
use crate::arch::prefetch_at;
use crate::{Isa, vectorized};

/// Columns that start at equal distances in a buffer.
#[derive(Clone, Copy)]
pub struct Columns<B> {
    /// The buffer, from the start of column 0.
    pub limbs: B,
    /// The limbs from the start of one column to that of the next.
    pub stride: usize,
}

#[inline(always)]
fn are_consecutive<I: Isa>(indices: &[usize; MAX_LANES]) -> bool {
    (1..Vector::<I>::LANES).all(|lane| indices[lane] == indices[0] + lane)
}

impl Columns<&[u64]> {
    /// Fills each lane of `vectors` from the first columns, at word `indices[lane]`.
    ///
    /// Returns the lanes that are not all zero.
    pub fn gather<I: Isa>(
        self,
        isa: I,
        indices: &[usize; MAX_LANES],
        vectors: &mut [Vector<I>],
    ) -> LaneSet {
        let Self { limbs, stride } = self;
        vectorized!(isa, {
            let mut union = Vector::zero(isa);
            if are_consecutive::<I>(indices) {
                let limbs = &limbs[indices[0]..];
                for (column, vector) in vectors.iter_mut().enumerate() {
                    let values = &limbs[column * stride..column * stride + Vector::<I>::LANES];
                    prefetch_next::<I>(values);
                    *vector = Vector::load(isa, values);
                    union = union | *vector;
                }
            } else {
                for lane in 0..Vector::<I>::LANES {
                    for (column, vector) in vectors.iter_mut().enumerate() {
                        vector.lanes_mut()[lane] = limbs[column * stride + indices[lane]];
                    }
                }
                union = super::row::union_of(isa, vectors);
            }
            union.nonzero().to_set()
        })
    }
}

impl Columns<&mut [u64]> {
    /// Writes some `lanes` of `vectors` to the first columns, at word `indices[lane]`.
    pub fn scatter<I: Isa>(
        self,
        isa: I,
        lanes: LaneSet,
        indices: &[usize; MAX_LANES],
        vectors: &[Vector<I>],
    ) {
        let Self { limbs, stride } = self;
        vectorized!(isa, {
            if are_consecutive::<I>(indices) {
                let limbs = &mut limbs[indices[0]..];
                let mask = Mask::from_set(isa, lanes);
                for (column, &vector) in vectors.iter().enumerate() {
                    let values = &mut limbs[column * stride..column * stride + Vector::<I>::LANES];
                    prefetch_next::<I>(values);
                    let old = Vector::load(isa, values);
                    values.copy_from_slice(old.xor_where(mask, old ^ vector).lanes());
                }
            } else {
                for lane in (0..Vector::<I>::LANES).filter(|lane| lanes >> lane & 1 == 1) {
                    for (column, vector) in vectors.iter().enumerate() {
                        limbs[column * stride + indices[lane]] = vector.lanes()[lane];
                    }
                }
            }
        })
    }
}

/// Asks for the next vector of a column. There are more columns than the hardware would follow.
#[inline(always)]
fn prefetch_next<I: Isa>(values: &[u64]) {
    prefetch_at(values.as_ptr(), 2 * size_of::<Vector<I>>() - 1);
}
