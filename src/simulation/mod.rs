//! Measuring failure rates: several decoders on the same random errors.

mod bound;
mod builder;
mod interval;
mod results;
mod tally;

use std::ops::{ControlFlow, Range};
use std::time::{Duration, Instant};

use rayon::prelude::*;

pub use builder::SimulationBuilder;
use results::Run;
pub use results::{Point, Results};
use tally::{Tally, tally};

use crate::{Channel, Code, Decoder, Error, Result};

/// Counts up to here are exact in any JSON reader.
const MOST_WORDS: u64 = 1 << 53;
/// A block of words stays in the second-level cache from its drawing to its check.
const BLOCK_LIMBS: usize = 1 << 16;
/// Rounds grow to about this long, which is how soon a run can stop or save its state.
const ROUND: Duration = Duration::from_millis(50);

/// Counts failures, miscorrections and support misses, on the current [`rayon`] pool.
///
/// Word i depends only on the seed, the rank and i. So the counts do not depend on the threads,
/// the backend, the shards, or where a run was interrupted.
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
    stages: Vec<Stage>,
    start: Results,
    run: Run,
    shard: u64,
    max_time: Option<Duration>,
    keep_failed: usize,
}

/// The points of one rank.
#[derive(Debug)]
struct Stage {
    channel: Channel,
    decoders: Vec<Decoder>,
}

impl Simulation {
    /// Starts a simulation of `code` with errors of each of `ranks`.
    pub fn builder(code: &Code, ranks: impl IntoIterator<Item = usize>) -> SimulationBuilder {
        // One more than a code can have, so that an endless range is refused.
        SimulationBuilder::new(code, ranks.into_iter().take(258).collect())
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
        for point in &mut results.points {
            if point.shards != [self.shard] {
                return Err(results::different("shard"));
            }
            // The bundle that ends a point may lose more words than were still wanted.
            let most_lost = self.failure_quota().saturating_add(self.order() - 1);
            if point.words > self.quota() || point.lost() > most_lost {
                return Err(Error::parameter("results", "they are already past this run's limits"));
            }
            point.run = self.run.clone();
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

    /// Gives the ranks a round each in turn, so that a run cut short has something for all.
    fn advance(
        &self,
        mut results: Results,
        mut watch: impl FnMut(&Results) -> ControlFlow<()>,
    ) -> Results {
        let start = Instant::now();
        let threads = rayon::current_num_threads() as u64;
        let mut round_words = vec![threads * self.order(); self.stages.len()];
        while results.points.iter().any(|point| self.is_open(point)) {
            for (index, (stage, words)) in self.stages.iter().zip(&mut round_words).enumerate() {
                let round = Instant::now();
                let width = stage.decoders.len();
                if !self.round(stage, &mut results.points[index * width..][..width], *words) {
                    continue;
                }
                if round.elapsed() < ROUND / 2 {
                    *words = words.saturating_mul(2);
                }
                if watch(&results).is_break()
                    || self.max_time.is_some_and(|time| start.elapsed() >= time)
                {
                    return results;
                }
            }
        }
        results
    }

    /// Gives up to `words` more to the open points that are furthest behind, if there are any.
    fn round(&self, stage: &Stage, points: &mut [Point], words: u64) -> bool {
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
        let count = |buffers: &mut _, block: &Range<u64>| {
            self.count(stage, &active, block.clone(), buffers)
        };
        let tallies: Vec<_> = blocks.par_iter().map_init(Default::default, count).collect();
        for tallies in tallies {
            for (&index, tally) in active.iter().zip(tallies) {
                self.record(stage, index, &mut points[index], tally);
            }
        }
        true
    }

    /// Draws a block of this shard's words, and gives it to each `active` decoder.
    fn count(
        &self,
        stage: &Stage,
        active: &[usize],
        block: Range<u64>,
        [errors, copy]: &mut [Vec<u64>; 2],
    ) -> Vec<Tally> {
        errors.clear();
        errors.resize((block.end - block.start) as usize * self.code.word_limbs(), 0);
        let first_bundle = self.word_number(block.start) / self.order();
        stage.channel.add_errors(errors, first_bundle, self.run.shard_count);
        let ranks = stage.channel.ranks(errors);
        let decode = |&index: &usize| {
            if active.last() == Some(&index) {
                return tally(&stage.decoders[index], &ranks, errors);
            }
            copy.clone_from(errors);
            tally(&stage.decoders[index], &ranks, copy)
        };
        active.iter().map(decode).collect()
    }

    /// Adds the next block to a point, up to the bundle that ends it.
    fn record(&self, stage: &Stage, index: usize, point: &mut Point, mut tally: Tally) {
        if !self.is_open(point) {
            return;
        }
        let wanted = usize::try_from(self.failure_quota() - point.lost()).unwrap_or(usize::MAX);
        if let Some(last) = tally.lost.get(wanted - 1) {
            let block = point.words..point.words + (last + 1).next_multiple_of(self.order());
            tally = self.count(stage, &[index], block, &mut Default::default()).remove(0);
        }
        let room = self.keep_failed.saturating_sub(point.failed_words.len());
        let numbers = tally.lost.iter().map(|place| self.word_number(point.words + place));
        point.failed_words.extend(numbers.take(room));
        point.note_backend(stage.decoders[index].path());
        point.words += tally.words;
        point.failures += tally.failures;
        point.miscorrections += tally.miscorrections;
        point.support_misses += tally.support_misses;
        point.rescued += tally.rescued;
        point.decode_seconds += tally.time.as_secs_f64();
    }

    /// The number in the whole run of the word at a `place` in this shard.
    fn word_number(&self, place: u64) -> u64 {
        let order = self.order();
        (place / order * self.run.shard_count + self.shard) * order + place % order
    }
}
