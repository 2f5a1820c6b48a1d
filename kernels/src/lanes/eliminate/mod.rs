//! Gaussian elimination over GF(2), on an independent matrix in each lane.
//!
//! The textbook method searches for a pivot and swaps rows. Every lane would find another row, so
//! that cannot run on vectors. Here no row moves. Each takes its own lowest bit as its *pivot*,
//! and the later rows that have that bit add it:
//!
//! ```text
//! for each row i:
//!     for each earlier row j:
//!         row[i] ^= row[j], in the lanes where row[i] has the bit pivot[j]
//!     pivot[i] = the lowest bit of row[i], or no bit if the row is zero
//! ```
//!
//! The inner step is a test and a masked XOR, with no branch. Afterwards the rows are *triangular*:
//! each is zero, or has a bit that no later row has. Those that are not zero form a basis. A row
//! that depended on earlier ones has become a *hole*, and lanes differ in where their holes fall.
//! A separate pass, [`Eliminator::compact`], closes them:
//!
//! ```text
//!            before            triangular         compacted
//!         lane 0  lane 1     lane 0  lane 1     lane 0  lane 1
//! row 0    0110    0011       01[1]0  001[1]     0110    0011        [ ] marks a pivot
//! row 1    0110    0101       hole    01[1]0     1100    0110
//! row 2    1010    0110       1[1]00  hole
//! ```
//!
//! A row may carry a *tag*: more limbs, which take part in every addition but hold no pivot. If
//! the tags start as the unit vectors, each ends by naming the original rows that its row sums.
//!
//! Rows in a [`Short`](crate::lanes::Short) layout have a faster way, in [`leading`], which takes the highest
//! bits as pivots and leaves hardly any holes.

mod compact;
pub mod leading;
mod resident;
mod sweep;
mod tagged;

use crate::arch::Isa;
use crate::inlined::{CopyFrom, Flat, Zipped};
use crate::lanes::{Layout, Row, Vector, row};
use crate::vectorized;
use leading::Echelon;
pub(crate) use resident::comparable;
use sweep::{FROM_FIRST, FROM_LAST, Sweep};
use tagged::Tagged;

/// Scratch space for elimination on rows of `L` limbs.
#[derive(Clone)]
pub struct Eliminator<S: Layout, const L: usize> {
    layout: S,
    pivots: Vec<Row<S, L>>,
    places: Vec<Vector<S>>,
    /// Short images, each with its row as its tag.
    pairs: Vec<Row<S, 2>>,
    /// The rank that each elimination had on the last pass through a sequence of them. Words that
    /// come together are alike, so that is the rank to expect. The place in this table mixes the
    /// turn with the number of rows, which tells different sequences apart.
    recent_ranks: [u8; 256],
    /// The place in that sequence.
    turn: usize,
}

impl<S: Layout, const L: usize> Eliminator<S, L> {
    /// Whether the pivots of its bases are their highest bits, and not their lowest.
    pub const TAKES_LEADING_BITS: bool = S::IS_SHORT;

    /// Serves matrices of up to `rows` rows.
    pub fn new(layout: S, rows: usize) -> Self {
        Self {
            layout,
            pivots: vec![row::zero(layout); rows],
            places: vec![Vector::zero(layout); rows],
            pairs: vec![row::zero(layout); if S::IS_SHORT { rows } else { 0 }],
            recent_ranks: [0; _],
            turn: 0,
        }
    }

    /// Says that the same sequence of calls is about to start again, on other words.
    ///
    /// This changes only the speed.
    pub fn start_over(&mut self) {
        self.turn = 0;
    }

    /// The place among the recent ranks of the next elimination, on a number of `rows`.
    fn take_turn(&mut self, rows: usize) -> usize {
        self.turn += 1;
        (41 * self.turn + rows) % self.recent_ranks.len()
    }

    /// Puts a triangular basis of their span at the front of `rows`. Returns the highest rank.
    ///
    /// A lane of lower rank has zeros among that many rows. The rows after them mean nothing.
    pub fn echelon(&mut self, rows: &mut [Row<S, L>]) -> usize {
        let layout = self.layout;
        let length = if const { S::IS_SHORT } {
            let rows = rows.flat_mut().as_chunks_mut::<1>().0;
            let turn = self.take_turn(rows.len());
            let Echelon { length, rank } =
                leading::eliminate(layout, rows, &mut self.recent_ranks[turn]);
            if rank == length {
                return rank;
            }
            length
        } else {
            let Self { ref mut pivots, .. } = *self;
            let rows = &mut *rows;
            vectorized!(layout.isa(), {
                let sweep = Sweep::<S, L, 0, FROM_FIRST>::new(layout, pivots);
                sweep.triangulate(Tagged::without_tags(rows), usize::MAX)
            })
        };
        self.compact(&mut rows[..length])
    }

