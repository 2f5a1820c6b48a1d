//! What the parts of one run share.

use serde::{Deserialize, Serialize};

use super::fields;
use crate::{ErrorModel, Sampling};

pub(super) const LATEST_VERSION: u64 = 2;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(super) struct Run {
    pub(super) q: usize,
    pub(super) m: usize,
    pub(super) n: usize,
    pub(super) k: usize,
    pub(super) d: usize,
    /// The code's fingerprint.
    pub(super) code: String,
    /// Files without it have uniform errors.
    #[serde(default, with = "fields::by_name")]
    pub(super) errors: ErrorModel,
    #[serde(default, with = "fields::by_name")]
    pub(super) sampling: Sampling,
    /// Files without it have bundles of one word.
    #[serde(default = "one")]
    pub(super) interleave: usize,
    /// The erased positions beside the rank, and the known directions within it.
    #[serde(default)]
    pub(super) erased: usize,
    #[serde(default)]
    pub(super) known: usize,
    pub(super) seed: u64,
    pub(super) rescue: bool,
    /// Whether each point's rank limit is the safe rank, which unlike a given one steers no decoder.
    #[serde(default)]
    pub(super) safe_limit: bool,
    pub(super) shard_count: u64,
    pub(super) max_words: Option<u64>,
    pub(super) max_failures: Option<u64>,
}

impl Run {
    /// Names the first thing that forbids showing two runs together, even in a sweep.
    pub(super) fn difference(&self, other: &Self) -> Option<&'static str> {
        first_that_holds([
            ("error model", self.errors != other.errors),
            ("sampling", self.sampling != other.sampling),
            ("known directions", self.known != other.known),
            ("rank limit", self.safe_limit != other.safe_limit),
            ("seed", self.seed != other.seed),
            ("decoders", self.rescue != other.rescue),
        ])
    }
}

fn one() -> usize {
    1
}

pub(super) fn first_that_holds<const N: usize>(
    cases: [(&'static str, bool); N],
) -> Option<&'static str> {
    cases.into_iter().find_map(|(name, holds)| holds.then_some(name))
}
