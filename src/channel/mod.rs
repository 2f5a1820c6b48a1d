//! Random errors of a given rank.

mod binary;
mod flips;
mod known;
mod model;

use std::ops::Range;

pub use model::ErrorModel;

use crate::algebra::linear;
use crate::batch::Order;
use crate::code::independent;
use crate::error::{in_range, probability};
use crate::known::Bases;
use crate::random::{Purpose, Seed};
use crate::{Code, Error, Known, Result, batch};

/// Adds errors drawn uniformly from those of one rank, or by another [`ErrorModel`].
///
/// The error of a word depends only on the field, n, the model, the rank, the interleaving order,
/// the seed and the word's number. It is the same on every platform and in every release.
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
    model: ErrorModel,
    rank: usize,
    order: Order,
    seed: Seed,
    known: Option<Bases>,
    share: f64,
}

impl Channel {
    /// A channel for errors of exactly `rank`, which is at most m and at most n.
    ///
    /// # Errors
    ///
    /// [`Error::Parameter`] if the rank is higher.
    pub fn new(code: &Code, rank: usize, seed: u64) -> Result<Self> {
        Self::with_model(code, ErrorModel::Uniform, rank, seed)
    }

    /// A channel for the errors of a `model`. The limits on the `rank` are those of [`Self::new`].
    ///
    /// # Errors
    ///
    /// [`Error::Parameter`] if the rank is higher, or if the model does not suit the field.
    pub fn with_model(code: &Code, model: ErrorModel, rank: usize, seed: u64) -> Result<Self> {
        Self::interleaved(code, 1, model, rank, seed)
    }

    /// A channel whose errors share a support of dimension `rank` in each `order` consecutive words.
    ///
    /// Such a bundle gets the uniform error of one long word, so the rank is at most m and at most
    /// `order`·n. See [`DecoderBuilder::interleave`](crate::DecoderBuilder::interleave).
    ///
    /// # Errors
    ///
    /// Those of [`Self::with_model`]. [`Error::Parameter`] if the order is not from 1 to 64, or is
    /// above 1 for errors that are not uniform.
    pub fn interleaved(
        code: &Code,
        order: usize,
        model: ErrorModel,
        rank: usize,
        seed: u64,
    ) -> Result<Self> {
        let order = Order::new(order)?;
        in_range("rank", rank, 0..=code.m().min(order.get() * code.n()))?;
        let purpose = match (model, code.q()) {
            (ErrorModel::Uniform, _) => Purpose::Error,
            (ErrorModel::Flips, _) if order.is_interleaved() => {
                let reason = "flipped bits share no support, so they cannot be interleaved";
                return Err(Error::parameter("errors", reason));
            }
            (ErrorModel::Flips, 2) => Purpose::Flips,
            (ErrorModel::Flips, q) => {
                return Err(Error::parameter("errors", format!("flips need q = 2, not {q}")));
            }
        };
        let seed = Seed::new(purpose, seed).branch(rank as u64);
        Ok(Self { code: code.clone(), model, rank, order, seed, known: None, share: 1.0 })
    }

    /// Also adds to each word a uniform error of the kind that is `known`, beside that of its own rank.
    ///
    /// # Errors
    ///
    /// [`Error::Parameter`] if that does not fit the code.
    pub fn with_known(self, known: &Known) -> Result<Self> {
        Ok(Self { known: known.bases(&self.code)?, ..self })
    }

    /// Gives each word, or each bundle, its error only with this probability. The errors stay the same.
    ///
    /// # Errors
    ///
    /// [`Error::Parameter`] if it is not from 0 to 1.
    pub fn with_share(self, share: f64) -> Result<Self> {
        Ok(Self { share: probability("share", share)?, ..self })
    }

    /// Adds an error to each word. The words are numbered from `first_word`, so a stream cut into
    /// batches gets the same errors as it would in one.
    ///
    /// # Errors
    ///
    /// [`PartialWord`](crate::Error::PartialWord) if `words` does not hold whole words, and
    /// [`SymbolTooLarge`](crate::Error::SymbolTooLarge) if a symbol is not in the field.
    /// [`PartialBundle`](crate::Error::PartialBundle) if the words, or those before `first_word`, do
    /// not fill whole bundles. Nothing is then changed.
    pub fn corrupt(&self, mut words: &mut [u64], first_word: u64) -> Result<()> {
        let count = batch::check_words(&self.code, words)?;
        self.order.check(count as u64)?;
        self.order.check(first_word)?;
        let order = self.order.get() as u64;
        let limbs = self.code.word_limbs();
        let cut = |range: Range<usize>| (range.start, batch::take(&mut words, range.len() * limbs));
        batch::spread_bundles(count, self.order, cut, |(start, words)| {
            self.add_errors(words, (first_word / order).wrapping_add(start as u64 / order), 1);
            Ok(())
        })?;
        Ok(())
    }

    /// For each of some `errors` that it drew, the dimension of its bundle's support.
    pub(crate) fn ranks(&self, errors: &[u64]) -> Vec<usize> {
        match self.model {
            ErrorModel::Uniform => vec![self.rank; errors.len() / self.code.word_limbs()],
            ErrorModel::Flips => flips::ranks(&self.code, errors),
        }
    }

    /// [`Self::corrupt`] on this thread, for well-formed bundles whose numbers are `step` apart.
    pub(crate) fn add_errors(&self, words: &mut [u64], first_bundle: u64, step: u64) {
        if self.share == 1.0 {
            return self.add_to_all(words, first_bundle, step);
        }
        let bundles = words.chunks_exact_mut(self.order.get() * self.code.word_limbs());
        for (bundle, number) in bundles.zip((0..).map(|i: u64| first_bundle.wrapping_add(i * step)))
        {
            if self.seed.branch(number).branch(Purpose::Share as u64).stream().fraction()
                < self.share
            {
                self.add_to_all(bundle, number, step);
            }
        }
    }

    fn add_to_all(&self, words: &mut [u64], first_bundle: u64, step: u64) {
        let seeds = (0..).map(|i: u64| self.seed.branch(first_bundle.wrapping_add(i * step)));
        if let Some(bases) = &self.known {
            let limbs = self.code.word_limbs();
            for (bundle, seed) in
                words.chunks_exact_mut(self.order.get() * limbs).zip(seeds.clone())
            {
                let stream = &mut seed.branch(Purpose::KnownError as u64).stream();
                let words = bundle.chunks_exact_mut(limbs);
                words.for_each(|word| known::add_error(&self.code, bases, word, stream));
            }
        }
        if self.rank == 0 {
            return;
        }
        let mut streams = seeds.map(Seed::stream);
        if self.model == ErrorModel::Flips {
            return flips::add_errors(&self.code, self.rank, words, &mut streams);
        }
        let n = self.order.get() * self.code.n();
        if self.code.q() == 2 {
            return binary::add_errors(&self.code, n, self.rank, words, &mut streams);
        }
        let field = self.code.field();
        let m = self.code.m();
        for (ref mut stream, word) in streams.zip(words.chunks_exact_mut(n * self.code.limbs())) {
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
