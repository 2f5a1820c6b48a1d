//! Two ways for a decoder that does not itself know of the known locations to find the unknown part of an error.
//!
//! Each takes syndromes, and gives errors that are right but for multiples of those locations.

use std::sync::Arc;

use bdlrpc_kernels::words::{Destination, MatrixProduct};

use super::UnknownRank;
use crate::algebra::product;
use crate::batch::BadSymbol;
use crate::code::{Locations, Punctured};
use crate::decoder::Strategy;
use crate::decoder::engine::{Batch, Engine};
use crate::{Code, Outcome};

/// Decodes in the punctured code, where only the unknown part counts.
#[derive(Clone)]
pub(in crate::decoder) struct OnKeptSymbols {
    code: Code,
    kept: Vec<usize>,
    /// From a syndrome of the whole code to one of the punctured code.
    factors: Arc<dyn MatrixProduct>,
    inner: Box<dyn Engine>,
    syndromes: Vec<u64>,
    errors: Vec<u64>,
}

impl OnKeptSymbols {
    /// The `inner` engine decodes the `punctured` code.
    pub(in crate::decoder) fn new(
        strategy: &Strategy,
        punctured: &Punctured,
        inner: Box<dyn Engine>,
    ) -> Self {
        let columns = strategy.code().redundancy();
        let factors = product::prepare(
            punctured.code.field(),
            &punctured.factors,
            columns,
            strategy.options.backend,
        );
        Self {
            code: punctured.code.clone(),
            kept: strategy.locations().kept,
            factors: factors.into(),
            inner,
            syndromes: Vec::new(),
            errors: Vec::new(),
        }
    }
}

impl Engine for OnKeptSymbols {
    fn decode(
        &mut self,
        Batch { syndromes: given, words, outcomes }: Batch<'_>,
    ) -> Result<(), BadSymbol> {
        let Self { code, kept, factors, inner, syndromes, errors } = self;
        let (count, limbs, stride) = (outcomes.len(), code.limbs(), code.syndrome_limbs());
        let positions = &Vec::from_iter(0..code.redundancy());
        syndromes.resize(count * stride, 0);
        factors.apply(
            given.expect("a stage gets syndromes"),
            Destination { words: syndromes, stride, positions },
        );
        errors.clear();
        errors.resize(count * code.word_limbs(), 0);
        inner.decode(Batch { syndromes: Some(syndromes), words: errors, outcomes })?;
        for (word, error) in
            words.chunks_mut(words.len() / count).zip(errors.chunks(code.word_limbs()))
        {
            for (position, symbol) in kept.iter().zip(error.chunks(limbs)) {
                word[position * limbs..][..limbs].copy_from_slice(symbol);
            }
        }
        Ok(())
    }

    fn fork(&self) -> Box<dyn Engine> {
        Box::new(self.clone())
    }
}

/// Decodes in the whole code, where each known location costs a unit of rank. A classical code has no other way.
#[derive(Clone)]
pub(in crate::decoder) struct OnWholeWords {
    locations: Locations,
    unknown: UnknownRank,
    inner: Box<dyn Engine>,
}

impl OnWholeWords {
    pub(in crate::decoder) fn new(strategy: &Strategy, inner: Box<dyn Engine>) -> Self {
        Self { locations: strategy.locations(), unknown: UnknownRank::new(strategy), inner }
    }
}

impl Engine for OnWholeWords {
    fn decode(&mut self, Batch { syndromes, words, outcomes }: Batch<'_>) -> Result<(), BadSymbol> {
        self.inner.decode(Batch { syndromes, words, outcomes })?;
        let code = &self.unknown.code;
        self.locations.remove_from(code, words);
        for (error, outcome) in words.chunks_mut(code.word_limbs()).zip(outcomes) {
            if let Outcome::Corrected { rescued, .. } = *outcome {
                let rank = self.unknown.of(error);
                *outcome = self.unknown.judge(error, rank, rank, rescued);
            }
        }
        Ok(())
    }

    fn fork(&self) -> Box<dyn Engine> {
        Box::new(self.clone())
    }
}
