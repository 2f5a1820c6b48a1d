//! Decoding with [something known](crate::Known) about the errors.
//!
//! [`fill`] finds the errors at known locations, such as erasures. Only a word that has other errors too goes on, to
//! [`stages`] that look for this *unknown* part in its syndrome:
//!
//! ```text
//! words ──→ fill in the known locations ──does not fit──→ stage ──fails──→ stage
//!                      ↑                                    │                │
//!                      └──── without the unknown part ──────┴────────────────┘
//! ```
//!
//! A stage is the decoder by locations, or one of those in [`locations`] and [`directions`].

mod directions;
mod fill;
mod locations;
mod stages;

pub(super) use directions::WithDirections;
pub(super) use fill::Fill;
pub(super) use locations::{OnKeptSymbols, OnWholeWords};
pub(super) use stages::InStages;

use bdlrpc_kernels::words::Destination;

use super::Strategy;
use super::engine::Batch;
use crate::batch::{self, BadSymbol, Order};
use crate::{Code, Failure, Outcome};

const BAD_SYMBOL: Outcome = Outcome::Failed(Failure::SymbolTooLarge);
/// The outcome of a word whose syndrome is not explained yet.
const UNEXPLAINED: Outcome = Outcome::Failed(Failure::Inconsistent);

/// Runs `decode` on parts of a `batch` that stay in the second-level cache.
///
/// Each part's outcomes start as clean, or as failed for a word with a symbol that is too large.
fn in_parts(
    strategy: &Strategy,
    batch: Batch<'_>,
    mut decode: impl FnMut(Batch<'_>),
) -> Result<(), BadSymbol> {
    const PART_LIMBS: usize = 1 << 14;
    const FEWEST_WORDS: usize = 64;

    let code = strategy.code();
    let length = (PART_LIMBS / code.word_limbs()).next_multiple_of(FEWEST_WORDS).max(FEWEST_WORDS);
    let length = length.next_multiple_of(strategy.order.get());
    batch.in_parts(code, length, |part| {
        part.outcomes.fill(Outcome::Clean);
        let checked =
            batch::check_symbols(code.field(), part.syndromes.unwrap_or(part.words), code.n());
        for word in (0..part.outcomes.len()).take_while(|_| checked.is_err()) {
            if part.check(code, word).is_err() {
                part.outcomes[word] = BAD_SYMBOL;
            }
        }
        let first_bad = checked
            .or_else(|_| (0..part.outcomes.len()).try_for_each(|word| part.check(code, word)));
        decode(part);
        first_bad
    })
}

/// Sets `syndromes` to those of a `part`. A word with a symbol that is too large gets zeros.
fn syndromes_of(strategy: &Strategy, part: &Batch<'_>, syndromes: &mut Vec<u64>) {
    let code = strategy.code();
    let (limbs, stride) = (code.word_limbs(), code.syndrome_limbs());
    let positions = &Vec::from_iter(0..code.redundancy());
    syndromes.resize(part.outcomes.len() * stride, 0);
    let mut first = 0;
    for run in part.outcomes.chunk_by(|&a, &b| (a == BAD_SYMBOL) == (b == BAD_SYMBOL)) {
        let own = &mut syndromes[first * stride..][..run.len() * stride];
        match part.syndromes {
            _ if run[0] == BAD_SYMBOL => own.fill(0),
            Some(given) => own.copy_from_slice(&given[first * stride..][..own.len()]),
            None => {
                let words = &part.words[first * limbs..][..run.len() * limbs];
                strategy.checks().apply(words, Destination { words: own, stride, positions });
            }
        }
        first += run.len();
    }
}

/// The bundles of a part in which a word has failed, packed together for another attempt.
#[derive(Clone, Default)]
struct Retry {
    /// For each word, its number in the part, unless it only fills its bundle.
    numbers: Vec<Option<usize>>,
    /// The words or their syndromes. Those that only fill a bundle are zero.
    limbs: Vec<u64>,
    outcomes: Vec<Outcome>,
}

impl Retry {
    /// Takes the failed ones among some words or syndromes, which lie in `source`. Returns whether there are any.
    fn gather(&mut self, order: Order, outcomes: &[Outcome], source: &[u64]) -> bool {
        let has_failed = |outcome: &Outcome| outcome.is_failure() && *outcome != BAD_SYMBOL;
        let length = source.len() / outcomes.len();
        self.numbers.clear();
        self.limbs.clear();
        for (first, bundle) in (0..).step_by(order.get()).zip(outcomes.chunks(order.get())) {
            for (word, outcome) in
                (first..).zip(bundle).take_while(|_| bundle.iter().any(has_failed))
            {
                self.numbers.push(has_failed(outcome).then_some(word));
                match has_failed(outcome) {
                    true => self.limbs.extend_from_slice(&source[word * length..][..length]),
                    false => self.limbs.resize(self.limbs.len() + length, 0),
                }
            }
        }
        self.outcomes.resize(self.numbers.len(), Outcome::Clean);
        !self.numbers.is_empty()
    }

    /// For each word that had failed: its number, its new outcome, and its place in some `results` of that order.
    fn results<'a>(
        &'a self,
        results: &'a [u64],
    ) -> impl Iterator<Item = (usize, Outcome, &'a [u64])> {
        let all = self
            .numbers
            .iter()
            .zip(&self.outcomes)
            .zip(results.chunks(results.len() / self.numbers.len()));
        all.filter_map(|((&number, &outcome), result)| Some((number?, outcome, result)))
    }
}

/// Measures and limits the part of an error that is not in the known directions.
#[derive(Clone)]
struct UnknownRank {
    code: Code,
    directions: Vec<u64>,
    limit: usize,
}

impl UnknownRank {
    fn new(strategy: &Strategy) -> Self {
        Self {
            code: strategy.code().clone(),
            directions: strategy.code().field().symbols(strategy.known_directions()),
            limit: strategy.highest_rank,
        }
    }

    fn known_directions(&self) -> usize {
        self.directions.len() / self.code.limbs()
    }

    /// The dimensions that the symbols of an `error` add to the known directions.
    fn of(&self, error: &[u64]) -> usize {
        let limbs = self.code.limbs();
        let symbols = self.directions.chunks(limbs).chain(error.chunks(limbs));
        self.code.field().rank(symbols, self.code.m()) - self.known_directions()
    }

    /// The outcome of an `error` of this unknown `rank`. It clears an error that is above the limit.
    fn judge(
        &self,
        error: &mut [u64],
        rank: usize,
        space_dimension: usize,
        rescued: bool,
    ) -> Outcome {
        if rank <= self.limit {
            return Outcome::solved(rank, space_dimension, rescued);
        }
        error.fill(0);
        Outcome::Failed(Failure::RankTooHigh)
    }
}
