//! One block through the three phases of the paper's Algorithm 1, or through the rescue.
//!
//! Theorem 3.4 says when they return the codeword that was sent.

use bdlrpc_kernels::arch::{Isa, LaneSet};
use bdlrpc_kernels::blocks::{Block, Counts, Errors, MOST_WORDS};

use super::clock::{Clock, Phase};
use super::decomposition::Decomposer;
use super::erasure::ErasureSolver;

use super::queues::Round;
use super::search::{self, Candidates, Faults, Search};
use crate::algebra::bits::members;
use crate::decoder::fast::locator::{Checks, Locator, Pass, Settled, Source};
use crate::decoder::fast::output::{Corrections, Output};
use crate::decoder::strategy::Strategy;
use crate::{Code, Failure, Outcome};

/// What one attempt made of a block. The output has the outcomes of all other words.
pub(super) struct Tried {
    /// The words whose candidate has dependent products.
    pub(super) degenerate: LaneSet,
    /// Of the others, those whose candidate is too small.
    pub(super) incomplete: LaneSet,
    /// Those that have failed in the erasure solve.
    pub(super) inconsistent: LaneSet,
    /// Those that reached it.
    pub(super) supported: LaneSet,
}

#[derive(Clone)]
pub(in crate::decoder::fast) struct Phases<I: Isa> {
    strategy: Strategy,
    redundancy: usize,
    pub(super) max_rank: usize,
    pub(super) search: Box<dyn Search<I>>,
    pub(super) decomposer: Decomposer<I>,
    erasure: ErasureSolver<I>,
    pub(super) locator: Option<Locator<I>>,
    pub(super) errors: Errors<I>,
    pub(in crate::decoder::fast) clock: Clock,
}

impl<I: Isa> Phases<I> {
    pub(super) fn new(isa: I, code: &Code, strategy: &Strategy) -> Self {
        let max_rank = strategy.direct.map_or(0, |limits| limits.max_rank).max(code.m() / code.d());
        let locator = strategy.locates.then(|| Locator::new(isa, Checks::of_code(code, strategy)));
        let errors = Errors::new(isa, max_rank, code.m(), code.n());
        Self {
            strategy: strategy.clone(),
            redundancy: code.redundancy(),
            max_rank: locator.as_ref().map_or(0, Locator::max_rank).max(max_rank),
            search: search::new(isa, code, strategy),
            decomposer: Decomposer::new(isa, code, strategy.order),
            erasure: ErasureSolver::new(isa, code, &errors),
            locator,
            errors,
            clock: Clock::default(),
        }
    }

    /// Takes a `round` on from the `candidates` that the search has just found for it.
    pub(super) fn attempt(
        &mut self,
        round: &Round<I>,
        candidates: &Candidates,
        output: &mut Output<'_, I>,
    ) -> Tried {
        self.clock.lap(Phase::Support);
        let faults = self.decomposer.decompose(&mut *self.search, round, &self.errors, candidates);
        self.solve(round, candidates, faults, output)
    }

