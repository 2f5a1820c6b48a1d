//! Decoding errors of which some locations are known, such as erasures.
//!
//! A word is first written in a [basis](Locations) whose last vectors are those locations. The known part of
//! its error then lies in its last symbols alone, and the others are its *kept* symbols:
//!
//! ```text
//! | kept symbols: a message, the parity that is left, and the unknown errors | anything |
//!
//! correct the kept symbols in the punctured code
//! encode their message again, which gives the last symbols
//! ```
//!
//! A classical code cannot be punctured so. There a word whose kept symbols need no correction is only encoded
//! again. Any other goes to the decoder whole, where each known location costs a unit of rank.
//!
//! A punctured code needs the rescue often, and with known directions there is none. A word that fails there
//! gets the second way too.

use std::sync::Arc;

use bdlrpc_kernels::words::{Destination, MatrixProduct};

use super::{UnknownRank, in_parts};
use crate::algebra::product;
use crate::batch::{BadSymbol, Order};
use crate::code::Locations;
use crate::decoder::Strategy;
use crate::decoder::engine::{Batch, Engine};
use crate::{Code, Failure, Outcome};

#[derive(Clone)]
pub(in crate::decoder) struct WithLocations {
    fixed: Arc<Fixed>,
    /// For the kept symbols if the code is punctured, and otherwise for whole words.
    inner: Option<Box<dyn Engine>>,
    /// For each word of the part in hand, its kept symbols, their message, and that encoded again.
    kept: Vec<u64>,
    messages: Vec<u64>,
    encoded: Vec<u64>,
    /// What the inner engine gets if the code is not punctured.
    whole: Vec<u64>,
    outcomes: Vec<Outcome>,
    /// For the words that the punctured code fails on.
    fallback: Option<Box<Self>>,
}

struct Fixed {
    code: Code,
    order: Order,
    unknown: UnknownRank,
    locations: Locations,
    /// The digits of the locations at the kept positions that are not zero. Erasures have none.
    spills: Vec<Spill>,
    is_punctured: bool,
    /// It is missing if a codeword lies in the span of the locations.
    encoding: Option<Encoding>,
}

struct Spill {
    location: usize,
    /// The place among the kept symbols.
    place: usize,
    digit: u8,
}

/// The last symbols as a function of the message, and unless the code is punctured the other parity too.
struct Encoding {
    message_positions: Vec<usize>,
    parity_positions: Vec<usize>,
    parity: Box<dyn MatrixProduct>,
}

impl Encoding {
    /// For the `rebased` code. Returns `None` unless the `kept` symbols determine the others.
    fn new(strategy: &Strategy, rebased: &Code, kept: usize, rows: usize) -> Option<Self> {
        let systematic = rebased.systematic();
        if systematic.message_positions.iter().any(|&position| position >= kept) {
            return None;
        }
        let entries = &rebased.parity_matrix()[..rows * rebased.k() * rebased.limbs()];
        Some(Self {
            message_positions: systematic.message_positions.clone(),
            parity_positions: systematic.parity_positions[..rows].to_vec(),
            parity: product::prepare(
                rebased.field(),
                entries,
                rebased.k(),
                strategy.options.backend,
            ),
        })
    }
}

impl WithLocations {
    pub(in crate::decoder) fn new(strategy: &Strategy, locations: &Locations) -> Self {
        let engine = Self::with_code(strategy, locations, locations.puncture(strategy.code()));
        let Fixed { is_punctured, unknown, .. } = &*engine.fixed;
        let needs_fallback = *is_punctured
            && unknown.known_directions() > 0
            && locations.vectors.len() < strategy.code().decoding_radius();
        Self {
            fallback: needs_fallback.then(|| Box::new(Self::with_code(strategy, locations, None))),
            ..engine
        }
    }

