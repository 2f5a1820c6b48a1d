//! The reference decoder: a word at a time, in plain code for any q.
//!
//! It repeats the logic of the fast path on purpose, and shares no kernel with it.

mod algorithms;
mod planes;
mod rescue;

use std::sync::Arc;

use super::engine::{Batch, Engine, PlaneEngine};
use super::strategy::{Next, Step, Strategy};
use crate::algebra::field::{Element, is_zero};
use crate::batch::BadSymbol;
use crate::{Code, Failure, Outcome};
use algorithms::Reference;
use rescue::{Rescued, rescue};

pub(super) fn engine(code: &Code, strategy: Strategy) -> Box<dyn Engine> {
    Box::new(Plain { code: code.clone(), reference: Arc::new(Reference::new(code)), strategy })
}

#[derive(Clone)]
struct Plain {
    code: Code,
    reference: Arc<Reference>,
    strategy: Strategy,
}

/// An error with the word's syndrome.
struct Found {
    error: Vec<Element>,
    /// The dimension of the space that it was found in.
    dimension: usize,
    rescued: bool,
}

impl Plain {
    fn candidate(&self, syndrome: &[Element], step: Step) -> Vec<Element> {
        let reference = &self.reference;
        let space = || reference.span(syndrome.to_vec());
        match step {
            Step::Successive(t) => reference.successive(syndrome, t),
            Step::FranchLi(t) => reference.franch_li(syndrome, t),
            Step::Classical => reference.classical(&space()),
            // Skipping to the next step only saves the fast path from idle lanes.
            Step::ClassicalIfComplete => Vec::new(),
            Step::Shifted => reference
                .classical(&reference.shifted(space(), self.strategy.shift_limit(&self.code))),
            Step::Grown => {
                let limit = self.strategy.growth_limit(self.code.d(), space().len());
                reference.classical(&reference.grown(space(), limit))
            }
        }
    }

    /// Takes the strategy's steps, and then its rescue if it has one.
    fn walk(&mut self, syndrome: &[Element]) -> Result<Found, Failure> {
        let mut attempt = self.strategy.first_attempt();
        let failure = loop {
            let support = self.candidate(syndrome, self.strategy.steps[attempt.step]);
            match self.reference.solve(syndrome, &support) {
                Ok(error) => {
                    self.strategy.observe(support.len());
                    return Ok(Found { error, dimension: support.len(), rescued: false });
                }
                Err(failure) => match self.strategy.after(attempt, failure) {
                    Next::Retry(next) => attempt = next,
                    Next::GiveUp(failure) => break failure,
                },
            }
        };
        let rescued = rescue(&self.code, &self.reference, &self.strategy, syndrome);
        let Rescued { error, dimension } = rescued.ok_or(failure)?;
        Ok(Found { error, dimension, rescued: true })
    }

    /// Applies the error that `find` gives for each syndrome that is not zero.
    fn correct(
        &mut self,
        batch: Batch<'_>,
        find: impl Fn(&mut Self, &[Element]) -> Result<Found, Failure>,
    ) -> Result<(), BadSymbol> {
        let code = self.code.clone();
        let field = code.field();
        let mut checked = Ok(());
        for index in 0..batch.outcomes.len() {
            let Some(input) = field.read(batch.input().of_word(&code, index)) else {
                batch.outcomes[index] = Outcome::Failed(Failure::SymbolTooLarge);
                checked = checked.and_then(|()| batch.input().check(&code, index));
                continue;
            };
            let syndrome = match batch.syndromes {
                Some(_) => input.clone(),
                None => self.reference.syndrome(&input),
            };
            if syndrome.iter().all(|symbol| is_zero(symbol)) {
                batch.outcomes[index] = Outcome::Clean;
                continue;
            }
            let corrected =
                find(self, &syndrome).and_then(|Found { error, dimension, rescued }| {
                    let rank = self.strategy.allow(self.reference.span(error.clone()).len())?;
                    let result = match batch.syndromes {
                        Some(_) => error,
                        None => {
                            input.iter().zip(&error).map(|(y, e)| field.subtract(y, e)).collect()
                        }
                    };
                    let word = &mut batch.words[index * code.word_limbs()..][..code.word_limbs()];
                    word.copy_from_slice(&field.symbols(&result));
                    Ok(Outcome::solved(rank, dimension, rescued))
                });
            batch.outcomes[index] = corrected.unwrap_or_else(Outcome::Failed);
        }
        checked
    }
}

impl Engine for Plain {
    fn decode(&mut self, batch: Batch<'_>) -> Result<(), BadSymbol> {
        self.correct(batch, Self::walk)
    }

    fn decode_within(&mut self, batch: Batch<'_>, basis: &[u64]) -> Result<(), BadSymbol> {
        let space = self.code.field().read(basis).expect("the basis was checked");
        let system = self.reference.direct_system(&space);
        self.correct(batch, |plain, syndrome| {
            let error = plain.reference.solve_directly(&system, syndrome)?;
            Ok(Found { error, dimension: space.len(), rescued: false })
        })
    }

    fn count_exact_supports(&mut self, batch: Batch<'_>) -> usize {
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

    fn for_planes(&self) -> Box<dyn PlaneEngine> {
        Box::new(self.clone())
    }
}
