//! Probabilities that stay accurate next to 0 and next to 1.

/// A probability and its complement, each computed without subtracting the other from 1.
///
/// ```
/// let success = bdlrpc::Bounds::new(2, 127, 256, 128, 2)?.at(4, 1)?.p1;
/// assert_eq!(success.value(), 1.0);
/// assert!(0.0 < success.complement() && success.complement() < 1e-30);
/// # Ok::<(), bdlrpc::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Probability {
    value: f64,
    complement: f64,
}

impl Probability {
    pub(super) const ZERO: Self = Self { value: 0.0, complement: 1.0 };
    pub(super) const ONE: Self = Self { value: 1.0, complement: 0.0 };

    /// The probability p.
    pub fn value(self) -> f64 {
        self.value
    }

    /// 1 − p, with its full precision however small it is.
    pub fn complement(self) -> f64 {
        self.complement
    }

    /// 1 − `complement`, or 0 if that is negative, as a bound may be.
    pub(super) fn all_but(complement: f64) -> Self {
        let complement = complement.clamp(0.0, 1.0);
        Self { value: 1.0 - complement, complement }
    }

    /// The probability of two independent events together.
    pub(super) fn and(self, other: Self) -> Self {
        let complement = self.complement + self.value * other.complement;
        Self { value: self.value * other.value, complement: complement.min(1.0) }
    }

    /// The probability over exclusive `cases`, each with its weight. The weights sum to 1.
    pub(super) fn mixture(cases: impl Iterator<Item = (f64, Self)>) -> Self {
        cases.fold(Self { value: 0.0, complement: 0.0 }, |sum, (weight, case)| Self {
            value: (sum.value + weight * case.value).min(1.0),
            complement: (sum.complement + weight * case.complement).min(1.0),
        })
    }
}
