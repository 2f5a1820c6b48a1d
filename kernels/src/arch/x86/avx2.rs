//! AVX2: four lanes.

use std::arch::x86_64::*;

use bytemuck::cast;

use super::gfni::Gfni256;
use crate::arch::token::token;
use crate::arch::{Backend, Isa, Shuffles};

token! {
    /// Proof that the CPU has AVX2, and the scalar bit instructions that came with it.
    Avx2 by is_x86_feature_detected: "avx", "avx2", "bmi1", "bmi2"
}

impl Isa for Avx2 {
    type Register = __m256i;
    /// All ones in the lanes that are *not* selected, as the comparison with zero leaves it.
    type Mask = __m256i;
    type Square = [__m256i; 4];
    type Gfni = Gfni256;
    type Shuffles = Self;

    const BACKEND: Backend = Backend::Avx2;
    const REGISTERS: usize = 16;
    const SHUFFLES: Option<fn(Self) -> Self> = Some(std::convert::identity);

    #[inline(always)]
    fn vectorize<R>(self, body: impl FnOnce() -> R) -> R {
        self.enable(body)
    }

    #[inline(always)]
    fn splat(self, value: u64) -> __m256i {
        // SAFETY: `self` exists only where AVX2 was detected.
        unsafe { _mm256_set1_epi64x(value as i64) }
    }

    #[inline(always)]
    fn xor(self, a: __m256i, b: __m256i) -> __m256i {
        // SAFETY: `self` exists only where AVX2 was detected.
        unsafe { _mm256_xor_si256(a, b) }
    }

    #[inline(always)]
    fn and(self, a: __m256i, b: __m256i) -> __m256i {
        // SAFETY: `self` exists only where AVX2 was detected.
        unsafe { _mm256_and_si256(a, b) }
    }

    #[inline(always)]
    fn or(self, a: __m256i, b: __m256i) -> __m256i {
        // SAFETY: `self` exists only where AVX2 was detected.
        unsafe { _mm256_or_si256(a, b) }
    }

    #[inline(always)]
    fn sub(self, a: __m256i, b: __m256i) -> __m256i {
        // SAFETY: `self` exists only where AVX2 was detected.
        unsafe { _mm256_sub_epi64(a, b) }
    }

    #[inline(always)]
    fn shl(self, a: __m256i, count: u32) -> __m256i {
        // SAFETY: `self` exists only where AVX2 was detected.
        unsafe { _mm256_sllv_epi64(a, self.splat(count.into())) }
    }

    #[inline(always)]
    fn shr(self, a: __m256i, count: u32) -> __m256i {
        // SAFETY: `self` exists only where AVX2 was detected.
        unsafe { _mm256_srlv_epi64(a, self.splat(count.into())) }
    }

    #[inline(always)]
    fn min(self, a: __m256i, b: __m256i) -> __m256i {
        // SAFETY: `self` exists only where AVX2 was detected.
        unsafe { cast(_mm256_min_pd(cast(a), cast(b))) }
    }

    #[inline(always)]
    fn max(self, a: __m256i, b: __m256i) -> __m256i {
        // SAFETY: `self` exists only where AVX2 was detected.
        unsafe { cast(_mm256_max_pd(cast(a), cast(b))) }
    }

    #[inline(always)]
    fn min_halves(self, a: __m256i, b: __m256i) -> __m256i {
        // SAFETY: `self` exists only where AVX2 was detected.
        unsafe { _mm256_min_epu32(a, b) }
    }

    #[inline(always)]
    fn max_halves(self, a: __m256i, b: __m256i) -> __m256i {
        // SAFETY: `self` exists only where AVX2 was detected.
        unsafe { _mm256_max_epu32(a, b) }
    }

    #[inline(always)]
    fn equal_halves(self, a: __m256i, b: __m256i) -> __m256i {
        // SAFETY: `self` exists only where AVX2 was detected.
        unsafe { _mm256_cmpeq_epi32(a, b) }
    }

