//! The eliminations of the [first level](super::first_level), compiled for each d and rank.
//!
//! Their sizes are constants, so they run in registers, without a loop or a branch. They take one register of each row
//! at a time, and skip a register that has no word.

use super::{Narrow, refusals};
use crate::arch::{Isa, LaneSet, opaque};
use crate::inlined::array_of;
use crate::lanes::{Column, Layout, Resident, Short, TimesX, Vector, comparable, row};
use crate::vectorized;
use crate::words::Modulus;

/// Calls `$work!` with the d, d·r and r of each shape that has a kernel.
macro_rules! with_shapes {
    ($work:ident) => {
        $work! {
            [2, 2, 1] [2, 4, 2] [2, 6, 3] [2, 8, 4] [2, 10, 5] [2, 12, 6] [2, 14, 7]
            [3, 3, 1] [3, 6, 2] [3, 9, 3] [3, 12, 4]
            [4, 4, 1] [4, 8, 2] [4, 12, 3]
        }
    };
}

/// The most rows of a span.
pub(super) const MOST_ROWS: usize = 14;

/// The highest rank that has a kernel, for this `d`.
pub(super) fn highest_rank(d: usize) -> usize {
    macro_rules! highest {
        ($([$d:literal, $spanned:literal, $rank:literal])*) => {
            [$(if d == $d { $rank } else { 0 }),*].into_iter().fold(0, usize::max)
        };
    }
    with_shapes!(highest)
}

/// Makes `span` a triangular basis of the `syndrome`, and counts its `holes`. It refuses a lane that needs more rows.
#[inline]
pub(super) fn triangulate<S: Layout>(
    syndrome: &[Vector<S>],
    words: LaneSet,
    span: &mut [Vector<S>],
    holes: &mut Vector<S>,
) {
    by_constant!(
        P = span.len(),
        [2, 3, 4, 6, 8, 9, 10, 12, 14],
        true,
        triangulate_as::<S, P>(syndrome, words, span, holes),
        unreachable!("no shape has so many rows")
    )
}

fn triangulate_as<S: Layout, const P: usize>(
    syndrome: &[Vector<S>],
    words: LaneSet,
    span: &mut [Vector<S>],
    holes: &mut Vector<S>,
) {
    let (first, further) = syndrome.split_first_chunk::<P>().expect("the syndrome is long enough");
    let (pairs, last) = further.as_chunks();
    let span = span.first_chunk_mut::<P>().expect("the shape is that of the span");
    let column = Column::<S>::new(holes.layout().isa());
    vectorized!(
        column.isa(),
        for part in 0..S::PARTS {
            if is_idle::<S>(part, words) {
                span.iter_mut().for_each(|row| row.set_part(part, Vector::zero(column)));
                holes.set_part(part, Vector::splat(column, P as u64));
                continue;
            }
            let rows = Resident::<_, 1, P>::new(array_of(|index| [first[index].part(part)])).rows;
            // The last two rows may be holes. They and what is left over stay sorted by their leading bits.
            let [first, second] = [comparable(rows[P - 2][0]), comparable(rows[P - 1][0])];
            let mut open = [first.max(second), first.min(second), comparable(Vector::zero(column))];
            for index in 0..P - 2 {
                span[index].set_part(part, rows[index][0]);
            }
            // Left in memory, the closed rows need no registers.
            let closed = &opaque(&*span)[..P - 2];
            for [a, b] in pairs {
                absorb(closed, part, &mut open, [a, b]);
            }
            if let [last] = last {
                absorb(closed, part, &mut open, [last]);
            }
            span[P - 2].set_part(part, comparable(open[0]));
            span[P - 1].set_part(part, comparable(open[1]));
            let rows: [_; P] = array_of(|index| [span[index].part(part)]);
            holes.set_part(part, row::count_zeros(column, &rows) | refusals(comparable(open[2])));
        }
    )
}

/// Whether one `part` of a row has none of the `words`.
#[inline(always)]
fn is_idle<S: Layout>(part: usize, words: LaneSet) -> bool {
    words & Column::<S>::words(0, LaneSet::MAX) << Column::<S>::word(part, 0) == 0
}

