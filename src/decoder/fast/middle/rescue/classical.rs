//! The rescue on a classical code, for a support whose products are dependent.
//!
//! The syndrome then has no unique coordinates, so the erasure solve cannot start. But with spare
//! equations, H·e = s still has only one solution in that support.

use bdlrpc_kernels::arch::LaneSet;
use bdlrpc_kernels::lanes::{Layout, Multiplier, Row};

use super::one_word::{Found, copy_basis, copy_lane};
use crate::algebra::bits::members;
use crate::algebra::{Span, Symbol};
use crate::decoder::direct::DirectSolver;
use crate::decoder::strategy::Strategy;
use crate::{Code, Family, Outcome};

#[derive(Clone)]
pub(in crate::decoder::fast::middle) struct ClassicalRescuer<const L: usize> {
    max_rank: usize,
    solver: DirectSolver<L>,
    span: Span<L>,
    /// Room for one word's candidate and syndrome.
    basis: Vec<Symbol<L>>,
    syndrome: Vec<Symbol<L>>,
}

impl<const L: usize> ClassicalRescuer<L> {
    /// Returns `None` unless the strategy has a rescue, and the code is classical.
    pub(in crate::decoder::fast::middle) fn new(code: &Code, strategy: &Strategy) -> Option<Self> {
        let limits = strategy.rescue.filter(|_| code.family() == Family::Classical)?;
        Some(Self {
            max_rank: limits.max_rank,
            solver: DirectSolver::new(code, limits.max_dimension),
            span: Span::new(code.m()),
            basis: vec![[0; L]; code.m()],
            syndrome: vec![[0; L]; code.redundancy()],
        })
    }

    /// Corrects what it can of the failed words in some `lanes`. `factors` are g_1 onwards.
    pub(in crate::decoder::fast::middle) fn rescue<S: Layout>(
        &mut self,
        factors: &[Multiplier<L>],
        lanes: LaneSet,
        candidates: &[Row<S, L>],
        syndromes: &[Row<S, L>],
        found: &mut Found<'_, L>,
    ) {
        for lane in members(lanes) {
            let basis = copy_basis(candidates, lane, &mut self.basis);
            if self.solver.choose(factors, basis)
                && self.solver.has_relations()
                && let Ok(error) = self.solver.solve(copy_lane(syndromes, lane, &mut self.syndrome))
                && let rank = self.span.of(error.iter().copied()).len()
                && rank <= self.max_rank
            {
                found(lane, error, Outcome::solved(rank, basis.len(), true));
            }
        }
    }
}
