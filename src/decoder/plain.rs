//! Batches through the reference decoder, a word at a time.

use std::sync::Arc;

use super::engine::{Batch, Engine};
use super::strategy::Strategy;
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

impl Plain {
    fn attempt(&self, syndrome: &[Element], t: usize) -> Result<(Vec<Element>, usize), Failure> {
        let error = self.reference.solve(syndrome, &self.reference.successive(syndrome, t))?;
        let rank = self.reference.span(error.clone()).len();
        if rank > self.strategy.max_rank { Err(Failure::RankTooHigh) } else { Ok((error, rank)) }
    }

    /// Sets `outcome`, and returns the error if there is one to remove.
    fn find_error(&mut self, syndrome: &[Element], outcome: &mut Outcome) -> Option<Vec<Element>> {
        *outcome = Outcome::Clean;
        if syndrome.iter().all(|symbol| is_zero(symbol)) {
            return None;
        }
        let mut expansion = self.strategy.start;
        loop {
            match self.attempt(syndrome, expansion) {
                Ok((error, rank)) => {
                    self.strategy.observe(rank);
                    *outcome = Outcome::corrected(rank);
                    return Some(error);
                }
                Err(failure) => expansion = self.strategy.after(expansion, failure, outcome)?,
            }
        }
    }
}

impl Engine for Plain {
    fn decode(&mut self, Batch { syndromes, words, outcomes }: Batch<'_>) -> bool {
        let code = self.code.clone();
        let (field, syndrome_limbs) = (code.field(), code.redundancy() * code.limbs());
        let mut well_formed = true;
        let words = words.chunks_exact_mut(code.word_limbs());
        for (index, (word, outcome)) in words.zip(outcomes).enumerate() {
            let given = syndromes.map(|all| &all[index * syndrome_limbs..][..syndrome_limbs]);
            let Some(input) = field.read(given.unwrap_or(word)) else {
                (*outcome, well_formed) = (Outcome::Failed(Failure::SymbolTooLarge), false);
                continue;
            };
            let result = match given {
                Some(_) => self.find_error(&input, outcome),
                None => self.find_error(&self.reference.syndrome(&input), outcome).map(|error| {
                    input.iter().zip(&error).map(|(y, e)| field.subtract(y, e)).collect()
                }),
            };
            if let Some(result) = result {
                word.copy_from_slice(&field.symbols(&result));
            }
        }
        well_formed
    }

    fn fork(&self) -> Box<dyn Engine> {
        Box::new(self.clone())
    }
}
