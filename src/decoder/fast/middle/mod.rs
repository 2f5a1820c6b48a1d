//! From blocks of syndromes to the directions and locations of their errors.
//!
//! A block makes one *attempt* at a time, with the step of the [strategy](Strategy) that suited recent
//! words. [`phases`] has the attempt itself. A block costs the same however many of its words have
//! an error. So those that need another attempt, or that sit among clean ones, wait in [`queues`]
//! until they fill a block:
//!
//! ```text
//!   new block ──mostly errors──→ attempt ──solved──→ the front end
//!      │                          ↑   │
//!      └──few errors──→ a queue for each step ←──too small or too large a candidate
//!                                     │ no step is left
//!                                     ↓
//!                   the screen ──→ decoding by locations ──fails──→ the direct solve
//! ```
//!
//! When words are interleaved, a whole *bundle* takes the place of a word in blocks and queues. The
//! syndromes of its *members* follow one another there, and count as one long syndrome up to the
//! erasure solve.

mod clock;
mod decomposition;
mod erasure;
mod factors;
mod first_try;
mod last_resort;
mod phases;
mod queues;
mod screen;
mod search;
mod space;
mod support;

use bdlrpc_kernels::arch::{Isa, LaneSet};
use bdlrpc_kernels::blocks::{Block, Counts, Errors, Found};

use bdlrpc_kernels::vectorized;

use super::locator::{Locator, Pass};
use super::output::Output;
use crate::algebra::bits::members;
use crate::decoder::strategy::{Attempt, Heading, Next, Step, Strategy};
use crate::{Code, Failure, Outcome};
use clock::Phase;
use first_try::FirstTry;

use phases::{Phases, Tried};
use queues::{Queues, Round};
use search::{Candidates, Faults};
use support::OnOversized;

/// The most words that gain nothing from being packed into fewer groups by a queue.
const TINY_BATCH: usize = 8;

/// The bundles whose syndromes a front end has just put in the middle's block.
#[derive(Clone, Copy)]
pub(super) struct Arrivals {
    /// The number in the batch of the block's first bundle, and the step to that of each next one, which is a power of 2.
    pub(super) first: usize,
    pub(super) step: usize,
    /// Those with an error. The syndromes of all others are zero, unless there is none of these.
    pub(super) words: LaneSet,
}

#[derive(Clone)]
pub(super) struct Middle<I: Isa> {
    strategy: Strategy,
    redundancy: usize,
    round: Round<I>,
    queues: Queues,
    pub(super) phases: Phases<I>,
    first_try: FirstTry<I>,
    /// The rank above which Algorithm 1 fails, and whether most of the last words that were located had such a rank.
    proved_radius: usize,
    expects_beyond: bool,
}

/// The queues after those of the strategy's steps.
#[derive(Clone, Copy)]
enum Queue {
    FirstTry,
    /// The shortcut of decoding by locations, before Algorithm 1. It accepts only what that cannot decode.
    Beyond,
    Screen,
    Shortcut,
    Locations,
    Direct,
}

impl Queue {
    const ALL: [Self; 6] =
        [Self::FirstTry, Self::Beyond, Self::Screen, Self::Shortcut, Self::Locations, Self::Direct];
}

impl<I: Isa> Middle<I> {
    /// For a binary `code`.
    pub(super) fn new(isa: I, code: &Code, strategy: Strategy) -> Self {
        let symbols = strategy.order.get() * code.redundancy();
        // Front ends work past the last syndrome, and a queue's entries are whole limbs.
        let spare = (code.d() - 1) * code.redundancy() + 8;
        let entry_limbs = (symbols * code.m().div_ceil(8)).div_ceil(8);
        let phases = Phases::new(isa, code, &strategy);
        Self {
            redundancy: code.redundancy(),
            round: Round::new(Block::new(isa, symbols + spare, code.m())),
            queues: Queues::new(
                strategy.steps.len() + Queue::ALL.len(),
                entry_limbs,
                phases.search.filling_order(),
            ),
            first_try: FirstTry::new(isa, code, &strategy),
            phases,
            proved_radius: strategy.code().proved_radius() * strategy.scale,
            expects_beyond: false,
            strategy,
        }
    }

    /// The most directions that it gives an error.
    pub(super) fn max_rank(&self) -> usize {
        self.phases.max_rank
    }

    /// The block for a front end to fill. It has room for d − 1 more syndromes after the last.
    pub(super) fn syndromes_mut(&mut self) -> &mut Block<I> {
        &mut self.round.syndromes
    }

