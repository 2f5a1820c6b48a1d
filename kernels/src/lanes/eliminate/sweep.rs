//! The inner loops of elimination.
//!
//! A step of elimination costs less than a store. So the rows are taken a few at a time, and such
//! a *batch* stays in registers while the finished rows stream past it from the cache:
//!
//! ```text
//! rows:   | basis: finished, with pivots | batch in registers | still to come |
//!           └──────── each is read once for the batch ──┘
//!
//! for each batch:
//!     for each row of the basis:  add it to the rows of the batch that have its pivot
//!     for each row of the batch:   choose its pivot, and clear that from the rest of the batch
//!     store the batch
//! ```
//!
//! Testing for a pivot takes an instruction for each limb that could hold it. A random row nearly
//! always has a bit in its first limb. So a sweep starts by looking only there, and falls back to
//! every limb if some lane needs it. The parameter `P` counts the limbs that may hold pivots.

use super::tagged::{Tagged, TaggedRow, empty_tags};
use crate::arch::{Backend, Isa, unrolls};
use crate::inlined::CopyFrom;
use crate::lanes::{Layout, Row, Vector, row};

/// A shorter basis is not searched for rows to skip. Its last few pivots are always in the way.
const WORTH_SKIPPING: usize = 16;
/// The rows that share one such search, whose end the CPU cannot foresee.
const SEARCHED_TOGETHER: usize = 8;

/// The pivots that [`Isa::xor_where_bit`] cannot test.
const LOW_BITS: u64 = 0x3f;

/// How many rows of `limbs` limbs fit in half of the registers.
const fn batch_rows<S: Layout>(limbs: usize) -> usize {
    S::Isa::REGISTERS / (2 * S::PARTS * limbs)
}

/// The row that a sweep starts from.
pub(super) const FROM_FIRST: bool = false;
pub(super) const FROM_LAST: bool = true;

/// One pass over rows of `L` limbs with tags of `T` limbs.
pub(super) struct Sweep<'a, S: Layout, const L: usize, const T: usize, const BACKWARD: bool> {
    layout: S,
    /// The pivot of each finished row, in the order of the sweep.
    pivots: &'a mut [Row<S, L>],
    /// The first `live` rows of the sweep are the basis. Any finished rows after them are zero.
    live: usize,
    /// The batch in hand has no pivot of the first `skipped` rows of the basis.
    skipped: usize,
    /// Only the first `low` rows of the sweep have any of the [`LOW_BITS`].
    low: usize,
}

