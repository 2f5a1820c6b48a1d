//! The eliminations of the [first level](super::first_level), compiled for each d and rank.
//!
//! Their sizes are constants, so they run in registers, without a loop or a branch. They take one register of each row
//! at a time, and skip a register that has no word.

use std::hint::black_box;

use super::{Found, Narrow, refusals};
use crate::arch::{Isa, LaneSet, opaque};
use crate::blocks::Block;
use crate::inlined::{Zipped, array_of};
use crate::lanes::{Column, Layout, Short, TimesX, Vector, comparable, row};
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

/// Runs `$body` with the `$rows` of some shape's span as the constant `$name`.
macro_rules! by_rows {
    ($name:ident = $rows:expr, $body:expr) => {
        by_constant!(
            $name = $rows,
            [2, 3, 4, 6, 8, 9, 10, 12, 14],
            true,
            $body,
            unreachable!("no shape has so many rows")
        )
    };
}

/// The most rows of a span.
pub(super) const MOST_ROWS: usize = 14;

/// A closed row of a span is a hole about once in 2 to this power.
const SURENESS: usize = 11;

/// The highest rank that has a kernel, for this `d`.
pub(super) fn highest_rank(d: usize) -> usize {
    macro_rules! highest {
        ($([$d:literal, $spanned:literal, $rank:literal])*) => {
            [$(if d == $d { $rank } else { 0 }),*].into_iter().fold(0, usize::max)
        };
    }
    with_shapes!(highest)
}

/// Makes `span` a triangular basis of the `syndrome`, which must be the longer. A lane where that does not fit has `faults`.
#[inline]
pub(super) fn triangulate<S: Layout>(
    syndrome: &[Vector<S>],
    words: LaneSet,
    span: &mut [Vector<S>],
    faults: &mut Vector<S>,
) {
    by_rows!(P = span.len(), triangulate_as::<S, P>(syndrome, words, span, faults))
}

fn triangulate_as<S: Layout, const P: usize>(
    syndrome: &[Vector<S>],
    words: LaneSet,
    span: &mut [Vector<S>],
    faults: &mut Vector<S>,
) {
    let (first, further) = syndrome.split_at(P + 1);
    let (pairs, last) = further.as_chunks();
    let span = span.first_chunk_mut::<P>().expect("the shape is that of the span");
    vectorized!(
        faults.layout().isa(),
        for part in 0..S::PARTS {
            if is_idle::<Narrow<S::Isa>>(part * 4 / S::PARTS, words) {
                continue;
            }
            let mut rows: [_; MOST_ROWS + 1] =
                array_of(|index| comparable(first[..=P][index.min(P)].part(part)));
            // All rows but the last two are *closed* one by one. Each is the greatest of a few, and so is seldom a hole.
            unrolled!(index < P - 2, {
                raise(&mut rows[index..index + SURENESS.div_ceil(P - index)]);
                let pivot = comparable(rows[index]);
                clear_pivot(pivot, &mut rows[index + 1..=P]);
                span[index].set_part(part, pivot);
            });
            let mut open = Open::new(rows[P - 2]);
            open.take(rows[P - 1]);
            open.take(rows[P]);
            // Left in memory, the closed rows need no registers.
            let closed = &opaque(&*span)[..P - 2];
            for [a, b] in pairs {
                absorb(closed, part, &mut open, [a, b]);
            }
            if let [last] = last {
                absorb(closed, part, &mut open, [last]);
            }
            span[P - 2].set_part(part, comparable(open.first));
            span[P - 1].set_part(part, comparable(open.second));
            faults.set_part(part, open.faults());
        }
    )
}

/// Moves the greatest of some [comparable] `rows` to the front.
#[inline(always)]
fn raise<S: Layout>(rows: &mut [Vector<S>]) {
    for later in 1..rows.len() {
        [rows[0], rows[later]] = [rows[0].max(rows[later]), rows[0].min(rows[later])];
    }
}

