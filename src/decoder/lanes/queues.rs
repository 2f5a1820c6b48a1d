//! Words waiting for enough company to fill a vector.

use std::marker::PhantomData;

use bdlrpc_kernels::{Isa, Vector};

use crate::group::Group;

/// A queue of words for each step. It never allocates once it exists.
pub(super) struct Queues<I> {
    waiting: Vec<Vec<usize>>,
    /// How many queues hold a full group.
    full: usize,
    lanes: PhantomData<I>,
}

impl<I: Isa> Queues<I> {
    const LANES: usize = Vector::<I>::LANES;

    pub(super) fn new(steps: usize) -> Self {
        // Words are admitted a group at a time while no queue is full, which bounds their total.
        let capacity = (steps + 1) * Self::LANES;
        let waiting = (0..steps).map(|_| Vec::with_capacity(capacity)).collect();
        Self { waiting, full: 0, lanes: PhantomData }
    }

    pub(super) fn push(&mut self, step: usize, word: usize) {
        let queue = &mut self.waiting[step];
        queue.push(word);
        self.full += usize::from(queue.len() == Self::LANES);
    }

    /// A full group and its step, if there is one.
    pub(super) fn pop_full(&mut self) -> Option<(Group, usize)> {
        if self.full == 0 { None } else { self.pop(Self::LANES) }
    }

    /// Any waiting words and their step.
    pub(super) fn pop_any(&mut self) -> Option<(Group, usize)> {
        self.pop(1)
    }

    fn pop(&mut self, at_least: usize) -> Option<(Group, usize)> {
        let index = self.waiting.iter().position(|queue| queue.len() >= at_least)?;
        let queue = &mut self.waiting[index];
        let count = queue.len().min(Self::LANES);
        let left = queue.len() - count;
        let group = Group::new(count, |lane| queue[left + lane]);
        queue.truncate(left);
        self.full -= usize::from(count == Self::LANES && left < Self::LANES);
        Some((group, index))
    }
}

/// Queues are empty between batches. A derived clone would lose their capacity.
impl<I: Isa> Clone for Queues<I> {
    fn clone(&self) -> Self {
        Self::new(self.waiting.len())
    }
}
