//! The last stage of the default decoder, for words on which every expansion failed.
//!
//! Nearly all of them have a direction ε that the syndrome shows only as p(α)·ε, for p = 1, z or
//! 1 + z. F_2, the last space but one, still holds that. So p(α)·e has its symbols in F_2 and
//! solves H·x = p(α)·s: one system with three right-hand sides. `docs/decoding.md` has the details.

use bdlrpc_kernels::{Isa, LaneSet, Multiplier, Row, row};

use super::direct::DirectSolver;
use super::factors::{Factors, divider};
use super::space::Space;
use crate::decoder::engine::Batch;
use crate::group::{Group, members};
use crate::span::{Span, Symbol, add, lane};
use crate::{Code, Outcome};

/// Bounds the work on a word, and the memory of a thread.
const MAX_UNKNOWNS: usize = 2048;

#[derive(Clone)]
pub(super) struct Rescuer<I: Isa, const L: usize> {
    d: usize,
    max_expansion: usize,
    /// F_2; a lane may have zeros among its rows.
    outer: Vec<Row<I, L>>,
    search: Search<L>,
}

/// The part that works on one word.
#[derive(Clone)]
struct Search<const L: usize> {
    max_rank: usize,
    /// No larger space can give a unique solution within the bound on the work.
    max_dimension: usize,
    /// Each p(α) with its inverse, from p = 1.
    twists: Vec<[Multiplier<L>; 2]>,
    span: Span<L>,
    solver: DirectSolver<L>,
    error: Vec<Symbol<L>>,
}

/// What the candidates of one expansion gave.
#[derive(Clone, Copy)]
enum Verdict {
    Open,
    Found { rank: usize },
    Hopeless,
}

impl<I: Isa, const L: usize> Rescuer<I, L> {
    /// Returns `None` if H_ext has no spare rows, for then no larger space gives a unique solution.
    pub(super) fn new(
        isa: I,
        code: &Code,
        max_expansion: usize,
        max_rank: Option<usize>,
    ) -> Option<Self> {
        let (m, n, d, redundancy) = (code.m(), code.n(), code.d(), code.redundancy());
        if d * redundancy == n {
            return None;
        }
        let (field, support) = (code.field(), &code.checks().support);
        let twists = [support[0].clone(), support[1].clone(), field.add(&support[0], &support[1])];
        let max_dimension = (redundancy * m / n).min(MAX_UNKNOWNS / n);
        let search = Search {
            max_rank: max_rank.unwrap_or_else(|| code.decoding_radius()),
            max_dimension,
            twists: twists
                .iter()
                .map(|p| [code.field().multiplier(p.clone()), divider(code, p)])
                .collect(),
            span: Span::new(m),
            solver: DirectSolver::new(code, max_dimension),
            error: vec![[0; L]; n],
        };
        let outer = vec![row::zero(isa); Space::<I, L>::capacity(code, max_expansion)];
        Some(Self { d, max_expansion, outer, search })
    }

    /// Corrects what it can of a group of failed words, from the lowest expansion up.
    pub(super) fn rescue(
        &mut self,
        (factors, space): (&Factors<L>, &mut Space<I, L>),
        (group, syndrome): (&Group, &[Row<I, L>]),
        batch: &mut Batch<'_>,
    ) {
        let (alpha, mut open): (_, LaneSet) = (factors.alpha(), group.lanes);
        // The spaces only grow with the expansion, so equal sizes mean a search already made.
        let mut searched = [(0, 0); bdlrpc_kernels::MAX_LANES];
        for t in 1..=self.max_expansion {
            space.expand(alpha, syndrome, t);
            // An error of rank r keeps the expansion within (d + t − 1)·r dimensions. Noise stops here.
            open &= !space.larger_than(self.search.max_rank.saturating_mul(self.d + t - 1));
            if open == 0 {
                return;
            }
            space.intersect_successively(alpha, t, self.d + t - 3);
            let outer = &mut self.outer[..space.rows().len()];
            outer.copy_from_slice(space.rows());
            space.intersect(alpha, 1, 0);

            for index in members(open) {
                let nonzero = |rows| lane(rows, index).filter(|element| *element != [0; L]);
                let (inner, outer) = (nonzero(space.rows()), nonzero(outer));
                let sizes = (inner.clone().count(), outer.clone().count());
                if std::mem::replace(&mut searched[index], sizes) == sizes {
                    continue;
                }
                match self.search.run(alpha, (inner, outer), lane(syndrome, index)) {
                    Verdict::Open => continue,
                    Verdict::Hopeless => {}
                    Verdict::Found { rank } => {
                        let (word, error) = (group.words[index], self.search.error.as_flattened());
                        add(&mut batch.words[word * error.len()..], error);
                        batch.outcomes[word] = Outcome::solved(rank, sizes.1, true);
                    }
                }
                open &= !(1 << index);
            }
            if open == 0 {
                return;
            }
        }
    }
}

impl<const L: usize> Search<L> {
    /// Tries F_1 (`inner`) as it stands, and F_2 (`outer`) under each twist.
    fn run<T: Iterator<Item = Symbol<L>> + Clone>(
        &mut self,
        alpha: &Multiplier<L>,
        (inner, outer): (T, T),
        syndrome: impl Iterator<Item = Symbol<L>> + Clone,
    ) -> Verdict {
        if inner.clone().count() > self.max_dimension {
            return Verdict::Hopeless;
        }
        let (factors, mut verdict) = (std::slice::from_ref(alpha), Verdict::Open);
        // With independent products, F_1 has had its turn in the earlier stages.
        if self.solver.choose(factors, self.span.of(inner.clone())) && self.solver.has_relations() {
            verdict = self.weigh(0, syndrome.clone(), verdict);
        }
        // A basis that starts with the pairs x, αx gives most words the same, sparse system.
        let pairs = inner.flat_map(|element| [element, alpha.times(element)]);
        if self.solver.choose(factors, self.span.of(pairs.chain(outer))) {
            for twist in 0..self.twists.len() {
                verdict = self.weigh(twist, syndrome.clone(), verdict);
            }
        }
        verdict
    }

    /// Solves under one twist. Two different errors within the rank limit leave the word failed.
    fn weigh(
        &mut self,
        twist: usize,
        syndrome: impl Iterator<Item = Symbol<L>> + Clone,
        so_far: Verdict,
    ) -> Verdict {
        let [forth, back] = &self.twists[twist];
        if self.solver.solve(syndrome.map(|symbol| forth.times(symbol))).is_err() {
            return so_far;
        }
        let error = &mut self.solver.error;
        error.iter_mut().for_each(|symbol| *symbol = back.times(*symbol));
        let rank = self.span.of(error.iter().copied()).len();
        match so_far {
            Verdict::Open if rank <= self.max_rank => {
                self.error.copy_from_slice(error);
                Verdict::Found { rank }
            }
            Verdict::Found { .. } if rank <= self.max_rank && self.error != *error => {
                Verdict::Hopeless
            }
            _ => so_far,
        }
    }
}
