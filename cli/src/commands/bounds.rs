//! `bdlrpc bounds`.

use std::path::PathBuf;

use anyhow::Result;
use bdlrpc::RankBounds;
use clap::Args;

use crate::options::{Interleave, Ranks, Sizes};
use crate::plot::{self, Curve, Frame, Mark};
use crate::table::{Cell, Style, json_array};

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
            let frame = Frame::new([q, m, n, k, d], self.interleave.order);
            plot::save(plot::create(path)?, &plot::svg(frame, &curves)?)?;
        }
        let header = [
            "rank",
            "expansion",
            "p1",
            "pt",
            "pt_lower",
            "pt_max",
            "d_new",
            "d_fl",
            "d_g",
            "classical_miss_estimate",
        ];
        self.style.print(
            || json_array(rows.iter().map(RankBounds::to_json)),
            header,
            1,
            rows.iter().map(cells),
        )
    }
}

fn cells(row: &RankBounds) -> [Cell; 10] {
    let success = [Some(row.p1), row.pt, Some(row.pt_lower), Some(row.pt_max)];
    let [p1, pt, lower, highest] = success.map(|p| Cell::Fixed(p.map(|p| p.value()), 5));
    let failures = [row.d_new, row.d_fl, row.d_g, row.classical_miss_estimate];
    let [new, franch_li, classical, estimate] = failures.map(|it| Cell::Scientific(Some(it)));
    let [rank, expansion] = [row.rank, row.expansion].map(Cell::from);
    [rank, expansion, p1, pt, lower, highest, new, franch_li, classical, estimate]
}
