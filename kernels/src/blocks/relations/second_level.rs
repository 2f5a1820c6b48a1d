//! The directions at t = 2 and d = 2, as the Horner sums of the syndrome's relations.
//!
//! At a high rank the symbols span only a part S of V_2·E, but F = S + x·S is all of V_3·E. The paper then intersects F
//! with its own quotients, twice. The same candidate can be read from the *relations* that the expansion finds anyway:
//!
//! ```text
//! degree 1:    x·b + a = 0              gives the direction    b
//! degree 2:    x²·b + x·c + a = 0       gives the directions   b  and  x·b + c          a, b and c are in S
//! ```
//!
//! Those are the partial sums of Horner's rule. `docs/proofs.md` shows that they span the candidate. To find them, each
//! row has a *tag* in its lowest bits, which says how its b is a sum of the basis T of S:
//!
//! ```text
//!     bit 60                                      0
//!       | key: the highest bits of the row |  tag |       A step is min(row, row ^ pivot), for key and tag at once.
//!
//! T = the symbols, made triangular
//! N = x·T modulo S, made triangular           a row whose key vanishes is a relation of degree 1
//! x·N modulo F, made triangular               likewise, of degree 2
//! turn the relations' tags into directions
//! accept them if dim F = 3r and dim (F + x·F) = 4r, where r is their number
//! ```
//!
//! The candidate has dimension dim F − 2·(dim (F + x·F) − dim F) in any case, so a word can also be known to have too large a one.
//!
//! If a key has no room for all m bits, a relation may hold in the key alone. Each is then checked on every bit.
//!
//! All loops have their lengths at run time. A row is eight registers, which spreads their cost thinly enough.

use std::ops::RangeInclusive;

use super::{Found, OVERSIZED, Wide, refusals, remainder, serves};
use crate::arch::Isa;
use crate::blocks::Block;
use crate::inlined::Zipped;
use crate::lanes::{Column, Layout, Short, TimesX, Vector, comparable};
use crate::vectorized;
use crate::words::Modulus;

type Row<I> = Vector<Wide<I>>;
/// One register of a row.
type Part<I> = Vector<Column<Wide<I>>>;

/// The bits of a row, and the most of them that a tag may take.
const BITS: usize = 61;
const MOST_SYMBOLS: usize = 24;
/// A hole is left among the pivots about once in 2 to this power.
const SURENESS: u8 = 10;

/// Finds directions in one field, for one length of syndrome.
#[derive(Clone)]
pub struct SecondLevel<I: Isa> {
    /// Symbols move up by the lift, to the highest bits of a row, and so does the modulus.
    lift: usize,
    modulus: Modulus<1>,
    /// The syndrome, which becomes T.
    span: Vec<Row<I>>,
    /// The keys of T, then those of N's pivots, then x·N with its tags.
    basis: Vec<Row<I>>,
    /// N with its tags.
    tagged: Vec<Row<I>>,
    /// The tags of the relations of degree 1 and of degree 2, the greatest first. They are [comparable].
    relations: [Vec<Row<I>>; 2],
    /// The rows that turn a tag into a key, and then those that turn it into the bits below.
    values: Vec<Row<I>>,
    directions: Vec<Row<I>>,
    /// The rows without a pivot in T and N together, and those in x·N.
    holes: [Row<I>; 2],
    faults: Row<I>,
}

/// The sizes of one try.
#[derive(Clone, Copy)]
struct Sizes {
    symbols: usize,
    rank: usize,
    /// The most dimensions that S may lack. Each is a relation of degree 2, and a further pivot of N.
    lacking: usize,
    pivots: usize,
}

/// The parts of a row.
struct Bits<I: Isa> {
    key: Part<I>,
    /// The key, without a lowest bit that a product with x would take from the bits that were cut off.
    sure: Part<I>,
    tag: Part<I>,
    times_x: TimesX<Column<Wide<I>>, 1>,
}

impl<I: Isa> Bits<I> {
    #[inline(always)]
    fn times_x(&self, row: Part<I>) -> Part<I> {
        self.times_x.apply(&[row])[0]
    }
}

/// Runs `$body` on one register of its rows after another. On whole rows, its values would not fit the registers.
macro_rules! each {
    ($part:ident, $body:expr) => {
        unrolled!($part < 8, $body)
    };
}

