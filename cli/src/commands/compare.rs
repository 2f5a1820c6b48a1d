//! `bdlrpc compare`.

use std::ops::ControlFlow;

use anyhow::Result;
use bdlrpc::{Compared, Family, Point, Sampling};
use clap::Args;

use super::Status;
use crate::options::{self, Alpha, Decoders, Limits, Machine, Sizes};
use crate::plot::{self, Curve, Mark};
use crate::report::{self, Report};
use crate::table::Column;
use crate::trials::Trials;
use crate::{signals, terminal};

const PROGRESS_STEPS: f64 = 1000.0;

/// Compare the failure rates and times of all decoders, each on a code of its own family
#[derive(Args)]
#[command(after_help = "Example:\n  bdlrpc compare --m 61 --d 3 --ranks 1-7 --plot comparison.svg")]
#[command(mut_arg("expansion", |it| it.help("The paper's t [default: the best for each decoder and rank]")))]
#[command(mut_arg("decoders", |it| it.help("Decoders to compare [default: all but the reference]")))]
pub struct Compare {
    #[command(flatten)]
    trials: Trials,
    #[command(flatten)]
    decoders: Decoders,
    #[command(flatten, next_help_heading = "Codes")]
    sizes: Sizes,
    /// The alpha of the BD-LRPC code, or `random` to draw one that withstands flipped bits [default: the paper's x for uniform errors, and random for flips]
    #[arg(long, value_name = "ELEMENT|random")]
    alpha: Option<Alpha>,
    /// Seed for the codes and the errors
    #[arg(long, value_name = "S", default_value_t = 0)]
    seed: u64,
    #[command(flatten)]
    pub report: Report,
    #[command(flatten, next_help_heading = "Decoding")]
    limits: Limits,
    #[command(flatten)]
    machine: Machine,
}

impl Compare {
    pub fn run(self) -> Result<Status> {
        let sized = self.sizes.builder().seed(self.seed);
        let classical = options::draw(sized.clone().family(Family::Classical))?;
        let sized = self.trials.errors.with_usual_alpha(sized);
        let bounded_degree =
            options::draw(Alpha::apply(self.alpha.as_ref(), sized, self.sizes.q)?)?;
        let mut builder =
            self.trials.builder(&bounded_degree, self.seed, self.limits, &self.machine);
        if let Some(decoders) = self.decoders.named(Family::BoundedDegree) {
            builder = builder.decoders(decoders);
        }
        let comparison =
            terminal::with_spinner("testing the codes", || builder.compare_with(&classical))?;
        let plot = self.report.open_plot()?;

        signals::defer();
        let rows = self.machine.threads.install(|| {
            let bar = terminal::progress(PROGRESS_STEPS as u64);
            Ok(comparison.run(|done| {
                bar.set_position((done * PROGRESS_STEPS) as u64);
                let stop = signals::stop_requested();
                if stop { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
            }))
        })?;
        // A closed pipe must not cost the plot.
        let printed = self.print(&rows, options::alpha_label(&bounded_degree));
        report::note_sampling(rows.iter().map(|row| &row.point));
        if let Some(file) = plot {
            plot::save(file, &svg(&rows)?)?;
        }
        printed?;
        Ok(if signals::stop_requested() { Status::Interrupted } else { Status::Done })
    }

    fn print(&self, rows: &[Compared], alpha: &str) -> Result<()> {
        let first = &rows[0].point;
        if self.report.style.is_aligned() {
            let title = report::frame([first].into_iter())?.title;
            let Point { backend, .. } = first;
            let (errors, sampling, seed) = (first.errors(), first.sampling(), self.seed);
            let setting = format!("{errors} errors, {sampling} sampling, seed {seed}, {backend}");
            terminal::print(format_args!("{title}, {alpha}\n{setting}\n"))?;
        }
        let time = |field, heading| Column::of(field).headed(heading).fixed(1);
        let mut columns = Vec::from(["family", "decoder", "rank", "t", "max_rank"].map(Column::of));
        columns.extend(report::RATE);
        columns.extend([Column::of("words"), Column::of("ns_per_word").fixed(1)]);
        columns.extend([time("ns_per_word_low", "ns_low"), time("ns_per_word_high", "ns_high")]);
        let object = |row: &Compared| {
            let mut object = self.report.row(&row.point, row.to_json().parse()?);
            object["command"] = self.repeating(&row.point).into();
            Ok(object)
        };
        self.report.style.print(&rows.iter().map(object).collect::<Result<Vec<_>>>()?, &columns, 3)
    }

    /// The command that gives the counts of a `point` again.
    fn repeating(&self, point: &Point) -> String {
        let Sizes { q, m, n, k, d } = self.sizes;
        let Point { decoder, rank, expansion, words, .. } = point;
        let family = point.family().unwrap_or_default();
        let limit = point.rank_limit();
        let alpha = self.alpha.as_ref().filter(|_| family == Family::BoundedDegree);
        let unusual = [
            alpha.map(|alpha| format!("--alpha {}", alpha.as_option(q))),
            (point.interleave() > 1).then(|| format!("--interleave {}", point.interleave())),
            (point.errors() != Default::default()).then(|| format!("--errors {}", point.errors())),
            (point.sampling() != Sampling::Plain)
                .then(|| format!("--sampling {}", point.sampling())),
            (point.erased() > 0).then(|| format!("--erased {}", point.erased())),
            (point.known() > 0).then(|| format!("--known {}", point.known())),
            self.limits.no_rescue.then(|| "--no-rescue".into()),
        ];
        let usual = format!(
            "bdlrpc simulate --family {} --q {q} --m {m} --n {n} --k {k} --d {d} --seed {} \
             --decoder {decoder} --expansion {expansion} --max-rank {limit} --ranks {rank} --words {words}",
            family.name(),
            self.seed,
        );
        unusual.into_iter().flatten().fold(usual, |line, option| format!("{line} {option}"))
    }
}

/// The failure rates and the times, side by side.
fn svg(rows: &[Compared]) -> Result<String> {
    let mut sorted = Vec::from_iter(rows);
    sorted.sort_by_key(|row| row.point.rank);
    let mut rates = Vec::new();
    let mut times = Vec::new();
    let firsts = rows.iter().map(|row| &row.point).filter(|it| it.rank == rows[0].point.rank);
    for (first, colour) in firsts.zip((0..plot::COLOURS.len()).cycle()) {
        let is_own = |it: &Point| it.family() == first.family() && it.decoder == first.decoder;
        let own = || sorted.iter().filter(|row| is_own(&row.point));
        let mut curve = report::measured_curve(&Vec::from_iter(own().map(|it| &it.point)), colour);
        if first.decoder == "auto" {
            let is_classical = first.family() == Some(Family::Classical);
            curve.label += if is_classical { ", classical code" } else { ", BD-LRPC code" };
        }
        rates.push(curve);

        let mark = |row: &&Compared| {
            let [low, value, high] = row.ns_per_word?;
            Some(Mark { interval: Some([low, high]), ..Mark::new(row.point.rank, value) })
        };
        let marks = own().filter_map(mark).collect();
        times.push(Curve { label: String::new(), colour, dashed: false, marks });
    }
    plot::svg_with_times(report::frame(rows.iter().map(|row| &row.point))?, &rates, &times)
}
