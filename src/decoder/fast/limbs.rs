//! The front end for batches that lie word after word: words to correct, or syndromes to solve.

use std::sync::Arc;

use bdlrpc_kernels::arch::{Ahead, Isa, LaneSet};
use bdlrpc_kernels::blocks::{Block, ErrorAdder, MOST_WORDS, Words, WordsMut, XorProgram};

use super::exact_supports;
use super::form::{Back, Form};
use super::locator::{Checks, Locator, Source};
use super::middle::{Arrivals, Middle};
use super::output::{Corrections, Output};
use super::reader::Reader;
use crate::algebra::bits::members;
use crate::batch::{BadSymbol, Order};
use crate::decoder::engine::{Batch, Engine, Probe};
use crate::decoder::strategy::Strategy;
use crate::{Code, Failure, Outcome};

/// The whole decoder.
#[derive(Clone)]
pub(super) struct LimbDecoder<I: Isa> {
    front: FrontEnd<I>,
    middle: Middle<I>,
}

/// The decoder by locations alone. It takes only syndromes, which makes it quick to build.
#[derive(Clone)]
pub(super) struct LocationDecoder<I: Isa> {
    front: FrontEnd<I>,
    syndromes: Block<I>,
    locator: Locator<I>,
}

#[derive(Clone)]
struct FrontEnd<I: Isa> {
    code: Code,
    form: Arc<Form>,
    order: Order,
    of_words: Option<Reader<I>>,
    of_syndromes: Reader<I>,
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
        let of_words = Some(Reader::of_words(isa, code, &form));
        Self {
            front: FrontEnd { of_words, ..FrontEnd::new(isa, strategy, form, middle.max_rank()) },
            middle,
        }
    }
}

impl<I: Isa> LocationDecoder<I> {
    pub(super) fn new(isa: I, code: &Code, strategy: &Strategy) -> Self {
        let form = Form::new(code);
        let locator = Locator::new(isa, Checks::of_known(&form, strategy));
        let symbols = strategy.order.get() * form.code.redundancy();
        let syndromes = Block::new(isa, symbols, form.code.m());
        Self { front: FrontEnd::new(isa, strategy, form, locator.max_rank()), syndromes, locator }
    }
}

impl<I: Isa> FrontEnd<I> {
    /// Reads syndromes, and adds errors of up to `max_rank` directions.
    fn new(isa: I, strategy: &Strategy, form: Form, max_rank: usize) -> Self {
        let code = strategy.code();
        Self {
            code: code.clone(),
            order: strategy.order,
            of_words: None,
            of_syndromes: Reader::of_syndromes(isa, code, &form),
            back: Back::new(isa, &form, max_rank),
            adder: ErrorAdder::new(isa, form.code.m(), code.n()),
            form: Arc::new(form),
        }
    }

    /// The first bundle of each block of a `batch`.
    fn blocks(&self, batch: &Batch<'_>) -> impl Iterator<Item = usize> + use<I> {
        (0..batch.outcomes.len() / self.order.get()).step_by(Block::<I>::WORDS)
    }

    /// Fills a `block` with the syndromes of some bundles, from the bundle `first` on.
    ///
    /// Returns the bundles with an error. A word with an oversized symbol fails, and counts as clean.
    fn read_block(
        &mut self,
        batch: &mut Batch<'_>,
        first: usize,
        block: &mut Block<I>,
        checked: &mut Result<(), BadSymbol>,
    ) -> LaneSet {
        let order = self.order.get();
        let count = (batch.outcomes.len() / order - first).min(Block::<I>::WORDS);
        let present = LaneSet::MAX >> (MOST_WORDS - count);
        let (reader, limbs, length) = match (batch.syndromes, &mut self.of_words) {
            (Some(syndromes), _) => (&mut self.of_syndromes, syndromes, self.code.syndrome_limbs()),
            (None, Some(reader)) => (reader, &*batch.words, self.code.word_limbs()),
            (None, None) => unreachable!("a stage gets syndromes"),
        };
        let next_block = &limbs[(first + count) * order * length..];
        let ahead = &mut Ahead(&next_block[..next_block.len().min(count * order * length)]);
        let redundancy = self.form.code.redundancy();

        let mut with_errors = 0;
        for member in 0..order {
            let starts = &spaced::<I>((first * order + member) * length, order * length)[..count];
            let screened = reader.read(Words { limbs, starts }, ahead, block, member * redundancy);
            for bundle in members(screened.oversized & present) {
                let word = (first + bundle) * order + member;
                batch.outcomes[word] = Outcome::Failed(Failure::SymbolTooLarge);
                *checked = BadSymbol::earliest(*checked, batch.check(&self.code, word));
            }
            let with_error = screened.nonzero & present & !screened.oversized;
            // What the reader left in the other words is arbitrary.
            if with_error.count_ones() < Block::<I>::WORDS as u32 && (with_error != 0 || order > 1)
            {
                block.clear(member * redundancy..(member + 1) * redundancy, !with_error);
            }
            with_errors |= with_error;
        }
        with_errors
    }

