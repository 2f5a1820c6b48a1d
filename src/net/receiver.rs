//! From packets back to bytes, in order.

use std::fmt;

use super::profile::Profile;
use super::repair::{Repair, repairer};
use super::store::Store;
use super::wire::{GenerationId, Packet, Rejection};
use crate::error::in_range;
use crate::{Code, Result};

/// What a [`Receiver`] has to say about the next stretch of its stream.
///
/// ```
/// use bdlrpc::net::{self, Event, Receiver};
///
/// let mut lost_from = None;
/// Receiver::builder(&net::default_code()).build()?.finish(|event| {
///     if let Event::Lost { start, .. } = event {
///         lost_from = Some(start);
///     }
/// });
/// assert_eq!(lost_from, Some(0), "no packet came");
/// # Ok::<(), bdlrpc::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Event<'a> {
    /// The bytes of a generation, whose checksum holds.
    #[non_exhaustive]
    Data {
        /// Where they start in the stream.
        offset: u64,
        /// The bytes.
        bytes: &'a [u8],
    },
    /// Generations that could not be recovered.
    #[non_exhaustive]
    Lost {
        /// Their first byte.
        start: u64,
        /// The byte after their last, or `None` if the stream's end is lost and its length unknown.
        end: Option<u64>,
    },
}

/// Recovers one stream from packets in any order, and delivers it in order.
///
/// It holds a bounded number of generations. When one more comes, it gives up waiting for the
/// earliest. Unless told which stream to take, it takes the first of which it recovers a generation.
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
    profile: Profile,
    repair: Box<dyn Repair>,
    window: Window,
    wanted: Option<u64>,
    /// A generation of the stream that was taken, with its length if that is known.
    stream: Option<GenerationId>,
    /// The first generation that is neither delivered nor reported lost.
    next: u64,
    /// The most recently used comes last.
    held: Vec<Held>,
    spare: Vec<Held>,
}

#[derive(Clone, Copy, Debug)]
struct Window {
    generations: usize,
    bytes: usize,
}

struct Held {
    store: Store,
    message: Vec<u8>,
    recovered: bool,
    /// The store's size at the last attempt.
    tried: usize,
}

/// Builds a [`Receiver`].
///
/// ```
/// use bdlrpc::net::{self, Receiver};
///
/// let receiver = Receiver::builder(&net::default_code()).stream(7).window(8).build()?;
/// assert!(!receiver.is_finished());
/// # Ok::<(), bdlrpc::Error>(())
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct ReceiverBuilder {
    code: Code,
    stream: Option<u64>,
    window: usize,
}

impl ReceiverBuilder {
    /// Takes only the stream with this identifier.
    pub fn stream(self, stream: impl Into<Option<u64>>) -> Self {
        Self { stream: stream.into(), ..self }
    }

    /// The most generations to hold, from 1 to 4096. The default is 32.
    ///
    /// Each takes 2n + k payloads, and together they never take more than 64 MiB.
    pub fn window(self, window: usize) -> Self {
        Self { window, ..self }
    }

    /// Checks the options and prepares the receiver. The code needs q = 2 and n ≤ 128.
    ///
    /// # Errors
    ///
    /// [`Error::Parameter`](crate::Error::Parameter) if the code is not such a one, or the window
    /// is out of range.
    pub fn build(self) -> Result<Receiver> {
        let window =
            Window { generations: in_range("window", self.window, 1..=4096)?, bytes: 64 << 20 };
        let profile = Profile::new(&self.code)?;
        let slots = || Vec::with_capacity(window.generations + 1);
        let repair = repairer(&self.code);
        let wanted = self.stream;
        Ok(Receiver {
            profile,
            repair,
            window,
            wanted,
            stream: None,
            next: 0,
            held: slots(),
            spare: slots(),
        })
    }
}

impl Receiver {
    /// Starts a receiver for packets that were sent with `code`.
    pub fn builder(code: &Code) -> ReceiverBuilder {
        ReceiverBuilder { code: code.clone(), stream: None, window: 32 }
    }

    /// Whether every generation of the stream has been delivered or reported lost.
    pub fn is_finished(&self) -> bool {
        self.stream.is_some_and(|id| {
            id.length.is_some_and(|length| {
                self.next > 0 && self.profile.offset(&id, self.next) >= length
            })
        })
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
        let packet = Packet::parse(packet)?;
        self.admit(&packet.id)?;
        if self.stream.is_some() && packet.id.number < self.next {
            return Ok(());
        }
        let held = self.hold(packet.id);
        if !held.recovered {
            held.store.insert(&packet);
            if held.store.rank() == packet.id.n && self.attempt(self.held.len() - 1) {
                // A later generation is whole, so the one that blocks it may have all that it will get.
                if let Some(index) =
                    self.held.iter().position(|held| held.store.id.number == self.next)
                {
                    self.attempt(index);
                }
            }
        }
        self.deliver_ready(&mut deliver);
        while self.is_over_window() {
            self.settle_earliest(&mut deliver);
        }
        Ok(())
    }

