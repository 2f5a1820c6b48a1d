//! Coordinates of rows that are known to lie in the span of a basis.
//!
//! Any few bits on which the basis is still independent determine them, however long the rows are.
//! The coordinates then need no room of their own either: basis row j takes its pivot above bit j
//! and carries its mark in bit j. Marks so stay below every pivot that is still to be tested, and
//! once a row of the span has cancelled, they are all that is left of it.

use super::tile::{Sweep, tile_rows};
use crate::row::{self, Row};
use crate::{Isa, Vector, vectorized};

/// Bits to spare, with which a random basis is dependent in a window about once in 500 times.
const MARGIN: usize = 13;
/// The width of a window in half of a lane, whose top bit may not be a pivot.
const NARROW: usize = 31;

/// A basis in each lane, seen through the lowest 31 or 64 bits of its rows.
#[derive(Clone)]
pub struct Window<I: Isa> {
    isa: I,
    /// The bits that a row has.
    bits: usize,
    /// A narrow window is repeated in both halves of a lane, here and in `pivots`.
    basis: Vec<Row<I, 1>>,
    pivots: Vec<Row<I, 1>>,
    length: usize,
}

impl<I: Isa> Window<I> {
    /// The most rows that a basis may have.
    pub const MOST_ROWS: usize = 64 - MARGIN;

    /// Serves rows of `bits` bits.
    pub fn new(isa: I, bits: usize) -> Self {
        let rows = vec![row::zero(isa); Self::MOST_ROWS];
        Self { isa, bits, basis: rows.clone(), pivots: rows, length: 0 }
    }

    /// Takes a basis, which may have zero rows. Returns how many rows got a pivot in each lane.
    ///
    /// Where that is all the rows but the zeros, they are independent. Elsewhere nothing is known.
    pub fn set_basis<const L: usize>(&mut self, rows: &[Row<I, L>]) -> Vector<I> {
        self.length = rows.len();
        let (isa, lift, halves) = (self.isa, self.lift(), self.takes_halves());
        let (basis, pivots) = (&mut self.basis[..rows.len()], &mut self.pivots[..rows.len()]);
        vectorized!(isa, {
            let seen = Vector::splat(isa, if halves { (1 << NARROW) - 1 } else { u64::MAX });
            for (window, row) in basis.iter_mut().zip(rows) {
                *window = [row[0] << lift & seen];
            }
            let mut sweep = Sweep::<I, 1, 0, false>::new(isa, pivots);
            sweep.triangulate_from::<1, true>(0, (basis, &mut row::no_tags(rows.len())));
            let ranks = row::count_nonzero(isa, pivots);
            if halves {
                for ([row], [pivot]) in basis.iter_mut().zip(pivots) {
                    (*row, *pivot) = (*row | *row << 32, *pivot | *pivot << 32);
                }
            }
            ranks
        })
    }

    /// Sets bit j of each of `coordinates` to the coordinate of its row at row j of the basis.
    ///
    /// Higher bits mean nothing. So do all bits where a row is outside the span.
    pub fn coordinates<const L: usize>(&self, rows: &[Row<I, L>], coordinates: &mut [Vector<I>]) {
        assert_eq!(rows.len(), coordinates.len());
        vectorized!(self.isa, {
            let mut done = 0;
            if self.takes_halves() {
                if const { tile_rows::<I>(1) >= 4 } {
                    done = self.solve::<L, 4, 2>(done, rows, coordinates);
                }
                done = self.solve::<L, 2, 2>(done, rows, coordinates);
            }
            if const { tile_rows::<I>(1) >= 4 } {
                done = self.solve::<L, 4, 1>(done, rows, coordinates);
            }
            self.solve::<L, 1, 1>(done, rows, coordinates);
        })
    }

    /// Goes on from row `done`, with `N` vectors of `R` rows in each lane. Returns where it stopped.
    #[inline(always)]
    fn solve<const L: usize, const N: usize, const R: usize>(
        &self,
        mut done: usize,
        rows: &[Row<I, L>],
        coordinates: &mut [Vector<I>],
    ) -> usize {
        let (isa, lift) = (self.isa, self.lift());
        let low = Vector::splat(isa, u32::MAX.into());
        while done + N * R <= rows.len() {
            let (rows, mut tile) = (&rows[done..][..N * R], [Vector::zero(isa); N]);
            for i in 0..N {
                tile[i] = rows[i][0] << lift;
                // A row with no partner takes both halves, so that they agree on every pivot.
                if R == 2 || self.takes_halves() {
                    tile[i] = tile[i] & low | rows[(R - 1) * N + i][0] << (lift + 32);
                }
            }
            for (&[row], &[pivot]) in self.basis[..self.length].iter().zip(&self.pivots) {
                for sum in &mut tile {
                    *sum = match R {
                        1 => sum.xor_where(sum.test(pivot), row),
                        _ => sum.eliminate_halves(pivot, row),
                    };
                }
            }
            for (i, coordinates) in coordinates[done..][..N * R].iter_mut().enumerate() {
                *coordinates = tile[i % N] >> (i / N * 32);
            }
            done += N * R;
        }
        done
    }

    /// Whether a narrow window is enough, so that a lane takes two rows at once.
    #[inline(always)]
    fn takes_halves(&self) -> bool {
        self.length + MARGIN <= NARROW
    }

    /// Short rows move to the top of the window, where fewer of their bits fall below the marks.
    #[inline(always)]
    fn lift(&self) -> usize {
        if self.takes_halves() { NARROW } else { 64 }.saturating_sub(self.bits)
    }
}
