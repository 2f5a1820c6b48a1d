//! How `simulate` and `merge` show their results.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use bdlrpc::{ErrorModel, Point, Results};
use clap::Args;

use crate::files::{self, Output};
use crate::plot::{self, Curve, Frame, Mark};
use crate::table::{Cell, Style};

#[derive(Args)]
#[command(next_help_heading = "Output")]
pub struct Report {
    #[command(flatten)]
    style: Style,
    /// Draw the failure rates and their bounds
    #[arg(long, value_name = "SVG")]
    pub plot: Option<PathBuf>,
}

const HEADER: [&str; 12] = [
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
];

impl Report {
    /// Opens the plot's file, so that a bad name is refused before a long run and not after it.
    pub fn open_plot(&self) -> Result<Option<Output>> {
        self.plot.as_deref().map(plot::create).transpose()
    }

    pub fn show(&self, results: &Results, plot: Option<Output>) -> Result<()> {
        // A closed pipe must not cost the plot, nor a full disk the figures.
        let printed =
            self.style.print(|| results.to_json(), HEADER, 2, results.points().iter().map(cells));
        if let Some(mut file) = plot {
            let first = &results.points()[0];
            let mut frame = Frame::new(first.sizes(), first.interleave());
            if first.errors() == ErrorModel::Flips {
                frame.axis = "flipped bits";
            }
            file.outlast_reader();
            file.write(plot::svg(&frame, &curves(results.points()))?.as_bytes())?;
            file.finish()?;
        }
        printed
    }
}

pub fn read_results(path: &Path) -> Result<Results> {
    let (name, content) = files::read_whole(path)?;
    Results::from_json(content).context(name)
}

fn cells(point: &Point) -> [Cell; 12] {
    let [low, high] = point.interval().map(|end| Cell::Scientific(Some(end)));
    [
        Cell::Name(point.decoder.clone()),
        point.rank.into(),
        Cell::Count(point.words),
        Cell::Count(point.failures),
        Cell::Count(point.miscorrections),
        Cell::Count(point.support_misses),
        Cell::Scientific(point.failure_rate()),
        low,
        high,
        Cell::Scientific(point.bound),
        Cell::Fixed(point.ns_per_word(), 1),
        Cell::Name(point.backend.clone()),
    ]
}

/// Each decoder, then each bound once, in the colour of the first decoder that it applies to.
fn curves(points: &[Point]) -> Vec<Curve> {
    let mut sorted: Vec<_> = points.iter().collect();
    sorted.sort_by_key(|point| point.rank);
    let mut measured = Vec::new();
    let mut formulas = Vec::<Curve>::new();
    let decoders = points.iter().filter(|point| point.rank == points[0].rank);
    for (colour, first) in (0..plot::GREY).zip(decoders) {
        let own = || sorted.iter().filter(|point| point.decoder == first.decoder);
        let mark = |point: &&Point| {
            Some(Mark {
                rank: point.rank,
                rate: point.failure_rate()?,
                interval: Some(point.interval()),
            })
        };
        measured.push(Curve {
            label: first.decoder.clone(),
            colour,
            dashed: false,
            marks: own().filter_map(mark).collect(),
        });

        let mut add = |label: &str, colour, rate: fn(&Point) -> Option<f64>| {
            let marks: Vec<_> = own()
                .filter_map(|point| {
                    Some(Mark { rank: point.rank, rate: rate(point)?, interval: None })
                })
                .collect();
            if !marks.is_empty() && formulas.iter().all(|curve| curve.label != label) {
                formulas.push(Curve { label: label.into(), colour, dashed: true, marks });
            }
        };
        add(&format!("bound {}", first.bound_name()), colour, |point| point.bound);
        if first.decoder == "auto" {
            add("ceiling of Algorithm 1", plot::GREY, |point| point.ceiling);
        }
    }
    measured.extend(formulas);
    measured
}
