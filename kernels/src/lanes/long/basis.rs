//! Gaussian elimination on long rows, a few new rows at a time.
//!
//! A row is a *key*, which is eliminated, and then a *tag*, which follows it through every addition. A row's
//! *pivot* is the lowest bit of its key. The basis keeps a list of up to 64 *slots* for each limb of the key, with
//! the rows whose pivots lie in that limb. So a test for a pivot reads one limb, however long the key is. Each
//! lane fills its slots from the first on, which leaves no holes to pass over:
//!
//! ```text
//!                      lane 0    lane 1    lane 2
//! limb 0, slot 0     | row    | row     | row     |
//! limb 0, slot 1     | row    |         | row     |      the next row of lane 1 goes here
//! limb 1, slot 0     |        | row     |         |      these rows are zero in limb 0
//! ```
//!
//! ```text
//! for each four new rows, and each limb of the key:
//!     for each slot of that limb:  note the lanes where each row has the pivot, and add that limb there
//!     for each later limb, and each slot:  add it in the noted lanes
//! ```
//!
//! Both loops keep their four sums in registers.

use super::{Rows, add_where};
use crate::arch::Isa;
use crate::inlined::Zipped;
use crate::lanes::{Mask, Vector};
use crate::vectorized;

/// The rows that are reduced together.
const BATCH: usize = 4;

/// An echelon basis of tagged rows in each lane.
#[derive(Clone)]
pub struct TaggedBasis<I: Isa> {
    isa: I,
    /// Column 0 has the pivot of every slot, and column 1 + i has its limb i.
    columns: Rows<I>,
    /// One for each limb that a key may have. The first `key_limbs` are in use.
    lists: Vec<List<I>>,
    key_limbs: usize,
    /// For each slot of the list in hand, the lanes in which each row of the batch adds it.
    noted: Vec<[Mask<I>; BATCH]>,
}

/// The rows whose pivots lie in one limb.
#[derive(Clone, Copy)]
struct List<I: Isa> {
    /// The slots that each lane has filled, and that any has.
    counts: Vector<I>,
    slots: usize,
    pivots: Vector<I>,
}

impl<I: Isa> List<I> {
    #[inline(always)]
    fn empty(isa: I) -> Self {
        Self { counts: Vector::zero(isa), slots: 0, pivots: Vector::zero(isa) }
    }
}

impl<I: Isa> TaggedBasis<I> {
    /// Takes keys of up to `key_bits`, and has room for tags of `tag_bits`. A tag starts at a limb of its own.
    pub fn new(isa: I, key_bits: usize, tag_bits: usize) -> Self {
        let key_limbs = key_bits.div_ceil(64);
        Self {
            isa,
            columns: Rows::new(isa, 1 + key_limbs + tag_bits.div_ceil(64), 64 * key_bits),
            lists: vec![List::empty(isa); key_limbs],
            key_limbs,
            noted: vec![[Mask::from_set(isa, 0); BATCH]; 64],
        }
    }

    /// Becomes empty, for keys of some `bits`.
    pub fn clear(&mut self, bits: usize) {
        vectorized!(self.isa, {
            self.key_limbs = bits.div_ceil(64);
            self.columns.reset(1, 64 * bits);
            self.lists[..self.key_limbs].fill(List::empty(self.isa));
        })
    }

    /// The number of rows in each lane.
    #[inline(always)]
    pub fn dimensions(&self) -> Vector<I> {
        let mut negative = Vector::zero(self.isa);
        for list in &self.lists[..self.key_limbs] {
            negative = negative - list.counts;
        }
        Vector::zero(self.isa) - negative
    }

    /// Sets `free` to the bits of the key that are no row's pivot.
    #[inline(always)]
    pub fn free_bits(&self, free: &mut [Vector<I>]) {
        for (index, (limb, list)) in free.iter_mut().zipped(&self.lists).enumerate() {
            let bits = (self.columns.limbs() - 64 * index).min(64);
            *limb = list.pivots ^ Vector::splat(self.isa, u64::MAX >> (64 - bits));
        }
    }

