//! The rescue on a classical code, for a support whose products are dependent.
//!
//! The syndrome then has no unique coordinates, so the erasure solve cannot start. But with spare
//! equations, H·e = s still has only one solution in that support.

use bdlrpc_kernels::{Isa, Multiplier, Row};

use crate::algebra::bits::members;
use crate::algebra::{Span, Symbol};
use crate::decoder::lanes::direct::DirectSolver;
use crate::decoder::lanes::group::{Group, copy_basis, copy_lane};
use crate::decoder::lanes::ledger::Ledger;
use crate::decoder::strategy::RescueLimits;
use crate::{Code, Outcome};

#[derive(Clone)]
pub(in crate::decoder::lanes) struct ClassicalRescuer<const L: usize> {
    max_rank: usize,
    solver: DirectSolver<L>,
    span: Span<L>,
    /// Room for one word's candidate and syndrome.
    basis: Vec<Symbol<L>>,
    syndrome: Vec<Symbol<L>>,
}

impl<const L: usize> ClassicalRescuer<L> {
    pub(in crate::decoder::lanes) fn new(code: &Code, limits: RescueLimits) -> Self {
        Self {
            max_rank: limits.max_rank,
            solver: DirectSolver::new(code, limits.max_dimension),
            span: Span::new(code.m()),
            basis: vec![[0; L]; code.m()],
            syndrome: vec![[0; L]; code.redundancy()],
        }
    }

    /// Corrects what it can of a group of failed words. `factors` are g_1 onwards.
    pub(in crate::decoder::lanes) fn rescue<I: Isa>(
        &mut self,
        factors: &[Multiplier<L>],
        group: &Group,
        candidates: &[Row<I, L>],
        syndromes: &[Row<I, L>],
        ledger: &mut Ledger<'_>,
    ) {
        for lane in members(group.lanes) {
            let basis = copy_basis(candidates, lane, &mut self.basis);
            if self.solver.choose(factors, basis)
                && self.solver.has_relations()
                && let Ok(error) = self.solver.solve(copy_lane(syndromes, lane, &mut self.syndrome))
                && let rank = self.span.of(error.iter().copied()).len()
                && rank <= self.max_rank
            {
                ledger.correct(group.words[lane], error, Outcome::solved(rank, basis.len(), true));
            }
        }
    }
}
