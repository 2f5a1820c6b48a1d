//! Decoding with [something known](crate::Known) about the errors.
//!
//! Each kind of knowledge is an engine around another, which sees a problem without it:
//!
//! ```text
//! words ──→ locations: drop those symbols ──→ directions: add their products ──→ any engine
//!       ←──            and fill them in   ←──             to each syndrome   ←──
//! ```

mod directions;
mod locations;

pub(super) use directions::WithDirections;
pub(super) use locations::WithLocations;

use super::Strategy;
use super::engine::Batch;
use crate::batch::{self, BadSymbol, Order};
use crate::{Code, Failure, Outcome};

/// Runs `decode` on parts of a `batch` that stay in the second-level cache.
///
/// Each part's outcomes start as clean, or as failed for a word with a symbol that is too large.
fn in_parts(
    code: &Code,
    order: Order,
    batch: Batch<'_>,
    mut decode: impl FnMut(Batch<'_>),
) -> Result<(), BadSymbol> {
    const PART_LIMBS: usize = 1 << 14;
    const FEWEST_WORDS: usize = 64;

    let length = (PART_LIMBS / code.word_limbs()).next_multiple_of(FEWEST_WORDS).max(FEWEST_WORDS);
    let length = length.next_multiple_of(order.get());
    batch.in_parts(code, length, |part| {
        part.outcomes.fill(Outcome::Clean);
        let checked =
            batch::check_symbols(code.field(), part.syndromes.unwrap_or(part.words), code.n());
        for word in (0..part.outcomes.len()).take_while(|_| checked.is_err()) {
            if part.check(code, word).is_err() {
                part.outcomes[word] = Outcome::Failed(Failure::SymbolTooLarge);
            }
        }
        let first_bad = checked
            .or_else(|_| (0..part.outcomes.len()).try_for_each(|word| part.check(code, word)));
        decode(part);
        first_bad
    })
}

/// Measures and limits the part of an error that is not known.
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

    fn outcome(&self, rank: usize, space_dimension: usize, rescued: bool) -> Outcome {
        match rank <= self.limit {
            true => Outcome::solved(rank, space_dimension, rescued),
            false => Outcome::Failed(Failure::RankTooHigh),
        }
    }
}
