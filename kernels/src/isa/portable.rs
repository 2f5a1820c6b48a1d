//! Two lanes on whatever 128-bit vectors the build target guarantees, through `wide`.

use bytemuck::cast;
use wide::{u32x4, u64x2};

use super::Isa;
use crate::Backend;
use crate::byte_matrix::Absent;

/// The instruction set that the build assumes.
#[derive(Clone, Copy, Debug)]
pub struct Portable;

impl Isa for Portable {
    type Register = u64x2;
    /// All ones in the lanes that are *not* selected, as the comparison with zero leaves it.
    type Mask = u64x2;
    type Square = [u64x2; 2];
    type Gfni = Absent;

    const BACKEND: Backend = Backend::Portable;
    const REGISTERS: usize = 16;

    #[inline(always)]
    fn vectorize<R>(self, body: impl FnOnce() -> R) -> R {
        body()
    }

    #[inline(always)]
    fn splat(self, value: u64) -> u64x2 {
        u64x2::splat(value)
    }

    #[inline(always)]
    fn xor(self, a: u64x2, b: u64x2) -> u64x2 {
        a ^ b
    }

    #[inline(always)]
    fn and(self, a: u64x2, b: u64x2) -> u64x2 {
        a & b
    }

    #[inline(always)]
    fn or(self, a: u64x2, b: u64x2) -> u64x2 {
        a | b
    }

    #[inline(always)]
    fn sub(self, a: u64x2, b: u64x2) -> u64x2 {
        a - b
    }

    #[inline(always)]
    fn shl(self, a: u64x2, count: u32) -> u64x2 {
        a << count
    }

    #[inline(always)]
    fn shr(self, a: u64x2, count: u32) -> u64x2 {
        a >> count
    }

    #[inline(always)]
    fn test(self, a: u64x2, b: u64x2) -> u64x2 {
        (a & b).simd_eq(u64x2::ZERO)
    }

    #[inline(always)]
    fn equals(self, a: u64x2, b: u64x2) -> u64x2 {
        !a.simd_eq(b)
    }

    #[inline(always)]
    fn xor_where(self, mask: u64x2, a: u64x2, b: u64x2) -> u64x2 {
        a ^ (!mask & b)
    }

    #[inline(always)]
    fn eliminate_halves(self, a: u64x2, pivot: u64x2, row: u64x2) -> u64x2 {
        self.xor_where(cast(cast::<_, u32x4>(a & pivot).simd_eq(u32x4::ZERO)), a, row)
    }

    #[inline(always)]
    fn mask_bits(self, mask: u64x2) -> u32 {
        mask.to_bitmask() ^ 0b11
    }

    #[inline(always)]
    fn interleave(self, a: u64x2, b: u64x2) -> [u64x2; 2] {
        self.transpose([a, b])
    }

    #[inline(always)]
    fn transpose(self, square: [u64x2; 2]) -> [u64x2; 2] {
        u64x2::transpose(square)
    }
}
