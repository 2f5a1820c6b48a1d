//! The *safe rank*: the highest rank at which a correction is unlikely to be a chance.
//!
//! Every word of noise has some error that explains its syndrome, and a decoder may find it. That error
//! has a rank whose errors are about as many as the syndromes. So a correction means something only if
//! the errors up to its rank fill a small share of the syndromes. Noise passes no more often than that,
//! whatever the decoder.

use super::Bounds;

/// The errors may fill 2^−32 of the syndromes. A short syndrome gives up only a third of its bits.
const MARGIN_BITS: f64 = 32.0;

impl Bounds {
    /// The safe rank of the unknown part of an error, beside some known `locations` and `directions`.
    ///
    /// A bundle counts as one long word. There is none if the known part alone explains too many syndromes.
    pub(crate) fn safe_rank(&self, locations: usize, directions: usize) -> Option<usize> {
        let checks = self.order.get() * (self.n - self.k).checked_sub(locations)?;
        let symbols = self.order.get() * (self.n - locations);
        let dimensions = self.m.checked_sub(directions)?;

        // Every count is held as its binary logarithm.
        let power = |exponent: usize| exponent as f64 * (self.q as f64).log2();
        let power_less_one = |exponent| power(exponent) + (1.0 - (-power(exponent)).exp2()).log2();
        let syndromes = power(self.m * checks);
        let allowed = syndromes - MARGIN_BITS.min(syndromes / 3.0) - power(directions * symbols);

        let mut of_rank = 0.0;
        let mut up_to_rank: f64 = 0.0;
        let highest = dimensions.min(symbols);
        for rank in 0..=highest {
            if up_to_rank > allowed {
                return rank.checked_sub(1);
            }
            of_rank += power_less_one(dimensions - rank) + power_less_one(symbols - rank);
            of_rank += power(rank) - power_less_one(rank + 1);
            up_to_rank =
                up_to_rank.max(of_rank) + (1.0 + (-(up_to_rank - of_rank).abs()).exp2()).log2();
        }
        Some(highest)
    }

    /// Whether the default rank limit passes a bundle whose words all span one support of this `rank`.
    pub(super) fn is_safe(&self, rank: usize) -> bool {
        let one_word = Self { order: crate::batch::Order::ONE, ..*self };
        self.safe_rank(0, 0) >= Some(rank) && one_word.safe_rank(0, rank).is_some()
    }
}
