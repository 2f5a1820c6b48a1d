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
use clap::Args;

use crate::files::Uses;
use crate::options::Instructions;
use crate::plot;
use crate::table::Style;
use baseline::Baseline;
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
}

impl Bench {
    pub fn uses(&self) -> Uses {
        let uses = Uses::printing().reading("--code", &self.sweep.code.file);
        uses.reading("the baseline", &self.output.baseline).writing("--plot", &self.output.plot)
    }

    pub fn run(self) -> Result<()> {
        let Output { style, phases, plot, baseline } = &self.output;
        let baseline = baseline.as_deref().map(Baseline::read).transpose()?;
        let sheet_file = plot.as_deref().map(plot::create).transpose()?;

        let backend = self.instructions.backend();
        let points =
            if self.suite { suite::points(backend)? } else { self.sweep.points(backend)? };
        let usual_time = match self.suite {
            true => TIME_FOR_THE_SUITE,
            false => TIME_FOR_A_POINT.saturating_mul(points.len() as u32),
        };
        let mut field = Field::prepare(points)?;
        let machine = Machine::here();
        // A baseline that does not fit is refused before the run, and not after it.
        let earlier =
            baseline.map(|it| it.counterparts(&field.settings(), &machine)).transpose()?;
        field.take_turns(self.time.unwrap_or(usual_time), *phases)?;

        let mut records =
            Vec::from_iter(field.entrants().iter().map(|entrant| Record::new(entrant, &machine)));
        for (record, earlier) in records.iter_mut().zip(earlier.into_iter().flatten()) {
            record.baseline = earlier.map(|earlier| earlier.compare(&record.timing));
        }
        // A closed pipe must not cost the sheet.
        let printed = show::print(&records, style);
        show::warn(&records, &machine);
        if let Some(file) = sheet_file {
            plot::save(file, &sheet::svg(&records)?)?;
        }
        printed
    }
}

fn seconds(text: &str) -> Result<Duration, &'static str> {
    let seconds = text.parse().ok().filter(|seconds| (0.001..=86_400.0).contains(seconds));
    seconds.map(Duration::from_secs_f64).ok_or("write a number of seconds from 0.001 to 86400")
}
