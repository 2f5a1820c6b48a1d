//! An error's directions, straight from the relations among its syndrome's symbols.
//!
//! Usually the symbols span all of S = V_d·E, for the support E and V_d = ⟨1, x, …, x^(d−1)⟩. A
//! direction is then a sum of symbols whose product with x^(d−1) is a sum of symbols too. So one
//! elimination of those products gives E, with no expansion and no chain of intersections:
//!
//! ```text
//! T = a triangular basis of S                                  at most d·r rows
//! for each row of T:  its image = x^(d−1) times it, modulo S
//! eliminate the images, with their rows as tags                at most (d−1)·r pivots
//! E = the tags of the images that vanish                       at most r rows
//! accept E if dim S = d·dim E, and if x·E, …, x^(d−2)·E lie in S
//! ```
//!
//! The rank r is a constant, so all of that runs in registers, without a loop or a branch. A lane of
//! lower rank has zeros among its rows. Any lane that does not fit is refused, and never guessed at.

use super::eliminate::Resident;
use super::shifts::TimesX;
use crate::arch::{Isa, LaneSet, opaque};
use crate::lanes::{Column, Layout, Row, Vector};
use crate::vectorized;
use crate::words::Modulus;

/// The directions of the words in a group.
pub struct Directions<'a, S: Layout> {
    /// As many rows as the rank that was tried. They are zero in a lane that is refused.
    pub rows: &'a mut [Vector<S>],
    /// The number of those that are not zero.
    pub dimensions: &'a mut Vector<S>,
}

/// Finds directions in one field, for one degree d.
#[derive(Clone, Debug)]
pub struct Relations {
    modulus: Modulus<1>,
    d: usize,
}

/// Calls `$work!` with the d, d·r, (d−1)·r and r of each shape that has a kernel.
macro_rules! with_shapes {
    ($work:ident) => {
        $work! {
            [2, 2, 1, 1] [2, 4, 2, 2] [2, 6, 3, 3] [2, 8, 4, 4] [2, 10, 5, 5] [2, 12, 6, 6] [2, 14, 7, 7]
            [3, 3, 2, 1] [3, 6, 4, 2] [3, 9, 6, 3] [3, 12, 8, 4]
            [4, 4, 3, 1] [4, 8, 6, 2] [4, 12, 9, 3]
        }
    };
}

impl Relations {
    /// For the field with this `modulus`, whose elements fit a [`Short`](crate::lanes::Short) layout.
    pub fn new(modulus: Modulus<1>, d: usize) -> Self {
        Self { modulus, d }
    }

    /// The highest rank that it has a kernel for, in the layout `S`.
    pub fn highest_rank<S: Layout>(&self) -> usize {
        macro_rules! highest {
            ($([$d:literal, $spanned:literal, $pivots:literal, $rank:literal])*) => {
                [$(if self.d == $d { $rank } else { 0 }),*].into_iter().fold(0, usize::max)
            };
        }
        if const { has_kernels::<S>() } { with_shapes!(highest) } else { 0 }
    }

    /// Finds the `directions` of each lane's `syndrome`. Returns the lanes that it refuses.
    ///
    /// The syndrome has at least d symbols for each row of the directions.
    pub fn find<S: Layout>(
        &self,
        layout: S,
        syndrome: &[Vector<S>],
        directions: Directions<'_, S>,
    ) -> LaneSet {
        macro_rules! by_shape {
            ($([$d:literal, $spanned:literal, $pivots:literal, $rank:literal])*) => {
                match (self.d, directions.rows.len()) {
                    $(($d, $rank) if const { has_kernels::<S>() } => {
                        self.find_as::<S, $spanned, $pivots, $rank>(layout, syndrome, directions)
                    })*
                    _ => panic!("no kernel has this shape"),
                }
            };
        }
        with_shapes!(by_shape)
    }

    /// [`Self::find`] for a rank `R`, with `P` = d·`R` and `K` = `P` − `R`.
    fn find_as<S: Layout, const P: usize, const K: usize, const R: usize>(
        &self,
        layout: S,
        syndrome: &[Vector<S>],
        Directions { rows, dimensions }: Directions<'_, S>,
    ) -> LaneSet {
        let (first, further) =
            syndrome.split_first_chunk::<P>().expect("the syndrome is long enough");
        let rows = rows.first_chunk_mut::<R>().expect("the shape is that of the rows");
        vectorized!(layout.isa(), {
            let column = Column::<S>::new(layout.isa());
            let times_x = TimesX::new(column, &self.modulus);
            let mut all_faults = Vector::zero(layout);
            for part in 0..S::PARTS {
                let (span, mut faults) = span_of::<S, P>(first, further, part);
                // Left in memory, the span needs no registers while its images have them.
                let span = opaque(&span);
                let directions = kernel::<_, P, K, R>(span, &times_x, &mut faults);
                let dimension = check::<_, P, R>(span, &directions, &times_x, &mut faults);
                for u in 0..R {
                    rows[u].set_part(part, directions[u][0].clear_where(faults.nonzero()));
                }
                dimensions.set_part(part, dimension.clear_where(faults.nonzero()));
                all_faults.set_part(part, faults);
            }
            all_faults.nonzero().to_set()
        })
    }
}

