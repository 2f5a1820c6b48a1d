//! The operations that every backend has. A backend is only an implementation of [`Isa`].

use bytemuck::Pod;

use super::{Backend, Gfni, Shuffles};

/// The bits of a shift's count. Read as a count, any higher bit shifts a whole lane out.
pub(crate) const LOW_BITS: u64 = 63;

/// Operations on a register of 64-bit lanes. Holding a value proves that the CPU has them.
pub trait Isa: Copy + Send + Sync + 'static {
    /// [`Self::WIDTH`] lanes.
    type Register: Pod + Send + Sync;
    /// A truth value for each lane, in whichever form the instruction set uses fastest.
    type Mask: Copy;
    /// A square of [`Self::WIDTH`] registers.
    type Square: Pod + AsRef<[Self::Register]> + AsMut<[Self::Register]>;
    /// The bit-matrix instructions that some CPUs have beside these.
    type Gfni: Gfni<Self::Register>;
    /// The shuffles of bytes.
    type Shuffles: Shuffles<Self::Register>;

    /// Lanes in a register.
    const WIDTH: usize = size_of::<Self::Register>() / size_of::<u64>();
    /// The backend that it implements.
    const BACKEND: Backend;
    /// Registers that the architecture names, which sizes the tiles that kernels keep in them.
    const REGISTERS: usize;
    /// The shuffles of bytes, if the backend has them.
    const SHUFFLES: Option<fn(Self) -> Self::Shuffles> = None;

    /// Runs `body` with the CPU features enabled. Use it through [`vectorized!`](crate::vectorized).
    ///
    /// It must stay a call. Inlined, each kernel would be compiled again in each of its callers.
    fn vectorize<R>(self, body: impl FnOnce() -> R) -> R;

    /// `value` in every lane.
    fn splat(self, value: u64) -> Self::Register;
    /// `value` in both 32-bit halves of every lane.
    #[inline(always)]
    fn splat_halves(self, value: u32) -> Self::Register {
        bytemuck::pod_read_unaligned(bytemuck::cast_slice(&[value; 16][..2 * Self::WIDTH]))
    }
    /// `a ^ b`.
    fn xor(self, a: Self::Register, b: Self::Register) -> Self::Register;
    /// `a & b`.
    fn and(self, a: Self::Register, b: Self::Register) -> Self::Register;
    /// `a | b`.
    fn or(self, a: Self::Register, b: Self::Register) -> Self::Register;
    /// `a - b`, wrapping.
    fn sub(self, a: Self::Register, b: Self::Register) -> Self::Register;
    /// `a << count`, for a count below 64.
    fn shl(self, a: Self::Register, count: u32) -> Self::Register;
    /// `a >> count`, for a count below 64.
    fn shr(self, a: Self::Register, count: u32) -> Self::Register;

    /// The lesser of `a` and `b` in each lane, for values from 2^61 up to 2^62.
    ///
    /// Read as doubles, those are ordinary numbers in the same order, whatever the CPU's modes. Most
    /// instruction sets have a minimum of doubles, and none of 64-bit integers.
    fn min(self, a: Self::Register, b: Self::Register) -> Self::Register;
    /// The greater of `a` and `b`, for the same values.
    fn max(self, a: Self::Register, b: Self::Register) -> Self::Register;
    /// The lesser of `a` and `b` in each 32-bit half, without sign.
    #[inline(always)]
    fn min_halves(self, a: Self::Register, b: Self::Register) -> Self::Register {
        each_half(a, b, u32::min)
    }
    /// The greater of `a` and `b` in each 32-bit half, without sign.
    #[inline(always)]
    fn max_halves(self, a: Self::Register, b: Self::Register) -> Self::Register {
        each_half(a, b, u32::max)
    }
    /// All ones in the 32-bit halves where `a` is `b`, and zero elsewhere.
    #[inline(always)]
    fn equal_halves(self, a: Self::Register, b: Self::Register) -> Self::Register {
        each_half(a, b, |a, b| u32::from(a == b).wrapping_neg())
    }

    /// The lanes where `a & b` is not zero.
    fn test(self, a: Self::Register, b: Self::Register) -> Self::Mask;
    /// The lanes where `a` is `b`.
    fn equals(self, a: Self::Register, b: Self::Register) -> Self::Mask;
    /// `a ^ b` in the lanes of `mask`, and `a` elsewhere.
    fn xor_where(self, mask: Self::Mask, a: Self::Register, b: Self::Register) -> Self::Register;
    /// [`Self::xor_where`] for a mask that serves several registers.
    #[inline(always)]
    fn xor_where_shared(
        self,
        mask: Self::Mask,
        a: Self::Register,
        b: Self::Register,
    ) -> Self::Register {
        self.xor_where(mask, a, b)
    }
    /// `a ^ row` in the lanes where `a` has the bit `pivot`, and `a` elsewhere.
    ///
    /// The pivot is not among the lowest six bits. In a lane that has none, `row` is zero.
    #[inline(always)]
    fn eliminate_high(
        self,
        a: Self::Register,
        pivot: Self::Register,
        row: Self::Register,
    ) -> Self::Register {
        self.xor_where(self.test(a, pivot), a, row)
    }
    /// `a ^ b` in the 32-bit halves where `tested & bits` is not zero, and `a` elsewhere.
    ///
    /// The top bit of each half of `bits` is clear.
    fn xor_where_halves(
        self,
        tested: Self::Register,
        bits: Self::Register,
        a: Self::Register,
        b: Self::Register,
    ) -> Self::Register;
    /// The mask as an integer, lane 0 in bit 0.
    fn mask_bits(self, mask: Self::Mask) -> u32;

    /// The mask with the lowest bits of `bits`, lane 0 in bit 0.
    #[inline(always)]
    fn mask_from_bits(self, bits: u32) -> Self::Mask {
        self.test(self.splat(bits.into()), load::<Self>(&[1, 2, 4, 8, 16, 32, 64, 128]))
    }

    /// The lanes of `a` and of `b` in turn.
    fn interleave(self, a: Self::Register, b: Self::Register) -> [Self::Register; 2];
    /// Exchanges lane i of register j with lane j of register i.
    fn transpose(self, square: Self::Square) -> Self::Square;
}

/// Whether kernels on `I` get all their unrolled variants, for elements of so many `limbs`.
///
/// Variants cost build time. They pay on the backends that are the best of some common CPU, and for
/// short elements, whose loops have little else to hide their overhead behind.
pub(crate) const fn unrolls<I: Isa>(limbs: usize) -> bool {
    limbs <= 2 && !matches!(I::BACKEND, Backend::Portable | Backend::Scalar)
}

#[inline(always)]
fn each_half<R: Pod>(mut a: R, b: R, operation: fn(u32, u32) -> u32) -> R {
    let others: &[u32] = bytemuck::cast_slice(std::slice::from_ref(&b));
    for (half, &other) in
        bytemuck::cast_slice_mut(std::slice::from_mut(&mut a)).iter_mut().zip(others)
    {
        *half = operation(*half, other);
    }
    a
}

/// Reads a register from the first lanes of `source`, whatever its alignment.
#[inline(always)]
pub(crate) fn load<I: Isa>(source: &[u64]) -> I::Register {
    bytemuck::pod_read_unaligned(bytemuck::cast_slice(&source[..I::WIDTH]))
}

/// The lanes of some registers.
#[inline(always)]
pub(crate) fn lanes<R: Pod>(registers: &R) -> &[u64] {
    bytemuck::cast_slice(std::slice::from_ref(registers))
}
