//! What a simulation has counted, as a file that also serves as its checkpoint.

use std::collections::HashMap;

use serde::{Deserialize, Serialize};

use super::bound::Bound;
use super::interval;
use crate::batch::Order;
use crate::{Algorithm, Error, ErrorModel, Family, Result};

const WHAT: &str = "simulation result";
pub(super) const VERSION: u64 = 1;

/// The counts of a simulation, or of some of its shards.
///
/// ```
/// use bdlrpc::{Code, Simulation};
///
/// let code = Code::builder(37, 32, 16, 2).build()?;
/// let run = Simulation::builder(&code, [8]).words(500);
/// let mut results = run.clone().shard(0, 2).build()?.run();
/// results.merge(&run.shard(1, 2).build()?.run())?;
/// assert_eq!(results.points()[0].words, 500);
/// # Ok::<(), bdlrpc::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Results {
    /// At least one. Those of one rank are of the same run and shards.
    pub(super) points: Vec<Point>,
}

/// The counts of one decoder at one rank.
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
    /// The decoder's rank limit.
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
    /// Those that the last stage of `auto` corrected.
    pub rescued: u64,
    /// The paper's bound for this decoder, unless the code, errors or rank limit rule it out.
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
    pub(super) version: u64,
    pub(super) run: Run,
    /// The remainders, modulo the number of shards, of the numbers of the bundles counted.
    pub(super) shards: Vec<u64>,
}

/// What the parts of one run share.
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
    #[serde(default, with = "by_name")]
    pub(super) errors: ErrorModel,
    /// Files without it have bundles of one word.
    #[serde(default = "one")]
    pub(super) interleave: usize,
    pub(super) seed: u64,
    pub(super) rescue: bool,
    pub(super) shard_count: u64,
    pub(super) max_words: Option<u64>,
    pub(super) max_failures: Option<u64>,
}

impl Run {
    /// Names the first thing that forbids showing two runs together, even at different ranks.
    fn difference(&self, other: &Self) -> Option<&'static str> {
        first_that_holds([
            ("code", self.code != other.code),
            ("error model", self.errors != other.errors),
            ("interleaving order", self.interleave != other.interleave),
            ("seed", self.seed != other.seed),
            ("decoders", self.rescue != other.rescue),
        ])
    }
}

fn one() -> usize {
    1
}

