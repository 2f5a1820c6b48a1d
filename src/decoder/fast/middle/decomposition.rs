//! The first half of the paper's third phase: each syndrome symbol's coordinates over the products
//! g_v·ε_u of the code's support and the candidate's directions. They are the s_(i,u,v) of Lemma 3.3.
//!
//! A candidate with an [origin](super::support::Origin) needs only a count of dimensions to prove that
//! its products span the syndrome. A [`Window`] of a few bits then gives the coordinates. Any other
//! candidate takes an elimination on every bit, and so does a block that the window fails.

use bdlrpc_kernels::arch::{Isa, LaneSet};
use bdlrpc_kernels::blocks::{Block, BlockFactors, Counts, Errors, Window, WindowBasis};

use super::queues::Round;
use super::search::{Candidates, Faults, Search};
use crate::Code;
use crate::batch::Order;
use crate::decoder::fast::form::block_factors;

#[derive(Clone)]
pub(super) struct Decomposer<I: Isa> {
    d: usize,
    factors: BlockFactors<I>,
    /// Symbol `u * d + v` is g_v·ε_u.
    products: Block<I>,
    window: Window<I>,
    /// For each symbol of the last block's syndromes, a bit for each of those products. They mean nothing for a word with a fault.
    pub(super) coordinates: Block<I>,
}

impl<I: Isa> Decomposer<I> {
    pub(super) fn new(isa: I, code: &Code, order: Order) -> Self {
        let m = code.m();
        let symbols = order.get() * code.redundancy();
        Self {
            d: code.d(),
            factors: block_factors(isa, code),
            products: Block::new(isa, m, m),
            window: Window::new(isa, symbols, m),
            // The first try writes a few symbols at a time.
            coordinates: Block::new(isa, symbols + 3, m),
        }
    }

    /// Writes a `round` over the `candidates` that `search` has just found, whose directions are in `errors`.
    pub(super) fn decompose(
        &mut self,
        search: &mut dyn Search<I>,
        round: &Round<I>,
        errors: &Errors<I>,
        candidates: &Candidates,
    ) -> Faults {
        let length = self.d * errors.rank;
        if length == 0 {
            return Faults { degenerate: candidates.oversized, incomplete: LaneSet::MAX };
        }
        if let Some(undersized) = candidates.undersized
            && self.decompose_in_window(round, errors, &candidates.dimensions) == 0
        {
            return Faults { degenerate: candidates.oversized, incomplete: undersized };
        }
        if candidates.undersized.is_none() {
            self.spread(errors);
        }
        let faults = search.express(&self.products, length, &mut self.coordinates);
        Faults { degenerate: faults.degenerate | candidates.oversized, ..faults }
    }

    /// Does that for candidates of these `dimensions`. Returns the words whose products a window does not show to be independent.
    pub(super) fn decompose_in_window(
        &mut self,
        round: &Round<I>,
        errors: &Errors<I>,
        dimensions: &Counts,
    ) -> LaneSet {
        self.spread(errors);
        let basis =
            WindowBasis { block: &self.products, length: self.d * errors.rank, words: round.words };
        let ranks = self.window.solve(basis, &round.syndromes, &mut self.coordinates);
        let is_short =
            |word: usize| u16::from(ranks[word]) != self.d as u16 * u16::from(dimensions[word]);
        let words = 0..Block::<I>::WORDS;
        match words.clone().fold(false, |any, word| any | is_short(word)) {
            true => words.map(|word| LaneSet::from(is_short(word)) << word).sum(),
            false => 0,
        }
    }

    fn spread(&mut self, errors: &Errors<I>) {
        self.factors.spread(&errors.directions, errors.rank, &mut self.products);
        self.coordinates.set_bits(self.d * errors.rank);
    }
}
