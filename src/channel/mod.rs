//! Uniform random errors of a given rank.

mod binary;

use std::ops::Range;

use crate::code::independent;
use crate::error::in_range;
use crate::random::{Purpose, Seed};
use crate::{Code, Result, batch, linear};

/// Adds errors drawn uniformly from those of one rank.
///
/// The error of a word depends only on the field, n, the rank, the seed and the word's number. It
/// is the same on every platform and in every release.
#[derive(Clone, Debug)]
pub struct Channel {
    code: Code,
    rank: usize,
    seed: Seed,
}

impl Channel {
    /// A channel for errors of exactly `rank`, which is at most m and at most n.
    pub fn new(code: &Code, rank: usize, seed: u64) -> Result<Self> {
        in_range("rank", rank, 0..=code.m().min(code.n()))?;
        let seed = Seed::new(Purpose::Error, seed).branch(rank as u64);
        Ok(Self { code: code.clone(), rank, seed })
    }

    /// Adds an error to each word. The words are numbered from `first_word`, so a stream cut into
    /// batches gets the same errors as it would in one.
    pub fn corrupt(&self, mut words: &mut [u64], first_word: u64) -> Result<()> {
        let (count, limbs) = (self.code.check_words(words)?, self.code.word_limbs());
        let cut = |range: Range<usize>| (range.start, batch::take(&mut words, range.len() * limbs));
        batch::spread(count, cut, |(start, words)| {
            self.add_errors(words, first_word.wrapping_add(start as u64), 1);
            true
        });
        Ok(())
    }

    /// [`Self::corrupt`] on this thread, for well-formed words whose numbers are `step` apart.
    pub(crate) fn add_errors(&self, words: &mut [u64], first_word: u64, step: u64) {
        if self.rank == 0 {
            return;
        }
        let streams =
            (0..).map(|i: u64| self.seed.branch(first_word.wrapping_add(i * step)).stream());
        if self.code.q() == 2 {
            return binary::add_errors(self, words, streams);
        }
        let (field, m, n) = (self.code.field(), self.code.m(), self.code.n());
        for (ref mut stream, word) in streams.zip(words.chunks_exact_mut(self.code.word_limbs())) {
            let support = independent(&field.base, stream, self.rank, m);
            let coordinates = linear::transpose(&independent(&field.base, stream, self.rank, n));
            let mut symbols = field.read(word).expect("the words were checked");
            for (symbol, coordinates) in symbols.iter_mut().zip(coordinates) {
                field.base.add_scaled(symbol, 1, &field.base.combine(m, coordinates, &support));
            }
            word.copy_from_slice(&field.symbols(&symbols));
        }
    }
}
