//! The counts of one decoder at one rank, and what sets them apart from others.

use std::collections::BTreeSet;

use serde::{Deserialize, Serialize};

use super::bound::Bound;
use super::fields;
use super::results::different;
use super::run::{Run, first_that_holds};
use super::weights::Weights;
use crate::batch::Order;
use crate::{Algorithm, Error, ErrorModel, Family, RankLimit, Result, Sampling};

pub(super) const OLDER_AUTO: &str =
    "decoder: one has the `auto` of version 0.1, which lost other words";

/// The counts of one decoder at one rank.
///
/// Under [importance sampling](Sampling::Importance) most words are drawn to fail. The rates allow for
/// that, and the counts do not.
///
/// ```
/// use bdlrpc::{Code, Simulation};
///
/// let code = Code::builder(37, 32, 16, 2).build()?;
/// let results = Simulation::builder(&code, [8]).words(500).build()?.run();
/// let point = &results.points()[0];
/// let [low, high] = point.interval();
/// assert!((low..high).contains(&point.failure_rate().unwrap()));
/// assert_eq!(point.bound_name(), "D_New");
/// # Ok::<(), bdlrpc::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Point {
    /// The name of the [`Algorithm`].
    pub decoder: String,
    /// The rank of each error, or the number of its flips.
    pub rank: usize,
    /// The decoder's t.
    pub expansion: usize,
    /// The decoder's rank limit, or `usize::MAX` if it has none.
    #[serde(with = "fields::limit")]
    pub max_rank: usize,
    /// The words decoded.
    pub words: u64,
    /// Those that the decoder reported as failed.
    pub failures: u64,
    /// Those that it turned into, or took for, a codeword other than the one sent.
    pub miscorrections: u64,
    /// Those for which the second phase did not return exactly the error's support. For `auto`,
    /// those that were not decoded in exactly their support.
    pub support_misses: u64,
    /// Those that the rescue of `auto` corrected.
    pub rescued: u64,
    /// The paper's bound for this decoder, unless the errors or the rank limit rule it out, or the code
    /// does not [earn](crate::Code::earns_bounds) it. For `auto` it is the least over the expansions.
    pub bound: Option<f64>,
    /// For uniform errors on a BD-LRPC code, the failure rate of the first phase at its best t:
    /// 1 − `pt_max`.
    pub ceiling: Option<f64>,
    /// The time spent in the decoder, summed over the threads.
    pub decode_seconds: f64,
    /// The backend, `reference` for plain code, or `mixed`.
    pub backend: String,
    /// The numbers of the first words that failed or were miscorrected, if they were asked for.
    pub failed_words: Vec<u64>,
    #[serde(default, with = "fields::family")]
    pub(super) family: Option<Family>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub(super) weights: Option<Weights>,
    #[serde(skip)]
    pub(super) times: Option<[f64; 3]>,
    /// Whether this is `auto` as it has been since it decodes by locations. The older one loses other words.
    #[serde(default)]
    pub(super) locations: bool,
    pub(super) version: u64,
    pub(super) run: Run,
    /// The remainders, modulo the number of shards, of the numbers of the bundles counted.
    #[serde(deserialize_with = "fields::ascending")]
    pub(super) shards: BTreeSet<u64>,
}

/// A point as it is written, with the figures that follow from its counts.
#[derive(Serialize)]
struct Row<'a> {
    #[serde(flatten)]
    point: &'a Point,
    /// The fields of the run again, so that a flat table has them.
    #[serde(flatten)]
    run: &'a Run,
    failure_rate: Option<f64>,
    failure_rate_low: f64,
    failure_rate_high: f64,
    interval: [f64; 2],
    support_miss_rate: Option<f64>,
    support_miss_rate_low: f64,
    support_miss_rate_high: f64,
    support_miss_interval: [f64; 2],
    /// What the upper ends rest on: `draws`, or also a `bound` or an `estimate`.
    upper_end: &'static str,
    ns_per_word: Option<f64>,
    ns_per_word_low: Option<f64>,
    ns_per_word_high: Option<f64>,
}

/// What no two points of one file share: the code, the interleaving order, the erasures, the rank, the decoder and its t.
pub(super) type Key = (String, [usize; 3], String, usize);

impl Point {
    /// Failures and miscorrections together.
    pub fn lost(&self) -> u64 {
        self.failures + self.miscorrections
    }

    /// The decoder's time for a word on one core, if there were any words.
    pub fn ns_per_word(&self) -> Option<f64> {
        let mean = (self.words > 0).then(|| self.decode_seconds * 1e9 / self.words as f64);
        self.times.map(|[_, median, _]| median).or(mean)
    }

    /// The lower quartile, the median and the upper quartile of that time, if a [comparison](crate::Comparison) took it.
    pub fn times(&self) -> Option<[f64; 3]> {
        self.times
    }

