//! `bdlrpc simulate`.

use std::collections::BTreeSet;
use std::ops::ControlFlow;
use std::path::PathBuf;
use std::time::{Duration, Instant};

use anyhow::{Context, Result, ensure};
use bdlrpc::{Code, Results, Simulation};
use clap::Args;

use super::Status;
use crate::count::count;
use crate::files::{self, Output};
use crate::options::{CodeChoice, Decoders, Decoding, Errors, Machine, Ranks};
use crate::report::{Report, read_results};
use crate::words::{Shape, WordWriter};
use crate::{signals, terminal};

const CHECKPOINT_INTERVAL: Duration = Duration::from_secs(1);
const PROGRESS_STEPS: f64 = 1000.0;

/// Measure the failure rates of decoders on the same random errors
#[derive(Args)]
#[command(
    after_help = "Example:\n  bdlrpc simulate --ranks 1-10 --decoders all --words 1e6 --plot rates.svg"
)]
pub struct Simulate {
    /// Ranks of the errors, such as 1-10 or 3,5,7 [default: from 1 to 10, or to m or n]
    #[arg(long)]
    ranks: Option<Ranks>,
    #[command(flatten)]
    errors: Errors,
    #[command(flatten)]
    decoders: Decoders,
    /// End each point after this many words [default: 100000, if nothing else ends it]
    #[arg(long, value_name = "W", value_parser = count::<u64>)]
    words: Option<u64>,
    /// End each point at this many failures and miscorrections
    #[arg(long, value_name = "F", value_parser = count::<u64>)]
    failures: Option<u64>,
    /// End the run after this many seconds
    #[arg(long, value_name = "SECONDS", value_parser = parse_seconds)]
    time: Option<Duration>,
    /// Run part I of N, counted from 0 or from 1, for `merge` to join
    #[arg(long, value_name = "I/N", value_parser = parse_shard, default_value = "1/1")]
    shard: (u64, u64),
    /// Keep the counts in this file, and resume from it if it exists
    #[arg(long, value_name = "FILE")]
    checkpoint: Option<PathBuf>,
    /// Write the words that failed or were miscorrected; the word sent is zero
    #[arg(long, value_name = "FILE")]
    dump: Option<PathBuf>,
    /// The most words to dump for each decoder and rank
    #[arg(long, value_name = "W", default_value_t = 10_000, requires = "dump", value_parser = count::<usize>)]
    dump_limit: usize,
    /// Only print word number I at each rank, with the rest of its bundle
    #[arg(long, value_name = "I", conflicts_with_all = ["dump", "checkpoint", "plot", "json", "csv"], value_parser = count::<u64>)]
    replay: Option<u64>,
    #[command(flatten)]
    report: Report,
    #[command(flatten)]
    code: CodeChoice,
    #[command(flatten)]
    decoding: Decoding,
    #[command(flatten)]
    machine: Machine,
}

impl Simulate {
    pub fn run(self) -> Result<Status> {
        files::check_distinct(&[
            ("--code", self.code.file.as_ref()),
            ("--checkpoint", self.checkpoint.as_ref()),
            ("--dump", self.dump.as_ref()),
            ("--plot", self.report.plot.as_ref()),
        ])?;
        ensure!(
            !self.checkpoint.as_deref().is_some_and(files::is_standard),
            "--checkpoint needs a file that it can read back, not -"
        );
        files::signature::check_name(self.checkpoint.as_deref(), "json", "plain JSON");
        let code = self.code.load()?;
        let ranks = Ranks::or_default(self.ranks.clone(), code.m().min(code.n()));
        let order = self.decoding.interleave.order as u64;
        let word_file = |path| WordWriter::create(path, Shape::new(&code, code.n()));
        if let Some(word) = self.replay {
            self.write_words(
                &code,
                ranks.iter().map(|&rank| (rank, word / order)),
                word_file(None)?,
            )?;
            return Ok(Status::Done);
        }

        let simulation = self.simulation(&code, ranks)?;
        let dump = self.dump.as_deref().map(|path| word_file(Some(path))).transpose()?;
        let plot = self.report.open_plot()?;
        let (results, saved) = self.machine.threads.install(|| self.watch(&simulation))?;
        let shown = self.report.show(&results, plot);
        let dumped = dump.map_or(Ok(()), |dump| {
            let points = results.points().iter();
            let lost = points.flat_map(|point| {
                point.failed_words.iter().map(|&word| (point.rank, word / order))
            });
            self.write_words(&code, BTreeSet::from_iter(lost), dump)
        });
        // A closed pipe is no error, so it must not hide one.
        let errors = [saved, shown, dumped].into_iter().filter_map(Result::err);
        errors.min_by_key(crate::is_closed_pipe).map_or(Ok(()), Err)?;
        Ok(if signals::stop_requested() { Status::Interrupted } else { Status::Done })
    }

