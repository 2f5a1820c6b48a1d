//! PCLMULQDQ and VPCLMULQDQ. `pulp` has tokens for them, but not their intrinsics.

use std::arch::x86_64::*;

use bytemuck::cast;
use wide::u64x2;

use super::{Avx2, Avx512};
use crate::arch::portable::Portable;
use crate::arch::{Clmul, Isa, token};

token! {
    /// Proof that the CPU multiplies in 512-bit registers.
    Vpclmul512 { f: "avx512f", clmul: "vpclmulqdq" }
}

token! {
    /// Proof that the CPU multiplies in 256-bit registers.
    Vpclmul256 { avx2: "avx2", clmul: "vpclmulqdq" }
}

token! {
    /// Proof that the CPU multiplies in 128-bit registers.
    Pclmul { sse2: "sse2", clmul: "pclmulqdq" }
}

impl Clmul for Vpclmul512 {
    type Isa = Avx512;

    #[inline(never)]
    fn vectorize<R>(self, body: impl FnOnce() -> R) -> R {
        Self::vectorize(self, body)
    }

    #[inline(always)]
    fn multiply(self, a: __m512i, b: __m512i) -> [__m512i; 2] {
        // SAFETY: `self` exists only where AVX-512F and VPCLMULQDQ were detected.
        unsafe { [_mm512_clmulepi64_epi128::<0x00>(a, b), _mm512_clmulepi64_epi128::<0x11>(a, b)] }
    }

    #[inline(always)]
    fn halves(self, [even, odd]: [__m512i; 2]) -> [__m512i; 2] {
        [self.f._mm512_unpacklo_epi64(even, odd), self.f._mm512_unpackhi_epi64(even, odd)]
    }
}

impl Clmul for Vpclmul256 {
    type Isa = Avx2;

    #[inline(never)]
    fn vectorize<R>(self, body: impl FnOnce() -> R) -> R {
        Self::vectorize(self, body)
    }

    #[inline(always)]
    fn multiply(self, a: __m256i, b: __m256i) -> [__m256i; 2] {
        // SAFETY: `self` exists only where AVX2 and VPCLMULQDQ were detected.
        unsafe { [_mm256_clmulepi64_epi128::<0x00>(a, b), _mm256_clmulepi64_epi128::<0x11>(a, b)] }
    }

    #[inline(always)]
    fn halves(self, [even, odd]: [__m256i; 2]) -> [__m256i; 2] {
        [self.avx2._mm256_unpacklo_epi64(even, odd), self.avx2._mm256_unpackhi_epi64(even, odd)]
    }
}

impl Clmul for Pclmul {
    type Isa = Portable;

    #[inline(never)]
    fn vectorize<R>(self, body: impl FnOnce() -> R) -> R {
        Self::vectorize(self, body)
    }

    #[inline(always)]
    fn multiply(self, a: u64x2, b: u64x2) -> [u64x2; 2] {
        let [a, b]: [__m128i; 2] = cast([a, b]);
        // SAFETY: `self` exists only where PCLMULQDQ was detected.
        cast(unsafe { [_mm_clmulepi64_si128::<0x00>(a, b), _mm_clmulepi64_si128::<0x11>(a, b)] })
    }

    #[inline(always)]
    fn halves(self, [even, odd]: [u64x2; 2]) -> [u64x2; 2] {
        Portable.interleave(even, odd)
    }
}
