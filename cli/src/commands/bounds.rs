//! `bdlrpc bounds`.

use std::path::PathBuf;

use anyhow::Result;
use bdlrpc::RankBounds;
use clap::Args;

use crate::options::{Interleave, Ranks, Sizes};
use crate::plot::{self, Curve, Frame, Mark};
use crate::table::{Column, Style};

/// Evaluate the paper's formulas at each rank
#[derive(Args)]
#[command(after_help = "Example:\n  bdlrpc bounds --m 61 --d 5 --ranks 1-5 --expansion 2")]
pub struct Bounds {
    #[command(flatten)]
    sizes: Sizes,
    /// Ranks of the error, such as 1-10 or 3,5,7 [default: from 1 to 10, or to m or n]
    #[arg(long)]
    ranks: Option<Ranks>,
    /// The paper's t [default: that of a decoder limited to each rank]
    #[arg(long, value_name = "T")]
    expansion: Option<usize>,
    #[command(flatten)]
    interleave: Interleave,
    #[command(flatten)]
    style: Style,
    /// Draw the three failure bounds
    #[arg(long, value_name = "SVG")]
    pub plot: Option<PathBuf>,
}

impl Bounds {
    pub fn run(self) -> Result<()> {
        let Sizes { q, m, n, k, d } = self.sizes;
        let bounds = bdlrpc::Bounds::new(q, m, n, k, d)?.interleave(self.interleave.order)?;
        let ranks = Ranks::or_default(self.ranks, m.min(n)).into_iter();
        let rows: Vec<_> =
            ranks.map(|rank| bounds.at(rank, self.expansion)).collect::<Result<_, _>>()?;
        if let Some(path) = &self.plot {
            let curve = |colour, label: &str, rate: fn(&RankBounds) -> f64| {
                let marks = rows.iter().map(|row| Mark::new(row.rank, rate(row)));
                Curve { label: label.into(), colour, dashed: true, marks: marks.collect() }
            };
            let curves = [
                curve(0, "D_New (successive)", |row| row.d_new),
                curve(1, "D_FL (Franch–Li)", |row| row.d_fl),
                curve(2, "D_G (classical)", |row| row.d_g),
            ];
            let words = plot::Words { order: self.interleave.order, erased: 0, known: 0 };
            let frame = Frame::new([q, m, n, k, d], words, false)?;
            plot::save(plot::create(path)?, &plot::svg(frame, &curves)?)?;
        }
        let mut columns = Vec::from(["rank", "expansion"].map(Column::of));
        columns.extend(["p1", "pt", "pt_lower", "pt_max"].map(|field| Column::of(field).fixed(5)));
        columns.extend(["d_new", "d_fl", "d_g", "classical_miss_estimate"].map(Column::of));
        let objects = rows.iter().map(|row| row.to_json().parse());
        self.style.print(&objects.collect::<Result<Vec<_>, _>>()?, &columns, 1)
    }
}
