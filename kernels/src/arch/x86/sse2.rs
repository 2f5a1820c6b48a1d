//! The portable backend on x86-64: two lanes of SSE2, which every such CPU has.

use std::arch::x86_64::*;

use bytemuck::cast;

use crate::arch::gfni::Absent;
use crate::arch::{Backend, Isa};

/// The instruction set that the build assumes.
#[derive(Clone, Copy, Debug)]
pub struct Portable;

impl Portable {
    /// All ones in the 32-bit halves that are zero.
    #[inline(always)]
    fn zero_halves(self, a: __m128i) -> __m128i {
        // SAFETY: every x86-64 CPU has SSE2.
        unsafe { _mm_cmpeq_epi32(a, _mm_setzero_si128()) }
    }

    /// All ones in the lanes that are zero. SSE2 compares only halves.
    #[inline(always)]
    fn zero_lanes(self, a: __m128i) -> __m128i {
        let halves = self.zero_halves(a);
        // SAFETY: every x86-64 CPU has SSE2.
        unsafe { _mm_and_si128(halves, _mm_shuffle_epi32::<0b10_11_00_01>(halves)) }
    }
}

impl Isa for Portable {
    type Register = __m128i;
    /// All ones in the lanes that are *not* selected, as the comparison with zero leaves it.
    type Mask = __m128i;
    type Square = [__m128i; 2];
    type Gfni = Absent;
    type Shuffles = Absent;

    const BACKEND: Backend = Backend::Portable;
    const REGISTERS: usize = 16;

    #[inline(never)]
    fn vectorize<R>(self, body: impl FnOnce() -> R) -> R {
        body()
    }

    #[inline(always)]
    fn splat(self, value: u64) -> __m128i {
        // SAFETY: every x86-64 CPU has SSE2.
        unsafe { _mm_set1_epi64x(value as i64) }
    }

    #[inline(always)]
    fn xor(self, a: __m128i, b: __m128i) -> __m128i {
        // SAFETY: every x86-64 CPU has SSE2.
        unsafe { _mm_xor_si128(a, b) }
    }

    #[inline(always)]
    fn and(self, a: __m128i, b: __m128i) -> __m128i {
        // SAFETY: every x86-64 CPU has SSE2.
        unsafe { _mm_and_si128(a, b) }
    }

    #[inline(always)]
    fn or(self, a: __m128i, b: __m128i) -> __m128i {
        // SAFETY: every x86-64 CPU has SSE2.
        unsafe { _mm_or_si128(a, b) }
    }

    #[inline(always)]
    fn sub(self, a: __m128i, b: __m128i) -> __m128i {
        // SAFETY: every x86-64 CPU has SSE2.
        unsafe { _mm_sub_epi64(a, b) }
    }

    #[inline(always)]
    fn shl(self, a: __m128i, count: u32) -> __m128i {
        // SAFETY: every x86-64 CPU has SSE2.
        unsafe { _mm_sll_epi64(a, _mm_cvtsi32_si128(count as i32)) }
    }

    #[inline(always)]
    fn shr(self, a: __m128i, count: u32) -> __m128i {
        // SAFETY: every x86-64 CPU has SSE2.
        unsafe { _mm_srl_epi64(a, _mm_cvtsi32_si128(count as i32)) }
    }

    #[inline(always)]
    fn min(self, a: __m128i, b: __m128i) -> __m128i {
        // SAFETY: every x86-64 CPU has SSE2.
        unsafe { cast(_mm_min_pd(cast(a), cast(b))) }
    }

    #[inline(always)]
    fn max(self, a: __m128i, b: __m128i) -> __m128i {
        // SAFETY: every x86-64 CPU has SSE2.
        unsafe { cast(_mm_max_pd(cast(a), cast(b))) }
    }

    #[inline(always)]
    fn test(self, a: __m128i, b: __m128i) -> __m128i {
        self.zero_lanes(self.and(a, b))
    }

    #[inline(always)]
    fn equals(self, a: __m128i, b: __m128i) -> __m128i {
        self.xor(self.zero_lanes(self.xor(a, b)), self.splat(!0))
    }

    #[inline(always)]
    fn xor_where(self, mask: __m128i, a: __m128i, b: __m128i) -> __m128i {
        // SAFETY: every x86-64 CPU has SSE2.
        unsafe { _mm_xor_si128(a, _mm_andnot_si128(mask, b)) }
    }

    #[inline(always)]
    fn xor_where_halves(self, tested: __m128i, bits: __m128i, a: __m128i, b: __m128i) -> __m128i {
        self.xor_where(self.zero_halves(self.and(tested, bits)), a, b)
    }

    #[inline(always)]
    fn mask_bits(self, mask: __m128i) -> u32 {
        // SAFETY: every x86-64 CPU has SSE2.
        unsafe { _mm_movemask_pd(cast(mask)) as u32 ^ 0b11 }
    }

    #[inline(always)]
    fn interleave(self, a: __m128i, b: __m128i) -> [__m128i; 2] {
        // SAFETY: every x86-64 CPU has SSE2.
        unsafe { [_mm_unpacklo_epi64(a, b), _mm_unpackhi_epi64(a, b)] }
    }

    #[inline(always)]
    fn transpose(self, [a, b]: [__m128i; 2]) -> [__m128i; 2] {
        self.interleave(a, b)
    }
}
