//! Choosing the stream to deliver, and following a sender that restarts.

use std::collections::VecDeque;

use super::deadline::LearnedDeadline;
use super::stream::Stream;
use super::window::Held;
use super::{Deliver, Event, Receiver};
use crate::net::wire::GenerationId;

/// How many other streams of each kind a following receiver remembers.
const REMEMBERED: usize = 64;

/// The streams that a following receiver has met besides its own, with the latest first.
#[derive(Default)]
pub(super) struct Others {
    left: VecDeque<Left>,
    /// The identifiers of those that it has recovered nothing of.
    untaken: VecDeque<u64>,
}

struct Left {
    identifier: u64,
    /// The packets that have come since.
    late_packets: usize,
}

impl Receiver {
    pub(super) fn stream_of(&self, id: &GenerationId) -> Stream {
        Stream::new(*id, self.codes.get(id.code).profile.capacity(id))
    }

    /// Accounts for a packet of a stream that is not its own. Returns false if it has left that one.
    pub(super) fn may_follow(&mut self, id: &GenerationId) -> bool {
        let Others { left, untaken } = &mut self.others;
        if let Some(left) = left.iter_mut().find(|left| left.identifier == id.stream) {
            // A few packets may just have been overtaken.
            left.late_packets += 1;
            let is_repeat = left.late_packets == self.codes.get(id.code).profile.code.k();
            self.stats.repeated_streams += u64::from(is_repeat);
            return false;
        }
        if !untaken.contains(&id.stream) {
            untaken.truncate(REMEMBERED - 1);
            untaken.push_front(id.stream);
            self.stats.unrecovered_streams += 1;
        }
        true
    }

    /// Takes the stream of a recovered generation, if there is none yet or if it follows restarts.
    pub(super) fn choose_stream(&mut self, deliver: Deliver<'_>) {
        let current = self.stream;
        let follows = self.options.follow;
        let is_new = |held: &&Held| {
            held.recovered.is_some()
                && current.is_none_or(|stream| follows && stream.identifier() != held.id().stream)
        };
        let Some(held) = self.window.held.iter().find(is_new) else { return };
        let new = self.stream_of(held.id());
        let start = held.first_used;
        if let Some(old) = current {
            self.leave(old.identifier(), deliver);
            deliver(Event::Restart { stream: new.identifier() });
        }
        let untaken = &mut self.others.untaken;
        if let Some(place) = untaken.iter().position(|&identifier| identifier == new.identifier()) {
            untaken.remove(place);
            self.stats.unrecovered_streams -= 1;
        }
        // A stream whose packets are mingled with the new one's may yet get its turn.
        let may_come_next =
            |held: &Held| held.last_used > start && untaken.contains(&held.id().stream);
        self.window.release_where(|held| !new.includes(held.id()) && !may_come_next(held));
        self.stream = Some(new);
    }

    /// Delivers what it can of its stream, which has this `identifier`, and reports the rest as lost.
    fn leave(&mut self, identifier: u64, deliver: Deliver<'_>) {
        self.request_everything();
        self.attempt_due();
        self.give_up_waiting(deliver);
        self.stream.take().expect("there is a current stream").abandon(deliver);
        self.gaps.clear();
        self.learned.iter_mut().for_each(LearnedDeadline::restart);
        self.others.left.truncate(REMEMBERED - 1);
        self.others.left.push_front(Left { identifier, late_packets: 0 });
    }
}
