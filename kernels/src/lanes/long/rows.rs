//! A bit matrix in each lane, whose size changes at run time.

use std::ops::{Index, IndexMut};
use std::slice::{ChunksExact, ChunksExactMut};

use crate::arch::Isa;
use crate::blocks::transposed::exchange;
use crate::inlined::{Zipped, array_of};
use crate::lanes::PARTS;
use crate::lanes::Vector;
use crate::planes::{BitMatrix, SumTable};
use crate::vectorized;

/// Long rows of one length. It allocates only to grow past the room that it was given.
pub struct Rows<I: Isa> {
    zero: Vector<I>,
    limbs: usize,
    pub(super) vectors: Vec<Vector<I>>,
}

impl<I: Isa> Rows<I> {
    /// No rows yet, and room for a number of `rows` of some `bits`. Room that is never used is never touched.
    pub fn new(isa: I, rows: usize, bits: usize) -> Self {
        Self {
            zero: vectorized!(isa, Vector::zero(isa)),
            limbs: 1,
            vectors: Vec::with_capacity(rows * bits.div_ceil(64)),
        }
    }

    /// Becomes a number of `rows` of zeros, of some `bits`.
    #[inline(always)]
    pub fn reset(&mut self, rows: usize, bits: usize) {
        self.limbs = bits.div_ceil(64);
        self.vectors.clear();
        self.vectors.extend(std::iter::repeat_n(self.zero, rows * self.limbs));
    }

    /// Adds a row of zeros, and returns it.
    #[inline(always)]
    pub fn push(&mut self) -> &mut [Vector<I>] {
        let start = self.vectors.len();
        self.vectors.extend(std::iter::repeat_n(self.zero, self.limbs));
        &mut self.vectors[start..]
    }

    /// The limbs in a row.
    #[inline(always)]
    pub fn limbs(&self) -> usize {
        self.limbs
    }

    /// The number of rows.
    #[inline(always)]
    pub fn count(&self) -> usize {
        self.vectors.len() / self.limbs
    }

    /// Sets `columns` to the first columns of the matrix, a number of `bits`.
    #[inline(always)]
    pub fn transpose(&self, bits: usize, columns: &mut Self) {
        let isa = self.zero.layout();
        let byte = Vector::splat(isa, 0xff);
        columns.reset(bits, self.count());
        for (index, rows) in self.vectors.chunks(8 * self.limbs).enumerate() {
            for limb in 0..bits.div_ceil(64) {
                // Eight rows are eight squares of bits in each limb, which are transposed where they lie.
                let mut squares = [self.zero; 8];
                for (square, row) in squares.iter_mut().zipped(rows.chunks_exact(self.limbs)) {
                    *square = row[limb];
                }
                for part in 0..PARTS {
                    let mut registers = array_of(|row| squares[row].parts[part]);
                    exchange(isa, &mut registers);
                    for row in 0..8 {
                        squares[row].parts[part] = registers[row];
                    }
                }
                for bit in 0..(bits - 64 * limb).min(64) {
                    let column = squares[bit % 8] >> (bit / 8 * 8) & byte;
                    columns[64 * limb + bit][index / 8] ^= column << (index % 8 * 8);
                }
            }
        }
    }

    /// Sets `product` to a `matrix` times these rows.
    #[inline(always)]
    pub fn multiply(&self, matrix: &BitMatrix, table: &mut SumTable<I>, product: &mut Self) {
        product.reset(matrix.rows(), 64 * self.limbs);
        matrix.apply_to_rows(table, &self.vectors, &mut product.vectors);
    }

    /// The limbs of one row after another.
    #[inline(always)]
    pub fn limbs_in_turn(&self) -> &[Vector<I>] {
        &self.vectors
    }

    /// Each row.
    #[inline(always)]
    pub fn iter(&self) -> ChunksExact<'_, Vector<I>> {
        self.vectors.chunks_exact(self.limbs)
    }

    /// Each row, to change.
    #[inline(always)]
    pub fn iter_mut(&mut self) -> ChunksExactMut<'_, Vector<I>> {
        self.vectors.chunks_exact_mut(self.limbs)
    }
}

impl<I: Isa> Index<usize> for Rows<I> {
    type Output = [Vector<I>];

    #[inline(always)]
    fn index(&self, row: usize) -> &Self::Output {
        &self.vectors[row * self.limbs..][..self.limbs]
    }
}

impl<I: Isa> IndexMut<usize> for Rows<I> {
    #[inline(always)]
    fn index_mut(&mut self, row: usize) -> &mut Self::Output {
        &mut self.vectors[row * self.limbs..][..self.limbs]
    }
}

/// Rows are scratch space, so a copy has the same room and no rows.
impl<I: Isa> Clone for Rows<I> {
    fn clone(&self) -> Self {
        Self::new(self.zero.layout(), self.vectors.capacity(), 64)
    }
}
