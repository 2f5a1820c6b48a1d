//! The reference decoder: a word or a bundle at a time, in plain code for any q.
//!
//! It repeats the logic of the fast path on purpose, and shares no kernel with it.

mod algorithms;
mod inspect;
mod planes;
mod rescue;

use std::sync::Arc;

use super::engine::{Batch, Engine, Probe};
use super::strategy::{Next, Step, Strategy};
use crate::algebra::field::{Element, is_zero};
use crate::batch::BadSymbol;
use crate::code::Check;
use crate::{Code, Failure, Outcome};
use algorithms::Reference;
pub use inspect::Inspection;

#[derive(Clone)]
pub(super) struct Plain {
    code: Code,
    reference: Arc<Reference>,
    /// The checks to decode by locations with, if the strategy does.
    blind: Option<Arc<[Check]>>,
    strategy: Strategy,
}

/// An error with the word's syndrome.
#[derive(Clone)]
struct Found {
    error: Vec<Element>,
    /// The dimension of the space that it was found in.
    dimension: usize,
    rescued: bool,
}

impl Plain {
    pub(super) fn new(code: &Code, strategy: &Strategy) -> Self {
        Self {
            code: code.clone(),
            reference: Arc::new(Reference::new(code)),
            blind: strategy.locates.then(|| strategy.locations().blind_checks(code).into()),
            strategy: strategy.clone(),
        }
    }

    fn candidate(&self, syndrome: &[Element], step: Step) -> Vec<Element> {
        let reference = &self.reference;
        let space = || reference.span(syndrome.to_vec());
        match step {
            Step::Successive(t) => {
                // The first element of the support is 1, except in a classical code.
                let first = &self.code.checks().support[0];
                reference.divided(&reference.successive(syndrome, t), first)
            }
            Step::FranchLi(t) => reference.franch_li(syndrome, t),
            Step::Classical => reference.classical(&space()),
            // Skipping to the next step only saves the fast path from idle lanes.
            Step::ClassicalIfComplete => Vec::new(),
            // Intersecting the products with the support gives the completed space.
            Step::Completed => {
                let products = reference.products(&self.code.checks().support, syndrome);
                reference.classical(&reference.classical(&reference.span(products)))
            }
            Step::Shifted(guess) => {
                let limit = self.strategy.shift_limit(&self.code, guess, space().len());
                reference.classical(&reference.shifted(space(), limit))
            }
            Step::Grown => {
                let limit = self.strategy.growth_limit(self.code.d(), space().len());
                reference.classical(&reference.grown(space(), limit))
            }
        }
    }

    /// Takes the syndromes of a bundle through the strategy's steps and its rescue.
    ///
    /// Beside something known, this engine is only the stage that decodes by locations.
    fn find(&mut self, syndromes: &[Vec<Element>]) -> Vec<Result<Found, Failure>> {
        let results = self.strategy.known.is_none().then(|| self.walk(syndromes));
        // In a bundle, an inconsistent word has failed alone, and the others are done.
        let is_open = |result: &Result<Found, Failure>| match result {
            Err(Failure::Inconsistent) => !self.strategy.order.is_interleaved(),
            _ => result.is_err(),
        };
        if let Some(results) = results.as_ref().filter(|results| !results.iter().all(is_open)) {
            return results.clone();
        }
        let located =
            self.blind.as_ref().map(|blind| rescue::by_locations(&self.strategy, blind, syndromes));
        match (located, results) {
            (Some(Ok(errors)), _) => errors.into_iter().map(Ok).collect(),
            (Some(Err(Failure::RankTooHigh)), Some(results)) => results,
            (_, Some(results)) => rescue::directly(&self.reference, &self.strategy, &syndromes[0])
                .map_or(results, |found| vec![Ok(found)]),
            (located, None) => {
                vec![
                    Err(located.and_then(Result::err).unwrap_or(Failure::Inconsistent));
                    syndromes.len()
                ]
            }
        }
    }

    /// Takes the strategy's steps on the syndromes of a bundle.
    fn walk(&mut self, syndromes: &[Vec<Element>]) -> Vec<Result<Found, Failure>> {
        let mut attempt = self.strategy.first_attempt();
        loop {
            let support = self.candidate(&syndromes.concat(), self.strategy.steps[attempt.step]);
            let solve = |syndrome: &Vec<Element>| {
                let error = self.reference.solve(syndrome, &support)?;
                Ok(Found { error, dimension: support.len(), rescued: false })
            };
            let results: Vec<_> = syndromes.iter().map(solve).collect();
            // An inconsistent word fails alone. Any other failure is that of the candidate.
            let mut failures = results.iter().filter_map(|result| result.as_ref().err());
            let Some(&failure) = failures.find(|&&failure| failure != Failure::Inconsistent) else {
                self.strategy.observe(support.len());
                break results;
            };
            match self.strategy.after(attempt, failure) {
                Next::Retry(next) => attempt = next,
                Next::GiveUp(failure) => break vec![Err(failure); syndromes.len()],
            }
        }
    }

