//! Measuring failure rates: several decoders on the same random errors.

mod bound;
mod builder;
mod comparison;
mod fields;
mod importance;
mod interval;
mod point;
mod rates;
mod results;
mod run;
mod sampling;
mod stage;
mod tally;
mod weights;

use std::ops::{ControlFlow, Range};
use std::time::{Duration, Instant};

use rayon::prelude::*;

pub use builder::SimulationBuilder;
pub use comparison::{Compared, Comparison};
use importance::Sampler;
pub use point::Point;
pub use results::Results;

pub use sampling::Sampling;
use stage::{Buffers, Bundles, Outline, Stage};
use tally::Tally;

use crate::{Code, Error, Result};

/// Counts up to here are exact in any JSON reader.
const MOST_WORDS: u64 = 1 << 53;
/// A block of words stays in the second-level cache from its drawing to its check.
const BLOCK_LIMBS: usize = 1 << 16;
/// Rounds grow to about this long, which is how soon a run can stop or save its state.
const ROUND: Duration = Duration::from_millis(50);
/// A rank runs for this many times as long as its decoders took to build, before they make way.
const VISIT_PER_BUILD: u32 = 16;

/// Counts failures, miscorrections and support misses, on the current [`rayon`] pool.
///
/// Word i depends only on the seed, the rank and i, and under [importance sampling](Sampling) on the
/// decoder. So the counts do not depend on the threads, the backend, the shards, or where a run was
/// interrupted. Only the decoders of one rank are in memory at a time.
///
/// ```
/// use bdlrpc::{Code, Simulation};
///
/// let code = Code::builder(37, 32, 16, 2).build()?;
/// let results = Simulation::builder(&code, 7..=8).words(2000).build()?.run();
/// assert!(results.points()[1].failures > results.points()[0].failures);
/// # Ok::<(), bdlrpc::Error>(())
/// ```
#[derive(Debug)]
pub struct Simulation {
    outlines: Vec<Outline>,
    /// The points of each outline in turn.
    start: Results,
    max_time: Option<Duration>,
    keep_failed: usize,
}

impl Simulation {
    /// Starts a simulation of `code` with errors of each of `ranks`.
    pub fn builder(code: &Code, ranks: impl IntoIterator<Item = usize>) -> SimulationBuilder {
        // One more than a code can have, so that an endless range is refused.
        SimulationBuilder::new(code, ranks.into_iter().take(258).collect())
    }

    /// Joins simulations of other sizes, expansions, interleaving orders or erasures into one.
    ///
    /// They share the first one's limit on time, and one checkpoint holds them all.
    ///
    /// ```
    /// use bdlrpc::{Code, Simulation};
    ///
    /// let at = |m| Simulation::builder(&Code::builder(m, 32, 16, 2).build()?, [8]).words(500).build();
    /// let results = Simulation::sweep([at(33)?, at(41)?])?.run();
    /// assert!(results.points()[0].failures > results.points()[1].failures);
    /// # Ok::<(), bdlrpc::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// [`Error::Parameter`] if there is none, if a point is there twice, or if they could not be [merged](Results::merge).
    pub fn sweep(parts: impl IntoIterator<Item = Self>) -> Result<Self> {
        let join = |mut whole: Self, part: Self| {
            whole.outlines.extend(part.outlines);
            whole.start.points.extend(part.start.points);
            whole
        };
        let whole = parts
            .into_iter()
            .reduce(join)
            .ok_or_else(|| Error::parameter("sweep", "it is empty"))?;
        match results::find_misfit(&whole.start.points) {
            Some((index, reason)) => {
                Err(Error::parameter("sweep", format!("point {index} (from 0) {reason}")))
            }
            None => Ok(whole),
        }
    }

    /// Its points, before any word.
    pub fn start(&self) -> &Results {
        &self.start
    }

    /// Runs until every point has reached a limit.
    pub fn run(&self) -> Results {
        self.advance(self.start.clone(), |_| ControlFlow::Continue(()))
    }

