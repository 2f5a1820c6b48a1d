//! The decoding algorithms, by name.

use std::fmt;
use std::str::FromStr;

use crate::{Error, Family, Result};

/// How to find the support of an error.
///
/// ```
/// use bdlrpc::{Algorithm, Family};
///
/// let algorithm: Algorithm = "franch-li".parse()?;
/// assert_eq!(algorithm, Algorithm::FranchLi);
/// assert!(!algorithm.suits(Family::Classical));
/// # Ok::<(), bdlrpc::Error>(())
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Algorithm {
    /// On a BD-LRPC code, Algorithm 1 at whichever expansion suits each word, and then a
    /// [rescue](crate::DecoderBuilder::rescue). It decodes every word that [`Self::Successive`] decodes
    /// with the same options. A classical code with d = 2 gets the same expansions. With a higher d
    /// it gets [`Self::Classical`], and then each way to complete the syndrome space in turn, which
    /// needs no rank limit. Classical codes have a rescue too.
    #[default]
    Auto,
    /// Algorithm 1 of the paper, exactly: successive intersections at one expansion.
    Successive,
    /// The same as [`Self::Successive`], in plain code that shares no kernel with it.
    Reference,
    /// Franch and Li's decoder: the same expansion, and a single intersection.
    FranchLi,
    /// The LRPC decoder of Gaborit et al., for a code of either family.
    Classical,
    /// [`Self::Classical`] after growing a deficient syndrome space, as in Aragon et al.
    ///
    /// The space grows up to d times the rank limit, or without one to the next multiple of d.
    ClassicalExpanded,
    /// [`Self::Classical`], and for a support that came out incomplete, the same after growing the
    /// syndrome space S by the intersections (S + (f_i/f_j)·S) ∩ (S + (f_k/f_l)·S).
    ///
    /// The space grows up to d times the rank limit, or without one to d·⌊m/(d+1)⌋.
    ClassicalShifted,
}

impl Algorithm {
    /// Every algorithm.
    pub const ALL: &'static [Self] = &[
        Self::Auto,
        Self::Successive,
        Self::Reference,
        Self::FranchLi,
        Self::Classical,
        Self::ClassicalExpanded,
        Self::ClassicalShifted,
    ];

    /// The algorithm's name on the command line.
    pub fn name(self) -> &'static str {
        match self {
            Self::Auto => "auto",
            Self::Successive => "successive",
            Self::Reference => "reference",
            Self::FranchLi => "franch-li",
            Self::Classical => "classical",
            Self::ClassicalExpanded => "classical-expanded",
            Self::ClassicalShifted => "classical-shifted",
        }
    }

    /// Whether it decodes codes of `family`. Those that expand by powers of α need a BD-LRPC code.
    pub fn suits(self, family: Family) -> bool {
        family == Family::BoundedDegree
            || matches!(
                self,
                Self::Auto | Self::Classical | Self::ClassicalExpanded | Self::ClassicalShifted
            )
    }
}

impl FromStr for Algorithm {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self> {
        crate::error::by_name("decoder", name, Self::ALL, Self::name)
    }
}

impl fmt::Display for Algorithm {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}
