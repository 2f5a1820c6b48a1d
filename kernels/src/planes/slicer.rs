//! Between the caller's layout, word after word, and a tile of planes. The way leads through blocks.

use crate::inlined::array_of;

use crate::arch::{Ahead, Isa};
use crate::blocks::{Block, Loader, MOST_WORDS, Words, WordsMut};
use crate::lanes::Vector;
use crate::words::Destination;

/// Converts a tile of words with one number of symbols.
pub struct Slicer<I: Isa> {
    symbols: usize,
    limbs: usize,
    loader: Loader,
    blocks: Vec<Block<I>>,
}

impl<I: Isa> Slicer<I> {
    /// For words of a number of `symbols`, each of `degree` bits.
    pub fn new(isa: I, degree: usize, symbols: usize) -> Self {
        Self::with_room(isa, degree, symbols, symbols)
    }

    /// [`Self::new`] for one that can also [unslice](Self::unslice) a number of `other` symbols.
    pub fn with_room(isa: I, degree: usize, symbols: usize, other: usize) -> Self {
        let blocks = vec![Block::new(isa, symbols.max(other), degree); Block::<I>::IN_TILE];
        Self { symbols, limbs: degree.div_ceil(64), loader: Loader::new(symbols, degree), blocks }
    }

    /// Fills `planes`, sorted by bit, from one to a tile of `words`. Missing words become zero.
    pub fn slice(&mut self, words: &[u64], planes: &mut [Vector<I>]) {
        let length = self.symbols * self.limbs;
        for (index, block) in self.blocks.iter_mut().enumerate() {
            let first = Block::<I>::first_in_tile(index);
            let count = Block::<I>::count_in_tile(index, words.len() / length);
            if count > 0 {
                let starts: [_; MOST_WORDS] = array_of(|word| (first + 8 * word) * length);
                let words = Words { limbs: words, starts: &starts[..count] };
                self.loader.load(words, block, 0, &mut Ahead::default());
            }
            if count < Block::<I>::WORDS {
                block.clear(0..self.symbols, u64::MAX << count);
            }
        }
        Block::join_tile(self.blocks.iter(), self.symbols, planes);
    }

    /// Undoes [`Self::slice`], for as many words and symbols as the destination has.
    pub fn unslice(&mut self, planes: &[Vector<I>], destination: Destination<'_>) {
        let Destination { words, stride, positions } = destination;
        Block::split_tile(planes, positions.len(), &mut self.blocks);
        for (index, block) in self.blocks.iter().enumerate() {
            let count = Block::<I>::count_in_tile(index, words.len() / stride);
            if count > 0 {
                let numbers: &[_; MOST_WORDS] =
                    &array_of(|word| Block::<I>::first_in_tile(index) + 8 * word);
                let chosen = u64::MAX >> (MOST_WORDS - count);
                block.store(
                    positions.iter().copied(),
                    WordsMut { limbs: words, stride, numbers, chosen },
                );
            }
        }
    }
}
