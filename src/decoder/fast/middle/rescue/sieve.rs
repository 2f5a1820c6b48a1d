//! Ruling out the rescue's systems by counting dimensions.
//!
//! Each intersection takes the last element off every one of a space's [chains](super::chains):
//!
//! ```text
//! w = 4       F                    F_2          F_1
//! chain 1     g  αg  α²g  α³g      g  αg        g
//! chain 2     g  αg  α²g           g
//! chain 3     g  αg
//! ```
//!
//! F_2 has dim F_2 − dim F_1 chains. Its products with V_j make each of them longer by j − 1, at most.
//! Now let a system have a solution, whose symbols span E inside F_2. Then p(α)·S lies in V_d·E.
//!
//! 1. So p(α)·F lies in V_w·F_2, which bounds the dimension of F.
//! 2. From t = 2 on, p(α)·S and V_d·F_2 are both inside F. There an element is a polynomial in α for
//!    each chain, in only one way. The polynomials of S have as high a rank as F has chains, since
//!    V_t·S holds the start of each. Those of V_d·E have at most the rank dim E, and are zero on the
//!    chains that F_2 has lost. So F_2 has lost none, and there are at most dim E of them.
//!
//! Chain 3 above would rule this word out. An error past the code's reach gives too many chains.

use crate::Code;

/// The dimensions of one word's spaces at one expansion.
#[derive(Clone, Copy)]
pub(super) struct Dimensions {
    /// F.
    pub(super) expanded: usize,
    /// F_2.
    pub(super) outer: usize,
    /// F_1.
    pub(super) inner: usize,
}

impl Dimensions {
    /// What they would be if F, which has this number of `chains`, lost none on the way to F_2.
    ///
    /// No space is smaller than this says. Returns `None` if some chain must be lost.
    pub(super) fn without_loss(expanded: usize, chains: usize, width: usize) -> Option<Self> {
        let inner = expanded.checked_sub((width - 1) * chains)?;
        Some(Self { expanded, outer: inner + chains, inner })
    }
}

#[derive(Clone)]
pub(super) struct Sieve {
    d: usize,
    n: usize,
    redundancy: usize,
    max_rank: usize,
}

impl Sieve {
    pub(super) fn new(code: &Code, max_rank: usize) -> Self {
        Self { d: code.d(), n: code.n(), redundancy: code.redundancy(), max_rank }
    }

    /// Whether some system at the expansion `t` may have just one solution, within the rank limit.
    pub(super) fn admits(&self, t: usize, dimensions: Dimensions) -> bool {
        let Dimensions { expanded, outer, inner } = dimensions;
        let width = self.d + t - 1;
        let chains = outer - inner;
        let holds_the_syndrome = match t {
            1 => expanded <= outer + (width - 1) * chains,
            _ => expanded == outer + (width - 2) * chains && chains <= self.max_rank,
        };
        // A space has no more chains than dimensions, and F_1 has no more than F_2.
        let has_enough_equations = |dimension: usize| {
            let products = dimension + (self.d - 1) * chains.min(dimension);
            dimension > 0 && self.redundancy * products >= self.n * dimension
        };
        holds_the_syndrome && (has_enough_equations(outer) || has_enough_equations(inner))
    }
}