    /// Lends `work` an output that adds errors to the words of `batch`.
    fn with_output<T>(
        &mut self,
        batch: &mut Batch<'_>,
        work: impl FnOnce(&mut Output<'_, I>) -> T,
    ) -> T {
        let stride = self.code.word_limbs();
        let correct = &mut |Corrections { errors, numbers, words: chosen }: Corrections<'_, I>| {
            let words = WordsMut { limbs: batch.words, stride, numbers, chosen };
            self.adder.add(self.back.apply(errors), words);
        };
        work(&mut Output { outcomes: batch.outcomes, correct })
    }
}

/// A number for each word of a block: `first`, and each later one a `step` more.
#[inline]
fn spaced<I: Isa>(first: usize, step: usize) -> [usize; MOST_WORDS] {
    let mut numbers = [0; MOST_WORDS];
    let mut next = first;
    for number in &mut numbers[..Block::<I>::WORDS] {
        *number = next;
        next += step;
    }
    numbers
}

impl<I: Isa> Engine for LimbDecoder<I> {
    fn decode(&mut self, mut batch: Batch<'_>) -> Result<(), BadSymbol> {
        batch.outcomes.fill(Outcome::Clean);
        let mut checked = Ok(());
        let Self { front, middle } = self;
        for first in front.blocks(&batch) {
            let words = front.read_block(&mut batch, first, middle.syndromes_mut(), &mut checked);
            front.with_output(&mut batch, |output| {
                middle.take(Arrivals { first, step: 1, words }, output)
            });
        }
        front.with_output(&mut batch, |output| middle.finish(output));
        checked
    }

    fn probe(&mut self) -> Option<&mut dyn Probe> {
        Some(self)
    }

    fn fork(&self) -> Box<dyn Engine> {
        Box::new(self.clone())
    }
}

impl<I: Isa> Engine for LocationDecoder<I> {
    fn decode(&mut self, mut batch: Batch<'_>) -> Result<(), BadSymbol> {
        batch.outcomes.fill(Outcome::Clean);
        let mut checked = Ok(());
        let Self { front, syndromes, locator } = self;
        let (order, redundancy) = (front.order.get(), front.form.code.redundancy());
        for first in front.blocks(&batch) {
            let words = front.read_block(&mut batch, first, syndromes, &mut checked);
            let source = Source { syndromes, bundles: &spaced::<I>(first, 1) };
            let settled =
                front.with_output(&mut batch, |output| locator.decode(source, words, output));
            for member in 0..order {
                let with_errors =
                    words & syndromes.nonzero(member * redundancy..(member + 1) * redundancy);
                for word in members(with_errors & !settled.corrected) {
                    let is_too_high = settled.too_high >> word & 1 == 1;
                    let failure =
                        if is_too_high { Failure::RankTooHigh } else { Failure::Inconsistent };
                    batch.outcomes[(first + word) * order + member] = Outcome::Failed(failure);
                }
            }
        }
        checked
    }

    fn fork(&self) -> Box<dyn Engine> {
        Box::new(self.clone())
    }
}

impl<I: Isa> Probe for LimbDecoder<I> {
    fn exact_supports(&mut self, mut batch: Batch<'_>) -> Vec<bool> {
        let Self { front, middle } = self;
        let isa = middle.syndromes_mut().isa();
        let mut comparison =
            exact_supports::Comparison::new(isa, &front.code, &front.form, front.order);
        let bundle_limbs = front.order.get() * front.code.word_limbs();
        let mut exact = Vec::new();
        for first in front.blocks(&batch) {
            let words = front.read_block(&mut batch, first, middle.syndromes_mut(), &mut Ok(()));
            let errors = &batch.words[first * bundle_limbs..];
            exact.extend(comparison.judge(middle, words, errors));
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
