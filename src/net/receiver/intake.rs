//! Taking a packet in: whether it is welcome, where it goes, and which attempts it makes due.

use super::stream::Stream;
use super::{Deliver, Pace, Receiver};
use crate::net::repair::Effort;
use crate::net::wire::{GenerationId, Packet, Rejection};

/// The latest packets, which are all of one generation.
pub(super) struct Run {
    id: GenerationId,
    packets: usize,
    /// Whether it starts again a stream that has ended.
    is_repeat: bool,
}

impl Receiver {
    /// Adds a packet to its generation, and notes which attempts that makes due.
    pub(super) fn take(&mut self, bytes: &[u8], deliver: Deliver<'_>) -> Result<(), Rejection> {
        let packet =
            self.admit(bytes, deliver).inspect_err(|_| self.stats.rejected_packets += 1)?;
        let id = packet.id;
        self.stats.packets += 1;
        if self.stream.is_some_and(|stream| stream.identifier() == id.stream) {
            self.stats.late_packets += u64::from(self.has_given_up(id.number));
            self.learned.iter_mut().for_each(|learned| learned.note_packet(id.number));
        }
        let starts_run = self.note_run(id);
        let is_new = !self.window.touch(&id, self.packet_count());
        if is_new && !(starts_run && self.make_room(id)) {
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
        // A new one may fill the window, which ends the wait of any that is recovered.
        if is_new && self.window.is_over() {
            self.work(deliver);
        }
        Ok(())
    }

    /// A clock that does not depend on which packets were welcome.
    fn packet_count(&self) -> u64 {
        self.stats.packets + self.stats.rejected_packets
    }

    /// Whether the generation in hand will probably get more packets, which make its repair cheaper.
    fn expects_more(&self, id: &GenerationId) -> bool {
        /// A sender that stops on feedback needs at most this many packets beyond k.
        const TIGHT: usize = 8;

        let profile = &self.codes.get(id.code).profile;
        let k = profile.code.k();
        let is_ample = self.last_run >= id.n.min(k + TIGHT) && profile.rows(id) == k;
        let so_far = self.run.as_ref().map_or(0, |run| run.packets);
        match self.options.pace {
            Pace::Adaptive => is_ample && so_far < self.last_run,
            Pace::Eager => false,
            Pace::Patient => true,
        }
    }

    fn admit<'a>(
        &mut self,
        bytes: &'a [u8],
        deliver: Deliver<'_>,
    ) -> Result<Packet<'a>, Rejection> {
        let packet = Packet::parse(bytes)?;
        let id = &packet.id;
        if !self.codes.find(id.code).ok_or(Rejection::OtherCode)?.allows(id) {
            return Err(Rejection::Malformed);
        }
        if self.options.stream.is_some_and(|wanted| wanted != id.stream) {
            return Err(Rejection::OtherStream);
        }
        if self.must_catch_up_before(id) {
            self.try_everything(deliver);
        }
        let is_welcome = match self.stream {
            Some(stream) if stream.identifier() == id.stream => stream.includes(id),
            _ if self.options.follow => self.may_follow(id),
            stream => stream.is_none(),
        };
        if is_welcome { Ok(packet) } else { Err(Rejection::OtherStream) }
    }

    /// Whether the fate of a packet of the generation `next` could depend on an attempt that was put off.
    fn must_catch_up_before(&self, next: &GenerationId) -> bool {
        let Some(run) = self.run.as_ref().filter(|run| run.id != *next) else { return false };
        let may_choose_stream =
            self.stream.is_none_or(|stream| stream.identifier() != run.id.stream);
        let may_repeat = self.options.follow && next.number == 0;
        let mut rivals = self.window.held.iter();
        let has_rival = rivals.any(|held| {
            let is_in_its_place =
                held.id().number == next.number && held.id().stream == next.stream;
            is_in_its_place && (held.id() != next || held.due == Some(Effort::Exhaustive))
        });
        may_choose_stream || may_repeat || has_rival || self.window.is_over()
    }

    /// Counts a packet of the generation `id`. Returns whether it starts a run.
    fn note_run(&mut self, id: GenerationId) -> bool {
        if let Some(run) = self.run.as_mut().filter(|run| run.id == id) {
            run.packets += 1;
            if run.is_repeat && run.packets >= self.codes.get(id.code).profile.rows(&id) {
                run.is_repeat = false;
                self.stats.repeated_streams += 1;
            }
            return false;
        }
        let has_ended =
            |stream: Stream| stream.includes(&id) && stream.is_finished() && stream.next > 1;
        let is_repeat = self.options.follow && id.number == 0 && self.stream.is_some_and(has_ended);
        if let Some(ended) = self.run.replace(Run { id, packets: 1, is_repeat }) {
            self.end_run(ended);
        }
        true
    }

    /// When the packets move on from a generation, it may have all that it will get.
    fn end_run(&mut self, ended: Run) {
        let is_whole_run = ended.packets >= self.codes.get(ended.id.code).profile.rows(&ended.id);
        if is_whole_run {
            self.last_run = ended.packets;
        }
        // Generations that take turns would get a try at every packet, so only the earliest does.
        let is_awaited = ended.id.number == self.next_generation();
        if let Some(held) = self.window.held.last_mut().filter(|held| *held.id() == ended.id) {
            self.has_work |= match (is_whole_run, is_awaited) {
                (true, _) => held.request(Effort::Exhaustive),
                (false, true) => held.request(Effort::Quick),
                (false, false) => false,
            };
        }
    }

    /// Starts holding a new generation. Returns false if its time has passed.
    fn make_room(&mut self, id: GenerationId) -> bool {
        if self.stream.is_some_and(|stream| id.number < stream.next && stream.includes(&id)) {
            return false;
        }
        // The receiver decodes all that it holds before the window overflows, so no victim could be recovered.
        while self.window.is_over() {
            self.window.release(self.window.victim(self.packet_count()));
        }
        self.window.add(id, &self.codes.get(id.code).profile, self.packet_count());
        true
    }
}
