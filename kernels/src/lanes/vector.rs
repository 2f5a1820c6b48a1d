//! The vector that kernels compute on.
//!
//! Its commonest operations stay calls in an unoptimised build, which inlining would only bloat.

use std::ops::{BitAnd, BitOr, BitXor, BitXorAssign, Not, Shl, Shr, Sub};

use bytemuck::{cast_slice, cast_slice_mut};

use super::layout::{Column, Layout, Register};
use crate::arch::{self, Gfni, Isa, Lane, LaneSet};
use crate::inlined::Zipped;
use crate::vectorized;

/// The registers in a `Vector<I>`, for any backend `I`.
pub(crate) const PARTS: usize = 2;

/// [`Layout::LANES`] lanes. It carries the proof that its instructions exist.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct Vector<S: Layout> {
    pub(crate) parts: S::Parts<Register<S>>,
    layout: S,
}

/// A truth value for each lane of a [`Vector`].
#[derive(Clone, Copy)]
pub struct Mask<S: Layout> {
    parts: S::Parts<<S::Isa as Isa>::Mask>,
    layout: S,
}

/// Applies an [`Isa`] method to each part of its operands.
///
/// It has no loop, because unrolling thousands of them would slow the build.
macro_rules! partwise {
    ($kind:ident, $layout:expr, $method:ident$(::<$lane:ty>)?($($operand:expr),* $(; $shared:expr)?)) => {{
        let isa = $layout.isa();
        let mut parts = S::repeat(isa.$method$(::<$lane>)?($($operand.parts[0]),* $(, $shared)?));
        unrolled!(part, [1 2 3 4 5 6 7], S::PARTS, {
            parts[part] = isa.$method$(::<$lane>)?($($operand.parts[part]),* $(, $shared)?)
        });
        $kind { parts, layout: $layout }
    }};
}

impl<S: Layout> Vector<S> {
    /// Lanes in a vector.
    pub const LANES: usize = S::LANES;

    /// The lowest bits of `value` in every lane.
    #[cfg_attr(inlines, inline(always))]
    pub fn splat(layout: S, value: u64) -> Self {
        Self { parts: S::repeat(layout.isa().splat(S::Lane::truncate(value))), layout }
    }

    /// Zero in every lane.
    #[inline(always)]
    pub fn zero(layout: S) -> Self {
        Self::splat(layout, 0)
    }

    /// One of its registers.
    #[cfg_attr(inlines, inline(always))]
    pub(crate) fn part(&self, part: usize) -> Vector<Column<S>> {
        Vector { parts: [self.parts[part]], layout: Column::<S>::new(self.layout.isa()) }
    }

    /// Sets one of its registers.
    #[cfg_attr(inlines, inline(always))]
    pub(crate) fn set_part(&mut self, part: usize, value: Vector<Column<S>>) {
        self.parts[part] = value.parts[0];
    }

    /// The proof that it carries.
    #[inline(always)]
    pub(crate) fn layout(&self) -> S {
        self.layout
    }

    /// The registers of some vectors, one vector after another.
    ///
    /// A token with fields would put them within reach of safe code, so only one without
    /// any data compiles:
    ///
    /// ```
    /// # include!(concat!(env!("CARGO_MANIFEST_DIR"), "/tests/token/mod.rs"));
    /// # fn main() {
    /// write_registers_of_token_with!(() = ());
    /// # }
    /// ```
    ///
    /// ```compile_fail,E0080
    /// # include!(concat!(env!("CARGO_MANIFEST_DIR"), "/tests/token/mod.rs"));
    /// # fn main() {
    /// write_registers_of_token_with!(&'static u64 = &7);
    /// # }
    /// ```
    #[inline(always)]
    pub fn registers(vectors: &[Self]) -> &[Register<S>] {
        const {
            assert!(size_of::<S>() == 0 && size_of::<Self>() == S::PARTS * size_of::<Register<S>>())
        };
        // SAFETY: `Layout` is sealed, so `parts` is an array of `PARTS` registers. It comes first,
        // and by the assertion the vector has no other bytes.
        unsafe { std::slice::from_raw_parts(vectors.as_ptr().cast(), vectors.len() * S::PARTS) }
    }

