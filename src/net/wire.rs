//! The packet format, which `docs/packet-format.md` gives to the byte.

use std::ops::Range;

use twox_hash::XxHash3_64;

use super::set::Set;
use crate::{Error, Result};

const MAGIC: [u8; 2] = [0xbd, 0x4c];
const PAYLOAD_SIZE: Range<usize> = 4..6;
const CODE: Range<usize> = 6..12;
const STREAM: Range<usize> = 12..20;
const NUMBER: Range<usize> = 20..28;
/// In version 3, the number's last byte is the count of payloads that the message fills.
const ROWS: usize = 27;
/// The stream's length in version 1, and the generation's offset in later ones.
const EXTENT: Range<usize> = 28..36;
/// The bytes of the header that its check covers.
const FIELDS: usize = 36;
pub(super) const HEADER: usize = FIELDS + 4;

/// The most bytes in a packet.
pub const MAX_PACKET_SIZE: usize = 65_507;
pub(super) const MAX_N: usize = Set::BITS as usize;
/// The most bytes in the payloads of n packets, which bounds the memory that a generation takes.
pub(super) const MAX_GENERATION_BYTES: usize = 1 << 20;
/// Keeps every byte offset below 2^63.
pub(super) const MAX_GENERATIONS: u64 = 1 << 43;
const UNKNOWN_LENGTH: u64 = u64::MAX;

/// Why a packet was set aside. It leaves its receiver or relay as it was.
///
/// ```
/// use bdlrpc::net::{Rejection, Relay};
///
/// assert_eq!(Relay::new(4, 1)?.push(b"noise"), Err(Rejection::Malformed));
/// # Ok::<(), bdlrpc::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, thiserror::Error)]
#[non_exhaustive]
pub enum Rejection {
    /// It is no packet, or its header or size is damaged.
    #[error("not a packet, or its header or size is damaged")]
    Malformed,
    /// It has a format version that this release does not know.
    #[error("packet format version {0}, but this release reads versions 1 to 3")]
    UnknownVersion(u8),
    /// It was sent with another code.
    #[error("sent with another code")]
    OtherCode,
    /// It belongs to another stream.
    #[error("from another stream")]
    OtherStream,
}

/// Names a generation: what all its packets have in common.
///
/// ```
/// use bdlrpc::net::{self, Relay, Sender};
///
/// let code = net::Preset::Robust.code();
/// let mut sender = Sender::builder(&code, 7).build()?;
/// sender.load(b"hello")?;
/// let mut packet = vec![0; sender.packet_size()];
/// let mut relay = Relay::new(4, 1)?;
/// sender.emit(&mut packet)?;
/// let first = relay.push(&packet)?;
/// sender.emit(&mut packet)?;
/// assert_eq!(relay.push(&packet)?, first);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct GenerationId {
    pub(super) n: usize,
    pub(super) payload: usize,
    /// The low 48 bits of the code's fingerprint.
    pub(super) code: u64,
    pub(super) stream: u64,
    pub(super) number: u64,
    pub(super) framing: Framing,
}

/// How a generation finds its place in the stream. It is all that the versions differ in.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Framing {
    /// Version 1: all generations are of one size. A `length` that was not known at the start is
    /// stated by the last.
    Uniform { length: Option<u64> },
    /// Version 2: each has its own size and `offset`, and names the checksum of the one before.
    Chained { offset: u64 },
    /// Version 3: it is also chained, and holds whole datagrams in only its first `rows` message payloads.
    Datagrams { offset: u64, rows: u8 },
}

impl Framing {
    /// The offset that a chained generation states.
    pub(super) fn offset(self) -> Option<u64> {
        match self {
            Self::Uniform { .. } => None,
            Self::Chained { offset } | Self::Datagrams { offset, .. } => Some(offset),
        }
    }

    pub(super) fn has_datagrams(self) -> bool {
        matches!(self, Self::Datagrams { .. })
    }

    /// Of `k` message payloads, those that are not zero by definition.
    pub(super) fn rows(self, k: usize) -> usize {
        match self {
            Self::Datagrams { rows, .. } => rows.into(),
            _ => k,
        }
    }

    /// The packets for a generation, if a full one of `k` message payloads gets `each`.
    pub(super) fn share_of(self, each: usize, k: usize) -> usize {
        /// With fewer, a generation of one packet would be lost more often than a full one.
        const LEAST_SPARE: usize = 4;

        let (rows, spare) = (self.rows(k), each.saturating_sub(k));
        let share = spare.saturating_mul(rows).div_ceil(k).max(spare.min(LEAST_SPARE));
        each.min(rows + share)
    }
}

pub(super) struct Packet<'a> {
    pub(super) id: GenerationId,
    pub(super) coding: Set,
    pub(super) payload: &'a [u8],
}

impl GenerationId {
    /// The generation that a `packet` claims to be of.
    ///
    /// # Errors
    ///
    /// A [`Rejection`] if the packet is malformed or of an unknown version.
    pub fn of(packet: &[u8]) -> Result<Self, Rejection> {
        Packet::parse(packet).map(|packet| packet.id)
    }

    /// Its number in its stream, as a [`Progress`](super::Progress) names it.
    pub fn number(&self) -> u64 {
        self.number
    }

    /// Whether its stream is [live](super::SenderBuilder::live).
    pub fn is_live(&self) -> bool {
        self.framing.offset().is_some()
    }

    /// The bytes in each of its packets.
    pub fn packet_size(&self) -> usize {
        HEADER + self.n.div_ceil(8) + self.payload
    }

