//! The inner loops. A tile of rows stays in registers while the basis streams past it, because a
//! store costs more than a step of elimination.
//!
//! `P` is the number of limbs that may hold pivots. A sweep tries with one, which nearly always does.

use crate::row::{self, Row};
use crate::vector::PARTS;
use crate::{Isa, Vector};

type Rows<'a, I, const L: usize, const T: usize> = (&'a [Row<I, L>], &'a [Row<I, T>]);
type RowsMut<'a, I, const L: usize, const T: usize> = (&'a mut [Row<I, L>], &'a mut [Row<I, T>]);
type Tile<I, const L: usize, const T: usize, const N: usize> = ([Row<I, L>; N], [Row<I, T>; N]);

/// Across the lanes, the last few pivots before a row are always in its way.
const WORTH_SKIPPING: usize = 16;

/// How many rows of `limbs` limbs fit in half of the registers.
pub(super) const fn tile_rows<I: Isa>(limbs: usize) -> usize {
    I::REGISTERS / (2 * PARTS * limbs)
}

/// One pass over a matrix with tags of `T` limbs, from its last row if `BACKWARDS`.
pub(super) struct Sweep<'a, I: Isa, const L: usize, const T: usize, const BACKWARDS: bool> {
    isa: I,
    pivots: &'a mut [Row<I, L>],
    /// The first `live` rows of the sweep are the basis.
    live: usize,
    /// The tile in hand has no pivot of the first `skipped` rows, whose union is `skipped_pivots`.
    skipped: usize,
    skipped_pivots: Vector<I>,
}

