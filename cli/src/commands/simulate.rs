//! `bdlrpc simulate`.

use std::collections::BTreeSet;
use std::path::PathBuf;

use anyhow::{Result, ensure};
use bdlrpc::{Algorithm, Code, Point, Sampling, Simulation};
use clap::Args;

use super::Status;
use crate::count::count;
use crate::files::{self, Uses};
use crate::options::{self, Drawing, choice};
use crate::terminal;
use crate::trials::{self, Trials};
use crate::words::{Shape, WordWriter, Writing};

/// Measure the failure rates of decoders on the same random errors
#[derive(Args)]
#[command(
    after_help = "Example:\n  bdlrpc simulate --ranks 1-10 --decoders all --words 1e6 --plot rates.svg"
)]
#[command(mut_arg("decoders", |it| it.conflicts_with("decoder")))]
pub struct Simulate {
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
    trials: Trials,
    /// How to find an error's support
    #[arg(long, value_name = "NAME", default_value = "auto", help_heading = "Decoding", value_parser = choice(Algorithm::ALL, Algorithm::name))]
    decoder: Algorithm,
    /// Read the code from a file, instead of drawing one
    #[arg(long = "code", value_name = "FILE", help_heading = "Code", conflicts_with_all = options::DRAWING)]
    file: Option<PathBuf>,
    #[command(flatten, next_help_heading = "Code")]
    drawing: Drawing,
}

impl Simulate {
    pub fn uses(&self) -> Uses {
        self.trials.uses().reading("--code", &self.file).writing("--dump", &self.dump)
    }

    pub fn run(self) -> Result<Status> {
        let Trials { sweep, errors, report, .. } = &self.trials;
        let sizes = sweep.sizes()?;
        ensure!(
            sizes.len() * sweep.settings().len() == 1
                || self.dump.is_none() && self.replay.is_none(),
            "--dump and --replay take a sweep over the ranks alone"
        );
        let _lock = self.trials.lock_checkpoint()?;
        let codes = match &self.file {
            Some(path) => vec![files::read_code(path)?],
            None => sizes
                .into_iter()
                .map(|it| self.drawing.draw_for(it, errors))
                .collect::<Result<_>>()?,
        };
        let code = &codes[0];
        let word_file = |path| Writing::default().create(path, code, Shape::new(code, code.n()));
        let simulation = terminal::with_spinner("testing the code", || self.simulation(&codes))?;
        if let Some(word) = self.replay {
            let points = simulation.start().points();
            write_words(&simulation, points, |_| vec![word], word_file(None)?)?;
            return Ok(Status::Done);
        }

        let dump = self.dump.as_deref().map(|path| word_file(Some(path))).transpose()?;
        let plot = report.open_plot()?;
        let (results, saved) = self.trials.run(&simulation)?;
        let shown = report.show(&results, &self.drawing.remarks(code), plot, |_| None);
        let dumped = dump.map_or(Ok(()), |dump| {
            results.points().iter().for_each(|point| self.note_gap_in_dump(point));
            write_words(&simulation, results.points(), |point| point.failed_words.clone(), dump)
        });
        trials::status([saved, shown, dumped])
    }

    fn simulation(&self, codes: &[Code]) -> Result<Simulation> {
        let kept = if self.dump.is_some() { self.dump_limit } else { 0 };
        let decoders = self.trials.decoders.or(self.decoder, codes[0].family());
        let mut parts = Vec::new();
        for code in codes {
            for builder in self.trials.builders(code, self.drawing.seed) {
                parts.push(builder.decoders(decoders.clone()).keep_failed(kept).build()?);
            }
        }
        Ok(Simulation::sweep(parts)?)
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
