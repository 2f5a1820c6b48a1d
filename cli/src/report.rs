//! How `simulate`, `merge` and `compare` show their results.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use anyhow::Result;
use bdlrpc::{Algorithm, Family, Point, Results, Sampling};
use clap::{Args, ValueEnum};
use serde_json::Value;

use crate::chart::Chart;
use crate::files::{self, Output, Uses};
use crate::plot::{self, Curve, Mark};
use crate::table::{Column, Style};
use crate::terminal;

#[derive(Args)]
#[command(next_help_heading = "Output")]
pub struct Report {
    #[command(flatten)]
    style: Style,
    /// The rate that the table and the plot show
    #[arg(long, default_value = "lost")]
    metric: Metric,
    /// Draw the results against whatever was swept most widely
    #[arg(long, value_name = "SVG")]
    plot: Option<PathBuf>,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Metric {
    /// Failures and miscorrections
    Lost,
    /// Support misses, which are a key exchange's failures
    Missed,
}

impl Metric {
    /// The fields of its rate, and of that rate's interval.
    fn fields(self) -> [&'static str; 3] {
        match self {
            Self::Lost => ["failure_rate", "failure_rate_low", "failure_rate_high"],
            Self::Missed => {
                ["support_miss_rate", "support_miss_rate_low", "support_miss_rate_high"]
            }
        }
    }

    fn columns(self) -> [Column; 3] {
        let headings = match self {
            Self::Lost => ["rate", "low", "high"],
            Self::Missed => ["miss_rate", "miss_low", "miss_high"],
        };
        std::array::from_fn(|index| Column::of(self.fields()[index]).headed(headings[index]))
    }
}

const TIMES: [&str; 3] = ["ns_per_word", "ns_per_word_low", "ns_per_word_high"];

impl Report {
    pub fn uses(&self) -> Uses {
        Uses::printing().writing("--plot", &self.plot)
    }

    /// Opens the plot's file, so that a bad name is refused before a long run and not after it.
    pub fn open_plot(&self) -> Result<Option<Output>> {
        self.plot.as_deref().map(plot::create).transpose()
    }

    /// The `remarks` go into the title, and a point's `command` into its row.
    pub fn show(
        &self,
        results: &Results,
        remarks: &str,
        plot: Option<Output>,
        command: impl Fn(&Point) -> Option<String>,
    ) -> Result<()> {
        let points = results.points();
        let row = |point: &Point| {
            let mut row: Value = point.to_json().parse()?;
            command(point).into_iter().for_each(|command| row["command"] = command.into());
            Ok(row)
        };
        let rows = points.iter().map(row).collect::<Result<Vec<_>>>()?;
        let chart = Chart::new(&rows);
        // A closed pipe must not cost the plot, nor a full disk the figures.
        let printed = self.print(points, rows.clone(), &chart, remarks);
        note_sampling(points);
        if let Some(file) = plot {
            plot::save(file, &self.svg(points, &chart, remarks)?)?;
        }
        printed
    }

    fn print(
        &self,
        points: &[Point],
        mut rows: Vec<Value>,
        chart: &Chart<'_>,
        remarks: &str,
    ) -> Result<()> {
        let first = &points[0];
        for (point, row) in points.iter().zip(&mut rows) {
            if self.style.is_aligned() {
                row["t"] = expansion(point).into();
                row["max_rank"] = point.rank_limit().to_string().into();
            } else if let Some(fields) = row.as_object_mut().filter(|_| self.style.csv) {
                fields.retain(|_, value| !value.is_array() && !value.is_object());
            }
        }
        let is_timed = points.iter().any(|point| point.times().is_some());
        let is_comparison = is_timed || chart.has_both_families();
        let family = is_comparison.then_some("family");
        let mut columns = Vec::from_iter(
            chart.columns().chain(family).chain(["decoder", "rank"]).map(Column::of),
        );
        let keys = columns.len();
        let time = |index: usize, heading| Column::of(TIMES[index]).headed(heading).fixed(1);
        if is_comparison {
            columns.extend(["t", "max_rank"].map(Column::of));
            columns.extend(self.metric.columns());
            columns.extend([
                Column::of("words"),
                time(0, TIMES[0]),
                time(1, "ns_low"),
                time(2, "ns_high"),
            ]);
        } else {
            columns
                .extend(["words", "failures", "miscorrections", "support_misses"].map(Column::of));
            columns.extend(self.metric.columns());
            columns.extend([Column::of("bound"), time(0, TIMES[0])]);
            columns.extend(["backend", "rescued", "max_rank", "t"].map(Column::of));
        }
        if first.sampling() == Sampling::Importance {
            columns.extend(
                Metric::Missed.columns().into_iter().filter(|_| self.metric == Metric::Lost),
            );
            columns.push(Column::of("upper_end"));
        }
        if self.style.is_aligned() {
            let (errors, sampling, seed) = (first.errors(), first.sampling(), first.seed());
            let known = if first.known() > 0 {
                format!(", {} known", first.known())
            } else {
                String::new()
            };
            let setting = format!(
                "{errors} errors{known}, {sampling} sampling, seed {seed}, {}",
                first.backend
            );
            terminal::print(format_args!("{}\n{setting}\n", chart.title(remarks)))?;
        }
        self.style.print(&rows, &columns, keys)
    }

