//! What a receiver tells an event loop: which packets it needs, and when it wants a tick.

use std::time::Instant;

use super::window::Held;
use super::{Progress, Receiver};
use crate::net::repair::Effort;

impl Receiver {
    /// The progress of each generation that it holds, and then of those before them that are wholly lost.
    ///
    /// It names no more lost ones than its window holds. Those after the last that it has met may not be sent
    /// yet, so only the sender can know that they are lost.
    pub fn progress(&self) -> impl Iterator<Item = Progress> {
        self.window.held.iter().map(|held| self.progress_of(held)).chain(self.wholly_lost())
    }

    fn progress_of(&self, held: &Held) -> Progress {
        let profile = &self.codes.get(held.id().code).profile;
        let k = profile.code.k();
        let has_failed = held.tried == held.store.size();
        let lacking = k.saturating_sub(held.store.rank()).max(has_failed.into());
        Progress {
            stream: held.id().stream,
            generation: held.id().number,
            packets: held.store.size() - (k - profile.rows(held.id())),
            needed: if held.recovered.is_some() { 0 } else { lacking },
        }
    }

    fn wholly_lost(&self) -> impl Iterator<Item = Progress> {
        // Until a stream is confirmed, the latest packet's claim is the best guess.
        let claimed = self.window.held.last().filter(|_| !self.options.join).map(|held| *held.id());
        let example = self.stream.map(|stream| stream.id()).or(claimed);
        example.into_iter().flat_map(move |id| {
            let own =
                self.window.held.iter().map(Held::id).filter(move |it| it.stream == id.stream);
            let numbers = own.map(|own| own.number);
            let first = self.next_generation();
            let end = numbers.clone().max().unwrap_or(0).min(first + self.options.window as u64);
            let is_lost = move |generation: &u64| numbers.clone().all(|held| held != *generation);
            // A generation of datagrams may be of any size.
            let needed = if id.framing.has_datagrams() {
                1
            } else {
                self.codes.get(id.code).profile.code.k()
            };
            let progress =
                move |generation| Progress { stream: id.stream, generation, packets: 0, needed };
            (first..end).filter(is_lost).map(progress)
        })
    }

    /// When a [tick](Self::tick) will next have something to do, if the time is `now` and no packet comes.
    ///
    /// That is at once if it holds packets that it has not tried or learned from, and otherwise at the next deadline.
    pub fn next_tick(&self, now: Instant) -> Option<Instant> {
        let wanted = |held: &Held| match held.recovered {
            None => held.has_news_for(Effort::Exhaustive).then_some(now),
            Some(recovered) => {
                let deadline = self.deadline()?;
                recovered.waiting_since.map_or(Some(now), |since| since.checked_add(deadline))
            }
        };
        let to_learn = self
            .learned
            .as_ref()
            .is_some_and(|learned| learned.has_news(self.front()))
            .then_some(now);
        self.window.held.iter().filter_map(wanted).chain(to_learn).min().map(|time| time.max(now))
    }
}
