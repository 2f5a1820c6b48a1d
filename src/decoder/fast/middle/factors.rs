//! Multiplication by the code's [divided support](Code::divided_support), in lanes.

use bdlrpc_kernels::lanes::{Layout, Multiplier, Row};

use crate::{Code, Family};

/// The d elements 1, g_1, …, g_(d−1). For a BD-LRPC code, g_v is α^v.
#[derive(Clone)]
pub(super) struct Factors<const L: usize> {
    /// g_1 onwards.
    pub(super) after_one: Vec<Multiplier<L>>,
    /// The inverse of g_1.
    pub(super) inverse: Multiplier<L>,
    are_powers: bool,
}

/// The multipliers by the inverses of g_1 onwards.
pub(super) fn inverses<const L: usize>(code: &Code) -> Vec<Multiplier<L>> {
    code.divided_support()[1..].iter().map(|factor| code.field().divider(factor)).collect()
}

impl<const L: usize> Factors<L> {
    pub(super) fn new(code: &Code) -> Self {
        let factors = &code.divided_support()[1..];
        Self {
            after_one: factors.iter().map(|factor| code.field().multiplier(factor)).collect(),
            inverse: code.field().divider(&factors[0]),
            are_powers: code.family() == Family::BoundedDegree,
        }
    }

    /// α, for a BD-LRPC code.
    pub(super) fn alpha(&self) -> &Multiplier<L> {
        &self.after_one[0]
    }

    /// Fills each stretch of `products` with one factor times `elements`, of which there are some.
    pub(super) fn spread<S: Layout>(
        &self,
        layout: S,
        elements: &[Row<S, L>],
        products: &mut [Row<S, L>],
    ) {
        let (mut previous, blocks) = products.split_at_mut(elements.len());
        previous.copy_from_slice(elements);
        for (block, factor) in blocks.chunks_exact_mut(elements.len()).zip(&self.after_one) {
            match self.are_powers {
                true => self.alpha().apply(layout, 1, previous, block),
                false => factor.apply(layout, 1, elements, block),
            }
            previous = block;
        }
    }
}
