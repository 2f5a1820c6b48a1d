//! NEON: registers of 16 bytes.

use std::arch::aarch64::uint64x2_t;

use bytemuck::cast;

use crate::arch::gfni::Absent;
use crate::arch::{Backend, Isa, Lane, LaneSet, by_lane, token};

token! {
    /// Proof that the CPU has NEON.
    Neon { neon: "neon" }
}

impl Isa for Neon {
    type Register = uint64x2_t;
    type Mask = uint64x2_t;
    type Gfni = Absent;

    const BACKEND: Backend = Backend::Neon;
    const REGISTERS: usize = 32;

    #[inline(never)]
    fn vectorize<R>(self, body: impl FnOnce() -> R) -> R {
        Self::vectorize(self, body)
    }

    #[inline(always)]
    fn xor(self, a: uint64x2_t, b: uint64x2_t) -> uint64x2_t {
        self.neon.veorq_u64(a, b)
    }

    #[inline(always)]
    fn and(self, a: uint64x2_t, b: uint64x2_t) -> uint64x2_t {
        self.neon.vandq_u64(a, b)
    }

    #[inline(always)]
    fn or(self, a: uint64x2_t, b: uint64x2_t) -> uint64x2_t {
        self.neon.vorrq_u64(a, b)
    }

    #[inline(always)]
    fn sub<T: Lane>(self, a: uint64x2_t, b: uint64x2_t) -> uint64x2_t {
        by_lane!(T:
            cast(self.neon.vsubq_u8(cast(a), cast(b))),
            cast(self.neon.vsubq_u32(cast(a), cast(b))),
            self.neon.vsubq_u64(a, b),
        )
    }

    #[inline(always)]
    fn shl<T: Lane>(self, a: uint64x2_t, count: u32) -> uint64x2_t {
        let counts = self.splat(T::truncate(count.cast_signed() as u64));
        by_lane!(T: cast(self.neon.vshlq_u32(cast(a), cast(counts))), self.neon.vshlq_u64(a, cast(counts)))
    }

    #[inline(always)]
    fn shr<T: Lane>(self, a: uint64x2_t, count: u32) -> uint64x2_t {
        // The instruction shifts right by a negative count.
        self.shl::<T>(a, count.wrapping_neg())
    }

    #[inline(always)]
    fn min<T: Lane>(self, a: uint64x2_t, b: uint64x2_t) -> uint64x2_t {
        by_lane!(T:
            cast(self.neon.vminq_u32(cast(a), cast(b))),
            cast(self.neon.vminq_f64(cast(a), cast(b))),
        )
    }

    #[inline(always)]
    fn max<T: Lane>(self, a: uint64x2_t, b: uint64x2_t) -> uint64x2_t {
        by_lane!(T:
            cast(self.neon.vmaxq_u32(cast(a), cast(b))),
            cast(self.neon.vmaxq_f64(cast(a), cast(b))),
        )
    }

    #[inline(always)]
    fn test<T: Lane>(self, a: uint64x2_t, b: uint64x2_t) -> uint64x2_t {
        by_lane!(T:
            cast(self.neon.vtstq_u8(cast(a), cast(b))),
            cast(self.neon.vtstq_u32(cast(a), cast(b))),
            self.neon.vtstq_u64(a, b),
        )
    }

    #[inline(always)]
    fn xor_where<T: Lane>(self, mask: uint64x2_t, a: uint64x2_t, b: uint64x2_t) -> uint64x2_t {
        self.xor(a, self.and(mask, b))
    }

    #[inline(always)]
    fn mask_to_set<T: Lane>(self, mask: uint64x2_t) -> LaneSet {
        let neon = self.neon;
        by_lane!(T:
            {
                let bits = cast(self.and(mask, cast([[1u8, 2, 4, 8, 16, 32, 64, 128]; 2])));
                let halves = [neon.vaddv_u8(neon.vget_low_u8(bits)), neon.vaddv_u8(neon.vget_high_u8(bits))];
                u16::from_le_bytes(halves).into()
            },
            neon.vaddvq_u32(cast(self.and(mask, cast([1u32, 2, 4, 8])))).into(),
            neon.vaddvq_u64(self.and(mask, cast([1u64, 2]))),
        )
    }

    #[inline(always)]
    fn look_up_bytes(self, table: &[u8; 16], indices: uint64x2_t) -> uint64x2_t {
        cast(self.neon.vqtbl1q_u8(cast(*table), cast(indices)))
    }

    #[inline(always)]
    fn zip<T: Lane>(self, a: uint64x2_t, b: uint64x2_t) -> [uint64x2_t; 2] {
        by_lane!(T:
            cast([self.neon.vzip1q_u8(cast(a), cast(b)), self.neon.vzip2q_u8(cast(a), cast(b))]),
            cast([self.neon.vzip1q_u32(cast(a), cast(b)), self.neon.vzip2q_u32(cast(a), cast(b))]),
            [self.neon.vzip1q_u64(a, b), self.neon.vzip2q_u64(a, b)],
        )
    }
}
