//! Looking for the unknown part of an error in one way after another.

use std::sync::Arc;

use super::{Retry, UNEXPLAINED, in_parts, syndromes_of};
use crate::batch::BadSymbol;
use crate::decoder::Strategy;
use crate::decoder::engine::{Batch, Engine};

/// Gives each [stage](Strategy::stages) the syndromes that the earlier ones failed. The first names a word's failure.
#[derive(Clone)]
pub(in crate::decoder) struct InStages {
    strategy: Arc<Strategy>,
    /// They are built at the first call, which most patterns of erasures never lead to.
    stages: Option<Vec<Box<dyn Engine>>>,
    syndromes: Vec<u64>,
    retry: Retry,
    errors: Vec<u64>,
}

impl InStages {
    pub(in crate::decoder) fn new(strategy: &Strategy) -> Self {
        let strategy = Arc::new(strategy.clone());
        Self {
            strategy,
            stages: None,
            syndromes: Vec::new(),
            retry: Retry::default(),
            errors: Vec::new(),
        }
    }

    fn decode_part(&mut self, part: Batch<'_>) {
        let Self { strategy, stages, syndromes, retry, errors } = self;
        let code = strategy.code();
        let limbs = code.word_limbs();
        syndromes_of(strategy, &part, syndromes);
        for (outcome, syndrome) in
            part.outcomes.iter_mut().zip(syndromes.chunks(code.syndrome_limbs()))
        {
            if syndrome.iter().any(|&limb| limb != 0) {
                *outcome = UNEXPLAINED;
            }
        }
        // A caller with syndromes gets the error itself.
        let sign = if part.syndromes.is_some() { 1 } else { code.field().base.negative(1) };
        for (index, stage) in stages.get_or_insert_with(|| strategy.stages()).iter_mut().enumerate()
        {
            if !retry.gather(strategy.order, part.outcomes, syndromes) {
                break;
            }
            errors.clear();
            errors.resize(retry.numbers.len() * limbs, 0);
            let batch = Batch {
                syndromes: Some(&retry.limbs),
                words: errors,
                outcomes: &mut retry.outcomes,
            };
            stage.decode(batch).expect("the syndromes are well formed");
            for (word, outcome, error) in retry.results(errors) {
                if !outcome.is_failure() {
                    code.field().add_scaled(&mut part.words[word * limbs..][..limbs], sign, error);
                }
                if index == 0 || !outcome.is_failure() {
                    part.outcomes[word] = outcome;
                }
            }
        }
    }
}

impl Engine for InStages {
    fn decode(&mut self, batch: Batch<'_>) -> Result<(), BadSymbol> {
        in_parts(&self.strategy.clone(), batch, |part| self.decode_part(part))
    }

    fn fork(&self) -> Box<dyn Engine> {
        Box::new(self.clone())
    }
}