impl<'a, S: Layout, const L: usize, const T: usize, const BACKWARD: bool>
    Sweep<'a, S, L, T, BACKWARD>
{
    /// Whether there are batches of four rows, and of two. Single rows take what those leave.
    const FOURS: bool = batch_rows::<S>(L + T) >= 4;
    const TWOS: bool = batch_rows::<S>(L + T) >= 2 && (unrolls::<S::Isa>(L) || !Self::FOURS);

    /// Whether pivots above the [`LOW_BITS`] have a cheaper step. It would add the tag of a zero row.
    const FAVOURS_HIGH_PIVOTS: bool = T == 0 && matches!(S::Isa::BACKEND, Backend::Avx2);

    #[inline(always)]
    pub(super) fn new(layout: S, pivots: &'a mut [Row<S, L>]) -> Self {
        Self { layout, pivots, live: 0, skipped: 0, low: 0 }
    }

    /// Makes the rows triangular, but lets only the first `generators` of the sweep join the basis.
    ///
    /// Returns a count of rows, in the order of the sweep, after which all generators are zero.
    #[inline(always)]
    pub(super) fn triangulate(
        mut self,
        mut matrix: Tagged<'_, S, L, T>,
        generators: usize,
    ) -> usize {
        let mut done = 0;
        if const { Self::FOURS } {
            done = self.triangulate_batches::<4, 1>(done, &mut matrix, generators);
        }
        if const { Self::TWOS } {
            done = self.triangulate_batches::<2, 1>(done, &mut matrix, generators);
        }
        done = self.triangulate_batches::<1, 1>(done, &mut matrix, generators);
        if const { L > 1 } && done < matrix.rows.len() {
            for pivot in &mut self.pivots[..done] {
                pivot[1..].fill(Vector::zero(self.layout));
            }
            self.triangulate_batches::<1, L>(done, &mut matrix, generators);
        }
        self.live
    }

    /// Goes on from row `done`, `N` rows at a time. Returns where it stopped, which is early if a
    /// row needs a pivot past `P` limbs. That row's batch is then left in a valid, unfinished state.
    #[inline(always)]
    fn triangulate_batches<const N: usize, const P: usize>(
        &mut self,
        mut done: usize,
        matrix: &mut Tagged<'_, S, L, T>,
        generators: usize,
    ) -> usize {
        let layout = self.layout;
        let length = matrix.rows.len();
        while done + N <= length {
            let mut batch = [TaggedRow::zero(layout); N];
            for i in 0..N {
                let place = Self::place(done + i, length);
                batch[i] = TaggedRow { row: matrix.rows[place], tag: matrix.tags[place] };
            }
            self.clear_pivots::<N, P>(matrix.rows, matrix.tags, &mut batch);

            let mut all_bits = Vector::zero(layout);
            let mut first_limbs = Vector::zero(layout);
            let mut without_pivot = Vector::zero(layout);
            for i in 0..N {
                let TaggedRow { row, tag } = batch[i];
                let pivot = row::lowest_bit(&row);
                for later in i + 1..N {
                    batch[later].clear::<P>(&pivot, &row, &tag);
                }
                let place = Self::place(done + i, length);
                matrix.rows[place] = row;
                matrix.tags[place] = tag;
                self.pivots[done + i][..P].copy_from(&pivot[..P]);
                all_bits = all_bits | row::union(&row);
                first_limbs = first_limbs | row[0];
                if const { P < L } {
                    without_pivot = without_pivot | row::union(&row).clear_where(row[0].nonzero());
                }
            }
            if const { P < L } && !without_pivot.is_zero() {
                break;
            }
            done += N;
            if !all_bits.is_zero() {
                self.live = done.min(generators);
            }
            if Self::FAVOURS_HIGH_PIVOTS && has_low_bits(first_limbs) {
                self.low = done;
            }
        }
        done
    }

    /// Where the row that is number `step` in the sweep stands, among `length` rows.
    #[inline(always)]
    fn place(step: usize, length: usize) -> usize {
        if BACKWARD { length - 1 - step } else { step }
    }

    /// Clears from `batch` every pivot of the basis, which is the first live `rows` of the sweep.
    #[inline(always)]
    fn clear_pivots<const N: usize, const P: usize>(
        &self,
        rows: &[Row<S, L>],
        tags: &[Row<S, T>],
        batch: &mut [TaggedRow<S, L, T>; N],
    ) {
        let first = if BACKWARD { rows.len() - self.live } else { self.skipped };
        let pivots = &self.pivots[self.skipped..self.live];
        let rows = &rows[first..][..pivots.len()];
        let tags = &tags[first..][..pivots.len()];
        let favoured = Self::FAVOURS_HIGH_PIVOTS && P == 1;
        let low = if favoured { self.low.saturating_sub(self.skipped) } else { usize::MAX };
        for step in 0..low.min(pivots.len()) {
            let place = Self::place(step, pivots.len());
            for i in 0..N {
                batch[i].clear::<P>(&pivots[step], &rows[place], &tags[place]);
            }
        }
        for step in low..pivots.len() {
            for TaggedRow { row, .. } in &mut *batch {
                let tested = row[0];
                for limb in 0..L {
                    row[limb] = row[limb].xor_where_bit(tested, pivots[step][0], rows[step][limb]);
                }
            }
        }
    }
}

#[inline(always)]
fn has_low_bits<S: Layout>(limb: Vector<S>) -> bool {
    !(limb & Vector::splat(limb.layout(), LOW_BITS)).is_zero()
}

