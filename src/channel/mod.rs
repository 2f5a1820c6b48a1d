//! Uniform random errors of a given rank.

mod binary;

use std::ops::Range;

use crate::algebra::linear;
use crate::code::independent;
use crate::error::in_range;
use crate::random::{Purpose, Seed};
use crate::{Code, Result, batch};

/// Adds errors drawn uniformly from those of one rank.
///
/// The error of a word depends only on the field, n, the rank, the seed and the word's number. It
/// is the same on every platform and in every release.
///
/// ```
/// use bdlrpc::{Channel, Code};
///
/// let code = Code::builder(37, 32, 16, 2).build()?;
/// let mut word = [0; 32];
/// Channel::new(&code, 1, 42)?.corrupt(&mut word, 0)?;
///
/// // An error of rank 1 adds the same value to every symbol that it strikes.
/// let value = word.iter().copied().max().unwrap();
/// assert!(value != 0 && word.iter().all(|&symbol| symbol == 0 || symbol == value));
/// # Ok::<(), bdlrpc::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Channel {
    code: Code,
    rank: usize,
    seed: Seed,
}

impl Channel {
    /// A channel for errors of exactly `rank`, which is at most m and at most n.
    ///
    /// # Errors
    ///
    /// [`Error::Parameter`](crate::Error::Parameter) if the rank is higher.
    pub fn new(code: &Code, rank: usize, seed: u64) -> Result<Self> {
        in_range("rank", rank, 0..=code.m().min(code.n()))?;
        let seed = Seed::new(Purpose::Error, seed).branch(rank as u64);
        Ok(Self { code: code.clone(), rank, seed })
    }

    /// Adds an error to each word. The words are numbered from `first_word`, so a stream cut into
    /// batches gets the same errors as it would in one.
    ///
    /// # Errors
    ///
    /// [`PartialWord`](crate::Error::PartialWord) if `words` does not hold whole words, and
    /// [`SymbolTooLarge`](crate::Error::SymbolTooLarge) if a symbol is not in the field. Nothing is
    /// then changed.
    pub fn corrupt(&self, mut words: &mut [u64], first_word: u64) -> Result<()> {
        let count = self.code.check_words(words)?;
        let limbs = self.code.word_limbs();
        let cut = |range: Range<usize>| (range.start, batch::take(&mut words, range.len() * limbs));
        batch::spread(count, cut, |(start, words)| {
            self.add_errors(words, first_word.wrapping_add(start as u64), 1);
            Ok(())
        })?;
        Ok(())
    }

    /// [`Self::corrupt`] on this thread, for well-formed words whose numbers are `step` apart.
    pub(crate) fn add_errors(&self, words: &mut [u64], first_word: u64, step: u64) {
        if self.rank == 0 {
            return;
        }
        let mut streams =
            (0..).map(|i: u64| self.seed.branch(first_word.wrapping_add(i * step)).stream());
        if self.code.q() == 2 {
            return binary::add_errors(&self.code, self.rank, words, &mut streams);
        }
        let field = self.code.field();
        let m = self.code.m();
        let n = self.code.n();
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
