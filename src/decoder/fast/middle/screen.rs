//! Ruling out the rescue for noise, which would otherwise cost many times as much as a word that is decoded.
//!
//! The dimensions of V_t·S alone say whether either stage of the rescue can succeed. Decoding by locations needs
//! enough relations before the field is full, and the direct solve needs long chains. An expansion without tags gives
//! those dimensions cheaply, and no result depends on it.

use bdlrpc_kernels::arch::LaneSet;
use bdlrpc_kernels::lanes::{Layout, Multiplier, Row, Vector};

use super::space::Space;
use crate::Code;
use crate::algebra::bits::members;
use crate::decoder::rescue::{DirectLimits, LocationLimits};
use crate::decoder::strategy::Strategy;

/// The words that decoding by locations may correct, and the others that the direct solve may.
#[derive(Clone, Copy, Default)]
pub(super) struct Hopes {
    pub(super) by_locations: LaneSet,
    pub(super) direct: LaneSet,
}

#[derive(Clone)]
pub(super) struct Screen<S: Layout, const L: usize> {
    code: Code,
    locations: LocationLimits,
    direct: Option<DirectLimits>,
    last_expansion: usize,
    expansion: Space<S, L>,
}

impl<S: Layout, const L: usize> Screen<S, L> {
    /// Only a strategy that decodes single words by locations has one.
    pub(super) fn new(layout: S, code: &Code, strategy: &Strategy) -> Option<Self> {
        (strategy.locates && !strategy.order.is_interleaved()).then(|| {
            let locations = LocationLimits::new(strategy, strategy.code().redundancy(), code.d())
                .scaled(strategy.scale);
            let last_expansion =
                (locations.most_terms + 1 - code.d()).max(strategy.max_expansion() + 1);
            let expansion = Space::new(layout, code, last_expansion, 0);
            Self {
                code: code.clone(),
                locations,
                direct: strategy.direct,
                last_expansion,
                expansion,
            }
        })
    }

    /// Judges the `open` lanes of a group by their `syndromes`.
    pub(super) fn judge(
        &mut self,
        alpha: &Multiplier<L>,
        syndromes: &[Row<S, L>],
        mut open: LaneSet,
    ) -> Hopes {
        let Self { ref code, locations, direct, .. } = *self;
        let mut hopes = Hopes::default();
        let mut earlier: Option<Vector<S>> = None;
        self.expansion.expand(alpha, syndromes, 1);
        for t in 1..=self.last_expansion {
            let terms = code.d() + t - 1;
            let dimensions = self.expansion.dimensions();
            for lane in members(open) {
                let dimension = dimensions.count(lane);
                let has_chains = direct.zip(earlier.as_ref()).is_some_and(|(limits, earlier)| {
                    limits.may_fit(earlier.count(lane), dimension - earlier.count(lane), terms - 1)
                });
                let is_over = dimension > locations.highest_rank * terms
                    || LocationLimits::overfills(code.m(), dimension, terms);
                let constraints = (t * code.redundancy() - dimension) * terms;
                let has_relations = !is_over && constraints + locations.most_locations >= code.n();
                hopes.direct |= LaneSet::from(has_chains) << lane;
                hopes.by_locations |= LaneSet::from(has_relations) << lane;
                open &= !(LaneSet::from(is_over || has_relations) << lane);
            }
            if open == 0 || t == self.last_expansion {
                break;
            }
            earlier = Some(dimensions);
            self.expansion.add_level(alpha, t + 1);
        }
        Hopes { direct: hopes.direct & !hopes.by_locations, ..hopes }
    }
}
