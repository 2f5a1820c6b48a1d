//! The fast way to correct binary words whose errors lie in a space that the caller knows.

use bdlrpc_kernels::lanes::Multiplier;
use bdlrpc_kernels::words::{Destination, MatrixProduct};

use super::direct::DirectSolver;
use super::engine::Batch;
use super::strategy::Strategy;
use crate::algebra::bits::add;
use crate::algebra::{Span, Symbol};
use crate::batch::BadSymbol;
use crate::{Code, Failure, Outcome};

/// Solves H·e = s within one space after another.
pub(crate) struct SpaceSolver<const L: usize> {
    solver: DirectSolver<L>,
    /// The solver works with the code's support divided by its first element.
    factors: Vec<Multiplier<L>>,
    divider: Multiplier<L>,
}

impl<const L: usize> SpaceSolver<L> {
    pub(crate) fn new(code: &Code, max_dimension: usize) -> Self {
        let field = code.field();
        Self {
            solver: DirectSolver::new(code, max_dimension),
            factors: code.divided_support()[1..].iter().map(|it| field.multiplier(it)).collect(),
            divider: field.divider(&code.checks().support[0]),
        }
    }

    /// Takes the space with this `basis`. Returns false if it is too large.
    pub(crate) fn choose(&mut self, basis: &[Symbol<L>]) -> bool {
        self.solver.choose(&self.factors, basis)
    }

    /// The one error in that space with this `syndrome`, which it spoils.
    pub(crate) fn solve(
        &mut self,
        syndrome: &mut [Symbol<L>],
    ) -> Result<&mut [Symbol<L>], Failure> {
        syndrome.iter_mut().for_each(|symbol| *symbol = self.divider.times(*symbol));
        self.solver.solve(syndrome)
    }
}

/// Solves H·e = s for each word of `batch`, in the span of an independent `basis`. `checks` is H.
pub(super) fn decode(
    code: &Code,
    strategy: &Strategy,
    checks: &dyn MatrixProduct,
    basis: &[u64],
    batch: Batch<'_>,
) -> Result<(), BadSymbol> {
    let stride = code.syndrome_limbs();
    let mut syndromes = vec![0; batch.outcomes.len() * stride];
    let positions = &Vec::from_iter(0..code.redundancy());
    checks.apply(batch.words, Destination { words: &mut syndromes, stride, positions });
    let solve = match code.limbs() {
        1 => solve::<1>,
        2 => solve::<2>,
        3 => solve::<3>,
        _ => solve::<4>,
    };
    solve(code, strategy, basis, &mut syndromes, batch)
}

fn solve<const L: usize>(
    code: &Code,
    strategy: &Strategy,
    basis: &[u64],
    syndromes: &mut [u64],
    batch: Batch<'_>,
) -> Result<(), BadSymbol> {
    let basis = basis.as_chunks::<L>().0;
    let mut solver = SpaceSolver::new(code, basis.len());
    solver.choose(basis);
    let mut span = Span::new(code.m());

    let mut checked = Ok(());
    for (word, syndrome) in
        syndromes.as_chunks_mut::<L>().0.chunks_exact_mut(code.redundancy()).enumerate()
    {
        let outcome = if let Err(bad) = batch.check(code, word) {
            checked = checked.and(Err(bad));
            Err(Failure::SymbolTooLarge)
        } else if syndrome.iter().all(|&symbol| symbol == [0; L]) {
            Ok(Outcome::Clean)
        } else {
            solver.solve(syndrome).and_then(|error| {
                let rank = strategy.allow(span.of(error.iter().copied()).len())?;
                add(&mut batch.words[word * code.word_limbs()..], error.as_flattened());
                Ok(Outcome::solved(rank, basis.len(), false))
            })
        };
        batch.outcomes[word] = outcome.unwrap_or_else(Outcome::Failed);
    }
    checked
}