    fn simulation(&self, code: &Code, ranks: Vec<usize>) -> Result<Simulation> {
        let Decoding { decoder, expansion, max_rank, no_rescue, interleave } = self.decoding;
        let builder = Simulation::builder(code, ranks)
            .decoders(self.decoders.or(decoder, code.family()))
            .expansion(expansion)
            .max_rank(max_rank)
            .rescue(!no_rescue)
            .backend(self.machine.backend())
            .errors(self.errors.model)
            .interleave(interleave.order)
            .seed(self.code.drawn.seed)
            .words(self.words)
            .failures(self.failures)
            .time(self.time)
            .shard(self.shard.0, self.shard.1)
            .keep_failed(if self.dump.is_some() { self.dump_limit } else { 0 });
        Ok(terminal::patiently("preparing the decoders", || builder.build())?)
    }

    /// Runs with a progress bar and checkpoints. A checkpoint that cannot be saved ends the run.
    fn watch(&self, simulation: &Simulation) -> Result<(Results, Result<()>)> {
        let existing = self.checkpoint.as_deref().filter(|path| path.exists());
        let earlier = existing.map(read_results).transpose()?;
        let save = |results: &Results| match &self.checkpoint {
            Some(path) => Output::save(Some(path), &results.to_json()),
            None => Ok(()),
        };
        signals::defer();

        let start = Instant::now();
        let bar = terminal::progress(PROGRESS_STEPS as u64);
        let done_before = earlier.as_ref().map_or(0.0, |results| simulation.progress(results));
        let mut next_save = start;
        let mut saved = Ok(());
        let results = simulation.resume(earlier, |results| {
            let done = simulation.progress(results);
            let timed = self.time.map_or(0.0, |time| start.elapsed().div_duration_f64(time));
            // A resumed run has not gained its earlier progress in this time.
            let pace = (done - done_before) / start.elapsed().as_secs_f64();
            let until_limit =
                self.time.map(|time| time.saturating_sub(start.elapsed()).as_secs_f64());
            bar.set_position((done.max(timed) * PROGRESS_STEPS) as u64);
            bar.set_message(summary(
                results,
                ((1.0 - done) / pace).min(until_limit.unwrap_or(f64::INFINITY)),
            ));
            if Instant::now() >= next_save {
                saved = save(results);
                next_save = Instant::now() + CHECKPOINT_INTERVAL;
            }
            let stop = saved.is_err() || signals::stop_requested();
            if stop { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
        });
        let results = results.with_context(|| {
            format!("cannot resume from {}", existing.unwrap_or("".as_ref()).display())
        })?;
        let saved = saved.and_then(|()| save(&results));
        Ok((results, saved))
    }

    /// Draws the bundles with these ranks and numbers again.
    fn write_words(
        &self,
        code: &Code,
        bundles: impl IntoIterator<Item = (usize, u64)>,
        mut writer: WordWriter,
    ) -> Result<()> {
        let order = self.decoding.interleave.order;
        for (rank, number) in bundles {
            let mut words = vec![0; order * code.n() * code.limbs()];
            let channel = self.errors.channel(code, order, rank, self.code.drawn.seed)?;
            channel.corrupt(&mut words, number * order as u64)?;
            writer.write(&words)?;
        }
        writer.finish()
    }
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

fn parse_seconds(text: &str) -> Result<Duration, &'static str> {
    let seconds = text.parse().ok().and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
    seconds.filter(|time| !time.is_zero()).ok_or("write a positive number of seconds")
}

fn parse_shard(text: &str) -> Result<(u64, u64), &'static str> {
    let numbers = text.split_once('/').and_then(|(i, n)| i.parse().ok().zip(n.parse().ok()));
    numbers.ok_or("write it like 2/8")
}
