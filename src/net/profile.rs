//! What the sender and the receiver both derive from the code.

use super::set::Set;
use super::wire::{Framing, GenerationId, MAX_N};
use crate::{Code, Error, Result};

/// Locating errors takes more words than errors, so a full generation has at least 64.
pub(super) const MIN_PLANE_BYTES: usize = 8;

#[derive(Clone, Debug)]
pub(super) struct Profile {
    pub(super) code: Code,
    pub(super) tag: u64,
    pub(super) message_sources: Set,
}

/// A code's name in a header.
pub(super) fn tag_of(code: &Code) -> u64 {
    code.fingerprint() % (1 << 48)
}

impl Profile {
    pub(super) fn new(code: &Code) -> Result<Self> {
        if code.q() != 2 || code.n() > MAX_N {
            let reason = format!(
                "packets need q = 2 and n ≤ {MAX_N}, not q = {} and n = {}",
                code.q(),
                code.n()
            );
            return Err(Error::parameter("code", reason));
        }
        let message_sources = code.message_positions().iter().map(|position| 1 << position).sum();
        Ok(Self { code: code.clone(), tag: tag_of(code), message_sources })
    }

    /// The most bytes of the stream that a generation has room for.
    pub(super) fn capacity(&self, id: &GenerationId) -> usize {
        self.rows(id) * id.payload - id.framing.overhead()
    }

    /// The message payloads that are sent, which is the fewest packets that can recover a generation.
    pub(super) fn rows(&self, id: &GenerationId) -> usize {
        id.framing.rows(self.code.k())
    }

    /// The message sources that are zero, and so are not sent.
    pub(super) fn zero_sources(&self, id: &GenerationId) -> Set {
        self.code.message_positions()[self.rows(id)..].iter().map(|position| 1 << position).sum()
    }

    /// The shortest planes that have room for this number of `bytes` of the stream.
    pub(super) fn plane_bytes_for(&self, framing: Framing, bytes: usize) -> usize {
        (bytes + framing.overhead()).div_ceil(framing.rows(self.code.k()) * self.code.m())
    }

    /// Whether a sender with this code could have made such a generation.
    pub(super) fn allows(&self, id: &GenerationId) -> bool {
        let m = self.code.m();
        let fits = || match id.framing {
            Framing::Uniform { length } => {
                id.payload >= MIN_PLANE_BYTES * m
                    && length.is_none_or(|length| id.number * self.capacity(id) as u64 <= length)
            }
            _ => {
                (1..=self.code.k()).contains(&self.rows(id))
                    && id.payload >= m * self.plane_bytes_for(id.framing, 0)
            }
        };
        id.n == self.code.n() && id.payload.is_multiple_of(m) && fits()
    }
}