    /// Stops waiting for the generations that it holds, as on a timeout. Later ones may still come.
    pub fn flush(&mut self, mut deliver: impl FnMut(Event<'_>)) {
        while self.stream.is_none() && self.held.iter().any(|held| held.tried < held.store.size()) {
            let untried = self.held.iter().position(|held| held.tried < held.store.size());
            self.attempt(untried.unwrap_or(0));
        }
        let fullest =
            self.held.iter().max_by_key(|held| held.store.size()).map(|held| held.store.id);
        if let (None, Some(id)) = (self.stream, fullest) {
            self.take_stream(id);
        }
        while !self.held.is_empty() {
            self.settle_earliest(&mut deliver);
        }
    }

    /// [Flushes](Self::flush), and reports the rest of the stream as lost.
    pub fn finish(mut self, mut deliver: impl FnMut(Event<'_>)) {
        self.flush(&mut deliver);
        if !self.is_finished() {
            let start = self.stream.map_or(0, |id| self.profile.offset(&id, self.next));
            deliver(Event::Lost { start, end: self.stream.and_then(|id| id.length) });
        }
    }

    fn admit(&mut self, id: &GenerationId) -> Result<(), Rejection> {
        if id.code != self.profile.tag {
            return Err(Rejection::OtherCode);
        }
        if !self.profile.allows(id) {
            return Err(Rejection::Malformed);
        }
        let foreign = self.stream.is_some_and(|stream| !self.is_same_stream(&stream, id));
        if foreign || self.wanted.is_some_and(|wanted| wanted != id.stream) {
            return Err(Rejection::OtherStream);
        }
        if let Some(stream) = &mut self.stream {
            stream.length = stream.length.or(id.length);
        }
        Ok(())
    }

    fn is_same_stream(&self, stream: &GenerationId, id: &GenerationId) -> bool {
        let lengths_agree = match (stream.length, id.length) {
            (Some(length), Some(other)) => length == other,
            // Only the last generation of a stream of unknown length is short.
            (Some(length), None) => self.profile.offset(id, id.number + 1) <= length,
            (None, _) => true,
        };
        (stream.stream, stream.payload) == (id.stream, id.payload) && lengths_agree
    }

    /// The generation's place, which becomes the last.
    fn hold(&mut self, id: GenerationId) -> &mut Held {
        match self.held.iter().rposition(|held| held.store.id == id) {
            Some(index) => self.held[index..].rotate_left(1),
            None => {
                // Memory sized for other packets would count wrongly against the window.
                self.spare.retain(|spare| spare.store.id.payload == id.payload);
                let fresh = || Held {
                    store: Store::new(id),
                    message: vec![0; self.profile.code.k() * id.payload],
                    recovered: false,
                    tried: 0,
                };
                let mut held = self.spare.pop().unwrap_or_else(fresh);
                held.store.reset(id);
                self.held.push(Held { recovered: false, tried: 0, ..held });
            }
        }
        self.held.last_mut().expect("it was just placed")
    }

    /// Tries to recover a generation that has news. Returns whether this did it.
    fn attempt(&mut self, index: usize) -> bool {
        let held = &mut self.held[index];
        if held.recovered || held.tried == held.store.size() {
            return false;
        }
        held.tried = held.store.size();
        held.recovered = self.repair.recover(&held.store, &mut held.message);
        let recovered = held.recovered;
        let id = held.store.id;
        if recovered && self.stream.is_none() {
            self.take_stream(id);
        }
        recovered
    }

    fn take_stream(&mut self, mut stream: GenerationId) {
        for index in (0..self.held.len()).rev() {
            let id = self.held[index].store.id;
            match self.is_same_stream(&stream, &id) {
                true => stream.length = stream.length.or(id.length),
                false => self.spare.push(self.held.remove(index)),
            }
        }
        self.stream = Some(stream);
    }

    fn is_over_window(&self) -> bool {
        let code = &self.profile.code;
        let count = self.held.len();
        let payloads = || self.held.iter().map(|held| held.store.id.payload).sum::<usize>();
        count > self.window.generations
            || payloads() * (2 * code.n() + code.k()) > self.window.bytes
    }

    /// Gives up waiting for anything up to the earliest generation held.
    fn settle_earliest(&mut self, deliver: &mut impl FnMut(Event<'_>)) {
        let Some(stream) = self.stream else {
            // With no stream taken yet, there is nothing to report a loss against.
            if !self.attempt(0) {
                self.spare.push(self.held.remove(0));
            }
            return self.deliver_ready(deliver);
        };
        let Some(index) =
            (0..self.held.len()).min_by_key(|&index| self.held[index].store.id.number)
        else {
            return;
        };
        self.attempt(index);
        let Held { ref store, recovered, .. } = self.held[index];
        let resume = store.id.number + u64::from(!recovered);
        if resume > self.next {
            let [start, end] = [self.next, resume].map(|number| {
                self.profile.offset(&stream, number).min(stream.length.unwrap_or(u64::MAX))
            });
            deliver(Event::Lost { start, end: Some(end) });
            self.next = resume;
        }
        self.deliver_ready(deliver);
    }

    fn deliver_ready(&mut self, deliver: &mut impl FnMut(Event<'_>)) {
        let is_due =
            |held: &Held, next: u64| held.store.id.number < next + u64::from(held.recovered);
        while let Some(index) = self.held.iter().position(|held| is_due(held, self.next)) {
            let held = self.held.remove(index);
            if held.store.id.number == self.next {
                let offset = self.profile.offset(&held.store.id, self.next);
                let size = self.profile.size(&held.store.id);
                deliver(Event::Data { offset, bytes: &held.message[..size] });
                self.next += 1;
            }
            self.spare.push(held);
        }
    }
}

impl fmt::Debug for Receiver {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Receiver")
            .field("stream", &self.stream)
            .field("next", &self.next)
            .finish_non_exhaustive()
    }
}
