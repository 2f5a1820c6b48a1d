//! The portable backend away from x86-64: pairs of integers, which the compiler puts in whatever
//! vectors the build target guarantees.

use super::gfni::Absent;
use super::{Backend, Isa};

/// The instruction set that the build assumes.
#[derive(Clone, Copy, Debug)]
pub struct Portable;

type Pair = [u64; 2];

#[inline(always)]
fn all_or_none(condition: bool) -> u64 {
    u64::from(condition).wrapping_neg()
}

impl Isa for Portable {
    type Register = Pair;
    type Mask = Pair;
    type Square = [Pair; 2];
    type Gfni = Absent;
    type Shuffles = Absent;

    const BACKEND: Backend = Backend::Portable;
    const REGISTERS: usize = 16;

    #[inline(never)]
    fn vectorize<R>(self, body: impl FnOnce() -> R) -> R {
        body()
    }

    #[inline(always)]
    fn splat(self, value: u64) -> Pair {
        [value; 2]
    }

    #[inline(always)]
    fn xor(self, a: Pair, b: Pair) -> Pair {
        [a[0] ^ b[0], a[1] ^ b[1]]
    }

    #[inline(always)]
    fn and(self, a: Pair, b: Pair) -> Pair {
        [a[0] & b[0], a[1] & b[1]]
    }

    #[inline(always)]
    fn or(self, a: Pair, b: Pair) -> Pair {
        [a[0] | b[0], a[1] | b[1]]
    }

    #[inline(always)]
    fn sub(self, a: Pair, b: Pair) -> Pair {
        [a[0].wrapping_sub(b[0]), a[1].wrapping_sub(b[1])]
    }

    #[inline(always)]
    fn shl(self, a: Pair, count: u32) -> Pair {
        [a[0] << count, a[1] << count]
    }

    #[inline(always)]
    fn shr(self, a: Pair, count: u32) -> Pair {
        [a[0] >> count, a[1] >> count]
    }

    #[inline(always)]
    fn min(self, a: Pair, b: Pair) -> Pair {
        [a[0].min(b[0]), a[1].min(b[1])]
    }

    #[inline(always)]
    fn max(self, a: Pair, b: Pair) -> Pair {
        [a[0].max(b[0]), a[1].max(b[1])]
    }

    #[inline(always)]
    fn test(self, a: Pair, b: Pair) -> Pair {
        [all_or_none(a[0] & b[0] != 0), all_or_none(a[1] & b[1] != 0)]
    }

    #[inline(always)]
    fn equals(self, a: Pair, b: Pair) -> Pair {
        [all_or_none(a[0] == b[0]), all_or_none(a[1] == b[1])]
    }

    #[inline(always)]
    fn xor_where(self, mask: Pair, a: Pair, b: Pair) -> Pair {
        self.xor(a, self.and(mask, b))
    }

    #[inline(always)]
    fn xor_where_halves(self, tested: Pair, bits: Pair, a: Pair, b: Pair) -> Pair {
        let hits: [u32; 4] = bytemuck::cast(self.and(tested, bits));
        self.xor_where(bytemuck::cast(hits.map(|hit| all_or_none(hit != 0) as u32)), a, b)
    }

    #[inline(always)]
    fn mask_bits(self, mask: Pair) -> u32 {
        (mask[0] & 1 | mask[1] & 2) as u32
    }

    #[inline(always)]
    fn interleave(self, a: Pair, b: Pair) -> [Pair; 2] {
        [[a[0], b[0]], [a[1], b[1]]]
    }

    #[inline(always)]
    fn transpose(self, [a, b]: [Pair; 2]) -> [Pair; 2] {
        self.interleave(a, b)
    }
}
