//! Syndromes of words that stay in the caller's bit planes.
//!
//! H is Σ g_v·H_v for a few binary matrices H_v. A binary matrix only adds symbols, so it acts on
//! each bit of them alone: on plane b of all rows. What remains is the product with g_v. If that is
//! x^v, the planes only move up by v. Any other factor is a binary matrix on the planes of a row.
//!
//! ```text
//! for each two bits b:
//!     run the program of all H_v on plane b of each row
//!     add the result of H_v to plane b + v of the sum, or keep it as plane b of part v
//! reduce the sum by the modulus, or add up the parts times their factors
//! ```

use std::ops::Range;

use super::reduction::PlaneReduction;
use super::strip_syndromes::StripMatrix;
use crate::arch::Isa;
use crate::blocks::{SLOTS, XorProgram, table_in};
use crate::inlined::CopyFrom;
use crate::lanes::{PARTS, Vector, add_vectors, row};
use crate::planes::{Planes, PlanesMut, Strips};
use crate::vectorized;
use crate::words::PolynomialMatrix;

/// A program runs on two vectors at a time, which halves the cost of reading it.
const PAIR: usize = 2 * PARTS;

/// What the binary matrices of a [`PlaneMatrix`] are multiplied by.
pub enum TermFactors<'a> {
    /// 1, x, x², …, in the field with this modulus.
    PowersOfX(&'a [u64]),
    /// For each factor, its products with 1, x, …, x^(m−1), as symbols.
    General(&'a [u64]),
}

enum Sum {
    Shifted(PlaneReduction),
    /// From the planes of one row of all parts to those of that row of the sum.
    Folded(XorProgram),
}

/// A matrix Σ g_v·M_v, and its product with one tile.
pub struct PlaneMatrix<I: Isa> {
    isa: I,
    degree: usize,
    terms: usize,
    rows: usize,
    program: XorProgram,
    slots: Vec<I::Register>,
    sum: Sum,
    /// The sum, sorted by bit. Above it lie its unreduced planes, or else the parts.
    products: Vec<Vector<I>>,
    for_strips: Option<StripMatrix>,
    /// The strips that stood in for the last tile, if any did, and the product of one after another.
    strips: Range<usize>,
    strip_products: Vec<u32>,
}

impl<I: Isa> PlaneMatrix<I> {
    /// Lays `matrix` out for symbols of `degree` bits.
    pub fn new(
        isa: I,
        degree: usize,
        matrix: PolynomialMatrix<'_>,
        factors: TermFactors<'_>,
    ) -> Self {
        let PolynomialMatrix { terms, rows, .. } = matrix;
        // An odd last plane is paired with zeros.
        let padded = degree.next_multiple_of(2);
        let limbs = degree.div_ceil(64);
        let for_strips = StripMatrix::new(degree, matrix, &factors);
        let sum = match factors {
            TermFactors::PowersOfX(modulus) => Sum::Shifted(PlaneReduction::new(degree, modulus)),
            TermFactors::General(images) => {
                Sum::Folded(XorProgram::new::<I>(degree, terms * degree, PAIR, &|bit, column| {
                    images[column * limbs + bit / 64] >> (bit % 64) & 1 == 1
                }))
            }
        };
        let planes = match sum {
            Sum::Shifted(_) => padded + terms - 1,
            Sum::Folded(_) => (1 + terms) * padded,
        };
        let products = vec![Vector::zero(isa); planes * rows];
        let slots = vec![isa.zero(); SLOTS * PAIR];
        Self {
            isa,
            degree,
            terms,
            rows,
            program: matrix.program::<I>(PAIR),
            slots,
            sum,
            products,
            for_strips,
            strips: 0..0,
            strip_products: vec![0; Strips::<I>::MOST * degree * rows],
        }
    }

    /// The last product, sorted by bit.
    pub fn product(&mut self) -> &[Vector<I>] {
        let product = &mut self.products[..self.degree * self.rows];
        let strips = self.strip_products.chunks_exact(product.len()).take(self.strips.len());
        for (strip, planes) in strips.enumerate() {
            product
                .iter_mut()
                .zip(planes)
                .for_each(|(vector, &plane)| vector.set_strip(strip, plane));
        }
        product
    }

    /// Copies the product of the last `tile` to some `rows` of `planes`.
    pub fn store(&mut self, planes: &mut PlanesMut<'_>, rows: &[usize], tile: usize) {
        if self.strips.is_empty() {
            return planes.store(self.isa, rows, tile, self.product());
        }
        let products = self.strip_products.chunks_exact(self.degree * self.rows);
        self.strips
            .clone()
            .zip(products)
            .for_each(|(strip, product)| planes.store_strip(rows, strip, product));
    }

    /// Multiplies the matrix by the words of a `tile`. Returns those whose product is not zero.
    ///
    /// Past the end of the caller's words, the bits of that result and of the product are arbitrary.
    pub fn apply(&mut self, planes: Planes<'_>, tile: usize) -> Vector<I> {
        let Self { isa, rows, .. } = *self;
        if let Some(matrix) = &mut self.for_strips {
            self.strips = Strips::<I>::of_tile(tile, planes.words());
            let mut nonzero = Vector::zero(isa);
            let products = self.strip_products.chunks_exact_mut(self.degree * rows);
            for (in_tile, (strip, product)) in self.strips.clone().zip(products).enumerate() {
                nonzero.set_strip(in_tile, matrix.apply(isa, planes, strip, product));
            }
            if !self.strips.is_empty() {
                return nonzero;
            }
        }
        self.apply_binary(planes, tile);
        match &self.sum {
            Sum::Shifted(reduction) => reduction
                .apply(&mut self.products, rows, |sums, planes| add_vectors(isa, sums, planes)),
            Sum::Folded(_) => self.fold(),
        }
        let product = self.product();
        vectorized!(isa, row::union_of(isa, product))
    }

    fn apply_binary(&mut self, planes: Planes<'_>, tile: usize) {
        let Self { isa, degree, terms, rows, ref program, ref mut slots, ref mut products, .. } =
            *self;
        let are_shifted = matches!(self.sum, Sum::Shifted(_));
        let padded = degree.next_multiple_of(2);
        let first_plane = move |v: usize| if are_shifted { v } else { (1 + v) * padded };
        vectorized!(isa, {
            let table = table_in::<I, PAIR>(isa, slots);
            for bit in (0..degree).step_by(2) {
                for panel in program.panels() {
                    let inputs = planes.rows(panel.columns.clone());
                    inputs.read_pairs(isa, bit, tile, table);
                    let mut sums = panel.start(isa, table);
                    for v in 0..terms {
                        // Shifted terms overlap: a plane is new only if no lower bit or term reached it.
                        let is_new = |plane: usize| {
                            let reached_by_bit = bit > 0 && v + plane + 1 < terms;
                            let reached_by_term = v > 0 && plane == 0;
                            panel.columns.start == 0
                                && !(are_shifted && (reached_by_bit || reached_by_term))
                        };
                        let are_new = [is_new(0), is_new(1)];
                        let (low, high) = products[(first_plane(v) + bit) * rows..][..2 * rows]
                            .split_at_mut(rows);
                        for (row, (low, high)) in low.iter_mut().zip(high).enumerate() {
                            inputs.prefetch_pair::<I>(v * rows + row, bit + 2, tile);
                            let [first, second] = pair(isa, sums.next_row());
                            *low = if are_new[0] { first } else { first ^ *low };
                            *high = if are_new[1] { second } else { second ^ *high };
                        }
                    }
                }
            }
        })
    }

    /// Adds up the parts times their factors, two rows at a time.
    fn fold(&mut self) {
        let Self { isa, degree, rows, sum: Sum::Folded(ref program), ref mut slots, .. } = *self
        else {
            return;
        };
        let padded = degree.next_multiple_of(2);
        let (sum, parts) = self.products.split_at_mut(padded * rows);
        vectorized!(isa, {
            let table = table_in::<I, PAIR>(isa, slots);
            for first in (0..rows).step_by(2) {
                let second = (first + 1).min(rows - 1);
                for panel in program.panels() {
                    let mut v = panel.columns.start / degree;
                    let mut bit = panel.columns.start % degree;
                    for slot in &mut table[..panel.columns.len()] {
                        let planes = &parts[(v * padded + bit) * rows..];
                        slot[..PARTS].copy_from(&planes[first].parts);
                        slot[PARTS..].copy_from(&planes[second].parts);
                        (v, bit) = if bit + 1 < degree { (v, bit + 1) } else { (v + 1, 0) };
                    }
                    let mut sums = panel.start(isa, table);
                    for planes in sum.chunks_exact_mut(rows).take(degree) {
                        let mut shares = pair(isa, sums.next_row());
                        if panel.columns.start > 0 {
                            shares = [shares[0] ^ planes[first], shares[1] ^ planes[second]];
                        }
                        [planes[first], planes[second]] = shares;
                    }
                }
            }
        })
    }
}

#[inline(always)]
fn pair<I: Isa>(isa: I, registers: [I::Register; PAIR]) -> [Vector<I>; 2] {
    let mut vectors = [Vector::zero(isa); 2];
    Vector::registers_mut(&mut vectors).copy_from(&registers);
    vectors
}
