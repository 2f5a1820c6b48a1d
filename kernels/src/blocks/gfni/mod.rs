//! The two kernels that need GFNI, behind one interface that fills a block.

mod mapped_matrix;
mod shift_matrix;
mod squares;

use mapped_matrix::MappedMatrix;
use shift_matrix::ShiftMatrix;
use squares::OCTET;

use crate::arch::{Ahead, Gfni, Isa, LaneSet};
use crate::blocks::{Block, Words};
use crate::words::{Modulus, PolynomialMatrix};

/// A [`PolynomialMatrix`] laid out for GFNI.
#[derive(Clone)]
pub enum GfniMatrix<I: Isa> {
    /// The factors are the powers of x, on symbols of one limb.
    OneLimb(ShiftMatrix<I, 1>),
    /// The same on symbols of two.
    TwoLimbs(ShiftMatrix<I, 2>),
    /// The factors are any linear maps.
    Mapped(MappedMatrix<I>),
}

impl<I: Isa> GfniMatrix<I> {
    /// Whether the CPU has the instructions.
    pub fn is_available() -> bool {
        I::Gfni::detect().is_some()
    }

    /// The matrix over the field of this `degree` and `modulus`. With `images`, linear maps take the
    /// place of the powers of x: those of the m bits under the first map, then under the second, and so on.
    ///
    /// Returns `None` if the CPU lacks the instructions, elements have more than 2 limbs, or there
    /// are fewer than 8 columns.
    pub fn new(
        isa: I,
        degree: usize,
        modulus: &[u64],
        matrix: PolynomialMatrix<'_>,
        images: Option<&[u64]>,
    ) -> Option<Self> {
        let gfni = I::Gfni::detect().filter(|_| degree <= 128 && matrix.columns >= OCTET)?;
        Some(match images {
            Some(images) => Self::Mapped(MappedMatrix::new(isa, gfni, degree, matrix, images)),
            None if degree <= 64 => {
                Self::OneLimb(ShiftMatrix::new(isa, gfni, Modulus::new(degree, modulus), matrix))
            }
            None => {
                Self::TwoLimbs(ShiftMatrix::new(isa, gfni, Modulus::new(degree, modulus), matrix))
            }
        })
    }

    /// Sets the symbols of `block` from `first` on to the matrix times each of `words`.
    ///
    /// If no product is [nonzero](Screened::nonzero), it may leave the block as it was.
    pub fn apply(
        &mut self,
        words: Words<'_>,
        ahead: &mut Ahead<'_>,
        block: &mut Block<I>,
        first: usize,
    ) -> Screened {
        // Being constant, this spares building the kernels for backends that never have them.
        if const { I::WIDTH < 4 } {
            unreachable!("no such matrix exists");
        }
        match self {
            Self::OneLimb(matrix) => matrix.apply(words, block, first),
            Self::TwoLimbs(matrix) => matrix.apply(words, block, first),
            Self::Mapped(matrix) => matrix.apply(words, ahead, block, first),
        }
    }
}

/// What multiplying a block of words showed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Screened {
    /// The words whose product is not zero.
    pub nonzero: LaneSet,
    /// The words with a symbol too large for the field. Their products mean nothing.
    pub oversized: LaneSet,
}
