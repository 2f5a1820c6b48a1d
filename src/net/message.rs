//! What the k message payloads of a generation hold.
//!
//! ```text
//! version 1   | data | zeros |                                       checksum |
//! version 2   | data | zeros | size and end flag | previous checksum | checksum |
//! version 3   | length, datagram, length, datagram | zeros | as in version 2 | payloads of zeros |
//! ```
//!
//! The checksum covers the header too. So once it holds, all that the header says is confirmed.

use super::wire::{Framing, GenerationId};

const CHECKSUM: usize = 8;
const SIZE_FIELD: usize = 4;
/// The bytes before a datagram, which give its length.
pub(super) const LENGTH_FIELD: usize = 2;
const END_FLAG: u32 = 1 << 31;

/// A generation's place in its stream.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Contents {
    pub(super) offset: u64,
    /// The bytes of data, with the lengths of any datagrams.
    pub(super) size: usize,
    pub(super) is_last: bool,
    /// From version 2 on, the checksum of the generation before, or zero for the first.
    pub(super) previous: Option<u64>,
}

impl Framing {
    /// The bytes of a message that are not data.
    pub(super) fn overhead(self) -> usize {
        match self {
            Self::Uniform { .. } => CHECKSUM,
            _ => SIZE_FIELD + 2 * CHECKSUM,
        }
    }
}

/// The part of the k payloads of a `message` that its checksum ends.
fn sealed_length(id: &GenerationId, message: &[u8]) -> usize {
    id.framing.rows(message.len() / id.payload) * id.payload
}

/// Fills what follows the data at the front of `message`. Returns the checksum.
pub(super) fn seal(id: &GenerationId, contents: Contents, message: &mut [u8]) -> u64 {
    message[contents.size..].fill(0);
    let length = sealed_length(id, message);
    let (body, checksum) = message[..length].split_at_mut(length - CHECKSUM);
    if let Some(previous) = contents.previous {
        let size = contents.size as u32 | if contents.is_last { END_FLAG } else { 0 };
        let start = body.len() - SIZE_FIELD - CHECKSUM;
        body[start..][..SIZE_FIELD].copy_from_slice(&size.to_le_bytes());
        body[start + SIZE_FIELD..].copy_from_slice(&previous.to_le_bytes());
    }
    let value = id.checksum(body);
    checksum.copy_from_slice(&value.to_le_bytes());
    value
}

/// The checksum that a message states.
pub(super) fn checksum(id: &GenerationId, message: &[u8]) -> u64 {
    let sealed = &message[..sealed_length(id, message)];
    u64::from_le_bytes(*sealed.last_chunk().expect("a message is longer"))
}

pub(super) fn is_intact(id: &GenerationId, message: &[u8]) -> bool {
    id.checksum(&message[..sealed_length(id, message) - CHECKSUM]) == checksum(id, message)
}

/// Reads an intact message. Returns `None` if it claims more data than it has.
pub(super) fn open(id: &GenerationId, message: &[u8]) -> Option<Contents> {
    let capacity = sealed_length(id, message) - id.framing.overhead();
    let offset = match id.framing {
        Framing::Uniform { length } => return Some(uniform_contents(id.number, capacity, length)),
        Framing::Chained { offset } | Framing::Datagrams { offset, .. } => offset,
    };
    let (size, rest) = message[capacity..].split_first_chunk::<SIZE_FIELD>()?;
    let size = u32::from_le_bytes(*size);
    let previous = Some(u64::from_le_bytes(*rest.first_chunk()?));
    let contents = Contents {
        offset,
        size: (size & !END_FLAG) as usize,
        is_last: size & END_FLAG != 0,
        previous,
    };
    let data = message[..capacity].get(..contents.size)?;
    let framed = || datagrams(data).map(|datagram| LENGTH_FIELD + datagram.len()).sum::<usize>();
    (!id.framing.has_datagrams() || framed() == data.len()).then_some(contents)
}

/// Writes a `datagram` of at most 65,535 bytes to the front of `room`, and returns the rest of that.
pub(super) fn put_datagram<'a>(datagram: &[u8], room: &'a mut [u8]) -> &'a mut [u8] {
    let (record, rest) = room.split_at_mut(LENGTH_FIELD + datagram.len());
    record[..LENGTH_FIELD].copy_from_slice(&(datagram.len() as u16).to_le_bytes());
    record[LENGTH_FIELD..].copy_from_slice(datagram);
    rest
}

/// The whole datagrams in the `data` of a generation of version 3.
pub(super) fn datagrams(mut data: &[u8]) -> impl Iterator<Item = &[u8]> {
    std::iter::from_fn(move || {
        let length = data.split_off(..LENGTH_FIELD)?.try_into().ok()?;
        data.split_off(..usize::from(u16::from_le_bytes(length)))
    })
}

/// The place of generation `number` in a stream of version 1.
pub(super) fn uniform_contents(number: u64, capacity: usize, length: Option<u64>) -> Contents {
    let offset = number * capacity as u64;
    let rest = length.map_or(u64::MAX, |length| length.saturating_sub(offset));
    let size = rest.min(capacity as u64) as usize;
    Contents { offset, size, is_last: rest <= capacity as u64, previous: None }
}
