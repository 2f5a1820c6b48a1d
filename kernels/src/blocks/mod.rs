//! Data with an independent word in each byte.
//!
//! A [`Block`] has as many words as a register has bytes. Each register is a *byte plane*: one byte
//! of one symbol of every word. So a symbol of m bits takes ⌈m/8⌉ registers, whatever m is:
//!
//! ```text
//!                        byte 0    byte 1    byte 2
//! symbol 0, plane 0   | word 0  | word 1  | word 2  | …      bits 0 to 7
//! symbol 0, plane 1   | word 0  | word 1  | word 2  | …      bits 8 to 15
//! symbol 1, plane 0   | word 0  | word 1  | word 2  | …
//! ```
//!
//! Steps that treat all words alike run here, where no room is wasted: sums of symbols, and fixed
//! linear maps. Elimination needs a symbol in one piece, so it moves into [lanes](crate::lanes::Layout).

mod errors;
mod factors;
mod gfni;
mod linear_map;
mod load;
mod matrix;
mod relations;
mod store;
pub(crate) mod transposed;
mod window;
mod xor_program;
mod zips;

use std::ops::Range;

pub use errors::{ErrorAdder, Errors};
pub use factors::BlockFactors;
pub use gfni::{GfniMatrix, Screened};
pub use linear_map::LinearMap;
pub use load::{Loader, Words};
pub use matrix::BlockMatrix;
pub use relations::{FirstLevel, Found, SecondLevel};
pub use store::WordsMut;
pub use window::{Window, WindowBasis};
pub use xor_program::XorProgram;
pub(crate) use xor_program::{SLOTS, table_in};
pub(crate) use zips::{narrow, widen};

use crate::arch::{Isa, LaneSet, lanes, lanes_mut};
use crate::inlined::{CopyFrom, Zipped};
use crate::vectorized;

/// The most words in a block, on any backend.
pub const MOST_WORDS: usize = LaneSet::BITS as usize;

/// A small number for each word of a block.
pub type Counts = [u8; MOST_WORDS];

/// Some symbols of each of [`Self::WORDS`] words.
#[derive(Clone)]
pub struct Block<I: Isa> {
    isa: I,
    bytes: usize,
    planes: Vec<I::Register>,
}

impl<I: Isa> Block<I> {
    /// The words in a block.
    pub const WORDS: usize = size_of::<I::Register>();
    /// The set of all those.
    pub const ALL: LaneSet = LaneSet::MAX >> (MOST_WORDS - Self::WORDS);

    /// Zeros, with room for a number of `symbols` of `bits` bits.
    pub fn new(isa: I, symbols: usize, bits: usize) -> Self {
        let bytes = bits.div_ceil(8);
        Self { isa, bytes, planes: vec![isa.zero(); symbols * bytes] }
    }

    /// The proof that the CPU has the backend.
    pub fn isa(&self) -> I {
        self.isa
    }

    /// The planes of one symbol.
    pub fn bytes(&self) -> usize {
        self.bytes
    }

    /// Cuts the same planes into symbols of another number of `bits`.
    pub fn set_bits(&mut self, bits: usize) {
        self.bytes = bits.div_ceil(8);
    }

    /// Lends `work` the same planes, cut into symbols of one limb.
    pub fn as_limbs(&mut self, work: impl FnOnce(&mut Self)) {
        let bytes = std::mem::replace(&mut self.bytes, size_of::<u64>());
        work(self);
        self.bytes = bytes;
    }

    /// The planes of some `symbols`.
    #[inline]
    pub fn planes(&self, symbols: Range<usize>) -> &[I::Register] {
        &self.planes[symbols.start * self.bytes..symbols.end * self.bytes]
    }

    /// The planes of some `symbols`, to change.
    #[inline]
    pub fn planes_mut(&mut self, symbols: Range<usize>) -> &mut [I::Register] {
        &mut self.planes[symbols.start * self.bytes..symbols.end * self.bytes]
    }

    /// The words in which one of some `symbols` is not zero.
    pub fn nonzero(&self, symbols: Range<usize>) -> LaneSet {
        let isa = self.isa;
        let planes = self.planes(symbols);
        vectorized!(isa, {
            let mut union = isa.zero();
            let (batches, rest) = planes.as_chunks::<16>();
            for batch in batches {
                union = batch.iter().fold(
                    union,
                    #[inline(always)]
                    |union, &plane| isa.or(union, plane),
                );
                let words = isa.mask_to_set::<u8>(isa.test::<u8>(union, union));
                if words == Self::ALL {
                    return words;
                }
            }
            for &plane in rest {
                union = isa.or(union, plane);
            }
            isa.mask_to_set::<u8>(isa.test::<u8>(union, union))
        })
    }

