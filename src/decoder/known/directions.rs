//! Decoding errors of which some directions are known.
//!
//! The syndrome must span the products of the code's support with the error's. The products with a known
//! direction can simply be added, and then the syndrome has only the unknown ones to span. An interleaved
//! decoder does just that with the syndromes of a bundle. So each bundle gets further members:
//!
//! ```text
//! | the syndromes of the bundle's words | the known products, and zeros to fill the last member |
//! ```
//!
//! What the decoder makes of those members is ignored.

use super::UnknownRank;
use crate::Outcome;
use crate::algebra::linear;
use crate::batch::BadSymbol;
use crate::decoder::Strategy;
use crate::decoder::engine::{Batch, Engine};

#[derive(Clone)]
pub(in crate::decoder) struct WithDirections {
    order: usize,
    unknown: UnknownRank,
    /// The syndromes of the further members.
    products: Vec<u64>,
    inner: Box<dyn Engine>,
    /// The bundles in hand with their further members, and what the inner engine makes of them.
    extended: Vec<u64>,
    errors: Vec<u64>,
    outcomes: Vec<Outcome>,
}

impl WithDirections {
    /// `inner` builds the engine for bundles with a number of further members.
    pub(in crate::decoder) fn new(
        strategy: &Strategy,
        inner: impl FnOnce(usize) -> Box<dyn Engine>,
    ) -> Self {
        let code = strategy.code();
        let field = code.field();
        let directions = strategy.known_directions();
        let support = code.checks().support.iter();
        let products = support.flat_map(|g| directions.iter().map(|it| field.multiply(g, it)));
        let mut products = field.symbols(&linear::span(&field.base, products.collect()));
        let members = products.len().div_ceil(code.syndrome_limbs());
        products.resize(members * code.syndrome_limbs(), 0);
        Self {
            order: strategy.order.get(),
            unknown: UnknownRank::new(strategy),
            products,
            inner: inner(members),
            extended: Vec::new(),
            errors: Vec::new(),
            outcomes: Vec::new(),
        }
    }
}

impl Engine for WithDirections {
    fn decode(&mut self, batch: Batch<'_>) -> Result<(), BadSymbol> {
        let Self {
            order,
            ref unknown,
            ref products,
            ref mut extended,
            ref mut errors,
            ref mut outcomes,
            ..
        } = *self;
        let (limbs, stride) = (unknown.code.word_limbs(), unknown.code.syndrome_limbs());
        extended.clear();
        for bundle in batch.syndromes.expect("a stage gets syndromes").chunks(order * stride) {
            extended.extend_from_slice(bundle);
            extended.extend_from_slice(products);
        }
        outcomes.resize(extended.len() / stride, Outcome::Clean);
        errors.clear();
        errors.resize(outcomes.len() * limbs, 0);
        self.inner.decode(Batch { syndromes: Some(extended), words: errors, outcomes })?;

        let members = order + products.len() / stride;
        for (word, (error, outcome)) in
            batch.words.chunks_mut(limbs).zip(batch.outcomes).enumerate()
        {
            let found = word / order * members + word % order;
            *outcome = outcomes[found];
            if let Outcome::Corrected { rank: whole, space_dimension, .. } = *outcome {
                error.copy_from_slice(&errors[found * limbs..][..limbs]);
                // The space that it was found in holds the known directions.
                let dimension =
                    usize::from(space_dimension).saturating_sub(unknown.known_directions());
                let rank = if whole == space_dimension { dimension } else { unknown.of(error) };
                *outcome = unknown.judge(error, rank, dimension, false);
            }
        }
        Ok(())
    }

    fn fork(&self) -> Box<dyn Engine> {
        Box::new(self.clone())
    }
}