    fn with_code(strategy: &Strategy, locations: &Locations, punctured: Option<Code>) -> Self {
        let code = strategy.code();
        let count = locations.vectors.len();
        let rebased = locations.rebase(code);
        let is_punctured = punctured.is_some();
        let rows = if is_punctured { count } else { code.redundancy() };
        let encoding = Encoding::new(strategy, &rebased, locations.kept.len(), rows);
        let inner = match punctured {
            _ if encoding.is_none() => None,
            Some(punctured) => Some(strategy.without_locations(&punctured, 0)),
            None => (count < code.decoding_radius())
                .then(|| strategy.without_locations(&rebased, count)),
        };
        let mut spills = Vec::new();
        for (location, vector) in locations.vectors.iter().enumerate() {
            let digits = locations.kept.iter().map(|&position| vector[position]).enumerate();
            let nonzero = digits.filter(|&(_, digit)| digit != 0);
            spills.extend(nonzero.map(|(place, digit)| Spill { location, place, digit }));
        }
        let fixed = Fixed {
            code: code.clone(),
            order: strategy.order,
            unknown: UnknownRank::new(strategy),
            locations: locations.clone(),
            spills,
            is_punctured,
            encoding,
        };
        Self {
            fixed: Arc::new(fixed),
            inner: inner.map(|strategy| strategy.engine()),
            kept: Vec::new(),
            messages: Vec::new(),
            encoded: Vec::new(),
            whole: Vec::new(),
            outcomes: Vec::new(),
            fallback: None,
        }
    }

    fn decode_part(&mut self, fixed: &Fixed, part: Batch<'_>) {
        let Some(encoding) = &fixed.encoding else {
            let open = part.outcomes.iter_mut().filter(|outcome| !outcome.is_failure());
            return open.for_each(|outcome| *outcome = Outcome::Failed(Failure::AmbiguousErasures));
        };
        let limbs = fixed.code.word_limbs();
        self.kept.clear();
        self.kept.resize(part.outcomes.len() * fixed.kept_limbs(), 0);
        let pairs =
            part.words.chunks_exact(limbs).zip(self.kept.chunks_exact_mut(fixed.kept_limbs()));
        for ((word, kept), _) in pairs.zip(&*part.outcomes).filter(|it| !it.1.is_failure()) {
            fixed.keep(word, kept);
        }
        self.outcomes.clear();
        self.outcomes.resize(part.outcomes.len(), Outcome::Clean);
        if fixed.is_punctured {
            run(&mut self.inner, &mut self.kept, &mut self.outcomes);
        }
        self.encode(fixed, encoding);
        if !fixed.is_punctured {
            self.decode_whole(fixed);
        }

        let pairs = part.words.chunks_exact_mut(limbs).zip(self.encoded.chunks_exact_mut(limbs));
        for ((word, encoded), (outcome, &found)) in
            pairs.zip(part.outcomes.iter_mut().zip(&self.outcomes))
        {
            *outcome = match found {
                _ if outcome.is_failure() => continue,
                Outcome::Failed(_) => found,
                _ if fixed.restore(encoded, word) && found == Outcome::Clean => {
                    Outcome::solved(0, 0, false)
                }
                _ => found,
            };
        }
        self.retry(part.words, part.outcomes);
    }

    /// Gives the fallback the `words` whose `outcomes` the punctured code has just failed.
    fn retry(&mut self, words: &mut [u64], outcomes: &mut [Outcome]) {
        /// An engine leaves alone a word that has this outcome at the start.
        const SKIP: Outcome = Outcome::Failed(Failure::SymbolTooLarge);

        let Some(fallback) = &mut self.fallback else { return };
        if !self.outcomes.iter().any(|found| found.is_failure()) {
            return;
        }
        for (second, &first) in self.outcomes.iter_mut().zip(&*outcomes) {
            *second = if first.is_failure() && first != SKIP { Outcome::Clean } else { SKIP };
        }
        let fixed = fallback.fixed.clone();
        fallback
            .decode_part(&fixed, Batch { syndromes: None, words, outcomes: &mut self.outcomes });
        for (outcome, &second) in outcomes.iter_mut().zip(&self.outcomes) {
            if !second.is_failure() {
                *outcome = second;
            }
        }
    }

    /// Makes the encoded words those with the kept symbols, but with the parity of their message.
    fn encode(&mut self, fixed: &Fixed, encoding: &Encoding) {
        let code = &fixed.code;
        let stride = code.word_limbs();
        self.encoded.resize(self.outcomes.len() * stride, 0);
        self.messages.resize(self.outcomes.len() * code.k() * code.limbs(), 0);
        let messages = self.messages.chunks_exact_mut(code.k() * code.limbs());
        let outputs = self.encoded.chunks_exact_mut(stride).zip(messages);
        for (kept, (encoded, message)) in self.kept.chunks_exact(fixed.kept_limbs()).zip(outputs) {
            encoded[..kept.len()].copy_from_slice(kept);
            gather(kept, &encoding.message_positions, code.limbs(), message);
        }
        let positions = &encoding.parity_positions;
        encoding
            .parity
            .apply(&self.messages, Destination { words: &mut self.encoded, stride, positions });
    }

