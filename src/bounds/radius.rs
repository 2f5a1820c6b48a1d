//! The highest rank that the sizes of a code leave room for.

use super::Bounds;

impl Bounds {
    /// The highest rank r at which Algorithm 1 can succeed, and so the paper's bounds say anything.
    ///
    /// Some t then has r(d+t−1) ≤ t(n−k) and (d+t)r ≤ m.
    pub fn proved_radius(&self) -> usize {
        (1..=self.m).map(|t| self.radius_at(t)).fold(0, usize::max)
    }

    pub(crate) fn radius_at(&self, t: usize) -> usize {
        (t * self.checks() / (self.d + t - 1)).min(self.m / (self.d + t))
    }

    /// The highest unknown rank r that the default decoder reaches on a BD-LRPC code, beside a number of
    /// `erased` positions and of known `directions`.
    ///
    /// Past the [proved radius](Self::proved_radius) this is an estimate, which measurements bear out. Decoding by
    /// locations needs relations of some w terms whose terms are more than k, in a field with room for w products
    /// with each direction. Failures are common at the radius itself.
    pub fn decoding_radius(&self, erased: usize, directions: usize) -> usize {
        let Self { m, n, k, d, .. } = *self;
        let words = self.order.get();
        let by_locations = |terms: usize| {
            // Each erasure takes one check, and makes the others longer by as many terms as it had.
            let checks = ((n - k).saturating_sub(erased) * terms).saturating_sub((n - k) * (d - 1));
            let relations = (words * k + 1).div_ceil(terms);
            ((words * checks).saturating_sub(relations) / terms)
                .min((m / terms).saturating_sub(directions))
        };
        let locates =
            (d * (n - k) > n || erased + directions > 0) && self.order.may_locate(self.q, n);
        let located = (d..=m).filter(|_| locates).map(by_locations).fold(0, usize::max);
        located.max(self.proved_radius().saturating_sub(erased + directions))
    }
}
