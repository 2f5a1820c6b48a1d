//! Coordinates of rows that are already known to lie in the span of a basis.
//!
//! The usual way is elimination with tags, at the full length of the rows. Two facts save most of
//! that work.
//!
//! First, if the basis is still independent when it is cut down to a few of its bits, those bits
//! alone determine the coordinates. That stretch of bits is the *window*. It is the lowest 64 bits,
//! or for a small basis the lowest 31, so that each lane works on two rows at once.
//!
//! Second, the tags need no room of their own. Basis row j is made to take its pivot above bit j.
//! No later test looks at bit j, since later pivots lie higher still. So row j can carry its tag
//! there, as a flipped bit called its *mark*. A row of the span then cancels against the basis in
//! every bit, and what is left is the sum of the marks: its coordinates.
//!
//! ```text
//! set_basis:                               bit  7 6 5 4 3 2 1 0
//!     for each basis row j:              row 0  . . . . . P . M      P  the pivot
//!         clear the earlier pivots       row 1  . . . P . 0 M .      M  the mark, flipped
//!         pivot = lowest bit above j     row 2  . . . 0 P M . .      0  a cleared pivot
//!         flip bit j
//!
//! coordinates:
//!     for each basis row j:
//!         add it if the row has its pivot
//! ```
//!
//! In the picture, the mark of row 2 lies on the pivot of row 0. That does no harm, because row 0
//! has had its turn before row 2 is added.
//!
//! A basis row with no bit above j gets no pivot. The basis may then still be independent at full
//! length, so the caller counts the pivots, and falls back to tags if any is missing.

use super::sweep::{Marking, Sweep, tile_rows};
use super::tagged::Tagged;
use crate::arch::unrolls;
use crate::{Isa, Row, Vector, row, vectorized};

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

/// The first limb of each of some rows. It spares a copy of the kernels for each length of row.
#[derive(Clone, Copy)]
struct FirstLimbs<'a, I: Isa> {
    vectors: &'a [Vector<I>],
    limbs: usize,
}

impl<'a, I: Isa> FirstLimbs<'a, I> {
    fn of<const L: usize>(rows: &'a [Row<I, L>]) -> Self {
        Self { vectors: rows.as_flattened(), limbs: L }
    }

    #[inline(always)]
    fn get(self, row: usize) -> Vector<I> {
        self.vectors[row * self.limbs]
    }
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
        self.mark(FirstLimbs::of(rows))
    }

    /// Sets bit j of each of `coordinates` to the coordinate of its row at row j of the basis.
    ///
    /// Higher bits mean nothing. So do all bits where a row is outside the span.
    pub fn coordinates<const L: usize>(&self, rows: &[Row<I, L>], coordinates: &mut [Vector<I>]) {
        assert_eq!(rows.len(), coordinates.len());
        self.solve(FirstLimbs::of(rows), coordinates);
    }

    fn mark(&mut self, rows: FirstLimbs<'_, I>) -> Vector<I> {
        let isa = self.isa;
        let lift = self.lift();
        let is_narrow = self.is_narrow();
        let basis = &mut self.basis[..self.length];
        let pivots = &mut self.pivots[..self.length];
        vectorized!(isa, {
            let window = Vector::splat(isa, if is_narrow { (1 << NARROW) - 1 } else { u64::MAX });
            for index in 0..basis.len() {
                basis[index] = [rows.get(index) << lift & window];
            }
            Sweep::new(isa, pivots, Marking).triangulate(Tagged::without_tags(basis), usize::MAX);
            let ranks = row::count_nonzero(isa, pivots);
            if is_narrow {
                for ([row], [pivot]) in basis.iter_mut().zip(pivots) {
                    *row = *row | *row << 32;
                    *pivot = *pivot | *pivot << 32;
                }
            }
            ranks
        })
    }

    fn solve(&self, rows: FirstLimbs<'_, I>, coordinates: &mut [Vector<I>]) {
        vectorized!(self.isa, {
            let mut done = 0;
            if self.is_narrow() {
                if const { tile_rows::<I>(1) >= 4 && unrolls::<I>(1) } {
                    done = self.solve_tiles::<4, 2>(done, rows, coordinates);
                }
                done = self.solve_tiles::<2, 2>(done, rows, coordinates);
            }
            if const { tile_rows::<I>(1) >= 4 } {
                done = self.solve_tiles::<4, 1>(done, rows, coordinates);
            }
            self.solve_tiles::<1, 1>(done, rows, coordinates);
        })
    }

    /// Goes on from row `done`, with `N` vectors of `R` rows in each lane. Returns where it stopped.
    #[inline(always)]
    fn solve_tiles<const N: usize, const R: usize>(
        &self,
        mut done: usize,
        rows: FirstLimbs<'_, I>,
        coordinates: &mut [Vector<I>],
    ) -> usize {
        let lift = self.lift();
        let low_half = Vector::splat(self.isa, u32::MAX.into());
        let basis = &self.basis[..self.length];
        let pivots = &self.pivots[..self.length];
        while done + N * R <= coordinates.len() {
            let mut tile = [Vector::zero(self.isa); N];
            for i in 0..N {
                tile[i] = rows.get(done + i) << lift;
                // A row with no partner takes both halves, so that they agree on every pivot.
                if R == 2 || self.is_narrow() {
                    let partner = rows.get(done + (R - 1) * N + i);
                    tile[i] = tile[i] & low_half | partner << (lift + 32);
                }
            }
            for step in 0..basis.len() {
                let [row] = basis[step];
                let [pivot] = pivots[step];
                for i in 0..N {
                    tile[i] = match R {
                        1 => tile[i].xor_where(tile[i].test(pivot), row),
                        _ => tile[i].eliminate_halves(pivot, row),
                    };
                }
            }
            let finished = &mut coordinates[done..done + N * R];
            for i in 0..N * R {
                finished[i] = tile[i % N] >> (i / N * 32);
            }
            done += N * R;
        }
        done
    }

    /// Whether a narrow window is enough, so that a lane takes two rows at once.
    #[inline(always)]
    fn is_narrow(&self) -> bool {
        self.length + MARGIN <= NARROW
    }

    /// Short rows move to the top of the window, where fewer of their bits fall below the marks.
    #[inline(always)]
    fn lift(&self) -> usize {
        if self.is_narrow() { NARROW } else { 64 }.saturating_sub(self.bits)
    }
}