    /// Goes on from `earlier` results of this run, if there are any. Its limits may have been lower.
    ///
    /// `watch` sees the results many times a second. It may save them, or end the run early.
    ///
    /// # Errors
    ///
    /// [`Error::Parameter`] if `earlier` comes from another run or shard, or is already past the
    /// limits.
    pub fn resume(
        &self,
        earlier: Option<Results>,
        watch: impl FnMut(&Results) -> ControlFlow<()>,
    ) -> Result<Results> {
        let mut results = earlier.unwrap_or_else(|| self.start.clone());
        self.start.check_same_run(&results)?;
        for (point, fresh) in results.points.iter_mut().zip(&self.start.points) {
            if point.shards != fresh.shards {
                return Err(results::different("shard"));
            }
            // The bundle that ends a point may lose more words than were still wanted.
            let most_lost = fresh.failure_quota().saturating_add(fresh.order() - 1);
            if point.words > fresh.quota() || point.lost() > most_lost {
                return Err(Error::parameter("results", "they are already past this run's limits"));
            }
            point.run = fresh.run.clone();
            point.times = None;
            point.family = fresh.family;
            point.bound = fresh.bound;
            if let Some((weights, fresh)) = point.weights.as_mut().zip(fresh.weights.as_ref()) {
                // Another sampler drew other errors under these numbers.
                point.failed_words.retain(|_| weights.causes.is_some());
                weights.add(fresh);
            }
        }
        Ok(self.advance(results, watch))
    }

    /// How far `results` are towards the limits on words and failures, from 0 to 1.
    pub fn progress(&self, results: &Results) -> f64 {
        let share =
            |done: u64, quota: u64| if done >= quota { 1.0 } else { done as f64 / quota as f64 };
        let point = |(point, fresh): (&Point, &Point)| {
            share(point.words, fresh.quota()).max(share(point.lost(), fresh.failure_quota()))
        };
        results.points.iter().zip(&self.start.points).map(point).sum::<f64>()
            / results.points.len() as f64
    }

    /// Draws again the errors that one of this run's `point`s got as some `words`, each with its bundle.
    ///
    /// # Errors
    ///
    /// [`Error::Parameter`] if this run has no point of that rank and decoder.
    pub fn errors(&self, point: &Point, words: &[u64]) -> Result<Vec<u64>> {
        let strategies =
            self.outlines.iter().flat_map(|it| it.strategies.iter().map(move |own| (it, own)));
        let found = strategies.zip(&self.start.points).find(|(_, own)| own.key() == point.key());
        let ((outline, strategy), _) =
            found.ok_or_else(|| results::different("ranks or decoders"))?;
        let sampler = (point.sampling() == Sampling::Importance)
            .then(|| Sampler::new(strategy, point.rank, point.seed()));
        let bundle_limbs = point.interleave() * strategy.code().word_limbs();
        let mut errors = vec![0; words.len() * bundle_limbs];
        for (bundle, word) in errors.chunks_exact_mut(bundle_limbs).zip(words) {
            match &sampler {
                Some(sampler) => _ = sampler.add_error(word / point.order(), bundle),
                None => outline.channel.add_errors(bundle, word / point.order(), 1),
            }
        }
        Ok(errors)
    }

    /// Where the points of each outline stand.
    fn places(&self) -> Vec<Range<usize>> {
        let mut end = 0;
        let place = |outline: &Outline| {
            end += outline.strategies.len();
            end - outline.strategies.len()..end
        };
        self.outlines.iter().map(place).collect()
    }

    /// Visits the ranks in turn, so that a run cut short has something for all.
    fn advance(
        &self,
        mut results: Results,
        mut watch: impl FnMut(&Results) -> ControlFlow<()>,
    ) -> Results {
        let mut start = Instant::now();
        let ranks = self.outlines.len();
        let longest_visit = self.max_time.map_or(Duration::MAX, |time| time / (4 * ranks as u32));
        let mut round_bundles = vec![rayon::current_num_threads() as u64; ranks];
        let all_places = self.places();
        while let Some(index) = least_visited(&results.points, &all_places) {
            let places = &all_places[index];
            let first = &results.points[places.start];
            let arrival = Instant::now();
            let stage = Stage::new(&self.outlines[index], first.sampling(), first.seed());
            let build = arrival.elapsed();
            if first.words == 0 {
                // Or else a short run would end before its last ranks were ready.
                start += build;
            }
            let is_alone = ranks == 1;
            let visit = build + (VISIT_PER_BUILD * build).max(ROUND).min(longest_visit);
            let bundles = &mut round_bundles[index];
            loop {
                let round = Instant::now();
                if !self.round(&stage, &mut results.points[places.clone()], *bundles) {
                    break;
                }
                if round.elapsed() < ROUND.min(longest_visit) / 2 {
                    *bundles = bundles.saturating_mul(2);
                }
                let is_late = self.max_time.is_some_and(|time| start.elapsed() >= time);
                if watch(&results).is_break() || is_late {
                    return results;
                }
                if arrival.elapsed() >= visit && !is_alone {
                    break;
                }
            }
        }
        results
    }

