//! Products of rows of bit planes, such as packets, with constants of GF(2^m).
//!
//! A row is m planes of equal length, lowest bit first. Multiplying by x^b moves each plane up by
//! b, so a product is a sum of shifted copies of the row. With zeros around each row, a shifted
//! copy is only a stretch that starts earlier:
//!
//! ```text
//! | m zero planes | row 0 | m zero planes | row 1 | m zero planes |
//!             └─ x^b · row 0 ─┘
//! ```

use super::reduction::PlaneReduction;
use crate::arch::Backend;
use crate::bytes::{LINE, SpacedRows, add_bytes, sum_stretches};

/// One row times one power of x.
#[derive(Clone, Copy, Debug)]
pub struct Term {
    /// The row's number.
    pub row: usize,
    /// The exponent of x, which is below m.
    pub exponent: usize,
}

/// Rows of planes, and room for a sum of their products.
#[derive(Clone)]
pub struct PlaneProducts {
    backend: Backend,
    degree: usize,
    reduction: PlaneReduction,
    /// The rows, with m planes of zeros before, between and after them.
    padded: Vec<u8>,
    plane_bytes: usize,
    unreduced: Vec<u8>,
}

impl PlaneProducts {
    /// For the field with this `modulus`. The CPU must have the `backend`.
    pub fn new(backend: Backend, degree: usize, modulus: &[u64]) -> Self {
        Self {
            backend,
            degree,
            reduction: PlaneReduction::new(degree, modulus),
            padded: Vec::new(),
            plane_bytes: 0,
            unreduced: Vec::new(),
        }
    }

    /// Makes room for `count` rows with planes of `plane_bytes`, whose content is then arbitrary.
    pub fn reshape(&mut self, count: usize, plane_bytes: usize) {
        if std::mem::replace(&mut self.plane_bytes, plane_bytes) != plane_bytes {
            self.padded.clear();
        }
        self.padded.resize((2 * count + 1) * self.degree * plane_bytes + LINE, 0);
        self.unreduced.resize(2 * self.degree * plane_bytes, 0);
    }

    /// A row, to change.
    pub fn row_mut(&mut self, index: usize) -> &mut [u8] {
        let length = self.degree * self.plane_bytes;
        &mut self.padded[(2 * index + 1) * length..][..length]
    }

    /// All rows, to change.
    pub fn all_mut(&mut self) -> SpacedRows<&mut [u8]> {
        let length = self.degree * self.plane_bytes;
        SpacedRows { bytes: &mut self.padded[length..], stride: 2 * length }
    }

    /// The sum of `terms`, as a row.
    pub fn sum(&mut self, terms: impl Iterator<Item = Term> + Clone) -> &[u8] {
        let Self { degree, plane_bytes, .. } = *self;
        let planes = degree + terms.clone().map(|term| term.exponent).max().unwrap_or(0);
        let starts = terms.map(|term| ((2 * term.row + 1) * degree - term.exponent) * plane_bytes);
        let unreduced = &mut self.unreduced[..planes * plane_bytes];
        sum_stretches(self.backend, &self.padded, starts, unreduced);
        self.reduction.apply(unreduced, plane_bytes, add_bytes);
        &unreduced[..degree * plane_bytes]
    }
}
