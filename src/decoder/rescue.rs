//! What the two stages of the *rescue* try and accept. They follow Algorithm 1 in the default decoder.
//!
//! The first decodes by locations, and the last resort is a direct solve. These limits decide results, so the fast
//! and the plain code share them.

use super::Strategy;
use crate::{Algorithm, Family};

/// The limits of decoding by locations.
#[derive(Clone, Copy, Debug)]
pub(super) struct LocationLimits {
    /// The decoder's rank limit, and the highest rank that this stage accepts.
    pub(super) highest_rank: usize,
    pub(super) rank: usize,
    /// It takes checks up to this many terms, and solves once there are at most this many locations.
    pub(super) most_terms: usize,
    pub(super) most_locations: usize,
}

impl LocationLimits {
    /// Whether the `strategy` decodes by locations.
    ///
    /// If H_ext is square and nothing is known, the relations say no more than Algorithm 1 finds.
    pub(super) fn apply_to(strategy: &Strategy) -> bool {
        let code = strategy.code();

        is_wanted(strategy)
            && code.family() == Family::BoundedDegree
            && (code.d() * code.redundancy() > code.n() || strategy.known.is_some())
            && strategy.order.may_locate(code.q(), code.n())
    }

    /// For a number of `checks` on each word, of up to this many `terms`. All counts are over the caller's GF(q).
    pub(super) fn new(strategy: &Strategy, checks: usize, terms: usize) -> Self {
        /// A system with many more locations than the rank would cost more than a further term.
        const SPARE_LOCATIONS: usize = 4;

        let code = strategy.code();
        let terms = terms.max(code.d());
        let highest_rank = (strategy.highest_rank / strategy.scale).min(code.m());
        let rank = highest_rank.min(code.m() / code.d());
        // An error of rank r has relations of degree r(d−1) at the latest, and false ones once the field is full.
        let useful = |rank: usize| (terms + rank * (terms - 1)).min(code.m() / rank + 1);
        // One equation is kept spare, so that a solution means something.
        let unknown =
            (strategy.order.get() * checks).saturating_sub(1).min(2 * rank + SPARE_LOCATIONS);
        Self {
            highest_rank,
            rank,
            most_terms: (1..=rank).map(useful).fold(terms, usize::max),
            most_locations: unknown + strategy.known_directions().len(),
        }
    }

    /// Whether values of this `dimension` fill a field of degree `m` in a way that makes relations of some `terms` false.
    ///
    /// The products of a support with that many powers of α can fill the field and be independent only if `terms` divides m.
    pub(super) fn overfills(m: usize, dimension: usize, terms: usize) -> bool {
        dimension == m && !m.is_multiple_of(terms)
    }

    /// The same limits for the code's binary form, whose dimensions are `scale` times as high.
    pub(super) fn scaled(self, scale: usize) -> Self {
        Self {
            highest_rank: self.highest_rank * scale,
            rank: self.rank * scale,
            most_locations: self.most_locations * scale,
            ..self
        }
    }
}

/// The limits of the direct solve.
#[derive(Clone, Copy, Debug)]
pub(crate) struct DirectLimits {
    pub(super) max_rank: usize,
    /// The most dimensions of one system. On a BD-LRPC code that is the longest chain of the space, and not its whole.
    pub(super) max_dimension: usize,
}

impl DirectLimits {
    /// There is no direct solve if H_ext has no spare rows, since no larger space then gives one solution.
    pub(super) fn new(strategy: &Strategy) -> Option<Self> {
        /// Bounds the work on a word, and the memory of a thread.
        const MOST_UNKNOWNS: usize = 2048;

        let code = strategy.code();
        let equations = match code.family() {
            Family::Classical => code.redundancy() * code.m() / code.n(),
            // A longer chain has more unknowns than equations.
            _ => code.m().min(code.redundancy() * (code.d() - 1) / code.k()),
        };
        let affordable = MOST_UNKNOWNS / code.n();
        let limit = strategy.max_rank.unwrap_or(code.proved_radius().min(strategy.highest_rank));
        let max_rank = limit.min(affordable.max(code.m() / code.d())).min(code.m());
        let applies = is_wanted(strategy)
            && !strategy.order.is_interleaved()
            && code.q() == 2
            && code.d() * code.redundancy() > code.n();
        applies.then_some(Self { max_rank, max_dimension: equations.min(affordable) })
    }

    /// Whether an expansion of this `dimension` and number of `chains` may leave a candidate to solve in.
    ///
    /// Each chain loses `width` − 1 elements on the way there. None may vanish, and one must stay longer than 1.
    pub(super) fn may_fit(self, dimension: usize, chains: usize, width: usize) -> bool {
        (chains * width + 1..=chains * (width - 1 + self.max_dimension)).contains(&dimension)
    }
}

fn is_wanted(strategy: &Strategy) -> bool {
    strategy.options.rescue && strategy.algorithm() == Algorithm::Auto
}