    /// Gives up to a number of `bundles` more to the open points that are furthest behind, if there are any.
    fn round(&self, stage: &Stage<'_>, points: &mut [Point], bundles: u64) -> bool {
        let counts = || points.iter().filter(|point| point.is_open()).map(|point| point.words);
        let Some(first) = counts().min() else { return false };
        let order = points[0].order();
        let furthest = first.saturating_add(bundles.saturating_mul(order)).min(points[0].quota());
        let end = counts().filter(|&ahead| ahead > first).fold(furthest, u64::min);
        let takes_part = |&i: &usize| points[i].is_open() && points[i].words == first;
        let active: Vec<_> = (0..points.len()).filter(takes_part).collect();

        let largest = (BLOCK_LIMBS.div_ceil(stage.bundle_limbs()) as u64) * order;
        let size = (end - first).div_ceil(rayon::current_num_threads() as u64).min(largest);
        let size = size.next_multiple_of(order);
        let blocks =
            (first..end).step_by(size as usize).map(|i| points[0].bundles_of(i..end.min(i + size)));
        let count = |buffers: &mut _, block| stage.count(&active, block, buffers);
        let tallies: Vec<_> =
            Vec::from_iter(blocks).into_par_iter().map_init(Buffers::default, count).collect();
        for tallies in tallies {
            for (&index, tally) in active.iter().zip(tallies) {
                self.record(stage, index, &mut points[index], tally);
            }
        }
        true
    }

    /// Adds the next block to a point, up to the bundle that ends it.
    fn record(&self, stage: &Stage<'_>, index: usize, point: &mut Point, mut tally: Tally) {
        if !point.is_open() {
            return;
        }
        let wanted = usize::try_from(point.failure_quota() - point.lost()).unwrap_or(usize::MAX);
        if let Some(&last) = tally.lost.get(wanted - 1) {
            let block =
                point.words..point.words + (last as u64 + 1).next_multiple_of(point.order());
            tally =
                stage.count(&[index], point.bundles_of(block), &mut Buffers::default()).remove(0);
        }
        let room = self.keep_failed.saturating_sub(point.failed_words.len());
        let numbers = tally.lost.iter().map(|&it| point.word_number(point.words + it as u64));
        point.failed_words.extend(Vec::from_iter(numbers.take(room)));
        point.note_backend(stage.path(index));
        point.words += tally.words;
        point.failures += tally.failures;
        point.miscorrections += tally.lost.len() as u64 - tally.failures;
        point.support_misses += tally.missed.len() as u64;
        point.rescued += tally.rescued;
        point.decode_seconds += tally.time.as_secs_f64();
        if let Some(weights) = &mut point.weights {
            weights.record(&tally, point.run.interleave);
        }
    }
}

/// Of the `places` with an open point, the index of that whose decoders have had the least time.
///
/// A checkpoint holds those times, so a run that is resumed again and again is still fair.
fn least_visited(points: &[Point], places: &[Range<usize>]) -> Option<usize> {
    let time = |points: &[Point]| points.iter().map(|point| point.decode_seconds).sum::<f64>();
    let ranks = places.iter().map(|place| &points[place.clone()]).enumerate();
    let open = ranks.filter(|(_, points)| points.iter().any(Point::is_open));
    open.min_by(|a, b| time(a.1).total_cmp(&time(b.1))).map(|(index, _)| index)
}

/// How far a point of a running simulation is. It has one shard.
impl Point {
    /// The words in a bundle. Every count of words here is a multiple of it.
    fn order(&self) -> u64 {
        self.run.interleave as u64
    }

    fn shard(&self) -> u64 {
        self.shards.first().copied().unwrap_or_default()
    }

    /// This shard's words.
    fn quota(&self) -> u64 {
        let bundles = self.run.max_words.unwrap_or(MOST_WORDS) / self.order();
        bundles.saturating_sub(self.shard()).div_ceil(self.run.shard_count) * self.order()
    }

    fn failure_quota(&self) -> u64 {
        self.run.max_failures.map_or(u64::MAX, |failures| failures.div_ceil(self.run.shard_count))
    }

    fn is_open(&self) -> bool {
        self.words < self.quota() && self.lost() < self.failure_quota()
    }

    /// The number in the whole run of the word at a `place` in this shard.
    fn word_number(&self, place: u64) -> u64 {
        let order = self.order();
        (place / order * self.run.shard_count + self.shard()) * order + place % order
    }

    /// The bundles of a `block` of this shard's words.
    fn bundles_of(&self, block: Range<u64>) -> Bundles {
        Bundles {
            first: self.word_number(block.start) / self.order(),
            step: self.run.shard_count,
            count: ((block.end - block.start) / self.order()) as usize,
        }
    }
}
