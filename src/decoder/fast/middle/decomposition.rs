//! The first half of the paper's third phase: each syndrome symbol's coordinates over the products
//! g_v·ε_u of the code's support and the candidate's directions. They are the s_(i,u,v) of Lemma 3.3.
//!
//! A candidate with an [origin](super::support::Origin) needs only a count of dimensions to prove that
//! its products span the syndrome. A [`Window`] of a few bits then gives the coordinates. Any other
//! candidate takes an elimination on every bit, and so does a block that the window fails.

use bdlrpc_kernels::arch::{Isa, LaneSet};
use bdlrpc_kernels::blocks::{Block, BlockFactors, Errors, Window, WindowBasis};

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
    /// For each symbol of the syndrome, a bit for each of those products.
    coordinates: Block<I>,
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
            coordinates: Block::new(isa, symbols, m),
        }
    }

    /// Those of the last block. They mean nothing for a word with a fault.
    pub(super) fn coordinates(&self) -> &Block<I> {
        &self.coordinates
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
        self.factors.spread(&errors.directions, errors.rank, &mut self.products);
        self.coordinates.set_bits(length);
        let directions: usize =
            candidates.dimensions.iter().map(|&dimension| usize::from(dimension)).sum();
        let nonzero = self.d * directions;
        let basis = WindowBasis { block: &self.products, length, nonzero, words: round.words };
        if let Some(undersized) = candidates.undersized
            && self.window.solve(basis, &round.syndromes, &mut self.coordinates)
        {
            return Faults { degenerate: candidates.oversized, incomplete: undersized };
        }
        let faults = search.express(&self.products, length, &mut self.coordinates);
        Faults { degenerate: faults.degenerate | candidates.oversized, ..faults }
    }
}
