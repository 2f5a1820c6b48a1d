//! From a block back to the caller's layout, word after word.

use super::zips::{lane_of, widen};
use super::{Block, MOST_WORDS};
use crate::{Isa, LaneSet, Vector, vectorized};

/// Words in a buffer, to change.
pub struct WordsMut<'a> {
    /// The buffer.
    pub limbs: &'a mut [u64],
    /// The limbs from one word to the next.
    pub stride: usize,
    /// The number of each word of a block, in the buffer.
    pub numbers: &'a [usize],
    /// The words of the block that change.
    pub chosen: LaneSet,
}

impl<I: Isa> Block<I> {
    /// Copies its first symbols to the chosen `words`, each to the next of the `positions` there.
    pub fn store(&self, positions: impl Iterator<Item = usize>, words: WordsMut<'_>) {
        let WordsMut { limbs, stride, numbers, mut chosen } = words;
        let count = chosen.count_ones() as usize;
        let mut lanes = [0; MOST_WORDS];
        let mut starts = [0; MOST_WORDS];
        for index in 0..count {
            let word = chosen.trailing_zeros() as usize;
            chosen &= chosen - 1;
            lanes[index] = lane_of::<I, u64>(word);
            starts[index] = numbers[word] * stride;
        }
        vectorized!(self.isa, {
            for (symbol, position) in self.planes.chunks(self.bytes).zip(positions) {
                for (limb, planes) in (position * self.bytes.div_ceil(8)..).zip(symbol.chunks(8)) {
                    let groups = widen::<I, 1>(self.isa, planes);
                    let values: &[u64] =
                        bytemuck::cast_slice(Vector::registers(groups.as_flattened()));
                    for index in 0..count {
                        limbs[starts[index] + limb] = values[lanes[index] % Self::WORDS];
                    }
                }
            }
        })
    }
}
