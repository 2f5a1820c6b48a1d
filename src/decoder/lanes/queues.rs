//! Words waiting for enough company to fill a vector.

use bdlrpc_kernels::MAX_LANES;

use super::group::Group;
use crate::decoder::strategy::{Attempt, Heading};

/// A group of words, all due for the same step of the strategy.
#[derive(Default)]
pub(super) struct Round {
    pub(super) group: Group,
    pub(super) step: usize,
    /// How the word in each lane came to this step.
    pub(super) headings: [Heading; MAX_LANES],
}

impl Round {
    /// Has every word make the same `attempt`.
    #[inline]
    pub(super) fn set_attempt(&mut self, attempt: Attempt) {
        self.step = attempt.step;
        self.headings = [attempt.heading; MAX_LANES];
    }

    pub(super) fn attempt(&self, lane: usize) -> Attempt {
        Attempt { step: self.step, heading: self.headings[lane] }
    }
}

struct Waiting {
    word: usize,
    heading: Heading,
}

/// A queue of words for each step. It never allocates once it exists.
pub(super) struct Queues {
    lanes: usize,
    waiting: Vec<Vec<Waiting>>,
    /// How many queues hold a full group.
    full: usize,
}

impl Queues {
    pub(super) fn new(steps: usize, lanes: usize) -> Self {
        // Words are admitted a group at a time while no queue is full, which bounds their total.
        let capacity = (steps + 1) * lanes;
        let waiting = (0..steps).map(|_| Vec::with_capacity(capacity)).collect();
        Self { lanes, waiting, full: 0 }
    }

    pub(super) fn push(&mut self, word: usize, attempt: Attempt) {
        let queue = &mut self.waiting[attempt.step];
        queue.push(Waiting { word, heading: attempt.heading });
        self.full += usize::from(queue.len() == self.lanes);
    }

    /// A round that fills a vector, if there is one.
    #[inline]
    pub(super) fn pop_full(&mut self) -> Option<Round> {
        if self.full == 0 { None } else { self.pop(self.lanes) }
    }

    /// A round of any waiting words.
    pub(super) fn pop_any(&mut self) -> Option<Round> {
        self.pop(1)
    }

    fn pop(&mut self, at_least: usize) -> Option<Round> {
        let step = self.waiting.iter().position(|queue| queue.len() >= at_least)?;
        let queue = &mut self.waiting[step];
        let count = queue.len().min(self.lanes);
        let left = queue.len() - count;
        let group = Group::new(count, |lane| queue[left + lane].word);
        let mut headings = [Heading::Start; MAX_LANES];
        for (heading, waiting) in headings.iter_mut().zip(queue.drain(left..)) {
            *heading = waiting.heading;
        }
        self.full -= usize::from(count == self.lanes && left < self.lanes);
        Some(Round { group, step, headings })
    }
}
