//! Syndromes with any factors in place of the powers of x, on CPUs with GFNI.
//!
//! The product is Σ T_v(M_v·y). A binary matrix M_v adds symbols of the word y. A linear map T_v,
//! such as the product with a constant, adds bits within each symbol.
//!
//! Write a word as a bit matrix, with a symbol in each row. Then M_v multiplies it from the left and
//! T_v from the right, so both are products of matrices of [squares](super::squares). Each byte of a
//! octet of symbols makes one square. Eight byte planes of a block become such squares as they would
//! become 64-bit symbols, by [widening](crate::blocks::widen), and each word keeps its lane throughout:
//!
//! ```text
//!            one word of a block                its squares
//! symbol a   a0 a1 … a7                byte 0   a0 b0 … h0
//! symbol b   b0 b1 … b7       ↔        byte 1   a1 b1 … h1
//!  …                                    …
//! symbol h   h0 h1 … h7                byte 7   a7 b7 … h7
//! ```
//!
//! Only the ⌈m/8⌉ bytes that hold bits are multiplied, so a short last limb costs little.
//!
//! ```text
//! load the words into a block, and cut it into squares
//! for each 8 rows of the matrix:
//!     for each byte and each v:  sum[byte][v] = Σ M_v's square × that byte of each octet
//!     for each byte:             product[byte] = Σ sum[b][v] × T_v's square, over all b and v
//! turn the product's squares back into byte planes
//! ```

use super::Screened;
use super::squares::{ANTIDIAGONAL, OCTET, octet_start};
use crate::arch::{Ahead, Gfni, Isa};
use crate::blocks::{Block, Loader, Words, narrow, widen};
use crate::inlined::Zipped;
use crate::lanes::{Layout, Vector};
use crate::vectorized;
use crate::words::PolynomialMatrix;

/// A [`PolynomialMatrix`] with a linear map in place of each x^v, laid out for GFNI.
#[derive(Clone)]
pub struct MappedMatrix<I: Isa> {
    arithmetic: SquareArithmetic<I>,
    rows: usize,
    columns: usize,
    /// For each octet of rows, each M_v and each octet of a word, a square.
    matrices: Vec<u64>,
    /// For each byte of an image, each byte of a symbol and each T_v, a square.
    maps: Vec<u64>,
    loader: Loader,
    loaded: Block<I>,
    /// For each group, each byte and each octet of the words, a transposed square.
    words: Vec<Vector<I>>,
    /// For each byte and each M_v, a square of the octet of rows in progress.
    sums: Vec<Vector<I>>,
    /// For each group, each octet of rows and each byte, a square of the product.
    products: Vec<Vector<I>>,
}

impl<I: Isa> MappedMatrix<I> {
    /// Takes the `images` of the `degree` bits under T_0, then under T_1, and so on.
    pub(super) fn new(
        isa: I,
        gfni: I::Gfni,
        degree: usize,
        matrix: PolynomialMatrix<'_>,
        images: &[u64],
    ) -> Self {
        let PolynomialMatrix { terms, rows, columns, .. } = matrix;
        let squares = |count: usize| vec![Vector::zero(isa); count * degree.div_ceil(8)];
        Self {
            arithmetic: SquareArithmetic { isa, gfni },
            rows,
            columns,
            matrices: matrix_squares(matrix),
            maps: map_squares(images, degree, terms),
            loader: Loader::new(columns, degree),
            loaded: Block::new(isa, columns, degree),
            words: squares(I::GROUPS * columns.div_ceil(OCTET)),
            sums: squares(terms),
            products: squares(I::GROUPS * rows.div_ceil(OCTET)),
        }
    }

    /// See [`GfniMatrix::apply`](super::GfniMatrix::apply).
    pub(super) fn apply(
        &mut self,
        words: Words<'_>,
        ahead: &mut Ahead<'_>,
        block: &mut Block<I>,
        first: usize,
    ) -> Screened {
        let oversized = self.loader.load(words, &mut self.loaded, 0, ahead);
        let rows = first..first + self.rows;
        let planes = block.planes_mut(rows.clone());
        vectorized!(self.arithmetic.gfni, {
            self.split();
            for group in (0..I::GROUPS).filter(|&group| I::word(group, 0) < words.starts.len()) {
                self.multiply(group, ahead);
            }
            self.join(planes);
        });
        Screened { nonzero: block.nonzero(rows), oversized }
    }

    /// Fills `self.words`.
    #[inline(always)]
    fn split(&mut self) {
        let SquareArithmetic { isa, gfni } = self.arithmetic;
        let bytes = self.loaded.bytes();
        let octets = self.columns.div_ceil(OCTET);
        let antidiagonal = Vector::splat(isa, ANTIDIAGONAL);
        for octet in 0..octets {
            let start = octet_start(octet, self.columns);
            let symbols = self.loaded.planes(start..start + OCTET);
            for byte in 0..bytes {
                let mut planes = [isa.zero(); OCTET];
                unrolled!(symbol < OCTET, planes[symbol] = symbols[symbol * bytes + byte]);
                let squares = widen::<I, 1>(isa, &planes);
                unrolled!(group < I::GROUPS, {
                    self.words[(group * bytes + byte) * octets + octet] =
                        antidiagonal.times_transposed(gfni, squares[group][0])
                });
            }
        }
    }

