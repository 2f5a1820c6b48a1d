//! The kinds of error that a channel draws, by name.

use std::fmt;
use std::str::FromStr;

use crate::{Error, Result};

/// How a [`Channel`](crate::Channel) draws an error of some rank.
///
/// ```
/// use bdlrpc::{Channel, Code, ErrorModel};
///
/// let code = Code::builder(37, 32, 16, 2).build()?;
/// let mut word = [0u64; 32];
/// Channel::with_model(&code, ErrorModel::Flips, 3, 1)?.corrupt(&mut word, 0)?;
/// assert_eq!(word.iter().map(|symbol| symbol.count_ones()).sum::<u32>(), 3);
/// # Ok::<(), bdlrpc::Error>(())
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ErrorModel {
    /// Uniformly from all errors of exactly that rank.
    #[default]
    Uniform,
    /// By flipping that many different bits, anywhere in the word. It needs q = 2.
    ///
    /// The error's own rank is lower when flips share a symbol, or a place in their symbols.
    Flips,
}

impl ErrorModel {
    /// Every model.
    pub const ALL: &'static [Self] = &[Self::Uniform, Self::Flips];

    /// The model's name on the command line.
    pub fn name(self) -> &'static str {
        match self {
            Self::Uniform => "uniform",
            Self::Flips => "flips",
        }
    }
}

impl FromStr for ErrorModel {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self> {
        crate::error::by_name("errors", name, Self::ALL, Self::name)
    }
}

impl fmt::Display for ErrorModel {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}
