//! Correcting the words whose errors the surplus packets expose.
//!
//! A deviation is a sum of packets that should be zero, so it is a sum of their errors alone. Its symbol in any
//! word therefore lies in the support of that word's error, and a few deviations span that support. The error
//! then follows from a linear system, up to a far higher rank than a decoder could find the support for.
//!
//! So a surplus packet more than pays for the flipped bits that it brings into a relay's sums.

use super::own_errors::OwnErrors;
use super::probe::symbol;
use super::syndromes::Syndromes;
use crate::Code;
use crate::algebra::{Span, Symbol};
use crate::decoder::SpaceSolver;
use crate::net::store::Store;

/// Keeps a word's system within about a tenth of a millisecond.
const MOST_UNKNOWNS: usize = 1024;

pub(super) struct Exposed<const L: usize> {
    degree: usize,
    solver: SpaceSolver<L>,
    support: Span<L>,
    syndrome: Vec<Symbol<L>>,
}

impl<const L: usize> Exposed<L> {
    pub(super) fn new(code: &Code) -> Self {
        Self {
            degree: code.m(),
            solver: SpaceSolver::new(code, MOST_UNKNOWNS / code.n()),
            support: Span::new(code.m()),
            syndrome: vec![[0; L]; code.redundancy()],
        }
    }

    /// Corrects the words that `own` has failed on. Returns false at the first that it cannot.
    pub(super) fn correct(
        &mut self,
        store: &Store,
        syndromes: &mut Syndromes,
        own: &mut OwnErrors,
    ) -> bool {
        syndromes.compute_all(store);
        own.correct_failed(|word, error| {
            let deviations = (0..store.deviation_count()).map(|index| store.deviations.row(index));
            let basis = self.support.of(deviations.map(|row| symbol(row, self.degree, word)));
            for (check, value) in self.syndrome.iter_mut().enumerate() {
                *value = symbol(syndromes.rows.row(check), self.degree, word);
            }
            let solved =
                self.solver.choose(basis).then(|| self.solver.solve(&mut self.syndrome).ok());
            solved.flatten().map(|found| error.copy_from_slice(found)).is_some()
        })
    }
}
