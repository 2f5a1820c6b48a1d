//! Binary matrices times words that move into lanes on the way, by the method of the four Russians.
//!
//! A store costs more than a sum. So symbols go from their transpose straight into the tables, and
//! the terms of a row are added in registers.

use crate::multiplier::shift_up;
use crate::row::{self, Row};
use crate::sum_table::{GROUP, GROUPS, PANEL, SumTable, cut_panels};
use crate::transpose::{Sources, prefetch};
use crate::{Isa, LaneSet, MAX_LANES, Modulus, Vector, vectorized};

/// Bytes in a common first-level data cache.
const CACHE: usize = 32 << 10;

/// Room for the symbols that are read together, on any backend.
type Strip<I, const L: usize> = [Row<I, L>; 2 * GROUP];

/// What multiplying a group of words showed.
pub struct Screened {
    /// The lanes whose product is not zero.
    pub nonzero: LaneSet,
    /// The lanes with a symbol too large for the field. Their products mean nothing.
    pub oversized: LaneSet,
}

/// The matrix Σ x^v·M_v over GF(2^m), for binary matrices M_v.
#[derive(Clone)]
pub struct LaneMatrix<I: Isa, const L: usize> {
    isa: I,
    modulus: Modulus<L>,
    terms: usize,
    rows: usize,
    columns: usize,
    /// For each panel of columns, each row, and each M_v from the highest down: its bits.
    lines: Vec<u32>,
    /// One for each limb.
    tables: Vec<SumTable<I>>,
}

impl<I: Isa, const L: usize> LaneMatrix<I, L> {
    /// Columns in a panel. Long symbols take fewer, to keep their tables in the first-level cache.
    const PANEL: usize = if L * size_of::<SumTable<I>>() < CACHE { PANEL } else { PANEL / 2 };
    /// Symbols that are read together, to make whole groups and whole squares of registers.
    const STRIP: usize = I::WIDTH.next_multiple_of(GROUP);

    /// `entry(v, row, column)` is an entry of M_v. No size may be zero.
    pub fn new(
        isa: I,
        modulus: Modulus<L>,
        (terms, rows, columns): (usize, usize, usize),
        entry: impl Fn(usize, usize, usize) -> bool,
    ) -> Self {
        let lines = cut_panels(Self::PANEL, (rows * terms, columns), |line, column| {
            entry(terms - 1 - line % terms, line / terms, column)
        });
        let tables = vec![SumTable::new(isa); L];
        Self { isa, modulus, terms, rows, columns, lines, tables }
    }

    /// Sets each lane of `products` to the matrix times word `indices[lane]` of `words`.
    pub fn apply(
        &mut self,
        words: &[u64],
        indices: &[usize; MAX_LANES],
        products: &mut [Row<I, L>],
    ) -> Screened {
        let (isa, length, lanes) = (self.isa, self.columns * L, Vector::<I>::LANES);
        vectorized!(isa, {
            let (mut last_limbs, mut union) = (Vector::zero(isa), Vector::zero(isa));
            for panel in 0..self.columns.div_ceil(Self::PANEL) {
                let first = panel * Self::PANEL;
                let width = Self::PANEL.min(self.columns - first);
                let sources = Sources::new(isa, (&words[first * L..], length), indices, width * L);
                // The next group most likely follows this one. Each panel asks for its share of it.
                let ahead = words.get((indices[0] + lanes) * length + lanes * first * L..);
                last_limbs = last_limbs | self.tabulate(&sources, width, ahead.unwrap_or_default());
                // Constant counts unroll the lookups, and loops of one or two terms.
                union = match (width.div_ceil(2 * GROUP), self.terms) {
                    (1, terms) => self.multiply::<2>(panel, terms, products),
                    (2, terms) => self.multiply::<4>(panel, terms, products),
                    (3, terms) => self.multiply::<6>(panel, terms, products),
                    (_, 1) => self.multiply::<GROUPS>(panel, 1, products),
                    (_, 2) => self.multiply::<GROUPS>(panel, 2, products),
                    (_, terms) => self.multiply::<GROUPS>(panel, terms, products),
                };
            }
            let oversized = last_limbs.test(Vector::splat(isa, self.modulus.excess())).to_set();
            Screened { nonzero: union.nonzero().to_set(), oversized }
        })
    }

    /// Fills the tables from `width` symbols, and prefetches as many limbs of `ahead` as it reads.
    ///
    /// Returns the union of the symbols' last limbs.
    #[inline(always)]
    fn tabulate(&mut self, sources: &Sources<I>, width: usize, ahead: &[u64]) -> Vector<I> {
        let (whole, rest) = (width / Self::STRIP, width % Self::STRIP);
        let mut union = Vector::zero(self.isa);
        // Whole strips have a constant length, which keeps them in registers.
        for index in 0..whole {
            union = union | self.tabulate_strip(sources, (index, Self::STRIP), ahead);
        }
        if rest > 0 {
            union = union | self.tabulate_strip(sources, (whole, rest), ahead);
        }
        union
    }

    #[inline(always)]
    fn tabulate_strip(
        &mut self,
        sources: &Sources<I>,
        (index, width): (usize, usize),
        ahead: &[u64],
    ) -> Vector<I> {
        let (first, lanes) = (index * Self::STRIP * L, Vector::<I>::LANES);
        if let Some(next) = ahead.get(lanes * first..lanes * (first + width * L)) {
            prefetch(next);
        }
        let mut strip: Strip<I, L> = [row::zero(self.isa); _];
        sources.read(first, strip[..width].as_flattened_mut());
        let (tables, mut union) = (&mut self.tables[..L], Vector::zero(self.isa));
        for (group, [a, b, c, d]) in strip[..Self::STRIP].as_chunks().0.iter().enumerate() {
            let group = index * (Self::STRIP / GROUP) + group;
            for limb in 0..L {
                tables[limb].set(group, [a[limb], b[limb], c[limb], d[limb]]);
            }
            union = union | a[L - 1] | b[L - 1] | c[L - 1] | d[L - 1];
        }
        union
    }

    /// Adds a panel's share to each product, by Horner's rule in x. Returns the products' union.
    #[inline(always)]
    fn multiply<const N: usize>(
        &self,
        panel: usize,
        terms: usize,
        products: &mut [Row<I, L>],
    ) -> Vector<I> {
        let (isa, modulus, tables) = (self.isa, self.modulus, &self.tables[..L]);
        let (top_bit, wrapped) =
            (Vector::splat(isa, modulus.top_bit()), row::splat(isa, modulus.limbs));
        assert_eq!(products.len(), self.rows);
        let lines = &self.lines[panel * self.rows * terms..][..self.rows * terms];
        let mut union = Vector::zero(isa);
        for (product, lines) in products.iter_mut().zip(lines.chunks_exact(terms)) {
            let mut total = row::zero::<I, L>(isa);
            for (term, &line) in lines.iter().enumerate() {
                for limb in 0..L {
                    total[limb] ^= tables[limb].sum::<N>(line);
                }
                if term + 1 == terms {
                    break;
                }
                total = shift_up(&total, top_bit, &wrapped);
            }
            if panel > 0 {
                for limb in 0..L {
                    total[limb] ^= product[limb];
                }
            }
            (*product, union) = (total, union | row::union(&total));
        }
        union
    }
}