/// Clears the `closed` pivots from some further `rows`, and then sorts them into the `open` places, which are [comparable].
#[inline(always)]
fn absorb<S: Layout, const N: usize>(
    closed: &[Vector<S>],
    part: usize,
    open: &mut [Vector<Column<S>>; 3],
    rows: [&Vector<S>; N],
) {
    let mut rows: [_; N] = array_of(|index| comparable(rows[index].part(part)));
    for pivot in closed {
        clear_pivot(pivot.part(part), &mut rows);
    }
    for mut row in rows {
        for place in &mut open[..2] {
            let sum = comparable(row ^ *place);
            [*place, row] = [row.max(*place), row.min(*place).min(sum)];
        }
        open[2] = open[2].max(row);
    }
}

/// The rows that are cut to their highest 32 bits. Where there are two of a kind, the second has the bits below those.
#[derive(Clone)]
pub(super) struct Windows<I: Isa> {
    pub(super) d: usize,
    /// The modulus as the window sees it.
    modulus: u64,
    /// The lowest bits of an image's window that say nothing: they lie below the field, or should come from below the window.
    blind_bits: usize,
    /// The highest four bytes of the syndrome's symbols, which become their coordinates. Their number is made even.
    pub(super) symbols: Vec<Vector<Narrow<I>>>,
    /// The bits by which those lie below the window.
    slack: usize,
    pub(super) span: [[Vector<Narrow<I>>; MOST_ROWS]; 2],
    pub(super) directions: [[Vector<Narrow<I>>; MOST_ROWS / 2]; 2],
    /// The holes of the span, which become the number of directions. Either may be a refusal.
    pub(super) dimensions: Vector<Narrow<I>>,
}

/// One register of a row.
type Part<I> = Vector<Column<Narrow<I>>>;

impl<I: Isa> Windows<I> {
    pub(super) fn new(isa: I, modulus: &Modulus<1>, d: usize, symbols: usize) -> Self {
        let zero = Vector::zero(Short::new(isa));
        Self {
            d,
            modulus: modulus.limbs[0] << (64 - modulus.degree) >> 32,
            blind_bits: 32_usize.checked_sub(modulus.degree).unwrap_or(d - 1),
            slack: 8 * modulus.degree.div_ceil(8).max(4) - modulus.degree,
            symbols: vec![zero; symbols.next_multiple_of(2)],
            span: [[zero; _]; _],
            directions: [[zero; _]; _],
            dimensions: zero,
        }
    }

    /// Finds the directions up to `rank` in a number of `halves`, and then the coordinates.
    #[inline]
    pub(super) fn solve(&mut self, rank: usize, halves: usize, words: LaneSet) {
        macro_rules! by_shape {
            ($([$d:literal, $spanned:literal, $rank:literal])*) => {
                match (self.d, rank) {
                    $(($d, $rank) => self.solve_as::<$spanned, $rank>(halves, words),)*
                    _ => panic!("no kernel has this shape"),
                }
            };
        }
        with_shapes!(by_shape)
    }

    /// [`Self::solve`] for a rank `R`, with `P` = d·`R`.
    fn solve_as<const P: usize, const R: usize>(&mut self, halves: usize, words: LaneSet) {
        let column = Column::<Narrow<I>>::new(self.dimensions.layout().isa());
        vectorized!(column.isa(), {
            let Self {
                modulus,
                blind_bits,
                slack,
                ref mut symbols,
                ref span,
                ref mut directions,
                ref mut dimensions,
                ..
            } = *self;
            let times_x = TimesX::new(column, &Modulus::new(32, &[modulus]));
            let key = Vector::splat(column, !0 << P.max(slack));
            for part in 0..4 {
                if is_idle::<Narrow<I>>(part, words) {
                    dimensions.set_part(part, Vector::zero(column));
                    continue;
                }
                let (tags, missing_pivots) =
                    relations::<I, P, R>(&span[0], part, &times_x, P.saturating_sub(blind_bits));
                for half in 0..halves.min(2) {
                    let mut sums = [Vector::zero(column); R];
                    unrolled!(index < P, {
                        let (bit, row) =
                            (Vector::splat(column, 1 << index), span[half][index].part(part));
                        (0..R).for_each(
                            #[inline(always)]
                            |u| sums[u] = sums[u].xor_where_bit(tags[u], bit, row),
                        );
                    });
                    for u in 0..R {
                        directions[half][u].set_part(part, sums[u]);
                    }
                }
                let (basis, missing_products) =
                    marked_products::<I, P, R>(&directions[0], part, &times_x, key);
                // Left in memory, the basis needs no registers while the symbols have them.
                let basis = opaque(&basis);
                let rest = cancel::<I, P, 8>(basis, symbols, (slack, key), part);
                cancel::<I, P, 2>(basis, rest, (slack, key), part);

                let whole: [_; R] =
                    array_of(|u| [directions[0][u].part(part) | directions[1][u].part(part)]);
                let missing = row::count_zeros(column, &whole);
                let holes = dimensions.part(part);
                let mut unexplained = missing_pivots;
                (1..P / R).for_each(
                    #[inline(always)]
                    |_| unexplained = unexplained - missing,
                );
                let faults =
                    unexplained | (holes ^ missing_products) | (holes - missing_pivots - missing);
                dimensions
                    .set_part(part, (Vector::splat(column, R as u64) - missing) | refusals(faults));
            }
        })
    }
}

