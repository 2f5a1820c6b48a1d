//! Taking a packet in: whether it is welcome, where it goes, and which attempts it makes due.

use super::stream::Stream;
use super::{Deliver, Pace, Receiver};
use crate::net::repair::Effort;
use crate::net::wire::{GenerationId, Packet, Rejection};

/// The latest packets, which are all of one generation.
pub(super) struct Run {
    id: GenerationId,
    packets: usize,
}

impl Receiver {
    /// Adds a packet to its generation, and notes which attempts that makes due.
    pub(super) fn take(&mut self, bytes: &[u8], deliver: Deliver<'_>) -> Result<(), Rejection> {
        let admitted =
            Packet::parse(bytes).and_then(|packet| self.admit(&packet.id).map(|()| packet));
        let packet = admitted.inspect_err(|_| self.stats.rejected_packets += 1)?;
        let id = packet.id;
        self.stats.packets += 1;
        self.note_run(id);
        if self.window.touch(&id).is_none() && !self.make_room(id, deliver) {
            return Ok(());
        }
        let is_patient = self.expects_more(&id);
        let held = self.window.held.last_mut().expect("it was just touched");
        if held.recovered.is_some() {
            return Ok(());
        }
        held.store.insert(&packet);
        let message = self.codes.get(id.code).profile.message_sources;
        let is_cheap = held.store.rank() == id.n || held.tried == 0 && held.store.isolates(message);
        if is_cheap || !is_patient {
            self.has_work |= held.request(Effort::Quick);
        }
        Ok(())
    }

    /// Whether the generation in hand will probably get more packets, which make its repair cheaper.
    fn expects_more(&self, id: &GenerationId) -> bool {
        /// A sender that stops on feedback needs at most this many packets beyond k.
        const TIGHT: usize = 8;

        let is_ample = self.last_run >= id.n.min(self.codes.get(id.code).profile.code.k() + TIGHT);
        let so_far = self.run.as_ref().map_or(0, |run| run.packets);
        match self.options.pace {
            Pace::Adaptive => is_ample && so_far < self.last_run,
            Pace::Eager => false,
            Pace::Patient => true,
        }
    }

    fn admit(&mut self, id: &GenerationId) -> Result<(), Rejection> {
        if !self.codes.find(id.code).ok_or(Rejection::OtherCode)?.allows(id) {
            return Err(Rejection::Malformed);
        }
        let is_wanted = self.options.stream.is_none_or(|wanted| wanted == id.stream);
        let may_follow = || self.options.follow && !self.left_behind.contains(&id.stream);
        let is_welcome = |stream: Stream| {
            stream.includes(id) || stream.identifier() != id.stream && may_follow()
        };
        if is_wanted && self.stream.is_none_or(is_welcome) {
            Ok(())
        } else {
            Err(Rejection::OtherStream)
        }
    }

    /// When the packets move on from a generation, it may have all that it will get.
    fn note_run(&mut self, id: GenerationId) {
        if let Some(run) = self.run.as_mut().filter(|run| run.id == id) {
            return run.packets += 1;
        }
        let Some(ended) = self.run.replace(Run { id, packets: 1 }) else { return };
        let is_whole_run = ended.packets >= self.codes.get(ended.id.code).profile.code.k();
        if is_whole_run {
            self.last_run = ended.packets;
        }
        // Generations that take turns would get a try at every packet, so only the earliest does.
        let is_awaited = ended.id.number == self.next_generation();
        if let Some(held) = self.window.held.last_mut().filter(|held| *held.id() == ended.id) {
            self.has_work |= match (is_whole_run, is_awaited) {
                (true, _) => held.request(Effort::Thorough),
                (false, true) => held.request(Effort::Quick),
                (false, false) => false,
            };
        }
    }

    /// Starts holding a new generation. Returns false if its time has passed.
    fn make_room(&mut self, id: GenerationId, deliver: Deliver<'_>) -> bool {
        let has_passed = |receiver: &Self| {
            receiver.stream.is_some_and(|stream| id.number < stream.next && stream.includes(&id))
        };
        if has_passed(self) {
            return false;
        }
        while self.window.is_over() {
            let victim = self.window.victim();
            if self.has_work || self.window.held[victim].request(Effort::Thorough) {
                self.work(deliver);
            } else if !self.skip_gap(deliver) {
                self.window.release(victim);
            }
        }
        self.window.add(id, self.codes.get(id.code).profile.code.k());
        self.window.touch(&id);
        // The new one may fill the window, which ends the wait of any that is recovered.
        self.has_work |= self.window.is_over();
        true
    }
}
