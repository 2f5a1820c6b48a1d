//! From packets back to bytes, in order.
//!
//! Anyone's packets can arrive, so a header is only a claim. It decides which generation a packet
//! joins, and nothing else. The stream that is taken, its length and its position all come from
//! generations whose checksum holds.
//!
//! A packet passes through [`intake`], [`attempts`], [`choice`] and [`delivery`], in that order.
//!
//! Attempts at repair are put off, to make them cheaper or to run them side by side. That must not change the
//! result. So before any decision that an attempt could sway, the receiver *catches up*: it tries every prefix
//! of every generation's packets that it has not tried. It is then where the most eager one would be.

mod attempts;
mod builder;
mod choice;
mod codes;
mod deadline;
mod delivery;
mod feedback;
mod intake;
mod report;
mod stream;
mod window;

use std::collections::VecDeque;
use std::fmt;
use std::ops::Range;
use std::time::{Duration, Instant};

use builder::Options;
pub use builder::{Pace, ReceiverBuilder};
use choice::Others;
use codes::Codes;
use deadline::LearnedDeadline;
use intake::Run;
pub use report::{Event, Progress, Stats};
use stream::Stream;
use window::Window;

use super::profile::Profile;
use super::wire::Rejection;
use crate::Code;

type Deliver<'a> = &'a mut dyn FnMut(Event<'_>);

/// Recovers one stream from packets in any order, and delivers it in order.
///
/// It holds a bounded number of generations. When they fill its window, it gives up on any that hold
/// up a recovered one. Unless told which stream to take, it takes the first of which it recovers a
/// generation.
///
/// ```
/// use bdlrpc::net::{self, Event, Receiver, Sender};
///
/// let code = net::Preset::Robust.code();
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
    others: Others,
    learned: Option<LearnedDeadline>,
    /// The latest runs of generations that it gave up, in order.
    gaps: VecDeque<Range<u64>>,
    run: Option<Run>,
    /// How many packets the last generation came in.
    last_run: usize,
    /// Whether an attempt is due, and whether attempts may use other threads.
    has_work: bool,
    in_batch: bool,
    stats: Stats,
}

impl Receiver {
    /// Starts a receiver for packets that were sent with `code`.
    ///
    /// If that is a [`Preset`](super::Preset), it takes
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
            others: Others::default(),
            learned: options.learns_deadline.then(LearnedDeadline::new),
            gaps: VecDeque::with_capacity(delivery::REMEMBERED_GAPS),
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
            if self.has_work && !self.in_batch {
                self.work(&mut deliver);
            }
        }
        self.work(&mut deliver);
        self.in_batch = false;
    }

    /// Tells it that the time is `now`. Call it when the input pauses, or when [`Self::next_tick`] says.
    ///
    /// It tries every generation that has news, and gives up on those that have held up a later one
    /// for the [deadline](ReceiverBuilder::deadline).
    pub fn tick(&mut self, now: Instant, mut deliver: impl FnMut(Event<'_>)) {
        self.try_everything(&mut deliver);
        if let Some(front) = self.front()
            && let Some(learned) = &mut self.learned
        {
            learned.look(front, now);
        }
        let Some(deadline) = self.deadline() else { return };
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

    /// The [deadline](ReceiverBuilder::deadline) that it was given, or has [learned](ReceiverBuilder::learn_deadline) so far.
    pub fn deadline(&self) -> Option<Duration> {
        let learned =
            self.learned.as_ref().map(|learned| learned.deadline(self.length().is_none()));
        learned.or(self.options.deadline)
    }

    /// Replaces the deadline by a fixed one, also for the generations that are waiting.
    pub fn set_deadline(&mut self, deadline: impl Into<Option<Duration>>) {
        self.learned = None;
        self.options.deadline = deadline.into();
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
}

impl fmt::Debug for Receiver {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Receiver").field("stream", &self.stream).finish_non_exhaustive()
    }
}
