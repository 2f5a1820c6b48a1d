//! What the decoder says of each word.

use std::fmt;

/// What became of one word.
///
/// ```
/// use bdlrpc::{Code, Decoder, Outcome};
///
/// let code = Code::builder(37, 32, 16, 2).build()?;
/// let mut words = [0; 2 * 32];
/// words[32] = 0x5eed;
/// let outcomes = Decoder::new(&code).decode(&mut words)?;
/// assert!(matches!(outcomes[..], [Outcome::Clean, Outcome::Corrected { rank: 1, .. }]));
/// # Ok::<(), bdlrpc::Error>(())
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Outcome {
    /// It was a codeword already.
    #[default]
    Clean,
    /// An error was removed, and the word is now a codeword.
    #[non_exhaustive]
    Corrected {
        /// The rank of that error. If something was [known](crate::Known), it is that of the unknown
        /// part, and may be 0.
        rank: u16,
        /// The dimension of the space that the error was found in: its rank, unless the decoder
        /// worked in a superspace of its support.
        space_dimension: u16,
        /// Whether it took the [rescue](crate::DecoderBuilder::rescue).
        rescued: bool,
    },
    /// It could not be decoded, and is unchanged.
    Failed(Failure),
}

/// Why a word could not be decoded.
///
/// ```
/// use bdlrpc::{Channel, Code, Decoder, Failure, Outcome};
///
/// let code = Code::builder(37, 32, 16, 2).build()?;
/// let mut word = [0; 32];
/// Channel::new(&code, 3, 1)?.corrupt(&mut word, 0)?;
/// let outcomes = Decoder::builder(&code).max_rank(2).build()?.decode(&mut word)?;
/// assert_eq!(outcomes, [Outcome::Failed(Failure::RankTooHigh)]);
/// # Ok::<(), bdlrpc::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Failure {
    /// The recovered support's products with the code's support are dependent, so the syndrome
    /// does not determine one error.
    DegenerateSupport,
    /// The recovered support is too small to account for the syndrome.
    IncompleteSupport,
    /// No error in the recovered support has this syndrome.
    Inconsistent,
    /// The error that was found has a rank above the decoder's limit.
    RankTooHigh,
    /// A symbol is too large for the field. The call also returns an error.
    SymbolTooLarge,
    /// Several codewords differ only at the erasures and known locations. More than n − k always do that.
    AmbiguousErasures,
}

impl Outcome {
    /// Whether the word could not be decoded.
    pub fn is_failure(self) -> bool {
        matches!(self, Self::Failed(_))
    }

    /// The rank of the error removed: 0 for a clean word, and `None` for one that failed.
    pub fn rank(self) -> Option<u16> {
        match self {
            Self::Clean => Some(0),
            Self::Corrected { rank, .. } => Some(rank),
            Self::Failed(_) => None,
        }
    }

    pub(crate) fn solved(rank: usize, space_dimension: usize, rescued: bool) -> Self {
        Self::Corrected { rank: rank as u16, space_dimension: space_dimension as u16, rescued }
    }
}

impl Failure {
    /// The reason's name in reports.
    pub fn name(self) -> &'static str {
        match self {
            Self::DegenerateSupport => "degenerate-support",
            Self::IncompleteSupport => "incomplete-support",
            Self::Inconsistent => "inconsistent",
            Self::RankTooHigh => "rank-too-high",
            Self::SymbolTooLarge => "symbol-too-large",
            Self::AmbiguousErasures => "ambiguous-erasures",
        }
    }
}

impl fmt::Display for Failure {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}
