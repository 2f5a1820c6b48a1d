//! The scalar backend: plain integer code, on registers of two limbs.

use std::hint::select_unpredictable;

use bytemuck::cast;

use super::gfni::Absent;
use super::{Backend, Isa, Lane, LaneSet, by_lane, lanes};

/// Plain integer instructions.
#[derive(Clone, Copy, Debug)]
pub struct Scalar;

type Limbs = [u64; 2];

/// Applies `operation` to each lane of `a` and the same lane of `b`.
#[inline(always)]
fn each<T: Lane>(a: Limbs, b: Limbs, operation: impl Fn(u64, u64) -> u64) -> Limbs {
    let ones = u64::MAX >> (64 - T::BITS);
    let mut result = [0; 2];
    for lane in 0..128 / T::BITS {
        let limb = lane * T::BITS / 64;
        let shift = lane * T::BITS % 64;
        result[limb] |=
            (operation(a[limb] >> shift & ones, b[limb] >> shift & ones) & ones) << shift;
    }
    result
}

/// The top bit of each lane of a limb.
#[inline(always)]
fn top_bits<T: Lane>() -> u64 {
    (u64::MAX / (u64::MAX >> (64 - T::BITS))) << (T::BITS - 1)
}

/// The four low bytes of `limb`, in the even bytes.
#[inline(always)]
fn spread(limb: u64) -> u64 {
    let pairs = (limb & 0xffff) | (limb & 0xffff_0000) << 16;
    (pairs | pairs << 8) & 0x00ff_00ff_00ff_00ff
}

/// The bytes of `a` and of `b` in turn, in the order that they have in memory.
#[inline(always)]
fn zip_limbs(a: u64, b: u64) -> Limbs {
    let [a, b] = [a.to_le(), b.to_le()];
    [(spread(a) | spread(b) << 8).to_le(), (spread(a >> 32) | spread(b >> 32) << 8).to_le()]
}

impl Isa for Scalar {
    type Register = Limbs;
    type Mask = Limbs;
    type Gfni = Absent;

    const BACKEND: Backend = Backend::Scalar;
    const REGISTERS: usize = 8;
    const HAS_SHUFFLES: bool = false;
    const COMPARES_DOUBLES: bool = false;

    #[inline(never)]
    fn vectorize<R>(self, body: impl FnOnce() -> R) -> R {
        body()
    }

    #[inline(always)]
    fn xor(self, a: Limbs, b: Limbs) -> Limbs {
        [a[0] ^ b[0], a[1] ^ b[1]]
    }

    #[inline(always)]
    fn and(self, a: Limbs, b: Limbs) -> Limbs {
        [a[0] & b[0], a[1] & b[1]]
    }

    #[inline(always)]
    fn or(self, a: Limbs, b: Limbs) -> Limbs {
        [a[0] | b[0], a[1] | b[1]]
    }

    #[inline(always)]
    fn sub<T: Lane>(self, a: Limbs, b: Limbs) -> Limbs {
        // With its top bit set, no lane borrows from the next.
        let tops = top_bits::<T>();
        each::<u64>(a, b, |a, b| ((a | tops) - (b & !tops)) ^ ((a ^ !b) & tops))
    }

    #[inline(always)]
    fn double_bytes(self, a: Limbs) -> Limbs {
        self.and(self.shl::<u64>(a, 1), self.splat(0xfe_u8))
    }

    #[inline(always)]
    fn shl<T: Lane>(self, a: Limbs, count: u32) -> Limbs {
        each::<T>(a, a, |a, _| a << count)
    }

    #[inline(always)]
    fn shr<T: Lane>(self, a: Limbs, count: u32) -> Limbs {
        each::<T>(a, a, |a, _| a >> count)
    }

    #[inline(always)]
    fn min<T: Lane>(self, a: Limbs, b: Limbs) -> Limbs {
        each::<T>(a, b, |a, b| select_unpredictable(a < b, a, b))
    }

    #[inline(always)]
    fn max<T: Lane>(self, a: Limbs, b: Limbs) -> Limbs {
        each::<T>(a, b, |a, b| select_unpredictable(a < b, b, a))
    }

    #[inline(always)]
    fn test<T: Lane>(self, a: Limbs, b: Limbs) -> Limbs {
        // A carry finds the lanes that are not zero. The compiler would make a branch of a comparison.
        let tops = top_bits::<T>();
        each::<u64>(a, b, |a, b| {
            let nonzero = (a & b | ((a & b & !tops) + !tops)) & tops;
            (nonzero << 1).wrapping_sub(nonzero >> (T::BITS - 1))
        })
    }

    #[inline(always)]
    fn xor_where<T: Lane>(self, mask: Limbs, a: Limbs, b: Limbs) -> Limbs {
        self.xor(a, self.and(mask, b))
    }

    #[inline(always)]
    fn xor_where_bit<T: Lane>(self, tested: Limbs, bit: Limbs, a: Limbs, b: Limbs) -> Limbs {
        let pick = |i: usize| select_unpredictable(tested[i] & bit[i] != 0, a[i] ^ b[i], a[i]);
        by_lane!(T: self.xor_where::<T>(self.test::<T>(tested, bit), a, b), [pick(0), pick(1)])
    }

    #[inline(always)]
    fn mask_to_set<T: Lane>(self, mask: Limbs) -> LaneSet {
        lanes::<_, T>(&mask).iter().rfold(0, |set, &lane| set << 1 | lane.into() & 1)
    }

    #[inline(always)]
    fn zip<T: Lane>(self, a: Limbs, b: Limbs) -> [Limbs; 2] {
        let [[a0, a1, a2, a3], [b0, b1, b2, b3]]: [[u32; 4]; 2] = cast([a, b]);
        by_lane!(T:
            [zip_limbs(a[0], b[0]), zip_limbs(a[1], b[1])],
            cast([a0, b0, a1, b1, a2, b2, a3, b3]),
            [[a[0], b[0]], [a[1], b[1]]],
        )
    }
}
