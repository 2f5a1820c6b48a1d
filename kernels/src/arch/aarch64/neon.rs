//! NEON: two lanes.

use std::arch::aarch64::*;

use bytemuck::cast;

use crate::arch::gfni::Absent;
use crate::arch::token::token;
use crate::arch::{Backend, Isa, Shuffles};

token! {
    /// Proof that the CPU has NEON.
    Neon by is_aarch64_feature_detected: "neon"
}

impl Isa for Neon {
    type Register = uint64x2_t;
    type Mask = uint64x2_t;
    type Square = [uint64x2_t; 2];
    type Gfni = Absent;
    type Shuffles = Self;

    const BACKEND: Backend = Backend::Neon;
    const REGISTERS: usize = 32;
    /// The kernels take the first byte of a lane for its lowest.
    const SHUFFLES: Option<fn(Self) -> Self> =
        if cfg!(target_endian = "little") { Some(std::convert::identity) } else { None };

    #[inline(always)]
    fn vectorize<R>(self, body: impl FnOnce() -> R) -> R {
        self.enable(body)
    }

    #[inline(always)]
    fn splat(self, value: u64) -> uint64x2_t {
        // SAFETY: `self` exists only where NEON was detected.
        unsafe { vdupq_n_u64(value) }
    }

    #[inline(always)]
    fn xor(self, a: uint64x2_t, b: uint64x2_t) -> uint64x2_t {
        // SAFETY: `self` exists only where NEON was detected.
        unsafe { veorq_u64(a, b) }
    }

    #[inline(always)]
    fn and(self, a: uint64x2_t, b: uint64x2_t) -> uint64x2_t {
        // SAFETY: `self` exists only where NEON was detected.
        unsafe { vandq_u64(a, b) }
    }

    #[inline(always)]
    fn or(self, a: uint64x2_t, b: uint64x2_t) -> uint64x2_t {
        // SAFETY: `self` exists only where NEON was detected.
        unsafe { vorrq_u64(a, b) }
    }

    #[inline(always)]
    fn sub(self, a: uint64x2_t, b: uint64x2_t) -> uint64x2_t {
        // SAFETY: `self` exists only where NEON was detected.
        unsafe { vsubq_u64(a, b) }
    }

    #[inline(always)]
    fn shl(self, a: uint64x2_t, count: u32) -> uint64x2_t {
        // SAFETY: `self` exists only where NEON was detected.
        unsafe { vshlq_u64(a, vdupq_n_s64(count.into())) }
    }

    #[inline(always)]
    fn shr(self, a: uint64x2_t, count: u32) -> uint64x2_t {
        // SAFETY: `self` exists only where NEON was detected.
        unsafe { vshlq_u64(a, vdupq_n_s64(-i64::from(count))) }
    }

    #[inline(always)]
    fn min(self, a: uint64x2_t, b: uint64x2_t) -> uint64x2_t {
        // SAFETY: `self` exists only where NEON was detected.
        unsafe { cast(vminq_f64(cast(a), cast(b))) }
    }

    #[inline(always)]
    fn max(self, a: uint64x2_t, b: uint64x2_t) -> uint64x2_t {
        // SAFETY: `self` exists only where NEON was detected.
        unsafe { cast(vmaxq_f64(cast(a), cast(b))) }
    }

    #[inline(always)]
    fn min_halves(self, a: uint64x2_t, b: uint64x2_t) -> uint64x2_t {
        // SAFETY: `self` exists only where NEON was detected.
        unsafe { cast(vminq_u32(cast(a), cast(b))) }
    }

    #[inline(always)]
    fn max_halves(self, a: uint64x2_t, b: uint64x2_t) -> uint64x2_t {
        // SAFETY: `self` exists only where NEON was detected.
        unsafe { cast(vmaxq_u32(cast(a), cast(b))) }
    }

    #[inline(always)]
    fn equal_halves(self, a: uint64x2_t, b: uint64x2_t) -> uint64x2_t {
        // SAFETY: `self` exists only where NEON was detected.
        unsafe { cast(vceqq_u32(cast(a), cast(b))) }
    }

    #[inline(always)]
    fn test(self, a: uint64x2_t, b: uint64x2_t) -> uint64x2_t {
        // SAFETY: `self` exists only where NEON was detected.
        unsafe { vtstq_u64(a, b) }
    }

    #[inline(always)]
    fn equals(self, a: uint64x2_t, b: uint64x2_t) -> uint64x2_t {
        // SAFETY: `self` exists only where NEON was detected.
        unsafe { vceqq_u64(a, b) }
    }

    #[inline(always)]
    fn xor_where(self, mask: uint64x2_t, a: uint64x2_t, b: uint64x2_t) -> uint64x2_t {
        self.xor(a, self.and(mask, b))
    }

    #[inline(always)]
    fn xor_where_halves(
        self,
        tested: uint64x2_t,
        bits: uint64x2_t,
        a: uint64x2_t,
        b: uint64x2_t,
    ) -> uint64x2_t {
        // SAFETY: `self` exists only where NEON was detected.
        unsafe { self.xor_where(cast(vtstq_u32(cast(tested), cast(bits))), a, b) }
    }

    #[inline(always)]
    fn mask_bits(self, mask: uint64x2_t) -> u32 {
        // SAFETY: `self` exists only where NEON was detected.
        unsafe { vaddvq_u64(self.and(mask, cast([1u64, 2]))) as u32 }
    }

    #[inline(always)]
    fn interleave(self, a: uint64x2_t, b: uint64x2_t) -> [uint64x2_t; 2] {
        self.transpose([a, b])
    }

    #[inline(always)]
    fn transpose(self, [a, b]: [uint64x2_t; 2]) -> [uint64x2_t; 2] {
        // SAFETY: `self` exists only where NEON was detected.
        unsafe { [vzip1q_u64(a, b), vzip2q_u64(a, b)] }
    }
}

impl Shuffles<uint64x2_t> for Neon {
    #[inline(always)]
    fn look_up_bytes(self, table: &[u8; 16], indices: uint64x2_t) -> uint64x2_t {
        // SAFETY: `self` exists only where NEON was detected.
        unsafe { cast(vqtbl1q_u8(cast(*table), cast(indices))) }
    }

    #[inline(always)]
    fn zip_bytes(self, a: uint64x2_t, b: uint64x2_t) -> [uint64x2_t; 2] {
        // SAFETY: `self` exists only where NEON was detected.
        unsafe { [cast(vzip1q_u8(cast(a), cast(b))), cast(vzip2q_u8(cast(a), cast(b)))] }
    }
}