    /// Replaces each encoded word that does not have its kept symbols by what the inner engine makes of those.
    fn decode_whole(&mut self, fixed: &Fixed) {
        let code = &fixed.code;
        let limbs = code.word_limbs();
        let kept_limbs = fixed.kept_limbs();
        let kept = |word: usize| &self.kept[word * kept_limbs..][..kept_limbs];
        self.whole.clear();
        self.whole.resize(self.encoded.len(), 0);
        let fits = |word: usize, encoded: &[u64]| encoded[..kept_limbs] == *kept(word);
        let pairs = self.whole.chunks_exact_mut(limbs).zip(self.encoded.chunks_exact(limbs));
        for (word, (whole, _)) in pairs.enumerate().filter(|(word, (_, it))| !fits(*word, it)) {
            whole[..kept_limbs].copy_from_slice(kept(word));
        }
        run(&mut self.inner, &mut self.whole, &mut self.outcomes);

        let pairs = self.whole.chunks_exact_mut(limbs).zip(self.encoded.chunks_exact_mut(limbs));
        for (word, (whole, encoded)) in pairs.enumerate() {
            let outcome = &mut self.outcomes[word];
            match *outcome {
                _ if fits(word, encoded) => *outcome = Outcome::Clean,
                Outcome::Corrected { rescued, .. } => {
                    encoded.copy_from_slice(whole);
                    let error = &mut whole[..kept_limbs];
                    code.field().add_scaled(error, code.field().base.negative(1), kept(word));
                    let rank = fixed.unknown.of(error);
                    *outcome = fixed.unknown.outcome(rank, rank, rescued);
                }
                Outcome::Failed(_) => {}
                // There is no inner engine, since the locations alone use up the code's reach.
                _ => *outcome = Outcome::Failed(Failure::Inconsistent),
            }
        }
    }
}

fn run(engine: &mut Option<Box<dyn Engine>>, words: &mut [u64], outcomes: &mut [Outcome]) {
    if let Some(engine) = engine {
        engine
            .decode(Batch { syndromes: None, words, outcomes })
            .expect("the symbols were checked");
    }
}

/// Copies the symbols of a `word` at some `positions`.
fn gather(word: &[u64], positions: &[usize], limbs: usize, symbols: &mut [u64]) {
    if limbs == 1 {
        return symbols.iter_mut().zip(positions).for_each(|(symbol, &at)| *symbol = word[at]);
    }
    for (symbol, position) in symbols.chunks_exact_mut(limbs).zip(positions) {
        symbol.copy_from_slice(&word[position * limbs..][..limbs]);
    }
}

impl Fixed {
    fn kept_limbs(&self) -> usize {
        self.locations.kept.len() * self.code.limbs()
    }

    /// Writes the `kept` symbols of a `word`, which no multiple of a location changes.
    fn keep(&self, word: &[u64], kept: &mut [u64]) {
        let field = self.code.field();
        let limbs = field.limbs();
        gather(word, &self.locations.kept, limbs, kept);
        for &Spill { location, place, digit } in &self.spills {
            let value = &word[self.locations.pivots[location] * limbs..][..limbs];
            field.add_scaled(
                &mut kept[place * limbs..][..limbs],
                field.base.negative(digit),
                value,
            );
        }
    }

    /// Writes an `encoded` word, which it spoils, in the caller's basis. Returns whether that changed `word`.
    fn restore(&self, encoded: &mut [u64], word: &mut [u64]) -> bool {
        let field = self.code.field();
        let limbs = field.limbs();
        let (kept, values) = encoded.split_at_mut(self.kept_limbs());
        for &Spill { location, place, digit } in &self.spills {
            let value = &values[location * limbs..][..limbs];
            field.add_scaled(&mut kept[place * limbs..][..limbs], digit, value);
        }
        let positions = self.locations.kept.iter().chain(&self.locations.pivots);
        let mut changes = 0;
        for (symbol, position) in encoded.chunks_exact(limbs).zip(positions) {
            for (&new, old) in symbol.iter().zip(&mut word[position * limbs..]) {
                changes |= std::mem::replace(old, new) ^ new;
            }
        }
        changes != 0
    }
}

impl Engine for WithLocations {
    fn decode(&mut self, batch: Batch<'_>) -> Result<(), BadSymbol> {
        let fixed = self.fixed.clone();
        in_parts(&fixed.code, fixed.order, batch, |part| self.decode_part(&fixed, part))
    }

    fn fork(&self) -> Box<dyn Engine> {
        Box::new(self.clone())
    }
}
