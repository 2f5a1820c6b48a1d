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
//! Rows of up to 61 bits have a faster way, in [`leading`], which takes the highest bits as pivots.

mod compact;
mod key;
mod leading;
mod relations;
mod sweep;
mod tagged;
mod window;

use crate::arch::unrolls;
use crate::lanes::PARTS;
use crate::{Isa, Row, Vector, row, vectorized};
use leading::{Head, Leading};
use relations::Relations;
use sweep::{Backward, Forward, Sweep};
use tagged::Tagged;
pub use window::Window;

/// Scratch space for elimination on rows of `L` limbs.
#[derive(Clone)]
pub struct Eliminator<I: Isa, const L: usize> {
    isa: I,
    pivots: Vec<Row<I, L>>,
    places: Vec<Vector<I>>,
    method: Method,
    keys: Vec<I::Register>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Method {
    /// The lowest bits are the pivots.
    Sweep,
    /// The leading bits are, in whole lanes.
    Leading,
    /// The same in halves of lanes.
    Packed,
}

/// Runs `$call` on a `$kernel` for keys of the eliminator's size.
macro_rules! with_keys {
    ($eliminator:expr, $kernel:ident.$($call:tt)*) => {{
        let Self { isa, method, ref mut keys, .. } = *$eliminator;
        if const { unrolls::<I>(1) } && method == Method::Packed {
            vectorized!(isa, $kernel::<I, 1>::new(isa, keys).$($call)*)
        } else {
            vectorized!(isa, $kernel::<I, PARTS>::new(isa, keys).$($call)*)
        }
    }};
}

impl<I: Isa, const L: usize> Eliminator<I, L> {
    /// Serves matrices of up to `rows` rows, each of up to so many `bits`.
    pub fn new(isa: I, rows: usize, bits: usize) -> Self {
        let method = match bits {
            _ if L > 1 || bits > key::WHOLE_BITS => Method::Sweep,
            ..=key::PACKED_BITS => Method::Packed,
            _ => Method::Leading,
        };
        Self {
            isa,
            pivots: vec![row::zero(isa); rows],
            places: vec![Vector::zero(isa); rows],
            method,
            keys: vec![isa.splat(0); if method == Method::Sweep { 0 } else { 2 * PARTS * rows }],
        }
    }

    /// Whether the pivots of its bases are their highest bits, and not their lowest.
    pub fn takes_leading_bits(&self) -> bool {
        self.method != Method::Sweep
    }

    /// Puts a triangular basis of their span at the front of `rows`, as [`Self::compact`] does.
    pub fn echelon(&mut self, rows: &mut [Row<I, L>]) -> usize {
        if const { L == 1 } && self.takes_leading_bits() {
            let vectors = rows.as_flattened_mut();
            let Head { length, reduced } = with_keys!(self, Leading.triangulate_head(vectors));
            if length > 0 && reduced < rows.len() {
                let (front, later) = rows.split_at_mut(reduced);
                self.reduce(&front[..length], later);
            }
            return length + self.sort_tail(&mut rows.as_flattened_mut()[length..]);
        }
        let live = self.triangulate(rows);
        self.compact(&mut rows[..live])
    }

    fn sort_tail(&mut self, rows: &mut [Vector<I>]) -> usize {
        with_keys!(self, Leading.sort_tail(rows))
    }

    /// Makes the rows triangular by adding earlier rows to later ones.
    ///
    /// Returns a count of rows after which all are zero. The pivots are always the lowest bits.
    pub fn triangulate(&mut self, rows: &mut [Row<I, L>]) -> usize {
        let Self { isa, ref mut pivots, .. } = *self;
        vectorized!(
            isa,
            Sweep::new(isa, pivots, Forward).triangulate(Tagged::without_tags(rows), usize::MAX)
        )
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

    /// Replaces each of `rows` by its remainder modulo the span of a `basis` from [`Self::echelon`].
    ///
    /// The remainder is linear in the row, and zero exactly on the span.
    pub fn reduce(&mut self, basis: &[Row<I, L>], rows: &mut [Row<I, L>]) {
        if const { L == 1 } && self.takes_leading_bits() {
            return with_keys!(self, Leading.reduce(basis.as_flattened(), rows.as_flattened_mut()));
        }
        let Self { isa, ref mut pivots, .. } = *self;
        vectorized!(isa, Sweep::new(isa, pivots, Forward).reduce(basis, rows))
    }

    /// Makes the last `generators` rows triangular from the back, and reduces the others by them.
    ///
    /// Each row's tag gains the tags of the rows that it gains. In a lane where the other rows all
    /// lie in the span of the generators, they become zero. In any other lane, some row does not.
    pub fn express<const T: usize>(
        &mut self,
        rows: &mut [Row<I, L>],
        tags: &mut [Row<I, T>],
        generators: usize,
    ) {
        let Self { isa, ref mut pivots, .. } = *self;
        vectorized!(isa, {
            Sweep::new(isa, pivots, Backward).triangulate(Tagged::new(rows, tags), generators);
        })
    }

    /// Shrinks `rows` to the kernel of the linear map that sends row i to `images[i]`.
    ///
    /// The images are eliminated with the rows as their tags, so the tags of the holes span the
    /// kernel. It ends at the front, as [`Self::compact`] leaves it. The sweep runs backwards, so
    /// that a row gains only later ones, and triangular rows stay triangular. `images` is
    /// overwritten.
    pub fn keep_relations(&mut self, images: &mut [Row<I, L>], rows: &mut [Row<I, L>]) -> usize {
        if const { L == 1 } && self.takes_leading_bits() {
            let images = images.as_flattened();
            let vectors = rows.as_flattened_mut();
            let tail = with_keys!(self, Relations.keep(images, vectors));
            return tail.start + self.sort_tail(&mut rows.as_flattened_mut()[tail]);
        }
        let isa = self.isa;
        // Images that are remainders have few bits left in their first limb, where pivots are
        // cheapest. Adding the second limb to it is invertible, so it keeps the kernel.
        if const { L > 1 } {
            let images = &mut *images;
            vectorized!(
                isa,
                for image in images {
                    image[0] ^= image[1]
                }
            );
        }
        self.express(images, rows, images.len());
        let places = &mut self.places;
        vectorized!(
            isa,
            compact::keep(
                isa,
                rows,
                places,
                #[inline(always)]
                |index, row| row::union(row).clear_where(row::nonzero(&images[index])).nonzero(),
            )
        )
    }
}
