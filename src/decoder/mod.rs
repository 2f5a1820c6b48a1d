//! The batch decoding API.

mod algorithm;
mod assembly;
mod direct;
mod engine;
mod fast;
mod known;
mod limit;
mod options;
mod outcome;
mod planes;
mod reference;
mod rescue;
mod safe_bundles;
mod strategy;
mod superspace;
mod unsliced;
mod workspace;

use std::fmt;
use std::ops::Range;
use std::sync::Arc;

use bdlrpc_kernels::words::Destination;

pub use algorithm::Algorithm;
use engine::{Batch, Engine, PlaneEngine, PlaneSyndromes};
pub use limit::RankLimit;
pub use options::DecoderBuilder;
pub use outcome::{Failure, Outcome};
pub use planes::PlaneWorkspace;
pub use reference::Inspection;
use reference::Plain;
pub(crate) use strategy::{Step, Strategy};
pub(crate) use superspace::SpaceSolver;
pub use workspace::Workspace;

use crate::algebra::linear;
use crate::batch::{self, BadSymbol, Pool};
use crate::{Backend, Code, Error, Result};

/// The direct solve takes time in the cube of this.
const MOST_UNKNOWNS: usize = 8192;

/// Decodes batches of words, on the current [`rayon`] pool when they are large.
///
/// A word is reported as corrected only if it is then a codeword and its error is within the
/// [rank limit](RankLimit). A word that fails is left as it was. Its result does not depend on the backend, the threads or the words outside
/// its [bundle](DecoderBuilder::interleave).
///
/// ```
/// use bdlrpc::{Code, Decoder};
///
/// let code = Code::builder(37, 32, 16, 2).build()?;
/// // The zero codeword, with one value added to three of its symbols: an error of rank 1.
/// let mut word = [0; 32];
/// word[4..7].fill(0xbad_c0de);
///
/// let outcomes = Decoder::new(&code).decode(&mut word)?;
/// assert_eq!(outcomes[0].rank(), Some(1));
/// assert_eq!(word, [0; 32]);
/// # Ok::<(), bdlrpc::Error>(())
/// ```
pub struct Decoder {
    code: Code,
    strategy: Strategy,
    engines: Arc<Engines>,
}

/// A decoder's engines, with their scratch space.
struct Engines {
    /// The one that the working ones are copied from.
    original: Box<dyn Engine>,
    idle: Pool<Box<dyn Engine>>,
    idle_for_planes: Pool<Box<dyn PlaneEngine>>,
    idle_for_syndromes: Pool<Box<dyn PlaneSyndromes>>,
}

impl Engines {
    fn new(original: Box<dyn Engine>) -> Self {
        Self {
            original,
            idle: Pool::default(),
            idle_for_planes: Pool::default(),
            idle_for_syndromes: Pool::default(),
        }
    }
}

impl Decoder {
    /// The default decoder, on the fastest backend.
    pub fn new(code: &Code) -> Self {
        Self::builder(code).build().expect("the defaults suit every code")
    }

    /// Starts a decoder with other options.
    pub fn builder(code: &Code) -> DecoderBuilder {
        DecoderBuilder::new(code)
    }

    /// The same decoder, for words whose symbols at some more `positions` are erased.
    ///
    /// This takes microseconds, so each call can bring its own erasures.
    ///
    /// ```
    /// use bdlrpc::{Code, Decoder, Encoder};
    ///
    /// let code = Code::builder(37, 32, 16, 2).build()?;
    /// let decoder = Decoder::new(&code);
    /// let sent = Encoder::new(&code).encode(&Vec::from_iter(1..=16))?;
    /// for lost in [0..12, 20..32] {
    ///     let mut word = sent.clone();
    ///     word[lost.clone()].fill(0);
    ///     decoder.with_erasures(lost)?.decode(&mut word)?;
    ///     assert_eq!(word, sent);
    /// }
    /// # Ok::<(), bdlrpc::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// Those of [`DecoderBuilder::build`] for what is [known](DecoderBuilder::known).
    pub fn with_erasures(&self, positions: impl IntoIterator<Item = usize>) -> Result<Self> {
        let Self { code, strategy, engines } = self;
        let known = strategy.options.known.and_erasures(positions);
        if known == strategy.options.known {
            return Ok(Self {
                code: code.clone(),
                strategy: strategy.clone(),
                engines: engines.clone(),
            });
        }
        let mut erased = strategy.options.clone().known(known).strategy_for_caller()?;
        erased.shared = strategy.shared.clone();
        Ok(erased.build())
    }

    /// The code that it decodes.
    pub fn code(&self) -> &Code {
        &self.code
    }

    /// The algorithm that it runs.
    pub fn algorithm(&self) -> Algorithm {
        self.strategy.algorithm()
    }

    /// The expansion t, given or by default. [`Algorithm::Auto`] tries others too.
    pub fn expansion(&self) -> usize {
        self.strategy.expansion
    }

    /// The words that it decodes together: see [`DecoderBuilder::interleave`].
    pub fn interleave(&self) -> usize {
        self.strategy.order.get()
    }

