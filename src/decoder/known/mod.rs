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

use super::Plan;
use super::engine::Batch;
use crate::algebra::field::Element;
use crate::algebra::linear;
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
    let mut checked = Ok(());
    let words = batch.words.chunks_mut(length * code.word_limbs());
    for (index, (words, outcomes)) in words.zip(batch.outcomes.chunks_mut(length)).enumerate() {
        let first = index * length;
        let limbs = code.syndrome_limbs();
        let syndromes = batch.syndromes.map(|all| &all[first * limbs..][..outcomes.len() * limbs]);
        let part = Batch { syndromes, words, outcomes };
        part.outcomes.fill(Outcome::Clean);
        if batch::check_symbols(code.field(), syndromes.unwrap_or(part.words), code.n()).is_err() {
            for word in 0..part.outcomes.len() {
                if let Err(bad) = part.check(code, word) {
                    part.outcomes[word] = Outcome::Failed(Failure::SymbolTooLarge);
                    checked = checked.and(Err(bad.after(first)));
                }
            }
        }
        decode(part);
    }
    checked
}

/// Measures and limits the part of an error that is not known.
struct UnknownRank {
    code: Code,
    directions: Vec<Element>,
    limit: usize,
}

impl UnknownRank {
    fn new(plan: &Plan) -> Self {
        Self {
            code: plan.code.clone(),
            directions: plan.known.iter().flat_map(|known| known.directions.clone()).collect(),
            limit: plan.strategy.max_rank.unwrap_or(usize::MAX),
        }
    }

    fn known_directions(&self) -> usize {
        self.directions.len()
    }

    /// The dimensions that the symbols of an `error` add to the known directions.
    fn of(&self, error: &[u64]) -> usize {
        let field = self.code.field();
        let mut together = field.read(error).expect("an error's symbols are in the field");
        together.extend_from_slice(&self.directions);
        linear::span(&field.base, together).len() - self.directions.len()
    }

    fn outcome(&self, rank: usize, space_dimension: usize, rescued: bool) -> Outcome {
        match rank <= self.limit {
            true => Outcome::solved(rank, space_dimension, rescued),
            false => Outcome::Failed(Failure::RankTooHigh),
        }
    }
}