    /// [`Self::registers`], to change.
    #[inline(always)]
    pub fn registers_mut(vectors: &mut [Self]) -> &mut [Register<S>] {
        let length = Self::registers(vectors).len();
        // SAFETY: these are the same registers, and they are borrowed mutably.
        unsafe { std::slice::from_raw_parts_mut(vectors.as_mut_ptr().cast(), length) }
    }

    /// The values of the lanes.
    #[inline(always)]
    pub fn lanes(&self) -> &[S::Lane] {
        cast_slice(Self::registers(std::slice::from_ref(self)))
    }

    /// The values of the lanes, to change.
    #[inline(always)]
    pub fn lanes_mut(&mut self) -> &mut [S::Lane] {
        cast_slice_mut(Self::registers_mut(std::slice::from_mut(self)))
    }

    /// The value of a `lane` that holds a count.
    #[inline(always)]
    pub fn count(&self, lane: usize) -> usize {
        self.lanes()[lane].into() as usize
    }

    /// Makes a `lane` hold a `count`.
    #[inline(always)]
    pub fn set_count(&mut self, lane: usize, count: usize) {
        self.lanes_mut()[lane] = S::Lane::truncate(count as u64);
    }

    /// The lanes where `self & other` is not zero.
    #[cfg_attr(inlines, inline(always))]
    pub fn test(self, other: Self) -> Mask<S> {
        partwise!(Mask, self.layout, test::<S::Lane>(self, other))
    }

    /// The lanes where it is not `other`.
    #[cfg_attr(inlines, inline(always))]
    pub fn differs(self, other: Self) -> Mask<S> {
        partwise!(Mask, self.layout, differ::<S::Lane>(self, other))
    }

    /// The lanes that are not zero.
    #[cfg_attr(inlines, inline(always))]
    pub fn nonzero(self) -> Mask<S> {
        self.test(self)
    }

    /// Whether every lane is zero.
    #[inline(always)]
    pub fn is_zero(self) -> bool {
        let isa = self.layout.isa();
        let mut union = self.parts[0];
        for part in 1..S::PARTS {
            union = isa.or(union, self.parts[part]);
        }
        isa.mask_to_set::<u32>(isa.test::<u32>(union, union)) == 0
    }

    /// The lanes that are negative, as signed integers.
    #[inline(always)]
    pub fn negative(self) -> Mask<S> {
        self.test(Self::splat(self.layout, 1 << (S::Lane::BITS - 1)))
    }

    /// The lanes that exceed `limit`. It and they are counts, below 2^31.
    #[inline(always)]
    pub fn above(self, limit: usize) -> LaneSet {
        (Self::splat(self.layout, limit as u64) - self).negative().to_set()
    }

    /// `self ^ other` in the lanes of `mask`, and `self` elsewhere.
    #[cfg_attr(inlines, inline(always))]
    pub fn xor_where(self, mask: Mask<S>, other: Self) -> Self {
        partwise!(Self, self.layout, xor_where::<S::Lane>(mask, self, other))
    }

    /// Adds `other` in the lanes where `tested` has the `bit`. See [`Isa::xor_where_bit`].
    #[cfg_attr(inlines, inline(always))]
    pub(crate) fn xor_where_bit(self, tested: Self, bit: Self, other: Self) -> Self {
        partwise!(Self, self.layout, xor_where_bit::<S::Lane>(tested, bit, self, other))
    }

    /// Zero in the lanes of `mask`, and `self` elsewhere.
    #[cfg_attr(inlines, inline(always))]
    pub fn clear_where(self, mask: Mask<S>) -> Self {
        self.xor_where(mask, self)
    }

    /// One more in the lanes of `mask`.
    #[cfg_attr(inlines, inline(always))]
    pub(crate) fn increment_where(self, mask: Mask<S>) -> Self {
        let zero = Self::zero(self.layout);
        self - zero.xor_where(mask, !zero)
    }

    /// One more in the other lanes. That saves x86 an instruction.
    #[cfg_attr(inlines, inline(always))]
    pub(crate) fn increment_unless(self, mask: Mask<S>) -> Self {
        self - (!Self::zero(self.layout)).clear_where(mask)
    }

    /// See [`Isa::min`].
    #[cfg_attr(inlines, inline(always))]
    pub(crate) fn min(self, other: Self) -> Self {
        partwise!(Self, self.layout, min::<S::Lane>(self, other))
    }

