//! The inner loops of elimination.
//!
//! A step of elimination costs less than a store. So the rows are taken a few at a time, and such
//! a *tile* stays in registers while the finished rows stream past it from the cache:
//!
//! ```text
//! rows:   | basis: finished, with pivots | tile: in registers | still to come |
//!           └──────── each is read once for the tile ──┘
//!
//! for each tile:
//!     for each row of the basis:  add it to the rows of the tile that have its pivot
//!     for each row of the tile:   choose its pivot, and clear that from the rest of the tile
//!     store the tile
//! ```
//!
//! Testing for a pivot takes an instruction for each limb that could hold it. A random row nearly
//! always has a bit in its first limb. So a sweep starts by looking only there, and falls back to
//! every limb if some lane needs it. The parameter `P` counts the limbs that may hold pivots.

use std::marker::PhantomData;

use super::tagged::{Tagged, TaggedRow, empty_tags};
use crate::arch::{LOW_BITS, unrolls};
use crate::lanes::PARTS;
use crate::{Isa, Row, Vector, row};

/// A shorter basis is not searched for rows to skip. Its last few pivots are always in the way.
const WORTH_SKIPPING: usize = 16;

/// How many rows of `limbs` limbs fit in half of the registers.
pub(super) const fn tile_rows<I: Isa>(limbs: usize) -> usize {
    I::REGISTERS / (2 * PARTS * limbs)
}

/// How a sweep takes its rows.
pub(super) trait Mode {
    /// Whether it starts from the last row.
    const BACKWARD: bool = false;
    /// Whether row j takes its pivot above bit j, and then has bit j flipped as its mark.
    const MARKING: bool = false;
}

/// From the first row to the last.
pub(super) struct Forward;
/// From the last row to the first.
pub(super) struct Backward;
/// Forward, with the marks that a [`Window`](super::Window) needs.
pub(super) struct Marking;

impl Mode for Forward {}

impl Mode for Backward {
    const BACKWARD: bool = true;
}

impl Mode for Marking {
    const MARKING: bool = true;
}

/// One pass over rows of `L` limbs with tags of `T` limbs.
pub(super) struct Sweep<'a, I: Isa, const L: usize, const T: usize, M> {
    isa: I,
    /// The pivot of each finished row, in the order of the sweep.
    pivots: &'a mut [Row<I, L>],
    /// The first `live` rows of the sweep are the basis. Any finished rows after them are zero.
    live: usize,
    /// The tile in hand has no pivot of the first `skipped` rows of the basis.
    skipped: usize,
    /// The union of those pivots.
    skipped_pivots: Vector<I>,
    mode: PhantomData<M>,
}

impl<'a, I: Isa, const L: usize, const T: usize, M: Mode> Sweep<'a, I, L, T, M> {
    /// Whether there are tiles of four rows, and of two. Single rows take what those leave.
    const FOURS: bool = tile_rows::<I>(L + T) >= 4;
    const TWOS: bool = tile_rows::<I>(L + T) >= 2 && (unrolls::<I>(L) || !Self::FOURS);

    #[inline(always)]
    pub(super) fn new(isa: I, pivots: &'a mut [Row<I, L>], _: M) -> Self {
        let skipped_pivots = Vector::zero(isa);
        Self { isa, pivots, live: 0, skipped: 0, skipped_pivots, mode: PhantomData }
    }

    /// Makes the rows triangular, but lets only the first `generators` of the sweep join the basis.
    ///
    /// Returns a count of rows, in the order of the sweep, after which all generators are zero.
    #[inline(always)]
    pub(super) fn triangulate(
        mut self,
        mut matrix: Tagged<'_, I, L, T>,
        generators: usize,
    ) -> usize {
        let mut done = 0;
        if const { Self::FOURS } {
            done = self.triangulate_tiles::<4, 1>(done, &mut matrix, generators);
        }
        if const { Self::TWOS } {
            done = self.triangulate_tiles::<2, 1>(done, &mut matrix, generators);
        }
        done = self.triangulate_tiles::<1, 1>(done, &mut matrix, generators);
        if const { L > 1 } && done < matrix.rows.len() {
            for pivot in &mut self.pivots[..done] {
                pivot[1..].fill(Vector::zero(self.isa));
            }
            self.triangulate_tiles::<1, L>(done, &mut matrix, generators);
        }
        self.live
    }

