//! The directions and the coordinates at t = 1.
//!
//! Usually the symbols span all of S = V_d·E, for the support E and V_d = ⟨1, x, …, x^(d−1)⟩. A direction is then a sum
//! of symbols whose product with x^(d−1) is a sum of symbols too. So one elimination of those products gives E, with no
//! expansion and no chain of intersections.
//!
//! Most of that work needs only a *window*: the highest 32 bits of each symbol, in lanes of half the width. A window
//! may suggest a false direction, so two steps take every bit:
//!
//! ```text
//! on every bit     T = a triangular basis of S                                  at most d·r rows
//! in the window    for each row of T:  its image = x^(d−1) times it, modulo S
//!                  eliminate the images, with tags that name their rows         at most (d−1)·r pivots
//!                  E = the sums of T that the vanished images name              at most r rows
//! on every bit     check that x·E, …, x^(d−1)·E lie in S
//! in the window    cancel each symbol against the products of E and V_d         its coordinates
//!
//! accept E if there were (d−1)·dim E pivots, and d·dim E independent products, and as many rows of T
//! ```
//!
//! A lane of lower rank has zeros among its rows. The steps whose rows stay in registers are in [`shapes`].

use super::shapes::{self, Windows};
use super::{Found, Narrow, Wide, comparable_remainder, refusals, serves};
use crate::arch::{Isa, Lane, LaneSet, unrolls};
use crate::blocks::Block;
use crate::blocks::zips::{place, unzip, widen};
use crate::inlined::Zipped;
use crate::lanes::{Column, Layout, Short, TimesX, Vector, comparable, row};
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
    /// The syndrome, which becomes the directions and their products.
    syndrome: Vec<Vector<S>>,
    span: Vec<Vector<S>>,
    /// Not zero where the span lacks a symbol.
    faults: Vector<S>,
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
        shapes::highest_rank(self.windows.d)
            .min(self.wide.syndrome.len().saturating_sub(1) / self.windows.d)
    }

    /// Tries `syndromes` that are zero except in some `words`. It sets the first `rank` symbols of `directions`.
    ///
    /// Those of an accepted word span the paper's candidate, and their products are a basis of its syndrome's span. Bit
    /// `u * d + v` of each symbol of `coordinates` is then that of the syndrome's symbol at x^v times direction u. That
    /// block needs room for three more symbols.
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
        match const { unrolls::<I>(1) } && self.wide.modulus.degree <= Narrow::<I>::MOST_BITS {
            true => self.narrow.find(windows, rank, syndromes, words, directions),
            false => self.wide.find(windows, rank, syndromes, words, directions),
        }
        windows.express(rank, words, coordinates)
    }
}

impl<S: Layout> Whole<S> {
    fn new(layout: S, modulus: Modulus<1>, symbols: usize) -> Self {
        let zero = Vector::zero(layout);
        Self {
            modulus,
            syndrome: vec![zero; symbols],
            span: vec![zero; shapes::MOST_ROWS],
            faults: zero,
        }
    }

    /// Finds the directions, and gives the `windows` their products.
    #[inline]
    fn find(
        &mut self,
        windows: &mut Windows<S::Isa>,
        rank: usize,
        syndromes: &Block<S::Isa>,
        words: LaneSet,
        directions: &mut Block<S::Isa>,
    ) {
        let (layout, spanned) = (self.faults.layout(), windows.d * rank);
        self.load(syndromes, windows);
        shapes::triangulate(&self.syndrome, words, &mut self.span[..spanned], &mut self.faults);
        self.cut(spanned, windows);
        windows.relate(rank, S::Lane::BITS / 32, words);
        self.multiply(rank, windows);
        directions.set_from_lanes::<S, 1>(layout, 0..rank, self.syndrome.as_chunks().0, 0);
    }

