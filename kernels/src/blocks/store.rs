//! From a block back to the caller's layout, word after word.

use super::zips::{lane_of, widen};
use super::{Block, MOST_WORDS};
use crate::arch::{Isa, LaneSet};
use crate::inlined::{CopyFrom, Flat};
use crate::lanes::Vector;
use crate::vectorized;

/// The limbs in a cache line.
const LINE_LIMBS: usize = 8;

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
        let symbol_limbs = self.bytes.div_ceil(8);
        let mut sources = self.planes.chunks(self.bytes).flat_map(|symbol| symbol.chunks(8));
        let mut targets = positions.flat_map(|at| at * symbol_limbs..(at + 1) * symbol_limbs);
        vectorized!(self.isa, {
            // Words lie so far apart that their lines evict each other. So each gets a line's worth at a visit.
            let mut values = [[self.isa.zero(); 8]; LINE_LIMBS];
            let mut offsets = [0; LINE_LIMBS];
            loop {
                let mut filled = 0;
                while filled < LINE_LIMBS
                    && let (Some(offset), Some(planes)) = (targets.next(), sources.next())
                {
                    let groups = widen::<I, 1>(self.isa, planes);
                    values[filled].copy_from(&Vector::registers(groups.flat())[..8]);
                    offsets[filled] = offset;
                    filled += 1;
                }
                if filled == 0 {
                    break;
                }
                // A short last round repeats its first limb, which keeps the inner loop's length constant.
                let first = values[0];
                values[filled..].fill(first);
                let first = offsets[0];
                offsets[filled..].fill(first);
                let values: &[u64] = bytemuck::cast_slice(values.flat());
                for index in 0..count {
                    let word = &mut limbs[starts[index]..][..stride];
                    for limb in 0..LINE_LIMBS {
                        word[offsets[limb]] =
                            values[limb * Self::WORDS + lanes[index] % Self::WORDS];
                    }
                }
            }
        })
    }
}