    /// Goes on from row `done`, `N` rows at a time. Returns where it stopped, which is early if a
    /// row needs a pivot past `P` limbs. That row's tile is then left in a valid, unfinished state.
    #[inline(always)]
    fn triangulate_tiles<const N: usize, const P: usize>(
        &mut self,
        mut done: usize,
        matrix: &mut Tagged<'_, I, L, T>,
        generators: usize,
    ) -> usize {
        let isa = self.isa;
        let length = matrix.rows.len();
        while done + N <= length {
            let mut tile = [TaggedRow::zero(isa); N];
            for i in 0..N {
                let place = Self::place(done + i, length);
                tile[i] = TaggedRow { row: matrix.rows[place], tag: matrix.tags[place] };
            }
            self.clear_pivots::<N, P>(matrix.rows, matrix.tags, &mut tile);

            let mut all_bits = Vector::zero(isa);
            let mut without_pivot = Vector::zero(isa);
            for i in 0..N {
                let TaggedRow { mut row, tag } = tile[i];
                let pivot = self.choose_pivot(&mut row, done + i);
                for later in i + 1..N {
                    Self::clear_pivot::<P>(&mut tile[later], &pivot, &row, &tag);
                }
                let place = Self::place(done + i, length);
                matrix.rows[place] = row;
                matrix.tags[place] = tag;
                self.pivots[done + i][..P].copy_from_slice(&pivot[..P]);
                all_bits = all_bits | row::union(&row);
                if const { P < L } {
                    without_pivot = without_pivot | row::union(&row).clear_where(row[0].nonzero());
                }
            }
            if const { P < L } && without_pivot.nonzero().to_set() != 0 {
                break;
            }
            done += N;
            if M::MARKING || all_bits.nonzero().to_set() != 0 {
                self.live = done.min(generators);
            }
        }
        done
    }

    /// The pivot of the row that is number `step` in the sweep. A marking sweep also marks it,
    /// or zeroes it if it has no pivot.
    #[inline(always)]
    fn choose_pivot(&self, row: &mut Row<I, L>, step: usize) -> Row<I, L> {
        if const { !M::MARKING } {
            return row::lowest_bit(row);
        }
        let pivot = (row[0] & Vector::splat(self.isa, !1 << step & !LOW_BITS)).lowest_bit();
        row[0] = Vector::zero(self.isa)
            .xor_where(pivot.nonzero(), row[0] ^ Vector::splat(self.isa, 1 << step));
        [pivot; L]
    }

    /// Adds a `row` and its `tag` to `target`, in the lanes where that has the row's `pivot`.
    #[inline(always)]
    fn clear_pivot<const P: usize>(
        target: &mut TaggedRow<I, L, T>,
        pivot: &Row<I, L>,
        row: &Row<I, L>,
        tag: &Row<I, T>,
    ) {
        if const { M::MARKING } {
            target.row[0] = target.row[0].eliminate_high(pivot[0], row[0]);
        } else {
            target.add_where(row::has_pivot::<I, L, P>(&target.row, pivot), row, tag);
        }
    }

    /// Where the row that is number `step` in the sweep stands, among `length` rows.
    #[inline(always)]
    fn place(step: usize, length: usize) -> usize {
        if M::BACKWARD { length - 1 - step } else { step }
    }

    /// Clears from `tile` every pivot of the basis, which is the first live `rows` of the sweep.
    #[inline(always)]
    fn clear_pivots<const N: usize, const P: usize>(
        &self,
        rows: &[Row<I, L>],
        tags: &[Row<I, T>],
        tile: &mut [TaggedRow<I, L, T>; N],
    ) {
        let first = if M::BACKWARD { rows.len() - self.live } else { self.skipped };
        let pivots = &self.pivots[self.skipped..self.live];
        let rows = &rows[first..][..pivots.len()];
        let tags = &tags[first..][..pivots.len()];
        for step in 0..pivots.len() {
            let place = Self::place(step, pivots.len());
            for i in 0..N {
                Self::clear_pivot::<P>(&mut tile[i], &pivots[step], &rows[place], &tags[place]);
            }
        }
    }
}

