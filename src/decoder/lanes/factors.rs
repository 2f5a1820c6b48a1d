//! Multiplication by the code's support.

use bdlrpc_kernels::{Isa, Modulus, Multiplier, Row};

use crate::Code;

/// The d elements 1, α, …, α^(d−1).
#[derive(Clone)]
pub(super) struct Factors<const L: usize> {
    pub(super) alpha: Multiplier<L>,
}

impl<const L: usize> Factors<L> {
    pub(super) fn new(code: &Code) -> Self {
        let modulus = Modulus::new(code.m(), &code.modulus());
        Self { alpha: Multiplier::new(modulus, &code.support()[L..2 * L]) }
    }

    /// Fills each block of `products` with one factor times `elements`.
    pub(super) fn spread<I: Isa>(
        &self,
        isa: I,
        elements: &[Row<I, L>],
        products: &mut [Row<I, L>],
    ) {
        let (mut previous, blocks) = products.split_at_mut(elements.len());
        previous.copy_from_slice(elements);
        for block in blocks.chunks_exact_mut(elements.len()) {
            self.alpha.apply(isa, 1, previous, block);
            previous = block;
        }
    }

    /// Multiplies each block of `length` rows by its factor, and sums them into the first block.
    pub(super) fn fold<I: Isa>(&self, isa: I, blocks: &mut [Row<I, L>], length: usize) {
        let mut blocks = blocks.chunks_exact_mut(length).rev();
        let Some(mut higher) = blocks.next() else { return };
        for block in blocks {
            self.alpha.apply_add(isa, higher, block);
            higher = block;
        }
    }
}
