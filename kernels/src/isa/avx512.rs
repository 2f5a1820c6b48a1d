//! AVX-512: eight lanes, with mask registers. Needs the foundation subset only.

use std::arch::x86_64::{__m512i, __mmask8};

use bytemuck::cast;

use super::Isa;

pulp::simd_type! {
    /// Proof that the CPU has AVX-512F.
    pub struct Avx512 {
        avx512f: "avx512f",
    }
}

impl Isa for Avx512 {
    type Register = __m512i;
    type Mask = __mmask8;
    type Square = [__m512i; 8];

    const REGISTERS: usize = 32;

    #[inline(always)]
    fn vectorize<R>(self, body: impl FnOnce() -> R) -> R {
        Self::vectorize(self, body)
    }

    #[inline(always)]
    fn splat(self, value: u64) -> __m512i {
        self.avx512f._mm512_set1_epi64(value as i64)
    }

    #[inline(always)]
    fn xor(self, a: __m512i, b: __m512i) -> __m512i {
        self.avx512f._mm512_xor_epi64(a, b)
    }

    #[inline(always)]
    fn and(self, a: __m512i, b: __m512i) -> __m512i {
        self.avx512f._mm512_and_epi64(a, b)
    }

    #[inline(always)]
    fn or(self, a: __m512i, b: __m512i) -> __m512i {
        self.avx512f._mm512_or_epi64(a, b)
    }

    #[inline(always)]
    fn sub(self, a: __m512i, b: __m512i) -> __m512i {
        self.avx512f._mm512_sub_epi64(a, b)
    }

    #[inline(always)]
    fn shl(self, a: __m512i, count: u32) -> __m512i {
        self.avx512f._mm512_sllv_epi64(a, self.splat(count.into()))
    }

    #[inline(always)]
    fn shr(self, a: __m512i, count: u32) -> __m512i {
        self.avx512f._mm512_srlv_epi64(a, self.splat(count.into()))
    }

    #[inline(always)]
    fn test(self, a: __m512i, b: __m512i) -> __mmask8 {
        self.avx512f._mm512_test_epi64_mask(a, b)
    }

    #[inline(always)]
    fn xor_where(self, mask: __mmask8, a: __m512i, b: __m512i) -> __m512i {
        self.avx512f._mm512_mask_xor_epi64(a, mask, a, b)
    }

    #[inline(always)]
    fn mask_bits(self, mask: __mmask8) -> u32 {
        mask.into()
    }

    #[inline(always)]
    fn transpose(self, mut square: [__m512i; 8]) -> [__m512i; 8] {
        // Three rounds of taking even lanes, then odd lanes, rotate the six index bits by three.
        let even: __m512i = cast([0u64, 2, 4, 6, 8, 10, 12, 14]);
        let odd: __m512i = cast([1u64, 3, 5, 7, 9, 11, 13, 15]);
        for _ in 0..3 {
            let source = square;
            for i in 0..4 {
                let (a, b) = (source[2 * i], source[2 * i + 1]);
                square[i] = self.avx512f._mm512_permutex2var_epi64(a, even, b);
                square[i + 4] = self.avx512f._mm512_permutex2var_epi64(a, odd, b);
            }
        }
        square
    }

    #[inline(always)]
    fn lookup(self, table: &[u64; 16], index: __m512i) -> __m512i {
        let [low, high]: [__m512i; 2] = cast(*table);
        self.avx512f._mm512_permutex2var_epi64(low, index, high)
    }
}
