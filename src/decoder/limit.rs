//! The highest rank of an error that a decoder removes.

use std::fmt;
use std::str::FromStr;

use crate::{Error, Result};

/// Which errors a decoder may remove. A word with any other fails.
///
/// ```
/// use bdlrpc::{Code, Decoder, RankLimit};
///
/// assert_eq!("none".parse(), Ok(RankLimit::None));
/// let code = Code::builder(37, 32, 16, 2).build()?;
/// let daring = Decoder::builder(&code).rank_limit(RankLimit::None).build()?;
/// # Ok::<(), bdlrpc::Error>(())
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum RankLimit {
    /// Those that noise is unlikely to have by chance: up to the [safe rank](crate::Code::safe_rank), which
    /// allows for what is known and for bundles. It only refuses results, and steers no decoder.
    #[default]
    Safe,
    /// Those up to this rank, which also chooses the default t and bounds the classical expansions.
    AtMost(usize),
    /// Any. Up to a third of all noise then passes as corrected.
    None,
}

impl RankLimit {
    /// The rank, if the caller has given one.
    pub fn given(self) -> Option<usize> {
        if let Self::AtMost(rank) = self { Some(rank) } else { None }
    }

    /// A given limit with an `extra` rank. The others stay as they are.
    pub(super) fn raised(self, extra: usize) -> Self {
        self.given().map_or(self, |rank| Self::AtMost(rank.saturating_add(extra)))
    }
}

impl FromStr for RankLimit {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let refuse = |_| Error::parameter("rank limit", "write a whole number, safe or none");
        match text {
            "safe" => Ok(Self::Safe),
            "none" => Ok(Self::None),
            _ => text.parse().map(Self::AtMost).map_err(refuse),
        }
    }
}

impl fmt::Display for RankLimit {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Safe => f.pad("safe"),
            Self::AtMost(rank) => rank.fmt(f),
            Self::None => f.pad("none"),
        }
    }
}
