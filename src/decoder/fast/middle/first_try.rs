//! When to make the cheap first try, and at which rank.
//!
//! The first try reads the support from the relations among a syndrome's symbols, for errors up to one rank. What it
//! accepts is what the paper's Algorithm 1 gives at t = 1, or for a higher rank at t = 2, as `docs/proofs.md` shows.
//! A word that it refuses goes on to the full algorithm, and so pays twice. So the try follows recent
//! words: it takes the highest rank that they had, and it pauses for ever longer while it refuses many.

use std::ops::RangeInclusive;

use bdlrpc_kernels::arch::{Isa, LaneSet};
use bdlrpc_kernels::blocks::{Counts, FirstLevel, Found, SecondLevel};

use super::clock::Phase;
use super::phases::Phases;
use super::queues::Round;
use crate::Code;
use crate::decoder::strategy::{Step, Strategy};

/// With this many more symbols or bits than an error needs, at most about one word in eight is refused.
const SPARE: usize = 3;
/// A pause is at most this many rounds, so a try that keeps failing costs a small share of the time.
const LONGEST_PAUSE: usize = 64;
/// The rank falls only after this many rounds in a row that did not need it.
const PATIENCE: usize = 4;

#[derive(Clone)]
pub(super) struct FirstTry<I: Isa> {
    /// The kernel for t = 1, and the highest rank that it takes. That is zero if it is missing.
    first: Option<FirstLevel<I>>,
    highest_first: usize,
    /// The kernel for t = 2, and the ranks that it takes above that.
    second: Option<(SecondLevel<I>, RangeInclusive<usize>)>,
    /// The rank of the next try, unless it pauses.
    rank: Option<usize>,
    /// The rounds that are left of this pause, and those of the next.
    pause: usize,
    next_pause: usize,
    /// The rounds in a row whose words all had a lower rank.
    slack_rounds: usize,
}

impl<I: Isa> FirstTry<I> {
    pub(super) fn new(isa: I, code: &Code, strategy: &Strategy) -> Self {
        let (m, d, modulus) = (code.m(), code.d(), &code.modulus());
        let symbols = strategy.order.get() * code.redundancy();
        let has_step = |t| code.has_alpha_x() && strategy.steps.contains(&Step::Successive(t));
        // The highest rank that leaves an expansion spare generators, and the field spare bits.
        let roomy = |t: usize| {
            ((t * symbols).saturating_sub(SPARE) / (d + t - 1))
                .min(m.saturating_sub(SPARE) / (2 * d + t - 2))
        };
        let first = has_step(1).then(|| FirstLevel::new(isa, m, modulus, d, symbols)).flatten();
        let highest_first = first.as_ref().map_or(0, |kernel| kernel.highest_rank().min(roomy(1)));
        let second = (has_step(2) && d == 2)
            .then(|| SecondLevel::new(isa, m, modulus, symbols))
            .flatten()
            .map(|kernel| {
                let (lowest, highest) = kernel.ranks().into_inner();
                (kernel, lowest.max(highest_first + 1)..=highest.min(roomy(2)))
            });
        let mut idle = Self {
            first,
            highest_first,
            second,
            rank: None,
            pause: 0,
            next_pause: 1,
            slack_rounds: 0,
        };
        idle.rank = strategy.max_rank.filter(|&rank| idle.takes(rank));
        idle
    }

    fn takes(&self, rank: usize) -> bool {
        (1..=self.highest_first).contains(&rank)
            || self.second.as_ref().is_some_and(|(_, ranks)| ranks.contains(&rank))
    }

    /// The rank to try the next words at, if they are to be tried.
    pub(super) fn rank(&self) -> Option<usize> {
        self.rank
    }

    /// Tries a `round` at a `rank`. It gives the `phases` the directions and the coordinates.
    #[inline]
    pub(super) fn find(&mut self, rank: usize, round: &Round<I>, phases: &mut Phases<I>) -> Found {
        let Phases { decomposer, errors, clock, .. } = phases;
        errors.rank = rank;
        let mut found = match (&mut self.first, &mut self.second) {
            (Some(first), _) if rank <= self.highest_first => first.find(
                rank,
                &round.syndromes,
                round.words,
                [&mut errors.directions, &mut decomposer.coordinates],
            ),
            (_, Some((second, _))) => second.find(rank, &round.syndromes, &mut errors.directions),
            _ => unreachable!("it tries only the ranks that it takes"),
        };
        clock.lap(Phase::Support);
        if rank > self.highest_first {
            found.refused |= decomposer.decompose_in_window(round, errors, &found.dimensions);
        }
        found
    }

    /// Notes a try at `rank` on some `words`: those that it `refused`, and the `ranks` of the others.
    #[inline(always)]
    pub(super) fn observe_try(
        &mut self,
        rank: usize,
        words: LaneSet,
        refused: LaneSet,
        ranks: &Counts,
    ) {
        if 3 * refused.count_ones() > words.count_ones() {
            self.rank = None;
            self.pause = self.next_pause;
            self.next_pause = LONGEST_PAUSE.min(2 * self.next_pause);
            return;
        }
        self.next_pause = 1;
        // The try at t = 2 costs about twice as much, so a few words are not worth it.
        let count_above =
            |lower: usize| ranks.iter().map(|&found| u8::from(found > lower as u8)).sum::<u8>();
        let is_needed = count_above(rank - 1) > 0
            && (rank <= self.highest_first
                || 4 * u32::from(count_above(self.highest_first)) > words.count_ones());
        self.slack_rounds = if is_needed { 0 } else { self.slack_rounds + 1 };
        if self.slack_rounds == PATIENCE {
            self.slack_rounds = 0;
            self.rank = (1..rank).rfind(|&lower| self.takes(lower));
        }
    }

    /// Notes a round of the full algorithm on a number of `words`, with the `ranks` of those it solved.
    pub(super) fn observe_full(&mut self, words: usize, ranks: impl Iterator<Item = usize>) {
        if self.first.is_none() && self.second.is_none() {
            return;
        }
        // For each t, the number of words that it takes, and their highest rank.
        let mut levels = [(0, 0); 2];
        let mut above_try = 0;
        for rank in ranks.filter(|&rank| self.takes(rank)) {
            let (count, highest) = &mut levels[usize::from(rank > self.highest_first)];
            (*count, *highest) = (*count + 1, rank.max(*highest));
            above_try += usize::from(self.rank.is_some_and(|tried| {
                rank > tried && (rank <= self.highest_first || tried > self.highest_first)
            }));
        }
        let [(first, highest_first), (second, highest_second)] = levels;
        self.pause = self.pause.saturating_sub(1);
        self.rank = match self.rank {
            None if self.pause > 0 => None,
            None if 3 * first >= 2 * words => Some(highest_first),
            None if 3 * (first + second) >= 2 * words => Some(highest_second),
            // These are the words that the try refused. Most of them may lack only a higher rank.
            Some(tried) if 2 * above_try > words => {
                Some(if tried > self.highest_first { highest_second } else { highest_first })
            }
            rank => rank,
        };
    }
}