/// The tags of `R` sums of the `span` whose images vanish, and the number of pivots that the others lack.
///
/// The tags take the lowest `P` bits. A remainder has little in its highest bits, so it makes room by a `lift`.
#[inline(always)]
fn relations<I: Isa, const P: usize, const R: usize>(
    span: &[Vector<Narrow<I>>; MOST_ROWS],
    part: usize,
    times_x: &TimesX<Column<Narrow<I>>, 1>,
    lift: usize,
) -> ([Part<I>; R], Part<I>) {
    let column = span[0].part(part).layout();
    let key = Vector::splat(column, !0 << P);
    let mut rows: [Part<I>; P] = array_of(|index| span[index].part(part));
    for index in 0..P {
        for _ in 1..P / R {
            [rows[index]] = times_x.apply(&[rows[index]]);
        }
    }
    let span = opaque(span);
    unrolled!(index < P, clear_pivot(span[index].part(part), &mut rows));
    for index in 0..P {
        rows[index] = rows[index] << lift & key | Vector::splat(column, 1 << index);
    }
    // In a lane of lower rank, the greatest rows without a key name only the holes at the end of the span. So those
    // take the spare places of pivots, and the relations are left.
    let mut pivots = [[key]; P];
    unrolled!(index < P - R, {
        for later in index + 1..P {
            [rows[index], rows[later]] =
                [rows[index].max(rows[later]), rows[index].min(rows[later])];
        }
        clear_pivot(rows[index], &mut rows[index + 1..]);
        pivots[index] = [rows[index] & key];
    });
    (array_of(|u| rows[P - R + u]), row::count_zeros(column, &pivots[..P - R]))
}

/// A triangular basis of the products of the `directions`, each with a tag that marks it, and the number that it lacks.
#[inline(always)]
fn marked_products<I: Isa, const P: usize, const R: usize>(
    directions: &[Vector<Narrow<I>>],
    part: usize,
    times_x: &TimesX<Column<Narrow<I>>, 1>,
    key: Part<I>,
) -> ([Part<I>; P], Part<I>) {
    let column = directions[0].part(part).layout();
    let mut rows = [key; P];
    let mut product = [key];
    for index in 0..P {
        product = if index % (P / R) == 0 {
            [directions[index / (P / R)].part(part)]
        } else {
            times_x.apply(&product)
        };
        rows[index] = product[0] & key | Vector::splat(column, 1 << index);
    }
    unrolled!(index < P, clear_pivot(rows[index], &mut rows[index + 1..]));
    (rows, row::count_zeros(column, &array_of::<_, P>(|index| [rows[index] & key])))
}

/// Leaves of `symbols` their tags over a `basis`, `N` at a time. Returns those that are left over.
#[inline(always)]
fn cancel<'a, I: Isa, const P: usize, const N: usize>(
    basis: &[Part<I>; P],
    symbols: &'a mut [Vector<Narrow<I>>],
    (slack, key): (usize, Part<I>),
    part: usize,
) -> &'a mut [Vector<Narrow<I>>] {
    let (batches, rest) = symbols.as_chunks_mut::<N>();
    for batch in batches {
        let mut rows: [_; N] = array_of(|index| batch[index].part(part) << slack & key);
        unrolled!(index < P, clear_pivot(basis[index], &mut rows));
        for index in 0..N {
            batch[index].set_part(part, rows[index]);
        }
    }
    rest
}

#[inline(always)]
fn clear_pivot<S: Layout>(pivot: Vector<S>, rows: &mut [Vector<S>]) {
    for row in rows {
        *row = row.min(*row ^ pivot);
    }
}
