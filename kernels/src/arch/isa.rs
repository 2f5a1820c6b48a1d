//! The operations that every backend has. A backend is only an implementation of [`Isa`].

use bytemuck::{Pod, Zeroable, cast_slice, cast_slice_mut, pod_read_unaligned};

use super::{Backend, Gfni, Lane};
use crate::inlined::Zipped;

/// A set of lanes, or of the words in them. Lane 0 is bit 0.
pub type LaneSet = u64;

/// The bytes in a *chunk*. A register is one, two or four of them, and shuffles stay inside each.
pub(crate) const CHUNK: usize = 16;

/// Operations on a register, cut into lanes of type `T`. Holding a value proves that the CPU has them.
///
/// No `unsafe` code trusts an implementation, so a wrong one gives wrong results and nothing worse.
pub trait Isa: Copy + Send + Sync + 'static {
    /// One, two or four chunks of 16 bytes.
    type Register: Pod + Send + Sync;
    /// A truth value for each lane, in whichever form the instruction set uses fastest.
    type Mask: Copy + Send + Sync;
    /// The bit-matrix instructions that some CPUs have beside these.
    type Gfni: Gfni<Self::Register>;

    /// The 64-bit limbs in a register.
    const WIDTH: usize = size_of::<Self::Register>() / size_of::<u64>();
    /// The backend that it implements.
    const BACKEND: Backend;
    /// Registers that the architecture names. Kernels keep as many rows in them as fit.
    const REGISTERS: usize;
    /// Whether [`Self::look_up_bytes`] is one instruction.
    const HAS_SHUFFLES: bool = true;
    /// Whether [`Self::min`] reads lanes of 64 bits as doubles, for want of an integer minimum.
    ///
    /// They must then be from 2^61 up to 2^62. Those are ordinary numbers in the same order,
    /// whatever the CPU's modes.
    const COMPARES_DOUBLES: bool = true;

    /// Runs `body` with the CPU features enabled. Use it through [`vectorized!`](crate::vectorized).
    ///
    /// It must stay a call. Inlined, each kernel would be compiled again in each of its callers.
    fn vectorize<R>(self, body: impl FnOnce() -> R) -> R;

    /// The same register, but the compiler must have it here and does not know its value.
    ///
    /// That keeps it from regrouping the sums around it, which often takes more registers than there are.
    #[inline(always)]
    fn settle(self, a: Self::Register) -> Self::Register {
        a
    }
    /// `value` in every lane.
    #[inline]
    fn splat<T: Lane>(self, value: T) -> Self::Register {
        pod_read_unaligned(cast_slice(&[value; 64][..64 * Self::WIDTH / T::BITS]))
    }
    /// Zero in every lane.
    #[inline(always)]
    fn zero(self) -> Self::Register {
        Self::Register::zeroed()
    }
    /// `a ^ b`.
    fn xor(self, a: Self::Register, b: Self::Register) -> Self::Register;
    /// `a & b`.
    fn and(self, a: Self::Register, b: Self::Register) -> Self::Register;
    /// `a | b`.
    fn or(self, a: Self::Register, b: Self::Register) -> Self::Register;
    /// `a - b`, wrapping.
    fn sub<T: Lane>(self, a: Self::Register, b: Self::Register) -> Self::Register;
    /// `a + a` in each byte, wrapping. The compiler makes one addition of this.
    #[inline(always)]
    fn double_bytes(self, a: Self::Register) -> Self::Register {
        self.sub::<u8>(a, self.sub::<u8>(self.zero(), a))
    }
    /// `a << count`, in lanes of 32 or 64 bits. The count is below that width.
    fn shl<T: Lane>(self, a: Self::Register, count: u32) -> Self::Register;
    /// `a >> count`, likewise.
    fn shr<T: Lane>(self, a: Self::Register, count: u32) -> Self::Register;
    /// The lesser of `a` and `b`, in lanes of 32 or 64 bits. See [`Self::COMPARES_DOUBLES`].
    fn min<T: Lane>(self, a: Self::Register, b: Self::Register) -> Self::Register;
    /// The greater of `a` and `b`, likewise.
    fn max<T: Lane>(self, a: Self::Register, b: Self::Register) -> Self::Register;

    /// The lanes where `a & b` is not zero.
    fn test<T: Lane>(self, a: Self::Register, b: Self::Register) -> Self::Mask;

    /// The lanes of 32 or 64 bits where `a` and `b` differ.
    #[inline(always)]
    fn differ<T: Lane>(self, a: Self::Register, b: Self::Register) -> Self::Mask {
        self.test::<T>(self.xor(a, b), self.xor(a, b))
    }
    /// `a ^ b` in the lanes of `mask`, and `a` elsewhere.
    fn xor_where<T: Lane>(
        self,
        mask: Self::Mask,
        a: Self::Register,
        b: Self::Register,
    ) -> Self::Register;
    /// `a ^ b` in the lanes where `tested` has the single `bit`, and `a` elsewhere.
    ///
    /// The bit is not the top one of a 32-bit lane, nor among the lowest six of a 64-bit lane. In a
    /// 64-bit lane without a bit, `b` is zero. These limits save AVX2 a comparison.
    #[inline(always)]
    fn xor_where_bit<T: Lane>(
        self,
        tested: Self::Register,
        bit: Self::Register,
        a: Self::Register,
        b: Self::Register,
    ) -> Self::Register {
        self.xor_where::<T>(self.test::<T>(tested, bit), a, b)
    }
    /// The lanes of `mask`.
    fn mask_to_set<T: Lane>(self, mask: Self::Mask) -> LaneSet;
    /// The mask of the lanes in `set`. Members past the register's lanes do not count.
    #[inline(always)]
    fn mask_from_set<T: Lane>(self, set: LaneSet) -> Self::Mask {
        let mut register = self.zero();
        for (index, lane) in lanes_mut::<_, T>(&mut register).iter_mut().enumerate() {
            *lane = T::truncate(set >> index & 1);
        }
        self.test::<T>(register, register)
    }

    /// `table[index]` in each byte, for indices below 16.
    #[inline(always)]
    fn look_up_bytes(self, table: &[u8; CHUNK], mut indices: Self::Register) -> Self::Register {
        for byte in lanes_mut::<_, u8>(&mut indices) {
            *byte = table[usize::from(*byte) % CHUNK];
        }
        indices
    }
    /// In each lane of 32 bits, the lane of `table` that the low bits of `indices >> shifts` name.
    #[inline(always)]
    fn look_up_pieces(
        self,
        table: Self::Register,
        mut indices: Self::Register,
        shifts: Self::Register,
    ) -> Self::Register {
        for (index, shift) in
            lanes_mut::<_, u32>(&mut indices).iter_mut().zipped(lanes::<_, u32>(&shifts))
        {
            *index = lanes(&table)[(*index >> shift) as usize % (2 * Self::WIDTH)];
        }
        indices
    }
    /// In each chunk, the lanes of `a` and of `b` in turn: those of its first half, and of its last.
    fn zip<T: Lane>(self, a: Self::Register, b: Self::Register) -> [Self::Register; 2];
    /// The limbs of `a` and of `b` in turn.
    ///
    /// A register of several chunks needs a method of its own.
    #[inline(always)]
    fn interleave(self, a: Self::Register, b: Self::Register) -> [Self::Register; 2] {
        self.zip::<u64>(a, b)
    }
}

