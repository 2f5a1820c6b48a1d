//! How `simulate`, `merge` and `compare` show their results.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use bdlrpc::{ErrorModel, Point, Results, Sampling};
use clap::Args;

use crate::files::{self, Output, Uses};
use crate::plot::{self, Curve, Frame, Mark};
use crate::table::Style;
use crate::{columns, terminal};

#[derive(Args)]
#[command(next_help_heading = "Output")]
pub struct Report {
    #[command(flatten)]
    pub style: Style,
    /// Draw the results against the rank
    #[arg(long, value_name = "SVG")]
    pub plot: Option<PathBuf>,
}

/// Scripts may count on the places of these columns, so others come after them.
const FIRST_COLUMNS: &[&str] = &[
    "decoder",
    "rank",
    "words",
    "failures",
    "miscorrections",
    "support_misses",
    "rate",
    "low",
    "high",
    "bound",
    "ns_per_word",
    "backend",
    "rescued",
    "max_rank",
];

impl Report {
    pub fn uses(&self) -> Uses {
        Uses::printing().writing("--plot", &self.plot)
    }

    /// Opens the plot's file, so that a bad name is refused before a long run and not after it.
    pub fn open_plot(&self) -> Result<Option<Output>> {
        self.plot.as_deref().map(plot::create).transpose()
    }

    pub fn show(&self, results: &Results, plot: Option<Output>) -> Result<()> {
        let points = results.points();
        // A closed pipe must not cost the plot, nor a full disk the figures.
        let printed = self.print(results);
        columns::note_sampling(points.iter());
        if let Some(file) = plot {
            plot::save(file, &plot::svg(frame(points.iter()), &curves(points))?)?;
        }
        printed
    }

    fn print(&self, results: &Results) -> Result<()> {
        if self.style.json {
            return terminal::print(results.to_json().trim_end());
        }
        let points = results.points();
        let later: &[&[&str]] = match points[0].sampling() {
            _ if self.style.csv => {
                &[&["expansion", "family"], columns::SETTING, columns::ESTIMATES]
            }
            Sampling::Plain => &[&["t"]],
            _ => &[&["t"], columns::ESTIMATES],
        };
        let header = [FIRST_COLUMNS, &later.concat(), columns::told(&points[0])].concat();
        let row = |point| header.iter().map(|name| columns::cell(point, name)).collect();
        self.style.print_rows(&header, 2, points.iter().map(row))
    }
}

pub fn read_results(path: &Path) -> Result<Results> {
    let (name, content) = files::read_whole(path)?;
    Results::from_json(content).context(name)
}

/// The frame for one or more `points` of one run, which says what their decoders were told.
pub fn frame<'a>(points: impl Iterator<Item = &'a Point>) -> Frame {
    let points = Vec::from_iter(points);
    let first = points[0];
    let mut frame = Frame::new(first.sizes(), first.interleave());
    if first.errors() == ErrorModel::Flips {
        frame.axis = "flipped bits";
    }
    let limit = match columns::rank_limit(first) {
        _ if points.iter().all(|point| point.max_rank == point.rank - point.known()) => {
            "the true rank".into()
        }
        _ if points.iter().any(|point| point.max_rank != first.max_rank) => "various".into(),
        Some(limit) => limit.to_string(),
        None => "none".into(),
    };
    frame.notes.push(format!("Rank limit: {limit}"));
    if !columns::told(first).is_empty() {
        frame.notes.push(format!("{} erased, {} known", first.erased(), first.known()));
    }
    if first.sampling() == Sampling::Importance {
        frame.notes.extend(["Estimates by importance", "sampling, and no proof"].map(String::from));
    }
    frame
}

/// The failure rates of one decoder, whose `points` are in order of rank.
pub fn measured_curve(points: &[&Point], colour: usize) -> Curve {
    let mark = |point: &&Point| {
        let interval = Some(point.interval());
        Some(Mark { interval, ..Mark::new(point.rank, point.failure_rate()?) })
    };
    let name = &points[0].decoder;
    let takes_one = name != "auto" && columns::expansion(points[0]).is_some();
    let expansions = BTreeSet::from_iter(points.iter().map(|point| point.expansion));
    let label = match Vec::from_iter(expansions)[..] {
        [only] if takes_one => format!("{name}, t = {only}"),
        [lowest, .., highest] if takes_one => format!("{name}, t = {lowest} to {highest}"),
        _ => name.clone(),
    };
    Curve { label, colour, dashed: false, marks: points.iter().filter_map(mark).collect() }
}

/// Each decoder, and then each different bound, in the colour of the first decoder that it applies to.
fn curves(points: &[Point]) -> Vec<Curve> {
    let mut sorted: Vec<_> = points.iter().collect();
    sorted.sort_by_key(|point| point.rank);
    let mut measured = Vec::new();
    let mut formulas = Vec::<Curve>::new();
    let decoders = points.iter().filter(|point| point.rank == points[0].rank);
    for (colour, first) in (0..plot::GREY).zip(decoders) {
        let own = Vec::from_iter(sorted.iter().copied().filter(|it| it.decoder == first.decoder));
        measured.push(measured_curve(&own, colour));

        let mut add = |label: &str, colour, rate: fn(&Point) -> Option<f64>| {
            let mark = |it: &&Point| Some(Mark::new(it.rank, rate(it)?));
            let marks = Vec::from_iter(own.iter().filter_map(mark));
            let is_drawn = |curve: &Curve| curve.label == label && curve.marks == marks;
            if !marks.is_empty() && !formulas.iter().any(is_drawn) {
                formulas.push(Curve { label: label.into(), colour, dashed: true, marks });
            }
        };
        let at_best = first.decoder == "auto" && first.ceiling.is_some();
        let which = if at_best { " at its best t" } else { "" };
        add(&format!("bound {}{which}", first.bound_name()), colour, |point| point.bound);
        if first.decoder == "auto" {
            add("ceiling of Algorithm 1", plot::GREY, |point| point.ceiling);
        }
    }
    measured.extend(formulas);
    measured
}
