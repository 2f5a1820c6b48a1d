//! Measuring failure rates: several decoders on the same random errors.

mod bound;
mod builder;
mod comparison;
mod fields;
mod importance;
mod interval;
mod point;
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
use run::Run;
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
    code: Code,
    outlines: Vec<Outline>,
    start: Results,
    run: Run,
    shard: u64,
    max_time: Option<Duration>,
    keep_failed: usize,
}

impl Simulation {
    /// Starts a simulation of `code` with errors of each of `ranks`.
    pub fn builder(code: &Code, ranks: impl IntoIterator<Item = usize>) -> SimulationBuilder {
        // One more than a code can have, so that an endless range is refused.
        SimulationBuilder::new(code, ranks.into_iter().take(258).collect())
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
            let most_lost = self.failure_quota().saturating_add(self.order() - 1);
            if point.words > self.quota() || point.lost() > most_lost {
                return Err(Error::parameter("results", "they are already past this run's limits"));
            }
            point.run = self.run.clone();
            point.family = fresh.family;
            point.bound = fresh.bound;
        }
        Ok(self.advance(results, watch))
    }

    /// How far `results` are towards the limits on words and failures, from 0 to 1.
    pub fn progress(&self, results: &Results) -> f64 {
        let share =
            |done: u64, quota: u64| if done >= quota { 1.0 } else { done as f64 / quota as f64 };
        let point = |point: &Point| {
            share(point.words, self.quota()).max(share(point.lost(), self.failure_quota()))
        };
        results.points.iter().map(point).sum::<f64>() / results.points.len() as f64
    }

    /// Draws again the errors that one of this run's `point`s got as some `words`, each with its bundle.
    ///
    /// # Errors
    ///
    /// [`Error::Parameter`] if this run has no point of that rank and decoder.
    pub fn errors(&self, point: &Point, words: &[u64]) -> Result<Vec<u64>> {
        let unknown = || results::different("ranks or decoders");
        let outline = self.outlines.iter().find(|it| it.rank == point.rank).ok_or_else(unknown)?;
        let strategy =
            outline.strategies.iter().find(|strategy| strategy.algorithm().name() == point.decoder);
        let strategy = strategy.ok_or_else(unknown)?;
        let sampler = (self.run.sampling == Sampling::Importance)
            .then(|| Sampler::new(strategy, point.rank, self.run.seed));
        let bundle_limbs = self.run.interleave * self.code.word_limbs();
        let mut errors = vec![0; words.len() * bundle_limbs];
        for (bundle, word) in errors.chunks_exact_mut(bundle_limbs).zip(words) {
            match &sampler {
                Some(sampler) => _ = sampler.add_error(word / self.order(), bundle),
                None => outline.channel.add_errors(bundle, word / self.order(), 1),
            }
        }
        Ok(errors)
    }

    /// This shard's words at each point.
    fn quota(&self) -> u64 {
        let bundles = self.run.max_words.unwrap_or(MOST_WORDS) / self.order();
        bundles.saturating_sub(self.shard).div_ceil(self.run.shard_count) * self.order()
    }

    /// The words in a bundle. Every count of words here is a multiple of it.
    fn order(&self) -> u64 {
        self.run.interleave as u64
    }

    fn failure_quota(&self) -> u64 {
        self.run.max_failures.map_or(u64::MAX, |failures| failures.div_ceil(self.run.shard_count))
    }

    fn is_open(&self, point: &Point) -> bool {
        point.words < self.quota() && point.lost() < self.failure_quota()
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
        let mut round_words = vec![rayon::current_num_threads() as u64 * self.order(); ranks];
        let width = self.outlines[0].strategies.len();
        while let Some(index) = self.least_visited(&results.points, width) {
            let places = index * width..(index + 1) * width;
            let arrival = Instant::now();
            let stage = Stage::new(&self.outlines[index], self.run.sampling, self.run.seed);
            let build = arrival.elapsed();
            if results.points[places.start].words == 0 {
                // Or else a short run would end before its last ranks were ready.
                start += build;
            }
            let is_alone = ranks == 1;
            let visit = build + (VISIT_PER_BUILD * build).max(ROUND).min(longest_visit);
            let words = &mut round_words[index];
            loop {
                let round = Instant::now();
                if !self.round(&stage, &mut results.points[places.clone()], *words) {
                    break;
                }
                if round.elapsed() < ROUND.min(longest_visit) / 2 {
                    *words = words.saturating_mul(2);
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

    /// Of the ranks with an open point, the place of that whose decoders have had the least time.
    ///
    /// A checkpoint holds those times, so a run that is resumed again and again is still fair.
    fn least_visited(&self, points: &[Point], width: usize) -> Option<usize> {
        let time = |points: &[Point]| points.iter().map(|point| point.decode_seconds).sum::<f64>();
        let ranks = points.chunks(width).enumerate();
        let open = ranks.filter(|(_, points)| points.iter().any(|point| self.is_open(point)));
        open.min_by(|a, b| time(a.1).total_cmp(&time(b.1))).map(|(index, _)| index)
    }

    /// Gives up to `words` more to the open points that are furthest behind, if there are any.
    fn round(&self, stage: &Stage<'_>, points: &mut [Point], words: u64) -> bool {
        let counts = || points.iter().filter(|point| self.is_open(point)).map(|point| point.words);
        let Some(first) = counts().min() else { return false };
        let end = counts()
            .filter(|&ahead| ahead > first)
            .fold(first.saturating_add(words).min(self.quota()), u64::min);
        let takes_part = |&i: &usize| self.is_open(&points[i]) && points[i].words == first;
        let active: Vec<_> = (0..points.len()).filter(takes_part).collect();

        let largest = BLOCK_LIMBS.div_ceil(self.code.word_limbs()) as u64;
        let size = (end - first).div_ceil(rayon::current_num_threads() as u64).min(largest);
        let size = size.next_multiple_of(self.order());
        let blocks: Vec<_> =
            (first..end).step_by(size as usize).map(|i| i..end.min(i + size)).collect();
        let count = |buffers: &mut _, block| stage.count(&active, self.bundles(block), buffers);
        let tallies: Vec<_> = blocks.into_par_iter().map_init(Buffers::default, count).collect();
        for tallies in tallies {
            for (&index, tally) in active.iter().zip(tallies) {
                self.record(stage, index, &mut points[index], tally);
            }
        }
        true
    }

    /// The bundles of a `block` of this shard's words.
    fn bundles(&self, block: Range<u64>) -> Bundles {
        Bundles {
            first: self.word_number(block.start) / self.order(),
            step: self.run.shard_count,
            count: ((block.end - block.start) / self.order()) as usize,
        }
    }

    /// Adds the next block to a point, up to the bundle that ends it.
    fn record(&self, stage: &Stage<'_>, index: usize, point: &mut Point, mut tally: Tally) {
        if !self.is_open(point) {
            return;
        }
        let wanted = usize::try_from(self.failure_quota() - point.lost()).unwrap_or(usize::MAX);
        if let Some(&last) = tally.lost.get(wanted - 1) {
            let block = point.words..point.words + (last as u64 + 1).next_multiple_of(self.order());
            tally = stage.count(&[index], self.bundles(block), &mut Buffers::default()).remove(0);
        }
        let room = self.keep_failed.saturating_sub(point.failed_words.len());
        let numbers = tally.lost.iter().map(|&it| self.word_number(point.words + it as u64));
        point.failed_words.extend(numbers.take(room));
        point.note_backend(stage.path(index));
        point.words += tally.words;
        point.failures += tally.failures;
        point.miscorrections += tally.lost.len() as u64 - tally.failures;
        point.support_misses += tally.missed.len() as u64;
        point.rescued += tally.rescued;
        point.decode_seconds += tally.time.as_secs_f64();
        if let Some(weights) = &mut point.weights {
            weights.record(&tally, self.run.interleave);
        }
    }

    /// The number in the whole run of the word at a `place` in this shard.
    fn word_number(&self, place: u64) -> u64 {
        let order = self.order();
        (place / order * self.run.shard_count + self.shard) * order + place % order
    }
}
