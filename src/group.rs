//! Which word of a batch each lane of a vector holds.

use bdlrpc_kernels::{Isa, LaneSet, MAX_LANES, Vector};

/// Words that go through the kernels together.
#[derive(Clone, Copy)]
pub(crate) struct Group {
    /// The word in each lane. Spare lanes repeat the last word, which adds no elimination steps.
    pub(crate) words: [usize; MAX_LANES],
    /// The lanes that matter.
    pub(crate) lanes: LaneSet,
}

impl Group {
    /// The words `word(0)` to `word(count - 1)`, for a count from 1 to the lanes of a vector.
    pub(crate) fn new(count: usize, word: impl Fn(usize) -> usize) -> Self {
        let words = std::array::from_fn(|lane| word(lane.min(count - 1)));
        Self { words, lanes: (1 << count) - 1 }
    }

    /// The groups that hold the words of a batch, in order.
    pub(crate) fn cover<I: Isa>(words: usize) -> impl Iterator<Item = Self> {
        let lanes = Vector::<I>::LANES;
        (0..words)
            .step_by(lanes)
            .map(move |first| Self::new(lanes.min(words - first), |i| first + i))
    }

    /// The words in some of the lanes.
    pub(crate) fn words_in(&self, lanes: LaneSet) -> impl Iterator<Item = usize> {
        members(self.lanes & lanes).map(|lane| self.words[lane])
    }
}

/// The lanes of a set, in order.
pub(crate) fn members(mut set: LaneSet) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let lane = (set != 0).then_some(set.trailing_zeros() as usize % MAX_LANES);
        set &= set.wrapping_sub(1);
        lane
    })
}
