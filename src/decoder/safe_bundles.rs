//! The safe rank limit for bundles.
//!
//! A bundle as a whole has many checks, and so a high safe rank. A few words of noise could hide behind those
//! of their neighbours. So each *group* of a bundle's words must be safe by its own checks: the directions that
//! it has and the rest lacks must fit the group's safe rank, with the directions of the rest as known ones.
//!
//! ```text
//! words, from the least suspect to the most   | a | b | c | d |
//! the groups that are tested                              └───┘   given the directions of a, b and c
//!                                                     └───────┘   given those of a and b
//!                                                 └───────────┘   and so on
//!
//! while some word is above the safe rank of one word, and some group is not safe:
//!     fail the most suspect word
//! ```
//!
//! Noise brings directions of its own, or else spans more than the good words do. It so sorts last, and these few
//! groups stand for all.

use std::sync::Arc;

use bdlrpc_kernels::blocks::MOST_WORDS;

use super::Strategy;
use super::engine::{Batch, Engine, Probe};
use crate::algebra::bits::members;
use crate::batch::{BadSymbol, Order};
use crate::{Code, Failure, Outcome};

#[derive(Clone)]
pub(super) struct SafeBundles {
    limits: Arc<Limits>,
    inner: Box<dyn Engine>,
    /// The words of the part in hand as they were received, and then their errors.
    errors: Vec<u64>,
}

struct Limits {
    code: Code,
    order: usize,
    known_directions: Vec<u64>,
    /// For a group of each size from 1 up, the safe rank beside each number of shared directions.
    safe_ranks: Vec<Vec<Option<usize>>>,
}

/// The corrected words of one bundle. A set of them has a bit for each word.
struct Bundle<'a> {
    limits: &'a Limits,
    errors: &'a [u64],
    outcomes: &'a [Outcome],
    /// The dimension of the space that the errors were found in, and the words that span it alone.
    dimension: usize,
    spanning: u64,
}

impl SafeBundles {
    pub(super) fn new(strategy: &Strategy, inner: Box<dyn Engine>) -> Self {
        /// A part stays in the second-level cache.
        const PART_LIMBS: usize = 1 << 16;

        let code = strategy.code();
        let order = strategy.order.get();
        let of_group = |words| {
            let safe_rank = |shared| strategy.safe_rank(Order::unchecked(words), shared);
            (0..=code.m() / code.d()).map(safe_rank).collect()
        };
        let limits = Limits {
            code: code.clone(),
            order,
            known_directions: code.field().symbols(strategy.known_directions()),
            safe_ranks: (1..=order).map(of_group).collect(),
        };
        let words = (PART_LIMBS / code.word_limbs()).next_multiple_of(MOST_WORDS * order);
        Self { limits: Arc::new(limits), inner, errors: vec![0; words * code.word_limbs()] }
    }
}

impl Limits {
    fn fits(&self, words: usize, shared: usize, rank: usize) -> bool {
        self.safe_ranks[words - 1][shared] >= Some(rank)
    }

    /// Takes back the corrections of one bundle's `words` that are not safe. It spoils the `received` ones.
    fn check(&self, received: &mut [u64], words: &mut [u64], outcomes: &mut [Outcome]) {
        let (mut corrected, mut beyond_one_word, mut spanning, mut dimension) = (0, 0, 0, 0);
        for (word, &outcome) in outcomes.iter().enumerate() {
            if let Outcome::Corrected { rank, space_dimension, .. } = outcome {
                corrected |= 1 << word;
                beyond_one_word |= u64::from(!self.fits(1, 0, rank.into())) << word;
                spanning |= u64::from(rank == space_dimension) << word;
                dimension = space_dimension.into();
            }
        }
        if beyond_one_word == 0 {
            return;
        }
        let field = self.code.field();
        let limbs = self.code.word_limbs();
        for word in members(corrected) {
            let place = word * limbs..(word + 1) * limbs;
            field.add_scaled(&mut received[place.clone()], field.base.negative(1), &words[place]);
        }
        let errors = &*received;
        while let Some(word) = (Bundle { limits: self, errors, outcomes, dimension, spanning })
            .suspect(corrected, beyond_one_word)
        {
            let place = word * limbs..(word + 1) * limbs;
            field.add_scaled(&mut words[place.clone()], 1, &errors[place]);
            outcomes[word] = Outcome::Failed(Failure::RankTooHigh);
            corrected &= !(1 << word);
        }
    }
}

impl Bundle<'_> {
    /// The unknown directions that some `words` have together.
    fn rank(&self, words: u64) -> usize {
        if words == 0 {
            return 0;
        }
        if words & self.spanning != 0 {
            return self.dimension;
        }
        let Limits { code, known_directions, .. } = self.limits;
        let limbs = code.word_limbs();
        let errors = members(words).map(|word| &self.errors[word * limbs..][..limbs]);
        let symbols = [&known_directions[..]].into_iter().chain(errors);
        let known = known_directions.len() / code.limbs();
        code.field().rank(symbols.flat_map(|it| it.chunks(code.limbs())), known + self.dimension)
            - known
    }

    /// The most suspect of some `words`, unless they are safe. Only the `doubtful` ones are not so alone.
    fn suspect(&self, words: u64, doubtful: u64) -> Option<usize> {
        if words & doubtful == 0 {
            return None;
        }
        let joint = self.rank(words);
        let mut sorted = [(false, 0, None, 0); u64::BITS as usize];
        let sorted = &mut sorted[..words.count_ones() as usize];
        for (key, word) in sorted.iter_mut().zip(members(words)) {
            let own = joint - self.rank(words & !(1 << word));
            *key = (doubtful >> word & 1 == 1, own, self.outcomes[word].rank(), word);
        }
        sorted.sort_unstable_by(|a, b| b.cmp(a));
        let mut rest = words;
        let is_safe = (1..).zip(&*sorted).all(|(group, &(.., word))| {
            rest &= !(1 << word);
            let shared = self.rank(rest);
            self.limits.fits(group, shared, joint - shared)
        });
        (!is_safe).then_some(sorted[0].3)
    }
}

impl Engine for SafeBundles {
    fn decode(&mut self, batch: Batch<'_>) -> Result<(), BadSymbol> {
        let Self { limits, inner, errors } = self;
        let Limits { code, order, .. } = &**limits;
        let limbs = order * code.word_limbs();
        batch.in_parts(
            code,
            errors.len() / code.word_limbs(),
            |Batch { syndromes, words, outcomes }| {
                errors[..words.len()].copy_from_slice(words);
                let decoded = inner.decode(Batch { syndromes, words, outcomes });
                let bundles = words.chunks_mut(limbs).zip(outcomes.chunks_mut(*order));
                for (received, (words, outcomes)) in errors.chunks_mut(limbs).zip(bundles) {
                    limits.check(received, words, outcomes);
                }
                decoded
            },
        )
    }

    fn probe(&mut self) -> Option<&mut dyn Probe> {
        self.inner.probe()
    }

    fn fork(&self) -> Box<dyn Engine> {
        Box::new(self.clone())
    }
}
