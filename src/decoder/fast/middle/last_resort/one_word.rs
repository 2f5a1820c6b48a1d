//! The direct solve of one word: out of its lane, and with its error back to a block.

use bdlrpc_kernels::arch::Isa;
use bdlrpc_kernels::blocks::Errors;
use bdlrpc_kernels::lanes::{Layout, Multiplier, Row, row};

use super::chains::ChainSolver;
use crate::algebra::bits::{add, members};
use crate::algebra::{Span, Symbol};
use crate::decoder::direct::DirectSolver;
use crate::decoder::rescue::DirectLimits;
use crate::{Code, Family, Outcome};

/// Takes a lane, the error of its word, and its outcome. It may use the error up.
pub(in crate::decoder::fast::middle) type Found<'a, const L: usize> =
    dyn FnMut(usize, &mut [Symbol<L>], Outcome) + 'a;

#[derive(Clone)]
pub(super) struct OneWord<const L: usize> {
    max_rank: usize,
    direct: DirectSolver<L>,
    /// For a BD-LRPC code.
    chains: Option<ChainSolver<L>>,
    span: Span<L>,
    /// Room for the word's candidate and syndrome.
    basis: Vec<Symbol<L>>,
    syndrome: Vec<Symbol<L>>,
}

impl<const L: usize> OneWord<L> {
    pub(super) fn new(code: &Code, limits: DirectLimits) -> Self {
        Self {
            max_rank: limits.max_rank,
            direct: DirectSolver::new(code, limits.max_dimension),
            chains: (code.family() == Family::BoundedDegree)
                .then(|| ChainSolver::new(code, limits.max_dimension)),
            span: Span::new(code.m()),
            basis: vec![[0; L]; code.m()],
            syndrome: vec![[0; L]; code.redundancy()],
        }
    }

    /// Solves in the candidate of one `lane`, and returns whether that gave an error. `factors` are g_1 onwards.
    pub(super) fn solve<S: Layout>(
        &mut self,
        factors: &[Multiplier<L>],
        candidates: &[Row<S, L>],
        syndromes: &[Row<S, L>],
        lane: usize,
        found: &mut Found<'_, L>,
    ) -> bool {
        let Self { direct, basis, syndrome, .. } = self;
        let elements =
            candidates.iter().map(|row| row::in_lane(row, lane)).filter(|it| *it != [0; L]);
        let dimension =
            basis.iter_mut().zip(elements).map(|(place, element)| *place = element).count();
        let basis = &basis[..dimension];
        syndrome
            .iter_mut()
            .zip(syndromes)
            .for_each(|(symbol, row)| *symbol = row::in_lane(row, lane));
        let error = match &mut self.chains {
            Some(chains) => chains.solve(&factors[0], direct, basis, syndrome),
            None if direct.choose(factors, basis) && direct.has_relations() => {
                direct.solve(syndrome).ok()
            }
            None => None,
        };
        let Some(error) = error else { return false };
        let rank = self.span.of(error.iter().copied()).len();
        if rank <= self.max_rank {
            found(lane, error, Outcome::solved(rank, dimension, true));
        }
        rank <= self.max_rank
    }
}

/// Makes one `word` of `errors`, which has no error yet, the factors of `error`. That uses it up.
pub(in crate::decoder::fast::middle) fn write_factors<I: Isa, const L: usize>(
    error: &mut [Symbol<L>],
    word: usize,
    errors: &mut Errors<I>,
) {
    let mut u = 0;
    // Each direction clears its own lowest bit from all symbols, and leaves an error of lower rank.
    while let Some(&direction) = error.iter().find(|symbol| **symbol != [0; L]) {
        let pivot = members(&direction[..]).next().expect("the direction is not zero");
        errors.extend_to(u + 1);
        errors.directions.set_symbol(word, u, direction.into_iter());
        let location = error.chunks_mut(64).map(|symbols| {
            let mut limb = 0;
            for (index, symbol) in symbols.iter_mut().enumerate() {
                let has_direction = symbol[pivot / 64] >> (pivot % 64) & 1;
                add(symbol, &direction.map(|limb| limb * has_direction));
                limb |= has_direction << index;
            }
            limb
        });
        errors.locations.set_symbol(word, u, location);
        u += 1;
    }
}
