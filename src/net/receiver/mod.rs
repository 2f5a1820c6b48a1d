//! From packets back to bytes, in order.
//!
//! Anyone's packets can arrive, so a header is only a claim. It decides which generation a packet
//! joins, and nothing else. The stream that is taken, its length and its position all come from
//! generations whose checksum holds.

mod builder;
mod codes;
mod report;
mod stream;
mod window;

use std::collections::VecDeque;
use std::fmt;
use std::time::Instant;

use rayon::prelude::*;

use builder::Options;
pub use builder::{Pace, ReceiverBuilder};
use codes::Codes;
pub use report::{Event, Progress, Stats};
use stream::Stream;
use window::{Held, Window};

use super::profile::Profile;
use super::repair::Effort;
use super::wire::{GenerationId, Packet, Rejection};
use crate::Code;

/// How many of the streams that it has left a following receiver remembers.
const REMEMBERED: usize = 64;

type Deliver<'a> = &'a mut dyn FnMut(Event<'_>);

/// Recovers one stream from packets in any order, and delivers it in order.
///
/// It holds a bounded number of generations. When they fill its window, it gives up on any that hold
/// up a recovered one. Unless told which stream to take, it takes the first of which it recovers a generation.
///
/// ```
/// use bdlrpc::net::{self, Event, Receiver, Sender};
///
/// let code = net::default_code();
/// let mut sender = Sender::builder(&code, 7).build()?;
/// sender.load(b"hello")?;
/// let mut packet = vec![0; sender.packet_size()];
/// let mut receiver = Receiver::builder(&code).build()?;
/// while !receiver.is_finished() {
///     sender.emit(&mut packet)?;
///     receiver.push(&packet, |event| {
///         assert!(matches!(event, Event::Data { bytes: b"hello", .. }));
///     })?;
/// }
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub struct Receiver {
    options: Options,
    codes: Codes,
    window: Window,
    stream: Option<Stream>,
    left_behind: VecDeque<u64>,
    run: Option<Run>,
    /// How many packets the last generation came in.
    last_run: usize,
    /// Whether an attempt is due, and whether attempts may use other threads.
    has_work: bool,
    in_batch: bool,
    stats: Stats,
}

/// The latest packets, which are all of one generation.
struct Run {
    id: GenerationId,
    packets: usize,
}

impl Receiver {
    /// Starts a receiver for packets that were sent with `code`.
    ///
    /// If that is a [`Preset`](super::Preset) or the [default code](super::default_code), it takes
    /// all of those.
    pub fn builder(code: &Code) -> ReceiverBuilder {
        ReceiverBuilder::new(Some(code))
    }

    /// Starts a receiver for packets that were sent with any built-in code.
    pub fn for_presets() -> ReceiverBuilder {
        ReceiverBuilder::new(None)
    }

    fn new(options: Options, own: Option<Profile>, takes_built_in: bool) -> Self {
        Self {
            options,
            codes: Codes::new(own, takes_built_in),
            window: Window::new(options.window),
            stream: None,
            left_behind: VecDeque::new(),
            run: None,
            last_run: 0,
            has_work: false,
            in_batch: false,
            stats: Stats::default(),
        }
    }

    /// Whether every generation of the stream has been delivered or reported lost.
    pub fn is_finished(&self) -> bool {
        self.stream.is_some_and(|stream| stream.is_finished())
    }

    /// The stream's length, once a checksum has confirmed it.
    pub fn length(&self) -> Option<u64> {
        self.stream?.length()
    }

    /// The first generation that is neither delivered nor reported lost. No earlier one is wanted.
    pub fn next_generation(&self) -> u64 {
        self.stream.map_or(0, |stream| stream.next)
    }

    /// The progress of each generation that it holds.
    pub fn progress(&self) -> impl Iterator<Item = Progress> {
        self.window.held.iter().map(|held| {
            let k = self.codes.get(held.id().code).profile.code.k();
            let has_failed = held.tried == held.store.size();
            let lacking = k.saturating_sub(held.store.rank()).max(has_failed.into());
            Progress {
                stream: held.id().stream,
                generation: held.id().number,
                packets: held.store.size(),
                needed: if held.recovered.is_some() { 0 } else { lacking },
            }
        })
    }

    /// Counts of what it has taken and repaired.
    pub fn stats(&self) -> Stats {
        self.stats
    }

    /// Takes a packet, and gives `deliver` whatever that settles.
    ///
    /// # Errors
    ///
    /// A [`Rejection`] says why the packet was set aside. Later packets are still welcome.
    pub fn push(
        &mut self,
        packet: &[u8],
        mut deliver: impl FnMut(Event<'_>),
    ) -> Result<(), Rejection> {
        self.take(packet, &mut deliver)?;
        if self.has_work {
            self.work(&mut deliver);
        }
        Ok(())
    }

    /// [Pushes](Self::push) many packets, and repairs their generations side by side on the current
    /// [`rayon`] pool. `reject` hears of each packet that is set aside.
    pub fn push_all<'a>(
        &mut self,
        packets: impl IntoIterator<Item = &'a [u8]>,
        mut reject: impl FnMut(Rejection),
        mut deliver: impl FnMut(Event<'_>),
    ) {
        self.in_batch = rayon::current_num_threads() > 1;
        for packet in packets {
            self.take(packet, &mut deliver).unwrap_or_else(&mut reject);
            // Until a stream is taken, each result decides which packets are welcome.
            if self.has_work && !(self.in_batch && self.stream.is_some()) {
                self.work(&mut deliver);
            }
        }
        self.work(&mut deliver);
        self.in_batch = false;
    }

    /// Tells it that the time is `now`. Call it when the input pauses, and regularly for a deadline.
    ///
    /// It tries every generation that has news, and gives up on those that have held up a later one
    /// for the [deadline](ReceiverBuilder::deadline).
    pub fn tick(&mut self, now: Instant, mut deliver: impl FnMut(Event<'_>)) {
        self.try_everything(&mut deliver);
        let Some(deadline) = self.options.deadline else { return };
        let mut overdue = None;
        for held in &mut self.window.held {
            if let Some(recovered) = &mut held.recovered
                && now.duration_since(*recovered.waiting_since.get_or_insert(now)) >= deadline
            {
                overdue = overdue.max(Some(held.store.id.number));
            }
        }
        while overdue >= Some(self.next_generation()) && self.skip_gap(&mut deliver) {}
    }

    /// Stops waiting for the generations that it holds, as on a timeout. Later ones may still come.
    ///
    /// It gives up only as far as it has evidence for: up to the last generation that it recovers,
    /// and then those that follow on without a gap.
    pub fn flush(&mut self, mut deliver: impl FnMut(Event<'_>)) {
        self.try_everything(&mut deliver);
        self.give_up_waiting(&mut deliver);
    }

    /// [Flushes](Self::flush), and reports the rest of the stream as lost.
    pub fn finish(mut self, mut deliver: impl FnMut(Event<'_>)) {
        self.try_everything(&mut deliver);
        // If nothing was recovered, the claims of the fullest generation describe the loss best.
        let fullest = self.window.held.iter().max_by_key(|held| held.store.size());
        self.stream = self.stream.or(fullest.map(|held| self.stream_of(held.id())));
        self.give_up_waiting(&mut deliver);
        match self.stream {
            Some(stream) => stream.abandon(&mut deliver),
            None => deliver(Event::Lost { start: 0, end: None }),
        }
    }

    /// Adds a packet to its generation, and notes which attempts that makes due.
    fn take(&mut self, bytes: &[u8], deliver: Deliver<'_>) -> Result<(), Rejection> {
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
        /// A sender that stops on feedback stays within so many packets of k.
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

    fn try_everything(&mut self, deliver: Deliver<'_>) {
        self.window.held.iter_mut().for_each(|held| _ = held.request(Effort::Thorough));
        self.work(deliver);
    }

    /// Makes the attempts that are due, and delivers what can be delivered.
    fn work(&mut self, deliver: Deliver<'_>) {
        self.attempt_due();
        self.choose_stream(deliver);
        self.deliver_ready(deliver);
        let joins = |receiver: &Self| receiver.options.join && receiver.next_generation() == 0;
        while (joins(self) || self.window.is_over()) && self.skip_gap(deliver) {}
    }

    fn attempt_due(&mut self) {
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

    fn stream_of(&self, id: &GenerationId) -> Stream {
        Stream::new(*id, self.codes.get(id.code).profile.capacity(id))
    }

    /// Takes the stream of a recovered generation, if there is none yet or if it follows restarts.
    fn choose_stream(&mut self, deliver: Deliver<'_>) {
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

    /// The place of the stream's earliest generation that is recovered.
    fn earliest_recovered(&self) -> Option<usize> {
        let stream = self.stream?;
        let is_ready =
            |(_, held): &(usize, &Held)| held.recovered.is_some() && stream.includes(held.id());
        let ready = self.window.held.iter().enumerate().filter(is_ready);
        Some(ready.min_by_key(|(_, held)| held.id().number)?.0)
    }

    fn deliver_ready(&mut self, deliver: Deliver<'_>) {
        while let Some(index) = self.earliest_recovered()
            && self.window.held[index].id().number <= self.next_generation()
        {
            self.settle(index, deliver);
        }
    }

    /// Gives up on all before the earliest recovered generation. Returns false if there is none.
    fn skip_gap(&mut self, deliver: Deliver<'_>) -> bool {
        let Some(index) = self.earliest_recovered() else { return false };
        let number = self.window.held[index].id().number;
        let earlier = self.window.held.iter_mut().filter(|held| held.id().number < number);
        if earlier.map(|held| held.request(Effort::Thorough)).filter(|&asked| asked).count() > 0 {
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
        self.stats.lost_generations += skipped;
        self.stats.missing_packets += (id.n - held.store.rank()) as u64;
        self.stats.corrupt_packets += recovered.repaired.corrupt_packets as u64;
        self.stats.corrected_words += recovered.repaired.corrected_words as u64;
        self.release_passed();
    }

    fn release_passed(&mut self) {
        let Some(stream) = self.stream else { return };
        self.window.release_where(|held| {
            let id = held.id();
            id.stream == stream.identifier() && (id.number < stream.next || !stream.includes(id))
        });
    }

    fn give_up_waiting(&mut self, deliver: Deliver<'_>) {
        while self.skip_gap(deliver) {}
        while let Some(stream) = &mut self.stream
            && self
                .window
                .held
                .iter()
                .any(|held| stream.includes(held.id()) && stream.give_up(held.id(), deliver))
        {
            self.stats.lost_generations += 1;
            self.release_passed();
        }
    }
}

impl fmt::Debug for Receiver {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Receiver").field("stream", &self.stream).finish_non_exhaustive()
    }
}