impl<'a, I: Isa, const L: usize, const T: usize, const BACKWARDS: bool>
    Sweep<'a, I, L, T, BACKWARDS>
{
    const TILE: usize = tile_rows::<I>(L + T);

    #[inline(always)]
    pub(super) fn new(isa: I, pivots: &'a mut [Row<I, L>]) -> Self {
        Self { isa, pivots, live: 0, skipped: 0, skipped_pivots: Vector::zero(isa) }
    }

    /// Returns a count of rows, from the start of the sweep, after which all are zero.
    #[inline(always)]
    pub(super) fn triangulate(mut self, (rows, tags): RowsMut<I, L, T>) -> usize {
        let done = self.triangulate_from::<1, false>(0, (rows, tags));
        if L > 1 && done < rows.len() {
            for pivot in &mut self.pivots[..done] {
                pivot[1..].fill(Vector::zero(self.isa));
            }
            self.triangulate_from::<L, false>(done, (rows, tags));
        }
        self.live
    }

    /// Goes on from row `done`, and stops at a row that needs a pivot past `P` limbs.
    ///
    /// With `MARKED`, row j takes its pivot above bit j and has bit j flipped.
    #[inline(always)]
    pub(super) fn triangulate_from<const P: usize, const MARKED: bool>(
        &mut self,
        mut done: usize,
        (rows, tags): RowsMut<I, L, T>,
    ) -> usize {
        assert_eq!(rows.len(), tags.len());
        if const { Self::TILE >= 4 } {
            done = self.triangulate_tiles::<4, P, MARKED>(done, (rows, tags));
        }
        if const { Self::TILE >= 2 } {
            done = self.triangulate_tiles::<2, P, MARKED>(done, (rows, tags));
        }
        self.triangulate_tiles::<1, P, MARKED>(done, (rows, tags))
    }

    #[inline(always)]
    fn triangulate_tiles<const N: usize, const P: usize, const MARKED: bool>(
        &mut self,
        mut done: usize,
        (rows, tags): RowsMut<I, L, T>,
    ) -> usize {
        let (isa, length) = (self.isa, rows.len());
        while done + N <= length {
            let mut tile = ([row::zero(isa); N], [row::zero(isa); N]);
            for i in 0..N {
                let place = Self::place(done + i, length);
                (tile.0[i], tile.1[i]) = (rows[place], tags[place]);
            }
            tile = self.remainders::<N, P>((rows, tags), tile);
            let mut unserved = Vector::zero(isa);
            for i in 0..N {
                let (mut row, tag, place) = (tile.0[i], tile.1[i], Self::place(done + i, length));
                let mut eligible = row;
                if MARKED {
                    eligible[0] = row[0] & Vector::splat(isa, !1 << (done + i));
                    row[0] ^= Vector::splat(isa, 1 << (done + i));
                }
                let pivot = row::lowest_bit(&eligible);
                for later in i + 1..N {
                    let hit = row::has_pivot::<I, L, P>(&tile.0[later], &pivot);
                    let later = (&mut tile.0[later], &mut tile.1[later]);
                    row::add_tagged_where(hit, later, (&row, &tag));
                }
                (rows[place], tags[place]) = (row, tag);
                self.pivots[done + i][..P].copy_from_slice(&pivot[..P]);
                unserved = unserved
                    | row::or_high_limbs(Vector::zero(isa), &row).clear_where(row[0].nonzero());
            }
            if P < L && unserved.nonzero().to_set() != 0 {
                break;
            }
            done += N;
            if MARKED || row::any_nonzero(isa, &tile.0) != 0 {
                self.live = done;
            }
        }
        done
    }

    #[inline(always)]
    pub(super) fn reduce(mut self, basis: Rows<I, L, T>, rows: RowsMut<I, L, T>) {
        assert!(basis.0.len() == basis.1.len() && rows.0.len() == rows.1.len());
        self.live = basis.0.len();
        if self.find_pivots::<1>(basis.0) {
            self.reduce_by_pivots::<1>(basis, rows);
        } else if L > 1 {
            self.find_pivots::<L>(basis.0);
            self.reduce_by_pivots::<L>(basis, rows);
        }
    }

    /// Gives each row the lowest bit that no later row has. Returns whether `P` limbs were enough.
    #[inline(always)]
    fn find_pivots<const P: usize>(&mut self, basis: &[Row<I, L>]) -> bool {
        let mut later = row::zero::<I, P>(self.isa);
        let mut unserved = Vector::zero(self.isa);
        for (row, pivot) in basis.iter().zip(&mut self.pivots[..basis.len()]).rev() {
            let mut own = later;
            for limb in 0..P {
                own[limb] = row[limb] & !later[limb];
                later[limb] = later[limb] | row[limb];
            }
            pivot[..P].copy_from_slice(&row::lowest_bit(&own));
            unserved = unserved
                | row::or_high_limbs(Vector::zero(self.isa), row).clear_where(own[0].nonzero());
        }
        P == L || unserved.nonzero().to_set() == 0
    }

    #[inline(always)]
    fn reduce_by_pivots<const P: usize>(
        &mut self,
        basis: Rows<I, L, T>,
        (rows, tags): RowsMut<I, L, T>,
    ) {
        let mut done = 0;
        if const { Self::TILE >= 4 } {
            done = self.reduce_tiles::<4, P>(done, basis, (rows, tags));
        }
        if const { Self::TILE >= 2 } {
            done = self.reduce_tiles::<2, P>(done, basis, (rows, tags));
        }
        self.reduce_tiles::<1, P>(done, basis, (rows, tags));
    }

    /// Goes on from row `done`, `N` rows at a time. Returns where it stopped.
    #[inline(always)]
    fn reduce_tiles<const N: usize, const P: usize>(
        &mut self,
        mut done: usize,
        basis: Rows<I, L, T>,
        (rows, tags): RowsMut<I, L, T>,
    ) -> usize {
        let tiles = rows[done..].as_chunks_mut::<N>().0.iter_mut();
        for (rows, tags) in tiles.zip(tags[done..].as_chunks_mut::<N>().0) {
            if self.live >= WORTH_SKIPPING {
                self.skip_for::<P>(rows);
            }
            (*rows, *tags) = self.remainders::<N, P>(basis, (*rows, [row::zero(self.isa); N]));
            done += N;
        }
        done
    }

    /// Passes over the leading pivots in the first limb that no row of `tile` has.
    ///
    /// Triangular rows have ever more low bits clear, and so do their quotients by x.
    #[inline(always)]
    fn skip_for<const P: usize>(&mut self, tile: &[Row<I, L>]) {
        let mut bits = Vector::zero(self.isa);
        for row in tile {
            bits = bits | row[0];
        }
        if bits.test(self.skipped_pivots).to_set() != 0 {
            (self.skipped, self.skipped_pivots) = (0, Vector::zero(self.isa));
        }
        for [a, b] in self.pivots[self.skipped..self.live].as_chunks().0 {
            let mut in_the_way = bits & (a[0] | b[0]);
            for limb in 1..P {
                in_the_way = in_the_way | a[limb] | b[limb];
            }
            if in_the_way.nonzero().to_set() != 0 {
                break;
            }
            self.skipped += 2;
            self.skipped_pivots = self.skipped_pivots | a[0] | b[0];
        }
    }

    #[inline(always)]
    fn place(step: usize, length: usize) -> usize {
        if BACKWARDS { length - 1 - step } else { step }
    }

    /// Clears every pivot of the basis from the tile.
    #[inline(always)]
    fn remainders<const N: usize, const P: usize>(
        &self,
        (rows, tags): Rows<I, L, T>,
        mut tile: Tile<I, L, T, N>,
    ) -> Tile<I, L, T, N> {
        let first = if BACKWARDS { rows.len() - self.live } else { self.skipped };
        let pivots = &self.pivots[self.skipped..self.live];
        let (rows, tags) = (&rows[first..][..pivots.len()], &tags[first..][..pivots.len()]);
        for (step, pivot) in pivots.iter().enumerate() {
            let place = Self::place(step, pivots.len());
            for i in 0..N {
                let hit = row::has_pivot::<I, L, P>(&tile.0[i], pivot);
                row::add_tagged_where(
                    hit,
                    (&mut tile.0[i], &mut tile.1[i]),
                    (&rows[place], &tags[place]),
                );
            }
        }
        tile
    }
}
