//! [`Gfni`] beside AVX-512 and beside AVX2. `pulp` lacks the intrinsics of GFNI and VBMI.

use std::arch::x86_64::*;

use bytemuck::cast;

use crate::arch::{Gfni, token};

token! {
    /// Proof that the CPU permutes bytes and multiplies bit matrices in 512-bit registers.
    Gfni512 {
        f: "avx512f", dq: "avx512dq", bw: "avx512bw", vbmi: "avx512vbmi", bmi2: "bmi2", gfni: "gfni",
    }
}

token! {
    /// Proof that the CPU multiplies bit matrices in 256-bit registers.
    Gfni256 { avx: "avx", avx2: "avx2", bmi2: "bmi2", gfni: "gfni" }
}

impl Gfni<__m512i> for Gfni512 {
    fn detect() -> Option<Self> {
        Self::try_new()
    }

    #[inline(never)]
    fn vectorize<T>(self, body: impl FnOnce() -> T) -> T {
        Self::vectorize(self, body)
    }

    #[inline(always)]
    fn deinterleave(self, a: __m512i, b: __m512i) -> [__m512i; 2] {
        let even = cast([0u64, 2, 4, 6, 8, 10, 12, 14]);
        let odd = cast([1u64, 3, 5, 7, 9, 11, 13, 15]);
        [self.f._mm512_permutex2var_epi64(a, even, b), self.f._mm512_permutex2var_epi64(a, odd, b)]
    }

    #[inline(always)]
    fn split_bytes(self, [a, b]: [__m512i; 2]) -> [__m512i; 2] {
        let order = cast(const { transposition::<64>(8) });
        // SAFETY: `self` exists only where AVX-512 VBMI was detected.
        unsafe { [_mm512_permutexvar_epi8(order, a), _mm512_permutexvar_epi8(order, b)] }
    }

    #[inline(always)]
    fn join_bytes(self, registers: [__m512i; 2]) -> [__m512i; 2] {
        self.split_bytes(registers)
    }

    #[inline(always)]
    fn times_transposed(self, a: __m512i, b: __m512i) -> __m512i {
        // SAFETY: `self` exists only where GFNI and AVX-512F were detected.
        unsafe { _mm512_gf2p8affine_epi64_epi8::<0>(a, b) }
    }
}

impl Gfni<__m256i> for Gfni256 {
    fn detect() -> Option<Self> {
        Self::try_new()
    }

    #[inline(never)]
    fn vectorize<T>(self, body: impl FnOnce() -> T) -> T {
        Self::vectorize(self, body)
    }

    #[inline(always)]
    fn deinterleave(self, a: __m256i, b: __m256i) -> [__m256i; 2] {
        let low = self.avx2._mm256_permute2x128_si256::<0x20>(a, b);
        let high = self.avx2._mm256_permute2x128_si256::<0x31>(a, b);
        [self.avx2._mm256_unpacklo_epi64(low, high), self.avx2._mm256_unpackhi_epi64(low, high)]
    }

    #[inline(always)]
    fn split_bytes(self, [a, b]: [__m256i; 2]) -> [__m256i; 2] {
        let halves = [0, 2, 4, 6, 1, 3, 5, 7];
        let a = self.transpose_quads(self.permute(a, halves));
        let b = self.transpose_quads(self.permute(b, halves));
        [self.avx2._mm256_unpacklo_epi32(a, b), self.avx2._mm256_unpackhi_epi32(a, b)]
    }

    #[inline(always)]
    fn join_bytes(self, [a, b]: [__m256i; 2]) -> [__m256i; 2] {
        let even = self.transpose_quads(cast(self.avx._mm256_shuffle_ps::<0x88>(cast(a), cast(b))));
        let odd = self.transpose_quads(cast(self.avx._mm256_shuffle_ps::<0xdd>(cast(a), cast(b))));
        let lanes = [0, 4, 1, 5, 2, 6, 3, 7];
        [self.permute(even, lanes), self.permute(odd, lanes)]
    }

    #[inline(always)]
    fn times_transposed(self, a: __m256i, b: __m256i) -> __m256i {
        // SAFETY: `self` exists only where GFNI and AVX were detected.
        unsafe { _mm256_gf2p8affine_epi64_epi8::<0>(a, b) }
    }
}

impl Gfni256 {
    #[inline(always)]
    fn permute(self, quads: __m256i, order: [u32; 8]) -> __m256i {
        self.avx2._mm256_permutevar8x32_epi32(quads, self.opaque(cast(order)))
    }

    /// Transposes the 4×4 bytes of each half.
    #[inline(always)]
    fn transpose_quads(self, bytes: __m256i) -> __m256i {
        let order = cast(const { transposition::<32>(4) });
        self.avx2._mm256_shuffle_epi8(bytes, self.opaque(order))
    }

    /// Hides a shuffle's order. The compiler would merge it with its neighbours into twice as many.
    #[inline(always)]
    fn opaque(self, order: __m256i) -> __m256i {
        #[inline]
        #[target_feature(enable = "avx")]
        fn through_assembly(mut order: __m256i) -> __m256i {
            // SAFETY: the block is empty, so it leaves the register as it was.
            unsafe {
                std::arch::asm!("/* {0} */", inout(ymm_reg) order, options(pure, nomem, nostack, preserves_flags))
            };
            order
        }
        // SAFETY: `self` exists only where AVX was detected.
        unsafe { through_assembly(order) }
    }
}

/// The shuffle that transposes each square of `side` × `side` bytes.
const fn transposition<const N: usize>(side: usize) -> [u8; N] {
    let mut order = [0; N];
    let mut i = 0;
    while i < N {
        order[i] = (i % side * side + i / side % side) as u8;
        i += 1;
    }
    order
}