impl<I: Isa> SecondLevel<I> {
    /// For a syndrome of a number of `symbols`, in the field of this `degree` and `modulus`, if it serves those.
    pub fn new(isa: I, degree: usize, modulus: &[u64], symbols: usize) -> Option<Self> {
        let zero = Vector::zero(Short::new(isa));
        let rows = |times: usize| vec![zero; times * symbols];
        (serves::<I>(degree) && symbols <= MOST_SYMBOLS).then(|| Self {
            lift: BITS - degree,
            modulus: Modulus::new(BITS, &[modulus[0] << (BITS - degree)]),
            span: rows(1),
            basis: rows(3),
            tagged: rows(1),
            relations: [rows(1), rows(1)],
            values: rows(2),
            directions: rows(1),
            holes: [zero; 2],
            faults: zero,
        })
    }

    /// The ranks that it can try. A lower one leaves so many holes in T that the general algorithm is as fast.
    pub fn ranks(&self) -> RangeInclusive<usize> {
        let symbols = self.span.len();
        let key_bits = BITS - self.lift.max(symbols + 4);
        (symbols / 2).max(3) - 1..=(key_bits / 4).min(2 * symbols / 3)
    }

    /// Tries `syndromes`, and sets the first `rank` symbols of `directions`. Those of a refused word are zero.
    ///
    /// If the others have independent products, they span the paper's candidate, and those products span the syndrome.
    pub fn find(&mut self, rank: usize, syndromes: &Block<I>, directions: &mut Block<I>) -> Found {
        if const { !serves::<I>(1) } {
            unreachable!("such a backend has no kernel");
        }
        let (layout, symbols) = (self.faults.layout(), self.span.len());
        // About 1 word in 200 lacks more.
        let by_chance = if symbols > 2 * rank + 1 { 1 } else { 2 };
        let lacking = ((2 * rank).saturating_sub(symbols) + by_chance).min(rank / 2);
        let sizes = Sizes { symbols, rank, lacking, pivots: symbols.min(rank + lacking) };
        syndromes.to_lanes::<_, 1>(layout, 0..symbols, self.span.as_chunks_mut().0);
        self.expand();
        self.raise_pivots(sizes);
        self.sort_out(sizes);
        self.expand_again(sizes);
        self.sum(sizes);
        let found = self.judge(sizes);
        directions.set_from_lanes::<_, 1>(layout, 0..rank, self.directions.as_chunks().0, 0);
        found
    }

    /// Whether a key lacks some bits of a symbol.
    #[inline(always)]
    fn is_cut(&self) -> bool {
        self.lift < self.span.len()
    }

    #[inline(always)]
    fn bits(&self) -> Bits<I> {
        let column = self.faults.part(0).layout();
        let key = (1 << BITS) - (1 << self.span.len());
        Bits {
            key: Vector::splat(column, key),
            sure: Vector::splat(column, key & key << usize::from(self.is_cut())),
            tag: Vector::splat(column, (1 << self.span.len()) - 1),
            times_x: TimesX::new(column, &self.modulus),
        }
    }

    /// Makes T and N.
    fn expand(&mut self) {
        let layout = self.faults.layout();
        vectorized!(layout.isa(), {
            let (bits, is_cut) = (self.bits(), self.is_cut());
            let Self {
                lift,
                ref mut span,
                ref mut basis,
                ref mut tagged,
                holes: [ref mut holes, _],
                ref mut faults,
                ..
            } = *self;
            let (keys, tagged) = (&mut basis[..span.len()], &mut tagged[..span.len()]);
            [*holes, *faults] = [Vector::zero(layout); 2];
            for index in 0..span.len() {
                span[index] = remainder(span[index] << lift, [&span[..index]]);
                let unit = Vector::splat(bits.key.layout(), 1 << index);
                each!(part, {
                    let row = span[index].part(part);
                    keys[index].set_part(part, row & bits.key);
                    tagged[index].set_part(
                        part,
                        (bits.times_x(row) & bits.key).xor_where(row.nonzero(), unit),
                    );
                    holes.set_part(part, holes.part(part).increment_unless(row.nonzero()));
                });
                if is_cut {
                    let row = &span[index];
                    each!(
                        part,
                        faults.set_part(
                            part,
                            faults.part(part)
                                | row.part(part).clear_where(row.part(part).test(bits.sure))
                        )
                    );
                }
            }
            for index in 0..span.len() {
                tagged[index] = remainder(tagged[index], [keys, &tagged[..index]]);
            }
        })
    }

