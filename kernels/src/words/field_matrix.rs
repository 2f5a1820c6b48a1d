//! A fixed matrix over GF(2^m), applied to many vectors.

use std::ops::Range;

use super::carryless;
use crate::arch::{Backend, Isa, Task, dispatch};
use crate::planes::{BitMatrix, BitslicedProduct};

/// A matrix over GF(2^m).
#[derive(Clone, Copy, Debug)]
pub struct FieldMatrix<'a> {
    /// The field's degree m.
    pub degree: usize,
    /// The field's modulus, lowest limb first, with its leading term.
    pub modulus: &'a [u64],
    /// The length of a row.
    pub columns: usize,
    /// The entries, row after row, each of ⌈m/64⌉ limbs.
    pub entries: &'a [u64],
}

/// Where the symbols that a kernel computes go: each word's into a word of `stride` limbs.
pub struct Destination<'a> {
    /// The words.
    pub words: &'a mut [u64],
    /// Limbs in a word.
    pub stride: usize,
    /// For each computed symbol, the symbol of the word that receives it.
    pub positions: &'a [usize],
}

/// A [`FieldMatrix`] laid out for one backend.
pub trait MatrixProduct: Send + Sync {
    /// Multiplies the matrix by each of the vectors that lie back to back in `inputs`.
    fn apply(&self, inputs: &[u64], destination: Destination<'_>);
}

impl FieldMatrix<'_> {
    /// Uses carryless-multiply instructions where `backend` and the CPU have them, and bit planes
    /// elsewhere. Returns `None` if the CPU lacks the backend.
    pub fn prepare(self, backend: Backend) -> Option<Box<dyn MatrixProduct>> {
        struct Prepare<'a>(FieldMatrix<'a>);
        impl Task for Prepare<'_> {
            type Output = Box<dyn MatrixProduct>;
            fn run<I: Isa>(self, isa: I) -> Self::Output {
                carryless::matrix::prepare(&self.0, I::BACKEND)
                    .unwrap_or_else(|| Box::new(BitslicedProduct::new(isa, &self.0)))
            }
        }
        dispatch(backend, Prepare(self))
    }

    pub(crate) fn limbs(&self) -> usize {
        self.degree.div_ceil(64)
    }

    pub(crate) fn rows(&self) -> usize {
        self.entries.len() / (self.columns * self.limbs())
    }

    /// Bit 0 of the entries in some `rows`, above their bit 1, and so on.
    pub(crate) fn stacked(&self, rows: Range<usize>) -> BitMatrix {
        BitMatrix::from_fn(self.degree * rows.len(), self.columns, |row, column| {
            let bit = row / rows.len();
            self.entry(rows.start + row % rows.len(), column)[bit / 64] >> (bit % 64) & 1 == 1
        })
    }

    pub(crate) fn entry(&self, row: usize, column: usize) -> &[u64] {
        &self.entries[(row * self.columns + column) * self.limbs()..][..self.limbs()]
    }
}
