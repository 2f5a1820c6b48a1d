//! The vector that kernels compute on.

use std::ops::{BitAnd, BitOr, BitXor, BitXorAssign, Not, Shl, Shr, Sub};

use crate::arch::{self, Gfni, Isa};
use crate::vectorized;

/// Registers in a vector. Two independent chains hide the latency of each elimination step.
pub(crate) const PARTS: usize = 2;

/// The most lanes that a vector has on any backend.
pub const MAX_LANES: usize = 16;

/// A set of lanes, lane 0 in bit 0.
pub type LaneSet = u32;

/// [`Vector::LANES`] 64-bit lanes. It carries the proof that its instructions exist.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct Vector<I: Isa> {
    pub(crate) parts: [I::Register; PARTS],
    isa: I,
}

/// A truth value for each lane of a [`Vector`].
#[derive(Clone, Copy)]
pub struct Mask<I: Isa> {
    parts: [I::Mask; PARTS],
    isa: I,
}

/// Applies an [`Isa`] method to both parts of its operands.
macro_rules! partwise {
    ($kind:ident, $isa:expr, $method:ident($($operand:expr),* $(; $shared:expr)?)) => {
        $kind {
            parts: [
                $isa.$method($($operand.parts[0]),* $(, $shared)?),
                $isa.$method($($operand.parts[1]),* $(, $shared)?),
            ],
            isa: $isa,
        }
    };
}

impl<I: Isa> Vector<I> {
    /// Lanes in a vector.
    pub const LANES: usize = PARTS * I::WIDTH;
    /// The set of all lanes.
    pub const ALL_LANES: LaneSet = (1 << Self::LANES) - 1;

    /// `value` in every lane.
    #[inline(always)]
    pub fn splat(isa: I, value: u64) -> Self {
        Self { parts: [isa.splat(value); PARTS], isa }
    }

    /// Zero in every lane.
    #[inline(always)]
    pub fn zero(isa: I) -> Self {
        Self::splat(isa, 0)
    }

    /// The first [`Self::LANES`] values of `source`.
    #[inline(always)]
    pub fn load(isa: I, source: &[u64]) -> Self {
        Self { parts: [arch::load::<I>(source), arch::load::<I>(&source[I::WIDTH..])], isa }
    }

    /// The proof that it carries.
    #[inline(always)]
    pub(crate) fn isa(&self) -> I {
        self.isa
    }

    /// The values of the lanes.
    #[inline(always)]
    pub fn lanes(&self) -> &[u64] {
        arch::lanes(&self.parts)
    }

    /// The values of the lanes, to change.
    #[inline(always)]
    pub fn lanes_mut(&mut self) -> &mut [u64] {
        bytemuck::cast_slice_mut(&mut self.parts)
    }

    /// The lanes of some vectors, one vector after another.
    #[inline(always)]
    pub fn lanes_of_all(vectors: &[Self]) -> &[u64] {
        const {
            assert!(size_of::<Self>() == Self::LANES * 8 && align_of::<Self>() >= align_of::<u64>())
        };
        // SAFETY: by that assertion a vector is only its registers, which are plain lanes.
        unsafe { std::slice::from_raw_parts(vectors.as_ptr().cast(), vectors.len() * Self::LANES) }
    }

    /// [`Self::lanes_of_all`], to change.
    #[inline(always)]
    pub fn lanes_of_all_mut(vectors: &mut [Self]) -> &mut [u64] {
        let length = Self::lanes_of_all(vectors).len();
        // SAFETY: these are the same lanes, and any bits are valid in a register.
        unsafe { std::slice::from_raw_parts_mut(vectors.as_mut_ptr().cast(), length) }
    }

    /// See [`Gfni::times_transposed`].
    #[inline(always)]
    pub(crate) fn times_transposed(self, gfni: I::Gfni, mut other: Self) -> Self {
        for part in 0..PARTS {
            other.parts[part] = gfni.times_transposed(self.parts[part], other.parts[part]);
        }
        other
    }

    /// The lanes where `self & other` is not zero.
    #[inline(always)]
    pub fn test(self, other: Self) -> Mask<I> {
        partwise!(Mask, self.isa, test(self, other))
    }

    /// The lanes that are not zero.
    #[inline(always)]
    pub fn nonzero(self) -> Mask<I> {
        self.test(self)
    }

    /// The lanes where `self` is `other`.
    #[inline(always)]
    pub fn equals(self, other: Self) -> Mask<I> {
        partwise!(Mask, self.isa, equals(self, other))
    }

    /// The lanes that are negative, as signed integers.
    #[inline(always)]
    pub fn negative(self) -> Mask<I> {
        self.test(Self::splat(self.isa, 1 << 63))
    }