    /// The backend that it runs on, or `None` for the plain reference code.
    ///
    /// An odd q always takes the plain code. So does q = 2^e > 2 if em > 256 or en > 1024.
    pub fn backend(&self) -> Option<Backend> {
        self.strategy.backend
    }

    /// The name of that backend, or `reference`.
    pub fn path(&self) -> &'static str {
        self.strategy.path()
    }

    /// Corrects `words` in place, and returns an outcome for each.
    ///
    /// # Errors
    ///
    /// [`Error::PartialWord`] if `words` does not hold whole words, and [`Error::PartialBundle`] if
    /// it does not hold whole bundles; nothing is then changed.
    /// [`Error::SymbolTooLarge`] names the first symbol that is not in the field. Every word with
    /// such a symbol is left as it was, and the others are still decoded.
    pub fn decode(&self, words: &mut [u64]) -> Result<Vec<Outcome>> {
        let mut outcomes = vec![Outcome::Clean; words.len() / self.code.word_limbs()];
        self.decode_into(words, &mut outcomes).map(|()| outcomes)
    }

    /// Corrects `words` in place, and writes an outcome for each.
    ///
    /// # Errors
    ///
    /// Those of [`Self::decode`], and [`Error::Length`] unless there is one outcome for each word.
    pub fn decode_into(&self, words: &mut [u64], outcomes: &mut [Outcome]) -> Result<()> {
        Ok(self.spread(Batch::of_words(&self.code, self.strategy.order, words, outcomes)?)?)
    }

    /// Writes the corrected `received` words to `words`.
    ///
    /// # Errors
    ///
    /// Those of [`Self::decode`], and [`Error::Length`] if the two buffers differ in length.
    pub fn decode_copy(&self, received: &[u64], mut words: &mut [u64]) -> Result<Vec<Outcome>> {
        let limbs = self.code.word_limbs();
        let count = batch::count("received", received.len(), limbs)?;
        self.strategy.order.check(count as u64)?;
        batch::expect_length("words", words.len(), received.len())?;
        let mut outcomes = vec![Outcome::Clean; count];
        let mut later_outcomes = &mut outcomes[..];
        let cut = |range: Range<usize>| {
            let received = &received[range.start * limbs..range.end * limbs];
            let words = batch::take(&mut words, received.len());
            let outcomes = batch::take(&mut later_outcomes, range.len());
            (received, Batch { syndromes: None, words, outcomes })
        };
        let work = |(received, batch)| self.copy_and_decode(received, batch);
        batch::spread_bundles(count, self.strategy.order, cut, work)?;
        Ok(outcomes)
    }

    /// The syndrome y·Hᵀ of each word y, which has n − k symbols.
    ///
    /// # Errors
    ///
    /// [`Error::PartialWord`] if `words` does not hold whole words, and [`Error::SymbolTooLarge`]
    /// if a symbol is not in the field.
    pub fn syndromes(&self, words: &[u64]) -> Result<Vec<u64>> {
        let code = &self.code;
        let count = batch::check_words(code, words)?;
        let checks = self.strategy.checks();
        let stride = code.syndrome_limbs();
        let positions = &Vec::from_iter(0..code.redundancy());
        let mut syndromes = vec![0; count * stride];
        let mut later = &mut syndromes[..];
        let cut = |range: Range<usize>| {
            let words = &words[range.start * code.word_limbs()..range.end * code.word_limbs()];
            (words, batch::take(&mut later, range.len() * stride))
        };
        batch::spread(count, cut, |(input, words)| {
            checks.apply(input, Destination { words, stride, positions });
            Ok(())
        })?;
        Ok(syndromes)
    }

    /// Writes to `errors` the error e with e·Hᵀ = s for each syndrome s, or zeros where it fails.
    ///
    /// # Errors
    ///
    /// [`Error::PartialWord`] if `syndromes` does not hold whole syndromes, and [`Error::Length`]
    /// unless there is one error and one outcome for each. [`Error::PartialBundle`] if they do not
    /// fill whole bundles. [`Error::SymbolTooLarge`] names the first symbol that is not in the
    /// field; the other syndromes are still decoded. [`Error::Parameter`] if the decoder has erasures or
    /// known locations.
    pub fn decode_syndromes(
        &self,
        syndromes: &[u64],
        errors: &mut [u64],
        outcomes: &mut [Outcome],
    ) -> Result<()> {
        Ok(self.spread(Batch::of_syndromes(&self.strategy, syndromes, errors, outcomes)?)?)
    }

    /// Corrects `words` whose errors have their symbols in the span of the symbols of `superspace`.
    ///
    /// This solves H·e = s directly, whatever the algorithm. A word fails unless there is exactly
    /// one solution and it is within the rank limit. A superspace that is itself safe needs no other default limit.
    ///
    /// # Errors
    ///
    /// Those of [`Self::decode`]. [`Error::Parameter`] if a symbol of `superspace` is not in the
    /// field, if n times its dimension exceeds 8192, or if the decoder is interleaved or knows something of the errors.
    pub fn decode_in_superspace(
        &self,
        words: &mut [u64],
        superspace: &[u64],
    ) -> Result<Vec<Outcome>> {
        let field = self.code.field();
        let refuse = |reason: String| Error::parameter("superspace", reason);
        if self.strategy.order.is_interleaved() {
            return Err(refuse("a direct solve takes each word alone, not interleaved".into()));
        }
        if self.strategy.known.is_some() {
            return Err(refuse("a direct solve takes no erasures, locations or directions".into()));
        }
        batch::count("superspace", superspace.len(), self.code.limbs())?;
        let elements = field
            .read(superspace)
            .ok_or_else(|| refuse("a symbol is too large for the field".into()))?;
        let basis = linear::span(&field.base, elements);
        let dimension = basis.len();
        if self.code.n() * dimension > MOST_UNKNOWNS {
            return Err(refuse(format!(
                "n times its dimension, {dimension}, exceeds {MOST_UNKNOWNS}"
            )));
        }
        let mut outcomes = vec![Outcome::Clean; words.len() / self.code.word_limbs()];
        let batch = Batch::of_words(&self.code, self.strategy.order, words, &mut outcomes)?;
        let basis = field.symbols(&basis);
        let mut strategy = self.strategy.clone();
        if strategy.max_rank.is_none() && strategy.safe_rank(strategy.order, dimension).is_some() {
            strategy.highest_rank = usize::MAX;
        }
        // In a binary form, the system would have e² times the unknowns.
        match self.strategy.backend.filter(|_| self.code.q() == 2) {
            Some(_) => superspace::decode(&self.code, &strategy, strategy.checks(), &basis, batch)?,
            None => Plain::new(&self.code, &strategy).decode_within(batch, &basis)?,
        }
        Ok(outcomes)
    }

    /// Allocates what one thread needs to decode on its own.
    pub fn workspace(&self) -> Workspace {
        Workspace { strategy: self.strategy.clone(), engine: self.engines.original.fork() }
    }

    fn spread(&self, batch: Batch<'_>) -> Result<(), BadSymbol> {
        let Batch { syndromes, mut words, mut outcomes } = batch;
        let count = outcomes.len();
        let limbs = self.code.syndrome_limbs();
        let cut = |range: Range<usize>| Batch {
            syndromes: syndromes.map(|all| &all[range.start * limbs..range.end * limbs]),
            words: batch::take(&mut words, range.len() * self.code.word_limbs()),
            outcomes: batch::take(&mut outcomes, range.len()),
        };
        batch::spread_bundles(count, self.strategy.order, cut, |task| self.decode_here(task))
    }

    /// Fills the words of `batch` from `received`, and decodes them on this thread.
    fn copy_and_decode(&self, mut received: &[u64], batch: Batch<'_>) -> Result<(), BadSymbol> {
        /// A block is still in the second-level cache when it is decoded.
        const BLOCK_LIMBS: usize = 1 << 16;

        let block =
            BLOCK_LIMBS.div_ceil(self.code.word_limbs()).next_multiple_of(self.interleave());
        batch.in_parts(&self.code, block, |part| {
            let (own, later) = received.split_at(part.words.len());
            part.words.copy_from_slice(own);
            received = later;
            self.decode_here(part)
        })
    }

    /// Decodes well-formed words on this thread.
    pub(crate) fn decode_locally(&self, words: &mut [u64], outcomes: &mut [Outcome]) {
        self.decode_here(Batch { syndromes: None, words, outcomes })
            .expect("the words are well formed");
    }

    /// Whether it has one second phase, whose candidates [`Self::exact_supports`] judges.
    pub(crate) fn has_one_candidate(&self) -> bool {
        self.strategy.algorithm() != Algorithm::Auto && self.strategy.known.is_none()
    }

    /// For each bundle of `errors`, whether the second phase returns exactly its support.
    pub(crate) fn exact_supports(&self, errors: &mut [u64]) -> Vec<bool> {
        let outcomes = &mut vec![Outcome::Clean; errors.len() / self.code.word_limbs()];
        let batch = Batch { syndromes: None, words: errors, outcomes };
        self.with_engine(|engine| {
            engine.probe().map_or(Vec::new(), |probe| probe.exact_supports(batch))
        })
    }

    fn decode_here(&self, batch: Batch<'_>) -> Result<(), BadSymbol> {
        self.with_engine(|engine| engine.decode(batch))
    }

    fn with_engine<T>(&self, work: impl FnOnce(&mut dyn Engine) -> T) -> T {
        self.engines.idle.lend(|| self.engines.original.fork(), |engine| work(&mut **engine))
    }
}

impl fmt::Debug for Decoder {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Decoder")
            .field("code", &self.code)
            .field("algorithm", &self.strategy.algorithm())
            .field("expansion", &self.strategy.expansion)
            .field("interleave", &self.strategy.order.get())
            .field("backend", &self.strategy.backend)
            .finish_non_exhaustive()
    }
}
