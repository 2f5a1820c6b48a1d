//! What can be wrong with the caller's input.

use crate::Backend;

/// The result of a call that checks its input.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Input that the library refuses. A word that cannot be decoded is an [`Outcome`](crate::Outcome),
/// not an error.
///
/// ```
/// use bdlrpc::{Code, Error};
///
/// let error = Code::builder(37, 32, 40, 2).build().unwrap_err();
/// assert!(matches!(error, Error::Parameter { name: "k", .. }));
/// assert_eq!(error.to_string(), "invalid k: 40 is not between 1 and 31");
/// ```
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A parameter is out of range, or contradicts another.
    #[error("invalid {name}: {reason}")]
    #[non_exhaustive]
    Parameter {
        /// The parameter's name.
        name: &'static str,
        /// What is wrong with it.
        reason: String,
    },

    /// An entry of the parity-check matrix is not a combination of the code's support.
    #[error("the entry of H at row {row}, column {column} (from 0) lies outside the support")]
    #[non_exhaustive]
    OutsideSupport {
        /// The entry's row, from 0.
        row: usize,
        /// The entry's column, from 0.
        column: usize,
    },

    /// Different errors with one support share a syndrome.
    #[error("H lacks the unique-decoding property: the columns of H_ext are dependent")]
    NoUniqueDecoding,

    /// The rows of the parity-check matrix are dependent.
    #[error("the rows of H are dependent, so the code's dimension is not k")]
    DependentChecks,

    /// A file is not in the format that it should be.
    #[error("not a valid {what}: {reason}")]
    #[non_exhaustive]
    Format {
        /// The kind of file.
        what: &'static str,
        /// What is wrong with it.
        reason: String,
    },

    /// A file has a format version that this release does not know.
    #[error("unknown {what} version {version}: it needs a later release")]
    #[non_exhaustive]
    Version {
        /// The kind of file.
        what: &'static str,
        /// The version in the file.
        version: u64,
    },

    /// A buffer does not hold a whole number of words.
    #[error("{buffer} has {length} limbs, which is not a multiple of {unit}")]
    #[non_exhaustive]
    PartialWord {
        /// The argument's name.
        buffer: &'static str,
        /// Its length.
        length: usize,
        /// Limbs in one of its words.
        unit: usize,
    },

    /// The words of an interleaved batch do not fill a whole number of bundles.
    #[error("the number of words, {words}, is not a multiple of the interleaving order, {order}")]
    #[non_exhaustive]
    PartialBundle {
        /// The words in the batch.
        words: u64,
        /// The words in a bundle.
        order: usize,
    },

    /// A buffer's length does not match the batch.
    #[error("{buffer} has length {length}, but the batch needs {expected}")]
    #[non_exhaustive]
    Length {
        /// The argument's name.
        buffer: &'static str,
        /// Its length.
        length: usize,
        /// The length that the batch needs.
        expected: usize,
    },

    /// The rows of a batch of [bit planes](crate::planes) have the wrong number or lengths.
    #[error("invalid {buffer}: {reason}")]
    #[non_exhaustive]
    Rows {
        /// The argument's name.
        buffer: &'static str,
        /// What is wrong with them.
        reason: String,
    },

    /// A symbol is not an element of the field: for q = 2, it has more than m bits.
    #[error("symbol {symbol} of word {word} (from 0) is too large for the field")]
    #[non_exhaustive]
    SymbolTooLarge {
        /// The first such word of the batch, from 0.
        word: usize,
        /// The first such symbol of that word, from 0.
        symbol: usize,
    },

    /// The CPU lacks the backend that was asked for.
    #[error("this CPU cannot run the {0} backend")]
    BackendUnavailable(Backend),
}

impl Error {
    pub(crate) fn parameter(name: &'static str, reason: impl Into<String>) -> Self {
        Self::Parameter { name, reason: reason.into() }
    }

    pub(crate) fn format(what: &'static str, reason: impl ToString) -> Self {
        Self::Format { what, reason: reason.to_string() }
    }
}

/// Returns `value` if it lies in `range`.
pub(crate) fn in_range(
    name: &'static str,
    value: usize,
    range: std::ops::RangeInclusive<usize>,
) -> Result<usize> {
    if range.contains(&value) {
        return Ok(value);
    }
    let (low, high) = range.into_inner();
    Err(Error::parameter(name, format!("{value} is not between {low} and {high}")))
}

/// Returns `value` if it lies from 0 to 1.
pub(crate) fn probability(name: &'static str, value: f64) -> Result<f64> {
    match (0.0..=1.0).contains(&value) {
        true => Ok(value),
        false => Err(Error::parameter(name, format!("{value} is not between 0 and 1"))),
    }
}

/// The one of `values` that has this `name`, for the parameter called `parameter`.
pub(crate) fn by_name<T: Copy>(
    parameter: &'static str,
    name: &str,
    values: &[T],
    name_of: fn(T) -> &'static str,
) -> Result<T> {
    values.iter().copied().find(|&value| name_of(value) == name).ok_or_else(|| {
        let names: Vec<_> = values.iter().map(|&value| name_of(value)).collect();
        Error::parameter(parameter, format!("{name:?} is not one of {}", names.join(", ")))
    })
}

pub(crate) fn too_large(name: &'static str, subject: &str) -> Error {
    Error::parameter(name, format!("{subject} is too large for the field"))
}
