//! Comparing candidate supports with the true ones, for simulations.
//!
//! Two spaces are equal exactly if each has the dimension of their sum.

use bdlrpc_kernels::arch::{Ahead, Isa, LaneSet};
use bdlrpc_kernels::blocks::{Block, Errors, Loader, Words};

use super::form::{Form, Lifts};
use super::middle::Middle;
use crate::Code;
use crate::batch::Order;

pub(super) struct Comparison<I: Isa> {
    /// The symbols of a bundle, as the caller has them and after lifting.
    symbols: usize,
    lifted_symbols: usize,
    bundle_limbs: usize,
    loader: Loader,
    loaded: Block<I>,
    lifts: Lifts,
    /// The lifted symbols of the errors, and then a basis of the candidate.
    together: Block<I>,
    candidates: Errors<I>,
}

impl<I: Isa> Comparison<I> {
    pub(super) fn new(isa: I, code: &Code, form: &Form, order: Order) -> Self {
        let bits = form.code.m();
        let symbols = order.get() * code.n();
        let lifted_symbols = form.copies() * symbols;
        Self {
            symbols,
            lifted_symbols,
            bundle_limbs: symbols * code.limbs(),
            loader: Loader::new(symbols, bits),
            loaded: Block::new(isa, symbols, bits),
            lifts: Lifts::new::<I>(&form.lifts, bits),
            together: Block::new(isa, lifted_symbols + bits + 1, bits),
            candidates: Errors::new(isa, bits, bits, 1),
        }
    }

    /// For each bundle in the first block of `errors`, whether its last candidate is its support.
    ///
    /// The `middle` has their syndromes, of which only those of some `words` are not zero.
    pub(super) fn judge(
        &mut self,
        middle: &mut Middle<I>,
        words: LaneSet,
        errors: &[u64],
    ) -> impl Iterator<Item = bool> + use<I> {
        let starts =
            Vec::from_iter((0..errors.len()).step_by(self.bundle_limbs).take(Block::<I>::WORDS));
        let bundles = Words { limbs: errors, starts: &starts };
        self.loader.load(bundles, &mut self.loaded, 0, &mut Ahead::default());
        self.lifts.apply(&self.loaded, self.symbols, &mut self.together, 0);
        let ranks = self.together.ranks(self.lifted_symbols);

        let dimensions = middle.last_candidates(words, &mut self.candidates);
        let end = self.lifted_symbols + self.candidates.rank;
        let basis = self.candidates.directions.planes(0..self.candidates.rank);
        self.together.planes_mut(self.lifted_symbols..end).copy_from_slice(basis);
        let sums = self.together.ranks(end);
        (0..starts.len())
            .map(move |word| ranks[word] == sums[word] && dimensions[word] == sums[word])
    }
}
