//! The front end for batches that lie word after word: words to correct, or syndromes to solve.

use std::sync::Arc;

use bdlrpc_kernels::arch::{Ahead, Isa, LaneSet};
use bdlrpc_kernels::blocks::{Block, ErrorAdder, MOST_WORDS, Words, WordsMut, XorProgram};

use super::exact_supports;
use super::form::{Back, Form};
use super::middle::{Arrivals, Middle};
use super::output::{Corrections, Output};
use super::reader::Reader;
use crate::algebra::bits::members;
use crate::batch::{BadSymbol, Order};
use crate::decoder::engine::{Batch, Engine, Probe};
use crate::decoder::strategy::Strategy;
use crate::{Code, Failure, Outcome};

#[derive(Clone)]
pub(super) struct LimbDecoder<I: Isa> {
    code: Code,
    form: Arc<Form>,
    order: Order,
    /// Each has the limbs at which the bundles of a block start.
    of_words: (Reader<I>, [usize; MOST_WORDS]),
    of_syndromes: (Reader<I>, [usize; MOST_WORDS]),
    middle: Middle<I>,
    back: Back<I>,
    adder: ErrorAdder<I>,
}

impl<I: Isa> LimbDecoder<I> {
    pub(super) fn new(isa: I, code: &Code, strategy: &Strategy) -> Self {
        let mut form = Form::new(code);
        // A longer program gains little from lighter checks, and finding them would slow the build.
        if form.code.d() * form.code.redundancy() <= XorProgram::SEARCHED_ROWS {
            form = form.lightened();
        }
        let middle = Middle::new(isa, &form.code, strategy.clone().scaled(form.copies()));
        let starts =
            |limbs: usize| std::array::from_fn(|bundle| bundle * strategy.order.get() * limbs);
        Self {
            code: code.clone(),
            order: strategy.order,
            of_words: (Reader::of_words(isa, code, &form), starts(code.word_limbs())),
            of_syndromes: (Reader::of_syndromes(isa, &form), starts(code.syndrome_limbs())),
            back: Back::new(isa, &form, middle.max_rank()),
            adder: ErrorAdder::new(isa, form.code.m(), code.n()),
            middle,
            form: Arc::new(form),
        }
    }

    /// Gives the middle the syndromes of a block of bundles, from the bundle `first` on.
    ///
    /// Returns the bundles with an error. A word with an oversized symbol fails, and counts as clean.
    fn read_block(
        &mut self,
        batch: &mut Batch<'_>,
        first: usize,
        checked: &mut Result<(), BadSymbol>,
    ) -> LaneSet {
        let order = self.order.get();
        let count = (batch.outcomes.len() / order - first).min(Block::<I>::WORDS);

        let present = LaneSet::MAX >> (MOST_WORDS - count);
        let ((reader, starts), limbs, length) = match batch.syndromes {
            Some(syndromes) => (&mut self.of_syndromes, syndromes, self.code.syndrome_limbs()),
            None => (&mut self.of_words, &*batch.words, self.code.word_limbs()),
        };
        let next_block = &limbs[(first + count) * order * length..];
        let ahead = &mut Ahead::new(&next_block[..next_block.len().min(count * order * length)]);
        let redundancy = self.form.code.redundancy();
        let block = self.middle.syndromes_mut();
        let mut with_errors = 0;
        for member in 0..order {
            let limbs = &limbs[(first * order + member) * length..];
            let screened = reader.read(
                Words { limbs, starts: &starts[..count] },
                ahead,
                block,
                member * redundancy,
            );
            let with_error = screened.nonzero & present & !screened.oversized;
            if member == 0 && (order > 1 || with_error != present) {
                batch.outcomes[first * order..][..count * order].fill(Outcome::Clean);
            }
            for bundle in members(screened.oversized & present) {
                let word = (first + bundle) * order + member;
                batch.outcomes[word] = Outcome::Failed(Failure::SymbolTooLarge);
                *checked = BadSymbol::earliest(*checked, batch.check(&self.code, word));
            }

            // What the reader left in the other words is arbitrary.
            if with_error != Block::<I>::ALL && (with_error != 0 || order > 1) {
                block.clear(member * redundancy..(member + 1) * redundancy, !with_error);
            }
            with_errors |= with_error;
        }
        with_errors
    }

    /// Lends the middle an output that adds errors to the words of `batch`.
    fn with_output(
        &mut self,
        batch: &mut Batch<'_>,
        work: impl FnOnce(&mut Middle<I>, &mut Output<'_, I>),
    ) {
        let stride = self.code.word_limbs();
        let correct = &mut |Corrections { errors, numbers, words: chosen }: Corrections<'_, I>| {
            let words = WordsMut { limbs: batch.words, stride, numbers, chosen };
            self.adder.add(self.back.apply(errors), words);
        };
        work(&mut self.middle, &mut Output { outcomes: batch.outcomes, correct });
    }
}

impl<I: Isa> Engine for LimbDecoder<I> {
    fn decode(&mut self, mut batch: Batch<'_>) -> Result<(), BadSymbol> {
        let mut checked = Ok(());
        for first in (0..batch.outcomes.len() / self.order.get()).step_by(Block::<I>::WORDS) {
            let words = self.read_block(&mut batch, first, &mut checked);
            self.with_output(&mut batch, |middle, output| {
                middle.take(Arrivals { first, step: 1, words }, output)
            });
        }
        self.with_output(&mut batch, Middle::finish);
        checked
    }

    fn probe(&mut self) -> Option<&mut dyn Probe> {
        Some(self)
    }

    fn fork(&self) -> Box<dyn Engine> {
        Box::new(self.clone())
    }
}

impl<I: Isa> Probe for LimbDecoder<I> {
    fn exact_supports(&mut self, mut batch: Batch<'_>) -> Vec<bool> {
        let isa = self.middle.syndromes_mut().isa();
        let mut comparison =
            exact_supports::Comparison::new(isa, &self.code, &self.form, self.order);
        let bundle_limbs = self.order.get() * self.code.word_limbs();
        let mut exact = Vec::new();
        for first in (0..batch.outcomes.len() / self.order.get()).step_by(Block::<I>::WORDS) {
            let words = self.read_block(&mut batch, first, &mut Ok(()));
            let errors = &batch.words[first * bundle_limbs..];
            exact.extend(comparison.judge(&mut self.middle, words, errors));
        }
        exact
    }

    fn time_phases(&mut self, batch: Batch<'_>) -> Vec<(&'static str, std::time::Duration)> {
        self.middle.phases.clock.start();
        // A bad symbol fails its word, and does not spoil the times.
        let _ = self.decode(batch);
        std::mem::take(&mut self.middle.phases.clock).totals()
    }
}
