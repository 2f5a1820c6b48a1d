//! `bdlrpc bench`.
//!
//! ```text
//! sweep or suite → points → jobs → turns → samples → records → table, CSV, JSON or sheet
//!                                                       ↑
//!                                                    baseline
//! ```
//!
//! A *point* is one choice of everything that can be timed. Its *job* holds the buffers, makes one
//! timed call at a time, and checks each result.

mod baseline;
mod batch;
mod caches;
mod curves;
mod job;
mod machine;
mod point;
mod record;
mod samples;
mod setting;
mod sheet;
mod show;
mod stream;
mod suite;
mod sweep;
mod turns;

use std::path::PathBuf;
use std::time::Duration;

use anyhow::Result;
use bdlrpc::Rounds;
use clap::Args;

use super::Status;
use crate::count::seconds;
use crate::files::Uses;
use crate::options::Instructions;
use crate::table::Style;
use crate::{plot, signals, terminal};
use baseline::{Baseline, Earlier};
use machine::Machine;
use record::Record;
use sweep::Sweep;
use turns::Field;

const TIME_FOR_A_POINT: Duration = Duration::from_millis(500);
const TIME_FOR_THE_SUITE: Duration = Duration::from_secs(55);

/// Time decoding, encoding or the network layer, at one point or over a sweep
#[derive(Args)]
#[command(after_help = "Example:\n  bdlrpc bench --m 61 --d 5 --rank 5 --threads 1\n  \
                        bdlrpc bench --ranks 0-8 --backends all --threads 1,2\n  \
                        bdlrpc bench --suite --plot suite.svg")]
#[command(mut_arg("input_format", |it| it.requires("input")))]
#[command(mut_arg("decoders", |it| it.conflicts_with("decoder")))]
pub struct Bench {
    /// Time a standard set of points, in about a minute
    #[arg(long, conflicts_with_all = sweep::OPTIONS.iter().chain(sweep::CODE_OPTIONS))]
    suite: bool,
    /// Seconds for the whole run [default: 0.5 for each point, or 55 for the suite]
    #[arg(long, value_name = "S", value_parser = seconds)]
    time: Option<Duration>,
    #[command(flatten)]
    instructions: Instructions,
    #[command(flatten)]
    sweep: Sweep,
    #[command(flatten)]
    output: Output,
}

#[derive(Args)]
#[command(next_help_heading = "Output")]
struct Output {
    #[command(flatten)]
    style: Style,
    /// Also give the share of each phase, where words are decoded in their own layout
    #[arg(long)]
    phases: bool,
    /// Draw the speeds
    #[arg(long, value_name = "SVG")]
    plot: Option<PathBuf>,
    /// Compare with the JSON output of an earlier run
    #[arg(long, value_name = "JSON")]
    baseline: Option<PathBuf>,
    /// Exit with status 1 if the best turn of any point is below this multiple of the baseline's speed
    #[arg(long, value_name = "RATIO", requires = "baseline", value_parser = ratio)]
    fail_below: Option<f64>,
}

impl Bench {
    pub fn uses(&self) -> Uses {
        let uses = Uses::printing()
            .reading("--code", &self.sweep.file)
            .reading("--input", &self.sweep.input);
        uses.reading("the baseline", &self.output.baseline).writing("--plot", &self.output.plot)
    }

    pub fn run(self) -> Result<Status> {
        let Output { style, plot, baseline, .. } = &self.output;
        let baseline = baseline.as_deref().map(Baseline::read).transpose()?;
        let sheet_file = plot.as_deref().map(plot::create).transpose()?;

        let backend = self.instructions.backend();
        let points =
            if self.suite { suite::points(backend)? } else { self.sweep.points(backend)? };
        let usual_time = match self.suite {
            true => TIME_FOR_THE_SUITE,
            false => TIME_FOR_A_POINT.saturating_mul(points.len() as u32),
        };
        let time = self.time.unwrap_or(usual_time);
        let mut field = Field::prepare(points, time)?;
        let machine = Machine::here();
        // A baseline that does not fit is refused before the run, and not after it.
        let earlier =
            baseline.map(|it| it.counterparts(&field.settings(), &machine)).transpose()?;
        let records = self.measure(&mut field, time, &machine, &earlier.unwrap_or_default())?;

        // A closed pipe must not cost the sheet, nor pass the gate.
        let printed = show::print(&records, style);
        show::warn(&records, &machine);
        if let Some(file) = sheet_file {
            plot::save(file, &curves::svg(&records).unwrap_or_else(|| sheet::svg(&records))?)?;
        }
        if signals::stop_requested() {
            return printed.map(|()| Status::Interrupted);
        }
        let mut status = Status::Done;
        for (record, speed_up) in self.too_slow(&records) {
            terminal::note(format_args!(
                "{} is too slow: {speed_up:.2} times the baseline's speed",
                record.point
            ));
            status = Status::TooSlow;
        }
        match printed {
            Err(error) if !crate::is_closed_pipe(&error) => Err(error),
            _ => Ok(status),
        }
    }

    /// A record for each point that has had a turn. Each `earlier` time belongs to one point.
    fn measure(
        &self,
        field: &mut Field,
        time: Duration,
        machine: &Machine,
        earlier: &[Option<Earlier>],
    ) -> Result<Vec<Record>> {
        /// A busy spell can last a whole run. More turns can only find a better one, so a slow point gets them.
        const MOST_RUNS: usize = 4;

        signals::defer();
        let mut records = Vec::new();
        for _ in 0..MOST_RUNS {
            let rounds =
                if self.time.is_some() { Rounds::new(time).strict() } else { Rounds::new(time) };
            field.take_turns(rounds, time, self.output.phases)?;
            let timed = field.entrants().iter().take_while(|entrant| entrant.samples.has_turns());
            records = timed.map(|entrant| Record::new(entrant, machine)).collect();
            for (record, earlier) in records.iter_mut().zip(earlier) {
                record.baseline = earlier.map(|earlier| earlier.compare(&record.timing));
            }
            if signals::stop_requested() || self.too_slow(&records).next().is_none() {
                break;
            }
        }
        Ok(records)
    }

    /// The records that fail the gate, with their speed-ups.
    fn too_slow<'a>(&self, records: &'a [Record]) -> impl Iterator<Item = (&'a Record, f64)> {
        let speed_ups =
            records.iter().filter_map(|record| Some((record, record.baseline?.best_speed_up)));
        speed_ups
            .filter(|&(_, speed_up)| self.output.fail_below.is_some_and(|least| speed_up < least))
    }
}

fn ratio(text: &str) -> Result<f64, &'static str> {
    let ratio = text.parse().ok().filter(|&ratio: &f64| ratio > 0.0 && ratio.is_finite());
    ratio.ok_or("write a ratio above 0, such as 0.8")
}
