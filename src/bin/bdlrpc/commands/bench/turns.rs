//! Timing all points side by side, in the library's [`Rounds`].

use std::collections::{BTreeMap, BTreeSet};
use std::hint::black_box;
use std::sync::Arc;
use std::time::{Duration, Instant};

use anyhow::{Context, Result, ensure};
use bdlrpc::Rounds;
use rayon::ThreadPool;

use super::batch::Batch;
use super::job::Job;
use super::point::Point;
use super::samples::Samples;
use super::setting::Setting;
use super::stream::Stream;
use crate::{options, terminal};

const MOST_BYTES_IN_A_BATCH: u64 = 2 << 30;
const MOST_BYTES_IN_A_SWEEP: u64 = 2 << 30;
const MOST_THREADS_IN_A_SWEEP: usize = 4096;
const LONGEST_SWEEP: Duration = Duration::from_secs(3600);
const PROGRESS_STEPS: u64 = 1000;

/// A point that takes part.
pub struct Entrant {
    pub point: Point,
    pub job: Box<dyn Job>,
    pool: Arc<ThreadPool>,
    pub samples: Samples,
}

/// The job of a point, for calls on at least this number of `words`.
fn prepare_job(point: &Point, words: usize) -> Result<Box<dyn Job>> {
    Ok(match point.operation.is_network() {
        true => Box::new(Stream::new(point, words)?),
        false => Box::new(Batch::new(point, words)?),
    })
}

/// All the entrants.
pub struct Field(Vec<Entrant>);

impl Field {
    pub fn prepare(points: Vec<Point>) -> Result<Self> {
        check_memory(&points)?;
        let pools = start_pools(&points)?;
        let is_sweep = points.len() > 1;
        if is_sweep {
            terminal::patiently("sizing up the sweep", || check_time(&points, &pools))?;
        }
        let enter = |point: Point| {
            let pool = pools[&point.threads].clone();
            let job = pool.install(|| prepare_job(&point, point.words()))?;
            Ok(Entrant { point, job, pool, samples: Samples::default() })
        };
        points.into_iter().map(enter).collect::<Result<_>>().map(Self)
    }

    pub fn entrants(&self) -> &[Entrant] {
        &self.0
    }

    pub fn settings(&self) -> Vec<Setting> {
        self.0.iter().map(Entrant::setting).collect()
    }

    /// Runs rounds for about this `time`.
    pub fn take_turns(&mut self, time: Duration, with_phases: bool) -> Result<()> {
        let mut copier = Copier::new(self.0.iter().map(|entrant| entrant.job.load().bytes));
        let bar = terminal::progress(PROGRESS_STEPS);
        let start = Instant::now();
        let rounds = Rounds::new(time);
        let turn = rounds.turn(self.0.len());
        for round in rounds {
            let count = self.0.len() as f64;
            for (index, entrant) in self.0.iter_mut().enumerate() {
                entrant.take_turn(turn, with_phases, &mut copier)?;
                let by_rounds =
                    (f64::from(round) + index as f64 / count) / f64::from(Rounds::FEWEST);
                let done = start.elapsed().div_duration_f64(time).min(by_rounds);
                bar.set_position((done * PROGRESS_STEPS as f64) as u64);
            }
        }
        Ok(())
    }
}

impl Entrant {
    pub fn setting(&self) -> Setting {
        Setting::new(&self.point, self.job.load(), self.pool.current_num_threads())
    }

    fn take_turn(
        &mut self,
        length: Duration,
        with_phases: bool,
        copier: &mut Copier,
    ) -> Result<()> {
        let Self { job, pool, samples, .. } = self;
        pool.install(|| {
            let start = Instant::now();
            samples.add_call(job.call()?);
            while start.elapsed() < length {
                samples.add_call(job.call()?);
            }
            if with_phases {
                samples.add_phases(job.time_phases()?);
            }
            samples.end_turn(copier.time(job.load().bytes));
            Ok(())
        })
    }
}

/// Times plain copies, as the measure of what memory allows.
struct Copier {
    from: Vec<u8>,
    to: Vec<u8>,
}

impl Copier {
    /// Larger copies come from main memory too, so their time is in proportion.
    const MOST_BYTES: usize = 64 << 20;
    /// Shorter ones are repeated, or the clock would hide them.
    const FEWEST_BYTES: usize = 64 << 10;

    fn new(sizes: impl Iterator<Item = usize>) -> Self {
        let bytes = sizes.max().unwrap_or(0).min(Self::MOST_BYTES);
        Self { from: vec![1; bytes], to: vec![2; bytes] }
    }

    /// The nanoseconds for a copy of this number of `bytes`, between buffers that were just used.
    fn time(&mut self, bytes: usize) -> f64 {
        let length = bytes.min(Self::MOST_BYTES);
        let repeats = Self::FEWEST_BYTES.div_ceil(length);
        let mut copy = || black_box(&mut self.to[..length]).copy_from_slice(&self.from[..length]);
        copy();
        let start = Instant::now();
        (0..repeats).for_each(|_| copy());
        start.elapsed().as_nanos() as f64 * bytes as f64 / (repeats * length) as f64
    }
}

type Pools = BTreeMap<Option<usize>, Arc<ThreadPool>>;

fn start_pools(points: &[Point]) -> Result<Pools> {
    let sizes = BTreeSet::from_iter(points.iter().map(|point| point.threads));
    ensure!(
        sizes.iter().flatten().sum::<usize>() <= MOST_THREADS_IN_A_SWEEP,
        "the sweep is too large: it needs more than {MOST_THREADS_IN_A_SWEEP} threads in all"
    );
    sizes
        .into_iter()
        .map(|threads| Ok((threads, Arc::new(options::start_pool(threads)?))))
        .collect()
}

fn check_memory(points: &[Point]) -> Result<()> {
    let mut bytes = 0;
    for point in points {
        let most = MOST_BYTES_IN_A_BATCH / point.word_bytes() as u64;
        let words = point.words() as u64;
        ensure!(words <= most, "--words: a batch of this code holds at most {most} words");
        bytes += words * point.word_bytes() as u64;
    }
    ensure!(
        bytes <= MOST_BYTES_IN_A_SWEEP,
        "the sweep is too large: its batches hold {} MiB together, and the limit is {} MiB; \
         ask for fewer points or fewer --words",
        bytes >> 20,
        MOST_BYTES_IN_A_SWEEP >> 20,
    );
    Ok(())
}

/// Estimates the length of the run from a few words of each point.
fn check_time(points: &[Point], pools: &Pools) -> Result<()> {
    /// Enough to fill the lanes of any backend.
    const TRIAL_BUNDLES: usize = 16;

    let mut round = 0.0;
    for point in points {
        let trial = || {
            let words = point.words().min(TRIAL_BUNDLES * point.decoding.limits.interleave.order);
            let mut job = prepare_job(point, words)?;
            let start = Instant::now();
            job.call()?;
            let first = start.elapsed();
            job.call()?;
            let quickest = first.min(start.elapsed() - first).as_secs_f64();
            anyhow::Ok(quickest * point.words() as f64 / job.load().words as f64)
        };
        round += pools[&point.threads].install(trial).context(point.label.clone())?;
        let needed = round * f64::from(Rounds::FEWEST);
        ensure!(
            needed <= LONGEST_SWEEP.as_secs_f64(),
            "the sweep is too large: it would take {} or more, and the limit is an hour; \
             ask for fewer points or fewer --words",
            terminal::rough_duration(needed)
        );
    }
    Ok(())
}
