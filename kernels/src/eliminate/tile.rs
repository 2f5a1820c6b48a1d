//! The inner loops. A tile of rows stays in registers while the basis streams past it, because a
//! store costs more than a step of elimination.

use crate::row::{self, Row};
use crate::vector::PARTS;
use crate::{Isa, Vector};

type Rows<'a, I, const L: usize, const T: usize> = (&'a [Row<I, L>], &'a [Row<I, T>]);
type RowsMut<'a, I, const L: usize, const T: usize> = (&'a mut [Row<I, L>], &'a mut [Row<I, T>]);
type Tile<I, const L: usize, const T: usize, const N: usize> = ([Row<I, L>; N], [Row<I, T>; N]);

/// One pass over a matrix with tags of `T` limbs, from its last row if `BACKWARDS`.
pub(super) struct Sweep<'a, I: Isa, const L: usize, const T: usize, const BACKWARDS: bool> {
    isa: I,
    pivots: &'a mut [Row<I, L>],
    /// The first `live` rows of the sweep are the basis.
    live: usize,
    /// Whether all their pivots lie in the first limb, which is then the only one to test.
    narrow: bool,
}

impl<'a, I: Isa, const L: usize, const T: usize, const BACKWARDS: bool>
    Sweep<'a, I, L, T, BACKWARDS>
{
    /// Rows that fit in half of the registers.
    const TILE: usize = I::REGISTERS / (2 * PARTS * (L + T));

    #[inline(always)]
    pub(super) fn new(isa: I, pivots: &'a mut [Row<I, L>]) -> Self {
        Self { isa, pivots, live: 0, narrow: true }
    }

    /// Returns a count of rows, from the start of the sweep, after which all are zero.
    #[inline(always)]
    pub(super) fn triangulate(mut self, rows: &mut [Row<I, L>], tags: &mut [Row<I, T>]) -> usize {
        assert_eq!(rows.len(), tags.len());
        let mut done = 0;
        if const { Self::TILE >= 4 } {
            done = self.triangulate_tiles::<4>(done, (rows, tags));
        }
        if const { Self::TILE >= 2 } {
            done = self.triangulate_tiles::<2>(done, (rows, tags));
        }
        self.triangulate_tiles::<1>(done, (rows, tags));
        self.live
    }

    #[inline(always)]
    pub(super) fn reduce(mut self, basis: Rows<I, L, T>, (rows, tags): RowsMut<I, L, T>) {
        assert!(basis.0.len() == basis.1.len() && rows.len() == tags.len());
        self.find_pivots(basis.0);
        let mut done = 0;
        if const { Self::TILE >= 4 } {
            done = self.reduce_tiles::<4>(done, basis, (rows, tags));
        }
        if const { Self::TILE >= 2 } {
            done = self.reduce_tiles::<2>(done, basis, (rows, tags));
        }
        self.reduce_tiles::<1>(done, basis, (rows, tags));
    }

    /// Gives each row the lowest bit that no later row has.
    #[inline(always)]
    fn find_pivots(&mut self, basis: &[Row<I, L>]) {
        let mut later = row::zero::<I, L>(self.isa);
        let mut high = Vector::zero(self.isa);
        for (row, pivot) in basis.iter().zip(&mut self.pivots[..basis.len()]).rev() {
            let mut own = *row;
            for limb in 0..L {
                own[limb] = row[limb] & !later[limb];
                later[limb] = later[limb] | row[limb];
            }
            *pivot = row::lowest_bit(&own);
            high = row::or_high_limbs(high, pivot);
        }
        (self.live, self.narrow) = (basis.len(), L == 1 || high.nonzero().to_set() == 0);
    }

    /// Goes on from row `done`, `N` rows at a time. Returns where it stopped.
    #[inline(always)]
    fn reduce_tiles<const N: usize>(
        &self,
        mut done: usize,
        basis: Rows<I, L, T>,
        (rows, tags): RowsMut<I, L, T>,
    ) -> usize {
        let tiles = rows[done..].as_chunks_mut::<N>().0.iter_mut();
        for (rows, tags) in tiles.zip(tags[done..].as_chunks_mut::<N>().0) {
            (*rows, *tags) = self.remainders(basis, (*rows, [row::zero(self.isa); N]));
            done += N;
        }
        done
    }

    #[inline(always)]
    fn triangulate_tiles<const N: usize>(
        &mut self,
        mut done: usize,
        (rows, tags): RowsMut<I, L, T>,
    ) -> usize {
        let length = rows.len();
        while done + N <= length {
            let mut tile = ([row::zero(self.isa); N], [row::zero(self.isa); N]);
            for i in 0..N {
                let place = Self::place(done + i, length);
                (tile.0[i], tile.1[i]) = (rows[place], tags[place]);
            }
            tile = self.remainders((rows, tags), tile);
            let mut high = Vector::zero(self.isa);
            for i in 0..N {
                let (row, tag, place) = (tile.0[i], tile.1[i], Self::place(done + i, length));
                let pivot = row::lowest_bit(&row);
                for later in i + 1..N {
                    let hit = row::has_pivot::<I, L, L>(&tile.0[later], &pivot);
                    row::add_tagged_where(
                        hit,
                        (&mut tile.0[later], &mut tile.1[later]),
                        (&row, &tag),
                    );
                }
                (rows[place], tags[place], self.pivots[done + i]) = (row, tag, pivot);
                high = row::or_high_limbs(high, &pivot);
            }
            done += N;
            if row::any_nonzero(self.isa, &tile.0) != 0 {
                self.live = done;
                self.narrow &= L == 1 || high.nonzero().to_set() == 0;
            }
        }
        done
    }

    #[inline(always)]
    fn place(step: usize, length: usize) -> usize {
        if BACKWARDS { length - 1 - step } else { step }
    }

    #[inline(always)]
    fn remainders<const N: usize>(
        &self,
        basis: Rows<I, L, T>,
        tile: Tile<I, L, T, N>,
    ) -> Tile<I, L, T, N> {
        if L == 1 || self.narrow {
            self.stream::<N, 1>(basis, tile)
        } else {
            self.stream::<N, L>(basis, tile)
        }
    }

    /// Clears every pivot of the basis from the tile. They lie in the first `P` limbs.
    #[inline(always)]
    fn stream<const N: usize, const P: usize>(
        &self,
        (rows, tags): Rows<I, L, T>,
        mut tile: Tile<I, L, T, N>,
    ) -> Tile<I, L, T, N> {
        let first = if BACKWARDS { rows.len() - self.live } else { 0 };
        let (rows, tags) = (&rows[first..][..self.live], &tags[first..][..self.live]);
        for (step, pivot) in self.pivots[..self.live].iter().enumerate() {
            let place = Self::place(step, self.live);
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
