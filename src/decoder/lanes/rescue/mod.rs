//! The last stage of the default decoder, for words on which every expansion failed.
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
//! The spaces are found for a whole group in lanes, here. The systems differ from word to word, so
//! [`search`] solves them one word at a time. Classical codes have a simpler rescue, in [`classical`].

mod classical;
mod search;

use bdlrpc_kernels::{Isa, MAX_LANES, Multiplier, Row, row};

use super::group::{Group, copy_basis, copy_lane};
use super::ledger::Ledger;
use super::space::Space;
use crate::algebra::Symbol;
use crate::algebra::bits::members;
use crate::decoder::strategy::Strategy;
use crate::{Code, Family, Outcome};
pub(super) use classical::ClassicalRescuer;
use search::{Search, Verdict};

#[derive(Clone)]
pub(super) struct Rescuer<I: Isa, const L: usize> {
    d: usize,
    max_expansion: usize,
    max_rank: usize,
    /// F, and in the end F_1.
    space: Space<I, L>,
    /// F_2; a lane may have zeros among its rows.
    outer: Vec<Row<I, L>>,
    search: Search<L>,
    one_lane: OneLane<L>,
}

/// Room for one word's F_1, F_2 and syndrome.
#[derive(Clone)]
struct OneLane<const L: usize> {
    inner: Vec<Symbol<L>>,
    outer: Vec<Symbol<L>>,
    syndrome: Vec<Symbol<L>>,
}

impl<I: Isa, const L: usize> Rescuer<I, L> {
    /// Returns `None` if the strategy has no rescue, or the code is classical.
    pub(super) fn new(isa: I, code: &Code, strategy: &Strategy) -> Option<Self> {
        let limits = strategy.rescue.filter(|_| code.family() == Family::BoundedDegree)?;
        let max_expansion = strategy.max_expansion();
        Some(Self {
            d: code.d(),
            max_expansion,
            max_rank: limits.max_rank,
            space: Space::new(isa, code, max_expansion, 0),
            outer: vec![row::zero(isa); super::space::capacity(code, max_expansion)],
            search: Search::new(code, limits),
            one_lane: OneLane {
                inner: vec![[0; L]; code.m()],
                outer: vec![[0; L]; code.m()],
                syndrome: vec![[0; L]; code.redundancy()],
            },
        })
    }

    /// Corrects what it can of a group of failed words, from the lowest expansion up.
    pub(super) fn rescue(
        &mut self,
        alpha: &Multiplier<L>,
        group: &Group,
        syndromes: &[Row<I, L>],
        ledger: &mut Ledger<'_>,
    ) {
        let Self { space, search, one_lane, .. } = self;
        let mut open = group.lanes;
        // The spaces only grow with the expansion, so the same total means a search already made.
        let mut searched_dimensions = [0; MAX_LANES];
        for t in 1..=self.max_expansion {
            let width = self.d + t - 1;
            space.expand(alpha, syndromes, t);
            // An error of rank r keeps the expansion within width·r dimensions. Noise stops here.
            open &= !space.larger_than(self.max_rank.saturating_mul(width));
            if open == 0 {
                return;
            }
            space.intersect_successively(alpha, t, width - 2);
            let outer_rows = &mut self.outer[..space.rows().len()];
            outer_rows.copy_from_slice(space.rows());
            space.intersect(alpha, 1, 0);

            for lane in members(open) {
                let inner = copy_basis(space.rows(), lane, &mut one_lane.inner);
                let outer = copy_basis(outer_rows, lane, &mut one_lane.outer);
                let dimensions = inner.len() + outer.len();
                if std::mem::replace(&mut searched_dimensions[lane], dimensions) == dimensions {
                    continue;
                }
                let syndrome = copy_lane(syndromes, lane, &mut one_lane.syndrome);
                match search.run(alpha, inner, outer, syndrome) {
                    Verdict::Open => continue,
                    Verdict::Hopeless => {}
                    Verdict::Found { rank } => {
                        let outcome = Outcome::solved(rank, outer.len(), true);
                        ledger.correct(group.words[lane], search.take_error(), outcome);
                    }
                }
                open &= !(1 << lane);
            }
            if open == 0 {
                return;
            }
        }
    }
}
