//! Moving chosen words of a tile from planes into lanes, and back.
//!
//! A word stays in its lane. The chosen words of a lane take its *slots* in order, and a slot of
//! all lanes is a vector:
//!
//! ```text
//!             lane 0     lane 1     lane 2
//! chosen    | 00100100 | 00000000 | 00010000 |      words 2 and 5, none, word 132
//! slot 0    | word 2   | zero     | word 132 |
//! slot 1    | word 5   | zero     | zero     |
//! ```
//!
//! A slot costs a pass over the planes. A transpose of bits fills all 64 for the price of a few, so
//! a tile with a crowded lane moves all its words.

use crate::{Isa, Vector, transpose_bits, vectorized};

/// The words in a lane of a tile.
const ALL_SLOTS: usize = 64;
const HALF: usize = ALL_SLOTS / 2;
/// More slots than this cost more than a transpose.
const FEW_SLOTS: usize = 5;

/// The words of a tile that move.
#[derive(Clone, Copy)]
pub struct Selection<I: Isa> {
    chosen: Vector<I>,
    slots: usize,
}

impl<I: Isa> Selection<I> {
    /// The most slots that a tile takes.
    pub const MOST_SLOTS: usize = ALL_SLOTS;

    /// All words that are `present`. Those start each lane.
    pub fn all_of(present: Vector<I>) -> Self {
        Self { chosen: present, slots: ALL_SLOTS }
    }

    /// The `wanted` words, or if they are many, [all](Self::all_of) that are `present`.
    pub fn of(wanted: Vector<I>, present: Vector<I>) -> Self {
        match wanted.lanes().iter().map(|lane| lane.count_ones() as usize).max() {
            Some(slots @ ..=FEW_SLOTS) => Self { chosen: wanted, slots },
            _ => Self::all_of(present),
        }
    }

    /// The slots that the words take.
    pub fn slots(&self) -> usize {
        self.slots
    }

    /// The chosen words of each lane, as bits.
    pub fn chosen(&self) -> &[u64] {
        self.chosen.lanes()
    }

    /// Fills `slots` with the values whose `bits` ≤ 64 planes are `stride` apart in `planes`.
    pub fn extract(
        &self,
        planes: &[Vector<I>],
        stride: usize,
        bits: usize,
        slots: &mut [Vector<I>],
    ) {
        let isa = self.chosen.isa();
        let slots = &mut slots[..self.slots];
        let planes = &planes[..(bits - 1) * stride + 1];
        vectorized!(isa, {
            let mut left = self.chosen;
            if let Ok(square) = <&mut [_; ALL_SLOTS]>::try_from(&mut *slots) {
                for bit in 0..bits {
                    square[bit] = planes[bit * stride] & left;
                }
                return planes_to_slots(isa, square, bits);
            }
            for slot in slots {
                let word = left.lowest_bit();
                left ^= word;
                let mut value = Vector::zero(isa);
                let mut unit = Vector::splat(isa, 1);
                for plane in planes.iter().step_by(stride) {
                    value = value.xor_where(plane.test(word), unit);
                    unit = unit << 1;
                }
                *slot = value;
            }
        })
    }

    /// Undoes [`Self::extract`], with zeros for the other words. It uses `slots` up.
    pub fn deposit(
        &self,
        slots: &mut [Vector<I>],
        bits: usize,
        planes: &mut [Vector<I>],
        stride: usize,
    ) {
        let isa = self.chosen.isa();
        let slots = &mut slots[..self.slots];
        vectorized!(isa, {
            let mut left = self.chosen;
            if let Ok(square) = <&mut [_; ALL_SLOTS]>::try_from(&mut *slots) {
                slots_to_planes(isa, square, bits);
                for bit in 0..bits {
                    planes[bit * stride] = square[bit] & left;
                }
                return;
            }
            for (index, &value) in slots.iter().enumerate() {
                let word = left.lowest_bit();
                left ^= word;
                let mut unit = Vector::splat(isa, 1);
                for bit in 0..bits {
                    let plane = &mut planes[bit * stride];
                    let earlier = if index == 0 { Vector::zero(isa) } else { *plane };
                    *plane = earlier.xor_where(value.test(unit), word);
                    unit = unit << 1;
                }
            }
        })
    }
}

/// Turns the first `bits` of `square` from planes into all 64 slots.
#[inline(always)]
fn planes_to_slots<I: Isa>(isa: I, square: &mut [Vector<I>; ALL_SLOTS], bits: usize) {
    if bits > HALF {
        square[bits..].fill(Vector::zero(isa));
        return transpose_bits(isa, square);
    }
    let [low, high] = halves(square);
    low[bits..].fill(Vector::zero(isa));
    transpose_bits(isa, low);
    for slot in 0..HALF {
        high[slot] = low[slot] >> HALF;
        low[slot] = low[slot] & Vector::splat(isa, u32::MAX.into());
    }
}

/// Turns 64 slots into planes, of which only the first `bits` matter.
#[inline(always)]
fn slots_to_planes<I: Isa>(isa: I, square: &mut [Vector<I>; ALL_SLOTS], bits: usize) {
    if bits > HALF {
        return transpose_bits(isa, square);
    }
    let [low, high] = halves(square);
    for slot in 0..HALF {
        low[slot] = low[slot] & Vector::splat(isa, u32::MAX.into()) | high[slot] << HALF;
    }
    transpose_bits(isa, low);
}

#[inline(always)]
fn halves<T>(square: &mut [T; ALL_SLOTS]) -> [&mut [T; HALF]; 2] {
    let [low, high] = square.as_chunks_mut().0 else { unreachable!("a square has two halves") };
    [low, high]
}
