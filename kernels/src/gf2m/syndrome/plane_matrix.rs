//! Syndromes of words that stay in the caller's planes, by the method of the four Russians.
//!
//! H is Σ g_v·H_v for a few binary matrices H_v. A binary matrix only adds symbols, so it acts on
//! each bit of them alone: on plane b of all rows. What remains is the product with g_v. If that is
//! x^v, the planes only move up by v. Any other factor is a binary matrix on the planes of a row.
//!
//! ```text
//! for each bit b, each panel of 32 rows, and each tile of a block:
//!     tabulate the sums of plane b of each four rows
//!     for each v:  look up H_v's rows, into plane b + v of the sum, or into plane b of part v
//! for each tile:  reduce the sum by the modulus, or add up the parts times their factors
//! ```
//!
//! The tiles of a block take turns, so that each plane is read in stretches of several cache lines.

use std::ops::Range;

use super::PolynomialMatrix;
use crate::gf2::sum_table::PANEL;
use crate::gf2m::plane_reduction::PlaneReduction;
use crate::{BitMatrix, Isa, Planes, SumTable, Vector, add_vectors, vectorized};

/// A block's products stay within this many bytes, and so in a common second-level cache.
const BLOCK_BYTES: usize = 160 << 10;
const MOST_TILES: usize = 4;

/// What the binary matrices of a [`PlaneMatrix`] are multiplied by.
pub enum TermFactors<'a> {
    /// 1, x, x², …, in the field with this modulus.
    PowersOfX(&'a [u64]),
    /// For each, the m×m matrix of its factor. The first may be left out, for a factor of 1.
    General(Vec<BitMatrix>),
}

#[derive(Clone)]
enum Sum {
    Shifted(PlaneReduction),
    /// The factors of the parts from the second on. The first receives the sum.
    Folded(Vec<BitMatrix>),
}

/// A matrix Σ g_v·M_v, and its products with a block of tiles.
#[derive(Clone)]
pub struct PlaneMatrix<I: Isa> {
    isa: I,
    degree: usize,
    terms: usize,
    rows: usize,
    columns: usize,
    /// M_0 above M_1, and so on.
    stacked: BitMatrix,
    sum: Sum,
    table: Box<SumTable<I>>,
    /// For each tile, `tile_length` vectors: its unreduced sum, or its parts.
    products: Vec<Vector<I>>,
    tile_length: usize,
}

impl<I: Isa> PlaneMatrix<I> {
    /// Lays `matrix` out, for symbols of `degree` bits.
    pub fn new(
        isa: I,
        degree: usize,
        matrix: PolynomialMatrix<'_>,
        factors: TermFactors<'_>,
    ) -> Self {
        let PolynomialMatrix { terms, rows, columns, .. } = matrix;
        let (sum, planes) = match factors {
            TermFactors::PowersOfX(modulus) => {
                (Sum::Shifted(PlaneReduction::new(degree, modulus)), degree + terms - 1)
            }
            TermFactors::General(maps) => {
                let parts = 1 + maps.len();
                (Sum::Folded(maps), parts * degree)
            }
        };
        let tile_length = planes * rows;
        let tiles = (BLOCK_BYTES / (degree * rows * size_of::<Vector<I>>())).clamp(1, MOST_TILES);
        Self {
            isa,
            degree,
            terms,
            rows,
            columns,
            stacked: matrix.stacked(),
            sum,
            table: Box::new(SumTable::new(isa)),
            products: vec![Vector::zero(isa); tiles * tile_length],
            tile_length,
        }
    }

    /// The most tiles in a block.
    pub fn block_tiles(&self) -> usize {
        self.products.len() / self.tile_length
    }

    /// The product with a tile of the last block, counted from its start. It is sorted by bit.
    pub fn product(&self, tile: usize) -> &[Vector<I>] {
        &self.products[tile * self.tile_length..][..self.degree * self.rows]
    }

    /// Multiplies the matrix by the words in a block of `tiles`.
    pub fn apply(&mut self, planes: Planes<'_>, tiles: Range<usize>) {
        let Self { isa, degree, rows, .. } = *self;
        self.apply_binary(planes, tiles.clone());
        for products in self.products.chunks_exact_mut(self.tile_length).take(tiles.len()) {
            match &self.sum {
                Sum::Shifted(reduction) => {
                    reduction.apply(products, rows, |sums, planes| add_vectors(isa, sums, planes))
                }
                Sum::Folded(maps) => {
                    let (sum, parts) = products.split_at_mut(degree * rows);
                    let mut add = maps.len() < self.terms;
                    for (map, part) in maps.iter().zip(parts.chunks_exact(degree * rows)) {
                        map.apply_to_rows(isa, &mut self.table, part, sum, add);
                        add = true;
                    }
                }
            }
        }
    }

    fn apply_binary(&mut self, planes: Planes<'_>, tiles: Range<usize>) {
        let Self { isa, degree, terms, rows, columns, tile_length, ref stacked, .. } = *self;
        let (first_term, term_stride) = match &self.sum {
            Sum::Shifted(_) => (0, rows),
            Sum::Folded(maps) => ((maps.len() + 1 - terms) * degree * rows, degree * rows),
        };
        let terms_overlap = matches!(self.sum, Sum::Shifted(_));
        let table = &mut *self.table;
        let products = &mut self.products[first_term..];
        vectorized!(
            isa,
            for bit in 0..degree {
                for panel in 0..columns.div_ceil(PANEL) {
                    let first = panel * PANEL;
                    for tile in tiles.clone() {
                        table.fill(
                            isa,
                            PANEL.min(columns - first),
                            #[inline(always)]
                            |column| planes.read(isa, first + column, bit, tile),
                        );
                        let start = (tile - tiles.start) * tile_length + bit * rows;
                        for v in 0..terms {
                            let output = &mut products[start + v * term_stride..][..rows];
                            let add = panel > 0 || terms_overlap && bit > 0 && v + 1 < terms;
                            stacked.look_up(table, panel, v * rows, add, output.iter_mut());
                        }
                    }
                }
            }
        )
    }
}
