//! From bytes to packets.

use std::fmt;

use bdlrpc_kernels::{Backend, ByteRows, PlaneProducts, Term};

use super::profile::{CHECKSUM, MIN_PLANE_BYTES, Profile};
use super::set::Set;
use super::terms::terms;
use super::wire::{GenerationId, HEADER, MAX_GENERATION_BYTES, MAX_GENERATIONS, MAX_PACKET_SIZE};
use crate::algebra::bits::members;
use crate::error::in_range;
use crate::random::{Purpose, Seed, Stream};
use crate::{Code, Error, Result};

/// Fits a 1,500-byte MTU under the headers of UDP and IPv6.
const DEFAULT_PACKET_SIZE: usize = 1452;

/// Cuts one stream into generations, and makes any number of packets for each.
///
/// ```
/// use bdlrpc::net::{self, Sender};
///
/// let code = net::default_code();
/// let mut sender = Sender::builder(&code, 7).build()?;
/// sender.load(b"hello")?;
/// let mut packet = vec![0; sender.packet_size()];
/// assert_eq!(sender.emit(&mut packet)?, 1452);
/// assert!(sender.is_finished());
/// # Ok::<(), bdlrpc::Error>(())
/// ```
pub struct Sender {
    profile: Profile,
    /// The generation that is loaded, or the first one before any is.
    id: GenerationId,
    loaded: bool,
    emitted: usize,
    message: Vec<u8>,
    products: PlaneProducts,
    /// For each parity packet, the powers of x by which each message packet enters it.
    terms: Vec<Vec<Term>>,
    sources: ByteRows,
    random: Stream,
}

/// Builds a [`Sender`].
///
/// ```
/// use bdlrpc::net::{self, Sender};
///
/// let sender = Sender::builder(&net::default_code(), 7).packet_size(512).build()?;
/// assert!(sender.packet_size() <= 512);
/// # Ok::<(), bdlrpc::Error>(())
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct SenderBuilder {
    code: Code,
    stream: u64,
    length: Option<u64>,
    packet_size: usize,
}

impl SenderBuilder {
    /// The stream's length in bytes. Every packet then states it, so a receiver can tell exactly
    /// what it lacks. Without it, the first load of less than [`Sender::capacity`] ends the stream.
    pub fn length(self, length: impl Into<Option<u64>>) -> Self {
        Self { length: length.into(), ..self }
    }

    /// The most bytes in a packet. The default of 1,452 fits a 1,500-byte MTU over UDP.
    ///
    /// Packets come out up to m − 1 bytes smaller, because a payload is m planes of equal length.
    pub fn packet_size(self, packet_size: impl Into<Option<usize>>) -> Self {
        Self { packet_size: packet_size.into().unwrap_or(DEFAULT_PACKET_SIZE), ..self }
    }

    /// Checks the options and prepares the sender. The code needs q = 2 and n ≤ 128.
    ///
    /// # Errors
    ///
    /// [`Error::Parameter`] if the code is not such a one, the packet size is out of range, or the
    /// stream would have more than 2^43 generations.
    pub fn build(self) -> Result<Sender> {
        let profile = Profile::new(&self.code)?;
        let Self { code, stream, length, .. } = &self;
        let m = code.m();
        let n = code.n();
        let k = code.k();
        let limbs = code.limbs();
        let overhead = HEADER + n.div_ceil(8);
        let sizes = overhead + MIN_PLANE_BYTES * m
            ..=MAX_PACKET_SIZE.min(overhead + MAX_GENERATION_BYTES / n);
        let plane = (in_range("packet size", self.packet_size, sizes)? - overhead) / m;
        let id = GenerationId {
            n,
            payload: m * plane,
            code: profile.tag,
            stream: *stream,
            number: 0,
            length: *length,
        };
        if length.is_some_and(|length| length > profile.offset(&id, MAX_GENERATIONS)) {
            return Err(too_long());
        }

        let mut products = PlaneProducts::new(Backend::best(), m, &code.modulus());
        let mut sources = ByteRows::new(Backend::best());
        products.reshape(k, plane);
        sources.reshape(n, id.payload);
        let terms =
            code.systematic().matrix.chunks(k * limbs).map(|row| terms(row, limbs)).collect();
        let message = vec![0; k * id.payload];
        let random = Seed::new(Purpose::Mixing, *stream).stream();
        Ok(Sender {
            profile,
            id,
            loaded: false,
            emitted: 0,
            message,
            products,
            terms,
            sources,
            random,
        })
    }
}

