//! Syndromes with any factors in place of the powers of x, on CPUs with GFNI.
//!
//! The product is Σ T_v(M_v·y). A binary matrix M_v adds symbols of the word y. A linear map T_v,
//! such as the product with a constant, adds bits within each symbol.
//!
//! Write a word as a bit matrix, with a symbol in each row. Then M_v multiplies it from the left and
//! T_v from the right, so both are products of matrices of [squares](super::squares). Each byte of a
//! block of 8 symbols makes one square, and each word keeps its lane throughout:
//!
//! ```text
//!            one lane of a block                its squares
//! symbol a   a0 a1 … a7                byte 0   a0 b0 … h0
//! symbol b   b0 b1 … b7       ↔        byte 1   a1 b1 … h1
//!  …                                    …
//! symbol h   h0 h1 … h7                byte 7   a7 b7 … h7
//! ```
//!
//! Only the ⌈m/8⌉ bytes that hold bits are multiplied, so a short last limb costs little.
//!
//! ```text
//! move each block of the words into lanes, and cut it into squares
//! for each 8 rows of the matrix:
//!     for each byte and each v:  sum[byte][v] = Σ M_v's square × that byte of each block
//!     for each byte:             product[byte] = Σ sum[b][v] × T_v's square, over all b and v
//!     turn the product's squares back into symbols
//! ```

use super::squares::{ANTIDIAGONAL, BLOCK, block_start, has_kernels};
use super::{PolynomialMatrix, Screened};
use crate::arch::{Shuffles, prefetch};
use crate::lanes::{PARTS, Sources};
use crate::{Gfni, Isa, MAX_LANES, Modulus, Row, Strided, Vector, row, vectorized};

/// A [`PolynomialMatrix`] with a linear map in place of each x^v, laid out for GFNI.
#[derive(Clone)]
pub struct MappedMatrix<I: Isa, const L: usize> {
    arithmetic: SquareArithmetic<I>,
    modulus: Modulus<L>,
    columns: usize,
    terms: usize,
    /// For each block of rows, each M_v and each block of a word, a square.
    matrices: Vec<u64>,
    /// For each byte of an image, each byte of a symbol and each T_v, a square.
    maps: Vec<u64>,
    /// For each byte and each block of the words, a transposed square.
    words: Vec<Vector<I>>,
    /// For each byte and each M_v, a square of the block of rows in progress.
    sums: Vec<Vector<I>>,
    /// For each byte of each limb, a square of that block's product.
    product: [[Vector<I>; 8]; L],
}

impl<I: Isa, const L: usize> MappedMatrix<I, L> {
    /// Takes the `images` of the m bits under T_0, then under T_1, and so on.
    ///
    /// Returns `None` if the CPU lacks the instructions, elements have more than 2 limbs, or
    /// there are fewer than 8 columns.
    pub fn new(
        isa: I,
        modulus: Modulus<L>,
        matrix: PolynomialMatrix<'_>,
        images: &[[u64; L]],
    ) -> Option<Self> {
        let PolynomialMatrix { terms, columns, .. } = matrix;
        if !has_kernels::<I>(L) || columns < BLOCK {
            return None;
        }
        assert_eq!(images.len(), terms * modulus.degree);
        let bytes = modulus.degree.div_ceil(8);
        let zero = Vector::zero(isa);
        Some(Self {
            arithmetic: SquareArithmetic { isa, gfni: I::Gfni::detect()? },
            modulus,
            columns,
            terms,
            matrices: matrix_squares(matrix),
            maps: map_squares(images, modulus.degree),
            words: vec![zero; bytes * columns.div_ceil(BLOCK)],
            sums: vec![zero; bytes * terms],
            product: [[zero; 8]; L],
        })
    }

    /// Sets each lane of `products` to the matrix times word `indices[lane]` of `words`.
    pub fn apply(
        &mut self,
        words: &[u64],
        indices: &[usize; MAX_LANES],
        products: &mut [Row<I, L>],
    ) -> Screened {
        if const { !has_kernels::<I>(L) } {
            unreachable!("no such matrix exists");
        }
        let SquareArithmetic { isa, gfni } = self.arithmetic;
        let stride = self.columns * L;
        let height = products.len().div_ceil(BLOCK);
        assert_eq!(height * self.terms * self.columns.div_ceil(BLOCK), self.matrices.len());
        // The next group most likely follows this one. Each byte of each block of rows asks for its
        // share, which spreads the loads over the work.
        let ahead = words.get((indices[0] + Vector::<I>::LANES) * stride..).unwrap_or_default();
        let shares = height * self.modulus.degree.div_ceil(8);
        let share = (Vector::<I>::LANES * stride).div_ceil(shares);
        let mut ahead = ahead.chunks(share.next_multiple_of(8));
        vectorized!(gfni, {
            let sources = Sources::new(isa, Strided { limbs: words, stride }, indices, stride);
            let last_limbs = self.split(&sources);
            let mut union = Vector::zero(isa);
            for (row_block, rows) in products.chunks_mut(BLOCK).enumerate() {
                self.multiply(row_block, &mut ahead);
                union = union | self.join(rows);
            }
            let oversized = last_limbs.test(Vector::splat(isa, self.modulus.excess())).to_set();
            Screened { nonzero: union.nonzero().to_set(), oversized }
        })
    }