    /// Moves `syndromes` into lanes, and gives the `windows` their symbols.
    #[inline]
    fn load(&mut self, syndromes: &Block<S::Isa>, windows: &mut Windows<S::Isa>) {
        let (layout, bytes, count) = (self.faults.layout(), syndromes.bytes(), self.syndrome.len());
        let (planes, lift) = (syndromes.planes(0..count), S::Lane::BITS - self.modulus.degree);
        let (rows, windows) = (&mut self.syndrome[..], &mut windows.symbols[..count]);
        vectorized!(
            layout.isa(),
            specialized!(bytes <= S::Lane::BITS / 8, {
                let narrow = Short::new(layout.isa());
                for index in 0..count {
                    // SAFETY: the planes are those of `count` symbols, and there are as many rows and windows.
                    let (planes, row, window) = unsafe {
                        (
                            planes.get_unchecked(index * bytes..(index + 1) * bytes),
                            rows.get_unchecked_mut(index),
                            windows.get_unchecked_mut(index),
                        )
                    };
                    // A narrow lane has only one half, which `join` takes for the high one.
                    let [[low], ..] = widen(narrow, planes);
                    let [[high], ..] =
                        widen(narrow, planes.get(S::Lane::BITS / 8 - 4..).unwrap_or_default());
                    *row = join(layout, [&high, &low]);
                    [*window, _] = halves(row, lift);
                }
            })
        )
    }

    /// Cuts a number of `rows` of the span into their highest 32 bits and the rest, and counts those that are zero.
    #[inline]
    fn cut(&self, rows: usize, windows: &mut Windows<S::Isa>) {
        vectorized!(self.faults.layout().isa(), {
            let lift = S::Lane::BITS - self.modulus.degree;
            let (span, cut) = (&self.span[..rows], &mut windows.span[..rows]);
            let mut holes = Vector::zero(windows.holes.layout());
            for index in 0..rows {
                let [high, low] = halves(&span[index], lift);
                cut[index][0] = high;
                if const { S::Lane::BITS == 64 } {
                    cut[index][1] = low;
                }
                holes = holes.increment_unless((high | low).nonzero());
            }
            windows.holes = holes;
        })
    }

    /// Joins the directions, gives the `windows` their products, and refuses the words where one lies outside the span.
    #[inline]
    fn multiply(&mut self, rank: usize, windows: &mut Windows<S::Isa>) {
        let layout = self.faults.layout();
        vectorized!(layout.isa(), {
            let (d, lift) = (windows.d, S::Lane::BITS - self.modulus.degree);
            let times_x = TimesX::new(Column::<S>::new(layout.isa()), &self.modulus);
            let (span, mut cut) = (&self.span[..d * rank], &mut windows.products[..]);
            // The syndrome's rows are free to hold the directions, and then their other products.
            let (directions, left) = self.syndrome[..d * rank].split_at_mut(rank);
            let mut products = &mut *left;
            for (direction, [high, low]) in
                directions.iter_mut().zipped(&windows.directions[..rank])
            {
                let mut product = join(layout, [high, low]) >> lift;
                let [window, later @ ..] = cut else { break };
                (*direction, *window, cut) = (product, *high, later);
                for _ in 1..d {
                    let ([place, rest @ ..], [window, later @ ..]) = (products, cut) else {
                        unreachable!("each product has its rows")
                    };
                    unrolled!(
                        part < S::PARTS,
                        product.set_part(part, times_x.apply(&[product.part(part)])[0])
                    );
                    (*place, *window, products, cut) =
                        (product, halves(&product, lift)[0], rest, later);
                }
            }
            for product in &mut *left {
                *product = comparable_remainder(comparable(*product), [span]);
            }
            let faults = comparable(row::union_of(layout, left)) | self.faults;
            windows.dimensions =
                windows.dimensions | halves(&refusals(faults), S::Lane::BITS - 32)[0];
        })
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
            [halves[1].parts[part], halves[0].parts[part]] =
                unzip(isa, row.parts[2 * part], row.parts[2 * part + 1]);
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
