//! AVX-512: eight lanes, with mask registers. Needs the subsets F, DQ and BW.

use std::arch::x86_64::*;

use bytemuck::cast;

use super::gfni::Gfni512;
use crate::arch::token::token;
use crate::arch::{Backend, Isa, Shuffles};

token! {
    /// Proof that the CPU has AVX-512F, DQ and BW, and the scalar bit instructions.
    Avx512 by is_x86_feature_detected: "avx512f", "avx512dq", "avx512bw", "bmi1", "bmi2"
}

impl Isa for Avx512 {
    type Register = __m512i;
    type Mask = __mmask8;
    type Square = [__m512i; 8];
    type Gfni = Gfni512;
    type Shuffles = Self;

    const BACKEND: Backend = Backend::Avx512;
    const REGISTERS: usize = 32;
    const SHUFFLES: Option<fn(Self) -> Self> = Some(std::convert::identity);

    #[inline(always)]
    fn vectorize<R>(self, body: impl FnOnce() -> R) -> R {
        self.enable(body)
    }

    #[inline(always)]
    fn splat(self, value: u64) -> __m512i {
        // SAFETY: `self` exists only where AVX-512F was detected.
        unsafe { _mm512_set1_epi64(value as i64) }
    }

    #[inline(always)]
    fn xor(self, a: __m512i, b: __m512i) -> __m512i {
        // SAFETY: `self` exists only where AVX-512F was detected.
        unsafe { _mm512_xor_epi64(a, b) }
    }

    #[inline(always)]
    fn and(self, a: __m512i, b: __m512i) -> __m512i {
        // SAFETY: `self` exists only where AVX-512F was detected.
        unsafe { _mm512_and_epi64(a, b) }
    }

    #[inline(always)]
    fn or(self, a: __m512i, b: __m512i) -> __m512i {
        // SAFETY: `self` exists only where AVX-512F was detected.
        unsafe { _mm512_or_epi64(a, b) }
    }

    #[inline(always)]
    fn sub(self, a: __m512i, b: __m512i) -> __m512i {
        // SAFETY: `self` exists only where AVX-512F was detected.
        unsafe { _mm512_sub_epi64(a, b) }
    }

    #[inline(always)]
    fn shl(self, a: __m512i, count: u32) -> __m512i {
        // SAFETY: `self` exists only where AVX-512F was detected.
        unsafe { _mm512_sllv_epi64(a, self.splat(count.into())) }
    }

    #[inline(always)]
    fn shr(self, a: __m512i, count: u32) -> __m512i {
        // SAFETY: `self` exists only where AVX-512F was detected.
        unsafe { _mm512_srlv_epi64(a, self.splat(count.into())) }
    }

    #[inline(always)]
    fn min(self, a: __m512i, b: __m512i) -> __m512i {
        // SAFETY: `self` exists only where AVX-512F was detected.
        unsafe { _mm512_min_epu64(a, b) }
    }

    #[inline(always)]
    fn max(self, a: __m512i, b: __m512i) -> __m512i {
        // SAFETY: `self` exists only where AVX-512F was detected.
        unsafe { _mm512_max_epu64(a, b) }
    }

    #[inline(always)]
    fn min_halves(self, a: __m512i, b: __m512i) -> __m512i {
        // SAFETY: `self` exists only where AVX-512F was detected.
        unsafe { _mm512_min_epu32(a, b) }
    }

    #[inline(always)]
    fn max_halves(self, a: __m512i, b: __m512i) -> __m512i {
        // SAFETY: `self` exists only where AVX-512F was detected.
        unsafe { _mm512_max_epu32(a, b) }
    }

    #[inline(always)]
    fn equal_halves(self, a: __m512i, b: __m512i) -> __m512i {
        // SAFETY: `self` exists only where AVX-512F was detected.
        unsafe { _mm512_movm_epi32(_mm512_cmpeq_epi32_mask(a, b)) }
    }