    /// The checksum of the generation's `data`, which also covers everything in the header.
    pub(super) fn checksum(&self, data: &[u8]) -> u64 {
        XxHash3_64::oneshot_with_seed(XxHash3_64::oneshot(&self.fields()), data)
    }

    /// The front of `buffer` that one of its packets takes.
    pub(super) fn room_in<'a>(&self, buffer: &'a mut [u8]) -> Result<&'a mut [u8]> {
        let length = buffer.len();
        let expected = self.packet_size();
        buffer.get_mut(..expected).ok_or(Error::Length { buffer: "packet", length, expected })
    }

    pub(super) fn header(&self) -> Header {
        let fields = self.fields();
        let mut bytes = [0; HEADER];
        bytes[..FIELDS].copy_from_slice(&fields);
        bytes[FIELDS..].copy_from_slice(&check(&fields));
        Header { bytes, coding_bytes: self.n.div_ceil(8) }
    }

    fn fields(&self) -> [u8; FIELDS] {
        let mut fields = [0; FIELDS];
        let (version, extent) = match self.framing {
            Framing::Uniform { length } => (1, length.unwrap_or(UNKNOWN_LENGTH)),
            Framing::Chained { offset } => (2, offset),
            Framing::Datagrams { offset, .. } => (3, offset),
        };
        fields[..4].copy_from_slice(&[MAGIC[0], MAGIC[1], version, self.n as u8]);
        let mut set = |place: Range<usize>, value: u64| {
            fields[place.clone()].copy_from_slice(&value.to_le_bytes()[..place.len()]);
        };
        set(PAYLOAD_SIZE, self.payload as u64);
        set(CODE, self.code);
        set(STREAM, self.stream);
        set(NUMBER, self.number);
        set(EXTENT, extent);
        fields[ROWS] = self.framing.rows(0) as u8;
        fields
    }

    fn read(bytes: &[u8]) -> Result<Self, Rejection> {
        let header = bytes.first_chunk::<HEADER>().ok_or(Rejection::Malformed)?;
        if header[..2] != MAGIC || header[FIELDS..] != check(&header[..FIELDS]) {
            return Err(Rejection::Malformed);
        }
        let field = |place: Range<usize>| integer(&header[place]) as u64;
        let extent = field(EXTENT);
        let framing = match header[2] {
            1 => Framing::Uniform { length: (extent != UNKNOWN_LENGTH).then_some(extent) },
            2 | 3 if extent >= 1 << 63 => return Err(Rejection::Malformed),
            2 => Framing::Chained { offset: extent },
            3 => Framing::Datagrams { offset: extent, rows: header[ROWS] },
            version => return Err(Rejection::UnknownVersion(version)),
        };
        let n = usize::from(header[3]);
        let payload = field(PAYLOAD_SIZE) as usize;
        let number = field(if framing.has_datagrams() { NUMBER.start..ROWS } else { NUMBER });
        let id = Self { n, payload, code: field(CODE), stream: field(STREAM), number, framing };
        let possible = (2..=MAX_N).contains(&n)
            && (1..=MAX_GENERATION_BYTES / n).contains(&payload)
            && id.packet_size() <= MAX_PACKET_SIZE
            && number < MAX_GENERATIONS;
        if possible { Ok(id) } else { Err(Rejection::Malformed) }
    }
}

/// The bytes that start every packet of a generation.
pub(super) struct Header {
    bytes: [u8; HEADER],
    coding_bytes: usize,
}

impl Header {
    /// Starts a `packet` of the generation's size. Returns the place for its payload.
    pub(super) fn write<'a>(&self, coding: Set, packet: &'a mut [u8]) -> &'a mut [u8] {
        let (front, payload) = packet.split_at_mut(HEADER + self.coding_bytes);
        front[..HEADER].copy_from_slice(&self.bytes);
        front[HEADER..].copy_from_slice(&coding.to_le_bytes()[..self.coding_bytes]);
        payload
    }
}

impl<'a> Packet<'a> {
    pub(super) fn parse(bytes: &'a [u8]) -> Result<Self, Rejection> {
        let id = GenerationId::read(bytes)?;
        if bytes.len() != id.packet_size() {
            return Err(Rejection::Malformed);
        }
        let (coding, payload) = bytes[HEADER..].split_at(id.n.div_ceil(8));
        Ok(Self { id, coding: integer(coding) & Set::MAX >> (MAX_N - id.n), payload })
    }
}

/// Finds the first packet among bytes that hold packets back to back, and perhaps noise.
///
/// Everything before the range is noise. If the range ends beyond `bytes`, keep the bytes from its
/// start and call again with more. A packet of an unknown version comes as its header alone.
pub fn find_packet(bytes: &[u8]) -> Range<usize> {
    let found = (0..bytes.len()).filter(|&start| bytes[start] == MAGIC[0]).find_map(|start| {
        match GenerationId::read(&bytes[start..]) {
            Ok(id) => Some(start..start + id.packet_size()),
            Err(Rejection::Malformed) if start + HEADER <= bytes.len() => None,
            Err(_) => Some(start..start + HEADER),
        }
    });
    found.unwrap_or(bytes.len()..bytes.len() + HEADER)
}

fn check(fields: &[u8]) -> [u8; 4] {
    (XxHash3_64::oneshot(fields) as u32).to_le_bytes()
}

#[inline(always)]
fn integer(bytes: &[u8]) -> u128 {
    bytes.iter().rfold(0, |value, &byte| value << 8 | u128::from(byte))
}