    /// Moves the pivots of N to its first rows, and leaves all rows [comparable].
    ///
    /// Any pivot is greater than any relation, and rows stay triangular if neighbours change places by size.
    fn raise_pivots(&mut self, Sizes { rank, pivots, .. }: Sizes) {
        let rows = &mut self.tagged[..];
        vectorized!(self.faults.layout().isa(), {
            for row in &mut *rows {
                *row = comparable(*row);
            }
            for index in 0..pivots {
                let reach = usize::from(SURENESS.div_ceil(rank.saturating_sub(index).max(1) as u8));
                let end = rows.len().min(index + reach);
                let (last, others) = rows[index..end].split_last_mut().expect("a pivot has a row");
                let (mut greatest, mut place) = (*last, last);
                for row in others.iter_mut().rev() {
                    each!(part, {
                        let [a, b] = [greatest.part(part), row.part(part)];
                        place.set_part(part, a.min(b));
                        greatest.set_part(part, a.max(b));
                    });
                    place = row;
                }
                *place = greatest;
            }
        })
    }

    /// Leaves N only its pivots, and sorts the tags of its other rows.
    fn sort_out(&mut self, Sizes { symbols, rank, pivots, .. }: Sizes) {
        let layout = self.faults.layout();
        vectorized!(layout.isa(), {
            let bits = self.bits();
            let Self {
                ref mut basis,
                ref mut tagged,
                ref mut values,
                holes: [ref mut holes, _],
                ref mut faults,
                ..
            } = *self;
            let (front, back) = tagged.split_at_mut(pivots);
            let tags = &mut values[..symbols + rank];
            for ((row, key), tag) in
                front.iter_mut().zipped(&mut basis[symbols..]).zipped(&mut *tags)
            {
                each!(part, {
                    let whole = comparable(row.part(part));
                    let relation = whole.clear_where(whole.test(bits.sure));
                    holes.set_part(part, holes.part(part).increment_unless(whole.test(bits.sure)));
                    row.set_part(part, whole ^ relation);
                    key.set_part(part, (whole ^ relation) & bits.key);
                    tag.set_part(part, relation);
                });
            }
            for (row, tag) in back.iter().zipped(&mut tags[pivots..]) {
                each!(part, {
                    faults.set_part(part, faults.part(part) | row.part(part) & bits.sure);
                    tag.set_part(part, comparable(row.part(part)));
                });
            }
            // A word's relations are at most `rank` neighbours, so two that are that far apart can share a row.
            tags[symbols..].fill(Vector::zero(layout));
            for index in 0..symbols.max(2 * rank) - rank {
                let mut tag = tags[rank + index];
                if index < rank {
                    tag ^= tags[index];
                }
                insert(tag, index, &mut self.relations[0][..rank]);
            }
        })
    }

    /// Eliminates x·N, and sorts the tags of its relations.
    fn expand_again(&mut self, Sizes { symbols, lacking, pivots, .. }: Sizes) {
        let layout = self.faults.layout();
        vectorized!(layout.isa(), {
            let bits = self.bits();
            let Self {
                ref mut basis,
                ref tagged,
                holes: [_, ref mut holes],
                ref mut relations,
                ..
            } = *self;
            *holes = Vector::zero(layout);
            for (index, row) in tagged[..pivots].iter().enumerate() {
                let (earlier, [image, ..]) = basis.split_at_mut(symbols + pivots + index) else {
                    break;
                };
                each!(
                    part,
                    image.set_part(
                        part,
                        bits.times_x(row.part(part) & bits.key) & bits.key
                            | row.part(part) & bits.tag
                    )
                );
                *image = remainder(*image, [earlier]);
                let mut tag = *image;
                each!(part, {
                    let is_pivot = image.part(part).test(bits.sure);
                    holes.set_part(part, holes.part(part).increment_unless(is_pivot));
                    tag.set_part(part, image.part(part).clear_where(is_pivot) & bits.tag);
                });
                insert(tag, index, &mut relations[1][..lacking]);
            }
        })
    }

