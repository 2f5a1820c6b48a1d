//! Between the caller's layout, word after word, and a tile of planes.

use super::Selection;
use crate::{Destination, Isa, MAX_LANES, Strided, Vector, gather};

/// Limbs of a word that move into lanes together: a cache line.
const STRIP: usize = 8;

/// Converts a tile of words whose symbols have `degree` bits.
pub struct Slicer<I: Isa> {
    isa: I,
    degree: usize,
    /// For each slot, a strip of limbs.
    strips: Vec<[Vector<I>; STRIP]>,
    slots: Vec<Vector<I>>,
}

impl<I: Isa> Slicer<I> {
    /// Allocates its scratch space.
    pub fn new(isa: I, degree: usize) -> Self {
        let count = Selection::<I>::MOST_SLOTS;
        let zero = Vector::zero(isa);
        Self { isa, degree, strips: vec![[zero; STRIP]; count], slots: vec![zero; count] }
    }

    /// Fills `planes`, sorted by bit, from one to a tile of `words`. Missing words become zero.
    pub fn slice(&mut self, words: &[u64], symbols: usize, planes: &mut [Vector<I>]) {
        let Self { isa, degree, .. } = *self;
        let limbs = degree.div_ceil(64);
        let length = symbols * limbs;
        let count = words.len() / length;
        let present = Vector::lowest_bits(isa, count);
        let selection = Selection::all_of(present);
        for first in (0..length).step_by(STRIP) {
            let width = STRIP.min(length - first);
            for (slot, strip) in self.strips.iter_mut().enumerate() {
                let indices: [usize; MAX_LANES] =
                    std::array::from_fn(|lane| (64 * lane + slot).min(count - 1));
                let source = Strided { limbs: &words[first..], stride: length };
                gather(isa, source, &indices, &mut strip[..width]);
            }
            for column in first..first + width {
                for (slot, strip) in self.slots.iter_mut().zip(&self.strips) {
                    *slot = strip[column - first];
                }
                let first_bit = column % limbs * 64;
                let planes = &mut planes[first_bit * symbols + column / limbs..];
                selection.deposit(&mut self.slots, (degree - first_bit).min(64), planes, symbols);
            }
        }
    }

    /// Undoes [`Self::slice`], for as many words as the destination has.
    pub fn unslice(&mut self, planes: &[Vector<I>], destination: Destination<'_>) {
        let Destination { words, stride, positions } = destination;
        let Self { isa, degree, .. } = *self;
        let limbs = degree.div_ceil(64);
        let selection = Selection::all_of(Vector::lowest_bits(isa, words.len() / stride));
        for (symbol, position) in positions.iter().enumerate() {
            for limb in 0..limbs {
                let planes = &planes[64 * limb * positions.len() + symbol..];
                let bits = (degree - 64 * limb).min(64);
                selection.extract(planes, positions.len(), bits, &mut self.slots);
                for (lane, words) in words.chunks_mut(64 * stride).enumerate() {
                    for (word, slot) in words.chunks_exact_mut(stride).zip(&self.slots) {
                        word[position * limbs + limb] = slot.lanes()[lane];
                    }
                }
            }
        }
    }
}
