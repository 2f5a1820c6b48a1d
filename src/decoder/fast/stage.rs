//! The errors of a few tiles of planes, while some of their words are still in the middle's queues.
//!
//! Adding errors rewrites every plane of a tile, so it waits until all words of the tile are done.
//! Each tile keeps its errors in the blocks that its syndromes came in.

use bdlrpc_kernels::arch::Isa;
use bdlrpc_kernels::blocks::{Block, Errors};
use bdlrpc_kernels::lanes::Vector;
use bdlrpc_kernels::planes::{OuterProducts, PlanesMut};

use super::output::Corrections;
use crate::Code;
use crate::algebra::bits::members;

/// The words that the stage has room for. Fewer would leave the queues' last blocks emptier, and the
/// planes of more would leave the second-level cache before they are corrected.
const STAGED_WORDS: usize = 2048;

pub(super) struct Stage<I: Isa> {
    /// The numbers of the staged tiles, and the errors in the blocks of each.
    tiles: Vec<usize>,
    errors: Vec<Errors<I>>,
    products: OuterProducts<I>,
}

/// Where a word's error is kept.
struct Place {
    block: usize,
    word: usize,
}

impl<I: Isa> Stage<I> {
    const TILES: usize = STAGED_WORDS / Vector::<I>::BITS;

    pub(super) fn new(isa: I, code: &Code, max_rank: usize) -> Self {
        let errors = Errors::new(isa, max_rank, code.m(), code.n());
        let errors = vec![errors; Self::TILES * Block::<I>::IN_TILE];
        let products = OuterProducts::new(isa, code.m(), code.n(), max_rank);
        Self { tiles: Vec::with_capacity(Self::TILES), errors, products }
    }

    pub(super) fn is_full(&self) -> bool {
        self.tiles.len() == Self::TILES
    }

    pub(super) fn add_tile(&mut self, tile: usize) {
        self.tiles.push(tile);
    }

    /// Undoes [`Block::first_in_tile`], for the word with this `number` in the batch.
    fn place(&self, number: usize) -> Place {
        let tile = number / Vector::<I>::BITS;
        let staged =
            self.tiles.iter().rposition(|&it| it == tile).expect("the word's tile is staged");
        let byte = number % Vector::<I>::BITS / 8;
        let block = staged * Block::<I>::IN_TILE + byte / Block::<I>::WORDS * 8 + number % 8;
        Place { block, word: byte % Block::<I>::WORDS }
    }

    /// Keeps the errors of some words of the staged tiles.
    pub(super) fn enter(&mut self, Corrections { errors, numbers, words }: Corrections<'_, I>) {
        let used = 0..errors.rank;
        let first = words.trailing_zeros() as usize;
        let Place { block, word } = self.place(numbers[first]);
        // Words that went through no queue are still where their block had them.
        if word == first
            && members(words).all(|word| numbers[word] == numbers[first] + 8 * (word - first))
        {
            let staged = &mut self.errors[block];
            staged.extend_to(errors.rank);
            staged.directions.add(&errors.directions, used.clone(), words);
            return staged.locations.add(&errors.locations, used, words);
        }
        for source in members(words) {
            let Place { block, word } = self.place(numbers[source]);
            let staged = &mut self.errors[block];
            staged.extend_to(errors.rank);
            for (target, factor) in [
                (&mut staged.directions, &errors.directions),
                (&mut staged.locations, &errors.locations),
            ] {
                let bytes =
                    target.word_mut(word, used.clone()).zip(factor.word(source, used.clone()));
                bytes.for_each(|(target, byte)| *target = byte);
            }
        }
    }

    /// Adds the staged errors to `planes`, and empties the stage.
    pub(super) fn drain(&mut self, planes: &mut PlanesMut<'_>) {
        for (tile, blocks) in self.tiles.drain(..).zip(self.errors.chunks_mut(Block::<I>::IN_TILE))
        {
            let rank = blocks.iter().map(|errors| errors.rank).fold(0, usize::max);
            if rank > 0 {
                blocks.iter_mut().for_each(|errors| errors.extend_to(rank));
                self.products.add(blocks, planes, tile);
                blocks.iter_mut().for_each(|errors| errors.rank = 0);
            }
        }
    }
}
