//! NEON: two lanes.

use std::arch::aarch64::uint64x2_t;

use bytemuck::cast;

use super::Isa;
use crate::Backend;
use crate::byte_matrix::Absent;

pulp::simd_type! {
    /// Proof that the CPU has NEON.
    pub struct Neon {
        neon: "neon",
    }
}

impl Isa for Neon {
    type Register = uint64x2_t;
    type Mask = uint64x2_t;
    type Square = [uint64x2_t; 2];
    type Gfni = Absent;

    const BACKEND: Backend = Backend::Neon;
    const REGISTERS: usize = 32;

    #[inline(always)]
    fn vectorize<R>(self, body: impl FnOnce() -> R) -> R {
        Self::vectorize(self, body)
    }

    #[inline(always)]
    fn splat(self, value: u64) -> uint64x2_t {
        self.neon.vdupq_n_u64(value)
    }

    #[inline(always)]
    fn xor(self, a: uint64x2_t, b: uint64x2_t) -> uint64x2_t {
        self.neon.veorq_u64(a, b)
    }

    #[inline(always)]
    fn and(self, a: uint64x2_t, b: uint64x2_t) -> uint64x2_t {
        self.neon.vandq_u64(a, b)
    }

    #[inline(always)]
    fn or(self, a: uint64x2_t, b: uint64x2_t) -> uint64x2_t {
        self.neon.vorrq_u64(a, b)
    }

    #[inline(always)]
    fn sub(self, a: uint64x2_t, b: uint64x2_t) -> uint64x2_t {
        self.neon.vsubq_u64(a, b)
    }

    #[inline(always)]
    fn shl(self, a: uint64x2_t, count: u32) -> uint64x2_t {
        self.neon.vshlq_u64(a, self.neon.vdupq_n_s64(count.into()))
    }

    #[inline(always)]
    fn shr(self, a: uint64x2_t, count: u32) -> uint64x2_t {
        self.neon.vshlq_u64(a, self.neon.vdupq_n_s64(-i64::from(count)))
    }

    #[inline(always)]
    fn test(self, a: uint64x2_t, b: uint64x2_t) -> uint64x2_t {
        self.neon.vtstq_u64(a, b)
    }

    #[inline(always)]
    fn equals(self, a: uint64x2_t, b: uint64x2_t) -> uint64x2_t {
        self.neon.vceqq_u64(a, b)
    }

    #[inline(always)]
    fn xor_where(self, mask: uint64x2_t, a: uint64x2_t, b: uint64x2_t) -> uint64x2_t {
        self.xor(a, self.and(mask, b))
    }

    #[inline(always)]
    fn eliminate_halves(self, a: uint64x2_t, pivot: uint64x2_t, row: uint64x2_t) -> uint64x2_t {
        self.xor_where(cast(self.neon.vtstq_u32(cast(a), cast(pivot))), a, row)
    }

    #[inline(always)]
    fn mask_bits(self, mask: uint64x2_t) -> u32 {
        self.neon.vaddvq_u64(self.and(mask, cast([1u64, 2]))) as u32
    }

    #[inline(always)]
    fn interleave(self, a: uint64x2_t, b: uint64x2_t) -> [uint64x2_t; 2] {
        self.transpose([a, b])
    }

    #[inline(always)]
    fn transpose(self, [a, b]: [uint64x2_t; 2]) -> [uint64x2_t; 2] {
        [self.neon.vzip1q_u64(a, b), self.neon.vzip2q_u64(a, b)]
    }
}
