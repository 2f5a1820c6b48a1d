//! From bytes to packets.

mod builder;
mod codings;
mod cutter;
mod generation;

use std::collections::VecDeque;
use std::fmt;

use rayon::prelude::*;

pub use builder::SenderBuilder;
use codings::Codings;
use cutter::{Cutter, Short};
use generation::Generation;

use super::message::{LENGTH_FIELD, put_datagram};
use super::profile::Profile;
use super::set::Set;
use super::wire::GenerationId;
use crate::{Code, Encoder, Error, Result};

/// Cuts one stream into generations, and makes any number of packets for each.
///
/// ```
/// use bdlrpc::net::{Preset, Sender};
///
/// let mut sender = Sender::builder(&Preset::Robust.code(), 7).build()?;
/// sender.load(b"hello")?;
/// let mut packet = vec![0; sender.packet_size()];
/// assert_eq!(sender.emit(&mut packet)?, 1452);
/// assert!(sender.is_finished());
/// # Ok::<(), bdlrpc::Error>(())
/// ```
pub struct Sender {
    cutter: Cutter,
    codings: Codings,
    encoder: Encoder,
    /// The latest generations, with the loaded one first.
    held: VecDeque<Generation>,
    window: usize,
    /// The generations that [`Self::send_all`] encodes side by side, with their coding vectors.
    batch: Vec<(Generation, Vec<Set>)>,
}

impl Sender {
    /// Starts a sender for the stream with the identifier `stream`.
    ///
    /// Give each stream its own, such as a [`random_seed`](super::random_seed). A receiver cannot
    /// always tell apart two streams that share one.
    pub fn builder(code: &Code, stream: u64) -> SenderBuilder {
        SenderBuilder::new(code, stream)
    }

    fn new(profile: Profile, first: GenerationId, window: usize) -> Self {
        let code = &profile.code;
        let encoder = Encoder::new(code);
        Self {
            codings: Codings::new(code, first.stream),
            held: [Generation::new(code, &encoder, first)].into(),
            window,
            encoder,
            batch: Vec::new(),
            cutter: Cutter::new(profile, first),
        }
    }

    /// The bytes in each packet. Those of a [flushed](Self::flush) generation may be fewer.
    pub fn packet_size(&self) -> usize {
        self.cutter.next.packet_size()
    }

    /// The stream's bytes in a full generation.
    pub fn capacity(&self) -> usize {
        self.cutter.capacity()
    }

    /// The number of the loaded generation, as a receiver's [`Progress`](super::Progress) names it.
    pub fn generation(&self) -> Option<u64> {
        self.cutter.next.number.checked_sub(1)
    }

    /// Whether the last generation has been loaded. Even an empty stream has one.
    pub fn is_finished(&self) -> bool {
        self.cutter.is_finished
    }

    /// Loads the next generation from the front of `data`, and returns the bytes that it took.
    ///
    /// Data too short to fill a generation ends the stream. [`Self::flush`] sends it and goes on.
    ///
    /// # Errors
    ///
    /// [`Error::Parameter`] if the stream has ended or grown too long. [`Error::Length`] if the
    /// stated length needs more bytes than `data` has.
    pub fn load(&mut self, data: &[u8]) -> Result<usize> {
        self.load_as(data, Short::EndsStream)
    }

    /// [`Self::load`] for a [live](SenderBuilder::live) stream that goes on however short `data` is.
    /// The packets shrink to fit it.
    ///
    /// # Errors
    ///
    /// [`Error::Parameter`] if the stream is not live, has ended or has grown too long.
    pub fn flush(&mut self, data: &[u8]) -> Result<usize> {
        self.load_as(data, Short::Shrinks { is_last: false })
    }

    /// [`Self::flush`] for the end of the stream. It ends once it has taken all of `data`.
    ///
    /// # Errors
    ///
    /// It fails as that method does.
    pub fn close(&mut self, data: &[u8]) -> Result<usize> {
        self.load_as(data, Short::Shrinks { is_last: data.len() <= self.capacity() })
    }

    fn load_as(&mut self, data: &[u8], short: Short) -> Result<usize> {
        let cut = self.cutter.plan_bytes(data.len(), short)?;
        self.make_room(self.generation().is_some());
        Ok(self.cutter.load(cut, data, &mut self.held[0]))
    }

    /// The most bytes in a datagram: two less than the [capacity](Self::capacity), and at most 65,535.
    pub fn largest_datagram(&self) -> usize {
        self.capacity().saturating_sub(LENGTH_FIELD).min(u16::MAX.into())
    }

    /// Loads as many of the first `datagrams` as fit in a generation, and returns their number.
    ///
    /// The generation shrinks to fit them. [`Self::close`] with no data ends the stream.
    ///
    /// # Errors
    ///
    /// [`Error::Parameter`] if the stream is not one of [datagrams](SenderBuilder::datagrams), has ended or has
    /// grown too long, or if the first datagram is [too large](Self::largest_datagram).
    pub fn load_datagrams(&mut self, datagrams: &[impl AsRef<[u8]>]) -> Result<usize> {
        if !self.cutter.next.framing.has_datagrams() {
            return Err(Error::parameter("sender", "it was not built for datagrams"));
        }
        let mut size = 0;
        let mut count = 0;
        for length in datagrams.iter().map(|datagram| datagram.as_ref().len()) {
            if length > self.largest_datagram() || size + LENGTH_FIELD + length > self.capacity() {
                break;
            }
            size += LENGTH_FIELD + length;
            count += 1;
        }
        if count == 0 && !datagrams.is_empty() {
            let reason = format!("it has more than {} bytes", self.largest_datagram());
            return Err(Error::parameter("datagram", reason));
        }
        let cut = self.cutter.plan(size, Short::Shrinks { is_last: false })?;
        self.make_room(self.generation().is_some());
        let mut room = self.held[0].data_mut();
        for datagram in &datagrams[..count] {
            room = put_datagram(datagram.as_ref(), room);
        }
        self.cutter.seal(cut, size - count * LENGTH_FIELD, &mut self.held[0]);
        Ok(count)
    }

