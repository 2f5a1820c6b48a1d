//! Coordinates of symbols that are already known to lie in the span of a basis.
//!
//! The usual way is elimination with tags, at the full length of the symbols. Two facts save most of
//! that work.
//!
//! First, if the basis is still independent when it is cut down to a few of its bits, those bits
//! alone determine the coordinates. That stretch of bits is the *window*. It is the lowest 31 bits
//! for a small basis, and otherwise the lowest 64.
//!
//! Second, the tags need no room of their own. Basis row j is made to take its pivot above bit j.
//! No later test looks at bit j, since later pivots lie higher still. So row j can carry its tag
//! there, as a flipped bit called its *mark*. A symbol of the span then cancels against the basis in
//! every bit, and what is left is the sum of the marks: its coordinates.
//!
//! ```text
//! for each basis row j:                bit  7 6 5 4 3 2 1 0
//!     clear the earlier pivots       row 0  . . . . . P . M      P  the pivot
//!     pivot = lowest bit above j     row 1  . . . P . 0 M .      M  the mark, flipped
//!     flip bit j                     row 2  . . . 0 P M . .      0  a cleared pivot
//!
//! for each symbol, and each basis row j:
//!     add the row if the symbol has its pivot
//! ```
//!
//! In the picture, the mark of row 2 lies on the pivot of row 0. That does no harm, because row 0
//! has had its turn before row 2 is added.
//!
//! A short basis takes each row's highest bit as its pivot instead, because a step is then only
//! min(x, x ^ row). Pivots and marks no longer share bits, so that needs a window of twice the length.
//!
//! A basis row with no bit above j gets no pivot. The basis may then still be independent at full
//! length, so the window gives no answer, and the caller falls back to tags.

use super::zips::counts;
use super::{Block, Counts};
use crate::arch::{Isa, Lane, LaneSet, unrolls};
use crate::inlined::Zipped;
use crate::lanes::comparable;
use crate::lanes::{Layout, Row, Short, Vector, row};
use crate::vectorized;

/// Bits to spare, with which a random basis is dependent in a window about once in 2,000 times.
const MARGIN: usize = 15;

/// Finds coordinates from the lowest bits of symbols.
#[derive(Clone)]
pub struct Window<I: Isa> {
    narrow: InLanes<I, u32>,
    wide: InLanes<I, u64>,
}

/// A basis in each word of a block. Some of its symbols may be zero, and take no part.
#[derive(Clone, Copy)]
pub struct WindowBasis<'a, I: Isa> {
    /// Its symbols.
    pub block: &'a Block<I>,
    /// The number of those.
    pub length: usize,

    /// The words that may have any.
    pub words: LaneSet,
}

impl<I: Isa> Window<I> {
    /// Serves a number of `symbols` in each word, each of `bits` bits.
    pub fn new(isa: I, symbols: usize, bits: usize) -> Self {
        Self { narrow: InLanes::new(isa, symbols, bits), wide: InLanes::new(isa, symbols, bits) }
    }

    /// Sets bit j of each symbol of `coordinates` to the coordinate of that of `symbols` at basis row j.
    ///
    /// Returns the rank that each basis has in the window, or zeros for one that is too long. The coordinates mean nothing
    /// unless that is the number of its rows that are not zero. Nor do higher bits, or any where a symbol is outside the span.
    pub fn solve(
        &mut self,
        basis: WindowBasis<'_, I>,
        symbols: &Block<I>,
        coordinates: &mut Block<I>,
    ) -> Counts {
        if basis.length <= InLanes::<I, u32>::MOST_ROWS {
            self.narrow.solve(basis, symbols, coordinates)
        } else if basis.length <= InLanes::<I, u64>::MOST_ROWS {
            self.wide.solve(basis, symbols, coordinates)
        } else {
            [0; _]
        }
    }
}

/// Rows that stay in registers together, while the basis streams past them.
const TOGETHER: usize = 6;

