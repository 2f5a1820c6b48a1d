//! Coordinates of rows that are already known to lie in the span of a basis.
//!
//! The usual way is elimination with tags, at the full length of the rows. Two facts save most of
//! that work.
//!
//! First, if the basis is still independent when it is cut down to a few of its bits, those bits
//! alone determine the coordinates. That stretch of bits is the *window*. It is the lowest 64 bits,
//! or for a small basis the lowest 31, so that a row is [packed](Vector::pack) in one register.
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
//! A wide window takes no pivot from its lowest six bits, which saves an instruction in each step.
//!
//! A basis row with no bit above j gets no pivot. The basis may then still be independent at full
//! length, so the caller counts the pivots, and falls back to tags if any is missing.

use super::sweep::{Marking, Sweep, tile_rows};
use super::tagged::Tagged;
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
    basis: Vec<Row<I, 1>>,
    pivots: Vec<Row<I, 1>>,
    /// Takes the place of those two in a narrow window.
    packed: Vec<Packed<I>>,
    length: usize,
}

/// A row of the basis in a narrow window.
#[derive(Clone, Copy)]
struct Packed<I: Isa> {
    row: I::Register,
    pivot: I::Register,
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

    /// The `N` rows from `first` on, for one check of bounds.
    #[inline(always)]
    fn tile<const N: usize>(self, first: usize) -> [Vector<I>; N] {
        if self.limbs == 1 {
            return *self.vectors[first..].first_chunk().expect("the rows are there");
        }
        let mut tile = [self.get(first); N];
        for i in 1..N {
            tile[i] = self.get(first + i);
        }
        tile
    }
}

impl<I: Isa> Window<I> {
    /// The most rows that a basis may have.
    pub const MOST_ROWS: usize = 64 - MARGIN;

    /// Serves rows of `bits` bits.
    pub fn new(isa: I, bits: usize) -> Self {
        let rows = vec![row::zero(isa); Self::MOST_ROWS];
        let packed = vec![Packed { row: isa.splat(0), pivot: isa.splat(0) }; NARROW - MARGIN];
        Self { isa, bits, basis: rows.clone(), pivots: rows, packed, length: 0 }
    }

    /// Takes a basis, which may have zero rows. Returns how many rows got a pivot in each lane.
    ///
    /// Where that is all the rows but the zeros, they are independent. Elsewhere nothing is known.
    pub fn set_basis<const L: usize>(&mut self, rows: &[Row<I, L>]) -> Vector<I> {
        self.length = rows.len();
        let rows = FirstLimbs::of(rows);
        if self.is_narrow() { self.mark_narrow(rows) } else { self.mark_wide(rows) }
    }

    /// Sets bit j of each of `coordinates` to the coordinate of its row at row j of the basis.
    ///
    /// Higher bits mean nothing. So do all bits where a row is outside the span.
    pub fn coordinates<const L: usize>(&self, rows: &[Row<I, L>], coordinates: &mut [Vector<I>]) {
        assert_eq!(rows.len(), coordinates.len());
        match self.is_narrow() {
            true => self.solve_narrow(FirstLimbs::of(rows), coordinates),
            false => self.solve_wide(FirstLimbs::of(rows), coordinates),
        }
    }

    fn mark_wide(&mut self, rows: FirstLimbs<'_, I>) -> Vector<I> {
        let isa = self.isa;
        let lift = self.lift();
        let basis = &mut self.basis[..self.length];
        let pivots = &mut self.pivots[..self.length];
        vectorized!(isa, {
            for index in 0..basis.len() {
                basis[index] = [rows.get(index) << lift];
            }
            Sweep::new(isa, pivots, Marking).triangulate(Tagged::without_tags(basis), usize::MAX);
            row::count_nonzero(isa, pivots)
        })
    }

    fn solve_wide(&self, rows: FirstLimbs<'_, I>, coordinates: &mut [Vector<I>]) {
        vectorized!(self.isa, {
            let mut done = 0;
            if const { tile_rows::<I>(1) >= 4 } {
                done = self.solve_wide_tiles::<4>(done, rows, coordinates);
            }
            self.solve_wide_tiles::<1>(done, rows, coordinates);
        })
    }