    /// Moves the rows that are not zero to the front, in order. Returns the most that a lane has.
    ///
    /// A lane with fewer has zeros up to that count. The rows after it mean nothing.
    pub fn compact(&mut self, rows: &mut [Row<S, L>]) -> usize {
        let Self { layout, ref mut places, .. } = *self;
        vectorized!(layout.isa(), compact::keep(layout, rows, places))
    }

    /// Replaces each of `rows` by its remainder modulo the span of a `basis` from [`Self::echelon`].
    ///
    /// The remainder is linear in the row, and zero exactly on the span.
    pub fn reduce(&mut self, basis: &[Row<S, L>], rows: &mut [Row<S, L>]) {
        let Self { layout, ref mut pivots, .. } = *self;
        if rows.is_empty() || basis.is_empty() {
            return;
        }
        if const { S::IS_SHORT } {
            let basis = basis.flat().as_chunks().0;
            let rows = rows.flat_mut().as_chunks_mut().0;
            leading::reduce::<S, 1>(layout, basis, rows)
        } else {
            vectorized!(layout.isa(), Sweep::new(layout, pivots).reduce(basis, rows))
        }
    }

    /// Makes the last `generators` rows triangular from the back, and reduces the others by them.
    ///
    /// Each row's tag gains the tags of the rows that it gains. In a lane where the other rows all
    /// lie in the span of the generators, they become zero. In any other lane, some row does not.
    pub fn express<const T: usize>(
        &mut self,
        rows: &mut [Row<S, L>],
        tags: &mut [Row<S, T>],
        generators: usize,
    ) {
        let Self { layout, ref mut pivots, .. } = *self;
        vectorized!(layout.isa(), {
            let sweep = Sweep::<S, L, T, FROM_LAST>::new(layout, pivots);
            sweep.triangulate(Tagged::new(rows, tags), generators);
        })
    }

    /// Shrinks `rows` to the kernel of the linear map that sends row i to `images[i]`.
    ///
    /// The images are eliminated with the rows as their tags, so the tags of the images that vanish
    /// span the kernel. It ends at the front, as [`Self::echelon`] leaves it, if `rows` were
    /// triangular. `images` is overwritten.
    pub fn keep_relations(&mut self, images: &mut [Row<S, L>], rows: &mut [Row<S, L>]) -> usize {
        if const { S::IS_SHORT } {
            let kept = self.keep_short_relations(images.flat(), rows.flat_mut());
            return self.echelon(&mut rows[..kept]);
        }
        let layout = self.layout;
        // Images that are remainders have few bits left in their first limb, where pivots are
        // cheapest. Adding the second limb to it is invertible, so it keeps the kernel.
        if const { L > 1 } {
            let images = &mut *images;
            vectorized!(
                layout.isa(),
                for image in images {
                    image[0] ^= image[1]
                }
            );
        }
        // The sweep runs backwards, so a row gains only later ones, and triangular rows stay so.
        self.express(images, rows, images.len());
        // In place, this would become masked stores, which are slow on AMD's cores.
        let relations = images.iter_mut().zipped(&*rows);
        vectorized!(layout.isa(), {
            for (image, row) in relations {
                let is_pivot = row::nonzero(image);
                *image = *row;
                row::add_where(is_pivot, image, row);
            }
        });
        let length = self.compact(images);
        rows[..length].copy_from(&images[..length]);
        length
    }

    /// Puts rows that span the kernel at the front of `rows`. Returns their number.
    fn keep_short_relations(&mut self, images: &[Vector<S>], rows: &mut [Vector<S>]) -> usize {
        let layout = self.layout;
        let turn = self.take_turn(rows.len());
        let pairs = &mut self.pairs[..rows.len()];
        // The last rows of a basis are the most general, so they leave the fewest holes.
        let filled = &mut *pairs;
        let given = &*rows;
        vectorized!(layout.isa(), {
            let images = &images[..given.len()];
            for (index, pair) in filled[..given.len()].iter_mut().rev().enumerate() {
                pair[0].parts = images[index].parts;
                pair[1].parts = given[index].parts;
            }
        });
        let Echelon { length, .. } =
            leading::eliminate(layout, pairs, &mut self.recent_ranks[turn]);
        let (pivots, vanished) = pairs.split_at(length);
        vectorized!(layout.isa(), {
            for (row, pair) in rows.iter_mut().zipped(vanished.iter().rev()) {
                row.parts = pair[1].parts;
            }
            // A lane of lower rank has relations among the pivots too.
            let mut kept = vanished.len();
            for &[image, row] in pivots.iter().rev() {
                let relation = row.clear_where(image.nonzero());
                rows[kept] = relation;
                kept += usize::from(!relation.is_zero());
            }
            kept
        })
    }
}