/// Whether one `part` of a row has none of the `words`.
#[inline(always)]
fn is_idle<S: Layout>(part: usize, words: LaneSet) -> bool {
    words & Column::<S>::words(0, LaneSet::MAX) << Column::<S>::word(part, 0) == 0
}

/// Clears the `closed` pivots from some further `rows`, and then offers them to the `open` places.
#[inline(always)]
fn absorb<S: Layout, const N: usize>(
    closed: &[Vector<S>],
    part: usize,
    open: &mut Open<Column<S>>,
    rows: [&Vector<S>; N],
) {
    let mut rows: [_; N] = array_of(|index| comparable(rows[index].part(part)));
    for pivot in closed {
        clear_pivot(pivot.part(part), &mut rows);
    }
    for row in rows {
        open.take(row);
    }
}

/// A triangular basis of some [comparable] rows, if they span at most two dimensions.
///
/// Its first row is the greatest. Without that one's leading bit, the others must be zero or all the same.
struct Open<S: Layout> {
    first: Vector<S>,
    second: Vector<S>,
    /// The least of those others that is not zero, [less one](Self::less_one).
    least: Vector<S>,
}

impl<S: Layout> Open<S> {
    #[inline(always)]
    fn new(first: Vector<S>) -> Self {
        let second = comparable(Vector::zero(first.layout()));
        Self { first, second, least: Self::less_one(second) }
    }

    #[inline(always)]
    fn take(&mut self, row: Vector<S>) {
        let other = row.min(self.first).min(comparable(row) ^ self.first);
        self.first = self.first.max(row);
        self.second = self.second.max(other);
        self.least = self.least.min(Self::less_one(other));
    }

    /// Not zero where the rows span more.
    #[inline(always)]
    fn faults(&self) -> Vector<S> {
        self.least ^ Self::less_one(self.second)
    }

    /// Makes zero the greatest value that is comparable, and keeps the order of all others.
    #[inline(always)]
    fn less_one(row: Vector<S>) -> Vector<S> {
        (row - Vector::splat(row.layout(), 1)) | comparable(Vector::zero(row.layout()))
    }
}

/// The rows that are cut to their highest 32 bits.
#[derive(Clone)]
pub(super) struct Windows<I: Isa> {
    pub(super) d: usize,
    /// The modulus as the window sees it.
    modulus: u64,
    /// The lowest bits of an image's window that say nothing: they lie below the field, or should come from below the window.
    blind_bits: usize,
    /// Each row of these has two *halves*: its window, and then the bits below that.
    pub(super) span: [[Vector<Narrow<I>>; 2]; MOST_ROWS],
    pub(super) directions: [[Vector<Narrow<I>>; 2]; MOST_ROWS / 2],
    /// The syndrome's symbols, in whole batches, and the directions' products.
    pub(super) symbols: Vec<Vector<Narrow<I>>>,
    pub(super) products: [Vector<Narrow<I>>; MOST_ROWS],
    /// The coordinates of two symbols in each row, or of four if they take only a byte.
    coordinates: Vec<Vector<Narrow<I>>>,
    /// The rows of the span that are zero, and the number of directions, which may be a refusal.
    pub(super) holes: Vector<Narrow<I>>,
    pub(super) dimensions: Vector<Narrow<I>>,
}

/// The symbols that are cancelled together.
const BATCH: usize = 4;

/// One register of a row.
type Part<I> = Vector<Column<Narrow<I>>>;

impl<I: Isa> Windows<I> {
    pub(super) fn new(isa: I, modulus: &Modulus<1>, d: usize, symbols: usize) -> Self {
        let zero = Vector::zero(Short::new(isa));
        Self {
            d,
            modulus: modulus.limbs[0] << (64 - modulus.degree) >> 32,
            blind_bits: 32_usize.checked_sub(modulus.degree).unwrap_or(d - 1),
            span: [[zero; _]; _],
            directions: [[zero; _]; _],
            symbols: vec![zero; symbols.next_multiple_of(BATCH)],
            products: [zero; _],
            coordinates: vec![zero; 2 * symbols.div_ceil(BATCH)],
            holes: zero,
            dimensions: zero,
        }
    }

