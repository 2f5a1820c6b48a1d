//! Where the phases enter what became of each word. Outcomes are written here, and never read.

use bdlrpc_kernels::{Columns, Combinations, Isa, LaneSet};

use super::group::Group;
use super::planes::FactoredErrors;
use crate::algebra::Symbol;
use crate::algebra::bits::{add, members};
use crate::decoder::engine::{Batch, Input};
use crate::{Failure, Outcome};

/// Where the words of a batch come from, and where their errors go.
pub(super) enum Data<'a> {
    /// The caller's, as in a [`Batch`].
    Words { syndromes: Option<&'a [u64]>, words: &'a mut [u64] },
    /// Those that were taken from bit planes.
    Staged { syndromes: Columns<&'a [u64]>, errors: FactoredErrors<'a> },
}

/// What the syndromes of a group are loaded from.
#[derive(Clone, Copy)]
pub(super) enum Source<'a> {
    Caller(Input<'a>),
    Stage(Columns<&'a [u64]>),
}

/// A batch in progress.
pub(super) struct Ledger<'a> {
    data: Data<'a>,
    outcomes: &'a mut [Outcome],
    /// The failed words that the rescue is still to see, if the decoder has one.
    awaiting_rescue: Option<&'a mut Vec<usize>>,
}

impl<'a> Ledger<'a> {
    /// Starts with every word clean.
    pub(super) fn new(
        data: Data<'a>,
        outcomes: &'a mut [Outcome],
        awaiting_rescue: Option<&'a mut Vec<usize>>,
    ) -> Self {
        outcomes.fill(Outcome::Clean);
        Self { data, outcomes, awaiting_rescue }
    }

    pub(super) fn of_batch(batch: Batch<'a>, awaiting_rescue: Option<&'a mut Vec<usize>>) -> Self {
        let Batch { syndromes, words, outcomes } = batch;
        Self::new(Data::Words { syndromes, words }, outcomes, awaiting_rescue)
    }

    /// The number of words.
    pub(super) fn words(&self) -> usize {
        self.outcomes.len()
    }

    #[inline]
    pub(super) fn source(&self) -> Source<'_> {
        match &self.data {
            Data::Words { syndromes, words } => Source::Caller(Input::new(*syndromes, words)),
            Data::Staged { syndromes, .. } => Source::Stage(*syndromes),
        }
    }

    /// Enters a corrected word, and takes its `error` from it. That may use the error up.
    pub(super) fn correct<const L: usize>(
        &mut self,
        word: usize,
        error: &mut [Symbol<L>],
        outcome: Outcome,
    ) {
        self.outcomes[word] = outcome;
        match &mut self.data {
            Data::Words { words, .. } => {
                add(&mut words[word * error.len() * L..], error.as_flattened())
            }
            Data::Staged { errors, .. } => errors.set(word, error),
        }
    }

    /// Takes their `errors` from the words of `n` symbols in some `lanes` of a group.
    pub(super) fn remove_errors<I: Isa, const L: usize>(
        &mut self,
        isa: I,
        group: &Group,
        lanes: LaneSet,
        errors: Combinations<'_, I, L>,
        n: usize,
    ) {
        match &mut self.data {
            Data::Words { words, .. } => errors.add_to(isa, lanes, &group.words, words, n * L),
            Data::Staged { errors: staged, .. } => staged.set_lanes(isa, group, lanes, errors),
        }
    }

    /// Enters the words in some `lanes` of a group as corrected. Their errors are still to be removed.
    #[inline]
    pub(super) fn correct_lanes(
        &mut self,
        group: &Group,
        lanes: LaneSet,
        ranks: &[u64],
        dimensions: &[u64],
    ) {
        let outcomes = &mut *self.outcomes;
        for lane in members(lanes) {
            outcomes[group.words[lane]] =
                Outcome::solved(ranks[lane] as usize, dimensions[lane] as usize, false);
        }
    }

    /// Enters a failure. One for want of the right support stands unless the rescue corrects it.
    pub(super) fn fail(&mut self, word: usize, failure: Failure) {
        use Failure::{DegenerateSupport, IncompleteSupport, Inconsistent};
        self.outcomes[word] = Outcome::Failed(failure);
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
