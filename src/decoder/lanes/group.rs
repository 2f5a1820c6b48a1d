//! Which word of a batch each lane of a vector holds.

use std::borrow::Cow;

use bdlrpc_kernels::{Isa, LaneSet, MAX_LANES, Row, row};

use crate::algebra::Symbol;
use crate::algebra::bits::members;
use crate::batch::Order;

/// Words that go through the kernels together.
#[derive(Clone, Copy, Default)]
pub(super) struct Group {
    /// The word or bundle in each lane. Spare lanes repeat the last, which adds no elimination steps.
    pub(super) words: [usize; MAX_LANES],
    /// The lanes that matter.
    pub(super) lanes: LaneSet,
}

impl Group {
    /// The words `word(0)` to `word(count - 1)`, for a count from 1 to the lanes of a vector.
    pub(super) fn new(count: usize, word: impl Fn(usize) -> usize) -> Self {
        let words = std::array::from_fn(|lane| word(lane.min(count - 1)));
        Self { words, lanes: (1 << count) - 1 }
    }

    /// The groups that hold the `words` of a batch in order, on vectors of so many `lanes`.
    pub(super) fn cover(words: usize, lanes: usize) -> impl Iterator<Item = Self> {
        let firsts = (0..words).step_by(lanes);
        firsts.map(move |first| Self::new(lanes.min(words - first), |lane| first + lane))
    }

    /// Becomes the `count` words from `first` on, in place.
    #[inline]
    pub(super) fn move_to(&mut self, first: usize, count: usize) {
        for (lane, word) in self.words.iter_mut().enumerate() {
            *word = first + lane;
        }
        self.words[count..].fill(first + count - 1);
        self.lanes = (1 << count) - 1;
    }

    /// For a group of bundles, the group of one `member` of each.
    #[inline]
    pub(super) fn member(&self, order: Order, member: usize) -> Cow<'_, Self> {
        let word = |bundle: usize| bundle * order.get() + member;
        match order.is_interleaved() {
            true => Cow::Owned(Self { words: self.words.map(word), ..*self }),
            false => Cow::Borrowed(self),
        }
    }

    /// The words in some of the lanes.
    pub(super) fn words_in(&self, lanes: LaneSet) -> impl Iterator<Item = usize> {
        members(self.lanes & lanes).map(|lane| self.words[lane])
    }
}

/// Copies one lane of `rows` to the front of `buffer`, for code that works on a single word.
pub(super) fn copy_lane<'a, I: Isa, const L: usize>(
    rows: &[Row<I, L>],
    lane: usize,
    buffer: &'a mut [Symbol<L>],
) -> &'a mut [Symbol<L>] {
    for index in 0..rows.len() {
        buffer[index] = row::in_lane(&rows[index], lane);
    }
    &mut buffer[..rows.len()]
}

/// [`copy_lane`] for a basis, without the zeros that a lane of lower dimension has.
pub(super) fn copy_basis<'a, I: Isa, const L: usize>(
    rows: &[Row<I, L>],
    lane: usize,
    buffer: &'a mut [Symbol<L>],
) -> &'a mut [Symbol<L>] {
    let mut dimension = 0;
    for row in rows {
        let element = row::in_lane(row, lane);
        if element != [0; L] {
            buffer[dimension] = element;
            dimension += 1;
        }
    }
    &mut buffer[..dimension]
}