    /// The paper's name for [`Self::bound`]: `D_New`, `D_FL` or `D_G`.
    pub fn bound_name(&self) -> &'static str {
        let family = self.family().unwrap_or(Family::Classical);
        Bound::of(self.decoder.parse().unwrap_or(Algorithm::Classical), family).name()
    }

    /// The family of the code. Some older files of flipped bits do not tell.
    pub fn family(&self) -> Option<Family> {
        let by_ceiling = self.ceiling.map_or(Family::Classical, |_| Family::BoundedDegree);
        self.family.or((self.errors() == ErrorModel::Uniform).then_some(by_ceiling))
    }

    /// The kind of the decoder's rank limit.
    pub fn rank_limit(&self) -> RankLimit {
        match self.max_rank {
            _ if self.run.safe_limit => RankLimit::Safe,
            usize::MAX => RankLimit::None,
            rank => RankLimit::AtMost(rank),
        }
    }

    /// The seed of the errors.
    pub fn seed(&self) -> u64 {
        self.run.seed
    }

    /// The positions that were erased, beside the rank.
    pub fn erased(&self) -> usize {
        self.run.erased
    }

    /// The directions within the rank that the decoder was told.
    pub fn known(&self) -> usize {
        self.run.known
    }

    /// How the errors were chosen.
    pub fn sampling(&self) -> Sampling {
        self.run.sampling
    }

    /// The causes of failure that importance sampling aimed at.
    pub fn aims(&self) -> &[String] {
        self.weights.as_ref().map_or(&[], |weights| &weights.aims)
    }

    /// How the errors were drawn.
    pub fn errors(&self) -> ErrorModel {
        self.run.errors
    }

    /// The words that were decoded together.
    pub fn interleave(&self) -> usize {
        self.run.interleave
    }

    /// q, m, n, k and d of the code.
    pub fn sizes(&self) -> [usize; 5] {
        [self.run.q, self.run.m, self.run.n, self.run.k, self.run.d]
    }

    pub(super) fn key(&self) -> Key {
        let errors = [self.interleave(), self.erased(), self.rank];
        (self.run.code.clone(), errors, self.decoder.clone(), self.expansion)
    }

    /// Its row of a result file.
    pub fn to_json(&self) -> String {
        let interval @ [failure_rate_low, failure_rate_high] = self.interval();
        let support_miss_interval @ [support_miss_rate_low, support_miss_rate_high] =
            self.support_miss_interval();
        let is_estimate = self.unsampled_causes().into_iter().map(|cause| cause.1).max();
        let row = Row {
            point: self,
            run: &self.run,
            failure_rate: self.failure_rate(),
            failure_rate_low,
            failure_rate_high,
            interval,
            support_miss_rate: self.support_miss_rate(),
            support_miss_rate_low,
            support_miss_rate_high,
            support_miss_interval,
            upper_end: is_estimate.map_or("draws", |it| if it { "estimate" } else { "bound" }),
            ns_per_word: self.ns_per_word(),
            ns_per_word_low: self.times.map(|[low, ..]| low),
            ns_per_word_high: self.times.map(|[.., high]| high),
        };
        serde_json::to_string(&row).expect("the keys are strings")
    }

    /// Names the first thing, besides the limits and the shard, that tells two points apart.
    pub(super) fn difference(&self, other: &Self) -> Option<&'static str> {
        let differences = [
            ("code", self.run.code != other.run.code),
            ("interleaving order", self.interleave() != other.interleave()),
            ("erased positions", self.erased() != other.erased()),
            ("number of shards", self.run.shard_count != other.run.shard_count),
            ("decoders", self.decoder != other.decoder),
            (OLDER_AUTO, self.locations != other.locations),
            ("ranks", self.rank != other.rank),
            ("expansion", self.expansion != other.expansion),
            ("rank limit", self.max_rank != other.max_rank),
        ];
        self.run.difference(&other.run).or(first_that_holds(differences))
    }

    /// Refuses a `part` that is not other shards of the same run.
    pub(super) fn check_part(&self, part: &Self) -> Result<()> {
        if let Some(name) = self.difference(part) {
            return Err(different(name));
        }
        if self.run != part.run {
            return Err(different("limits on words or failures"));
        }
        if let Some(shard) = part.shards.intersection(&self.shards).next() {
            let reason = format!(
                "shard {shard}/{} of rank {} is there twice",
                self.run.shard_count, self.rank
            );
            return Err(Error::parameter("results", reason));
        }
        if self.words + part.words > super::MOST_WORDS {
            return Err(Error::parameter("results", "together they have too many words to count"));
        }
        Ok(())
    }

    /// Adds a `part` that has been [checked](Self::check_part). The failed words are then out of order.
    pub(super) fn add(&mut self, part: &Self) {
        if part.words > 0 {
            self.note_backend(&part.backend);
        }
        self.words += part.words;
        self.failures += part.failures;
        self.miscorrections += part.miscorrections;
        self.support_misses += part.support_misses;
        self.rescued += part.rescued;
        self.decode_seconds += part.decode_seconds;
        self.shards.extend(&part.shards);
        self.failed_words.extend(&part.failed_words);
        if let Some((weights, more)) = self.weights.as_mut().zip(part.weights.as_ref()) {
            weights.add(more);
        }
        // A part from an older release names no family, and gives a bound without testing the code.
        self.family = self.family.or(part.family);
        self.times = self.times.or(part.times);
        self.bound = self.bound.zip(part.bound).map(|(own, other)| own.min(other));
    }

    pub(super) fn is_possible(&self) -> bool {
        let lost = self.failures.checked_add(self.miscorrections);
        lost.is_some_and(|lost| lost.max(self.support_misses).max(self.rescued) <= self.words)
            && self.words <= super::MOST_WORDS
            && Order::new(self.run.interleave).and_then(|order| order.check(self.words)).is_ok()
            && self.decode_seconds >= 0.0
            && self.times.iter().flatten().all(|&time| time >= 0.0)
            && self.shards.last().is_some_and(|&last| last < self.run.shard_count)
            && self.weights.is_some() == (self.sampling() == Sampling::Importance)
            && self.weights.iter().all(|it| it.are_possible(self.lost(), self.support_misses))
    }

    pub(super) fn note_backend(&mut self, backend: &str) {
        self.backend =
            if self.words == 0 || self.backend == backend { backend } else { "mixed" }.into();
    }
}