    /// Turns the relations into directions. Those of degree 2 take the first places, two each, and the others the last.
    fn sum(&mut self, Sizes { symbols, rank, lacking, pivots }: Sizes) {
        let layout = self.faults.layout();
        vectorized!(layout.isa(), {
            let (bits, is_cut) = (self.bits(), self.is_cut());
            let Self {
                ref span,
                ref basis,
                ref tagged,
                relations: [ref first, ref second],
                ref mut values,
                ref mut directions,
                ref mut faults,
                ..
            } = *self;
            let [key, tag_bits] =
                [bits.key, bits.tag].map(|bits| Vector::splat(layout, bits.lanes()[0]));
            // With the tag as a row's highest bits, a remainder sums the rows that it names.
            let (of_keys, of_rest) = values.split_at_mut(symbols);
            let (span, of_rest) = (&span[..symbols], &mut of_rest[..symbols]);
            for index in 0..symbols {
                let unit = Vector::splat(layout, 1 << (BITS - symbols + index));
                of_keys[index] = unit | span[index] >> symbols;
                if is_cut {
                    of_rest[index] = unit | span[index] & tag_bits;
                }
            }
            let directions = &mut directions[..rank];
            for place in 0..rank {
                let of_degree_two = second[..lacking].get(place / 2);
                let mut tag = comparable(first[rank - 1 - place]);
                match of_degree_two {
                    Some(&b) if place % 2 == 0 => tag ^= comparable(b),
                    // The place has x·b already, and x²·b is x·c modulo S.
                    Some(_) => {
                        let mut image = directions[place];
                        each!(part, image.set_part(part, bits.times_x(image.part(part))));
                        let c = remainder(image & key, [&basis[..symbols], &tagged[..pivots]]);
                        tag = comparable(first[rank - 1 - place]) ^ c;
                    }
                    None => {}
                }
                let tag = (tag & tag_bits) << (BITS - symbols);
                let mut direction = remainder(tag, [of_keys]) << symbols;
                if is_cut {
                    direction ^= remainder(tag, [of_rest]);
                }
                if of_degree_two.is_some() && place % 2 == 1 {
                    direction ^= directions[place];
                }
                directions[place] = direction;
                if let Some(b) = of_degree_two.filter(|_| place % 2 == 0) {
                    let [this, next] =
                        directions[place..].first_chunk_mut().expect("each has two places");
                    each!(part, {
                        let product = bits.times_x(this.part(part));
                        next.set_part(
                            part,
                            product ^ product.clear_where(comparable(b.part(part)).nonzero()),
                        );
                    });
                }
                // The product with x of any direction but such a b lies in S.
                if is_cut {
                    let mut product = directions[place];
                    each!(part, product.set_part(part, bits.times_x(product.part(part))));
                    if of_degree_two.is_some() && place % 2 == 0 {
                        product ^= directions[place + 1];
                    }
                    *faults = *faults | remainder(product, [span]);
                }
            }
        })
    }

    /// Compares the dimensions, and makes the directions symbols again.
    fn judge(&mut self, Sizes { symbols, rank, pivots, .. }: Sizes) -> Found {
        // A key that is cut may hide a dimension.
        let oversized = if self.is_cut() { 0 } else { OVERSIZED };
        let Self {
            lift, ref mut directions, holes: [ref in_span, ref in_images], ref faults, ..
        } = *self;
        let directions = &mut directions[..rank];
        let column = faults.part(0).layout();
        vectorized!(column.isa(), {
            let count = |rows: usize, holes: Part<I>| Vector::splat(column, rows as u64) - holes;
            let mut dimensions = *faults;
            for part in 0..8 {
                let mut holes = Vector::zero(column);
                for direction in &*directions {
                    holes = holes.increment_unless(direction.part(part).nonzero());
                }
                let found = count(rank, holes);
                let [expanded, chains] = [
                    count(symbols + pivots, in_span.part(part)),
                    count(pivots, in_images.part(part)),
                ];
                let shortfall = chains - (expanded - chains - chains);
                let oversized = Vector::zero(column)
                    .xor_where(shortfall.negative(), Vector::splat(column, oversized))
                    .clear_where(faults.part(part).nonzero());
                let faults = faults.part(part) | shortfall | chains ^ found;
                for direction in &mut *directions {
                    direction.set_part(
                        part,
                        (direction.part(part) >> lift).clear_where(faults.nonzero()),
                    );
                }
                dimensions.set_part(part, found | refusals(faults) | oversized);
            }
            Found::new(dimensions)
        })
    }
}

/// Adds a `row` to those that are `sorted`, after a `count` of others. Once all places are taken, the least drops out.
#[inline(always)]
fn insert<I: Isa>(row: Row<I>, count: usize, sorted: &mut [Row<I>]) {
    let mut row = comparable(row);
    let (taken, free) = sorted.split_at_mut(count.min(sorted.len()));
    for place in taken {
        each!(part, {
            let [a, b] = [row.part(part), place.part(part)];
            place.set_part(part, a.max(b));
            row.set_part(part, a.min(b));
        });
    }
    if let [place, ..] = free {
        *place = row;
    }
}
