//! Syndromes of words that move into lanes on the way, by the method of the four Russians.
//!
//! A store costs more than a sum. So symbols go from their transpose straight into the tables, and
//! the terms of a row are added in registers:
//!
//! ```text
//! for each panel of 16 or 32 columns:
//!     move those symbols into lanes, and tabulate the sums of each four
//!     for each row:
//!         total = 0
//!         for each M_v, from the highest down:  total = x·total + a lookup for each four columns
//!         add total to the row's product
//! ```
//!
//! Loads and stores bound this. Symbols of up to 32 bits are [packed](Vector::pack), which halves both.

use super::{PolynomialMatrix, Screened};
use crate::arch::{prefetch, unrolls};
use crate::gf2::BLOCK;
use crate::gf2::sum_table::{GROUP, GROUPS, Line, PANEL, SumTable, cut_panels};
use crate::gf2m::modulus::TimesX;
use crate::lanes::Sources;
use crate::{Isa, LinearMap, MAX_LANES, Modulus, Row, Strided, Vector, gather, row, vectorized};

/// Bytes in a common first-level data cache.
const CACHE: usize = 32 << 10;

/// Room for the symbols that are read together, on any backend.
type Strip<I, const L: usize> = [Row<I, L>; 2 * GROUP];

/// For each panel of `width` columns, each row, and each M_v from the highest down: its bits.
fn cut_lines(matrix: PolynomialMatrix<'_>, width: usize) -> Vec<Line> {
    let PolynomialMatrix { terms, rows, columns, entry } = matrix;
    let in_line = |line: usize, column| entry(terms - 1 - line % terms, line / terms, column);
    cut_panels(width, rows * terms, columns, &in_line)
}

/// A [`PolynomialMatrix`] laid out for tables of sums.
#[derive(Clone)]
pub struct LaneMatrix<I: Isa, const L: usize> {
    isa: I,
    modulus: Modulus<L>,
    terms: usize,
    rows: usize,
    columns: usize,
    /// See [`cut_lines`].
    lines: Vec<Line>,
    /// One for each limb.
    tables: Vec<SumTable<I>>,
    conversion: Option<Conversion<I, L>>,
}

/// A map that each symbol goes through first, and room for a panel of them.
#[derive(Clone)]
struct Conversion<I: Isa, const L: usize> {
    map: LinearMap<L>,
    symbols: Vec<Row<I, L>>,
}

impl<I: Isa, const L: usize> LaneMatrix<I, L> {
    /// Columns in a panel. Long symbols take fewer, to keep their tables in the first-level cache.
    const PANEL: usize = if L * size_of::<SumTable<I>>() < CACHE { PANEL } else { PANEL / 2 };
    /// Symbols that are read together, to make whole groups and whole squares of registers.
    const STRIP: usize = I::WIDTH.next_multiple_of(GROUP);

    /// Lays `matrix` out.
    pub fn new(isa: I, modulus: Modulus<L>, matrix: PolynomialMatrix<'_>) -> Self {
        let PolynomialMatrix { terms, rows, columns, .. } = matrix;
        let lines = cut_lines(matrix, Self::PANEL);
        let tables = vec![SumTable::new(isa); L];
        Self { isa, modulus, terms, rows, columns, lines, tables, conversion: None }
    }

    /// Makes it multiply the images of a word's symbols under `map`, if there is one.
    pub fn after(self, map: Option<LinearMap<L>>) -> Self {
        let symbols = vec![row::zero(self.isa); Self::PANEL];
        Self { conversion: map.map(|map| Conversion { map, symbols }), ..self }
    }

    /// Sets each lane of `products` to the matrix times word `indices[lane]` of `words`.
    pub fn apply(
        &mut self,
        words: &[u64],
        indices: &[usize; MAX_LANES],
        products: &mut [Row<I, L>],
    ) -> Screened {
        if const { L == 1 && unrolls::<I>(L) } && self.modulus.degree <= 32 {
            self.apply_as::<true>(words, indices, products)
        } else {
            self.apply_as::<false>(words, indices, products)
        }
    }

