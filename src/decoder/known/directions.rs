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

use std::sync::Arc;

use bdlrpc_kernels::words::{Destination, MatrixProduct};

use super::{UnknownRank, in_parts};
use crate::algebra::field::Element;
use crate::algebra::{linear, product};
use crate::batch::{BadSymbol, Order};
use crate::decoder::Strategy;
use crate::decoder::engine::{Batch, Engine};
use crate::{Code, Outcome};

#[derive(Clone)]
pub(in crate::decoder) struct WithDirections {
    fixed: Arc<Fixed>,
    inner: Box<dyn Engine>,
    /// The syndromes of the part in hand.
    syndromes: Vec<u64>,
    /// Its bundles that are not clean, and those with their further members, for the inner engine.
    dirty: Vec<usize>,
    extended: Vec<u64>,
    errors: Vec<u64>,
    outcomes: Vec<Outcome>,
}

struct Fixed {
    code: Code,
    order: Order,
    unknown: UnknownRank,
    /// The syndromes of the further members.
    products: Vec<u64>,
    checks: Box<dyn MatrixProduct>,
    /// 0, 1, …, n − k − 1.
    positions: Vec<usize>,
}

impl WithDirections {
    pub(in crate::decoder) fn new(strategy: &Strategy, directions: &[Element]) -> Self {
        let code = strategy.code();
        let field = code.field();
        let support = code.checks().support.iter();
        let products = support.flat_map(|g| directions.iter().map(|it| field.multiply(g, it)));
        let mut products = field.symbols(&linear::span(&field.base, products.collect()));
        let members = products.len().div_ceil(code.syndrome_limbs());
        products.resize(members * code.syndrome_limbs(), 0);
        let fixed = Fixed {
            code: code.clone(),
            order: strategy.order,
            unknown: UnknownRank::new(strategy),
            products,
            checks: product::prepare(
                field,
                &code.parity_check(),
                code.n(),
                strategy.options.backend,
            ),
            positions: (0..code.redundancy()).collect(),
        };
        Self {
            fixed: Arc::new(fixed),
            inner: strategy.with_further_members(members).engine(),
            syndromes: Vec::new(),
            dirty: Vec::new(),
            extended: Vec::new(),
            errors: Vec::new(),
            outcomes: Vec::new(),
        }
    }

    fn decode_part(&mut self, part: Batch<'_>) {
        self.gather(&part);
        let Self { fixed, extended, errors, outcomes, .. } = self;
        let Fixed { code, order, .. } = &**fixed;
        let limbs = code.word_limbs();
        outcomes.resize(extended.len() / code.syndrome_limbs(), Outcome::Clean);
        errors.clear();
        errors.resize(outcomes.len() * limbs, 0);
        let inner = Batch { syndromes: Some(extended), words: errors, outcomes };
        self.inner.decode(inner).expect("the syndromes are well formed");

        let members = order.get() + fixed.products.len() / code.syndrome_limbs();
        // A caller with syndromes gets the error itself.
        let sign = if part.syndromes.is_some() { 1 } else { code.field().base.negative(1) };
        for (place, bundle) in self.dirty.iter().enumerate() {
            for member in 0..order.get() {
                let from = place * members + member;
                let word = bundle * order.get() + member;
                if part.outcomes[word].is_failure() {
                    continue;
                }
                let error = &errors[from * limbs..][..limbs];
                part.outcomes[word] = fixed.judge(outcomes[from], error);
                if !part.outcomes[word].is_failure() {
                    code.field().add_scaled(&mut part.words[word * limbs..][..limbs], sign, error);
                }
            }
        }
    }

    /// Lists the bundles of a `part` that have an error, and gives each its further members.
    fn gather(&mut self, part: &Batch<'_>) {
        let Self { fixed, syndromes, .. } = self;
        let Fixed { code, order, positions, .. } = &**fixed;
        let stride = code.syndrome_limbs();
        syndromes.clear();
        syndromes.resize(part.outcomes.len() * stride, 0);
        let mut start = 0;
        for run in part.outcomes.chunk_by(|a, b| a == b) {
            let words = start..start + run.len();
            let own = &mut syndromes[words.start * stride..words.end * stride];
            match part.syndromes {
                _ if run[0].is_failure() => {}
                Some(given) => own.copy_from_slice(&given[words.start * stride..][..own.len()]),
                None => {
                    let limbs = words.start * code.word_limbs()..words.end * code.word_limbs();
                    fixed
                        .checks
                        .apply(&part.words[limbs], Destination { words: own, stride, positions });
                }
            }
            start = words.end;
        }
        self.dirty.clear();
        self.extended.clear();
        for (bundle, own) in syndromes.chunks_exact(order.get() * stride).enumerate() {
            if own.iter().any(|&limb| limb != 0) {
                self.dirty.push(bundle);
                self.extended.extend_from_slice(own);
                self.extended.extend_from_slice(&fixed.products);
            }
        }
    }
}

impl Fixed {
    /// The inner engine's `outcome` for an `error`, with only the unknown directions counted.
    fn judge(&self, outcome: Outcome, error: &[u64]) -> Outcome {
        let Outcome::Corrected { rank: whole, space_dimension, .. } = outcome else {
            return outcome;
        };
        let dimension =
            usize::from(space_dimension).saturating_sub(self.unknown.known_directions());
        // The space that it was found in holds the known directions.
        let rank = if whole == space_dimension { dimension } else { self.unknown.of(error) };
        self.unknown.outcome(rank, dimension, false)
    }
}

impl Engine for WithDirections {
    fn decode(&mut self, batch: Batch<'_>) -> Result<(), BadSymbol> {
        let fixed = self.fixed.clone();
        in_parts(&fixed.code, fixed.order, batch, |part| self.decode_part(part))
    }

    fn fork(&self) -> Box<dyn Engine> {
        Box::new(self.clone())
    }
}
