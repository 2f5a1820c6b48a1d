//! PCLMULQDQ and VPCLMULQDQ.

use std::arch::x86_64::*;

use super::{Avx2, Avx512, Portable};
use crate::arch::token::token;
use crate::arch::{Clmul, Isa};

token! {
    /// Proof that the CPU multiplies in 512-bit registers.
    Vpclmul512 by is_x86_feature_detected: "avx512f", "vpclmulqdq"
}

token! {
    /// Proof that the CPU multiplies in 256-bit registers.
    Vpclmul256 by is_x86_feature_detected: "avx2", "vpclmulqdq"
}

token! {
    /// Proof that the CPU multiplies in 128-bit registers.
    Pclmul by is_x86_feature_detected: "sse2", "pclmulqdq"
}

impl Clmul for Vpclmul512 {
    type Isa = Avx512;

    #[inline(always)]
    fn vectorize<R>(self, body: impl FnOnce() -> R) -> R {
        self.enable(body)
    }

    #[inline(always)]
    fn multiply(self, a: __m512i, b: __m512i) -> [__m512i; 2] {
        // SAFETY: `self` exists only where AVX-512F and VPCLMULQDQ were detected.
        unsafe { [_mm512_clmulepi64_epi128::<0x00>(a, b), _mm512_clmulepi64_epi128::<0x11>(a, b)] }
    }

    #[inline(always)]
    fn halves(self, [even, odd]: [__m512i; 2]) -> [__m512i; 2] {
        // SAFETY: `self` exists only where AVX-512F was detected.
        unsafe { [_mm512_unpacklo_epi64(even, odd), _mm512_unpackhi_epi64(even, odd)] }
    }
}

impl Clmul for Vpclmul256 {
    type Isa = Avx2;

    #[inline(always)]
    fn vectorize<R>(self, body: impl FnOnce() -> R) -> R {
        self.enable(body)
    }

    #[inline(always)]
    fn multiply(self, a: __m256i, b: __m256i) -> [__m256i; 2] {
        // SAFETY: `self` exists only where AVX2 and VPCLMULQDQ were detected.
        unsafe { [_mm256_clmulepi64_epi128::<0x00>(a, b), _mm256_clmulepi64_epi128::<0x11>(a, b)] }
    }

    #[inline(always)]
    fn halves(self, [even, odd]: [__m256i; 2]) -> [__m256i; 2] {
        // SAFETY: `self` exists only where AVX2 was detected.
        unsafe { [_mm256_unpacklo_epi64(even, odd), _mm256_unpackhi_epi64(even, odd)] }
    }
}

impl Clmul for Pclmul {
    type Isa = Portable;

    #[inline(always)]
    fn vectorize<R>(self, body: impl FnOnce() -> R) -> R {
        self.enable(body)
    }

    #[inline(always)]
    fn multiply(self, a: __m128i, b: __m128i) -> [__m128i; 2] {
        // SAFETY: `self` exists only where PCLMULQDQ was detected.
        unsafe { [_mm_clmulepi64_si128::<0x00>(a, b), _mm_clmulepi64_si128::<0x11>(a, b)] }
    }

    #[inline(always)]
    fn halves(self, [even, odd]: [__m128i; 2]) -> [__m128i; 2] {
        Portable.interleave(even, odd)
    }
}
