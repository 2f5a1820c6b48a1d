//! Reduction by the modulus, for polynomials that are stored as bit planes.

/// Folds the planes of x^m and above into those below.
#[derive(Clone, Debug)]
pub(crate) struct PlaneReduction {
    degree: usize,
    /// The exponents of the modulus, rising, without the leading one.
    low_terms: Vec<usize>,
}

impl PlaneReduction {
    /// For the field with this `modulus`.
    pub(crate) fn new(degree: usize, modulus: &[u64]) -> Self {
        let low_terms = (0..degree).filter(|i| modulus[i / 64] >> (i % 64) & 1 == 1).collect();
        Self { degree, low_terms }
    }

    /// Reduces `planes`, each of `length` items, into the first m. `add` adds its second argument
    /// to the start of its first.
    #[inline(always)]
    pub(crate) fn apply<T>(&self, planes: &mut [T], length: usize, add: impl Fn(&mut [T], &[T])) {
        // x^m is the sum of the low terms. This many planes fold at once without landing on each other.
        let stride = self.degree - self.low_terms.last().unwrap_or(&0);
        let mut end = planes.len() / length;
        while end > self.degree {
            let first = self.degree.max(end - stride);
            let (lower, upper) = planes[..end * length].split_at_mut(first * length);
            for term in &self.low_terms {
                add(&mut lower[(first - self.degree + term) * length..], upper);
            }
            end = first;
        }
    }
}
