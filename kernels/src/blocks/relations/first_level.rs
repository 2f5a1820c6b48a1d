//! The directions and the coordinates at t = 1.
//!
//! Usually the symbols span all of S = V_d·E, for the support E and V_d = ⟨1, x, …, x^(d−1)⟩. A direction is then a sum
//! of symbols whose product with x^(d−1) is a sum of symbols too. So one elimination of those products gives E, with no
//! expansion and no chain of intersections.
//!
//! Most of that work needs only a *window*: the highest 32 bits of each symbol, in lanes of half the width. A window
//! may suggest a false direction, so the first and the last step take every bit:
//!
//! ```text
//! on every bit     T = a triangular basis of S                                  at most d·r rows
//! in the window    for each row of T:  its image = x^(d−1) times it, modulo S
//!                  eliminate the images, with tags that name their rows         at most (d−1)·r pivots
//!                  E = the sums of T that the vanished images name              at most r rows
//!                  cancel each symbol against the products of E and V_d         its coordinates
//! on every bit     check that x·E, …, x^(d−1)·E lie in S
//!
//! accept E if there were (d−1)·dim E pivots, and d·dim E independent products, and as many rows of T
//! ```
//!
//! A lane of lower rank has zeros among its rows. The steps whose rows stay in registers are in [`shapes`].

use super::shapes::{self, Windows};
use super::{Found, Narrow, Wide, refusals, remainder, serves};
use crate::arch::{Isa, Lane, LaneSet, unrolls};
use crate::blocks::Block;
use crate::blocks::zips::{place, widen};
use crate::inlined::Zipped;
use crate::lanes::{Column, Layout, Short, TimesX, Vector, row};
use crate::vectorized;
use crate::words::Modulus;

/// Finds directions in one field, for one degree d and one length of syndrome.
#[derive(Clone)]
pub struct FirstLevel<I: Isa> {
    windows: Windows<I>,
    narrow: Whole<Narrow<I>>,
    wide: Whole<Wide<I>>,
}

/// The rows that have every bit.
#[derive(Clone)]
struct Whole<S: Layout> {
    modulus: Modulus<1>,
    syndrome: Vec<Vector<S>>,
    span: Vec<Vector<S>>,
    /// The number of rows of the span that are zero, or a refusal.
    holes: Vector<S>,
    directions: Vec<Vector<S>>,
}

impl<I: Isa> FirstLevel<I> {
    /// For a syndrome of a number of `symbols`, in the field of this `degree` and `modulus`, if it serves that.
    pub fn new(isa: I, degree: usize, modulus: &[u64], d: usize, symbols: usize) -> Option<Self> {
        let modulus = serves::<I>(degree).then(|| Modulus::new(degree, modulus))?;
        Some(Self {
            windows: Windows::new(isa, &modulus, d, symbols),
            narrow: Whole::new(Short::new(isa), modulus, symbols),
            wide: Whole::new(Short::new(isa), modulus, symbols),
        })
    }

    /// The highest rank that it can try.
    pub fn highest_rank(&self) -> usize {
        shapes::highest_rank(self.windows.d).min(self.wide.syndrome.len() / self.windows.d)
    }

    /// Tries `syndromes` that are zero except in some `words`. It sets the first `rank` symbols of `directions`.
    ///
    /// Those of an accepted word span the paper's candidate, and their products are a basis of its syndrome's span. Bit
    /// `u * d + v` of each symbol of `coordinates` is then that of the syndrome's symbol at x^v times direction u.
    pub fn find(
        &mut self,
        rank: usize,
        syndromes: &Block<I>,
        words: LaneSet,
        [directions, coordinates]: [&mut Block<I>; 2],
    ) -> Found {
        if const { !serves::<I>(1) } {
            unreachable!("such a backend has no kernel");
        }
        let windows = &mut self.windows;
        // SSE2 has no minimum of 32-bit lanes.
        let found =
            match const { unrolls::<I>(1) } && self.wide.modulus.degree <= Narrow::<I>::MOST_BITS {
                true => self.narrow.find(windows, rank, syndromes, words, directions),
                false => self.wide.find(windows, rank, syndromes, words, directions),
            };
        let (layout, symbols) = (Short::new(syndromes.isa()), self.wide.syndrome.len());
        coordinates.set_bits(windows.d * rank);
        coordinates.set_from_lanes::<Narrow<I>, 1>(
            layout,
            0..symbols,
            windows.symbols.as_chunks().0,
            0,
        );
        found
    }
}