    /// Whether `self` is below `other` in every lane, for values below 2^63.
    #[inline(always)]
    pub(crate) fn all_below(self, other: Self) -> bool {
        let Self { parts: [first, second], isa } = self - other;
        let negative = isa.test(isa.and(first, second), isa.splat(1 << 63));
        isa.mask_bits(negative) == (1 << I::WIDTH) - 1
    }

    /// The lanes that exceed `limit`, for values below 2^63.
    #[inline(always)]
    pub fn above(self, limit: usize) -> LaneSet {
        let limit = Self::splat(self.isa, (limit as u64).min(u64::MAX >> 1));
        (limit - self).negative().to_set()
    }

    /// `self ^ other` in the lanes of `mask`, and `self` elsewhere.
    #[inline(always)]
    pub fn xor_where(self, mask: Mask<I>, other: Self) -> Self {
        partwise!(Self, self.isa, xor_where(mask, self, other))
    }

    /// [`Self::xor_where`] for a mask that serves several vectors.
    #[inline(always)]
    pub(crate) fn xor_where_shared(self, mask: Mask<I>, other: Self) -> Self {
        partwise!(Self, self.isa, xor_where_shared(mask, self, other))
    }

    /// Adds `row` in the lanes where `self` has the bit `pivot`. See [`Isa::eliminate_high`].
    #[inline(always)]
    pub(crate) fn eliminate_high(self, pivot: Self, row: Self) -> Self {
        partwise!(Self, self.isa, eliminate_high(self, pivot, row))
    }

    /// One register with all the lanes, each in half of the room. They must be below 2^32.
    ///
    /// ```text
    /// parts     |    a |    b |    |    c |    d |
    /// packed    | c  a | d  b |
    /// ```
    #[inline(always)]
    pub(crate) fn pack(self) -> I::Register {
        self.isa.or(self.parts[0], self.isa.shl(self.parts[1], 32))
    }

    /// The inverse of [`Self::pack`].
    #[inline(always)]
    pub(crate) fn unpack(isa: I, packed: I::Register) -> Self {
        Self { parts: [isa.and(packed, isa.splat(u32::MAX.into())), isa.shr(packed, 32)], isa }
    }

    /// Zero in the lanes of `mask`, and `self` elsewhere.
    #[inline(always)]
    pub fn clear_where(self, mask: Mask<I>) -> Self {
        self.xor_where(mask, self)
    }

    /// The lowest set bit of each lane, alone.
    #[inline(always)]
    pub fn lowest_bit(self) -> Self {
        self & (Self::zero(self.isa) - self)
    }
}

/// Adds `others` to the start of `sums`.
pub fn add_vectors<I: Isa>(isa: I, sums: &mut [Vector<I>], others: &[Vector<I>]) {
    vectorized!(
        isa,
        for (sum, &other) in sums.iter_mut().zip(others) {
            *sum ^= other
        }
    )
}

impl<I: Isa> Mask<I> {
    /// True in the lanes of `set`.
    #[inline(always)]
    pub fn from_set(isa: I, set: LaneSet) -> Self {
        Self { parts: [isa.mask_from_bits(set), isa.mask_from_bits(set >> I::WIDTH)], isa }
    }

    /// The lanes that are true.
    #[inline(always)]
    pub fn to_set(self) -> LaneSet {
        self.isa.mask_bits(self.parts[0]) | self.isa.mask_bits(self.parts[1]) << I::WIDTH
    }
}

macro_rules! operator {
    ($name:ident::$function:ident as $method:ident) => {
        impl<I: Isa> $name for Vector<I> {
            type Output = Self;
            #[inline(always)]
            fn $function(self, other: Self) -> Self {
                partwise!(Self, self.isa, $method(self, other))
            }
        }
    };
    ($name:ident::$function:ident by count) => {
        impl<I: Isa> $name<usize> for Vector<I> {
            type Output = Self;
            #[inline(always)]
            fn $function(self, count: usize) -> Self {
                debug_assert!(count < 64);
                partwise!(Self, self.isa, $function(self; count as u32))
            }
        }
    };
}

operator!(BitXor::bitxor as xor);
operator!(BitAnd::bitand as and);
operator!(BitOr::bitor as or);
operator!(Sub::sub as sub);
operator!(Shl::shl by count);
operator!(Shr::shr by count);

impl<I: Isa> BitXorAssign for Vector<I> {
    #[inline(always)]
    fn bitxor_assign(&mut self, other: Self) {
        *self = *self ^ other;
    }
}

impl<I: Isa> Not for Vector<I> {
    type Output = Self;
    #[inline(always)]
    fn not(self) -> Self {
        self ^ Self::splat(self.isa, !0)
    }
}
