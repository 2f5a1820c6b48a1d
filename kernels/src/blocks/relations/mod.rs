//! An error's directions, straight from the relations among its syndrome's symbols.
//!
//! The paper's Algorithm 1 must serve any syndrome, so it counts dimensions at each step, and goes on with as many
//! rows as the worst word needs. These kernels are told a rank instead. They assume what nearly every error up to that
//! rank does, check exactly that it did, and *refuse* any word that does not fit. They never guess.
//!
//! | Kernel | Expansion | Serves | Gives |
//! |---|---|---|---|
//! | [`FirstLevel`] | t = 1 | d up to 4, and up to 14 products of directions | Directions and coordinates |
//! | [`SecondLevel`] | t = 2 | d = 2, and a syndrome of up to 24 symbols | Directions |
//!
//! Both take symbols of at most 61 bits, and α = x. A *row* of theirs is one symbol of every word of the block.

mod first_level;
mod second_level;
mod shapes;

pub use first_level::FirstLevel;
pub use second_level::SecondLevel;

use super::zips::narrow;
use super::{Counts, MOST_WORDS};
use crate::arch::{Isa, LaneSet, lanes};
use crate::inlined::CopyFrom;
use crate::lanes::{Layout, Short, Vector, comparable};

/// The layouts in which one vector has all words of a block.
type Narrow<I> = Short<I, u32, 4>;
type Wide<I> = Short<I, u64, 8>;

/// What became of the words of a block.
pub struct Found {
    /// The number of each word's directions that are not zero. It is zero for a word that is refused.
    pub dimensions: Counts,
    /// The words that do not fit.
    pub refused: LaneSet,
    /// Some of those, whose candidate is known to be too large: the paper's algorithm would fail them at this t.
    pub oversized: LaneSet,
}

/// In place of a number of directions, this marks a word that is refused.
const REFUSED: u64 = 0x80;
/// Beside that, this marks one whose candidate is too large.
const OVERSIZED: u64 = 0x40;

impl Found {
    /// From the number of directions in each lane.
    #[inline(always)]
    fn new<S: Layout>(counts: Vector<S>) -> Self {
        let isa = counts.layout().isa();
        let mut plane = [isa.zero()];
        narrow(counts.layout(), &[[counts]], 0, &mut plane);
        let refused = isa.test::<u8>(plane[0], isa.splat(REFUSED as u8));
        let mut dimensions = [0; MOST_WORDS];
        dimensions[..size_of_val(&plane)]
            .copy_from(lanes(&isa.xor_where::<u8>(refused, plane[0], plane[0])));
        Self {
            dimensions,
            refused: isa.mask_to_set::<u8>(refused),
            oversized: isa.mask_to_set::<u8>(isa.test::<u8>(plane[0], isa.splat(OVERSIZED as u8))),
        }
    }
}

/// Whether the kernels serve symbols of this many `bits`. Scalar code has too few registers to gain by them.
const fn serves<I: Isa>(bits: usize) -> bool {
    I::REGISTERS >= 16 && bits <= Wide::<I>::MOST_BITS
}

/// [`REFUSED`] in the lanes that have `faults`.
#[inline(always)]
fn refusals<S: Layout>(faults: Vector<S>) -> Vector<S> {
    Vector::zero(faults.layout())
        .xor_where(faults.nonzero(), Vector::splat(faults.layout(), REFUSED))
}

/// What is left of a `row` once the leading bits of some triangular `bases` are cleared from it.
#[inline(always)]
fn remainder<S: Layout, const N: usize>(row: Vector<S>, bases: [&[Vector<S>]; N]) -> Vector<S> {
    comparable(comparable_remainder(comparable(row), bases))
}

/// [`remainder`] for a `row` that is [comparable], and stays so.
#[inline(always)]
fn comparable_remainder<S: Layout, const N: usize>(
    mut row: Vector<S>,
    bases: [&[Vector<S>]; N],
) -> Vector<S> {
    for index in 0..N {
        let (pairs, last) = bases[index].as_chunks();
        for &[first, second] in pairs {
            row = row.min(row ^ first);
            row = row.min(row ^ second);
        }
        if let &[last] = last {
            row = row.min(row ^ last);
        }
    }
    row
}
