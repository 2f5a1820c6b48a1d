//! Which expansions a decoder tries on a word, and in what order.
//!
//! F_1 only grows with the expansion t. So as t rises, a word's results run: incomplete support;
//! then one verdict, the same at each such t; then degenerate support. A walk from any start finds
//! that verdict if there is one, so the start affects the speed and never the result.

use std::ops::RangeInclusive;

use crate::{Algorithm, Code, Failure, Outcome};

/// With this many more generators than dimensions, an expansion is complete 15 times in 16.
const SPARE_GENERATORS: usize = 4;

#[derive(Clone, Debug)]
pub(super) struct Strategy {
    pub(super) expansions: RangeInclusive<usize>,
    pub(super) max_rank: usize,
    /// For each rank, the cheapest expansion that is likely to do.
    likely: Vec<usize>,
    /// Where the next word starts.
    pub(super) start: usize,
}

impl Strategy {
    pub(super) fn new(
        code: &Code,
        algorithm: Algorithm,
        expansion: usize,
        max_rank: Option<usize>,
    ) -> Self {
        let (m, d, redundancy) = (code.m(), code.d(), code.redundancy());
        // Past r(d−1) the first phase gains nothing, and past m/r − d + 1 the field is too small.
        let useful = |rank: usize| (rank * (d - 1)).min((m / rank + 1).saturating_sub(d)).max(1);
        let ranks = 1..=max_rank.unwrap_or(m).min(redundancy);
        let expansions = match algorithm {
            Algorithm::Auto => 1..=ranks.map(useful).fold(expansion, usize::max),
            _ => expansion..=expansion,
        };
        let likely = |rank: usize| {
            let suffices = |t: &usize| t * redundancy >= (d + t - 1) * rank + SPARE_GENERATORS;
            let highest = useful(rank.max(1));
            let t = (1..highest).find(suffices).unwrap_or(highest);
            t.clamp(*expansions.start(), *expansions.end())
        };
        let likely: Vec<_> = (0..=m).map(likely).collect();
        let start = likely[max_rank.unwrap_or(0).min(m)];
        Self { expansions, max_rank: max_rank.unwrap_or(usize::MAX), likely, start }
    }

    /// Notes the rank of a recent error: the next words are probably alike.
    pub(super) fn observe(&mut self, rank: usize) {
        self.start = self.likely[rank];
    }

    /// Records a `failure` at `expansion`, and returns the expansion to try next, if any.
    ///
    /// `outcome` holds the word's previous failure, or is clean at its first attempt.
    pub(super) fn after(
        &self,
        expansion: usize,
        failure: Failure,
        outcome: &mut Outcome,
    ) -> Option<usize> {
        use Failure::{DegenerateSupport as TooLarge, IncompleteSupport as TooSmall};
        let (reason, next) = match (*outcome, failure) {
            (Outcome::Failed(TooSmall), TooLarge) | (Outcome::Failed(TooLarge), TooSmall) => {
                (TooLarge, None)
            }
            (_, TooSmall) => (failure, Some(expansion + 1)),
            (_, TooLarge) => (failure, Some(expansion - 1)),
            _ => (failure, None),
        };
        *outcome = Outcome::Failed(reason);
        next.filter(|next| self.expansions.contains(next))
    }
}