    #[inline(always)]
    fn test(self, a: __m256i, b: __m256i) -> __m256i {
        // SAFETY: `self` exists only where AVX2 was detected.
        unsafe { _mm256_cmpeq_epi64(self.and(a, b), self.splat(0)) }
    }

    #[inline(always)]
    fn equals(self, a: __m256i, b: __m256i) -> __m256i {
        // SAFETY: `self` exists only where AVX2 was detected.
        unsafe { self.xor(_mm256_cmpeq_epi64(a, b), self.splat(!0)) }
    }

    #[inline(always)]
    fn xor_where(self, mask: __m256i, a: __m256i, b: __m256i) -> __m256i {
        // SAFETY: `self` exists only where AVX2 was detected.
        unsafe { self.xor(a, _mm256_andnot_si256(mask, b)) }
    }

    #[inline(always)]
    fn eliminate_high(self, a: __m256i, pivot: __m256i, row: __m256i) -> __m256i {
        // A missing pivot shifts the row out, which saves a comparison.
        // SAFETY: `self` exists only where AVX2 was detected.
        unsafe { self.xor(a, _mm256_srlv_epi64(row, _mm256_andnot_si256(a, pivot))) }
    }

    #[inline(always)]
    fn xor_where_halves(self, tested: __m256i, bits: __m256i, a: __m256i, b: __m256i) -> __m256i {
        // The sign instruction keeps `b` where the hit is positive, which saves a comparison.
        // SAFETY: `self` exists only where AVX2 was detected.
        unsafe { self.xor(a, _mm256_sign_epi32(b, self.and(tested, bits))) }
    }

    #[inline(always)]
    fn mask_bits(self, mask: __m256i) -> u32 {
        // SAFETY: `self` exists only where AVX2 was detected.
        unsafe { _mm256_movemask_pd(cast(mask)) as u32 ^ 0b1111 }
    }

    #[inline(always)]
    fn interleave(self, a: __m256i, b: __m256i) -> [__m256i; 2] {
        // SAFETY: `self` exists only where AVX2 was detected.
        unsafe {
            let even = _mm256_unpacklo_epi64(a, b);
            let odd = _mm256_unpackhi_epi64(a, b);
            [
                _mm256_permute2x128_si256::<0x20>(even, odd),
                _mm256_permute2x128_si256::<0x31>(even, odd),
            ]
        }
    }

    #[inline(always)]
    fn transpose(self, [a, b, c, d]: [__m256i; 4]) -> [__m256i; 4] {
        // SAFETY: `self` exists only where AVX2 was detected.
        unsafe {
            let ab_even = _mm256_unpacklo_epi64(a, b);
            let ab_odd = _mm256_unpackhi_epi64(a, b);
            let cd_even = _mm256_unpacklo_epi64(c, d);
            let cd_odd = _mm256_unpackhi_epi64(c, d);
            [
                _mm256_permute2x128_si256::<0x20>(ab_even, cd_even),
                _mm256_permute2x128_si256::<0x20>(ab_odd, cd_odd),
                _mm256_permute2x128_si256::<0x31>(ab_even, cd_even),
                _mm256_permute2x128_si256::<0x31>(ab_odd, cd_odd),
            ]
        }
    }
}

impl Shuffles<__m256i> for Avx2 {
    #[inline(always)]
    fn look_up_bytes(self, table: &[u8; 16], indices: __m256i) -> __m256i {
        // SAFETY: `self` exists only where AVX2 was detected.
        unsafe { _mm256_shuffle_epi8(_mm256_broadcastsi128_si256(cast(*table)), indices) }
    }

    #[inline(always)]
    fn zip_bytes(self, a: __m256i, b: __m256i) -> [__m256i; 2] {
        // SAFETY: `self` exists only where AVX2 was detected.
        unsafe { [_mm256_unpacklo_epi8(a, b), _mm256_unpackhi_epi8(a, b)] }
    }
}
