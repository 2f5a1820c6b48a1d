//! The rescue's systems for one word at one expansion.

use bdlrpc_kernels::lanes::Multiplier;

use super::chains::ChainSolver;
use crate::Code;
use crate::algebra::{Span, Symbol};
use crate::decoder::strategy::RescueLimits;

/// What the systems of one expansion gave.
#[derive(Clone, Copy)]
pub(super) enum Verdict {
    /// No error within the rank limit. A higher expansion may find one.
    Open,
    /// Exactly one, which [`Search::error_mut`] gives.
    Found { rank: usize },
    /// Several.
    Ambiguous,
}

/// Multiplication by a twist p(α), and division by it.
#[derive(Clone)]
struct Twist<const L: usize> {
    times: Multiplier<L>,
    over: Multiplier<L>,
}

#[derive(Clone)]
pub(super) struct Search<const L: usize> {
    limits: RescueLimits,
    /// For p = 1, z and 1 + z.
    twists: [Twist<L>; 3],
    span: Span<L>,
    solver: ChainSolver<L>,
    twisted_syndrome: Vec<Symbol<L>>,
    error: Vec<Symbol<L>>,
}

impl<const L: usize> Search<L> {
    pub(super) fn new(code: &Code, limits: RescueLimits) -> Self {
        let field = code.field();
        let one = &code.checks().support[0];
        let alpha = &code.checks().support[1];
        let twists = [one.clone(), alpha.clone(), field.add(one, alpha)];
        Self {
            limits,
            twists: twists.map(|p| Twist { over: field.divider(&p), times: field.multiplier(&p) }),
            span: Span::new(code.m()),
            solver: ChainSolver::new(code, limits.max_dimension),
            twisted_syndrome: vec![[0; L]; code.redundancy()],
            error: vec![[0; L]; code.n()],
        }
    }

    /// The error that the last search found.
    pub(super) fn error_mut(&mut self) -> &mut [Symbol<L>] {
        &mut self.error
    }

    /// Tries F_1 as it stands, and F_2 under each twist. `inner` and `outer` are their bases.
    pub(super) fn run(
        &mut self,
        alpha: &Multiplier<L>,
        inner: &[Symbol<L>],
        outer: &[Symbol<L>],
        syndrome: &[Symbol<L>],
    ) -> Verdict {
        let mut verdict = Verdict::Open;
        // With independent products, F_1 has had its turn in the earlier stages.
        if self.solver.choose(alpha, inner) && self.solver.has_relations() {
            verdict = self.try_twist(0, syndrome, verdict);
        }
        if self.solver.choose(alpha, outer) {
            for twist in 0..self.twists.len() {
                verdict = self.try_twist(twist, syndrome, verdict);
            }
        }
        verdict
    }

    /// Solves in the chosen space under one twist, and joins the result to the verdict `so_far`.
    fn try_twist(&mut self, twist: usize, syndrome: &[Symbol<L>], so_far: Verdict) -> Verdict {
        let Twist { times, over } = &self.twists[twist];
        for (twisted, &symbol) in self.twisted_syndrome.iter_mut().zip(syndrome) {
            *twisted = times.times(symbol);
        }
        let Some(error) = self.solver.solve(&self.twisted_syndrome) else { return so_far };
        error.iter_mut().for_each(|symbol| *symbol = over.times(*symbol));
        let rank = self.span.of(error.iter().copied()).len();
        match so_far {
            _ if rank > self.limits.max_rank => so_far,
            Verdict::Open => {
                self.error.copy_from_slice(error);
                Verdict::Found { rank }
            }
            Verdict::Found { .. } if self.error == *error => so_far,
            _ => Verdict::Ambiguous,
        }
    }
}
