//! How many words of a batch belong together.

use crate::error::in_range;
use crate::{Error, Result};

/// The interleaving order: the number of consecutive words in a *bundle*, whose errors share a support.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Order(usize);

impl Order {
    /// Every word stands alone.
    pub(crate) const ONE: Self = Self(1);

    pub(crate) fn new(order: usize) -> Result<Self> {
        in_range("interleaving order", order, 1..=64).map(Self)
    }

    /// [`Self::new`] without the limit, which is only for callers.
    pub(crate) fn unchecked(order: usize) -> Self {
        Self(order)
    }

    /// The words in a bundle.
    #[inline]
    pub(crate) fn get(self) -> usize {
        self.0
    }

    pub(crate) fn is_interleaved(self) -> bool {
        self != Self::ONE
    }

    /// Refuses a number of `words` that ends inside a bundle.
    pub(crate) fn check(self, words: u64) -> Result<()> {
        match words.is_multiple_of(self.0 as u64) {
            true => Ok(()),
            false => Err(Error::PartialBundle { words, order: self.0 }),
        }
    }

    /// Whether bundles of words of `n` symbols over GF(`q`) are short enough to decode by locations.
    ///
    /// The work grows with the cube of a bundle's positions, which a binary form multiplies.
    pub(crate) fn may_locate(self, q: usize, n: usize) -> bool {
        const MOST_POSITIONS: usize = 256;

        !self.is_interleaved() || self.get() * n * q.ilog2() as usize <= MOST_POSITIONS
    }
}
