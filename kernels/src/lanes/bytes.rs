//! Vectors as bytes in the caller's buffers, at any alignment, with the lowest byte of a lane first.

use bytemuck::{bytes_of, bytes_of_mut, pod_read_unaligned};

use super::Vector;
use crate::arch::Isa;
use crate::inlined::CopyFrom;

impl<I: Isa> Vector<I> {
    /// The bits in a vector, which are the words in a tile of planes.
    pub const BITS: usize = 64 * Self::LANES;

    /// Whether kernels have a variant for [short](Self::is_short) data. Only the widest vectors need
    /// one, and being constant, this spares building the others.
    pub(crate) const MAY_BE_SHORT: bool = I::WIDTH == 8;

    /// Whether data of this length in `bits` leave the second register idle, as the planes of a packet often do.
    #[inline(always)]
    pub(crate) fn is_short(bits: usize) -> bool {
        Self::MAY_BE_SHORT && bits <= 64 * I::WIDTH
    }

    /// The first `count` bits, or all if there are fewer.
    pub fn lowest_bits(isa: I, count: usize) -> Self {
        let mut vector = Self::zero(isa);
        for (index, lane) in vector.lanes_mut().iter_mut().enumerate() {
            let bits = count.saturating_sub(64 * index).min(64);
            *lane = !u64::MAX.unbounded_shl(bits as u32);
        }
        vector
    }

    #[inline(always)]
    fn is_one_register(bytes: &[u8]) -> bool {
        Self::MAY_BE_SHORT && bytes.len() == size_of::<I::Register>()
    }

    /// The first bytes of `bytes`, and zeros if they end too soon.
    #[inline(always)]
    pub(crate) fn from_bytes(isa: I, bytes: &[u8]) -> Self {
        let mut vector = Self::zero(isa);
        vector.parts = match bytes.get(..size_of::<Self>()) {
            Some(whole) => pod_read_unaligned(whole),
            None if Self::is_one_register(bytes) => [pod_read_unaligned(bytes), isa.zero()],
            None => vector.filled_from(bytes).parts,
        };
        vector.little_endian()
    }

    #[cold]
    #[inline(never)]
    fn filled_from(mut self, bytes: &[u8]) -> Self {
        bytes_of_mut(&mut self.parts)[..bytes.len()].copy_from(bytes);
        self
    }

    /// Writes as many of its bytes as `bytes` has room for.
    #[inline(always)]
    pub(crate) fn write_bytes(self, bytes: &mut [u8]) {
        let parts = self.little_endian().parts;
        let is_one_register = Self::is_one_register(bytes);
        match bytes.get_mut(..size_of::<Self>()) {
            Some(whole) => whole.copy_from(bytes_of(&parts)),
            None if is_one_register => bytes.copy_from(bytes_of(&parts[0])),
            None => Self::write_some(parts, bytes),
        }
    }

    #[cold]
    #[inline(never)]
    fn write_some(parts: [I::Register; super::PARTS], bytes: &mut [u8]) {
        bytes.copy_from(&bytes_of(&parts)[..bytes.len()]);
    }

    /// Adds as many of its bytes as `bytes` has room for.
    #[inline(always)]
    pub(crate) fn add_to_bytes(self, bytes: &mut [u8]) {
        (self ^ Self::from_bytes(self.layout(), bytes)).write_bytes(bytes);
    }

    #[inline(always)]
    fn little_endian(mut self) -> Self {
        if cfg!(target_endian = "big") {
            self.lanes_mut().iter_mut().for_each(|lane| *lane = lane.swap_bytes());
        }
        self
    }
}
