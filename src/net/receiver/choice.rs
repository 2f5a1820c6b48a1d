//! Choosing the stream to deliver, and following a sender that restarts.

use super::stream::Stream;
use super::window::Held;
use super::{Deliver, Event, Receiver};
use crate::net::wire::GenerationId;

/// How many of the streams that it has left a following receiver remembers.
const REMEMBERED: usize = 64;

impl Receiver {
    pub(super) fn stream_of(&self, id: &GenerationId) -> Stream {
        Stream::new(*id, self.codes.get(id.code).profile.capacity(id))
    }

    /// Takes the stream of a recovered generation, if there is none yet or if it follows restarts.
    pub(super) fn choose_stream(&mut self, deliver: Deliver<'_>) {
        let current = self.stream;
        let may_change = current.is_none() || self.options.follow;
        let is_new = |held: &&Held| {
            held.recovered.is_some()
                && current.is_none_or(|stream| stream.identifier() != held.id().stream)
        };
        let Some(held) = self.window.held.iter().find(is_new).filter(|_| may_change) else {
            return;
        };
        let new = self.stream_of(held.id());
        if current.is_some() {
            self.give_up_waiting(deliver);
            let old = self.stream.take().expect("there is a current stream");
            old.abandon(deliver);
            self.left_behind.truncate(REMEMBERED - 1);
            self.left_behind.push_front(old.identifier());
            deliver(Event::Restart { stream: new.identifier() });
        }
        self.window.release_where(|held| !new.includes(held.id()));
        self.stream = Some(new);
    }
}