fn first_that_holds<const N: usize>(cases: [(&'static str, bool); N]) -> Option<&'static str> {
    cases.into_iter().find_map(|(name, holds)| holds.then_some(name))
}

/// An [`ErrorModel`] as its name.
mod by_name {
    use serde::de::Error;
    use serde::{Deserialize, Deserializer, Serializer};

    use crate::ErrorModel;

    pub(super) fn serialize<S: Serializer>(model: &ErrorModel, to: S) -> Result<S::Ok, S::Error> {
        to.serialize_str(model.name())
    }

    pub(super) fn deserialize<'de, D: Deserializer<'de>>(from: D) -> Result<ErrorModel, D::Error> {
        String::deserialize(from)?.parse().map_err(D::Error::custom)
    }
}

impl Point {
    /// Failures and miscorrections together.
    pub fn lost(&self) -> u64 {
        self.failures + self.miscorrections
    }

    /// Their share of the words, if there were any words.
    pub fn failure_rate(&self) -> Option<f64> {
        (self.words > 0).then(|| self.lost() as f64 / self.words as f64)
    }

    /// The exact (Clopper–Pearson) 95% interval for that rate.
    ///
    /// The words of a bundle nearly always fail together, so a bundle counts as one trial.
    pub fn interval(&self) -> [f64; 2] {
        let order = self.run.interleave as u64;
        let with = |lost: u64| interval::ninety_five_percent(lost, self.words / order);
        [with(self.lost() / order)[0], with(self.lost().div_ceil(order))[1]]
    }

    /// The decoder's time for a word on one core, if there were any words.
    pub fn ns_per_word(&self) -> Option<f64> {
        (self.words > 0).then(|| self.decode_seconds * 1e9 / self.words as f64)
    }

    /// The paper's name for [`Self::bound`]: `D_New`, `D_FL` or `D_G`.
    pub fn bound_name(&self) -> &'static str {
        // Of the points with a bound, only those of a BD-LRPC code have a ceiling.
        let family = if self.ceiling.is_some() { Family::BoundedDegree } else { Family::Classical };
        Bound::of(self.decoder.parse().unwrap_or(Algorithm::Classical), family).name()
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

    /// Names the first thing, besides the limits and the shard, that tells two points apart.
    fn difference(&self, other: &Self) -> Option<&'static str> {
        let differences = [
            ("number of shards", self.run.shard_count != other.run.shard_count),
            ("decoders", self.decoder != other.decoder),
            ("ranks", self.rank != other.rank),
            ("expansion", self.expansion != other.expansion),
            ("rank limit", self.max_rank != other.max_rank),
        ];
        self.run.difference(&other.run).or(first_that_holds(differences))
    }

    /// Adds the counts of other shards of the same decoder and rank.
    fn add(&mut self, part: &Self) -> Result<()> {
        if let Some(name) = self.difference(part) {
            return Err(different(name));
        }
        if self.run != part.run {
            return Err(different("limits on words or failures"));
        }
        if let Some(shard) =
            part.shards.iter().find(|shard| self.shards.binary_search(shard).is_ok())
        {
            let reason = format!(
                "shard {shard}/{} of rank {} is there twice",
                self.run.shard_count, self.rank
            );
            return Err(Error::parameter("results", reason));
        }
        if self.words + part.words > super::MOST_WORDS {
            return Err(Error::parameter("results", "together they have too many words to count"));
        }
        if part.words > 0 {
            self.note_backend(&part.backend);
        }
        self.words += part.words;
        self.failures += part.failures;
        self.miscorrections += part.miscorrections;
        self.support_misses += part.support_misses;
        self.rescued += part.rescued;
        self.decode_seconds += part.decode_seconds;
        for (all, more) in
            [(&mut self.shards, &part.shards), (&mut self.failed_words, &part.failed_words)]
        {
            all.extend(more);
            all.sort_unstable();
        }
        Ok(())
    }

    fn is_possible(&self) -> bool {
        let shards = &self.shards;
        let count = self.run.shard_count;
        let lost = self.failures.checked_add(self.miscorrections);
        lost.is_some_and(|lost| lost.max(self.support_misses).max(self.rescued) <= self.words)
            && self.words <= super::MOST_WORDS
            && Order::new(self.run.interleave).and_then(|order| order.check(self.words)).is_ok()
            && self.decode_seconds >= 0.0
            && shards.is_sorted_by(|a, b| a < b)
            && shards.last().is_some_and(|&last| last < count)
    }

    pub(super) fn note_backend(&mut self, backend: &str) {
        self.backend =
            if self.words == 0 || self.backend == backend { backend } else { "mixed" }.into();
    }
}

impl Results {
    /// The points, by rank and then by decoder.
    pub fn points(&self) -> &[Point] {
        &self.points
    }

    /// How many of the run's shards these results lack, at the rank that lacks most.
    pub fn missing_shards(&self) -> u64 {
        let missing = |point: &Point| point.run.shard_count - point.shards.len() as u64;
        self.points.iter().map(missing).max().unwrap_or(0)
    }

    /// Adds the counts of other shards or other ranks. An error leaves `self` as it was.
    ///
    /// Both must have the same code, errors, seed and decoders. Different ranks may have different
    /// limits and numbers of shards.
    ///
    /// # Errors
    ///
    /// [`Error::Parameter`] if `other` comes from another run, or repeats a shard of some rank.
    pub fn merge(&mut self, other: &Self) -> Result<()> {
        if let Some(name) = self.points[0].run.difference(&other.points[0].run) {
            return Err(different(name));
        }
        if !self.decoders().eq(other.decoders()) {
            return Err(different("decoders"));
        }
        let mut points = self.points.clone();
        for part in &other.points {
            match points.iter_mut().find(|sum| sum.rank == part.rank && sum.decoder == part.decoder)
            {
                Some(sum) => sum.add(part)?,
                None => points.push(part.clone()),
            }
        }
        if points.len() > self.points.len() {
            points.sort_by_key(|point| point.rank);
        }
        self.points = points;
        Ok(())
    }

    fn decoders(&self) -> impl Iterator<Item = &str> {
        self.points
            .iter()
            .filter(|point| point.rank == self.points[0].rank)
            .map(|point| &*point.decoder)
    }

    pub(super) fn check_same_run(&self, other: &Self) -> Result<()> {
        let difference = self.points.iter().zip(&other.points).find_map(|(a, b)| a.difference(b));
        match difference {
            Some(name) => Err(different(name)),
            None if self.points.len() != other.points.len() => Err(different("ranks or decoders")),
            None => Ok(()),
        }
    }

    /// An array with an object for each point, on a line of its own.
    pub fn to_json(&self) -> String {
        #[derive(Serialize)]
        struct Row<'a> {
            #[serde(flatten)]
            point: &'a Point,
            failure_rate: Option<f64>,
            interval: [f64; 2],
            ns_per_word: Option<f64>,
        }
        let row = |point: &Point| {
            let failure_rate = point.failure_rate();
            let ns_per_word = point.ns_per_word();
            let row = Row { point, failure_rate, interval: point.interval(), ns_per_word };
            serde_json::to_string(&row).expect("the keys are strings")
        };
        format!("[\n{}\n]\n", self.points.iter().map(row).collect::<Vec<_>>().join(",\n"))
    }

    /// Reads and checks what [`Self::to_json`] wrote, in UTF-8 or UTF-16.
    ///
    /// # Errors
    ///
    /// [`Error::Format`] if it is not such a file or its counts are impossible, and
    /// [`Error::Version`] if it needs a later release.
    pub fn from_json(content: impl AsRef<[u8]>) -> Result<Self> {
        #[derive(Deserialize)]
        #[serde(expecting = "an object for each decoder and rank")]
        struct Header {
            version: u64,
        }
        let text = &crate::format::text(content.as_ref());
        let invalid = |error| Error::format(WHAT, error);
        let headers: Vec<Header> = serde_json::from_str(text).map_err(invalid)?;
        if let Some(&Header { version }) = headers.iter().find(|header| header.version != VERSION) {
            return Err(Error::Version { what: WHAT, version });
        }
        let points: Vec<Point> = serde_json::from_str(text).map_err(invalid)?;
        let first = points.first().ok_or_else(|| Error::format(WHAT, "it has no points"))?;
        let mut first_of_rank = HashMap::new();
        for (index, point) in points.iter().enumerate() {
            let peer = *first_of_rank.entry(point.rank).or_insert(point);
            let reason = if !point.is_possible() {
                "has impossible counts"
            } else if point.run.difference(&first.run).is_some()
                || point.run != peer.run
                || point.shards != peer.shards
            {
                "belongs to another run or shard than the first"
            } else if point.decoder.parse::<Algorithm>().is_err()
                || !point.backend.bytes().all(|byte| byte.is_ascii_alphanumeric())
            {
                "names an unknown decoder or backend"
            } else {
                continue;
            };
            return Err(Error::format(WHAT, format!("point {index} (from 0) {reason}")));
        }
        Ok(Self { points })
    }
}

pub(super) fn different(what: &str) -> Error {
    Error::parameter("results", format!("they come from another run, which differs in its {what}"))
}
