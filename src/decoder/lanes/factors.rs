//! Multiplication by the code's support.
//!
//! Dividing H by the support's first element gives the same code, with a support that starts at 1.
//! That saves a d-th of all products. For a BD-LRPC code it changes nothing.

use bdlrpc_kernels::{Isa, Multiplier, Row, add_vectors};

use crate::algebra::field::Element;
use crate::{Code, Family};

/// The d elements 1, g_1, …, g_(d−1). For a BD-LRPC code, g_v is α^v.
#[derive(Clone)]
pub(super) struct Factors<const L: usize> {
    /// g_1 onwards.
    pub(super) after_one: Vec<Multiplier<L>>,
    /// The inverse of g_1.
    pub(super) inverse: Multiplier<L>,
    /// What brings the caller's syndromes to the scale of the divided H, unless they are powers.
    pub(super) rescale: Option<Multiplier<L>>,
}

/// The multiplier by the inverse of an element that is not zero.
pub(super) fn divider<const L: usize>(code: &Code, divisor: &[u8]) -> Multiplier<L> {
    code.field().multiplier(code.field().inverse(divisor).expect("the divisor is not zero"))
}

/// g_1 onwards, as elements.
fn after_one(code: &Code) -> Vec<Element> {
    let field = code.field();
    let support = &code.checks().support;
    let scale = field.inverse(&support[0]).expect("a basis has no zero");
    support[1..].iter().map(|factor| field.multiply(factor, &scale)).collect()
}

/// The multipliers by the inverses of g_1 onwards.
pub(super) fn inverses<const L: usize>(code: &Code) -> Vec<Multiplier<L>> {
    after_one(code).iter().map(|factor| divider(code, factor)).collect()
}

impl<const L: usize> Factors<L> {
    pub(super) fn new(code: &Code) -> Self {
        let classical = code.family() == Family::Classical;
        let factors = after_one(code);
        Self {
            inverse: divider(code, &factors[0]),
            after_one: factors.into_iter().map(|factor| code.field().multiplier(factor)).collect(),
            rescale: classical.then(|| divider(code, &code.checks().support[0])),
        }
    }

    /// α, for a BD-LRPC code.
    pub(super) fn alpha(&self) -> &Multiplier<L> {
        &self.after_one[0]
    }

    pub(super) fn are_powers(&self) -> bool {
        self.rescale.is_none()
    }

    /// `elements` times each factor in turn.
    pub(super) fn products(&self, elements: &[[u64; L]]) -> Vec<[u64; L]> {
        let mut products = elements.to_vec();
        for factor in &self.after_one {
            products.extend(elements.iter().map(|&element| factor.times(element)));
        }
        products
    }

    /// Fills each block of `products` with one factor times `elements`, of which there are some.
    pub(super) fn spread<I: Isa>(
        &self,
        isa: I,
        elements: &[Row<I, L>],
        products: &mut [Row<I, L>],
    ) {
        let (mut previous, blocks) = products.split_at_mut(elements.len());
        previous.copy_from_slice(elements);
        for (block, factor) in blocks.chunks_exact_mut(elements.len()).zip(&self.after_one) {
            match self.are_powers() {
                true => self.alpha().apply(isa, 1, previous, block),
                false => factor.apply(isa, 1, elements, block),
            }
            previous = block;
        }
    }

    /// Multiplies each block of `length` rows by its factor, and sums them into the first block.
    pub(super) fn fold<I: Isa>(&self, isa: I, blocks: &mut [Row<I, L>], length: usize) {
        let (sum, others) = blocks.split_at_mut(length);
        for (block, factor) in others.chunks_exact_mut(length).zip(&self.after_one) {
            factor.apply_in_place(isa, block);
            add_vectors(isa, sum.as_flattened_mut(), block.as_flattened());
        }
    }
}
