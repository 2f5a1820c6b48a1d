//! The boundary between the batch API and the code that decodes.

use crate::Outcome;

/// Words to decode on one thread. The lengths agree.
pub(super) struct Batch<'a> {
    /// The words' syndromes, if the caller has them. `words` then starts as zeros.
    pub(super) syndromes: Option<&'a [u64]>,
    pub(super) words: &'a mut [u64],
    pub(super) outcomes: &'a mut [Outcome],
}

/// A decoder with its scratch space.
pub(super) trait Engine: Send + Sync {
    /// Subtracts each word's error, or writes the error itself if the batch has syndromes.
    ///
    /// Returns whether every symbol was an element of the field.
    fn decode(&mut self, batch: Batch<'_>) -> bool;

    /// [`Self::decode`] for errors whose symbols lie in the span of an independent `basis`.
    fn decode_within(&mut self, batch: Batch<'_>, basis: &[u64]) -> bool;

    /// For words that are errors of `rank`, counts those whose last candidate is their support.
    fn count_exact_supports(&mut self, batch: Batch<'_>, rank: usize) -> usize;

    /// The name and the time of each phase, if the engine has any.
    #[cfg(feature = "unstable-phase-timing")]
    fn time_phases(&mut self, _: Batch<'_>) -> Vec<(&'static str, std::time::Duration)> {
        Vec::new()
    }

    /// Another engine, for another thread.
    fn fork(&self) -> Box<dyn Engine>;
}
