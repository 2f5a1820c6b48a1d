//! Decoding on the caller's own thread.

use std::fmt;

use super::Strategy;
use super::engine::{Batch, Engine};
use crate::{Outcome, Result};

/// A decoder for one thread. On the SIMD path its calls allocate nothing, unless it is
/// [told something](crate::DecoderBuilder::known).
///
/// ```
/// use bdlrpc::{Code, Decoder, Outcome};
///
/// let code = Code::builder(37, 32, 16, 2).build()?;
/// let mut workspace = Decoder::new(&code).workspace();
///
/// let mut word = [0; 32];
/// let mut outcome = [Outcome::Clean];
/// word[3] = 0x5eed;
/// workspace.decode_into(&mut word, &mut outcome)?;
/// assert_eq!(word, [0; 32]);
/// # Ok::<(), bdlrpc::Error>(())
/// ```
pub struct Workspace {
    pub(super) strategy: Strategy,
    pub(super) engine: Box<dyn Engine>,
}

impl Workspace {
    /// [`Decoder::decode_into`](crate::Decoder::decode_into) on this thread.
    ///
    /// # Errors
    ///
    /// It fails as that method does.
    pub fn decode_into(&mut self, words: &mut [u64], outcomes: &mut [Outcome]) -> Result<()> {
        Ok(self.engine.decode(Batch::of_words(
            self.strategy.code(),
            self.strategy.order,
            words,
            outcomes,
        )?)?)
    }

    /// [`Decoder::decode_syndromes`](crate::Decoder::decode_syndromes) on this thread.
    ///
    /// # Errors
    ///
    /// It fails as that method does.
    pub fn decode_syndromes(
        &mut self,
        syndromes: &[u64],
        errors: &mut [u64],
        outcomes: &mut [Outcome],
    ) -> Result<()> {
        Ok(self.engine.decode(Batch::of_syndromes(&self.strategy, syndromes, errors, outcomes)?)?)
    }

    /// Decodes `words`, and returns the name and the time of each phase.
    #[doc(hidden)]
    pub fn time_phases(&mut self, words: &mut [u64]) -> Vec<(&'static str, std::time::Duration)> {
        let outcomes = &mut vec![Outcome::Clean; words.len() / self.strategy.code().word_limbs()];
        let batch = Batch { syndromes: None, words, outcomes };
        self.engine.probe().map_or(Vec::new(), |probe| probe.time_phases(batch))
    }
}

impl fmt::Debug for Workspace {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Workspace").field("code", self.strategy.code()).finish_non_exhaustive()
    }
}
