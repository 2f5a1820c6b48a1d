//! AVX2: registers of 32 bytes.

use std::arch::x86_64::__m256i;

use bytemuck::cast;

use super::gfni::Gfni256;
use crate::arch::{Backend, Isa, Lane, LaneSet, by_lane, token};

token! {
    /// Proof that the CPU has AVX2, and the scalar bit instructions that came with it.
    Avx2 { avx: "avx", avx2: "avx2", bmi1: "bmi1", bmi2: "bmi2", lzcnt: "lzcnt", popcnt: "popcnt" }
}

impl Isa for Avx2 {
    type Register = __m256i;
    /// All ones in the lanes that are *not* selected, as the comparison with zero leaves it.
    type Mask = __m256i;
    type Gfni = Gfni256;

    const BACKEND: Backend = Backend::Avx2;
    const REGISTERS: usize = 16;

    #[inline(never)]
    fn vectorize<R>(self, body: impl FnOnce() -> R) -> R {
        Self::vectorize(self, body)
    }

    #[inline(always)]
    fn settle(self, a: __m256i) -> __m256i {
        #[inline]
        #[target_feature(enable = "avx")]
        fn through_assembly(mut register: __m256i) -> __m256i {
            // SAFETY: the block is empty, so it leaves the register as it was.
            unsafe {
                std::arch::asm!("/* {0} */", inout(ymm_reg) register, options(nostack, preserves_flags))
            };
            register
        }
        // SAFETY: `self` exists only where AVX was detected.
        unsafe { through_assembly(a) }
    }

    #[inline(always)]
    fn splat<T: Lane>(self, value: T) -> __m256i {
        let avx = self.avx;
        by_lane!(T: avx._mm256_set1_epi8(cast(value)), avx._mm256_set1_epi32(cast(value)), avx._mm256_set1_epi64x(cast(value)))
    }

    #[inline(always)]
    fn xor(self, a: __m256i, b: __m256i) -> __m256i {
        self.avx2._mm256_xor_si256(a, b)
    }

    #[inline(always)]
    fn and(self, a: __m256i, b: __m256i) -> __m256i {
        self.avx2._mm256_and_si256(a, b)
    }

    #[inline(always)]
    fn or(self, a: __m256i, b: __m256i) -> __m256i {
        self.avx2._mm256_or_si256(a, b)
    }

    #[inline(always)]
    fn sub<T: Lane>(self, a: __m256i, b: __m256i) -> __m256i {
        let avx2 = self.avx2;
        by_lane!(T: avx2._mm256_sub_epi8(a, b), avx2._mm256_sub_epi32(a, b), avx2._mm256_sub_epi64(a, b))
    }

    #[inline(always)]
    fn shl<T: Lane>(self, a: __m256i, count: u32) -> __m256i {
        let counts = self.splat(T::truncate(count.into()));
        by_lane!(T: self.avx2._mm256_sllv_epi32(a, counts), self.avx2._mm256_sllv_epi64(a, counts))
    }

    #[inline(always)]
    fn shr<T: Lane>(self, a: __m256i, count: u32) -> __m256i {
        let counts = self.splat(T::truncate(count.into()));
        by_lane!(T: self.avx2._mm256_srlv_epi32(a, counts), self.avx2._mm256_srlv_epi64(a, counts))
    }

    #[inline(always)]
    fn min<T: Lane>(self, a: __m256i, b: __m256i) -> __m256i {
        by_lane!(T: self.avx2._mm256_min_epu32(a, b), cast(self.avx._mm256_min_pd(cast(a), cast(b))))
    }

    #[inline(always)]
    fn max<T: Lane>(self, a: __m256i, b: __m256i) -> __m256i {
        by_lane!(T: self.avx2._mm256_max_epu32(a, b), cast(self.avx._mm256_max_pd(cast(a), cast(b))))
    }

    #[inline(always)]
    fn test<T: Lane>(self, a: __m256i, b: __m256i) -> __m256i {
        let common = self.and(a, b);
        by_lane!(T:
            self.avx2._mm256_cmpeq_epi8(common, self.zero()),
            self.avx2._mm256_cmpeq_epi32(common, self.zero()),
            self.avx2._mm256_cmpeq_epi64(common, self.zero()),
        )
    }

    #[inline(always)]
    fn differ<T: Lane>(self, a: __m256i, b: __m256i) -> __m256i {
        by_lane!(T: self.avx2._mm256_cmpeq_epi32(a, b), self.avx2._mm256_cmpeq_epi64(a, b))
    }

    #[inline(always)]
    fn xor_where<T: Lane>(self, mask: __m256i, a: __m256i, b: __m256i) -> __m256i {
        self.xor(a, self.avx2._mm256_andnot_si256(mask, b))
    }

    #[inline(always)]
    fn xor_where_bit<T: Lane>(
        self,
        tested: __m256i,
        bit: __m256i,
        a: __m256i,
        b: __m256i,
    ) -> __m256i {
        // The sign instruction keeps `b` where the bit is there. The shift drops it where it is not.
        let term = by_lane!(T:
            self.avx2._mm256_sign_epi32(b, self.and(tested, bit)),
            self.avx2._mm256_srlv_epi64(b, self.avx2._mm256_andnot_si256(tested, bit)),
        );
        self.xor(a, term)
    }

    #[inline(always)]
    fn mask_to_set<T: Lane>(self, mask: __m256i) -> LaneSet {
        let selected = by_lane!(T:
            !self.avx2._mm256_movemask_epi8(mask),
            self.avx._mm256_movemask_ps(cast(mask)) ^ 0xff,
            self.avx._mm256_movemask_pd(cast(mask)) ^ 0xf,
        );
        selected.cast_unsigned().into()
    }

    #[inline(always)]
    fn look_up_bytes(self, table: &[u8; 16], indices: __m256i) -> __m256i {
        self.avx2._mm256_shuffle_epi8(self.avx2._mm256_broadcastsi128_si256(cast(*table)), indices)
    }

    #[inline(always)]
    fn look_up_pieces(self, table: __m256i, indices: __m256i, shifts: __m256i) -> __m256i {
        self.avx2._mm256_permutevar8x32_epi32(table, self.avx2._mm256_srlv_epi32(indices, shifts))
    }

    #[inline(always)]
    fn zip<T: Lane>(self, a: __m256i, b: __m256i) -> [__m256i; 2] {
        by_lane!(T:
            [self.avx2._mm256_unpacklo_epi8(a, b), self.avx2._mm256_unpackhi_epi8(a, b)],
            [self.avx2._mm256_unpacklo_epi32(a, b), self.avx2._mm256_unpackhi_epi32(a, b)],
            [self.avx2._mm256_unpacklo_epi64(a, b), self.avx2._mm256_unpackhi_epi64(a, b)],
        )
    }

    #[inline(always)]
    fn interleave(self, a: __m256i, b: __m256i) -> [__m256i; 2] {
        let [even, odd] = self.zip::<u64>(a, b);
        let low = self.avx2._mm256_permute2x128_si256::<0x20>(even, odd);
        [low, self.avx2._mm256_permute2x128_si256::<0x31>(even, odd)]
    }
}
