//! Filling in known locations, such as erasures.
//!
//! An error at l known locations has l unknown symbols, and its syndrome is linear in them. So l symbols of the
//! syndrome give them, and the others are a test:
//!
//! ```text
//! syndrome   | used symbols | spare symbols |
//!                   │ one small matrix
//!                   ↓
//!            | the errors at the locations | what the spare symbols must be |
//! ```
//!
//! That matrix is all that a new pattern of erasures costs, unless a word fails the test.

use std::sync::Arc;

use bdlrpc_kernels::words::{Destination, MatrixProduct};

use super::{BAD_SYMBOL, InStages, Retry, UNEXPLAINED, in_parts, syndromes_of};
use crate::algebra::product;
use crate::batch::BadSymbol;
use crate::code::{Filling, Locations};
use crate::decoder::Strategy;
use crate::decoder::engine::{Batch, Engine};
use crate::{Failure, Outcome};

#[derive(Clone)]
pub(in crate::decoder) struct Fill {
    strategy: Arc<Strategy>,
    /// It is missing if a codeword lies in the span of the locations.
    pattern: Option<Arc<Pattern>>,
    scratch: Scratch,
    /// The words that fail the test, and what looks for their other errors.
    retry: Retry,
    unknown: InStages,
}

struct Pattern {
    locations: Locations,

    /// Where the used symbols and the spare ones lie in a syndrome.
    used_limbs: Vec<usize>,
    spare_limbs: Vec<usize>,
    /// 0, 1, …, n − k − 1.
    positions: Vec<usize>,
    product: Box<dyn MatrixProduct>,
}

/// For each word in hand: its syndrome, the used symbols of that, and their product with the matrix.
#[derive(Clone, Default)]
struct Scratch {
    syndromes: Vec<u64>,
    used: Vec<u64>,
    products: Vec<u64>,
}

impl Fill {
    pub(in crate::decoder) fn new(strategy: &Strategy) -> Self {
        Self {
            strategy: Arc::new(strategy.clone()),
            pattern: Pattern::new(strategy).map(Arc::new),
            scratch: Scratch::default(),
            retry: Retry::default(),
            unknown: InStages::new(strategy),
        }
    }

    fn decode_part(&mut self, part: Batch<'_>) {
        let Self { strategy, pattern, scratch, retry, unknown } = self;
        let Some(pattern) = pattern else {
            let open = part.outcomes.iter_mut().filter(|outcome| **outcome != BAD_SYMBOL);
            return open.for_each(|outcome| *outcome = Outcome::Failed(Failure::AmbiguousErasures));
        };
        pattern.fill(strategy, scratch, part.words, part.outcomes);
        if !retry.gather(strategy.order, part.outcomes, part.words) {
            return;
        }
        // No result may depend on what an erased symbol holds.
        let limbs = strategy.code().word_limbs();
        pattern.locations.remove_from(strategy.code(), &mut retry.limbs);
        let batch =
            Batch { syndromes: None, words: &mut retry.limbs, outcomes: &mut retry.outcomes };
        unknown.decode(batch).expect("the symbols were checked");
        pattern.fill(strategy, scratch, &mut retry.limbs, &mut retry.outcomes);
        for (word, outcome, corrected) in retry.results(&retry.limbs) {
            part.outcomes[word] = outcome;
            if !outcome.is_failure() {
                part.words[word * limbs..][..limbs].copy_from_slice(corrected);
            }
        }
    }
}

impl Pattern {
    fn new(strategy: &Strategy) -> Option<Self> {
        let code = strategy.code();
        let locations = strategy.locations();
        let filling = Filling::new(code.checks(), &locations.vectors)?;
        let product = product::prepare(
            code.field(),
            &filling.matrix,
            filling.used.len(),
            strategy.options.backend,
        );
        let limbs = code.limbs();
        let [used_limbs, spare_limbs] = [filling.used, filling.spare]
            .map(|symbols| symbols.iter().flat_map(|at| at * limbs..(at + 1) * limbs).collect());
        let positions = (0..code.redundancy()).collect();
        Some(Self { locations, used_limbs, spare_limbs, positions, product })
    }

    /// Fills in each of `words` that has not failed, or fails it if it has other errors too.
    fn fill(
        &self,
        strategy: &Strategy,
        scratch: &mut Scratch,
        words: &mut [u64],
        outcomes: &mut [Outcome],
    ) {
        let Scratch { syndromes, used, products } = scratch;
        let code = strategy.code();

        let stride = code.syndrome_limbs();
        syndromes_of(strategy, &Batch { syndromes: None, words, outcomes }, syndromes);
        let Self { used_limbs, spare_limbs, positions, .. } = self;
        used.clear();
        for syndrome in syndromes.chunks_exact(stride) {
            used.extend(used_limbs.iter().map(|&limb| syndrome[limb]));
        }
        products.resize(syndromes.len(), 0);

        self.product.apply(used, Destination { words: products, stride, positions });

        let sides = syndromes.chunks_exact(stride).zip(products.chunks_exact(stride));
        for ((word, outcome), (syndrome, product)) in
            words.chunks_exact_mut(code.word_limbs()).zip(outcomes).zip(sides)
        {
            let (errors, implied) = product.split_at(used_limbs.len());
            if outcome.is_failure() || syndrome.iter().all(|&limb| limb == 0) {
                continue;
            }
            if !spare_limbs.iter().zip(implied).all(|(&limb, &implied)| syndrome[limb] == implied) {
                *outcome = UNEXPLAINED;
                continue;
            }
            self.locations.subtract(code.field(), errors, word);
            if *outcome == Outcome::Clean {
                *outcome = Outcome::solved(0, 0, false);
            }
        }
    }
}

impl Engine for Fill {
    fn decode(&mut self, batch: Batch<'_>) -> Result<(), BadSymbol> {
        in_parts(&self.strategy.clone(), batch, |part| self.decode_part(part))
    }

    fn fork(&self) -> Box<dyn Engine> {
        Box::new(self.clone())
    }
}
