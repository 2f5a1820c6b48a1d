//! When to make the cheap first try, and at which rank.
//!
//! The first try reads the support from [relations](bdlrpc_kernels::lanes::Relations), for errors up to one
//! rank. What it accepts is what the paper's Algorithm 1 gives at t = 1, as `docs/proofs.md` shows.
//! A word that it refuses goes on to the full algorithm, and so pays twice. So the try follows recent
//! words: it takes the highest rank that they had, and it pauses for ever longer while it refuses many.

use crate::Code;
use crate::decoder::strategy::{Step, Strategy};

/// With this many more symbols or bits than an error needs, at most about one word in eight is refused.
const SPARE: usize = 3;
/// A pause is at most this many rounds, so a try that keeps failing costs a small share of the time.
const LONGEST_PAUSE: usize = 64;
/// The rank falls only after this many rounds in a row that did not need it.
const PATIENCE: usize = 4;

#[derive(Clone)]
pub(super) struct FirstTry {
    /// The highest rank that it may take. Zero turns it off for good.
    highest: usize,
    /// The rank of the next try, unless it pauses.
    rank: Option<usize>,
    /// The rounds that are left of this pause, and those of the next.
    pause: usize,
    next_pause: usize,
    /// The rounds in a row whose words all had a lower rank.
    slack_rounds: usize,
}

impl FirstTry {
    /// For kernels up to the rank `with_kernel`.
    pub(super) fn new(code: &Code, strategy: &Strategy, with_kernel: usize) -> Self {
        let symbols = strategy.order.get() * code.redundancy();
        let by_symbols = symbols.saturating_sub(SPARE) / code.d();
        let by_bits = code.m().saturating_sub(SPARE) / (2 * code.d() - 1);
        let applies = strategy.steps[0] == Step::Successive(1) && code.has_alpha_x();
        let highest = if applies { with_kernel.min(by_symbols).min(by_bits) } else { 0 };
        let rank = strategy.max_rank.filter(|rank| (1..=highest).contains(rank));
        Self { highest, rank, pause: 0, next_pause: 1, slack_rounds: 0 }
    }

    /// The rank to try the next words at, if they are to be tried.
    pub(super) fn rank(&self) -> Option<usize> {
        self.rank
    }

    /// Notes a try at `rank` on a number of `words`: how many it `refused`, and the highest rank `found`.
    pub(super) fn observe_try(&mut self, rank: usize, words: usize, refused: usize, found: usize) {
        if 3 * refused > words {
            self.rank = None;
            self.pause = self.next_pause;
            self.next_pause = LONGEST_PAUSE.min(2 * self.next_pause);
            return;
        }
        self.next_pause = 1;
        self.slack_rounds = if found < rank { self.slack_rounds + 1 } else { 0 };
        if self.slack_rounds == PATIENCE {
            self.slack_rounds = 0;
            self.rank = Some((rank - 1).max(1));
        }
    }

    /// Notes a round of the full algorithm on a number of `words`, with the `ranks` of those it solved.
    pub(super) fn observe_full(&mut self, words: usize, ranks: impl Iterator<Item = usize>) {
        if self.highest == 0 {
            return;
        }
        let mut within = 0;
        let mut above_try = 0;
        let mut highest_found = 0;
        for rank in ranks.filter(|&rank| rank <= self.highest) {
            within += 1;
            above_try += usize::from(self.rank.is_some_and(|tried| rank > tried));
            highest_found = highest_found.max(rank);
        }
        self.pause = self.pause.saturating_sub(1);
        let is_due = match self.rank {
            None => self.pause == 0 && 3 * within >= 2 * words,
            // These are the words that the try refused. Most of them may lack only a higher rank.
            Some(_) => 2 * above_try > words,
        };
        if is_due {
            self.rank = Some(highest_found);
        }
    }
}