    /// Decodes words whose errors have their symbols in the span of an independent `basis`.
    pub(super) fn decode_within(
        &mut self,
        batch: Batch<'_>,
        basis: &[u64],
    ) -> Result<(), BadSymbol> {
        let space = self.code.field().read(basis).expect("the basis was checked");
        let system = self.reference.direct_system(&space);
        self.correct(batch, |plain, syndromes| {
            let solve = |syndrome: &Vec<Element>| {
                let error = plain.reference.solve_directly(&system, syndrome)?;
                Ok(Found { error, dimension: space.len(), rescued: false })
            };
            syndromes.iter().map(solve).collect()
        })
    }

    /// Applies the errors that `find` gives for the syndromes in each bundle that are not zero.
    fn correct(
        &mut self,
        batch: Batch<'_>,
        find: impl Fn(&mut Self, &[Vec<Element>]) -> Vec<Result<Found, Failure>>,
    ) -> Result<(), BadSymbol> {
        let code = self.code.clone();
        let order = self.strategy.order.get();
        let mut checked = Ok(());
        for first in (0..batch.outcomes.len()).step_by(order) {
            let mut indices = Vec::new();
            let mut syndromes = Vec::new();
            for index in first..first + order {
                let Some(input) = code.field().read(batch.input(&code, index)) else {
                    batch.outcomes[index] = Outcome::Failed(Failure::SymbolTooLarge);
                    checked = checked.and_then(|()| batch.check(&code, index));
                    continue;
                };
                let syndrome = match batch.syndromes {
                    Some(_) => input,
                    None => self.reference.syndrome(&input),
                };
                batch.outcomes[index] = Outcome::Clean;
                if !syndrome.iter().all(|symbol| is_zero(symbol)) {
                    indices.push(index);
                    syndromes.push(syndrome);
                }
            }
            if indices.is_empty() {
                continue;
            }
            for (index, found) in indices.into_iter().zip(find(self, &syndromes)) {
                let word = &mut batch.words[index * code.word_limbs()..][..code.word_limbs()];
                let applied = found.and_then(|found| self.apply(found, batch.syndromes, word));
                batch.outcomes[index] = applied.unwrap_or_else(Outcome::Failed);
            }
        }
        checked
    }

    /// Takes an error within the rank limit from its `word`, or writes it there if the caller gave
    /// `syndromes`.
    fn apply(
        &self,
        Found { error, dimension, rescued }: Found,
        syndromes: Option<&[u64]>,
        word: &mut [u64],
    ) -> Result<Outcome, Failure> {
        let field = self.code.field();
        let known = self.strategy.known_directions();
        let rank = self
            .strategy
            .allow(self.reference.span([known, &error].concat()).len() - known.len())?;
        let result = match syndromes {
            Some(_) => error,
            None => {
                let received = field.read(word).expect("the word was checked");
                received.iter().zip(&error).map(|(y, e)| field.subtract(y, e)).collect()
            }
        };
        word.copy_from_slice(&field.symbols(&result));
        Ok(Outcome::solved(rank, dimension, rescued))
    }
}

impl Engine for Plain {
    fn decode(&mut self, batch: Batch<'_>) -> Result<(), BadSymbol> {
        self.correct(batch, Self::find)
    }

    fn probe(&mut self) -> Option<&mut dyn Probe> {
        Some(self)
    }

    fn fork(&self) -> Box<dyn Engine> {
        Box::new(self.clone())
    }
}

impl Probe for Plain {
    fn exact_supports(&mut self, batch: Batch<'_>) -> Vec<bool> {
        let order = self.strategy.order.get();
        let bundles = batch.words.chunks_exact(order * self.code.word_limbs());
        let is_exact = |errors: &[u64]| {
            let errors = self.code.field().read(errors).expect("the errors were drawn");
            let words = errors.chunks(self.code.n());
            let syndromes: Vec<_> = words.flat_map(|word| self.reference.syndrome(word)).collect();
            let candidate = self.candidate(&syndromes, self.strategy.last());
            self.reference.span(candidate) == self.reference.span(errors)
        };
        bundles.map(is_exact).collect()
    }
}