    /// Adds rows of the basis to each of `rows`, until it has no pivot. Tags may be longer than in earlier calls.
    pub fn reduce(&mut self, rows: &mut Rows<I>) {
        self.eliminate(rows, false);
    }

    /// [Reduces](Self::reduce) each of `rows` in turn, and keeps a copy in the lanes where its key is then not zero.
    pub fn insert(&mut self, rows: &mut Rows<I>) {
        self.eliminate(rows, true);
    }

    fn eliminate(&mut self, rows: &mut Rows<I>, keeps: bool) {
        vectorized!(self.isa, {
            let limbs = rows.limbs();
            for _ in self.columns.count()..=limbs {
                self.columns.push();
            }
            for batch in rows.vectors.chunks_mut(BATCH * limbs) {
                if batch.len() == limbs {
                    self.reduce_batch::<1>(batch, limbs);
                } else {
                    self.reduce_batch::<BATCH>(batch, limbs);
                }
                let mut later = batch;
                while keeps && let Some(row) = later.split_off_mut(..limbs) {
                    self.keep(row, later);
                }
            }
        })
    }

    /// Reduces up to `B` rows of a number of `limbs`. The last row stands in for any that are missing.
    #[inline(always)]
    fn reduce_batch<const B: usize>(&mut self, batch: &mut [Vector<I>], limbs: usize) {
        let mut starts = [0; B];
        for row in 0..B {
            starts[row] = (row * limbs).min(batch.len() - limbs);
        }
        for key_limb in 0..self.key_limbs {
            let noted = &mut self.noted[..self.lists[key_limb].slots];
            for limb in key_limb..if noted.is_empty() { 0 } else { limbs } {
                let mut sums = [Vector::zero(self.isa); B];
                for row in 0..B {
                    sums[row] = batch[starts[row] + limb];
                }
                let slots = noted.iter_mut().zipped(&self.columns[1 + limb][64 * key_limb..]);
                if limb == key_limb {
                    for ((masks, &term), &pivot) in slots.zipped(&self.columns[0][64 * key_limb..])
                    {
                        for row in 0..B {
                            masks[row] = sums[row].test(pivot);
                            sums[row] = sums[row].xor_where(masks[row], term);
                        }
                    }
                } else {
                    for (masks, &term) in slots {
                        for row in 0..B {
                            sums[row] = sums[row].xor_where(masks[row], term);
                        }
                    }
                }
                for row in 0..B {
                    batch[starts[row] + limb] = sums[row];
                }
            }
        }
    }

    /// Keeps a reduced `row`, and clears its pivot from the `later` rows of its batch.
    #[inline(always)]
    fn keep(&mut self, row: &[Vector<I>], later: &mut [Vector<I>]) {
        let mut lower = Vector::zero(self.isa);
        for (key_limb, list) in self.lists[..self.key_limbs].iter_mut().enumerate() {
            let pivot = row[key_limb].lowest_bit().clear_where(lower.nonzero());
            if pivot.is_zero() {
                continue;
            }
            lower = lower | pivot;
            for other in later.chunks_exact_mut(row.len()) {
                add_where(other[key_limb].test(pivot), &mut other[key_limb..], &row[key_limb..]);
            }
            let mut unplaced = pivot;
            for slot in (0..=list.slots).rev() {
                let is_elsewhere = (list.counts ^ Vector::splat(self.isa, slot as u64)).nonzero();
                let placed = pivot.clear_where(is_elsewhere);
                if placed.is_zero() {
                    continue;
                }
                list.slots = list.slots.max(slot + 1);
                self.columns[0][64 * key_limb + slot] ^= placed;
                for limb in key_limb..row.len() {
                    let kept = &mut self.columns[1 + limb][64 * key_limb + slot];
                    *kept = kept.xor_where(placed.nonzero(), row[limb]);
                }
                unplaced ^= placed;
                if unplaced.is_zero() {
                    break;
                }
            }
            list.counts = list.counts.increment_where(pivot.nonzero());
            list.pivots ^= pivot;
        }
    }
}
