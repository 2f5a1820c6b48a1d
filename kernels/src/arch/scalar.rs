//! One lane, in a general-purpose register.

use super::gfni::Absent;
use super::{Backend, Isa};

/// Plain 64-bit integer instructions.
#[derive(Clone, Copy, Debug)]
pub struct Scalar;

impl Isa for Scalar {
    type Register = u64;
    type Mask = bool;
    type Square = [u64; 1];
    type Gfni = Absent;
    type Shuffles = Absent;

    const BACKEND: Backend = Backend::Scalar;
    const REGISTERS: usize = 16;

    #[inline(never)]
    fn vectorize<R>(self, body: impl FnOnce() -> R) -> R {
        body()
    }

    #[inline(always)]
    fn splat(self, value: u64) -> u64 {
        value
    }

    #[inline(always)]
    fn xor(self, a: u64, b: u64) -> u64 {
        a ^ b
    }

    #[inline(always)]
    fn and(self, a: u64, b: u64) -> u64 {
        a & b
    }

    #[inline(always)]
    fn or(self, a: u64, b: u64) -> u64 {
        a | b
    }

    #[inline(always)]
    fn sub(self, a: u64, b: u64) -> u64 {
        a.wrapping_sub(b)
    }

    #[inline(always)]
    fn shl(self, a: u64, count: u32) -> u64 {
        a << count
    }

    #[inline(always)]
    fn shr(self, a: u64, count: u32) -> u64 {
        a >> count
    }

    #[inline(always)]
    fn min(self, a: u64, b: u64) -> u64 {
        std::hint::select_unpredictable(a < b, a, b)
    }

    #[inline(always)]
    fn max(self, a: u64, b: u64) -> u64 {
        std::hint::select_unpredictable(a < b, b, a)
    }

    #[inline(always)]
    fn test(self, a: u64, b: u64) -> bool {
        a & b != 0
    }

    #[inline(always)]
    fn equals(self, a: u64, b: u64) -> bool {
        a == b
    }

    #[inline(always)]
    fn xor_where(self, mask: bool, a: u64, b: u64) -> u64 {
        std::hint::select_unpredictable(mask, a ^ b, a)
    }

    #[inline(always)]
    fn xor_where_shared(self, mask: bool, a: u64, b: u64) -> u64 {
        a ^ opaque(u64::from(mask).wrapping_neg()) & b
    }

    #[inline(always)]
    fn xor_where_halves(self, tested: u64, bits: u64, a: u64, b: u64) -> u64 {
        const LOW_HALF: u64 = u32::MAX as u64;
        let hits = tested & bits;
        let after_low = self.xor_where(hits & LOW_HALF != 0, a, b & LOW_HALF);
        self.xor_where(hits > LOW_HALF, after_low, b & !LOW_HALF)
    }

    #[inline(always)]
    fn mask_bits(self, mask: bool) -> u32 {
        mask.into()
    }

    #[inline(always)]
    fn interleave(self, a: u64, b: u64) -> [u64; 2] {
        [a, b]
    }

    #[inline(always)]
    fn transpose(self, square: [u64; 1]) -> [u64; 1] {
        square
    }
}

/// Hides that a mask has two values. The x86-64 compiler would branch on one that is used several
/// times, and miss half the time.
#[inline(always)]
fn opaque(value: u64) -> u64 {
    #[cfg(target_arch = "x86_64")]
    // SAFETY: the block is empty, so it leaves the register as it was.
    let value = unsafe {
        let mut value = value;
        std::arch::asm!("/* {0} */", inout(reg) value, options(pure, nomem, nostack, preserves_flags));
        value
    };
    value
}
