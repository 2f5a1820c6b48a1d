//! Gaussian elimination over GF(2), on an independent matrix in each lane.
//!
//! Rows are *triangular* when each one is zero or has a bit, its *pivot*, that no later row has.
//! The rows that are not zero then form a basis. Lanes differ in where their zero rows fall, so
//! elimination leaves such *holes* in place, without a branch, and a later pass closes them.

mod compact;
mod tile;
mod window;

use crate::row::{self, Row};
use crate::{Isa, Vector, vectorized};
use tile::Sweep;
pub use window::Window;

/// Scratch space for elimination on rows of `L` limbs.
#[derive(Clone)]
pub struct Eliminator<I: Isa, const L: usize> {
    isa: I,
    pivots: Vec<Row<I, L>>,
    places: Vec<Vector<I>>,
}

impl<I: Isa, const L: usize> Eliminator<I, L> {
    /// Serves matrices of up to `rows` rows.
    pub fn new(isa: I, rows: usize) -> Self {
        Self { isa, pivots: vec![row::zero(isa); rows], places: vec![Vector::zero(isa); rows] }
    }

    /// Puts a triangular basis of their span at the front of `rows`, as [`Self::compact`] does.
    pub fn echelon(&mut self, rows: &mut [Row<I, L>]) -> usize {
        let live = self.triangulate(rows, &mut row::no_tags(rows.len()));
        self.compact(&mut rows[..live])
    }

    /// Makes `rows` triangular by adding earlier rows to later ones, and does the same to `tags`.
    ///
    /// Returns a count of rows after which all are zero.
    pub fn triangulate<const T: usize>(
        &mut self,
        rows: &mut [Row<I, L>],
        tags: &mut [Row<I, T>],
    ) -> usize {
        let Self { isa, ref mut pivots, .. } = *self;
        vectorized!(isa, Sweep::<I, L, T, false>::new(isa, pivots).triangulate((rows, tags)))
    }

    /// Moves the rows that are not zero to the front, in order. Returns the most that a lane has.
    ///
    /// A lane with fewer has zeros up to that count. The rows after it mean nothing.
    pub fn compact(&mut self, rows: &mut [Row<I, L>]) -> usize {
        let Self { isa, ref mut places, .. } = *self;
        vectorized!(
            isa,
            compact::keep(
                isa,
                rows,
                places,
                #[inline(always)]
                |_, row| row::nonzero(row)
            )
        )
    }

    /// Replaces each of `rows` by its remainder modulo the span of the triangular `basis`.
    ///
    /// The remainder is linear in the row, and zero exactly on the span.
    pub fn reduce(&mut self, basis: &[Row<I, L>], rows: &mut [Row<I, L>]) {
        let mut tags = row::no_tags(rows.len());
        self.reduce_tagged((basis, &row::no_tags(basis.len())), (rows, &mut tags));
    }

    /// [`Self::reduce`], which also sets each row's tag to the sum of the tags of the rows it gained.
    pub fn reduce_tagged<const T: usize>(
        &mut self,
        basis: (&[Row<I, L>], &[Row<I, T>]),
        rows: (&mut [Row<I, L>], &mut [Row<I, T>]),
    ) {
        let Self { isa, ref mut pivots, .. } = *self;
        vectorized!(isa, Sweep::<I, L, T, false>::new(isa, pivots).reduce(basis, rows))
    }

    /// Shrinks `rows` to the kernel of the linear map that sends row i to `images[i]`.
    ///
    /// The kernel ends at the front, as [`Self::compact`] leaves it. Triangular rows stay triangular,
    /// because each only gains later ones and their order is kept. `images` is overwritten.
    pub fn keep_relations(&mut self, images: &mut [Row<I, L>], rows: &mut [Row<I, L>]) -> usize {
        let Self { isa, ref mut pivots, ref mut places } = *self;
        vectorized!(isa, {
            // Remainders have few bits left in their first limb, and this mixing keeps the kernel.
            if L > 1 {
                for image in &mut *images {
                    image[0] ^= image[1];
                }
            }
            Sweep::<I, L, L, true>::new(isa, pivots).triangulate((images, rows));
            compact::keep(
                isa,
                rows,
                places,
                #[inline(always)]
                |index, row| row::union(row).clear_where(row::nonzero(&images[index])).nonzero(),
            )
        })
    }
}