    /// Takes a `round` on from its coordinates.
    pub(super) fn solve(
        &mut self,
        round: &Round<I>,
        candidates: &Candidates,
        faults: Faults,
        output: &mut Output<'_, I>,
    ) -> Tried {
        let Self { strategy, decomposer, erasure, errors, clock, .. } = self;
        clock.lap(Phase::Decomposition);

        let degenerate = round.words & faults.degenerate;
        let incomplete = round.words & faults.incomplete & !degenerate;
        let words = round.words & !(degenerate | incomplete);
        let mut inconsistent = 0;
        let order = strategy.order.get();
        for member in 0..order {
            let syndrome = member * self.redundancy..(member + 1) * self.redundancy;
            let mut words = words;
            let mut numbers = &round.bundles;
            let of_member;
            if order > 1 {
                words &= round.syndromes.nonzero(syndrome.clone());
                of_member = round.bundles.map(|bundle| bundle * order + member);
                numbers = &of_member;
            }
            if words == 0 {
                continue;
            }
            let unsolved = words & erasure.solve(&decomposer.coordinates, syndrome, errors);
            inconsistent |= unsolved;
            // If a candidate has an origin, the errors of its bundle span it. So a lone word's rank is the
            // candidate's dimension, and needs no elimination.
            let is_tight = candidates.undersized.is_some() && order == 1;
            let dimensions = &candidates.dimensions;
            let ranks = if is_tight { dimensions } else { &erasure.ranks(errors) };

            let solved = Solved {
                words: words & !unsolved,
                numbers,
                is_run: round.is_run && order == 1,
                directions: errors.rank,
                ranks,
                dimensions,
            };
            let words = solved.enter::<I>(strategy, output.outcomes);
            for word in members(unsolved) {
                output.outcomes[numbers[word]] = Outcome::Failed(Failure::Inconsistent);
            }
            if words != 0 {
                (output.correct)(Corrections { errors, numbers, words });
            }
        }
        clock.lap(Phase::Erasure);
        Tried { degenerate, incomplete, inconsistent, supported: words }
    }

    /// Decodes a `round` of failed words by locations.
    pub(super) fn locate(
        &mut self,
        round: &Round<I>,
        pass: Pass,
        output: &mut Output<'_, I>,
    ) -> Settled {
        let locator =
            self.locator.as_mut().expect("only a strategy that locates queues words for it");
        let source = Source { syndromes: &round.syndromes, bundles: &round.bundles };
        let settled = locator.decode(source, round.words, pass, output);
        self.clock.lap(Phase::Rescue);
        settled
    }

    /// Corrects what the direct solve can of a `round` of failed words.
    pub(super) fn solve_directly(&mut self, round: &Round<I>, output: &mut Output<'_, I>) {
        let mut words = 0;
        self.search.solve_directly(&mut self.errors, &mut |word, outcome| {
            words |= 1 << word;
            output.outcomes[round.bundles[word]] = outcome;
        });
        if words != 0 {
            (output.correct)(Corrections { errors: &self.errors, numbers: &round.bundles, words });
        }
        self.clock.lap(Phase::Rescue);
    }
}

/// The words of a block for which an error was found.
struct Solved<'a> {
    words: LaneSet,
    numbers: &'a [usize; MOST_WORDS],
    /// Whether the words of the block are a [run](Round::is_run).
    is_run: bool,
    /// The directions in use, which no rank exceeds.
    directions: usize,
    ranks: &'a Counts,
    dimensions: &'a Counts,
}

impl Solved<'_> {
    /// Writes their outcomes. Returns those whose rank is within the limit.
    #[inline(always)]
    fn enter<I: Isa>(&self, strategy: &Strategy, outcomes: &mut [Outcome]) -> LaneSet {
        let shrunk;
        let [ranks, dimensions] = match strategy.scale {
            1 => [self.ranks, self.dimensions],
            scale => {
                shrunk = [self.ranks, self.dimensions]
                    .map(|counts| counts.map(|count| count / scale as u8));
                shrunk.each_ref()
            }
        };
        let solved =
            |word: usize| Outcome::solved(ranks[word].into(), dimensions[word].into(), false);
        if self.is_run {
            // The other words of a run have errors too, so each gets its own outcome later.
            let outcomes = &mut outcomes[self.numbers[0]..][..Block::<I>::WORDS];
            for (word, outcome) in outcomes.iter_mut().enumerate() {
                *outcome = solved(word);
            }
        } else {
            members(self.words)
                .map(|word| word % MOST_WORDS)
                .for_each(|word| outcomes[self.numbers[word]] = solved(word));
        }
        let (limit, mut allowed) = (strategy.highest_rank, self.words);
        if self.directions > limit
            && usize::from(self.ranks.iter().copied().fold(0, u8::max)) > limit
        {
            for word in members(self.words).filter(|&word| usize::from(self.ranks[word]) > limit) {
                outcomes[self.numbers[word]] = Outcome::Failed(Failure::RankTooHigh);
                allowed &= !(1 << word);
            }
        }
        allowed
    }
}