    /// Starts on the block that a front end has filled. Its words are done by [`Self::finish`] at last.
    pub(super) fn take(&mut self, arrivals: Arrivals, output: &mut Output<'_, I>) {
        if arrivals.words == 0 {
            return;
        }
        let attempt = match self.first_try.rank() {
            _ if self.expects_beyond => self.attempt_in(Queue::Beyond),
            Some(_) => self.attempt_in(Queue::FirstTry),
            None => self.strategy.first_attempt(),
        };
        self.round.start(attempt.step, arrivals.first, arrivals.step, arrivals.words);
        // Moving a syndrome through a queue costs more than half of a cheap attempt.
        // In a tiny batch, there is nothing to wait for either.
        let is_tiny_batch = arrivals.step == 1 && output.outcomes.len() <= TINY_BATCH;
        if is_tiny_batch
            || self.round.is_run
            || 2 * arrivals.words.count_ones() as usize >= Block::<I>::WORDS
        {
            self.run_round(output);
        } else {
            members(arrivals.words).for_each(|word| self.queues.push(attempt, &self.round, word));
        }
        if self.queues.has_grown() {
            self.run_queued(Block::<I>::WORDS, output);
        }
    }

    /// Takes every waiting word to its end.
    pub(super) fn finish(&mut self, output: &mut Output<'_, I>) {
        self.phases.clock.lap(Phase::Syndrome);
        self.run_queued(1, output);
    }

    /// For the block that a front end has filled, the candidates of the last step and their dimensions.
    pub(super) fn last_candidates(&mut self, words: LaneSet, candidates: &mut Errors<I>) -> Counts {
        self.phases.search.load(&self.round.syndromes, words);
        self.phases.search.find(self.strategy.last(), OnOversized::Keep, candidates).dimensions
    }

    /// Runs rounds while some queue has `at_least` that many bundles.
    fn run_queued(&mut self, at_least: usize, output: &mut Output<'_, I>) {
        self.queues.save(&mut self.round);
        while self.queues.pop(at_least, &mut self.round) {
            self.run_round(output);
            self.queues.save(&mut self.round);
        }
    }

    fn attempt_in(&self, queue: Queue) -> Attempt {
        Attempt { step: self.strategy.steps.len() + queue as usize, heading: Heading::Start }
    }

    /// Takes the round in hand one stage on.
    fn run_round(&mut self, output: &mut Output<'_, I>) {
        self.phases.clock.lap(Phase::Syndrome);
        let queue = self.round.step.checked_sub(self.strategy.steps.len()).map(|it| Queue::ALL[it]);
        if let Some(queue @ (Queue::Beyond | Queue::Shortcut | Queue::Locations)) = queue {
            return self.locate(queue, output);
        }
        if let (Some(Queue::FirstTry), Some(rank)) = (queue, self.first_try.rank()) {
            return self.try_first(rank, output);
        }
        self.phases.search.load(&self.round.syndromes, self.round.words);
        match queue {
            Some(Queue::Direct) => return self.phases.solve_directly(&self.round, output),
            Some(Queue::Screen) => return self.screen(),
            Some(_) => self.round.step = self.strategy.first_attempt().step,
            None => {}
        }
        self.take_step(output);
    }

    /// Sends each bundle of the round to the first stage of the rescue that may correct it.
    fn screen(&mut self) {
        let hopes = self.phases.search.screen();
        // While words take the shortcut before Algorithm 1, it has refused these already.
        let has_shortcut =
            self.phases.locator.as_ref().is_some_and(Locator::has_shortcut) && !self.expects_beyond;
        // A lone word gains little by it, unless it may lie beyond Algorithm 1. The slowest would pay for both passes.
        let is_lone = hopes.by_locations.count_ones() == 1
            && self.strategy.highest_rank <= self.proved_radius;
        let first = if has_shortcut && !is_lone { Queue::Shortcut } else { Queue::Locations };
        for (words, queue) in [(hopes.by_locations, first), (hopes.direct, Queue::Direct)] {
            let attempt = self.attempt_in(queue);
            members(words).for_each(|word| self.queues.push(attempt, &self.round, word));
        }
        self.phases.clock.lap(Phase::Rescue);
    }