impl<S: Layout> Whole<S> {
    fn new(layout: S, modulus: Modulus<1>, symbols: usize) -> Self {
        let holes = Vector::zero(layout);
        let rows = vec![holes; shapes::MOST_ROWS];
        Self {
            modulus,
            syndrome: vec![holes; symbols],
            span: rows.clone(),
            holes,
            directions: rows,
        }
    }

    #[inline]
    fn find(
        &mut self,
        windows: &mut Windows<S::Isa>,
        rank: usize,
        syndromes: &Block<S::Isa>,
        words: LaneSet,
        target: &mut Block<S::Isa>,
    ) -> Found {
        let Self { ref modulus, ref mut syndrome, ref mut span, ref mut holes, ref mut directions } =
            *self;
        let (layout, d) = (holes.layout(), windows.d);
        let (span, directions) = (&mut span[..d * rank], &mut directions[..rank]);
        let lift = S::Lane::BITS - modulus.degree;
        syndromes.to_lanes::<S, 1>(layout, 0..syndrome.len(), syndrome.as_chunks_mut().0);
        shapes::triangulate(syndrome, words, span, holes);
        let (span, whole, cut) = (&*span, &syndrome[..], &mut *windows);
        vectorized!(layout.isa(), {
            let (narrow, mut planes) = (Short::new(layout.isa()), syndromes.planes(0..whole.len()));
            for (window, symbol) in cut.symbols.iter_mut().zipped(whole) {
                *window =
                    match planes.split_off(..syndromes.bytes()).and_then(<[_]>::last_chunk::<4>) {
                        Some(highest) if const { S::Lane::BITS == 64 } => {
                            widen::<_, 1>(narrow, highest)[0][0]
                        }
                        _ => halves(symbol, S::Lane::BITS - 32)[0],
                    };
            }
            let [high, low] = &mut cut.span;
            for ((high, low), row) in high.iter_mut().zipped(low).zipped(span) {
                [*high, *low] = halves(row, lift);
            }
            [cut.dimensions, _] = halves(holes, S::Lane::BITS - 32);
        });
        windows.solve(rank, S::Lane::BITS / 32, words);
        let (joined, products) = (&mut *directions, &mut syndrome[..(d - 1) * rank]);
        let found = vectorized!(layout.isa(), {
            let times_x = TimesX::new(Column::<S>::new(layout.isa()), modulus);
            let [high, low] = &windows.directions;
            for ((high, low), direction) in high.iter().zipped(low).zipped(&mut *joined) {
                *direction = join(layout, [high, low]) >> lift;
            }
            // Each product follows from the one before. The syndrome's rows are free to hold them.
            for index in 0..products.len() {
                let (earlier, [product, ..]) = products.split_at_mut(index) else { break };
                let factor = joined.get(index).unwrap_or_else(|| &earlier[index - joined.len()]);
                unrolled!(
                    part < S::PARTS,
                    product.set_part(part, times_x.apply(&[factor.part(part)])[0])
                );
            }
            for product in &mut *products {
                *product = remainder(*product, [span]);
            }
            let faults = refusals(row::union_of(layout, products));
            Found::new(windows.dimensions | halves(&faults, S::Lane::BITS - 32)[0])
        });
        target.set_from_lanes::<S, 1>(layout, 0..rank, directions.as_chunks().0, 0);
        found
    }
}

/// The highest 32 bits of each lane of a `row` after a `lift`, and the bits below them.
#[inline(always)]
fn halves<S: Layout>(row: &Vector<S>, lift: usize) -> [Vector<Narrow<S::Isa>>; 2] {
    let isa = row.layout().isa();
    let row = *row << lift;
    let mut halves = [Vector::zero(Short::new(isa)); 2];
    for part in 0..4 {
        if const { S::Lane::BITS == 32 } {
            halves[0].parts[part] = row.parts[part];
        } else {
            let [first, second] = isa.zip::<u32>(row.parts[2 * part], row.parts[2 * part + 1]);
            let unzipped = isa.zip::<u32>(first, second);
            [halves[0].parts[part], halves[1].parts[part]] =
                [unzipped[place(1, 2)], unzipped[place(0, 2)]];
        }
    }
    halves
}

/// Undoes [`halves`], but not its lift.
#[inline(always)]
fn join<S: Layout>(layout: S, [high, low]: [&Vector<Narrow<S::Isa>>; 2]) -> Vector<S> {
    let mut row = Vector::zero(layout);
    for part in 0..4 {
        let halves = [low.parts[part], high.parts[part]];
        match const { S::Lane::BITS == 32 } {
            true => row.parts[part] = halves[1],
            false => {
                [row.parts[2 * part], row.parts[2 * part + 1]] =
                    layout.isa().zip::<u32>(halves[place(0, 2)], halves[place(1, 2)])
            }
        }
    }
    row
}
