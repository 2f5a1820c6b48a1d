//! Which words go through the phases next.
//!
//! A group costs the same however many of its lanes are in use. So words that need another attempt,
//! or that sit among clean ones, wait in queues until they fill a group. When words are interleaved,
//! whole bundles take their place in groups and queues.

use bdlrpc_kernels::LaneSet;

use super::clock::{Clock, Phase};
use super::direct::DirectSolver;
use super::erasure::MOST_WAITING_GROUPS;
use super::factors::Factors;
use super::group::Group;
use super::ledger::{Data, Ledger, Source};
use super::phases::Phases;
use super::planes::{self, StageDecoder};
use super::queues::{Queues, Round};
use crate::algebra::Span;
use crate::algebra::bits::members;
use crate::batch::BadSymbol;
use crate::decoder::engine::{Batch, Engine, PlaneEngine};
use crate::decoder::strategy::{Next, Strategy};
use crate::decoder::unsliced::Unsliced;
use crate::{Code, Failure, Outcome};

pub(super) struct Pipeline<const L: usize> {
    scheduler: Scheduler<L>,
    /// Lent to the ledger of each batch. It is `None` if the decoder has no rescue.
    awaiting_rescue: Option<Vec<usize>>,
}

struct Scheduler<const L: usize> {
    code: Code,
    strategy: Strategy,
    phases: Box<dyn Phases<L>>,
    /// The words in a full group.
    lanes: usize,
    queues: Queues,
    clock: Clock,
}

impl<const L: usize> Pipeline<L> {
    pub(super) fn new(code: &Code, strategy: Strategy, phases: Box<dyn Phases<L>>) -> Self {
        let lanes = phases.lanes();
        // One round can add its own failures and those of a whole erasure solve to a part group.
        let most_awaiting = (MOST_WAITING_GROUPS + 2) * lanes;
        let awaiting_rescue = strategy.rescue.map(|_| Vec::with_capacity(most_awaiting));
        let queues = Queues::new(strategy.steps.len(), lanes);
        let clock = Clock::default();
        let scheduler = Scheduler { code: code.clone(), strategy, phases, lanes, queues, clock };
        Self { scheduler, awaiting_rescue }
    }
}

impl<const L: usize> Scheduler<L> {
    fn decode(&mut self, ledger: &mut Ledger<'_>) -> Result<(), BadSymbol> {
        let mut checked = Ok(());
        let count = ledger.words() / self.strategy.order.get();
        let mut fresh = Round::default();
        for first in (0..count).step_by(self.lanes) {
            let words = self.lanes.min(count - first);
            let group = &mut fresh.group;
            group.move_to(first, words);
            checked = checked.and(self.screen(group, ledger));
            let attempt = self.strategy.first_attempt();
            // Queueing costs a second syndrome, so it pays only when many lanes would idle.
            if 4 * group.lanes.count_ones() as usize >= 3 * words {
                fresh.set_attempt(attempt);
                self.play(&fresh, ledger);
            } else {
                group.words_in(group.lanes).for_each(|word| self.queues.push(word, attempt));
            }
            while let Some(round) = self.queues.pop_full() {
                self.phases.load(&round.group, ledger.source());
                self.play(&round, ledger);
            }
        }
        self.finish(ledger);
        checked
    }

    /// Loads a group of fresh words, and leaves in it those with an error to decode.
    #[inline]
    fn screen(&mut self, group: &mut Group, ledger: &mut Ledger<'_>) -> Result<(), BadSymbol> {
        let screened = self.phases.load(group, ledger.source());
        let checked = match screened.oversized {
            0 => Ok(()),
            _ => self.fail_oversized(group, ledger),
        };
        group.lanes &= screened.nonzero;
        checked
    }

    /// Fails each word of the loaded group that has a symbol outside the field, and names the first.
    #[cold]
    fn fail_oversized(&self, group: &Group, ledger: &mut Ledger<'_>) -> Result<(), BadSymbol> {
        let mut checked = Ok(());
        for (member, screened) in self.phases.members().iter().enumerate() {
            for word in group.member(self.strategy.order, member).words_in(screened.oversized) {
                ledger.fail(word, Failure::SymbolTooLarge);
                if let Source::Caller(input) = ledger.source() {
                    checked = BadSymbol::earliest(checked, input.check(&self.code, word));
                }
            }
        }
        checked
    }

    /// Fails the words with an error in one `lane` of the loaded group.
    fn give_up(&self, group: &Group, lane: usize, failure: Failure, ledger: &mut Ledger<'_>) {
        let first_word = group.words[lane] * self.strategy.order.get();
        let lane: LaneSet = 1 << lane;
        for (word, screened) in (first_word..).zip(self.phases.members()) {
            if screened.nonzero & lane != 0 {
                ledger.fail(word, failure);
            }
        }
    }

