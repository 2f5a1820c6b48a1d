//! The last resort of the default decoder, for a candidate support whose products are dependent.
//!
//! In a tight field the candidate F_1 holds the error's support and some more, and its products with the code's
//! support overlap. The syndrome then has no unique coordinates, so the paper's third phase cannot start, and false
//! relations spoil decoding by locations. But with spare equations, H·e = s still has only one solution in F_1.
//!
//! ```text
//! for t = 1, 2, …:
//!     intersect V_t·S down to F_1
//!     if its products are dependent, and H·e = s has exactly one solution there that is within the rank limit:
//!         return it
//! ```
//!
//! A classical code has just one candidate. The spaces are found for a whole group in lanes, here. The systems differ
//! from word to word, so [`one_word`] solves them one at a time, on a BD-LRPC code by [`chains`].

mod chains;
mod one_word;

use bdlrpc_kernels::arch::LaneSet;
use bdlrpc_kernels::blocks::MOST_WORDS;
use bdlrpc_kernels::lanes::{Layout, Row};

use super::factors::Factors;
use super::space::Space;
use super::support::{OnOversized, SupportFinder};
use crate::algebra::bits::members;
use crate::decoder::rescue::DirectLimits;
use crate::decoder::strategy::{Step, Strategy};
use crate::{Code, Family};
pub(super) use one_word::write_factors;
use one_word::{Found, OneWord};

#[derive(Clone)]
pub(super) struct LastResort<S: Layout, const L: usize> {
    d: usize,
    max_expansion: usize,
    limits: DirectLimits,
    /// For a BD-LRPC code: V_t·S up to one more than the t in hand, and the space that becomes F_1.
    spaces: Option<[Space<S, L>; 2]>,
    one_word: OneWord<L>,
}

/// The syndromes of a group, and the lanes whose words have failed.
#[derive(Clone, Copy)]
pub(super) struct Group<'a, S: Layout, const L: usize> {
    pub(super) syndromes: &'a [Row<S, L>],
    pub(super) lanes: LaneSet,
}

impl<S: Layout, const L: usize> LastResort<S, L> {
    /// Returns `None` if the strategy has no direct solve.
    pub(super) fn new(layout: S, code: &Code, strategy: &Strategy) -> Option<Self> {
        let limits = strategy.direct?;
        let max_expansion = strategy.max_expansion();
        let spaces = (code.family() == Family::BoundedDegree)
            .then(|| [1, 0].map(|more| Space::new(layout, code, max_expansion + more, 0)));
        Some(Self {
            d: code.d(),
            max_expansion,
            limits,
            spaces,
            one_word: OneWord::new(code, limits),
        })
    }

    /// Corrects what it can of a `group`.
    pub(super) fn solve(
        &mut self,
        factors: &Factors<L>,
        finder: &mut SupportFinder<S, L>,
        Group { syndromes, lanes: mut open }: Group<'_, S, L>,
        found: &mut Found<'_, L>,
    ) {
        let Some([expansion, space]) = &mut self.spaces else {
            let candidate = finder.find(factors, Step::Classical, OnOversized::Keep, syndromes);
            for lane in members(open) {
                self.one_word.solve(&factors.after_one, candidate.basis, syndromes, lane, found);
            }
            return;
        };
        let alpha = factors.alpha();

        // F_1 grows with t only where chains merge. The same number of chains, or the same dimension, means the same system.
        let [mut earlier_chains, mut searched] = [[0; MOST_WORDS]; 2];
        expansion.expand(alpha, syndromes, 1);
        for t in 1..=self.max_expansion {
            let width = self.d + t - 1;
            let dimensions = expansion.dimensions();
            expansion.add_level(alpha, t + 1);
            let next = expansion.dimensions();
            let mut promising = 0;
            for lane in members(open) {
                // Each chain of V_t·S grows by one on the way to the next t.
                // The whole field has no chains, and no error of rank r has more than r·`width` dimensions.
                let dimension = dimensions.count(lane);
                let chains = next.count(lane) - dimension;
                open &= !(LaneSet::from(chains == 0 || dimension > self.limits.max_rank * width)
                    << lane);

                let is_new = std::mem::replace(&mut earlier_chains[lane], chains) != chains;
                promising |=
                    LaneSet::from(is_new && self.limits.may_fit(dimension, chains, width)) << lane;
            }
            if promising & open != 0 {
                space.assign_level(expansion, t);
                space.intersect_successively(alpha, t, 0..width - 1);
                let dimensions = space.dimensions();
                for lane in members(promising & open) {
                    let dimension = dimensions.count(lane);
                    let is_solved = std::mem::replace(&mut searched[lane], dimension) != dimension
                        && self.one_word.solve(
                            &factors.after_one,
                            space.rows(),
                            syndromes,
                            lane,
                            found,
                        );
                    open &= !(LaneSet::from(is_solved) << lane);
                }
            }
            if open == 0 {
                return;
            }
        }
    }
}
