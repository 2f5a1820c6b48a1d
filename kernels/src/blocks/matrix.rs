//! A block's words times a matrix Σ g_v·M_v, on any CPU.
//!
//! One [program of XORs](XorProgram) gives the products with all the binary matrices M_v. If the g_v are the powers of x,
//! and a symbol fits the registers, it also adds those up by Horner's rule. Otherwise that takes a second pass.

use super::{Block, BlockFactors, XorProgram};
use crate::arch::{Ahead, Isa};
use crate::words::PolynomialMatrix;

/// A matrix, with the block for its input.
#[derive(Clone)]
pub struct BlockMatrix<I: Isa> {
    /// The words to multiply, which the caller fills in.
    pub input: Block<I>,
    terms: usize,
    rows: usize,
    program: XorProgram,
    factors: BlockFactors<I>,
    is_fused: bool,
}

impl<I: Isa> BlockMatrix<I> {
    /// The `matrix` with these `factors` for its g_v, on symbols of `bits` bits.
    pub fn new(
        isa: I,
        bits: usize,
        matrix: PolynomialMatrix<'_>,
        factors: BlockFactors<I>,
    ) -> Self {
        let PolynomialMatrix { terms, rows, columns, entry } = matrix;
        let by_horner =
            &|row: usize, column: usize| entry(terms - 1 - row % terms, row / terms, column);
        let fused = (factors.times_x().is_some() && terms > 1 && bits <= 64)
            .then(|| XorProgram::new::<I>(terms * rows, columns, bits.div_ceil(8), by_horner))
            .filter(|program| program.takes_whole(bits));
        let is_fused = fused.is_some();
        let program = fused.unwrap_or_else(|| matrix.program::<I>(bits.div_ceil(8)));
        Self { input: program.input_block(isa, bits), terms, rows, program, factors, is_fused }
    }

    /// Sets the symbols of `output` from `first` on to the product. It needs room for one product with each M_v.
    #[inline]
    pub fn apply(&mut self, output: &mut Block<I>, first: usize, ahead: &mut Ahead<'_>) {
        let Self { terms, rows, is_fused, .. } = *self;
        let horner = self.factors.times_x().filter(|_| is_fused).map(|times_x| (terms, times_x));
        let written = if is_fused { rows } else { terms * rows };
        self.program.apply(
            &mut self.input,
            horner,
            output.planes_mut(first..first + written),
            ahead,
        );
        if !is_fused {
            self.factors.fold(output, first..first + rows);
        }
    }
}