    fn apply_as<const PACKED: bool>(
        &mut self,
        words: &[u64],
        indices: &[usize; MAX_LANES],
        products: &mut [Row<I, L>],
    ) -> Screened {
        let isa = self.isa;
        let stride = self.columns * L;
        let lanes = Vector::<I>::LANES;
        vectorized!(isa, {
            let mut last_limbs = Vector::zero(isa);
            let mut union = Vector::zero(isa);
            for panel in 0..self.columns.div_ceil(Self::PANEL) {
                let first = panel * Self::PANEL;
                let width = Self::PANEL.min(self.columns - first);
                let symbols = Strided { limbs: &words[first * L..], stride };
                // The next group most likely follows this one. Each panel asks for its share of it.
                let ahead = words.get((indices[0] + lanes) * stride + lanes * first * L..);
                let ahead = ahead.unwrap_or_default();
                last_limbs = last_limbs
                    | match self.conversion {
                        None => self.tabulate::<PACKED>(
                            &Sources::new(isa, symbols, indices, width * L),
                            width,
                            ahead,
                        ),
                        Some(_) => self.tabulate_images::<PACKED>(symbols, indices, width, ahead),
                    };
                union = self.multiply_panel::<PACKED>(panel, width, products);
            }
            let oversized = last_limbs.test(Vector::splat(isa, self.modulus.excess())).to_set();
            Screened { nonzero: union.nonzero().to_set(), oversized }
        })
    }

    /// Fills the tables from `width` symbols, and prefetches as many limbs of `ahead` as it reads.
    ///
    /// Returns the union of the symbols' last limbs.
    #[inline(always)]
    fn tabulate<const PACKED: bool>(
        &mut self,
        sources: &Sources<I>,
        width: usize,
        ahead: &[u64],
    ) -> Vector<I> {
        let whole = width / Self::STRIP;
        let rest = width % Self::STRIP;
        let mut union = Vector::zero(self.isa);
        // Whole strips have a constant length, which keeps them in registers.
        for index in 0..whole {
            union = union | self.tabulate_strip::<PACKED>(sources, index, Self::STRIP, ahead);
        }
        if rest > 0 {
            union = union | self.tabulate_strip::<PACKED>(sources, whole, rest, ahead);
        }
        union
    }

    /// [`Self::tabulate`] for symbols that go through the conversion.
    fn tabulate_images<const PACKED: bool>(
        &mut self,
        words: Strided<'_>,
        indices: &[usize; MAX_LANES],
        width: usize,
        ahead: &[u64],
    ) -> Vector<I> {
        let Self { isa, ref mut tables, ref mut conversion, .. } = *self;
        let Conversion { map, symbols } = conversion.as_mut().expect("the caller has looked");
        gather(isa, words, indices, symbols[..width].as_flattened_mut());
        vectorized!(isa, {
            let mut ahead = ahead.chunks(Vector::<I>::LANES * BLOCK * L);
            let mut union = Vector::zero(isa);
            for block in symbols[..width].chunks_mut(BLOCK) {
                prefetch(ahead.next().unwrap_or_default());
                for symbol in &*block {
                    union = union | symbol[L - 1];
                }
                map.apply(isa, block);
            }
            let groups = &symbols.as_chunks().0[..width.div_ceil(GROUP)];
            for (group, [a, b, c, d]) in groups.iter().enumerate() {
                for limb in 0..L {
                    set::<I, PACKED>(
                        &mut tables[limb],
                        group,
                        [a[limb], b[limb], c[limb], d[limb]],
                    );
                }
            }
            union
        })
    }