    /// Fills `self.words`. Returns the union of the symbols' last limbs.
    #[inline(always)]
    fn split(&mut self, sources: &Sources<I>) -> Vector<I> {
        let SquareArithmetic { isa, gfni } = self.arithmetic;
        let blocks = self.columns.div_ceil(BLOCK);
        let antidiagonal = Vector::splat(isa, ANTIDIAGONAL);
        let words = self.words.as_mut_slice();
        let mut last_limbs = Vector::zero(isa);
        for block in 0..blocks {
            let mut symbols = [row::zero::<I, L>(isa); BLOCK];
            sources.read(block_start(block, self.columns) * L, symbols.as_flattened_mut());
            for symbol in &symbols {
                last_limbs = last_limbs | symbol[L - 1];
            }
            for limb in 0..L {
                let mut limbs = [Vector::zero(isa); BLOCK];
                for symbol in 0..BLOCK {
                    limbs[symbol] = symbols[symbol][limb];
                }
                let squares = self.arithmetic.transpose_bytes(limbs);
                // `words` ends with the last byte that holds bits.
                for byte in 0..8 {
                    if let Some(square) = words.get_mut((8 * limb + byte) * blocks + block) {
                        *square = antidiagonal.times_transposed(gfni, squares[byte]);
                    }
                }
            }
        }
        last_limbs
    }

    /// Fills `self.product` for one block of rows.
    #[inline(always)]
    fn multiply(&mut self, row_block: usize, ahead: &mut std::slice::Chunks<u64>) {
        let Self { arithmetic, terms, .. } = *self;
        let blocks = self.columns.div_ceil(BLOCK);
        let bytes = self.modulus.degree.div_ceil(8);
        let lines = &self.matrices[row_block * terms * blocks..][..terms * blocks];
        for byte in 0..bytes {
            prefetch(ahead.next().unwrap_or_default());
            let squares = &self.words[byte * blocks..][..blocks];
            let sums = &mut self.sums[byte * terms..][..terms];
            arithmetic.dot_products::<FROM_LEFT>(lines, squares, sums);
        }
        let product = &mut self.product.as_flattened_mut()[..bytes];
        arithmetic.dot_products::<FROM_RIGHT>(&self.maps, &self.sums, product);
    }

    /// Turns `self.product` into up to 8 `rows`. Returns the union of their limbs.
    #[inline(always)]
    fn join(&self, rows: &mut [Row<I, L>]) -> Vector<I> {
        let mut union = Vector::zero(self.arithmetic.isa);
        for limb in 0..L {
            let limbs = self.arithmetic.transpose_bytes(self.product[limb]);
            for index in 0..BLOCK {
                union = union | limbs[index];
                if let Some(row) = rows.get_mut(index) {
                    row[limb] = limbs[index];
                }
            }
        }
        union
    }
}

/// See [`MappedMatrix::matrices`].
fn matrix_squares(matrix: PolynomialMatrix<'_>) -> Vec<u64> {
    let mut squares = Vec::new();
    for row_block in 0..matrix.rows.div_ceil(BLOCK) {
        for v in 0..matrix.terms {
            let blocks = 0..matrix.columns.div_ceil(BLOCK);
            squares.extend(blocks.map(|block| matrix.square(v, row_block, block)));
        }
    }
    squares
}

/// See [`MappedMatrix::maps`].
fn map_squares<const L: usize>(images: &[[u64; L]], degree: usize) -> Vec<u64> {
    let terms = images.len() / degree;
    let bytes = degree.div_ceil(8);
    let mut squares = vec![0; bytes * bytes * terms];
    for (v, images) in images.chunks(degree).enumerate() {
        for (from, image) in images.iter().enumerate() {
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
        let done = self.tiles::<SIDE, 4>(lines, squares, sums, 0);
        let done = self.tiles::<SIDE, 2>(lines, squares, sums, done);
        self.tiles::<SIDE, 1>(lines, squares, sums, done);
    }

    /// Goes on from line `done`, with `N` lines that share each load. Returns where it stopped.
    #[inline(always)]
    fn tiles<const SIDE: bool, const N: usize>(
        self,
        lines: &[u64],
        squares: &[Vector<I>],
        sums: &mut [Vector<I>],
        mut done: usize,
    ) -> usize {
        let length = squares.len();
        while let Some(target) = sums[done..].first_chunk_mut::<N>() {
            let mut tile = [lines; N];
            for line in 0..N {
                tile[line] = &lines[(done + line) * length..][..length];
            }
            let mut totals = [Vector::zero(self.isa); N];
            for index in 0..length {
                for line in 0..N {
                    let constant = Vector::splat(self.isa, tile[line][index]);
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

    /// In each lane, byte j of vector i becomes byte i of vector j.
    ///
    /// Two lanes of 8 registers are 128 bytes, and each zip of bytes rotates their 7-bit positions by
    /// one bit. Three leave only the lane's own bit out of place, and a zip of lanes puts that back.
    #[inline(always)]
    fn transpose_bytes(self, mut vectors: [Vector<I>; 8]) -> [Vector<I>; 8] {
        let shuffles = I::SHUFFLES.expect("a backend with GFNI has shuffles")(self.isa);
        for part in 0..PARTS {
            for round in 0..4 {
                let before = vectors;
                for i in 0..4 {
                    let low = before[i].parts[part];
                    let high = before[i + 4].parts[part];
                    [vectors[2 * i].parts[part], vectors[2 * i + 1].parts[part]] = match round {
                        0..3 => shuffles.zip_bytes(low, high),
                        _ => self.gfni.zip_lanes(low, high),
                    };
                }
            }
        }
        vectors
    }
}
