//! Delivering recovered generations in order, giving up on gaps, and counting both.

use std::ops::Range;

use super::window::Held;
use super::{Deliver, Receiver};
use crate::net::repair::Effort;

pub(super) const REMEMBERED_GAPS: usize = 1024;

impl Receiver {
    /// The stream's latest generation that is recovered or past.
    pub(super) fn front(&self) -> Option<u64> {
        let stream = self.stream?;
        let recovered = self
            .window
            .held
            .iter()
            .filter(|held| held.recovered.is_some() && stream.includes(held.id()));
        recovered.map(|held| held.id().number).chain(stream.next.checked_sub(1)).max()
    }

    fn count_as_lost(&mut self, generations: Range<u64>) {
        self.stats.lost_generations += generations.end - generations.start;
        if self.gaps.len() == REMEMBERED_GAPS {
            self.gaps.pop_front();
        }
        self.gaps.push_back(generations);
    }

    /// Whether it gave up a `generation` of its stream, as far as it remembers.
    pub(super) fn has_given_up(&self, generation: u64) -> bool {
        self.gaps
            .iter()
            .rev()
            .take_while(|gap| gap.end > generation)
            .any(|gap| gap.start <= generation)
    }

    /// The place of the stream's earliest generation that is recovered.
    fn earliest_recovered(&self) -> Option<usize> {
        let stream = self.stream?;
        let is_ready =
            |(_, held): &(usize, &Held)| held.recovered.is_some() && stream.includes(held.id());
        let ready = self.window.held.iter().enumerate().filter(is_ready);
        Some(ready.min_by_key(|(_, held)| held.id().number)?.0)
    }

    pub(super) fn deliver_ready(&mut self, deliver: Deliver<'_>) {
        while let Some(index) = self.earliest_recovered()
            && self.window.held[index].id().number <= self.next_generation()
        {
            self.settle(index, deliver);
        }
    }

    /// Gives up on all before the earliest recovered generation. Returns false if there is none.
    pub(super) fn skip_gap(&mut self, deliver: Deliver<'_>) -> bool {
        let Some(index) = self.earliest_recovered() else { return false };
        let number = self.window.held[index].id().number;
        let earlier = self.window.held.iter_mut().filter(|held| held.id().number < number);
        let newly_due =
            earlier.map(|held| held.request(Effort::Exhaustive)).filter(|&is_due| is_due);
        if newly_due.count() > 0 {
            self.attempt_due();
        } else {
            self.settle(index, deliver);
        }
        self.deliver_ready(deliver);
        true
    }

    /// Delivers the recovered generation at `index`, or drops it if it belongs to another run.
    fn settle(&mut self, index: usize, deliver: Deliver<'_>) {
        let held = &self.window.held[index];
        let id = *held.id();
        let (Some(stream), Some(recovered)) = (&mut self.stream, held.recovered) else { return };
        let Some(skipped) = id.number.checked_sub(stream.next) else {
            return self.window.release(index);
        };
        if !stream.fits(&id, &recovered.contents) || stream.is_forked && skipped > 0 {
            stream.is_forked = true;
            return self.window.release(index);
        }
        stream.deliver(&id, recovered.contents, &held.message, deliver);
        self.stats.generations += 1;
        self.stats.missing_packets += (id.n - held.store.rank()) as u64;
        self.stats.corrupt_packets += recovered.repaired.corrupt_packets as u64;
        self.stats.corrected_words += recovered.repaired.corrected_words as u64;
        if skipped > 0 {
            self.count_as_lost(id.number - skipped..id.number);
        }
        self.release_passed();
    }

    fn release_passed(&mut self) {
        let Some(stream) = self.stream else { return };
        self.window.release_where(|held| {
            let id = held.id();
            id.stream == stream.identifier() && (id.number < stream.next || !stream.includes(id))
        });
    }

    pub(super) fn give_up_waiting(&mut self, deliver: Deliver<'_>) {
        while self.skip_gap(deliver) {}
        while let Some(stream) = &mut self.stream
            && self
                .window
                .held
                .iter()
                .any(|held| stream.includes(held.id()) && stream.give_up(held.id(), deliver))
        {
            let next = self.next_generation();
            self.count_as_lost(next - 1..next);
            self.release_passed();
        }
    }
}