/// Whether kernels on `I` get all their unrolled variants, for elements of `limbs` limbs.
///
/// Variants cost build time. They pay on the backends that are the best of some common CPU, and for
/// short elements, whose loops have little else to hide their overhead behind.
pub(crate) const fn unrolls<I: Isa>(limbs: usize) -> bool {
    limbs <= 2 && !matches!(I::BACKEND, Backend::Portable | Backend::Scalar)
}

/// Reads a register from the first limbs of `source`, whatever its alignment.
#[inline(always)]
pub(crate) fn load<I: Isa>(source: &[u64]) -> I::Register {
    load_lanes::<I, u64>(source)
}

/// [`load`] from lanes of any type.
#[inline(always)]
pub(crate) fn load_lanes<I: Isa, T: Lane>(source: &[T]) -> I::Register {
    pod_read_unaligned(cast_slice(&source[..size_of::<I::Register>() / size_of::<T>()]))
}

/// The lanes of some registers.
#[inline(always)]
pub(crate) fn lanes<R: Pod, T: Lane>(registers: &R) -> &[T] {
    cast_slice(std::slice::from_ref(registers))
}

/// The lanes of some registers, to change.
#[inline(always)]
pub(crate) fn lanes_mut<R: Pod, T: Lane>(registers: &mut R) -> &mut [T] {
    cast_slice_mut(std::slice::from_mut(registers))
}
