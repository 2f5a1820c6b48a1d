//! `bdlrpc simulate`.

use std::collections::BTreeSet;
use std::ops::ControlFlow;
use std::path::PathBuf;
use std::time::{Duration, Instant};

use anyhow::{Context, Result, ensure};
use bdlrpc::{Code, Point, Results, Sampling, Simulation};
use clap::Args;

use super::Status;
use crate::count::count;
use crate::files::{self, Lock, Output, Uses};
use crate::options::{self, CodeChoice, Decoders, Decoding, Machine};
use crate::report::{Report, read_results};
use crate::trials::Trials;
use crate::words::{Shape, WordWriter, Writing};
use crate::{signals, terminal};

const CHECKPOINT_INTERVAL: Duration = Duration::from_secs(1);
const PROGRESS_STEPS: f64 = 1000.0;

/// Measure the failure rates of decoders on the same random errors
#[derive(Args)]
#[command(
    after_help = "Example:\n  bdlrpc simulate --ranks 1-10 --decoders all --words 1e6 --plot rates.svg"
)]
#[command(mut_arg("decoders", |it| it.conflicts_with("decoder")))]
pub struct Simulate {
    #[command(flatten)]
    trials: Trials,
    #[command(flatten)]
    decoders: Decoders,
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
    pub fn uses(&self) -> Uses {
        let uses = self.report.uses().reading("--code", &self.code.file);
        uses.writing("--checkpoint", &self.checkpoint).writing("--dump", &self.dump)
    }

    pub fn run(self) -> Result<Status> {
        ensure!(
            !self.checkpoint.as_deref().is_some_and(files::is_standard),
            "--checkpoint needs a file that it can read back, not -"
        );
        files::names::check(self.checkpoint.as_deref(), "json")?;
        let code = self.code.load(&self.trials.errors)?;
        let word_file = |path| Writing::default().create(path, &code, Shape::new(&code, code.n()));
        let simulation = self.simulation(&code)?;
        if let Some(word) = self.replay {
            let points = simulation.start().points();
            write_words(&simulation, points, |_| vec![word], word_file(None)?)?;
            return Ok(Status::Done);
        }

        let _lock = self.checkpoint.as_deref().map(Lock::take).transpose()?;
        let dump = self.dump.as_deref().map(|path| word_file(Some(path))).transpose()?;
        let plot = self.report.open_plot()?;
        let (results, saved) = self.machine.threads.install(|| self.watch(&simulation))?;
        if self.report.style.is_aligned() && self.code.file.is_none() {
            terminal::note(format_args!(
                "the code that was drawn: {}",
                options::alpha_label(&code)
            ));
        }
        let shown = self.report.show(&results, plot);
        let dumped = dump.map_or(Ok(()), |dump| {
            results.points().iter().for_each(|point| self.note_gap_in_dump(point));
            write_words(&simulation, results.points(), |point| point.failed_words.clone(), dump)
        });
        // A closed pipe is no error, so it must not hide one.
        let errors = [saved, shown, dumped].into_iter().filter_map(Result::err);
        errors.min_by_key(crate::is_closed_pipe).map_or(Ok(()), Err)?;
        Ok(if signals::stop_requested() { Status::Interrupted } else { Status::Done })
    }

    fn simulation(&self, code: &Code) -> Result<Simulation> {
        let Decoding { decoder, limits } = self.decoding;
        let builder = (self.trials.builder(code, self.code.drawn.seed, limits, &self.machine))
            .decoders(self.decoders.or(decoder, code.family()))
            .shard(self.shard.0, self.shard.1)
            .keep_failed(if self.dump.is_some() { self.dump_limit } else { 0 });
        Ok(terminal::with_spinner("testing the code", || builder.build())?)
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
            let timed = self.trials.time.map_or(0.0, |time| start.elapsed().div_duration_f64(time));
            // A resumed run has not gained its earlier progress in this time.
            let pace = (done - done_before) / start.elapsed().as_secs_f64();
            let until_limit =
                self.trials.time.map(|time| time.saturating_sub(start.elapsed()).as_secs_f64());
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

    /// Says which of a point's lost words are not on record.
    fn note_gap_in_dump(&self, point: &Point) {
        let Point { decoder, rank, failed_words, .. } = point;
        let lacking = point.lost().saturating_sub(failed_words.len() as u64);
        let which = match failed_words.len() >= self.dump_limit {
            _ if lacking == 0 => return,
            true => "those past --dump-limit",
            false => {
                "those from before the checkpoint, when there was no --dump or a lower --dump-limit. \
                 To get them, run again with another checkpoint or none"
            }
        };
        let lost = terminal::counted(point.lost(), "word");
        terminal::note(format_args!(
            "warning: the dump lacks {lacking} of the {lost} that {decoder} lost at rank {rank}: {which}"
        ));
    }
}

/// Draws again the bundles that hold the `chosen` words of some `points`, each once.
fn write_words(
    simulation: &Simulation,
    points: &[Point],
    chosen: impl Fn(&Point) -> Vec<u64>,
    mut writer: WordWriter,
) -> Result<()> {
    const BUNDLES_AT_ONCE: usize = 256;

    let mut points = Vec::from_iter(points);
    points.sort_by_key(|point| point.rank);
    let share_words = |a: &&Point, b: &&Point| a.rank == b.rank && a.sampling() == Sampling::Plain;
    for alike in points.chunk_by(share_words) {
        let order = alike[0].interleave() as u64;
        let words = alike.iter().flat_map(|point| chosen(point));
        let firsts = Vec::from_iter(BTreeSet::from_iter(words.map(|word| word - word % order)));
        for some in firsts.chunks(BUNDLES_AT_ONCE) {
            writer.write(&simulation.errors(alike[0], some)?)?;
        }
    }
    writer.finish()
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
