//! Timing all points side by side, in the library's [`Rounds`].

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;
use std::time::{Duration, Instant};

use anyhow::{Context, Result, ensure};
use bdlrpc::Rounds;
use rayon::ThreadPool;

use super::batch::Batch;
use super::caches::Copier;
use super::job::{Job, Timer};
use super::point::Point;
use super::samples::Samples;
use super::setting::Setting;
use super::stream::Stream;
use crate::{options, signals, terminal};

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
    /// For a run of about this `time`.
    pub fn prepare(mut points: Vec<Point>, time: Duration) -> Result<Self> {
        check_memory(&points)?;
        let pools = start_pools(&points)?;
        terminal::with_spinner("sizing up the run", || fit_to_time(&mut points, &pools, time))?;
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

    /// Runs the `rounds` of a run of this `time`, or those until Ctrl-C.
    pub fn take_turns(&mut self, rounds: Rounds, time: Duration, with_phases: bool) -> Result<()> {
        let mut copier = Copier::new(self.0.iter().map(|entrant| entrant.job.load().bytes));
        let bar = terminal::progress(PROGRESS_STEPS);
        let start = Instant::now();
        let turn = rounds.turn(self.0.len());
        for round in rounds {
            let count = self.0.len() as f64;
            for (index, entrant) in self.0.iter_mut().enumerate() {
                entrant.take_turn(turn, with_phases, &mut copier)?;
                if signals::stop_requested() {
                    return Ok(());
                }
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
            while start.elapsed() < length && !signals::stop_requested() {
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

/// The seconds that a word of a `point` takes, with all that goes into making and checking it.
fn trial(point: &Point) -> Result<f64> {
    /// Enough to fill the lanes of any backend.
    const TRIAL_BUNDLES: usize = 16;

    let words = point.words().min(TRIAL_BUNDLES * point.decoding.limits.interleave.order);
    let mut job = prepare_job(&Point { timer: Timer { is_cold: false }, ..point.clone() }, words)?;
    let start = Instant::now();
    job.call()?;
    let first = start.elapsed();
    job.call()?;
    Ok(first.min(start.elapsed() - first).as_secs_f64() / job.load().words as f64)
}

/// Lowers the default batches that are too slow for the `time`, and refuses a sweep that would take too long.
fn fit_to_time(points: &mut [Point], pools: &Pools, time: Duration) -> Result<()> {
    /// In seconds. A call is never cut for being shorter than this.
    const QUICK: f64 = 0.25;

    let is_sweep = points.len() > 1;
    let turn = time.as_secs_f64() / points.len() as f64 / f64::from(Rounds::FEWEST);
    let mut round = 0.0;
    for point in points.iter_mut().filter(|point| is_sweep || point.words.is_none()) {
        let word = pools[&point.threads].install(|| trial(point));
        let word = if is_sweep { word.context(point.label.clone()) } else { word }?;
        if point.words.is_none()
            && point.group.is_empty()
            && word * point.words() as f64 > QUICK.max(turn)
        {
            let fitting: usize = 1 << ((turn / word) as usize).max(1).ilog2();
            point.words = Some(fitting.next_multiple_of(point.decoding.limits.interleave.order));
            point.is_fitted = true;
        }
        round += word * point.words() as f64;
        let needed = round * f64::from(Rounds::FEWEST);
        ensure!(
            !is_sweep || needed <= LONGEST_SWEEP.as_secs_f64(),
            "the sweep is too large: it would take {} or more, and the limit is an hour; \
             ask for fewer points or fewer --words",
            terminal::rough_duration(needed)
        );
    }
    Ok(())
}