    /// See [`Isa::max`].
    #[cfg_attr(inlines, inline(always))]
    pub(crate) fn max(self, other: Self) -> Self {
        partwise!(Self, self.layout, max::<S::Lane>(self, other))
    }

    /// See [`Isa::settle`].
    #[inline(always)]
    pub(crate) fn settled(self) -> Self {
        partwise!(Self, self.layout, settle(self))
    }

    /// The lowest set bit of each lane, alone.
    #[inline(always)]
    pub fn lowest_bit(self) -> Self {
        self & (Self::zero(self.layout) - self)
    }
}

impl<I: Isa> Vector<I> {
    /// The first [`Self::LANES`] values of `source`.
    #[inline(always)]
    pub fn load(isa: I, source: &[u64]) -> Self {
        Self { parts: [arch::load::<I>(source), arch::load::<I>(&source[I::WIDTH..])], layout: isa }
    }

    /// See [`Gfni::times_transposed`].
    #[inline(always)]
    pub(crate) fn times_transposed(self, gfni: I::Gfni, mut other: Self) -> Self {
        for part in 0..PARTS {
            other.parts[part] = gfni.times_transposed(self.parts[part], other.parts[part]);
        }
        other
    }
}

/// Adds `others` to the start of `sums`.
pub fn add_vectors<I: Isa>(isa: I, sums: &mut [Vector<I>], others: &[Vector<I>]) {
    vectorized!(
        isa,
        for (sum, &other) in sums.iter_mut().zipped(others) {
            *sum ^= other
        }
    )
}

impl<S: Layout> Mask<S> {
    const LANES_IN_PART: usize = S::LANES / S::PARTS;

    /// True in the lanes of `set`.
    #[inline(always)]
    pub fn from_set(layout: S, set: LaneSet) -> Self {
        let mut parts = S::repeat(layout.isa().mask_from_set::<S::Lane>(set));
        for part in 1..S::PARTS {
            parts[part] =
                layout.isa().mask_from_set::<S::Lane>(set >> (part * Self::LANES_IN_PART));
        }
        Self { parts, layout }
    }

    /// Whether every lane is true.
    #[inline(always)]
    pub(crate) fn is_full(self) -> bool {
        self.to_set() == LaneSet::MAX >> (64 - S::LANES)
    }

    /// The lanes that are true.
    #[inline(always)]
    pub fn to_set(self) -> LaneSet {
        let mut set = 0;
        for part in 0..S::PARTS {
            let lanes = self.layout.isa().mask_to_set::<S::Lane>(self.parts[part]);
            set |= lanes << (part * Self::LANES_IN_PART);
        }
        set
    }
}

macro_rules! operator {
    ($name:ident::$function:ident as $method:ident$(::<$lane:ty>)?) => {
        impl<S: Layout> $name for Vector<S> {
            type Output = Self;
            #[cfg_attr(inlines, inline(always))]
            fn $function(self, other: Self) -> Self {
                partwise!(Self, self.layout, $method$(::<$lane>)?(self, other))
            }
        }
    };
    ($name:ident::$function:ident by count) => {
        impl<S: Layout> $name<usize> for Vector<S> {
            type Output = Self;
            #[cfg_attr(inlines, inline(always))]
            fn $function(self, count: usize) -> Self {
                debug_assert!(count < S::Lane::BITS);
                // The compiler would guard each shift by a count that it does not know to be in range.
                partwise!(Self, self.layout, $function::<S::Lane>(self; (count % S::Lane::BITS) as u32))
            }
        }
    };
}

operator!(BitXor::bitxor as xor);
operator!(BitAnd::bitand as and);
operator!(BitOr::bitor as or);
operator!(Sub::sub as sub::<S::Lane>);
operator!(Shl::shl by count);
operator!(Shr::shr by count);

impl<S: Layout> BitXorAssign for Vector<S> {
    #[inline(always)]
    fn bitxor_assign(&mut self, other: Self) {
        *self = *self ^ other;
    }
}

impl<S: Layout> Not for Vector<S> {
    type Output = Self;
    #[inline(always)]
    fn not(self) -> Self {
        self ^ Self::splat(self.layout, !0)
    }
}