    /// Goes on from row `done`, `N` rows at a time. Returns where it stopped.
    #[inline(always)]
    fn solve_wide_tiles<const N: usize>(
        &self,
        mut done: usize,
        rows: FirstLimbs<'_, I>,
        coordinates: &mut [Vector<I>],
    ) -> usize {
        let lift = self.lift();
        for finished in coordinates[done..].as_chunks_mut::<N>().0 {
            let mut tile = rows.tile::<N>(done);
            for i in 0..N {
                tile[i] = tile[i] << lift;
            }
            for (&[row], &[pivot]) in self.basis[..self.length].iter().zip(&self.pivots) {
                for i in 0..N {
                    tile[i] = tile[i].eliminate_high(pivot, row);
                }
            }
            *finished = tile;
            done += N;
        }
        done
    }

    fn mark_narrow(&mut self, rows: FirstLimbs<'_, I>) -> Vector<I> {
        let isa = self.isa;
        vectorized!(isa, {
            let done = self.mark_narrow_tiles::<4>(0, rows);
            let done = self.mark_narrow_tiles::<2>(done, rows);
            self.mark_narrow_tiles::<1>(done, rows);
            // Subtracting a pivot borrows from the top bit of its half.
            let top_bits = isa.splat_halves(1 << NARROW);
            let mut ranks = isa.splat_halves(self.length as u32);
            for &Packed { pivot, .. } in &self.packed[..self.length] {
                let without_pivot = isa.and(isa.sub(top_bits, pivot), top_bits);
                ranks = isa.sub(ranks, isa.shr(without_pivot, NARROW as u32));
            }
            Vector::unpack(isa, ranks)
        })
    }

    /// Goes on from row `done`, `N` rows at a time. Returns where it stopped.
    #[inline(always)]
    fn mark_narrow_tiles<const N: usize>(
        &mut self,
        mut done: usize,
        rows: FirstLimbs<'_, I>,
    ) -> usize {
        let isa = self.isa;
        let top_bits = isa.splat_halves(1 << NARROW);
        while done + N <= self.length {
            let mut tile = self.narrow_tile::<N>(rows, done, done);
            let finished = &mut self.packed[done..done + N];
            let mut mark = isa.splat_halves(1 << done);
            let mut above = isa.splat_halves((1 << NARROW) - (2 << done));
            for i in 0..N {
                let eligible = isa.and(tile[i], above);
                let pivot = isa.and(eligible, isa.sub(top_bits, eligible));
                let row = isa.xor(tile[i], mark);
                for later in i + 1..N {
                    tile[later] = isa.xor_where_halves(tile[later], pivot, tile[later], row);
                }
                finished[i] = Packed { row, pivot };
                mark = isa.shl(mark, 1);
                above = isa.xor(above, mark);
            }
            done += N;
        }
        done
    }

    fn solve_narrow(&self, rows: FirstLimbs<'_, I>, coordinates: &mut [Vector<I>]) {
        vectorized!(self.isa, {
            let done = self.solve_narrow_tiles::<8>(0, rows, coordinates);
            let done = self.solve_narrow_tiles::<2>(done, rows, coordinates);
            self.solve_narrow_tiles::<1>(done, rows, coordinates);
        })
    }

    /// Goes on from row `done`, `N` rows at a time. Returns where it stopped.
    #[inline(always)]
    fn solve_narrow_tiles<const N: usize>(
        &self,
        mut done: usize,
        rows: FirstLimbs<'_, I>,
        coordinates: &mut [Vector<I>],
    ) -> usize {
        for finished in coordinates[done..].as_chunks_mut::<N>().0 {
            let tile = self.narrow_tile::<N>(rows, done, self.length);
            for i in 0..N {
                finished[i].parts = [tile[i], self.isa.shr(tile[i], 32)];
            }
            done += N;
        }
        done
    }

    /// The `N` rows from `first` on, packed, after so many `steps` of the basis.
    #[inline(always)]
    fn narrow_tile<const N: usize>(
        &self,
        rows: FirstLimbs<'_, I>,
        first: usize,
        steps: usize,
    ) -> [I::Register; N] {
        let isa = self.isa;
        let low_half = Vector::splat(isa, u32::MAX.into());
        let lift = self.lift() as u32;
        let mut tile = [isa.splat(0); N];
        if rows.limbs == 1 {
            let rows = &rows.vectors[first..][..N];
            for i in 0..N {
                tile[i] = isa.shl((rows[i] & low_half).pack(), lift);
            }
        } else {
            for i in 0..N {
                tile[i] = isa.shl((rows.get(first + i) & low_half).pack(), lift);
            }
        }
        for &Packed { row, pivot } in &self.packed[..steps] {
            for i in 0..N {
                tile[i] = isa.xor_where_halves(tile[i], pivot, tile[i], row);
            }
        }
        tile
    }

    /// Whether a narrow window is enough.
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