    /// Puts first a generation that may be replaced. That is another one if the first `is_in_use`.
    fn make_room(&mut self, is_in_use: bool) {
        if is_in_use && self.held.len() < self.window {
            let Cutter { profile, next, .. } = &self.cutter;
            self.held.push_back(Generation::new(&profile.code, &self.encoder, *next));
        }
        self.held.rotate_right(1);
    }

    /// The packets to send for the loaded generation, if a full one gets `each`.
    ///
    /// Only a short generation of datagrams gets fewer: its share by size, but at least four spare ones.
    pub fn share_of(&self, each: usize) -> usize {
        self.held[0].id.framing.share_of(each, self.cutter.profile.code.k())
    }

    /// Writes the loaded generation's next packet to the front of `packet`, and returns its size.
    ///
    /// The first k are the message, the next n − k its parity, and any further ones random sums. A
    /// receiver needs k of them, and about two more than that besides any that are corrupt.
    ///
    /// # Errors
    ///
    /// [`Error::Parameter`] if no generation is loaded, and [`Error::Length`] if `packet` is too
    /// short.
    pub fn emit(&mut self, packet: &mut [u8]) -> Result<usize> {
        if self.generation().is_none() {
            return Err(Error::parameter("sender", "no generation is loaded"));
        }
        self.codings.emit(&mut self.held[0], packet)
    }

    /// [`Self::emit`] for any `generation` of its [window](SenderBuilder::window), as feedback asks for it.
    ///
    /// # Errors
    ///
    /// [`Error::Parameter`] if it does not hold that generation, and [`Error::Length`] if `packet` is too short.
    pub fn emit_for(&mut self, generation: u64, packet: &mut [u8]) -> Result<usize> {
        let age = self.generation().and_then(|loaded| loaded.checked_sub(generation));
        let held = age.and_then(|age| self.held.get_mut(age.try_into().ok()?));
        let absent =
            || Error::parameter("generation", format!("the sender does not hold {generation}"));
        self.codings.emit(held.ok_or_else(absent)?, packet)
    }

    /// Loads every full generation of `data`, and fills the front of `packets` with `each` packets of
    /// every one, on the current [`rayon`] pool. Returns the number of those generations.
    ///
    /// The packets are those that [`Self::load`] and [`Self::emit`] would give.
    ///
    /// # Errors
    ///
    /// [`Error::Length`] if `packets` is too short, and [`Error::Parameter`] if the stream has ended
    /// or `data` is longer than its stated length. Nothing is then loaded.
    pub fn send_all(&mut self, data: &[u8], each: usize, packets: &mut [u8]) -> Result<usize> {
        /// The generations that each thread has in hand at once.
        const SHARE: usize = 4;

        let capacity = self.capacity();
        let size = self.packet_size();
        let count = data.len() / capacity;
        let expected = each.saturating_mul(size).saturating_mul(count);
        if packets.len() < expected {
            return Err(Error::Length { buffer: "packets", length: packets.len(), expected });
        }
        self.cutter.check_room(count)?;
        let threads = rayon::current_num_threads();
        let at_once = if threads == 1 { 1 } else { SHARE * threads };
        let mut packets = &mut packets[..expected];
        for data in data[..count * capacity].chunks(at_once * capacity) {
            let output = crate::batch::take(&mut packets, data.len() / capacity * each * size);
            if data.len() > capacity {
                self.send_side_by_side(data, each, output)?;
            } else {
                self.load(data)?;
                output.chunks_exact_mut(size).try_for_each(|packet| self.emit(packet).map(drop))?;
            }
        }
        Ok(count)
    }

    fn send_side_by_side(&mut self, data: &[u8], each: usize, output: &mut [u8]) -> Result<()> {
        let was_loaded = self.generation().is_some();
        let Self { cutter, codings, encoder, batch, .. } = self;
        let count = data.len() / cutter.capacity();
        let size = cutter.next.packet_size();
        while batch.len() < count {
            batch.push((Generation::new(&cutter.profile.code, encoder, cutter.next), Vec::new()));
        }
        let batch = &mut batch[..count];
        for ((generation, vectors), data) in batch.iter_mut().zip(data.chunks(cutter.capacity())) {
            cutter.load(cutter.plan_bytes(data.len(), Short::EndsStream)?, data, generation);
            vectors.clear();
            vectors.extend((0..each).map(|_| codings.next(generation)));
        }
        let write = |((generation, vectors), output): (&mut (Generation, Vec<Set>), &mut [u8])| {
            let packets = vectors.iter().zip(output.chunks_exact_mut(size));
            packets.for_each(|(&coding, packet)| generation.write(coding, packet));
        };
        batch.par_iter_mut().zip(output.par_chunks_mut((each * size).max(1))).for_each(write);
        for index in 0..count {
            self.make_room(was_loaded || index > 0);
            std::mem::swap(&mut self.held[0], &mut self.batch[index].0);
        }
        Ok(())
    }
}

impl fmt::Debug for Sender {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Sender").field("generation", &self.held[0].id).finish_non_exhaustive()
    }
}