    #[inline(always)]
    fn test(self, a: __m512i, b: __m512i) -> __mmask8 {
        // SAFETY: `self` exists only where AVX-512F was detected.
        unsafe { opaque(_mm512_test_epi64_mask(a, b)) }
    }

    #[inline(always)]
    fn equals(self, a: __m512i, b: __m512i) -> __mmask8 {
        // SAFETY: `self` exists only where AVX-512F was detected.
        unsafe { opaque(_mm512_cmpeq_epi64_mask(a, b)) }
    }

    #[inline(always)]
    fn xor_where(self, mask: __mmask8, a: __m512i, b: __m512i) -> __m512i {
        // SAFETY: `self` exists only where AVX-512F was detected.
        unsafe { _mm512_mask_xor_epi64(a, mask, a, b) }
    }

    #[inline(always)]
    fn xor_where_halves(self, tested: __m512i, bits: __m512i, a: __m512i, b: __m512i) -> __m512i {
        // SAFETY: `self` exists only where AVX-512F was detected.
        unsafe { _mm512_mask_xor_epi32(a, _mm512_test_epi32_mask(tested, bits), a, b) }
    }

    #[inline(always)]
    fn mask_bits(self, mask: __mmask8) -> u32 {
        mask.into()
    }

    #[inline(always)]
    fn mask_from_bits(self, bits: u32) -> __mmask8 {
        bits as u8
    }

    #[inline(always)]
    fn interleave(self, a: __m512i, b: __m512i) -> [__m512i; 2] {
        // SAFETY: `self` exists only where AVX-512F was detected.
        unsafe {
            let [low, high]: [__m512i; 2] =
                cast([[0u64, 8, 1, 9, 2, 10, 3, 11], [4, 12, 5, 13, 6, 14, 7, 15]]);
            [_mm512_permutex2var_epi64(a, low, b), _mm512_permutex2var_epi64(a, high, b)]
        }
    }

    #[inline(always)]
    fn transpose(self, mut square: [__m512i; 8]) -> [__m512i; 8] {
        // Each round sorts even from odd: first single lanes, then pairs of lanes twice.
        // SAFETY: `self` exists only where AVX-512F was detected.
        unsafe {
            let source = square;
            for i in 0..4 {
                square[i] = _mm512_unpacklo_epi64(source[2 * i], source[2 * i + 1]);
                square[i + 4] = _mm512_unpackhi_epi64(source[2 * i], source[2 * i + 1]);
            }
            for _ in 0..2 {
                let source = square;
                for i in 0..4 {
                    square[i] = _mm512_shuffle_i64x2::<0x88>(source[2 * i], source[2 * i + 1]);
                    square[i + 4] = _mm512_shuffle_i64x2::<0xdd>(source[2 * i], source[2 * i + 1]);
                }
            }
            square
        }
    }
}

impl Shuffles<__m512i> for Avx512 {
    #[inline(always)]
    fn look_up_bytes(self, table: &[u8; 16], indices: __m512i) -> __m512i {
        // SAFETY: `self` exists only where AVX-512BW was detected.
        unsafe { _mm512_shuffle_epi8(_mm512_broadcast_i32x4(cast(*table)), indices) }
    }

    #[inline(always)]
    fn zip_bytes(self, a: __m512i, b: __m512i) -> [__m512i; 2] {
        // SAFETY: `self` exists only where AVX-512BW was detected.
        unsafe { [_mm512_unpacklo_epi8(a, b), _mm512_unpackhi_epi8(a, b)] }
    }
}

/// Hides where a mask came from. The compiler would invert one that is used twice, and then need
/// two instructions for each masked XOR.
#[inline]
#[target_feature(enable = "avx512f")]
fn opaque(mut mask: __mmask8) -> __mmask8 {
    // SAFETY: the block is empty, so it leaves the register as it was.
    unsafe {
        std::arch::asm!("/* {0} */", inout(kreg) mask, options(pure, nomem, nostack, preserves_flags))
    };
    mask
}