    /// Makes some `symbols` zero in some `words`.
    pub fn clear(&mut self, symbols: Range<usize>, words: LaneSet) {
        let isa = self.isa;
        let planes = self.planes_mut(symbols);
        vectorized!(isa, {
            let mask = isa.mask_from_set::<u8>(words);
            for plane in planes {
                *plane = isa.xor_where::<u8>(mask, *plane, *plane);
            }
        })
    }

    /// Adds some `symbols` of `other` to its own, in some `words`.
    pub fn add(&mut self, other: &Self, symbols: Range<usize>, words: LaneSet) {
        let isa = self.isa;
        let planes = self.planes_mut(symbols.clone()).iter_mut().zipped(other.planes(symbols));
        vectorized!(isa, {
            let mask = isa.mask_from_set::<u8>(words);
            for (sum, &plane) in planes {
                *sum = isa.xor_where::<u8>(mask, *sum, plane);
            }
        })
    }

    /// The bytes that one `word` has in some `symbols`.
    #[inline]
    pub fn word(&self, word: usize, symbols: Range<usize>) -> impl Iterator<Item = u8> {
        self.planes(symbols).iter().map(move |plane| lanes::<_, u8>(plane)[word % Self::WORDS])
    }

    /// [`Self::word`], to change.
    #[inline]
    pub fn word_mut(
        &mut self,
        word: usize,
        symbols: Range<usize>,
    ) -> impl Iterator<Item = &mut u8> {
        let planes = self.planes_mut(symbols).iter_mut();
        planes.map(move |plane| &mut lanes_mut::<_, u8>(plane)[word % Self::WORDS])
    }

    /// Fills `limbs` with the first bytes of one `word`.
    #[inline]
    pub fn copy_word(&self, word: usize, limbs: &mut [u64]) {
        for (limb, planes) in limbs.iter_mut().zipped(self.planes.as_chunks::<8>().0) {
            for (byte, target) in bytemuck::bytes_of_mut(limb).iter_mut().enumerate() {
                *target = lanes(&planes[zips::place(byte, 8)])[word % Self::WORDS];
            }
        }
    }

    /// Sets one `symbol` of one `word` from its `limbs`, lowest first.
    #[inline]
    pub fn set_symbol(&mut self, word: usize, symbol: usize, limbs: impl Iterator<Item = u64>) {
        for (planes, limb) in self.planes_mut(symbol..symbol + 1).chunks_mut(8).zipped(limbs) {
            for (plane, byte) in planes.iter_mut().zipped(limb.to_le_bytes()) {
                lanes_mut::<_, u8>(plane)[word % Self::WORDS] = byte;
            }
        }
    }

    /// The rank of each word's first `symbols`, which it overwrites, along with the next one.
    ///
    /// Ranks are counted modulo 256. Each symbol in turn takes its lowest bit as its pivot, and clears
    /// that from the later ones.
    pub fn ranks(&mut self, symbols: usize) -> Counts {
        let Self { isa, bytes, .. } = *self;
        let (mut later, pivot) = self.planes_mut(0..symbols + 1).split_at_mut(symbols * bytes);
        vectorized!(isa, {
            let mut ranks = isa.zero();
            while let Some(symbol) = later.split_off_mut(..bytes) {
                let mut union = isa.zero();
                for (pivot, &plane) in pivot.iter_mut().zipped(&*symbol) {
                    let lowest_bit = isa.and(plane, isa.sub::<u8>(isa.zero(), plane));
                    *pivot =
                        isa.xor_where::<u8>(isa.test::<u8>(union, union), lowest_bit, lowest_bit);
                    union = isa.or(union, plane);
                }
                let has_pivot = isa.test::<u8>(union, union);
                if isa.mask_to_set::<u8>(has_pivot) == 0 {
                    continue;
                }
                let minus_one = isa.xor_where::<u8>(has_pivot, isa.zero(), isa.splat(u8::MAX));
                ranks = isa.sub::<u8>(ranks, minus_one);
                for other in later.chunks_exact_mut(bytes) {
                    let mut common = isa.zero();
                    for (&plane, &pivot) in other.iter().zipped(&*pivot) {
                        common = isa.or(common, isa.and(plane, pivot));
                    }
                    let mask = isa.test::<u8>(common, common);
                    for (plane, &term) in other.iter_mut().zipped(&*symbol) {
                        *plane = isa.xor_where::<u8>(mask, *plane, term);
                    }
                }
            }
            let mut counts = [0; MOST_WORDS];
            counts[..Self::WORDS].copy_from(lanes(&ranks));
            counts
        })
    }
}

/// The size of the fewest equal pieces, each of at most `most` items, that cover `total` items.
pub(crate) fn even_share(total: usize, most: usize) -> usize {
    if total <= most { total } else { total.div_ceil(total.div_ceil(most)) }
}