    /// Fills the products of one `group`.
    #[inline(always)]
    fn multiply(&mut self, group: usize, ahead: &mut Ahead<'_>) {
        let bytes = self.loaded.bytes();
        let octets = self.columns.div_ceil(OCTET);
        let terms = self.sums.len() / bytes;
        let words = &self.words[group * bytes * octets..][..bytes * octets];
        let products = &mut self.products[group * self.rows.div_ceil(OCTET) * bytes..];
        for (lines, product) in
            self.matrices.chunks(terms * octets).zipped(products.chunks_mut(bytes))
        {
            for (squares, sums) in words.chunks(octets).zipped(self.sums.chunks_mut(terms)) {
                ahead.advance::<I>(1);
                self.arithmetic.dot_products::<FROM_LEFT>(lines, squares, sums);
            }
            self.arithmetic.dot_products::<FROM_RIGHT>(&self.maps, &self.sums, product);
        }
    }

    /// Turns the products into the `planes` of the rows.
    #[inline(always)]
    fn join(&self, planes: &mut [I::Register]) {
        let isa = self.arithmetic.isa;
        let bytes = self.loaded.bytes();
        let products = self.products.as_chunks::<1>().0;
        for (octet, rows) in planes.chunks_mut(OCTET * bytes).enumerate() {
            for byte in 0..bytes {
                let mut planes = [isa.zero(); OCTET];
                narrow(
                    isa,
                    &products[octet * bytes + byte..],
                    products.len() / I::GROUPS,
                    &mut planes,
                );
                for (row, plane) in rows[byte..].iter_mut().step_by(bytes).zipped(planes) {
                    *row = plane;
                }
            }
        }
    }
}

/// See [`MappedMatrix::matrices`].
fn matrix_squares(matrix: PolynomialMatrix<'_>) -> Vec<u64> {
    let mut squares = Vec::new();
    for row_octet in 0..matrix.rows.div_ceil(OCTET) {
        for v in 0..matrix.terms {
            let octets = 0..matrix.columns.div_ceil(OCTET);
            squares.extend(octets.map(|octet| matrix.square(v, row_octet, octet)));
        }
    }
    squares
}

/// See [`MappedMatrix::maps`].
fn map_squares(images: &[u64], degree: usize, terms: usize) -> Vec<u64> {
    let limbs = degree.div_ceil(64);
    let bytes = degree.div_ceil(8);
    let mut squares = vec![0; bytes * bytes * terms];
    for (v, images) in images.chunks(degree * limbs).enumerate() {
        for (from, image) in images.chunks(limbs).enumerate() {
            for to in 0..degree {
                let entry = image[to / 64] >> (to % 64) & 1;
                // The instruction numbers the rows of its second operand from the top.
                let bit = 8 * (7 - to % 8) + from % 8;
                squares[(to / 8 * bytes + from / 8) * terms + v] |= entry << bit;
            }
        }
    }
    squares
}

/// The side from which a constant square multiplies those of the words.
const FROM_LEFT: bool = true;
const FROM_RIGHT: bool = false;

/// The operations on squares, with the instructions that they need.
#[derive(Clone, Copy)]
struct SquareArithmetic<I: Isa> {
    isa: I,
    gfni: I::Gfni,
}

impl<I: Isa> SquareArithmetic<I> {
    /// Sets each of `sums` to one line of `lines` times `squares`. Lines are as long as `squares`.
    #[inline(always)]
    fn dot_products<const SIDE: bool>(
        self,
        lines: &[u64],
        squares: &[Vector<I>],
        sums: &mut [Vector<I>],
    ) {
        let done = self.runs::<SIDE, 4>(lines, squares, sums, 0);
        let done = self.runs::<SIDE, 2>(lines, squares, sums, done);
        self.runs::<SIDE, 1>(lines, squares, sums, done);
    }

    /// Goes on from line `done`, with `N` lines that share each load. Returns where it stopped.
    #[inline(always)]
    fn runs<const SIDE: bool, const N: usize>(
        self,
        lines: &[u64],
        squares: &[Vector<I>],
        sums: &mut [Vector<I>],
        mut done: usize,
    ) -> usize {
        let length = squares.len();
        while let Some(target) = sums[done..].first_chunk_mut::<N>() {
            let mut run = [lines; N];
            for line in 0..N {
                run[line] = &lines[(done + line) * length..][..length];
            }
            let mut totals = [Vector::zero(self.isa); N];
            for index in 0..length {
                for line in 0..N {
                    let constant = Vector::splat(self.isa, run[line][index]);
                    totals[line] ^= match SIDE {
                        FROM_LEFT => constant.times_transposed(self.gfni, squares[index]),
                        FROM_RIGHT => squares[index].times_transposed(self.gfni, constant),
                    };
                }
            }
            *target = totals;
            done += N;
        }
        done
    }
}
