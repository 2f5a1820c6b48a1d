//! The portable backend: whatever vectors of 16 bytes the build target guarantees, through `wide`.

use bytemuck::cast;
use wide::{f64x2, u8x16, u32x4, u64x2};

use super::gfni::Absent;
use super::{Backend, Isa, Lane, LaneSet, by_lane};

/// The instruction set that the build assumes.
#[derive(Clone, Copy, Debug)]
pub struct Portable;

#[inline(always)]
fn bytes(register: u64x2) -> u8x16 {
    cast(register)
}

#[inline(always)]
fn halves(register: u64x2) -> u32x4 {
    cast(register)
}

#[inline(always)]
fn doubles(register: u64x2) -> f64x2 {
    cast(register)
}

impl Isa for Portable {
    type Register = u64x2;
    /// All ones in the lanes that are *not* selected, as the comparison with zero leaves it.
    type Mask = u64x2;
    type Gfni = Absent;

    const BACKEND: Backend = Backend::Portable;
    const REGISTERS: usize = 16;
    const HAS_SHUFFLES: bool = false;

    #[inline(never)]
    fn vectorize<R>(self, body: impl FnOnce() -> R) -> R {
        body()
    }

    #[inline(always)]
    fn xor(self, a: u64x2, b: u64x2) -> u64x2 {
        a ^ b
    }

    #[inline(always)]
    fn and(self, a: u64x2, b: u64x2) -> u64x2 {
        a & b
    }

    #[inline(always)]
    fn or(self, a: u64x2, b: u64x2) -> u64x2 {
        a | b
    }

    #[inline(always)]
    fn sub<T: Lane>(self, a: u64x2, b: u64x2) -> u64x2 {
        by_lane!(T: cast(bytes(a) - bytes(b)), cast(halves(a) - halves(b)), a - b)
    }

    #[inline(always)]
    fn shl<T: Lane>(self, a: u64x2, count: u32) -> u64x2 {
        by_lane!(T: cast(halves(a) << count), a << count)
    }

    #[inline(always)]
    fn shr<T: Lane>(self, a: u64x2, count: u32) -> u64x2 {
        by_lane!(T: cast(halves(a) >> count), a >> count)
    }

    #[inline(always)]
    fn min<T: Lane>(self, a: u64x2, b: u64x2) -> u64x2 {
        by_lane!(T: cast(halves(a).min(halves(b))), cast(doubles(a).fast_min(doubles(b))))
    }

    #[inline(always)]
    fn max<T: Lane>(self, a: u64x2, b: u64x2) -> u64x2 {
        by_lane!(T: cast(halves(a).max(halves(b))), cast(doubles(a).fast_max(doubles(b))))
    }

    #[inline(always)]
    fn test<T: Lane>(self, a: u64x2, b: u64x2) -> u64x2 {
        let zero_halves = halves(a & b).simd_eq(u32x4::ZERO);
        // SSE2 compares no limbs, and `wide` would leave the vector to do so.
        let [first, second, third, fourth] = zero_halves.to_array();
        let zero_limbs = zero_halves & u32x4::from_array([second, first, fourth, third]);
        by_lane!(T: cast(bytes(a & b).simd_eq(u8x16::ZERO)), cast(zero_halves), cast(zero_limbs))
    }

    #[inline(always)]
    fn xor_where<T: Lane>(self, mask: u64x2, a: u64x2, b: u64x2) -> u64x2 {
        a ^ (b & !mask)
    }

    #[inline(always)]
    fn mask_to_set<T: Lane>(self, mask: u64x2) -> LaneSet {
        let selected = by_lane!(T:
            bytes(mask).to_bitmask() ^ 0xffff,
            halves(mask).to_bitmask() ^ 0xf,
            mask.to_bitmask() ^ 0b11,
        );
        selected.into()
    }

    #[inline(always)]
    fn zip<T: Lane>(self, a: u64x2, b: u64x2) -> [u64x2; 2] {
        by_lane!(T:
            cast([bytes(a).interleave_low(bytes(b)), bytes(a).interleave_high(bytes(b))]),
            cast([halves(a).interleave_low(halves(b)), halves(a).interleave_high(halves(b))]),
            [a.interleave_low(b), a.interleave_high(b)],
        )
    }
}
