//! What `simulate` and `compare` share: their options, and a run with a progress bar and checkpoints.

use std::ops::ControlFlow;
use std::path::PathBuf;
use std::time::{Duration, Instant};

use anyhow::{Context, Result, ensure};
use bdlrpc::{Code, Results, Sampling, Simulation, SimulationBuilder};
use clap::Args;

use crate::commands::Status;
use crate::count::{count, seconds};
use crate::files::{self, Lock, Output, Uses};
use crate::options::{Acceptance, Decoders, Errors, Machine, choice};
use crate::report::{Report, read_results};
use crate::sweep::{Setting, Sweep};
use crate::{signals, terminal};

const CHECKPOINT_INTERVAL: Duration = Duration::from_secs(1);
pub const PROGRESS_STEPS: f64 = 1000.0;

#[derive(Args)]
pub struct Trials {
    #[command(flatten)]
    pub errors: Errors,
    /// Tell the decoder this many of the directions that make up the rank
    #[arg(long, value_name = "K", default_value_t = 0)]
    known: usize,
    /// How errors are chosen; importance aims at known causes of failure, and estimates any rate
    #[arg(long, value_name = "HOW", default_value = "plain", value_parser = choice(Sampling::ALL, Sampling::name))]
    sampling: Sampling,
    /// End each point after this many words [default: 100000, if nothing else ends it]
    #[arg(long, value_name = "W", value_parser = count::<u64>)]
    words: Option<u64>,
    /// End each point at this many failures and miscorrections
    #[arg(long, value_name = "F", value_parser = count::<u64>)]
    failures: Option<u64>,
    /// End the run after this many seconds
    #[arg(long, value_name = "SECONDS", value_parser = seconds)]
    time: Option<Duration>,
    /// Run part I of N, counted from 0 or from 1, for `merge` to join
    #[arg(long, value_name = "I/N", value_parser = parse_shard, default_value = "1/1")]
    pub shard: (u64, u64),
    /// Keep the counts in this file, and resume from it if it exists
    #[arg(long, value_name = "FILE")]
    checkpoint: Option<PathBuf>,
    #[command(flatten)]
    pub sweep: Sweep,
    #[command(flatten, next_help_heading = "Decoding")]
    pub decoders: Decoders,
    #[command(flatten)]
    pub acceptance: Acceptance,
    #[command(flatten)]
    pub machine: Machine,
    #[command(flatten)]
    pub report: Report,
}

impl Trials {
    pub fn uses(&self) -> Uses {
        self.report.uses().writing("--checkpoint", &self.checkpoint)
    }

    /// One for each setting of the sweep.
    pub fn builders(&self, code: &Code, seed: u64) -> impl Iterator<Item = SimulationBuilder> {
        let ranks = self.sweep.ranks(self.known, code.m().min(code.n()));
        let builder = Simulation::builder(code, ranks)
            .rescue(!self.acceptance.no_rescue)
            .rank_limit(self.acceptance.max_rank)
            .backend(self.machine.backend())
            .errors(self.errors.model)
            .known(self.known)
            .sampling(self.sampling)
            .seed(seed)
            .failures(self.failures)
            .time(self.time)
            .shard(self.shard.0, self.shard.1);
        self.sweep.settings().into_iter().map(move |Setting { order, erased, expansion }| {
            let words = self.words.map(|words| self.sweep.in_whole_bundles(words, order));
            builder.clone().interleave(order).erased(erased).expansion(expansion).words(words)
        })
    }

    pub fn lock_checkpoint(&self) -> Result<Option<Lock>> {
        ensure!(
            !self.checkpoint.as_deref().is_some_and(files::is_standard),
            "--checkpoint needs a file that it can read back, not -"
        );
        files::names::check(self.checkpoint.as_deref(), "json")?;
        self.checkpoint.as_deref().map_or(Ok(None), Lock::take)
    }

    pub fn save(&self, results: &Results) -> Result<()> {
        self.checkpoint.as_ref().map_or(Ok(()), |path| Output::save(Some(path), &results.to_json()))
    }

    /// A checkpoint that cannot be saved ends the run. That error comes beside the results.
    pub fn run(&self, simulation: &Simulation) -> Result<(Results, Result<()>)> {
        let existing = self.checkpoint.as_deref().filter(|path| path.exists());
        let earlier = existing.map(read_results).transpose()?;
        signals::defer();

        let start = Instant::now();
        let bar = terminal::progress(PROGRESS_STEPS as u64);
        let done_before = earlier.as_ref().map_or(0.0, |results| simulation.progress(results));
        let mut next_save = start;
        let mut saved = Ok(());
        let watch = |results: &Results| {
            let done = simulation.progress(results);
            let timed = self.time.map_or(0.0, |time| start.elapsed().div_duration_f64(time));
            // A resumed run has not gained its earlier progress in this time.
            let pace = (done - done_before) / start.elapsed().as_secs_f64();
            let until_limit =
                self.time.map(|time| time.saturating_sub(start.elapsed()).as_secs_f64());
            let left = ((1.0 - done) / pace).min(until_limit.unwrap_or(f64::INFINITY));
            bar.set_position((done.max(timed) * PROGRESS_STEPS) as u64);
            bar.set_message(summary(results, left));
            if Instant::now() >= next_save {
                saved = self.save(results);
                next_save = Instant::now() + CHECKPOINT_INTERVAL;
            }
            if saved.is_err() { ControlFlow::Break(()) } else { until_stopped() }
        };
        let results = self.machine.threads.install(|| Ok(simulation.resume(earlier, watch)))?;
        let results = results.with_context(|| {
            format!("cannot resume from {}", existing.unwrap_or("".as_ref()).display())
        })?;
        let saved = saved.and_then(|()| self.save(&results));
        Ok((results, saved))
    }
}

pub fn until_stopped() -> ControlFlow<()> {
    if signals::stop_requested() { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
}

/// How a run went whose outputs had these `ends`. A closed pipe is no error, so it must not hide one.
pub fn status(ends: impl IntoIterator<Item = Result<()>>) -> Result<Status> {
    ends.into_iter()
        .filter_map(Result::err)
        .min_by_key(crate::is_closed_pipe)
        .map_or(Ok(()), Err)?;
    Ok(if signals::stop_requested() { Status::Interrupted } else { Status::Done })
}

fn summary(results: &Results, seconds_left: f64) -> String {
    let words = terminal::counted(results.points().iter().map(|point| point.words).sum(), "word");
    let lost =
        terminal::counted(results.points().iter().map(|point| point.lost()).sum(), "failure");
    match seconds_left.is_finite() {
        true => format!("{words}, {lost}, {} left", terminal::rough_duration(seconds_left)),
        false => format!("{words}, {lost}"),
    }
}

fn parse_shard(text: &str) -> Result<(u64, u64), &'static str> {
    let numbers = text.split_once('/').and_then(|(i, n)| i.parse().ok().zip(n.parse().ok()));
    numbers.ok_or("write it like 2/8")
}
