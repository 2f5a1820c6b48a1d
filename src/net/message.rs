//! What the k message payloads of a generation hold.
//!
//! ```text
//! version 1   | data | zeros |                                       checksum |
//! version 2   | data | zeros | size and end flag | previous checksum | checksum |
//! ```
//!
//! The checksum covers the header too. So once it holds, all that the header says is confirmed.

use super::wire::{Framing, GenerationId};

const CHECKSUM: usize = 8;
const SIZE_FIELD: usize = 4;
const END_FLAG: u32 = 1 << 31;

/// A generation's place in its stream.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Contents {
    pub(super) offset: u64,
    pub(super) size: usize,
    pub(super) is_last: bool,
    /// In version 2, the checksum of the generation before, or zero for the first.
    pub(super) previous: Option<u64>,
}

impl Framing {
    /// The bytes of a message that are not data.
    pub(super) fn overhead(self) -> usize {
        match self {
            Self::Uniform { .. } => CHECKSUM,
            Self::Chained { .. } => SIZE_FIELD + 2 * CHECKSUM,
        }
    }
}

/// Fills `message` with `data` and what follows it. Returns the checksum.
pub(super) fn seal(id: &GenerationId, contents: Contents, data: &[u8], message: &mut [u8]) -> u64 {
    let (body, checksum) = message.split_last_chunk_mut::<CHECKSUM>().expect("a message is longer");
    body[..data.len()].copy_from_slice(data);
    body[data.len()..].fill(0);
    if let Some(previous) = contents.previous {
        let size = contents.size as u32 | if contents.is_last { END_FLAG } else { 0 };
        let start = body.len() - SIZE_FIELD - CHECKSUM;
        body[start..][..SIZE_FIELD].copy_from_slice(&size.to_le_bytes());
        body[start + SIZE_FIELD..].copy_from_slice(&previous.to_le_bytes());
    }
    let value = id.checksum(body);
    *checksum = value.to_le_bytes();
    value
}

/// The checksum that a message states.
pub(super) fn checksum(message: &[u8]) -> u64 {
    u64::from_le_bytes(*message.last_chunk().expect("a message is longer"))
}

pub(super) fn is_intact(id: &GenerationId, message: &[u8]) -> bool {
    id.checksum(&message[..message.len() - CHECKSUM]) == checksum(message)
}

/// Reads an intact message. Returns `None` if it claims more data than it has.
pub(super) fn open(id: &GenerationId, message: &[u8]) -> Option<Contents> {
    let capacity = message.len() - id.framing.overhead();
    match id.framing {
        Framing::Uniform { length } => Some(uniform_contents(id.number, capacity, length)),
        Framing::Chained { offset } => {
            let (size, rest) = message[capacity..].split_first_chunk::<SIZE_FIELD>()?;
            let size = u32::from_le_bytes(*size);
            let previous = Some(u64::from_le_bytes(*rest.first_chunk()?));
            let contents = Contents {
                offset,
                size: (size & !END_FLAG) as usize,
                is_last: size & END_FLAG != 0,
                previous,
            };
            (contents.size <= capacity).then_some(contents)
        }
    }
}

/// The place of generation `number` in a stream of version 1.
pub(super) fn uniform_contents(number: u64, capacity: usize, length: Option<u64>) -> Contents {
    let offset = number * capacity as u64;
    let rest = length.map_or(u64::MAX, |length| length.saturating_sub(offset));
    let size = rest.min(capacity as u64) as usize;
    Contents { offset, size, is_last: rest <= capacity as u64, previous: None }
}
