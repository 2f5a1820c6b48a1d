//! The batch decoding API.

mod engine;
mod lanes;
mod options;
mod outcome;
mod plain;
mod strategy;

use std::fmt;
use std::ops::Range;
use std::sync::{Mutex, PoisonError};

use engine::{Batch, Engine};
pub(crate) use options::default_expansion;
pub use options::{Algorithm, DecoderBuilder};
pub use outcome::{Failure, Outcome};

use crate::{Backend, Code, Error, Result, batch, linear};

/// The direct solve takes time in the cube of this.
const MOST_UNKNOWNS: usize = 8192;

/// Decodes batches of words, on the current [`rayon`] pool when they are large.
///
/// A word is reported as corrected only if it is then a codeword, and a word that fails is left
/// as it was. Its result does not depend on the backend, the threads or the other words.
///
/// A symbol too large for the field makes a call return [`Error::SymbolTooLarge`]. That word
/// fails; the others are still decoded.
///
/// [`Error::SymbolTooLarge`]: crate::Error::SymbolTooLarge
pub struct Decoder {
    code: Code,
    algorithm: Algorithm,
    expansion: usize,
    backend: Option<Backend>,
    /// The engine that the working ones are copied from.
    engine: Box<dyn Engine>,
    idle: Mutex<Vec<Box<dyn Engine>>>,
}

/// A decoder for one thread. On the SIMD path its calls allocate nothing.
pub struct Workspace {
    code: Code,
    engine: Box<dyn Engine>,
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

    /// The code that it decodes.
    pub fn code(&self) -> &Code {
        &self.code
    }

    /// The algorithm that it runs.
    pub fn algorithm(&self) -> Algorithm {
        self.algorithm
    }

    /// The expansion t, given or by default. [`Algorithm::Auto`] tries others too.
    pub fn expansion(&self) -> usize {
        self.expansion
    }

    /// The backend that it runs on, or `None` for the plain reference code, which q > 2 always uses.
    pub fn backend(&self) -> Option<Backend> {
        self.backend
    }

    /// The name of that backend, or `reference`.
    pub fn path(&self) -> &'static str {
        self.backend.map_or("reference", Backend::name)
    }

    /// Corrects `words` in place, and returns an outcome for each.
    pub fn decode(&self, words: &mut [u64]) -> Result<Vec<Outcome>> {
        let mut outcomes = vec![Outcome::Clean; words.len() / self.code.word_limbs()];
        self.decode_into(words, &mut outcomes).map(|()| outcomes)
    }

    /// Corrects `words` in place, and writes an outcome for each.
    pub fn decode_into(&self, words: &mut [u64], outcomes: &mut [Outcome]) -> Result<()> {
        checked(&self.code, Batch { syndromes: None, words, outcomes }, |batch| self.spread(batch))
    }

    /// Writes the corrected `received` words to `words`.
    pub fn decode_copy(&self, received: &[u64], mut words: &mut [u64]) -> Result<Vec<Outcome>> {
        /// A block is still in the second-level cache when it is decoded.
        const BLOCK_LIMBS: usize = 1 << 16;

        let limbs = self.code.word_limbs();
        let mut outcomes = vec![Outcome::Clean; batch::count("received", received.len(), limbs)?];
        batch::expect_length("words", words.len(), received.len())?;
        let (count, mut free) = (outcomes.len(), &mut outcomes[..]);
        let cut = |range: Range<usize>| {
            let received = &received[range.start * limbs..range.end * limbs];
            (received, batch::take(&mut words, received.len()), batch::take(&mut free, range.len()))
        };
        let block = BLOCK_LIMBS.div_ceil(limbs);
        let well_formed = batch::spread(count, cut, |(received, words, outcomes)| {
            let buffers = words.chunks_mut(block * limbs).zip(received.chunks(block * limbs));
            let mut well_formed = true;
            for ((words, received), outcomes) in buffers.zip(outcomes.chunks_mut(block)) {
                words.copy_from_slice(received);
                well_formed &= self.decode_here(Batch { syndromes: None, words, outcomes });
            }
            well_formed
        });
        if !well_formed {
            self.code.check_words(received)?;
        }
        Ok(outcomes)
    }

    /// Writes to `errors` the error e with e·Hᵀ = s for each syndrome s, or zeros where it fails.
    pub fn decode_syndromes(
        &self,
        syndromes: &[u64],
        errors: &mut [u64],
        outcomes: &mut [Outcome],
    ) -> Result<()> {
        let batch = Batch { syndromes: Some(syndromes), words: errors, outcomes };
        checked(&self.code, batch, |batch| self.spread(batch))
    }

    /// Corrects `words` whose errors have their symbols in the span of the symbols of `superspace`.
    ///
    /// This solves H·e = s directly, whatever the algorithm. A word fails unless there is exactly
    /// one solution and it is within the rank limit. n times the dimension is at most 8192.
    pub fn decode_in_superspace(
        &self,
        words: &mut [u64],
        superspace: &[u64],
    ) -> Result<Vec<Outcome>> {
        let (field, refuse) = (self.code.field(), |reason| Error::parameter("superspace", reason));
        batch::count("superspace", superspace.len(), self.code.limbs())?;
        let elements = field
            .read(superspace)
            .ok_or_else(|| refuse("a symbol is too large for the field".into()))?;
        let basis = linear::span(&field.base, elements);
        if self.code.n() * basis.len() > MOST_UNKNOWNS {
            return Err(refuse(format!(
                "n times its dimension, {}, exceeds {MOST_UNKNOWNS}",
                basis.len()
            )));
        }
        let mut outcomes = vec![Outcome::Clean; words.len() / self.code.word_limbs()];
        let batch = Batch { syndromes: None, words, outcomes: &mut outcomes };
        let solve = |batch: Batch<'_>| {
            self.with_engine(|engine| engine.decode_within(batch, &field.symbols(&basis)))
        };
        checked(&self.code, batch, solve).map(|()| outcomes)
    }

    /// Allocates what one thread needs to decode on its own.
    pub fn workspace(&self) -> Workspace {
        Workspace { code: self.code.clone(), engine: self.engine.fork() }
    }

    fn spread(&self, Batch { syndromes, mut words, mut outcomes }: Batch<'_>) -> bool {
        let (count, limbs) = (outcomes.len(), self.code.redundancy() * self.code.limbs());
        let cut = |range: Range<usize>| Batch {
            syndromes: syndromes.map(|all| &all[range.start * limbs..range.end * limbs]),
            words: batch::take(&mut words, range.len() * self.code.word_limbs()),
            outcomes: batch::take(&mut outcomes, range.len()),
        };
        batch::spread(count, cut, |task| self.decode_here(task))
    }

    /// Decodes well-formed words on this thread.
    pub(crate) fn decode_locally(&self, words: &mut [u64], outcomes: &mut [Outcome]) {
        self.decode_here(Batch { syndromes: None, words, outcomes });
    }

    /// Counts the `errors`, all of `rank`, for which the second phase returns exactly the support.
    pub(crate) fn count_exact_supports(&self, errors: &mut [u64], rank: usize) -> usize {
        let outcomes = &mut vec![Outcome::Clean; errors.len() / self.code.word_limbs()];
        let batch = Batch { syndromes: None, words: errors, outcomes };
        self.with_engine(|engine| engine.count_exact_supports(batch, rank))
    }

    fn decode_here(&self, batch: Batch<'_>) -> bool {
        self.with_engine(|engine| engine.decode(batch))
    }

    fn with_engine<T>(&self, work: impl FnOnce(&mut dyn Engine) -> T) -> T {
        let idle = || self.idle.lock().unwrap_or_else(PoisonError::into_inner);
        let reused = idle().pop();
        let mut engine = reused.unwrap_or_else(|| self.engine.fork());
        let result = work(&mut *engine);
        idle().push(engine);
        result
    }
}