impl Sender {
    /// Starts a sender for the stream with the identifier `stream`.
    ///
    /// Give each stream its own, such as a random number. A receiver cannot tell apart two streams
    /// that share an identifier and a length, and would deliver generations of both.
    pub fn builder(code: &Code, stream: u64) -> SenderBuilder {
        SenderBuilder { code: code.clone(), stream, length: None, packet_size: DEFAULT_PACKET_SIZE }
    }

    /// The bytes in each packet.
    pub fn packet_size(&self) -> usize {
        self.id.packet_size()
    }

    /// The stream's bytes in each generation.
    pub fn capacity(&self) -> usize {
        self.profile.capacity(&self.id)
    }

    /// Whether the last generation has been loaded. Even an empty stream has one.
    pub fn is_finished(&self) -> bool {
        self.loaded
            && self
                .id
                .length
                .is_some_and(|length| self.profile.offset(&self.id, self.id.number + 1) >= length)
    }

    /// Encodes the next generation from the front of `data`, and returns the bytes that it took.
    ///
    /// # Errors
    ///
    /// [`Error::Parameter`] if the stream has ended or grown too long. [`Error::Length`] if the
    /// stated length needs more bytes than `data` has.
    pub fn load(&mut self, data: &[u8]) -> Result<usize> {
        if self.is_finished() {
            return Err(Error::parameter("data", "the stream has ended"));
        }
        let mut id = GenerationId { number: self.id.number + u64::from(self.loaded), ..self.id };
        if id.number == MAX_GENERATIONS {
            return Err(too_long());
        }
        if id.length.is_none() && data.len() < self.capacity() {
            id.length = Some(self.profile.offset(&id, id.number) + data.len() as u64);
        }
        let size = self.profile.size(&id);
        let data = data.get(..size).ok_or(Error::Length {
            buffer: "data",
            length: data.len(),
            expected: size,
        })?;
        self.id = id;
        self.loaded = true;
        self.emitted = 0;

        let (padded, checksum) =
            self.message.split_last_chunk_mut::<CHECKSUM>().expect("a payload is longer");
        padded[..size].copy_from_slice(data);
        padded[size..].fill(0);
        *checksum = id.checksum(padded);
        self.encode();
        Ok(size)
    }

    fn encode(&mut self) {
        let systematic = self.profile.code.systematic();
        let rows = self.message.chunks_exact(self.id.payload).zip(&systematic.message_positions);
        for (index, (row, &position)) in rows.enumerate() {
            self.products.row_mut(index).copy_from_slice(row);
            self.sources.row_mut(position).copy_from_slice(row);
        }
        for (terms, &position) in self.terms.iter().zip(&systematic.parity_positions) {
            self.sources
                .row_mut(position)
                .copy_from_slice(self.products.sum(terms.iter().copied()));
        }
    }

    /// Writes the loaded generation's next packet to the front of `packet`, and returns its size.
    ///
    /// The first n are its own packets. Any further ones are random sums of those.
    ///
    /// # Errors
    ///
    /// [`Error::Parameter`] if no generation is loaded, and [`Error::Length`] if `packet` is too
    /// short.
    pub fn emit(&mut self, packet: &mut [u8]) -> Result<usize> {
        if !self.loaded {
            return Err(Error::parameter("sender", "no generation is loaded"));
        }
        let n = self.id.n;
        let coding: Set = if self.emitted < n { 1 << self.emitted } else { self.random.subset(n) };
        self.sources.sum(members(coding), self.id.write(coding, packet)?);
        self.emitted = n.min(self.emitted + 1);
        Ok(self.packet_size())
    }
}

fn too_long() -> Error {
    Error::parameter("length", "a stream has at most 2^43 generations")
}

impl fmt::Debug for Sender {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Sender").field("generation", &self.id).finish_non_exhaustive()
    }
}
