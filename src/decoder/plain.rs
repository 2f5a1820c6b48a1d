//! Batches through the reference decoder, a word at a time.

use std::sync::Arc;

use super::engine::{Batch, Engine};
use super::strategy::{Step, Strategy};
use crate::field::{Element, is_zero};
use crate::reference::Reference;
use crate::{Code, Failure, Outcome};

pub(super) fn engine(code: &Code, strategy: Strategy) -> Box<dyn Engine> {
    Box::new(Plain { code: code.clone(), reference: Arc::new(Reference::new(code)), strategy })
}

#[derive(Clone)]
struct Plain {
    code: Code,
    reference: Arc<Reference>,
    strategy: Strategy,
}

/// An error, and the dimension of the space that it was found in.
type Found = Result<(Vec<Element>, usize), Failure>;

impl Plain {
    fn candidate(&self, syndrome: &[Element], step: Step) -> Vec<Element> {
        let (reference, d) = (&self.reference, self.code.d());
        let space = || reference.span(syndrome.to_vec());
        match step {
            Step::Successive(t) => reference.successive(syndrome, t),
            Step::FranchLi(t) => reference.franch_li(syndrome, t),
            Step::Classical => reference.classical(&space()),
            // Skipping to the next step only saves the fast path from idle lanes.
            Step::ClassicalIfComplete => Vec::new(),
            Step::Grown => {
                let limit = self.strategy.growth_limit(d, space().len());
                reference.classical(&reference.grown(space(), limit))
            }
        }
    }

    fn walk(&mut self, syndrome: &[Element]) -> Found {
        let (mut step, mut outcome) = (self.strategy.start, Outcome::Clean);
        loop {
            let support = self.candidate(syndrome, self.strategy.steps[step]);
            let failure = match self.reference.solve(syndrome, &support) {
                Ok(error) => {
                    self.strategy.observe(support.len());
                    return Ok((error, support.len()));
                }
                Err(failure) => failure,
            };
            match (self.strategy.after(step, failure, &mut outcome), outcome) {
                (Some(next), _) => step = next,
                (None, Outcome::Failed(reason)) => return Err(reason),
                (None, _) => return Err(failure),
            }
        }
    }

    /// Applies the error that `find` gives for each syndrome that is not zero.
    fn correct(&mut self, batch: Batch<'_>, find: impl Fn(&mut Self, &[Element]) -> Found) -> bool {
        let code = self.code.clone();
        let (field, syndrome_limbs) = (code.field(), code.redundancy() * code.limbs());
        let mut well_formed = true;
        let words = batch.words.chunks_exact_mut(code.word_limbs());
        for (index, (word, outcome)) in words.zip(batch.outcomes).enumerate() {
            let given = batch.syndromes.map(|all| &all[index * syndrome_limbs..][..syndrome_limbs]);
            let Some(input) = field.read(given.unwrap_or(word)) else {
                (*outcome, well_formed) = (Outcome::Failed(Failure::SymbolTooLarge), false);
                continue;
            };
            let syndrome =
                if given.is_some() { input.clone() } else { self.reference.syndrome(&input) };
            if syndrome.iter().all(|symbol| is_zero(symbol)) {
                *outcome = Outcome::Clean;
                continue;
            }
            let corrected = find(self, &syndrome).and_then(|(error, dimension)| {
                let rank = self.strategy.allow(self.reference.span(error.clone()).len())?;
                let result = match given {
                    Some(_) => error,
                    None => input.iter().zip(&error).map(|(y, e)| field.subtract(y, e)).collect(),
                };
                word.copy_from_slice(&field.symbols(&result));
                Ok(Outcome::solved(rank, dimension, false))
            });
            *outcome = corrected.unwrap_or_else(Outcome::Failed);
        }
        well_formed
    }
}

impl Engine for Plain {
    fn decode(&mut self, batch: Batch<'_>) -> bool {
        self.correct(batch, Self::walk)
    }

    fn decode_within(&mut self, batch: Batch<'_>, basis: &[u64]) -> bool {
        let space = self.code.field().read(basis).expect("the basis was checked");
        let system = self.reference.direct_system(&space);
        self.correct(batch, |plain, syndrome| {
            Ok((plain.reference.solve_directly(&system, syndrome)?, space.len()))
        })
    }

    fn count_exact_supports(&mut self, batch: Batch<'_>, _: usize) -> usize {
        let errors = batch.words.chunks_exact(self.code.word_limbs());
        let exact = errors.filter_map(|error| self.code.field().read(error)).filter(|error| {
            let candidate = self.candidate(&self.reference.syndrome(error), self.strategy.last());
            self.reference.span(candidate) == self.reference.span(error.clone())
        });
        exact.count()
    }

    fn fork(&self) -> Box<dyn Engine> {
        Box::new(self.clone())
    }
}
