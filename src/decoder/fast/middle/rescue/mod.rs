//! The last stage of the default decoder, for words on which every expansion failed. It is no part of
//! the paper, and takes words that break condition (i) of its Theorem 3.4 at every t.
//!
//! Successive intersections cut the expansion F down through spaces F_w ⊃ … ⊃ F_2 ⊃ F_1, and F_1
//! should be the error's support. In nearly every word that fails, the syndrome shows one direction
//! ε of the support only as p(α)·ε, for a *twist* p that is 1, z or 1 + z. F_1 has then lost that
//! direction, but F_2 still holds its twisted form:
//!
//! ```text
//!          a direction that is seen     the hidden direction
//! F_2      ε_1, α·ε_1                   p(α)·ε_2
//! F_1      ε_1                          nothing
//! ```
//!
//! F_2 holds p(α)·ε for the other directions too, since p has degree at most 1. So p(α)·e has all
//! its symbols in F_2, and it solves H·x = p(α)·s. That is one binary system, with a right-hand
//! side for each twist.
//!
//! ```text
//! for t = 1, 2, …:
//!     F = V_t·S; give up if it is too large for an error within the rank limit
//!     intersect down to F_2 and F_1
//!     if F_1 has dependent products:  solve H·e = s in F_1
//!     for each twist p:               solve H·x = p(α)·s in F_2, and take e = x / p(α)
//!     if that gave exactly one e within the rank limit, accept it; if it gave several, give up
//! ```
//!
//! The spaces are found for a whole group in lanes, here. Their dimensions alone rule out most
//! systems that cannot succeed, as [`sieve`] shows. The others differ from word to word, so
//! [`search`] solves them one word at a time, by [`chains`]. Classical codes have a simpler
//! rescue, in [`classical`].

mod chains;
mod classical;
mod one_word;
mod search;
mod sieve;

use bdlrpc_kernels::arch::LaneSet;
use bdlrpc_kernels::blocks::MOST_WORDS;
use bdlrpc_kernels::lanes::{Layout, Multiplier, Row, Vector, row};

use super::space::Space;
use crate::algebra::Symbol;
use crate::algebra::bits::members;
use crate::decoder::strategy::{RescueLimits, Strategy};
use crate::{Code, Family, Outcome};
pub(super) use classical::ClassicalRescuer;
pub(super) use one_word::write_factors;
use one_word::{Found, copy_basis, copy_lane};
use search::{Search, Verdict};
use sieve::{Dimensions, Sieve};

#[derive(Clone)]
pub(super) struct Rescuer<S: Layout, const L: usize> {
    d: usize,
    max_expansion: usize,
    sieve: Sieve,
    limits: RescueLimits,
    /// V_t·S, up to one more than the t in hand.
    expansion: Space<S, L>,
    /// F, and in the end F_1.
    space: Space<S, L>,
    /// F_2; a lane may have zeros among its rows.
    outer: Vec<Row<S, L>>,
    search: Search<L>,
    one_lane: OneLane<L>,
}

/// A group on its way through the expansions.
struct Progress<'a, S: Layout, const L: usize> {
    syndromes: &'a [Row<S, L>],
    /// The lanes that a higher expansion may still correct.
    open: LaneSet,
    /// The dimension of F at the expansion in hand.
    expanded: Vector<S>,
    /// The dimensions of F_1 and F_2 together at the last search. The spaces only grow with the
    /// expansion, so the same total means the same search.
    searched: [usize; MOST_WORDS],
}

/// Room for one word's F_1, F_2 and syndrome.
#[derive(Clone)]
struct OneLane<const L: usize> {
    inner: Vec<Symbol<L>>,
    outer: Vec<Symbol<L>>,
    syndrome: Vec<Symbol<L>>,
}

impl<S: Layout, const L: usize> Rescuer<S, L> {
    /// Returns `None` if the strategy has no rescue, or the code is classical.
    pub(super) fn new(layout: S, code: &Code, strategy: &Strategy) -> Option<Self> {
        let limits = strategy.rescue.filter(|_| code.family() == Family::BoundedDegree)?;
        let max_expansion = strategy.max_expansion();
        Some(Self {
            d: code.d(),
            max_expansion,
            sieve: Sieve::new(code, limits.max_rank),
            limits,
            expansion: Space::new(layout, code, max_expansion + 1, 0),
            space: Space::new(layout, code, max_expansion, 0),
            outer: vec![row::zero(layout); super::space::capacity(code, max_expansion)],
            search: Search::new(code, limits),
            one_lane: OneLane {
                inner: vec![[0; L]; code.m()],
                outer: vec![[0; L]; code.m()],
                syndrome: vec![[0; L]; code.redundancy()],
            },
        })
    }