    /// Each decoder, and then each different bound, in the style of the first decoder that it applies to.
    fn svg(&self, points: &[Point], chart: &Chart<'_>, remarks: &str) -> Result<String> {
        let (mut rates, mut times, mut formulas) = (Vec::new(), Vec::new(), Vec::<Curve>::new());
        for (style, (rows, setting)) in chart.curves().into_iter().enumerate() {
            let marks = |[value, low, high]: [&str; 3]| {
                let mark = |row: &&Value| {
                    let interval = row[low].as_f64().zip(row[high].as_f64()).map(<[f64; 2]>::from);
                    Some(Mark { interval, ..Mark::new(chart.axis.of(row), row[value].as_f64()?) })
                };
                Vec::from_iter(rows.iter().filter_map(mark))
            };
            let decoder = rows[0]["decoder"].as_str().unwrap_or_default();
            let is_bd = rows[0]["family"] == "bd";
            let family = match decoder == "auto" && chart.has_both_families() {
                true if is_bd => ", BD-LRPC code",
                true => ", classical code",
                false => "",
            };
            let curve = |label, dashed, marks| Curve { label, style, dashed, marks };
            rates.push(curve(
                format!("{decoder}{family}{setting}"),
                false,
                marks(self.metric.fields()),
            ));
            let timed = marks(TIMES).into_iter().filter(|mark| mark.interval.is_some());
            times.push(curve(String::new(), false, timed.collect()));

            let is_own = |it: &&Point| {
                it.decoder == decoder && (it.family() == Some(Family::BoundedDegree)) == is_bd
            };
            let name = points.iter().find(is_own).map_or("", Point::bound_name);
            let which = if decoder == "auto" && is_bd { " at its best t" } else { "" };
            let bound = curve(format!("bound {name}{which}"), true, marks(["bound", "", ""]));
            let ceiling = curve("ceiling of Algorithm 1".into(), true, marks(["ceiling", "", ""]));
            for formula in [bound]
                .into_iter()
                .chain((decoder == "auto").then_some(Curve { style: plot::GREY, ..ceiling }))
            {
                let is_drawn =
                    |curve: &Curve| curve.label == formula.label && curve.marks == formula.marks;
                if !formula.marks.is_empty() && !formulas.iter().any(is_drawn) {
                    formulas.push(formula);
                }
            }
        }
        times.retain(|curve| !curve.marks.is_empty());
        // Among many curves, the formulas would only hide the measurements.
        if times.is_empty() && rates.len() <= plot::GREY {
            rates.extend(formulas);
        }
        let mut frame = chart.frame(remarks)?;
        frame.notes = notes(points);
        let name =
            if self.metric == Metric::Lost { "failure rate" } else { "rate of support misses" };
        plot::svg(frame, name, &rates, &times)
    }
}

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

/// Says what the intervals rest on, if the rates of some `points` are estimates.
fn note_sampling(points: &[Point]) {
    if points[0].sampling() == Sampling::Plain {
        return;
    }
    let aims = BTreeSet::from_iter(points.iter().flat_map(Point::aims).map(String::as_str));
    let aims = if aims.is_empty() { "nothing".into() } else { Vec::from_iter(aims).join(", ") };
    let allowance = |(name, is_estimate): (String, bool)| {
        let how = if is_estimate { "twice an estimate, which is no proof," } else { "a bound" };
        format!(" An upper end has {how} for the cause `{name}`.")
    };
    let causes = BTreeSet::from_iter(points.iter().flat_map(Point::unsampled_causes));
    terminal::note(format_args!(
        "note: the rates are estimates, and the counts are of words that were drawn to fail. \
         The sampler aimed at {aims}. Where an interval is wide, the rate may lie anywhere in it.{}",
        String::from_iter(causes.into_iter().map(allowance))
    ));
}

/// What the decoders of one or more `points` were told, and how their errors were drawn.
fn notes(points: &[Point]) -> Vec<String> {
    let first = &points[0];
    let limit = match first.rank_limit() {
        _ if points
            .iter()
            .all(|point| point.max_rank == point.rank.saturating_sub(point.known())) =>
        {
            "the true rank".into()
        }
        _ if points.iter().any(|point| point.max_rank != first.max_rank) => "various".into(),
        limit => limit.to_string(),
    };
    let mut notes = vec![format!("Rank limit: {limit}")];
    notes.extend((first.known() > 0).then(|| format!("Known directions: {}", first.known())));
    if first.sampling() == Sampling::Importance {
        notes.extend(["Estimates by importance", "sampling, and no proof"].map(String::from));
    }
    notes
}