    /// Decodes the round of a `queue` by locations, and routes the bundles that are left.
    fn locate(&mut self, queue: Queue, output: &mut Output<'_, I>) {
        let (pass, next) = match queue {
            Queue::Beyond => (
                Pass::Shortcut { least_rank: self.proved_radius + 1 },
                Some(self.strategy.first_attempt()),
            ),
            Queue::Shortcut => {
                (Pass::Shortcut { least_rank: 0 }, Some(self.attempt_in(Queue::Locations)))
            }
            _ => (Pass::Full, self.strategy.direct.map(|_| self.attempt_in(Queue::Direct))),
        };
        let settled = self.phases.locate(&self.round, pass, output);
        let most_are_beyond = settled.rank > self.proved_radius
            && 2 * settled.corrected.count_ones() > self.round.words.count_ones();
        match queue {
            Queue::Beyond => self.expects_beyond = most_are_beyond,
            _ => self.expects_beyond |= most_are_beyond && !self.strategy.order.is_interleaved(),
        }
        let left = members(self.round.words & !(settled.corrected | settled.too_high));
        left.zip(next.into_iter().cycle())
            .for_each(|(word, next)| self.queues.push(next, &self.round, word));
    }

    /// Makes the first try at a `rank`, and queues the bundles that it refuses.
    fn try_first(&mut self, rank: usize, output: &mut Output<'_, I>) {
        let Found { dimensions, refused, oversized } =
            self.first_try.find(rank, &self.round, &mut self.phases);
        let refused = refused & self.round.words;
        let candidates = Candidates { dimensions, oversized: 0, undersized: Some(refused) };
        let faults = Faults { degenerate: 0, incomplete: refused };
        let tried = self.phases.solve(&self.round, &candidates, faults, output);
        self.rescue_inconsistent(&tried);
        let (first_try, words, ranks) =
            (&mut self.first_try, self.round.words, &candidates.dimensions);
        vectorized!(self.round.syndromes.isa(), first_try.observe_try(rank, words, refused, ranks));
        for word in members(refused & !oversized) {
            self.queues.push(self.strategy.attempt_after_first_try(rank), &self.round, word);
        }
        for word in members(refused & oversized) {
            self.route(
                word,
                self.strategy.attempt_at(Step::Successive(2)),
                Failure::DegenerateSupport,
                output,
            );
        }
    }

    /// Takes the round's step of the full algorithm, and routes the bundles that it fails.
    fn take_step(&mut self, output: &mut Output<'_, I>) {
        let step = self.strategy.steps[self.round.step];
        let candidates = self.phases.search.find(step, OnOversized::Drop, &mut self.phases.errors);
        let tried = self.phases.attempt(&self.round, &candidates, output);
        self.rescue_inconsistent(&tried);
        let dimensions =
            members(tried.supported).map(|word| usize::from(candidates.dimensions[word]));
        if let Some(dimension) = dimensions.clone().next() {
            self.strategy.observe(dimension);
        }
        self.first_try.observe_full(self.round.words.count_ones() as usize, dimensions);
        for word in members(tried.degenerate | tried.incomplete) {
            let is_degenerate = tried.degenerate >> word & 1 == 1;
            let failure =
                if is_degenerate { Failure::DegenerateSupport } else { Failure::IncompleteSupport };
            self.route(word, self.round.attempt(word), failure, output);
        }
    }

    /// Sends on a `word` of the block whose `attempt` has ended in `failure`.
    fn route(
        &mut self,
        word: usize,
        attempt: Attempt,
        failure: Failure,
        output: &mut Output<'_, I>,
    ) {
        match self.strategy.after(attempt, failure) {
            Next::Retry(attempt) => self.queues.push(attempt, &self.round, word),
            Next::GiveUp(failure) => self.give_up(word, failure, output),
        }
    }

    /// Lets the rescue see the words that have failed in the erasure solve.
    #[inline]
    fn rescue_inconsistent(&mut self, tried: &Tried) {
        // In a bundle, such a word has failed alone, and the others are done.
        if !self.strategy.order.is_interleaved() {
            members(tried.inconsistent).for_each(|word| self.await_rescue(word));
        }
    }

    /// Fails the members with an error in one `word` of the block.
    fn give_up(&mut self, word: usize, failure: Failure, output: &mut Output<'_, I>) {
        let order = self.strategy.order.get();
        for member in 0..order {
            let syndrome = member * self.redundancy..(member + 1) * self.redundancy;
            if self.round.syndromes.word(word, syndrome).any(|byte| byte != 0) {
                output.outcomes[self.round.bundles[word] * order + member] =
                    Outcome::Failed(failure);
            }
        }
        self.await_rescue(word);
    }

    /// Lets the rescue, if there is one, see a `word` that has failed for want of the right support.
    fn await_rescue(&mut self, word: usize) {
        let queue = match self.strategy {
            Strategy { locates: true, .. } => Queue::Screen,
            Strategy { direct: Some(_), .. } => Queue::Direct,
            _ => return,
        };
        self.queues.push(self.attempt_in(queue), &self.round, word);
    }
}
