//! Between lanes and *columns*: arrays that each hold one limb of every word.
//!
//! Consecutive words then fill a vector with one load. Any others move a lane at a time.

use super::{LaneSet, MAX_LANES, Mask, Vector};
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
    pub fn gather<I: Isa>(self, isa: I, indices: &[usize; MAX_LANES], vectors: &mut [Vector<I>]) {
        vectorized!(isa, {
            let consecutive = are_consecutive::<I>(indices);
            for (column, vector) in vectors.iter_mut().enumerate() {
                let limbs = &self.limbs[column * self.stride..];
                if consecutive {
                    *vector = Vector::load(isa, &limbs[indices[0]..]);
                } else {
                    for (lane, &index) in vector.lanes_mut().iter_mut().zip(indices) {
                        *lane = limbs[index];
                    }
                }
            }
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
        vectorized!(isa, {
            let consecutive = are_consecutive::<I>(indices);
            let mask = Mask::from_set(isa, lanes);
            for (column, &vector) in vectors.iter().enumerate() {
                let limbs = &mut self.limbs[column * self.stride..];
                if consecutive {
                    let limbs = &mut limbs[indices[0]..][..Vector::<I>::LANES];
                    let old = Vector::load(isa, limbs);
                    limbs.copy_from_slice(old.xor_where(mask, old ^ vector).lanes());
                } else {
                    for lane in (0..Vector::<I>::LANES).filter(|lane| lanes >> lane & 1 == 1) {
                        limbs[indices[lane]] = vector.lanes()[lane];
                    }
                }
            }
        })
    }
}
