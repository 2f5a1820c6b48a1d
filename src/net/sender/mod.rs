//! From bytes to packets.

mod builder;
mod generation;

use std::fmt;

use rayon::prelude::*;

pub use builder::SenderBuilder;
use generation::Generation;

use super::message::{Contents, uniform_contents};
use super::profile::Profile;
use super::set::Set;
use super::wire::{Framing, GenerationId, MAX_GENERATIONS};
use crate::random::{Purpose, Seed, Stream};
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
    loaded: Generation,
    /// The generations that [`Self::send_all`] encodes side by side, with their coding vectors.
    batch: Vec<(Generation, Vec<Set>)>,
}

/// Decides where each generation lies in the stream.
struct Cutter {
    profile: Profile,
    /// The next generation, if it turns out full.
    next: GenerationId,
    previous_checksum: u64,
    is_finished: bool,
}

/// What a load of less than the capacity does.
#[derive(Clone, Copy, PartialEq)]
enum Short {
    EndsStream,
    Shrinks { is_last: bool },
}

/// The coding vectors of a generation: its own packets with the message first, and then random sums.
struct Codings {
    order: Vec<usize>,
    emitted: usize,
    random: Stream,
}

impl Sender {
    /// Starts a sender for the stream with the identifier `stream`.
    ///
    /// Give each stream its own, such as a [`random_seed`](super::random_seed). Unless they are
    /// [live](SenderBuilder::live), a receiver cannot tell apart two streams that share one.
    pub fn builder(code: &Code, stream: u64) -> SenderBuilder {
        SenderBuilder::new(code, stream)
    }

    fn new(profile: Profile, first: GenerationId) -> Self {
        let code = &profile.code;
        let encoder = Encoder::new(code);
        let parity = code.systematic().parity_positions.iter().rev();
        let order = code.message_positions().iter().chain(parity).copied().collect();
        Self {
            codings: Codings {
                order,
                emitted: 0,
                random: Seed::new(Purpose::Mixing, first.stream).stream(),
            },
            loaded: Generation::new(code, &encoder, first),
            encoder,
            batch: Vec::new(),
            cutter: Cutter { profile, next: first, previous_checksum: 0, is_finished: false },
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
        let taken = self.cutter.cut(data, short, &mut self.loaded)?;
        self.codings.emitted = 0;
        Ok(taken)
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
        let packet = self.loaded.id.room_in(packet)?;
        self.loaded.write(self.codings.next(), packet);
        Ok(packet.len())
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
        let Self { cutter, codings, encoder, loaded, batch } = self;
        let count = data.len() / cutter.capacity();
        let size = cutter.next.packet_size();
        while batch.len() < count {
            batch.push((Generation::new(&cutter.profile.code, encoder, cutter.next), Vec::new()));
        }
        let batch = &mut batch[..count];
        for ((generation, vectors), data) in batch.iter_mut().zip(data.chunks(cutter.capacity())) {
            cutter.cut(data, Short::EndsStream, generation)?;
            codings.emitted = 0;
            vectors.clear();
            vectors.extend((0..each).map(|_| codings.next()));
        }
        let write = |((generation, vectors), output): (&mut (Generation, Vec<Set>), &mut [u8])| {
            let packets = vectors.iter().zip(output.chunks_exact_mut(size));
            packets.for_each(|(&coding, packet)| generation.write(coding, packet));
        };
        batch.par_iter_mut().zip(output.par_chunks_mut((each * size).max(1))).for_each(write);
        std::mem::swap(loaded, &mut batch[count - 1].0);
        Ok(())
    }
}

impl Cutter {
    fn capacity(&self) -> usize {
        self.profile.capacity(&self.next)
    }

    /// Checks that the stream has room for this number of further full `generations`.
    fn check_room(&self, generations: usize) -> Result<()> {
        if self.is_finished && generations > 0 {
            return Err(ended());
        }
        let end = self.next.number + generations as u64;
        match self.next.framing {
            _ if end > MAX_GENERATIONS => Err(too_long()),
            Framing::Uniform { length: Some(length) }
                if generations > 0 && end * self.capacity() as u64 > length =>
            {
                Err(Error::parameter("data", "it passes the stream's length"))
            }
            _ => Ok(()),
        }
    }

    /// Loads `generation` from the front of `data`, and returns the bytes that it took.
    fn cut(&mut self, data: &[u8], short: Short, generation: &mut Generation) -> Result<usize> {
        let (id, contents) = self.plan(data.len(), short)?;
        let Contents { offset, size, is_last, .. } = contents;
        let too_short = Error::Length { buffer: "data", length: data.len(), expected: size };
        self.previous_checksum = generation.load(id, contents, data.get(..size).ok_or(too_short)?);
        self.is_finished = is_last;
        self.next.number += 1;
        if let Framing::Chained { offset: next_offset } = &mut self.next.framing {
            *next_offset = offset + size as u64;
        }
        Ok(size)
    }

    /// The next generation, given the number of bytes that are `available`.
    fn plan(&self, available: usize, short: Short) -> Result<(GenerationId, Contents)> {
        let mut id = self.next;
        let capacity = self.capacity();
        if self.is_finished {
            return Err(ended());
        }
        if id.number == MAX_GENERATIONS {
            return Err(too_long());
        }
        let size = available.min(capacity);
        let contents = match (id.framing, short) {
            (Framing::Uniform { .. }, Short::Shrinks { .. }) => {
                return Err(Error::parameter("sender", "only a live stream has short generations"));
            }
            (Framing::Uniform { length }, Short::EndsStream) => {
                let end = id.number * capacity as u64 + size as u64;
                let length = length.or((size < capacity).then_some(end));
                id.framing = Framing::Uniform { length };
                uniform_contents(id.number, capacity, length)
            }
            (Framing::Chained { offset }, _) => {
                let mut is_last = size < capacity;
                if let Short::Shrinks { is_last: closes } = short {
                    id.payload =
                        self.profile.code.m() * self.profile.plane_bytes_for(id.framing, size);
                    is_last = closes;
                }
                Contents { offset, size, is_last, previous: Some(self.previous_checksum) }
            }
        };
        Ok((id, contents))
    }
}

impl Codings {
    fn next(&mut self) -> Set {
        let Some(position) = self.order.get(self.emitted) else {
            return self.random.subset(self.order.len());
        };
        self.emitted += 1;
        1 << position
    }
}

fn ended() -> Error {
    Error::parameter("data", "the stream has ended")
}

fn too_long() -> Error {
    Error::parameter("length", "a stream has at most 2^43 generations")
}

impl fmt::Debug for Sender {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Sender").field("generation", &self.loaded.id).finish_non_exhaustive()
    }
}