    /// Corrects what it can of the failed words in some `lanes`, from the lowest expansion up.
    pub(super) fn rescue(
        &mut self,
        alpha: &Multiplier<L>,
        lanes: LaneSet,
        syndromes: &[Row<S, L>],
        found: &mut Found<'_, L>,
    ) {
        self.expansion.expand(alpha, syndromes, 1);
        let expanded = self.expansion.dimensions();
        let mut progress = Progress { syndromes, open: lanes, expanded, searched: [0; MOST_WORDS] };
        for t in 1..=self.max_expansion {
            // An error of rank r keeps the expansion within (d+t−1)·r dimensions. Noise stops here.
            let limit = self.limits.max_rank.saturating_mul(self.d + t - 1);
            for lane in members(progress.open) {
                progress.open &= !(LaneSet::from(progress.expanded.count(lane) > limit) << lane);
            }
            if progress.open == 0 {
                return;
            }
            self.expansion.add_level(alpha, t + 1);
            let next = self.expansion.dimensions();
            let promising = self.foresee(t, &next, &mut progress);
            if promising != 0 {
                self.search_level(alpha, t, promising, &mut progress, found);
            }
            progress.expanded = next;
        }
    }

    /// The lanes that may pass the sieve at `t`, given the dimensions at the `next` one.
    ///
    /// Each chain of F grows by one on the way there, so that counts them without an intersection.
    fn foresee(&self, t: usize, next: &Vector<S>, progress: &mut Progress<'_, S, L>) -> LaneSet {
        let mut promising = 0;
        for lane in members(progress.open) {
            let expanded = progress.expanded.count(lane);
            let chains = next.count(lane) - expanded;
            if t == 1 {
                // If every chain is a single element, the first intersection leaves nothing.
                promising |= LaneSet::from(chains < expanded || self.d == 2) << lane;
                continue;
            }
            match Dimensions::without_loss(expanded, chains, self.d + t - 1) {
                Some(least) if least.inner > self.limits.max_dimension => {
                    progress.open &= !(1 << lane)
                }
                Some(least) if self.sieve.admits(t, least) => promising |= 1 << lane,
                _ => {}
            }
        }
        promising
    }

    /// Intersects the expansion `t` down to F_2 and F_1, and searches those in some `lanes`.
    fn search_level(
        &mut self,
        alpha: &Multiplier<L>,
        t: usize,
        lanes: LaneSet,
        progress: &mut Progress<'_, S, L>,
        found: &mut Found<'_, L>,
    ) {
        let Self { space, search, one_lane, .. } = self;
        space.assign_level(&self.expansion, t);
        space.intersect_successively(alpha, t, 0..self.d + t - 3);
        let outer = space.dimensions();
        let outer_rows = &mut self.outer[..space.rows().len()];
        outer_rows.copy_from_slice(space.rows());
        space.intersect(alpha, 1, 0..0);
        let inner = space.dimensions();

        for lane in members(lanes) {
            let dimensions = Dimensions {
                expanded: progress.expanded.count(lane),
                outer: outer.count(lane),
                inner: inner.count(lane),
            };
            if dimensions.inner > self.limits.max_dimension {
                progress.open &= !(1 << lane);
                continue;
            }
            let total = dimensions.inner + dimensions.outer;
            let is_new = std::mem::replace(&mut progress.searched[lane], total) != total;
            if !is_new || !self.sieve.admits(t, dimensions) {
                continue;
            }
            let inner = copy_basis(space.rows(), lane, &mut one_lane.inner);
            let outer = copy_basis(outer_rows, lane, &mut one_lane.outer);
            let syndrome = copy_lane(progress.syndromes, lane, &mut one_lane.syndrome);
            match search.run(alpha, inner, outer, syndrome) {
                Verdict::Open => continue,
                Verdict::Ambiguous => {}
                Verdict::Found { rank } => {
                    let outcome = Outcome::solved(rank, outer.len(), true);
                    found(lane, search.error_mut(), outcome);
                }
            }
            progress.open &= !(1 << lane);
        }
    }
}
