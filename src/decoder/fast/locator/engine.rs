//! Decoding by locations as an engine of its own, which works beside what a caller knows.
//!
//! It takes only syndromes, so it needs no program for H, and is quick to build for a new pattern of erasures.

use bdlrpc_kernels::arch::{Ahead, Isa, LaneSet};
use bdlrpc_kernels::blocks::{Block, ErrorAdder, MOST_WORDS, Words, WordsMut};

use super::{Checks, Locator, Pass, Settled, Source};
use crate::algebra::bits::members;
use crate::batch::BadSymbol;
use crate::decoder::engine::{Batch, Engine};
use crate::decoder::fast::form::{Back, Form};
use crate::decoder::fast::output::{Corrections, Output};
use crate::decoder::fast::reader::Reader;
use crate::decoder::strategy::Strategy;
use crate::{Code, Failure, Outcome};

#[derive(Clone)]
pub(in crate::decoder::fast) struct LocationDecoder<I: Isa> {
    code: Code,
    reader: Reader<I>,
    syndromes: Block<I>,
    locator: Locator<I>,
    back: Back<I>,
    adder: ErrorAdder<I>,
}

impl<I: Isa> LocationDecoder<I> {
    pub(in crate::decoder::fast) fn new(isa: I, code: &Code, strategy: &Strategy) -> Self {
        let form = Form::new(code);
        let locator = Locator::new(isa, Checks::of_known(&form, strategy));
        Self {
            code: code.clone(),
            reader: Reader::of_syndromes(isa, &form),
            syndromes: Block::new(
                isa,
                strategy.order.get() * form.code.redundancy(),
                form.code.m(),
            ),
            back: Back::new(isa, &form, locator.max_rank()),
            adder: ErrorAdder::new(isa, form.code.m(), code.n()),
            locator,
        }
    }

    /// Takes up to a block of `bundles` of the `batch` through one `pass`.
    fn decode_block(&mut self, batch: &mut Batch<'_>, bundles: &[usize], pass: Pass) -> Settled {
        let Checks { order, redundancy, .. } = *self.locator.checks;
        let limbs = batch.syndromes.expect("a stage gets syndromes");
        let mut numbers = [0; MOST_WORDS];
        numbers[..bundles.len()].copy_from_slice(bundles);
        for member in 0..order {
            let starts =
                numbers.map(|bundle| (bundle * order + member) * self.code.syndrome_limbs());
            let words = Words { limbs, starts: &starts[..bundles.len()] };
            self.reader.read(
                words,
                &mut Ahead::default(),
                &mut self.syndromes,
                member * redundancy,
            );
        }
        let stride = self.code.word_limbs();
        let correct = &mut |Corrections { errors, numbers, words: chosen }: Corrections<'_, I>| {
            self.adder.add(
                self.back.apply(errors),
                WordsMut { limbs: batch.words, stride, numbers, chosen },
            );
        };
        let source = Source { syndromes: &self.syndromes, bundles: &numbers };
        let words = LaneSet::MAX >> (MOST_WORDS - bundles.len());
        self.locator.decode(source, words, pass, &mut Output { outcomes: batch.outcomes, correct })
    }
}

impl<I: Isa> Engine for LocationDecoder<I> {
    fn decode(&mut self, mut batch: Batch<'_>) -> Result<(), BadSymbol> {
        let order = self.locator.checks.order;
        for word in 0..batch.outcomes.len() {
            let is_clean = batch.input(&self.code, word).iter().all(|&limb| limb == 0);
            batch.outcomes[word] =
                if is_clean { Outcome::Clean } else { Outcome::Failed(Failure::Inconsistent) };
        }
        for pass in [Pass::Shortcut { least_rank: 0 }, Pass::Full] {
            let is_open = |bundle: &usize| {
                batch.outcomes[bundle * order..][..order].iter().any(|it| it.is_failure())
            };
            let open = Vec::from_iter((0..batch.outcomes.len() / order).filter(is_open));
            for bundles in open.chunks(Block::<I>::WORDS) {
                for word in members(self.decode_block(&mut batch, bundles, pass).too_high) {
                    let failed = batch.outcomes[bundles[word] * order..][..order]
                        .iter_mut()
                        .filter(|it| it.is_failure());
                    failed.for_each(|outcome| *outcome = Outcome::Failed(Failure::RankTooHigh));
                }
            }
        }
        Ok(())
    }

    fn fork(&self) -> Box<dyn Engine> {
        Box::new(self.clone())
    }
}