/// Scalar code has too few registers to gain by these kernels.
const fn has_kernels<S: Layout>() -> bool {
    S::IS_SHORT && S::Isa::REGISTERS >= 16
}

/// A basis of one `part` of the symbols, and the union of what it leaves of them.
#[inline(always)]
fn span_of<S: Layout, const P: usize>(
    first: &[Vector<S>; P],
    further: &[Vector<S>],
    part: usize,
) -> (Resident<Column<S>, 1, P>, Vector<Column<S>>) {
    let mut rows = [[first[0].part(part)]; P];
    for index in 1..P {
        rows[index] = [first[index].part(part)];
    }
    let mut span = Resident::new(rows);
    let mut left = Vector::zero(rows[0][0].layout());
    let (pairs, last) = further.as_chunks();
    for [a, b] in pairs {
        let [[a], [b]] = span.absorb([[a.part(part)], [b.part(part)]]);
        left = left | a | b;
    }
    if let [last] = last {
        left = left | span.absorb([[last.part(part)]])[0][0];
    }
    (span, left)
}

/// A basis of the elements of `span` whose product with x^(d−1) is in it too.
///
/// It sets bits of `faults` in the lanes where that takes more than `K` pivots or `R` rows.
#[inline(always)]
fn kernel<S: Layout, const P: usize, const K: usize, const R: usize>(
    span: &Resident<S, 1, P>,
    times_x: &TimesX<S, 1>,
    faults: &mut Vector<S>,
) -> [Row<S, 1>; R] {
    let mut images = span.rows;
    for _ in 1..P / R {
        for image in &mut images {
            *image = times_x.apply(image);
        }
    }
    let first_images = span.reduce::<K>(*images.first_chunk().expect("K is below P"));
    let last_images = span.reduce::<R>(*images.last_chunk().expect("R is below P"));
    let mut first = [[*faults; 2]; K];
    for index in 0..K {
        first[index] = [first_images[index][0], span.rows[index][0]];
    }
    let mut pivots = Resident::new(first);
    let mut directions = [[*faults]; R];
    for u in 0..R {
        let [[image, direction]] = pivots.absorb([[last_images[u][0], span.rows[K + u][0]]]);
        *faults = *faults | image;
        directions[u] = [direction];
    }
    // A lane of lower rank has fewer pivots, and the places of the others hold directions.
    let mut strays = [*faults; K];
    let mut any_stray = Vector::zero(faults.layout());
    for index in 0..K {
        let [image, tag] = pivots.rows[index];
        strays[index] = tag.clear_where(image.nonzero());
        any_stray = any_stray | strays[index];
    }
    if !any_stray.is_zero() {
        for mut stray in strays {
            for [direction] in &mut directions {
                let moved = stray.clear_where(direction.nonzero());
                *direction ^= moved;
                stray ^= moved;
            }
            *faults = *faults | stray;
        }
    }
    directions
}

/// Sets bits of `faults` unless the `directions` have all their products in `span`, and as many as it
/// has dimensions. Returns the number of directions.
#[inline(always)]
fn check<S: Layout, const P: usize, const R: usize>(
    span: &Resident<S, 1, P>,
    directions: &[Row<S, 1>; R],
    times_x: &TimesX<S, 1>,
    faults: &mut Vector<S>,
) -> Vector<S> {
    let mut products = *directions;
    for _ in 2..P / R {
        for product in &mut products {
            *product = times_x.apply(product);
        }
        for [remainder] in span.reduce(products) {
            *faults = *faults | remainder;
        }
    }
    let dimension = crate::lanes::row::count_nonzero_inline(faults.layout(), directions);
    let mut unexplained = crate::lanes::row::count_nonzero_inline(faults.layout(), &span.rows);
    for _ in 0..P / R {
        unexplained = unexplained - dimension;
    }
    *faults = *faults | unexplained;
    dimension
}
