//! PCLMULQDQ and VPCLMULQDQ.

use std::arch::x86_64::*;

use bytemuck::cast;
use wide::u64x2;

use super::product::Clmul;
use crate::isa::{Avx2, Avx512, Portable};

pulp::simd_type! {
    /// Proof that the CPU multiplies in 512-bit registers.
    pub struct Vpclmul512 {
        avx512f: "avx512f",
        _vpclmulqdq: "vpclmulqdq",
    }

    /// Proof that the CPU multiplies in 256-bit registers.
    pub struct Vpclmul256 {
        avx2: "avx2",
        _vpclmulqdq: "vpclmulqdq",
    }

    /// Proof that the CPU multiplies in 128-bit registers.
    pub struct Pclmul {
        sse2: "sse2",
        _pclmulqdq: "pclmulqdq",
    }
}

impl Clmul for Vpclmul512 {
    type Isa = Avx512;

    fn detect() -> Option<(Self, Avx512)> {
        Self::try_new().zip(Avx512::try_new())
    }

    #[inline(always)]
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
        let avx512f = self.avx512f;
        [avx512f._mm512_unpacklo_epi64(even, odd), avx512f._mm512_unpackhi_epi64(even, odd)]
    }
}

impl Clmul for Vpclmul256 {
    type Isa = Avx2;

    fn detect() -> Option<(Self, Avx2)> {
        Self::try_new().zip(Avx2::try_new())
    }

    #[inline(always)]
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

    fn detect() -> Option<(Self, Portable)> {
        Self::try_new().zip(Some(Portable))
    }

    #[inline(always)]
    fn vectorize<R>(self, body: impl FnOnce() -> R) -> R {
        Self::vectorize(self, body)
    }

    #[inline(always)]
    fn multiply(self, a: u64x2, b: u64x2) -> [u64x2; 2] {
        let (a, b) = (cast(a), cast(b));
        // SAFETY: `self` exists only where PCLMULQDQ was detected.
        cast(unsafe { [_mm_clmulepi64_si128::<0x00>(a, b), _mm_clmulepi64_si128::<0x11>(a, b)] })
    }

    #[inline(always)]
    fn halves(self, products: [u64x2; 2]) -> [u64x2; 2] {
        let [even, odd]: [__m128i; 2] = cast(products);
        cast([self.sse2._mm_unpacklo_epi64(even, odd), self.sse2._mm_unpackhi_epi64(even, odd)])
    }
}
