//! The operations that every backend has. A backend is only an implementation of [`Isa`].

use bytemuck::Pod;

use super::{Backend, Gfni, Shuffles};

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
    /// `a ^ row` in the 32-bit halves where `a & pivot` is not zero, and `a` elsewhere.
    ///
    /// The top bit of each half of `pivot` is clear.
    fn eliminate_halves(
        self,
        a: Self::Register,
        pivot: Self::Register,
        row: Self::Register,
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