impl Workspace {
    /// The name and the time of each phase of a first attempt at `words`.
    #[cfg(feature = "unstable-phase-timing")]
    #[doc(hidden)]
    pub fn time_phases(&mut self, words: &mut [u64]) -> Vec<(&'static str, std::time::Duration)> {
        let outcomes = &mut vec![Outcome::Clean; words.len() / self.code.word_limbs()];
        self.engine.time_phases(Batch { syndromes: None, words, outcomes })
    }

    /// [`Decoder::decode_into`] on this thread.
    pub fn decode_into(&mut self, words: &mut [u64], outcomes: &mut [Outcome]) -> Result<()> {
        let batch = Batch { syndromes: None, words, outcomes };
        checked(&self.code, batch, |batch| self.engine.decode(batch))
    }

    /// [`Decoder::decode_syndromes`] on this thread.
    pub fn decode_syndromes(
        &mut self,
        syndromes: &[u64],
        errors: &mut [u64],
        outcomes: &mut [Outcome],
    ) -> Result<()> {
        let batch = Batch { syndromes: Some(syndromes), words: errors, outcomes };
        checked(&self.code, batch, |batch| self.engine.decode(batch))
    }
}

/// Checks the lengths of a batch, decodes it, and names the first malformed symbol if there was one.
fn checked(code: &Code, batch: Batch<'_>, decode: impl FnOnce(Batch<'_>) -> bool) -> Result<()> {
    let Batch { syndromes, words, outcomes } = batch;
    let count = match syndromes {
        Some(all) => batch::count("syndromes", all.len(), code.redundancy() * code.limbs())?,
        None => batch::count("words", words.len(), code.word_limbs())?,
    };
    batch::expect_length("outcomes", outcomes.len(), count)?;
    if syndromes.is_some() {
        batch::expect_length("errors", words.len(), count * code.word_limbs())?;
        words.fill(0);
    }
    match (decode(Batch { syndromes, words, outcomes }), syndromes) {
        (true, _) => Ok(()),
        (false, Some(all)) => batch::check_symbols(code.field(), all, code.redundancy()),
        (false, None) => batch::check_symbols(code.field(), words, code.n()),
    }
}

impl fmt::Debug for Decoder {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Decoder")
            .field("code", &self.code)
            .field("algorithm", &self.algorithm)
            .field("expansion", &self.expansion)
            .field("backend", &self.backend)
            .finish_non_exhaustive()
    }
}

impl fmt::Debug for Workspace {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Workspace").field("code", &self.code).finish_non_exhaustive()
    }
}
