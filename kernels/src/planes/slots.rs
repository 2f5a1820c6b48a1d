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
//! a tile with a crowded lane moves all its words. The transpose works within each 8 planes, which
//! it can skip where a symbol has no bits, and then between them.

use crate::lanes::{PARTS, exchange, exchange_within};
use crate::{Isa, Vector, vectorized};

/// The words in a lane of a tile.
const ALL_SLOTS: usize = 64;
/// More slots than this cost more than a transpose.
const FEW_SLOTS: usize = 4;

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

    /// Whether only a few words move, and not all.
    pub fn is_sparse(&self) -> bool {
        self.slots < ALL_SLOTS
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
        let planes = &planes[..(bits - 1) * stride + 1];
        if self.is_sparse() {
            self.extract_few(planes, stride, &mut slots[..self.slots]);
        } else {
            self.extract_all(
                planes,
                stride,
                slots.first_chunk_mut().expect("all words fill a square"),
            );
        }
    }

    fn extract_few(&self, planes: &[Vector<I>], stride: usize, slots: &mut [Vector<I>]) {
        let isa = self.chosen.isa();
        vectorized!(isa, {
            let mut left = self.chosen;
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

    fn extract_all(
        &self,
        planes: &[Vector<I>],
        stride: usize,
        square: &mut [Vector<I>; ALL_SLOTS],
    ) {
        let isa = self.chosen.isa();
        vectorized!(isa, {
            for (group, eight) in square.as_chunks_mut::<8>().0.iter_mut().enumerate() {
                let Some(planes) = planes.get(8 * group * stride..) else {
                    *eight = [Vector::zero(isa); 8];
                    continue;
                };
                for part in 0..PARTS {
                    let mut rows = [isa.splat(0); 8];
                    for i in 0..8 {
                        if let Some(plane) = planes.get(i * stride) {
                            rows[i] = isa.and(plane.parts[part], self.chosen.parts[part]);
                        }
                    }
                    exchange::<I, 8, 1>(isa, &mut rows);
                    for i in 0..8 {
                        eight[i].parts[part] = rows[i];
                    }
                }
            }
            for first in 0..8 {
                exchange_within::<I, 8, 8>(isa, &mut square[first..]);
            }
        })
    }

    /// Undoes [`Self::extract`] for all words, with zeros for those not present. It uses `slots` up.
    pub fn deposit(
        &self,
        slots: &mut [Vector<I>],
        bits: usize,
        planes: &mut [Vector<I>],
        stride: usize,
    ) {
        assert!(!self.is_sparse());
        let isa = self.chosen.isa();
        let square: &mut [_; ALL_SLOTS] = slots.first_chunk_mut().expect("all words fill a square");
        let planes = &mut planes[..(bits - 1) * stride + 1];
        vectorized!(isa, {
            for first in 0..8 {
                exchange_within::<I, 8, 8>(isa, &mut square[first..]);
            }
            for (group, eight) in square.as_chunks::<8>().0.iter().enumerate() {
                let Some(planes) = planes.get_mut(8 * group * stride..) else { break };
                for part in 0..PARTS {
                    let mut rows = [isa.splat(0); 8];
                    for i in 0..8 {
                        rows[i] = eight[i].parts[part];
                    }
                    exchange::<I, 8, 1>(isa, &mut rows);
                    for i in 0..8 {
                        if let Some(plane) = planes.get_mut(i * stride) {
                            plane.parts[part] = isa.and(rows[i], self.chosen.parts[part]);
                        }
                    }
                }
            }
        })
    }
}