    /// Finds the directions up to `rank`, in a number of `halves`.
    #[inline]
    pub(super) fn relate(&mut self, rank: usize, halves: usize, words: LaneSet) {
        macro_rules! by_shape {
            ($([$d:literal, $spanned:literal, $rank:literal])*) => {
                match (self.d, rank) {
                    $(($d, $rank) => self.relate_as::<$spanned, $rank>(halves, words),)*
                    _ => panic!("no kernel has this shape"),
                }
            };
        }
        with_shapes!(by_shape)
    }

    /// [`Self::relate`] for a rank `R`, with `P` = d·`R`.
    fn relate_as<const P: usize, const R: usize>(&mut self, halves: usize, words: LaneSet) {
        let column = Column::<Narrow<I>>::new(self.holes.layout().isa());
        vectorized!(column.isa(), {
            let Self {
                modulus,
                blind_bits,
                ref span,
                ref mut directions,
                ref holes,
                ref mut dimensions,
                ..
            } = *self;
            let times_x = TimesX::new(column, &Modulus::new(32, &[modulus]));
            // Were the loop of the sums unrolled, the compiler would regroup them and run out of registers.
            let rows = black_box(&span[..P]);
            for part in 0..4 {
                if is_idle::<Narrow<I>>(part, words) {
                    continue;
                }
                let (tags, missing_pivots) =
                    relations::<I, P, R>(span, part, &times_x, P.saturating_sub(blind_bits));
                let missing = match halves {
                    1 => sum::<I, R, 1>(rows, &tags, part, directions),
                    _ => sum::<I, R, 2>(rows, &tags, part, directions),
                };
                let mut unexplained = missing_pivots;
                for _ in 1..P / R {
                    unexplained = unexplained - missing;
                }
                let faults = unexplained | (holes.part(part) - missing_pivots - missing);
                dimensions
                    .set_part(part, (Vector::splat(column, R as u64) - missing) | refusals(faults));
            }
        })
    }

    /// Sets the `coordinates` of the symbols over the products of the directions up to `rank`.
    #[inline]
    pub(super) fn express(
        &mut self,
        rank: usize,
        words: LaneSet,
        coordinates: &mut Block<I>,
    ) -> Found {
        let (layout, spanned) = (self.holes.layout(), self.d * rank);
        by_rows!(P = spanned, self.express_as::<P>(words));
        let rows = self.symbols.len() / BATCH * spanned.div_ceil(8);
        coordinates.set_bits(32);
        coordinates.set_from_lanes::<_, 1>(layout, 0..rows, self.coordinates.as_chunks().0, 0);
        coordinates.set_bits(spanned);
        vectorized!(layout.isa(), Found::new(self.dimensions))
    }

