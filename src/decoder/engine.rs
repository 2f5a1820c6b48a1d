//! The boundary between the batch API and the code that decodes.

use std::time::Duration;

use bdlrpc_kernels::planes::{Planes, PlanesMut};

use super::Strategy;
use crate::batch::{self, BadSymbol, Order};
use crate::{Code, Error, Outcome, Result};

/// Words to decode on one thread. The lengths agree, and no bundle is cut.
pub(super) struct Batch<'a> {
    /// The words' syndromes, if the caller has them. `words` then starts as zeros.
    pub(super) syndromes: Option<&'a [u64]>,
    pub(super) words: &'a mut [u64],
    pub(super) outcomes: &'a mut [Outcome],
}

impl<'a> Batch<'a> {
    /// Checks the lengths of the caller's words and outcomes.
    pub(super) fn of_words(
        code: &Code,
        order: Order,
        words: &'a mut [u64],
        outcomes: &'a mut [Outcome],
    ) -> Result<Self> {
        let count = batch::count("words", words.len(), code.word_limbs())?;
        order.check(count as u64)?;
        batch::expect_length("outcomes", outcomes.len(), count)?;
        Ok(Self { syndromes: None, words, outcomes })
    }

    /// Checks the lengths of the caller's syndromes, errors and outcomes, and clears the errors.
    pub(super) fn of_syndromes(
        strategy: &Strategy,
        syndromes: &'a [u64],
        errors: &'a mut [u64],
        outcomes: &'a mut [Outcome],
    ) -> Result<Self> {
        let code = strategy.code();
        if strategy.known_locations() > 0 {
            let reason = "with erasures or known locations, a decoder needs the words";
            return Err(Error::parameter("syndromes", reason));
        }
        let count = batch::count("syndromes", syndromes.len(), code.syndrome_limbs())?;
        strategy.order.check(count as u64)?;
        batch::expect_length("outcomes", outcomes.len(), count)?;
        batch::expect_length("errors", errors.len(), count * code.word_limbs())?;
        errors.fill(0);
        Ok(Self { syndromes: Some(syndromes), words: errors, outcomes })
    }

    /// Runs `decode` on each part of this `length` in words, and returns the first bad symbol of all.
    pub(super) fn in_parts(
        self,
        code: &Code,
        length: usize,
        mut decode: impl FnMut(Batch<'_>) -> Result<(), BadSymbol>,
    ) -> Result<(), BadSymbol> {
        let limbs = code.syndrome_limbs();
        let parts =
            self.words.chunks_mut(length * code.word_limbs()).zip(self.outcomes.chunks_mut(length));
        let results = (0..).step_by(length).zip(parts).map(|(first, (words, outcomes))| {
            let syndromes =
                self.syndromes.map(|all| &all[first * limbs..][..outcomes.len() * limbs]);
            decode(Batch { syndromes, words, outcomes }).map_err(|bad| bad.after(first))
        });
        results.fold(Ok(()), Result::and)
    }

    /// What the caller gave for one `word`: its syndrome, or else itself.
    pub(super) fn input(&self, code: &Code, word: usize) -> &[u64] {
        match self.syndromes {
            Some(all) => &all[word * code.syndrome_limbs()..][..code.syndrome_limbs()],
            None => &self.words[word * code.word_limbs()..][..code.word_limbs()],
        }
    }

    /// Names the first symbol of one word's input that is too large, if any is.
    pub(super) fn check(&self, code: &Code, word: usize) -> Result<(), BadSymbol> {
        batch::check_symbols(code.field(), self.input(code, word), code.n())
            .map_err(|bad| bad.after(word))
    }
}

/// A decoder with its scratch space.
pub(super) trait Engine: Send + Sync {
    /// Subtracts each word's error, or writes the error itself if the batch has syndromes.
    ///
    /// A word with a symbol too large for the field fails. The rest are decoded all the same, and
    /// the result then names the first such symbol.
    fn decode(&mut self, batch: Batch<'_>) -> Result<(), BadSymbol>;

    /// The view inside it. An engine that works with something known has none.
    fn probe(&mut self) -> Option<&mut dyn Probe> {
        None
    }

    /// Another engine, for another thread.
    fn fork(&self) -> Box<dyn Engine>;
}

/// All that measurements see of an engine's inside.
pub(super) trait Probe {
    /// For each bundle of words that are errors, whether its last candidate is its support.
    fn exact_supports(&mut self, errors: Batch<'_>) -> Vec<bool>;

    /// Decodes, and returns the name and the time of each phase, if the engine has any.
    fn time_phases(&mut self, _: Batch<'_>) -> Vec<(&'static str, Duration)> {
        Vec::new()
    }
}

impl Clone for Box<dyn Engine> {
    fn clone(&self) -> Self {
        self.fork()
    }
}

/// A decoder of bit planes, with its scratch space.
pub(super) trait PlaneEngine: Send + Sync {
    /// Corrects the first words of `planes`, as many as there are `outcomes`.
    fn decode(&mut self, planes: PlanesMut<'_>, outcomes: &mut [Outcome]);
}

/// What computes the syndromes of bit planes, with its scratch space.
pub(super) trait PlaneSyndromes: Send + Sync {
    /// Writes the syndromes of all `words`, whose planes are as long as theirs.
    fn write(&mut self, words: Planes<'_>, syndromes: PlanesMut<'_>);
}