impl<I: Isa, const L: usize> Sweep<'_, I, L, 0, Forward> {
    /// Clears the pivots of a triangular `basis` from each of `rows`.
    #[inline(always)]
    pub(super) fn reduce(mut self, basis: &[Row<I, L>], rows: &mut [Row<I, L>]) {
        self.live = basis.len();
        if self.find_pivots::<1>(basis) {
            let mut done = 0;
            if const { Self::FOURS } {
                done = self.reduce_tiles::<4, 1>(done, basis, rows);
            }
            if const { Self::TWOS } {
                done = self.reduce_tiles::<2, 1>(done, basis, rows);
            }
            self.reduce_tiles::<1, 1>(done, basis, rows);
        } else if const { L > 1 } {
            self.find_pivots::<L>(basis);
            self.reduce_tiles::<1, L>(0, basis, rows);
        }
    }

    /// Gives each row the lowest bit that no later row has. Returns whether `P` limbs were enough.
    #[inline(always)]
    fn find_pivots<const P: usize>(&mut self, basis: &[Row<I, L>]) -> bool {
        let pivots = &mut self.pivots[..basis.len()];
        let mut later_bits = row::zero::<I, P>(self.isa);
        let mut without_pivot = Vector::zero(self.isa);
        for index in (0..basis.len()).rev() {
            let row = &basis[index];
            let mut own_bits = later_bits;
            for limb in 0..P {
                own_bits[limb] = row[limb] & !later_bits[limb];
                later_bits[limb] = later_bits[limb] | row[limb];
            }
            pivots[index][..P].copy_from_slice(&row::lowest_bit(&own_bits));
            if const { P < L } {
                without_pivot = without_pivot | row::union(row).clear_where(own_bits[0].nonzero());
            }
        }
        P == L || without_pivot.nonzero().to_set() == 0
    }

    /// Goes on from row `done`, `N` rows at a time. Returns where it stopped.
    #[inline(always)]
    fn reduce_tiles<const N: usize, const P: usize>(
        &mut self,
        mut done: usize,
        basis: &[Row<I, L>],
        rows: &mut [Row<I, L>],
    ) -> usize {
        while done + N <= rows.len() {
            let rows = &mut rows[done..done + N];
            if self.live >= WORTH_SKIPPING {
                self.skip_absent_pivots::<P>(rows);
            }
            let mut tile = [TaggedRow::zero(self.isa); N];
            for i in 0..N {
                tile[i].row = rows[i];
            }
            self.clear_pivots::<N, P>(basis, empty_tags(basis.len()), &mut tile);
            for i in 0..N {
                rows[i] = tile[i].row;
            }
            done += N;
        }
        done
    }

    /// Skips the leading rows of the basis, in pairs, while no row of `tile` has their pivots.
    ///
    /// Pivots are lowest bits, so triangular rows have ever more low bits clear. So do their
    /// quotients by x, and those are what the decoder reduces.
    #[inline(always)]
    fn skip_absent_pivots<const P: usize>(&mut self, tile: &[Row<I, L>]) {
        let mut tile_bits = Vector::zero(self.isa);
        for row in tile {
            tile_bits = tile_bits | row[0];
        }
        // The last tile's count usually holds for this one too.
        if tile_bits.test(self.skipped_pivots).to_set() != 0 {
            self.skipped = 0;
            self.skipped_pivots = Vector::zero(self.isa);
        }
        for [first, second] in self.pivots[self.skipped..self.live].as_chunks().0 {
            let pair = first[0] | second[0];
            let mut in_the_way = tile_bits & pair;
            for limb in 1..P {
                in_the_way = in_the_way | first[limb] | second[limb];
            }
            if in_the_way.nonzero().to_set() != 0 {
                break;
            }
            self.skipped += 2;
            self.skipped_pivots = self.skipped_pivots | pair;
        }
    }
}
