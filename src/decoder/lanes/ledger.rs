//! Where the phases enter what became of each word. Outcomes are written here, and never read.

use bdlrpc_kernels::LaneSet;

use super::group::Group;
use crate::algebra::bits::{add, members};
use crate::decoder::engine::Batch;
use crate::{Failure, Outcome};

/// A batch in progress.
pub(super) struct Ledger<'a> {
    pub(super) batch: Batch<'a>,
    /// The failed words that the rescue is still to see, if the decoder has one.
    awaiting_rescue: Option<&'a mut Vec<usize>>,
}

impl<'a> Ledger<'a> {
    /// Starts with every word clean.
    pub(super) fn new(batch: Batch<'a>, awaiting_rescue: Option<&'a mut Vec<usize>>) -> Self {
        batch.outcomes.fill(Outcome::Clean);
        Self { batch, awaiting_rescue }
    }

    /// Enters a corrected word, and takes its `error` from it.
    pub(super) fn correct(&mut self, word: usize, error: &[u64], outcome: Outcome) {
        self.batch.outcomes[word] = outcome;
        add(&mut self.batch.words[word * error.len()..], error);
    }

    /// Enters the words in some `lanes` of a group as corrected. The caller removes their errors.
    #[inline]
    pub(super) fn correct_lanes(
        &mut self,
        group: &Group,
        lanes: LaneSet,
        ranks: &[u64],
        dimensions: &[u64],
    ) {
        let outcomes = &mut *self.batch.outcomes;
        for lane in members(lanes) {
            outcomes[group.words[lane]] =
                Outcome::solved(ranks[lane] as usize, dimensions[lane] as usize, false);
        }
    }

    /// Enters a failure. One for want of the right support stands unless the rescue corrects it.
    pub(super) fn fail(&mut self, word: usize, failure: Failure) {
        use Failure::{DegenerateSupport, IncompleteSupport, Inconsistent};
        self.batch.outcomes[word] = Outcome::Failed(failure);
        if let Some(awaiting) = &mut self.awaiting_rescue
            && matches!(failure, DegenerateSupport | IncompleteSupport | Inconsistent)
        {
            awaiting.push(word);
        }
    }

    /// [`Self::fail`] for the words in some `lanes` of a group.
    pub(super) fn fail_lanes(&mut self, group: &Group, lanes: LaneSet, failure: Failure) {
        group.words_in(lanes).for_each(|word| self.fail(word, failure));
    }

    /// Up to `lanes` words for the rescue, if `at_least` so many wait.
    #[inline]
    pub(super) fn next_to_rescue(&mut self, at_least: usize, lanes: usize) -> Option<Group> {
        let awaiting = self.awaiting_rescue.as_mut().filter(|words| words.len() >= at_least)?;
        let left = awaiting.len().saturating_sub(lanes);
        let group = Group::new(awaiting.len() - left, |lane| awaiting[left + lane]);
        awaiting.truncate(left);
        Some(group)
    }
}
