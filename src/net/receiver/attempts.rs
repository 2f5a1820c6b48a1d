//! Making the attempts at repair that are due.

use rayon::prelude::*;

use super::{Deliver, Receiver};
use crate::net::repair::Effort;

impl Receiver {
    pub(super) fn try_everything(&mut self, deliver: Deliver<'_>) {
        self.request_everything();
        self.work(deliver);
    }

    pub(super) fn request_everything(&mut self) {
        self.window.held.iter_mut().for_each(|held| _ = held.request(Effort::Exhaustive));
    }

    /// Makes the attempts that are due, and delivers what can be delivered.
    pub(super) fn work(&mut self, deliver: Deliver<'_>) {
        if self.window.is_over() {
            self.request_everything();
        }
        self.attempt_due();
        self.choose_stream(deliver);
        self.deliver_ready(deliver);
        let joins = |receiver: &Self| receiver.options.join && receiver.next_generation() == 0;
        while (joins(self) || self.window.is_over()) && self.skip_gap(deliver) {}
    }

    pub(super) fn attempt_due(&mut self) {
        let Self { ref codes, ref mut window, .. } = *self;
        let due = window.held.iter().filter(|held| held.due.is_some()).count();
        if self.in_batch && due > 1 {
            window.held.par_iter_mut().for_each(|held| held.attempt(codes));
        } else {
            window.held.iter_mut().for_each(|held| held.attempt(codes));
        }
        self.stats.attempts += due as u64;
        self.has_work = false;
    }
}