/// A symbol of a group of words, and one register of that.
type Symbol<I, T> = Row<Short<I, T>, 1>;
type Part<I, T> = Vector<Short<I, T, 1>>;

/// A window in lanes of type `T`.
#[derive(Clone)]
struct InLanes<I: Isa, T: Lane> {
    layout: Short<I, T>,
    /// Short symbols move up by this, to where fewer of their bits fall below the marks.
    lift: usize,
    /// The symbols in a word.
    count: usize,
    /// Each has the rows of one group after another.
    basis: Vec<Symbol<I, T>>,
    symbols: Vec<Symbol<I, T>>,
    /// The marked basis of one register's words.
    marked: Vec<Marked<I, T>>,
}

#[derive(Clone, Copy)]
struct Marked<I: Isa, T: Lane> {
    row: Part<I, T>,
    pivot: Part<I, T>,
}

impl<I: Isa, T: Lane> InLanes<I, T> {
    const GROUPS: usize = Short::<I, T>::GROUPS;
    const BITS: usize = if T::BITS == 32 { 31 } else { 64 };
    const MOST_ROWS: usize = Self::BITS - MARGIN;
    /// The bits that [`Isa::xor_where_bit`] can test.
    const TESTABLE: u64 = if T::BITS == 32 { u32::MAX as u64 >> 1 } else { u64::MAX << 6 };
    /// The longest basis whose pivots are its highest bits, which fail about once in 3,000 times.
    /// SSE2 has no minimum of 32-bit lanes.
    const MOST_LEADING: usize = if T::BITS == 64 { 25 } else { 10 * unrolls::<I>(1) as usize };

    fn new(isa: I, count: usize, bits: usize) -> Self {
        let layout = Short::new(isa);
        let rows = |count: usize| vec![row::zero(layout); Self::GROUPS * count];
        let zero = Vector::zero(Short::new(isa));
        let marked = vec![Marked { row: zero, pivot: zero }; Self::MOST_ROWS];
        let lift = Self::BITS.saturating_sub(bits);
        Self { layout, lift, count, basis: rows(Self::MOST_ROWS), symbols: rows(count), marked }
    }

    fn solve(
        &mut self,
        basis: WindowBasis<'_, I>,
        symbols: &Block<I>,
        coordinates: &mut Block<I>,
    ) -> Counts {
        let Self { layout, count, .. } = *self;
        basis.block.to_lanes(layout, 0..basis.length, &mut self.basis);
        symbols.to_lanes(layout, 0..count, &mut self.symbols);
        let ranks = match basis.length <= Self::MOST_LEADING {
            true => self.cancel_all::<true>(basis.length, basis.words),
            false => self.cancel_all::<false>(basis.length, basis.words),
        };
        coordinates.set_from_lanes(layout, 0..count, &self.symbols, count);
        ranks
    }

    /// Marks a basis of `length` rows, and cancels the symbols against it. Returns each word's number of pivots.
    ///
    /// If it `LEADS`, pivots are the highest bits.
    fn cancel_all<const LEADS: bool>(&mut self, length: usize, words: LaneSet) -> Counts {
        let Self { layout, lift, count, ref basis, ref mut symbols, ref mut marked } = *self;
        vectorized!(layout.isa(), {
            let marked = &mut marked[..length];
            let mut ranks = [row::zero(layout); 2];
            let mut registers = 0..;
            for (basis, symbols) in
                basis.chunks_exact(length).zipped(symbols.chunks_exact_mut(count))
            {
                for (part, register) in (0..Short::<I, T>::PARTS).zipped(&mut registers) {
                    if words & Short::<I, T, 1>::words(register, LaneSet::MAX) == 0 {
                        continue;
                    }
                    let (cut, mut pivots) =
                        (Cut::<LEADS> { part, lift }, Vector::zero(Short::new(layout.isa())));
                    // The short batch goes first, where no earlier rows stream past it.
                    let head = (length - 1) % TOGETHER + 1;
                    cut.mark(&basis[..head], &mut marked[..head], &mut pivots);
                    for end in (head + TOGETHER..length + 1).step_by(TOGETHER) {
                        cut.mark(&basis[end - TOGETHER..end], &mut marked[..end], &mut pivots)
                    }
                    let rest = cut.cancel::<I, T, 8>(marked, symbols);
                    let rest = cut.cancel::<I, T, 2>(marked, rest);
                    cut.cancel::<I, T, 1>(marked, rest);
                    ranks[register / Short::<I, T>::PARTS][0].set_part(part, pivots);
                }
            }
            counts(layout, &ranks)
        })
    }
}