    /// Cancels the symbols against `P` products, each with a tag that marks it. The tags that are left are the coordinates.
    fn express_as<const P: usize>(&mut self, words: LaneSet) {
        let column = Column::<Narrow<I>>::new(self.holes.layout().isa());
        vectorized!(column.isa(), {
            let Self {
                ref symbols,
                ref products,
                ref mut coordinates,
                ref holes,
                ref mut dimensions,
                ..
            } = *self;
            let (batches, bytes) = (symbols.as_chunks::<BATCH>().0, P.div_ceil(8));
            let coordinates = &mut coordinates[..batches.len() * bytes];
            let key = Vector::splat(column, !0 << P);
            for part in 0..4 {
                if is_idle::<Narrow<I>>(part, words) {
                    dimensions.set_part(part, Vector::zero(column));
                    continue;
                }
                let mut basis: [_; P] = array_of(|index| {
                    products[index].part(part) & key | Vector::splat(column, 1 << index)
                });
                unrolled!(index < P, clear_pivot(basis[index], &mut basis[index + 1..]));
                let missing =
                    row::count_zeros(column, &array_of::<_, P>(|index| [basis[index] & key]));
                dimensions
                    .set_part(part, dimensions.part(part) | refusals(holes.part(part) ^ missing));
                for (batch, packed) in batches.iter().zipped(coordinates.chunks_exact_mut(bytes)) {
                    let mut rows: [_; BATCH] = array_of(|index| batch[index].part(part) & key);
                    unrolled!(index < P, clear_pivot(basis[index], &mut rows));
                    for (packed, rows) in packed.iter_mut().zipped(rows.chunks_exact(BATCH / bytes))
                    {
                        let mut tags = rows[0];
                        for index in 1..BATCH / bytes {
                            tags = tags | rows[index] << (8 * bytes * index);
                        }
                        packed.set_part(part, tags);
                    }
                }
            }
        })
    }
}

/// Sets `H` halves of the `directions` to the sums of the `rows` that `R` `tags` name. Returns the number that are zero.
#[inline(always)]
fn sum<I: Isa, const R: usize, const H: usize>(
    rows: &[[Vector<Narrow<I>>; 2]],
    tags: &[Part<I>; R],
    part: usize,
    directions: &mut [[Vector<Narrow<I>>; 2]],
) -> Part<I> {
    let column = tags[0].layout();
    let (mut sums, mut bit) = ([[Vector::zero(column); H]; R], Vector::splat(column, 1));
    for row in rows {
        for u in 0..R {
            for half in 0..H {
                sums[u][half] = sums[u][half].xor_where_bit(tags[u], bit, row[half].part(part));
            }
        }
        bit = bit << 1;
    }
    for u in 0..R {
        for half in 0..H {
            directions[u][half].set_part(part, sums[u][half]);
        }
    }
    row::count_zeros(column, &sums)
}

/// The tags of `R` sums of the `span` whose images vanish, and the number of pivots that the others lack.
///
/// The tags take the lowest `P` bits. A remainder has little in its highest bits, so it makes room by a `lift`.
#[inline(always)]
fn relations<I: Isa, const P: usize, const R: usize>(
    span: &[[Vector<Narrow<I>>; 2]; MOST_ROWS],
    part: usize,
    times_x: &TimesX<Column<Narrow<I>>, 1>,
    lift: usize,
) -> ([Part<I>; R], Part<I>) {
    let column = span[0][0].part(part).layout();
    let key = Vector::splat(column, !0 << P);
    let mut rows: [Part<I>; P] = array_of(|index| span[index][0].part(part));
    unrolled!(
        index < P,
        for _ in 1..P / R {
            [rows[index]] = times_x.apply(&[rows[index]]);
        }
    );
    let span = opaque(span);
    unrolled!(index < P, clear_pivot(span[index][0].part(part), &mut rows));
    for index in 0..P {
        rows[index] = rows[index] << lift & key | Vector::splat(column, 1 << index);
    }
    // In a lane of lower rank, the greatest rows without a key name only the holes at the end of the span. So those
    // take the spare places of pivots, and the relations are left.
    let mut missing = Vector::zero(column);
    unrolled!(index < P - R, {
        // At most `R` rows are relations, so one more has a pivot among them.
        raise(&mut rows[index..=index + R]);
        clear_pivot(rows[index], &mut rows[index + 1..]);
        // Left to the end, the count would keep every pivot alive.
        missing = missing.increment_unless(rows[index].test(key)).settled();
    });
    (array_of(|u| rows[P - R + u]), missing)
}

#[inline(always)]
fn clear_pivot<S: Layout>(pivot: Vector<S>, rows: &mut [Vector<S>]) {
    for row in rows {
        *row = row.min(*row ^ pivot);
    }
}
