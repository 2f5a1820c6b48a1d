//! The parity-check matrix H.

use crate::algebra::field::{Element, Field};
use crate::algebra::linear::{self, Basis};

/// Where the entries of a parity-check matrix lie.
///
/// ```
/// use bdlrpc::{Code, Family};
///
/// let code = Code::builder(37, 32, 16, 2).family(Family::Classical).build()?;
/// assert_eq!(code.family(), Family::Classical);
/// # Ok::<(), bdlrpc::Error>(())
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Family {
    /// In the span of 1, α, …, α^(d−1): a BD-LRPC code.
    #[default]
    BoundedDegree,
    /// In any space of dimension d: a classical LRPC code.
    Classical,
}

impl Family {
    /// Every family.
    pub const ALL: &'static [Self] = &[Self::BoundedDegree, Self::Classical];

    /// Its name on the command line.
    pub fn name(self) -> &'static str {
        match self {
            Self::BoundedDegree => "bd",
            Self::Classical => "classical",
        }
    }
}

/// A parity-check matrix H, in coordinates over its support.
#[derive(Clone)]
pub(crate) struct CheckMatrix {
    pub(crate) field: Field,
    pub(crate) family: Family,
    /// A basis of the space that holds the entries; the powers of α for a BD-LRPC code.
    pub(crate) support: Vec<Element>,
    /// H_ext: row `j * d + v` holds coordinate v of the entries in row j of H.
    pub(crate) extended: Vec<Vec<u8>>,
}

impl CheckMatrix {
    /// The symbols in a word, n.
    pub(super) fn columns(&self) -> usize {
        self.extended[0].len()
    }

    /// For each row of H, its d rows of H_ext.
    pub(crate) fn blocks(&self) -> impl ExactSizeIterator<Item = &[Vec<u8>]> {
        self.extended.chunks(self.support.len())
    }

    /// The columns of H_ext, unless they are dependent.
    pub(super) fn extended_columns(&self) -> Option<Basis> {
        Basis::new(&self.field.base, &linear::transpose(&self.extended))
    }

    /// Whether every row of H spans the whole support.
    pub(super) fn has_maximal_row_span(&self) -> bool {
        self.blocks().all(|block| Basis::new(&self.field.base, block).is_some())
    }

    /// Whether counting allows a BD-LRPC code of this size to be [rescuable](Self::is_rescuable).
    pub(super) fn may_be_rescuable(&self) -> bool {
        let equations = self.extended.len() + self.blocks().len();
        self.family == Family::BoundedDegree && equations >= 2 * self.columns()
    }

    /// Whether no polynomial vector a + b·z has H(z)·(a + b·z) = 0, besides zero.
    pub(super) fn is_rescuable(&self) -> bool {
        let syndrome = |column: usize, shift: usize| {
            let coefficients = |block: &[Vec<u8>]| {
                let mut coefficients: Vec<_> = block.iter().map(|row| row[column]).collect();
                coefficients.insert(if shift == 0 { block.len() } else { 0 }, 0);
                coefficients
            };
            self.blocks().flat_map(coefficients).collect()
        };
        let syndromes = (0..self.columns()).flat_map(|i| [syndrome(i, 0), syndrome(i, 1)]);
        self.may_be_rescuable()
            && linear::span(&self.field.base, syndromes.collect()).len() == 2 * self.columns()
    }

    /// The rows of H, from the column `first` on.
    pub(crate) fn rows(&self, first: usize) -> impl ExactSizeIterator<Item = Vec<Element>> {
        self.blocks().map(move |block| {
            let entry = |column: usize| {
                let coordinates = block.iter().map(|row| row[column]);
                self.field.base.combine(self.field.degree(), coordinates, &self.support)
            };
            (first..block[0].len()).map(entry).collect()
        })
    }
}
