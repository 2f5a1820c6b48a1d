//! What the sender and the receiver both derive from the code.

use super::wire::{GenerationId, MAX_N};
use crate::{Code, Error, Result};

/// The checksum ends the message of a generation.
pub(super) const CHECKSUM: usize = 8;
/// Locating errors takes more words than errors, so a generation has at least 64.
pub(super) const MIN_PLANE_BYTES: usize = 8;

#[derive(Clone, Debug)]
pub(super) struct Profile {
    pub(super) code: Code,
    /// The code's name in a header.
    pub(super) tag: u64,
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
        Ok(Self { code: code.clone(), tag: code.fingerprint() % (1 << 48) })
    }

    /// The stream's bytes in one generation.
    pub(super) fn capacity(&self, id: &GenerationId) -> usize {
        self.code.k() * id.payload - CHECKSUM
    }

    /// Whether a sender with this code could have made such a generation.
    pub(super) fn allows(&self, id: &GenerationId) -> bool {
        let planes = id.payload.is_multiple_of(self.code.m())
            && id.payload >= MIN_PLANE_BYTES * self.code.m();
        id.n == self.code.n()
            && planes
            && id.length.is_none_or(|length| self.offset(id, id.number) <= length)
    }

    /// Where generation `number` of the same stream starts.
    pub(super) fn offset(&self, id: &GenerationId, number: u64) -> u64 {
        number * self.capacity(id) as u64
    }

    /// The stream's bytes in this generation.
    pub(super) fn size(&self, id: &GenerationId) -> usize {
        let rest = id.length.map_or(u64::MAX, |length| length - self.offset(id, id.number));
        rest.min(self.capacity(id) as u64) as usize
    }
}