/// The window of one `part` of each symbol, and the steps on it.
#[derive(Clone, Copy)]
struct Cut<const LEADS: bool> {
    part: usize,
    lift: usize,
}

impl<const LEADS: bool> Cut<LEADS> {
    /// Lanes that are to be compared keep only the bits of a short symbol, [`comparable`].
    #[inline(always)]
    fn of<I: Isa, T: Lane>(self, [symbol]: &Symbol<I, T>) -> Part<I, T> {
        let lifted = symbol.part(self.part) << self.lift;
        if LEADS { comparable(lifted >> (T::BITS - Short::<I, T>::MOST_BITS)) } else { lifted }
    }

    /// Makes a few `rows` the last of `marked`, whose others are finished. Counts their `pivots`.
    #[inline(always)]
    fn mark<I: Isa, T: Lane>(
        self,
        rows: &[Symbol<I, T>],
        marked: &mut [Marked<I, T>],
        pivots: &mut Part<I, T>,
    ) {
        let layout = pivots.layout();
        let first = marked.len() - rows.len();
        let (earlier, later) = marked.split_at_mut(first);
        let mut batch = [Vector::zero(layout); TOGETHER];
        unrolled!(i < TOGETHER, batch[i] = self.of(&rows[i.min(rows.len() - 1)]));
        Self::clear_pivots(earlier, &mut batch);
        unrolled!(i < TOGETHER, {
            let Some(marked) = later.get_mut(i) else { return };
            let plain = if LEADS { comparable(batch[i]) } else { batch[i] };
            let allowed = if LEADS { u64::MAX } else { InLanes::<I, T>::TESTABLE };
            let above = plain & Vector::splat(layout, !1 << first << i & allowed);
            let mut row = plain ^ Vector::splat(layout, 1 << first << i);
            if LEADS || T::BITS == 64 {
                row = Vector::zero(layout).xor_where(above.nonzero(), row);
            }
            *marked = Marked { row, pivot: above.lowest_bit() };
            *pivots = pivots.increment_where(above.nonzero());
            Self::clear_pivots(&[*marked], &mut batch[i + 1..]);
        });
    }

    /// Cancels `symbols` against a `basis`, `N` at a time. Returns those that are left over.
    #[inline(always)]
    fn cancel<'a, I: Isa, T: Lane, const N: usize>(
        self,
        basis: &[Marked<I, T>],
        symbols: &'a mut [Symbol<I, T>],
    ) -> &'a mut [Symbol<I, T>] {
        let (batches, rest) = symbols.as_chunks_mut::<N>();
        for symbols in batches {
            let mut batch = [basis[0].row; N];
            for i in 0..N {
                batch[i] = self.of(&symbols[i]);
            }
            Self::clear_pivots(basis, &mut batch);
            for i in 0..N {
                symbols[i][0].set_part(self.part, batch[i]);
            }
        }
        rest
    }

    #[inline(always)]
    fn clear_pivots<I: Isa, T: Lane>(basis: &[Marked<I, T>], batch: &mut [Part<I, T>]) {
        for &Marked { row, pivot } in basis {
            for x in &mut *batch {
                *x = if LEADS { x.min(*x ^ row) } else { x.xor_where_bit(*x, pivot, row) };
            }
        }
    }
}