    #[inline(always)]
    fn tabulate_strip<const PACKED: bool>(
        &mut self,
        sources: &Sources<I>,
        index: usize,
        width: usize,
        ahead: &[u64],
    ) -> Vector<I> {
        let first = index * Self::STRIP * L;
        let lanes = Vector::<I>::LANES;
        if let Some(next) = ahead.get(lanes * first..lanes * (first + width * L)) {
            prefetch(next);
        }
        let mut strip: Strip<I, L> = [row::zero(self.isa); _];
        sources.read(first, strip[..width].as_flattened_mut());
        let tables = &mut self.tables[..L];
        let mut union = Vector::zero(self.isa);
        for (group, [a, b, c, d]) in strip[..Self::STRIP].as_chunks().0.iter().enumerate() {
            let group = index * (Self::STRIP / GROUP) + group;
            for limb in 0..L {
                set::<I, PACKED>(&mut tables[limb], group, [a[limb], b[limb], c[limb], d[limb]]);
            }
            union = union | a[L - 1] | b[L - 1] | c[L - 1] | d[L - 1];
        }
        union
    }

    /// Adds the share of a panel of `width` columns to each product. Returns the products' union.
    #[inline(always)]
    fn multiply_panel<const PACKED: bool>(
        &self,
        panel: usize,
        width: usize,
        products: &mut [Row<I, L>],
    ) -> Vector<I> {
        // Constant counts unroll the lookups, and loops of one or two terms.
        let groups = width.div_ceil(GROUP);
        if const { unrolls::<I>(L) && !PACKED } && groups <= 2 {
            self.multiply::<2, PACKED>(panel, self.terms, products)
        } else if const { Self::PANEL < PANEL } || groups <= 4 {
            self.multiply::<4, PACKED>(panel, self.terms, products)
        } else if const { !unrolls::<I>(L) || PACKED } {
            self.multiply::<GROUPS, PACKED>(panel, self.terms, products)
        } else {
            match (groups, self.terms) {
                (..=6, terms) => self.multiply::<6, PACKED>(panel, terms, products),
                (_, 1) => self.multiply::<GROUPS, PACKED>(panel, 1, products),
                (_, 2) => self.multiply::<GROUPS, PACKED>(panel, 2, products),
                (_, terms) => self.multiply::<GROUPS, PACKED>(panel, terms, products),
            }
        }
    }

    /// [`Self::multiply_panel`] with `N` lookups for each term.
    #[inline(always)]
    fn multiply<const N: usize, const PACKED: bool>(
        &self,
        panel: usize,
        terms: usize,
        products: &mut [Row<I, L>],
    ) -> Vector<I> {
        let isa = self.isa;
        let tables = &self.tables[..L];
        let times_x = TimesX::new(isa, &self.modulus);
        assert_eq!(products.len(), self.rows);
        let lines = &self.lines[panel * self.rows * terms..][..self.rows * terms];
        let mut union = Vector::zero(isa);
        for (product, lines) in products.iter_mut().zip(lines.chunks_exact(terms)) {
            let mut total = row::zero::<I, L>(isa);
            for (term, line) in lines.iter().enumerate() {
                for limb in 0..L {
                    total[limb] ^= match PACKED {
                        true => Vector::unpack(isa, tables[limb].first_part_of_sum::<N>(line)),
                        false => tables[limb].sum::<N>(line),
                    };
                }
                if term + 1 == terms {
                    break;
                }
                total = times_x.apply(&total);
            }
            if panel > 0 {
                for limb in 0..L {
                    total[limb] ^= product[limb];
                }
            }
            *product = total;
            union = union | row::union(&total);
        }
        union
    }
}

/// Tabulates one group of symbols, in the first register of each entry if they are `PACKED`.
#[inline(always)]
fn set<I: Isa, const PACKED: bool>(
    table: &mut SumTable<I>,
    group: usize,
    mut symbols: [Vector<I>; GROUP],
) {
    if !PACKED {
        return table.set(group, symbols);
    }
    for symbol in &mut symbols {
        // An oversized symbol must not spill into another word's half.
        symbol.parts[0] = (*symbol & Vector::splat(symbol.isa(), u32::MAX.into())).pack();
    }
    table.set_parts::<1>(group, symbols);
}