impl<S: Layout, const L: usize> Sweep<'_, S, L, 0, FROM_FIRST> {
    /// Clears the pivots of a triangular `basis` from each of `rows`.
    #[inline(always)]
    pub(super) fn reduce(mut self, basis: &[Row<S, L>], rows: &mut [Row<S, L>]) {
        self.live = basis.len();
        self.low = basis.len();
        while Self::FAVOURS_HIGH_PIVOTS && self.low > 0 && !has_low_bits(basis[self.low - 1][0]) {
            self.low -= 1;
        }
        if self.find_pivots::<1>(basis) {
            let mut done = 0;
            if const { Self::FOURS } {
                done = self.reduce_batches::<4, 1>(done, basis, rows);
            }
            if const { Self::TWOS } {
                done = self.reduce_batches::<2, 1>(done, basis, rows);
            }
            self.reduce_batches::<1, 1>(done, basis, rows);
        } else if const { L > 1 } {
            self.find_pivots::<L>(basis);
            self.reduce_batches::<1, L>(0, basis, rows);
        }
    }

    /// Gives each row the lowest bit that no later row has. Returns whether `P` limbs were enough.
    #[inline(always)]
    fn find_pivots<const P: usize>(&mut self, basis: &[Row<S, L>]) -> bool {
        let pivots = &mut self.pivots[..basis.len()];
        let mut later_bits = row::zero::<S, P>(self.layout);
        let mut without_pivot = Vector::zero(self.layout);
        for index in (0..basis.len()).rev() {
            let row = &basis[index];
            let mut own_bits = later_bits;
            for limb in 0..P {
                own_bits[limb] = row[limb] & !later_bits[limb];
                later_bits[limb] = later_bits[limb] | row[limb];
            }
            pivots[index][..P].copy_from(&row::lowest_bit(&own_bits));
            if const { P < L } {
                without_pivot = without_pivot | row::union(row).clear_where(own_bits[0].nonzero());
            }
        }
        P == L || without_pivot.is_zero()
    }

    /// Goes on from row `done`, `N` rows at a time. Returns where it stopped.
    #[inline(always)]
    fn reduce_batches<const N: usize, const P: usize>(
        &mut self,
        mut done: usize,
        basis: &[Row<S, L>],
        rows: &mut [Row<S, L>],
    ) -> usize {
        while done + N <= rows.len() {
            if self.live >= WORTH_SKIPPING && done.is_multiple_of(SEARCHED_TOGETHER) {
                let searched = done..rows.len().min(done + SEARCHED_TOGETHER);
                self.skip_absent_pivots::<P>(&rows[searched]);
            }
            let rows = &mut rows[done..done + N];
            let mut batch = [TaggedRow::zero(self.layout); N];
            for i in 0..N {
                batch[i].row = rows[i];
            }
            self.clear_pivots::<N, P>(basis, empty_tags(basis.len()), &mut batch);
            for i in 0..N {
                rows[i] = batch[i].row;
            }
            done += N;
        }
        done
    }

    /// Skips the leading rows of the basis, in pairs, while no row of `batch` has their pivots.
    ///
    /// Pivots are lowest bits, so triangular rows have ever more low bits clear. So do their
    /// quotients by x, and those are what the decoder reduces.
    #[inline(always)]
    fn skip_absent_pivots<const P: usize>(&mut self, batch: &[Row<S, L>]) {
        let mut batch_bits = Vector::zero(self.layout);
        for row in batch {
            batch_bits = batch_bits | row[0];
        }
        self.skipped = 0;
        for [first, second] in self.pivots[..self.live].as_chunks().0 {
            let mut in_the_way = batch_bits & (first[0] | second[0]);
            for limb in 1..P {
                in_the_way = in_the_way | first[limb] | second[limb];
            }
            if !in_the_way.is_zero() {
                break;
            }
            self.skipped += 2;
        }
    }
}
