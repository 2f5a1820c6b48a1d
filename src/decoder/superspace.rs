//! The fast way to correct binary words whose errors lie in a space that the caller knows.

use bdlrpc_kernels::{Destination, MatrixProduct};

use super::direct::DirectSolver;
use super::engine::Batch;
use super::strategy::Strategy;
use crate::algebra::Span;
use crate::algebra::bits::add;
use crate::batch::BadSymbol;
use crate::{Code, Failure, Outcome};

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
    let field = code.field();
    let basis = basis.as_chunks::<L>().0;
    let factors =
        Vec::from_iter(code.divided_support()[1..].iter().map(|factor| field.multiplier(factor)));
    let divider = field.divider::<L>(&code.checks().support[0]);
    let mut solver = DirectSolver::new(code, basis.len());
    solver.choose(&factors, basis);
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
            syndrome.iter_mut().for_each(|symbol| *symbol = divider.times(*symbol));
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
