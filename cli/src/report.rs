//! How `simulate`, `merge` and `compare` show their results.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use anyhow::Result;
use bdlrpc::{Algorithm, ErrorModel, Family, Point, Results, Sampling};
use clap::Args;
use serde_json::Value;

use crate::files::{self, Output, Uses};
use crate::plot::{self, Curve, Frame, Mark, Words};
use crate::table::{Column, Style};
use crate::terminal;

#[derive(Args)]
#[command(next_help_heading = "Output")]
pub struct Report {
    #[command(flatten)]
    pub style: Style,
    /// Draw the results against the rank
    #[arg(long, value_name = "SVG")]
    pub plot: Option<PathBuf>,
}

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
        note_sampling(points.iter());
        if let Some(file) = plot {
            plot::save(file, &plot::svg(frame(points.iter())?, &curves(points))?)?;
        }
        printed
    }

    fn print(&self, results: &Results) -> Result<()> {
        let points = results.points();
        let counts = ["decoder", "rank", "words", "failures", "miscorrections", "support_misses"];
        let mut columns = Vec::from(counts.map(Column::of));
        columns.extend(RATE);
        columns.extend([Column::of("bound"), Column::of("ns_per_word").fixed(1)]);
        columns.extend(["backend", "rescued", "max_rank", "t"].map(Column::of));
        if points[0].sampling() != Sampling::Plain {
            columns.extend(MISS_RATE);
        }
        if points[0].erased() + points[0].known() > 0 {
            columns.extend(["erased", "known"].map(Column::of));
        }
        let objects: Vec<Value> = serde_json::from_str(&results.to_json())?;
        let rows = points.iter().zip(objects).map(|(point, object)| self.row(point, object));
        self.style.print(&Vec::from_iter(rows), &columns, 2)
    }

    /// The JSON `object` of a `point`, as a row of a table. CSV leaves out the lists, and the objects within it.
    pub fn row(&self, point: &Point, mut object: Value) -> Value {
        if self.style.is_aligned() {
            object["t"] = expansion(point).into();
            object["max_rank"] = point.rank_limit().to_string().into();
        } else if self.style.csv
            && let Some(fields) = object.as_object_mut()
        {
            fields.retain(|_, value| !value.is_array() && !value.is_object());
        }
        object
    }
}

pub const RATE: [Column; 3] = [
    Column::of("failure_rate").headed("rate"),
    Column::of("failure_rate_low").headed("low"),
    Column::of("failure_rate_high").headed("high"),
];
const MISS_RATE: [Column; 3] = [
    Column::of("support_miss_rate").headed("miss_rate"),
    Column::of("support_miss_rate_low").headed("miss_low"),
    Column::of("support_miss_rate_high").headed("miss_high"),
];

pub fn read_results(path: &Path) -> Result<Results> {
    files::read_json(path, |content| Ok(Results::from_json(content)?))
}

/// The t that a point's decoder takes, if it takes any.
fn expansion(point: &Point) -> Option<String> {
    let [.., d] = point.sizes();
    match point.decoder.parse().ok()? {
        Algorithm::Auto if point.family() != Some(Family::Classical) || d == 2 => {
            Some("any".into())
        }
        algorithm => (!algorithm.suits(Family::Classical)).then(|| point.expansion.to_string()),
    }
}

/// Says so if the rates of some `points` are estimates.
pub fn note_sampling<'a>(points: impl Iterator<Item = &'a Point>) {
    let mut points = points.filter(|point| point.sampling() == Sampling::Importance).peekable();
    if points.peek().is_none() {
        return;
    }
    let aims = BTreeSet::from_iter(points.flat_map(Point::aims).map(String::as_str));
    let aims = if aims.is_empty() { "nothing".into() } else { Vec::from_iter(aims).join(", ") };
    terminal::note(format_args!(
        "note: the rates are estimates and no proof, and the counts are of words that were drawn to fail. \
         The sampler aimed at {aims}. It meets any other cause of failure only by chance, which the \
         intervals do not show."
    ));
}

/// The frame for one or more `points` of one run, which says what their decoders were told.
pub fn frame<'a>(points: impl Iterator<Item = &'a Point>) -> Result<Frame> {
    let points = Vec::from_iter(points);
    let first = points[0];
    let words = Words { order: first.interleave(), erased: first.erased(), known: first.known() };
    let is_auto =
        |point: &&Point| point.decoder == "auto" && point.family() == Some(Family::BoundedDegree);
    let mut frame = Frame::new(first.sizes(), words, points.iter().any(is_auto))?;
    if first.errors() == ErrorModel::Flips {
        frame.axis = "flipped bits";
    }
    let limit = match first.rank_limit() {
        _ if points.iter().all(|point| point.max_rank == point.rank - point.known()) => {
            "the true rank".into()
        }
        _ if points.iter().any(|point| point.max_rank != first.max_rank) => "various".into(),
        limit => limit.to_string(),
    };
    frame.notes.push(format!("Rank limit: {limit}"));
    if first.erased() + first.known() > 0 {
        frame.notes.push(format!("{} erased, {} known", first.erased(), first.known()));
    }
    if first.sampling() == Sampling::Importance {
        frame.notes.extend(["Estimates by importance", "sampling, and no proof"].map(String::from));
    }
    Ok(frame)
}

/// The failure rates of one decoder, whose `points` are in order of rank.
pub fn measured_curve(points: &[&Point], colour: usize) -> Curve {
    let mark = |point: &&Point| {
        let interval = Some(point.interval());
        Some(Mark { interval, ..Mark::new(point.rank, point.failure_rate()?) })
    };
    let name = &points[0].decoder;
    let takes_one = name != "auto" && expansion(points[0]).is_some();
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
