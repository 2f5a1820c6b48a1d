//! Phases one and two: from a syndrome to a candidate for the error's support.

use bdlrpc_kernels::{Eliminator, Isa, Multiplier, Row, row};

use super::factors::Factors;
use crate::Code;

#[derive(Clone)]
pub(super) struct SupportFinder<I: Isa, const L: usize> {
    isa: I,
    d: usize,
    /// Triangular rows. The first `length` span the current space; a lane may have zeros among them.
    basis: Vec<Row<I, L>>,
    length: usize,
    /// After an expansion, the first `levels[i]` rows span V_i·S.
    levels: Vec<usize>,
    images: Vec<Row<I, L>>,
    eliminator: Eliminator<I, L>,
}

impl<I: Isa, const L: usize> SupportFinder<I, L> {
    pub(super) fn new(isa: I, code: &Code, max_expansion: usize) -> Self {
        // No level adds more dimensions than the one before, so level i adds at most m/i.
        let level = |i: usize| code.redundancy().min(code.m() / i);
        let capacity = code.redundancy() + (1..=max_expansion).map(level).sum::<usize>();
        let rows = vec![row::zero(isa); capacity];
        Self {
            isa,
            d: code.d(),
            basis: rows.clone(),
            length: 0,
            levels: vec![0; max_expansion + 1],
            images: rows,
            eliminator: Eliminator::new(isa, capacity),
        }
    }

    /// The paper's F_1: the elements x with x, αx, …, α^(d+t−2)·x all in F = V_t·S.
    ///
    /// If A is the intersection of F, α^−1·F, …, α^−a·F, then A ∩ α^−s·A is that up to a + s, for
    /// any s ≤ a + 1. So doubling steps reach the same space as the paper's single ones.
    pub(super) fn successive(
        &mut self,
        factors: &Factors<L>,
        syndrome: &[Row<I, L>],
        expansion: usize,
    ) -> &mut [Row<I, L>] {
        self.expand(&factors.alpha, syndrome, expansion);
        let (mut reached, last) = (0, self.d + expansion - 2);
        while reached < last {
            let step = (reached + 1).min(last - reached);
            reached += step;
            // V_(t−reached)·S survives by construction, so its rows need no test.
            let sure = self.levels[expansion.saturating_sub(reached)];
            self.intersect(&factors.alpha, step, sure);
        }
        &mut self.basis[..self.length]
    }

    /// Spans V_t·S. Each level needs only α times the rows that the one before added.
    fn expand(&mut self, alpha: &Multiplier<L>, syndrome: &[Row<I, L>], expansion: usize) {
        let rows = &mut self.basis[..syndrome.len()];
        rows.copy_from_slice(syndrome);
        self.length = self.eliminator.echelon(rows);
        self.levels[1] = self.length;
        for level in 2..=expansion {
            let (basis, free) = self.basis.split_at_mut(self.length);
            let newest = &basis[self.levels[level - 2]..];
            let rows = &mut free[..newest.len()];
            alpha.apply(self.isa, 1, newest, rows);
            self.eliminator.reduce(basis, rows);
            self.length += self.eliminator.echelon(rows);
            self.levels[level] = self.length;
        }
    }

    /// Keeps the x whose product with `factor`^`power` is in the space too, as the first `sure` are.
    fn intersect(&mut self, factor: &Multiplier<L>, power: usize, sure: usize) {
        let basis = &mut self.basis[..self.length];
        let images = &mut self.images[..self.length - sure];
        factor.apply(self.isa, power, &basis[sure..], images);
        self.eliminator.reduce(basis, images);
        self.length = sure + self.eliminator.keep_relations(images, &mut basis[sure..]);
    }
}
