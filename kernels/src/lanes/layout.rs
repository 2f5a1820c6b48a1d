//! The shapes that a vector can have.

use std::marker::PhantomData;
use std::ops::IndexMut;

use crate::arch::{Backend, CHUNK, Isa, Lane, LaneSet, unrolls};

/// A backend, a type of lane, and the number of registers in a [`Vector`](super::Vector).
///
/// Any [`Isa`] is a layout of two registers of 64-bit lanes, which suits symbols of several limbs.
/// [`Short`] suits symbols that fit one lane.
pub trait Layout: sealed::Sealed + Copy + Send + Sync + 'static {
    /// The backend.
    type Isa: Isa;
    /// The integer in each lane.
    type Lane: Lane;
    /// An array with an item for each register of a vector.
    type Parts<X: Copy + Send + Sync>: Copy + Send + Sync + IndexMut<usize, Output = X>;

    /// The registers in a vector. They are independent chains, which hide the latency of each step.
    const PARTS: usize;
    /// Whether this is a [`Short`] layout.
    const IS_SHORT: bool;
    /// The lanes in a vector. The words in them are a *group*.
    const LANES: usize = Self::PARTS * size_of::<Register<Self>>() / size_of::<Self::Lane>();
    /// The groups in a [block](crate::blocks::Block).
    const GROUPS: usize = size_of::<Self::Lane>() / Self::PARTS;

    /// The proof that the CPU has the backend.
    fn isa(self) -> Self::Isa;

    /// The array with the same `item` for each register.
    fn repeat<X: Copy + Send + Sync>(item: X) -> Self::Parts<X>;

    /// The word of a block that a `lane` of a `group` holds.
    ///
    /// Shuffles stay inside chunks of 16 bytes, so each register takes a few words from every chunk.
    #[inline(always)]
    fn word(group: usize, lane: usize) -> usize {
        let in_chunk = CHUNK / size_of::<Self::Lane>();
        let in_register = Self::LANES / Self::PARTS;
        let register = group * Self::PARTS + lane / in_register;
        let chunk = lane % in_register / in_chunk;
        chunk * CHUNK + register * in_chunk + lane % in_chunk
    }

    /// The lanes of a `group` that hold any of some `words`.
    #[inline]
    fn lanes(group: usize, words: LaneSet) -> LaneSet {
        (0..Self::LANES).map(|lane| (words >> Self::word(group, lane) & 1) << lane).sum()
    }

    /// [`Self::word`] for a set of `lanes`.
    #[inline]
    fn words(group: usize, lanes: LaneSet) -> LaneSet {
        let in_chunk = CHUNK / size_of::<Self::Lane>();
        let mut words = 0;
        for first in (0..Self::LANES / in_chunk).map(|run| run * in_chunk) {
            words |= (lanes >> first & ((1 << in_chunk) - 1)) << Self::word(0, first);
        }
        words << Self::word(group, 0)
    }
}

/// A register of the layout `S`.
pub(crate) type Register<S> = <<S as Layout>::Isa as Isa>::Register;

mod sealed {
    /// Keeps `Parts` a true array, as [`Vector::registers`](crate::lanes::Vector::registers) needs it.
    pub trait Sealed {}
    impl<I: crate::arch::Isa> Sealed for I {}
    impl<I, T, const P: usize> Sealed for super::Short<I, T, P> {}
}

impl<I: Isa> Layout for I {
    type Isa = I;
    type Lane = u64;
    type Parts<X: Copy + Send + Sync> = [X; super::PARTS];

    const PARTS: usize = super::PARTS;
    const IS_SHORT: bool = false;

    #[inline(always)]
    fn isa(self) -> I {
        self
    }

    #[inline]
    fn repeat<X: Copy + Send + Sync>(item: X) -> [X; 2] {
        [item; 2]
    }
}

/// `P` registers with lanes of type `T`.
#[derive(Clone, Copy)]
pub struct Short<I, T, const P: usize = 4>(I, PhantomData<T>);

/// One register of the layout `S`, for kernels that keep many rows in registers.
pub(crate) type Column<S> = Short<<S as Layout>::Isa, <S as Layout>::Lane, 1>;

impl<I: Isa, T: Lane, const P: usize> Short<I, T, P> {
    /// The most bits of a symbol. Every backend can compare those, with [`Isa::min`].
    pub const MOST_BITS: usize = if T::BITS == 64 { 61 } else { T::BITS };

    /// The layout on this backend.
    pub fn new(isa: I) -> Self {
        Self(isa, PhantomData)
    }
}

impl<I: Isa, T: Lane, const P: usize> Layout for Short<I, T, P> {
    type Isa = I;
    type Lane = T;
    type Parts<X: Copy + Send + Sync> = [X; P];

    const PARTS: usize = P;
    const IS_SHORT: bool = true;

    #[inline(always)]
    fn isa(self) -> I {
        self.0
    }

    #[inline]
    fn repeat<X: Copy + Send + Sync>(item: X) -> [X; P] {
        [item; P]
    }
}

/// Work that is generic over the layout of field elements, on the backend `I`.
pub trait LayoutTask<I> {
    /// What the work returns.
    type Output;
    /// Does the work, on elements of `L` lanes each.
    fn run<S: Layout<Isa = I>, const L: usize>(self, layout: S) -> Self::Output;
}

/// Runs `task` in the narrowest layout that holds elements of up to 256 `bits`.
pub fn with_layout<I: Isa, T: LayoutTask<I>>(isa: I, bits: usize, task: T) -> T::Output {
    // SSE2 has no minimum of 32-bit lanes, so those would be slower there.
    if const { unrolls::<I>(1) } && bits <= Short::<I, u32>::MOST_BITS {
        return task.run::<_, 1>(Short::<I, u32>::new(isa));
    }
    // The scalar backend is there to check the others, and is not worth the build time of short layouts.
    if const { !matches!(I::BACKEND, Backend::Scalar) } && bits <= Short::<I, u64>::MOST_BITS {
        return task.run::<_, 1>(Short::<I, u64, 2>::new(isa));
    }
    match bits.div_ceil(64) {
        1 => task.run::<I, 1>(isa),
        2 => task.run::<I, 2>(isa),
        3 => task.run::<I, 3>(isa),
        _ => task.run::<I, 4>(isa),
    }
}
