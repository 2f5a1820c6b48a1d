//! AVX-512: registers of 64 bytes, and mask registers. Needs the subsets F, DQ and BW.

use std::arch::x86_64::__m512i;

use bytemuck::cast;

use super::gfni::Gfni512;
use crate::arch::{Backend, Isa, Lane, LaneSet, by_lane, token};

token! {
    /// Proof that the CPU has AVX-512F, DQ and BW, and the scalar bit instructions.
    Avx512 { f: "avx512f", dq: "avx512dq", bw: "avx512bw", bmi1: "bmi1", bmi2: "bmi2", lzcnt: "lzcnt", popcnt: "popcnt" }
}

impl Isa for Avx512 {
    type Register = __m512i;
    type Mask = LaneSet;
    type Gfni = Gfni512;

    const BACKEND: Backend = Backend::Avx512;
    const REGISTERS: usize = 32;
    const COMPARES_DOUBLES: bool = false;

    #[inline(never)]
    fn vectorize<R>(self, body: impl FnOnce() -> R) -> R {
        Self::vectorize(self, body)
    }

    #[inline(always)]
    fn splat<T: Lane>(self, value: T) -> __m512i {
        let f = self.f;
        by_lane!(T: f._mm512_set1_epi8(cast(value)), f._mm512_set1_epi32(cast(value)), f._mm512_set1_epi64(cast(value)))
    }

    #[inline(always)]
    fn xor(self, a: __m512i, b: __m512i) -> __m512i {
        self.f._mm512_xor_epi64(a, b)
    }

    #[inline(always)]
    fn and(self, a: __m512i, b: __m512i) -> __m512i {
        self.f._mm512_and_epi64(a, b)
    }

    #[inline(always)]
    fn or(self, a: __m512i, b: __m512i) -> __m512i {
        self.f._mm512_or_epi64(a, b)
    }

    #[inline(always)]
    fn sub<T: Lane>(self, a: __m512i, b: __m512i) -> __m512i {
        let Self { f, bw, .. } = self;
        by_lane!(T: bw._mm512_sub_epi8(a, b), f._mm512_sub_epi32(a, b), f._mm512_sub_epi64(a, b))
    }

    #[inline(always)]
    fn shl<T: Lane>(self, a: __m512i, count: u32) -> __m512i {
        let counts = self.splat(T::truncate(count.into()));
        by_lane!(T: self.f._mm512_sllv_epi32(a, counts), self.f._mm512_sllv_epi64(a, counts))
    }

    #[inline(always)]
    fn shr<T: Lane>(self, a: __m512i, count: u32) -> __m512i {
        let counts = self.splat(T::truncate(count.into()));
        by_lane!(T: self.f._mm512_srlv_epi32(a, counts), self.f._mm512_srlv_epi64(a, counts))
    }

    #[inline(always)]
    fn min<T: Lane>(self, a: __m512i, b: __m512i) -> __m512i {
        by_lane!(T: self.f._mm512_min_epu32(a, b), self.f._mm512_min_epu64(a, b))
    }

    #[inline(always)]
    fn max<T: Lane>(self, a: __m512i, b: __m512i) -> __m512i {
        by_lane!(T: self.f._mm512_max_epu32(a, b), self.f._mm512_max_epu64(a, b))
    }

    #[inline(always)]
    fn test<T: Lane>(self, a: __m512i, b: __m512i) -> LaneSet {
        by_lane!(T:
            self.bw._mm512_test_epi8_mask(a, b),
            self.f._mm512_test_epi32_mask(a, b).into(),
            // SAFETY: `self` exists only where AVX-512F was detected.
            unsafe { opaque(self.f._mm512_test_epi64_mask(a, b)) }.into(),
        )
    }

    #[inline(always)]
    fn xor_where<T: Lane>(self, mask: LaneSet, a: __m512i, b: __m512i) -> __m512i {
        by_lane!(T:
            self.xor(a, self.bw._mm512_maskz_mov_epi8(mask, b)),
            self.f._mm512_mask_xor_epi32(a, mask as u16, a, b),
            self.f._mm512_mask_xor_epi64(a, mask as u8, a, b),
        )
    }

    #[inline(always)]
    fn mask_to_set<T: Lane>(self, mask: LaneSet) -> LaneSet {
        mask
    }

    #[inline(always)]
    fn mask_from_set<T: Lane>(self, set: LaneSet) -> LaneSet {
        set & LaneSet::MAX >> (64 - 512 / T::BITS)
    }

    #[inline(always)]
    fn look_up_bytes(self, table: &[u8; 16], indices: __m512i) -> __m512i {
        self.bw._mm512_shuffle_epi8(self.f._mm512_broadcast_i32x4(cast(*table)), indices)
    }

    #[inline(always)]
    fn look_up_pieces(self, table: __m512i, indices: __m512i, shifts: __m512i) -> __m512i {
        self.f._mm512_permutexvar_epi32(self.f._mm512_srlv_epi32(indices, shifts), table)
    }

    #[inline(always)]
    fn zip<T: Lane>(self, a: __m512i, b: __m512i) -> [__m512i; 2] {
        by_lane!(T:
            [self.bw._mm512_unpacklo_epi8(a, b), self.bw._mm512_unpackhi_epi8(a, b)],
            [self.f._mm512_unpacklo_epi32(a, b), self.f._mm512_unpackhi_epi32(a, b)],
            [self.f._mm512_unpacklo_epi64(a, b), self.f._mm512_unpackhi_epi64(a, b)],
        )
    }

    #[inline(always)]
    fn interleave(self, a: __m512i, b: __m512i) -> [__m512i; 2] {
        let [low, high]: [__m512i; 2] =
            cast([[0u64, 8, 1, 9, 2, 10, 3, 11], [4, 12, 5, 13, 6, 14, 7, 15]]);
        [self.f._mm512_permutex2var_epi64(a, low, b), self.f._mm512_permutex2var_epi64(a, high, b)]
    }
}

/// Hides where a mask came from. The compiler would invert one that is used twice, and then need
/// two instructions for each masked XOR.
#[inline]
#[target_feature(enable = "avx512f")]
fn opaque(mut mask: u8) -> u8 {
    // SAFETY: the block is empty, so it leaves the register as it was.
    unsafe {
        std::arch::asm!("/* {0} */", inout(kreg) mask, options(pure, nomem, nostack, preserves_flags))
    };
    mask
}
