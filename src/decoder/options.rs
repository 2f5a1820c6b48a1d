//! The choices that make a decoder.

use std::fmt;
use std::str::FromStr;

use super::strategy::Strategy;
use super::{Decoder, lanes, plain};
use crate::error::in_range;
use crate::{Backend, Code, Error, Family, Result};

/// How to find the support of an error.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Algorithm {
    /// On a BD-LRPC code, Algorithm 1 at whichever expansion suits each word, and then a
    /// [rescue](DecoderBuilder::rescue). It decodes every word that [`Self::Successive`] decodes
    /// with the same options. On a classical code, [`Self::Classical`] and then, for a support that
    /// came out incomplete, [`Self::ClassicalExpanded`].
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
        }
    }

    /// Whether it decodes codes of `family`. Those that expand by powers of α need a BD-LRPC code.
    pub fn suits(self, family: Family) -> bool {
        family == Family::BoundedDegree
            || matches!(self, Self::Auto | Self::Classical | Self::ClassicalExpanded)
    }
}

impl FromStr for Algorithm {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self> {
        Self::ALL.iter().copied().find(|algorithm| algorithm.name() == name).ok_or_else(|| {
            let names: Vec<_> = Self::ALL.iter().map(|algorithm| algorithm.name()).collect();
            Error::parameter("decoder", format!("{name:?} is not one of {}", names.join(", ")))
        })
    }
}

impl fmt::Display for Algorithm {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

/// Builds a [`Decoder`].
#[derive(Clone, Debug)]
#[must_use]
pub struct DecoderBuilder {
    code: Code,
    algorithm: Algorithm,
    expansion: Option<usize>,
    max_rank: Option<usize>,
    backend: Option<Backend>,
    rescue: bool,
    plain: bool,
}

impl DecoderBuilder {
    pub(super) fn new(code: &Code) -> Self {
        let (code, algorithm) = (code.clone(), Algorithm::default());
        Self {
            code,
            algorithm,
            expansion: None,
            max_rank: None,
            backend: None,
            rescue: true,
            plain: false,
        }
    }

    /// The default is [`Algorithm::Auto`].
    pub fn algorithm(self, algorithm: Algorithm) -> Self {
        Self { algorithm, ..self }
    }

    /// The paper's t, from 1 to 256.
    ///
    /// With a rank limit r, the default is ⌈r(d−1)/(n−k−r)⌉ + 1, lowered (not below 1) while
    /// (d+t)r > m. Without one it is 2.
    pub fn expansion(self, expansion: impl Into<Option<usize>>) -> Self {
        Self { expansion: expansion.into(), ..self }
    }

    /// Makes a word whose error has a higher rank a failure.
    pub fn max_rank(self, max_rank: impl Into<Option<usize>>) -> Self {
        Self { max_rank: max_rank.into(), ..self }
    }

    /// The default is the widest one that the CPU has.
    pub fn backend(self, backend: impl Into<Option<Backend>>) -> Self {
        Self { backend: backend.into(), ..self }
    }

    /// Whether [`Algorithm::Auto`] solves directly for the words on which every expansion fails.
    ///
    /// It does by default, on the SIMD path, for BD-LRPC codes with d(n−k) > n. It accepts only an
    /// error within the rank limit, or without one within [`Code::decoding_radius`].
    pub fn rescue(self, rescue: bool) -> Self {
        Self { rescue, ..self }
    }

    /// Runs any algorithm in the plain reference code, as q > 2 always does. It has no rescue.
    pub fn plain(self, plain: bool) -> Self {
        Self { plain, ..self }
    }

    /// Checks the options and prepares the decoder.
    pub fn build(self) -> Result<Decoder> {
        let Self { code, algorithm, max_rank, .. } = self;
        let backend = self.backend.unwrap_or_else(Backend::best);
        if !backend.is_available() {
            return Err(Error::BackendUnavailable(backend));
        }
        if !algorithm.suits(code.family()) {
            let reason = format!("{algorithm} needs alpha, and this is a classical code");
            return Err(Error::parameter("decoder", reason));
        }
        let expansion = match (self.expansion, max_rank) {
            (Some(expansion), _) => in_range("expansion", expansion, 1..=256)?,
            (None, Some(rank)) => default_expansion(code.m(), code.redundancy(), code.d(), rank),
            (None, None) => 2,
        };
        let strategy = Strategy::new(&code, algorithm, expansion, max_rank);
        let backend =
            (code.q() == 2 && algorithm != Algorithm::Reference && !self.plain).then_some(backend);
        let rescue =
            self.rescue && algorithm == Algorithm::Auto && code.family() == Family::BoundedDegree;
        let engine = match backend {
            Some(backend) => lanes::engine(&code, strategy, backend, rescue)?,
            None => plain::engine(&code, strategy),
        };
        Ok(Decoder { code, algorithm, expansion, backend, engine, idle: Default::default() })
    }
}

/// The paper's choice of t for errors of `rank`, lowered until the second phase has room.
pub(crate) fn default_expansion(m: usize, redundancy: usize, d: usize, rank: usize) -> usize {
    let Some(room) = m.checked_div(rank) else { return 1 };
    let wanted = match redundancy.saturating_sub(rank) {
        0 => usize::MAX,
        slack => (rank * (d - 1)).div_ceil(slack) + 1,
    };
    wanted.min(room.saturating_sub(d)).max(1)
}

#[cfg(test)]
mod tests {
    use super::default_expansion;

    #[test]
    fn the_default_expansion_follows_the_paper_until_m_is_tight() {
        let at_papers_code = |rank| default_expansion(37, 16, 2, rank);
        assert_eq!([0, 1, 8, 9, 10, 16, usize::MAX].map(at_papers_code), [1, 2, 2, 2, 1, 1, 1]);
        assert_eq!(default_expansion(61, 16, 5, 5), 3);
        assert_eq!(default_expansion(256, 4, 2, 4), 62);
    }
}