    /// Makes the attempt of a round whose syndromes are loaded, and routes the words that it fails.
    fn play(&mut self, round: &Round, ledger: &mut Ledger<'_>) {
        let step = self.strategy.steps[round.step];
        let tried = self.phases.attempt(&round.group, step, ledger, &mut self.clock);
        if let Some(dimension) = tried.sample_dimension {
            self.strategy.observe(dimension);
        }
        for lane in members(tried.degenerate | tried.incomplete) {
            let failure = match tried.degenerate >> lane & 1 {
                1 => Failure::DegenerateSupport,
                _ => Failure::IncompleteSupport,
            };
            match self.strategy.after(round.attempt(lane), failure) {
                Next::Retry(attempt) => self.queues.push(round.group.words[lane], attempt),
                Next::GiveUp(failure) => self.give_up(&round.group, lane, failure, ledger),
            }
        }
        self.rescue(self.lanes, ledger);
    }

    /// Runs the rescue while `at_least` so many words wait for it.
    #[inline]
    fn rescue(&mut self, at_least: usize, ledger: &mut Ledger<'_>) {
        while let Some(group) = ledger.next_to_rescue(at_least, self.lanes) {
            self.phases.load(&group, ledger.source());
            self.phases.rescue(&group, ledger);
            self.clock.lap(Phase::Rescue);
        }
    }

    /// Takes every waiting word to its end.
    fn finish(&mut self, ledger: &mut Ledger<'_>) {
        self.clock.lap(Phase::Syndrome);
        while let Some(round) = self.queues.pop_any() {
            self.phases.load(&round.group, ledger.source());
            self.play(&round, ledger);
        }
        self.phases.flush(ledger);
        self.clock.lap(Phase::Erasure);
        self.rescue(1, ledger);
    }
}

impl<const L: usize> Engine for Pipeline<L> {
    fn decode(&mut self, batch: Batch<'_>) -> Result<(), BadSymbol> {
        self.scheduler.decode(&mut Ledger::of_batch(batch, self.awaiting_rescue.as_mut()))
    }

    fn decode_within(&mut self, batch: Batch<'_>, basis: &[u64]) -> Result<(), BadSymbol> {
        let scheduler = &mut self.scheduler;
        let basis = basis.as_chunks::<L>().0;
        let mut span = Span::new(scheduler.code.m());
        let mut solver = DirectSolver::new(&scheduler.code, basis.len());
        solver.choose(&Factors::new(&scheduler.code).after_one, basis);

        let mut ledger = Ledger::of_batch(batch, None);
        let mut checked = Ok(());
        for mut group in Group::cover(ledger.words(), scheduler.lanes) {
            checked = checked.and(scheduler.screen(&mut group, &mut ledger));
            scheduler.phases.syndromes(group.lanes, &mut |lane, syndrome| {
                let word = group.words[lane];
                let corrected = solver.solve(syndrome).and_then(|error| {
                    let rank = scheduler.strategy.allow(span.of(error.iter().copied()).len())?;
                    let outcome = Outcome::solved(rank, basis.len(), false);
                    ledger.correct(word, error, outcome);
                    Ok(())
                });
                corrected.unwrap_or_else(|failure| ledger.fail(word, failure));
            });
        }
        checked
    }

    fn count_exact_supports(&mut self, batch: Batch<'_>) -> usize {
        let Scheduler { code, strategy, phases, lanes, .. } = &mut self.scheduler;
        let mut span = Span::<L>::new(code.m());
        let mut exact = 0;
        let order = strategy.order.get();
        let limbs = order * code.word_limbs();
        for group in Group::cover(batch.outcomes.len() / order, *lanes) {
            phases.load(&group, Source::Caller(batch.input()));
            phases.candidates(group.lanes, strategy.last(), &mut |lane, candidate| {
                let error = batch.words[group.words[lane] * limbs..][..limbs].as_chunks().0;
                let rank = span.of(error.iter().copied()).len();
                let together = candidate.iter().chain(error).copied();
                exact += usize::from(candidate.len() == rank && span.of(together).len() == rank);
            });
        }
        order * exact
    }

    #[cfg(feature = "unstable-phase-timing")]
    fn time_phases(&mut self, batch: Batch<'_>) -> Vec<(&'static str, std::time::Duration)> {
        self.scheduler.clock = Clock::started();
        // A bad symbol fails its word, and does not spoil the times.
        let _ = self.decode(batch);
        std::mem::take(&mut self.scheduler.clock).totals()
    }

    fn fork(&self) -> Box<dyn Engine> {
        let Scheduler { code, strategy, phases, .. } = &self.scheduler;
        Box::new(Self::new(code, strategy.clone(), phases.fork()))
    }

    fn for_planes(&self) -> Box<dyn PlaneEngine> {
        let Scheduler { code, strategy, phases, .. } = &self.scheduler;
        if strategy.order.is_interleaved() {
            let backend = phases.backend();
            let syndromes = planes::syndromes(code, backend);
            return Box::new(Unsliced::new(code, strategy.order, backend, self.fork(), syndromes));
        }
        let reduced = code.reduced();
        let decoder =
            Self::new(&reduced.code, strategy.clone(), phases.for_code(&reduced.code, strategy));
        planes::engine(code, reduced, strategy, phases.backend(), Box::new(decoder))
    }
}

impl<const L: usize> StageDecoder for Pipeline<L> {
    fn decode_stage(&mut self, data: Data<'_>, outcomes: &mut [Outcome]) {
        let ledger = &mut Ledger::new(data, outcomes, self.awaiting_rescue.as_mut());
        self.scheduler.decode(ledger).expect("planes hold only elements of the field");
    }
}
