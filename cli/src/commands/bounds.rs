//! `bdlrpc bounds`.

use std::path::PathBuf;

use anyhow::Result;
use clap::Args;
use serde_json::Value;

use crate::chart::Chart;
use crate::options::Sizes;
use crate::plot::{self, Curve, Mark};
use crate::sweep::{Setting, Sweep};
use crate::table::{Column, Style};
use crate::terminal;

const CURVES: [(&str, &str); 3] =
    [("d_new", "D_New (successive)"), ("d_fl", "D_FL (Franch–Li)"), ("d_g", "D_G (classical)")];

/// Evaluate the paper's formulas at each rank
#[derive(Args)]
#[command(after_help = "Example:\n  bdlrpc bounds --m 61 --d 5 --ranks 1-5 --expansion 2")]
pub struct Bounds {
    #[command(flatten)]
    style: Style,
    /// Draw the three failure bounds
    #[arg(long, value_name = "SVG")]
    pub plot: Option<PathBuf>,
    #[command(flatten)]
    sweep: Sweep,
}

impl Bounds {
    pub fn run(self) -> Result<()> {
        let rows = self.rows()?;
        let chart = Chart::new(&rows);
        if let Some(path) = &self.plot {
            let mut curves = Vec::new();
            for (rows, setting) in chart.curves() {
                for (field, name) in CURVES {
                    let mark =
                        |row: &&Value| Some(Mark::new(chart.axis.of(row), row[field].as_f64()?));
                    let (style, marks) = (curves.len(), rows.iter().filter_map(mark).collect());
                    curves.push(Curve {
                        label: format!("{name}{setting}"),
                        style,
                        dashed: true,
                        marks,
                    });
                }
            }
            plot::save(
                plot::create(path)?,
                &plot::svg(chart.frame("")?, "failure rate", &curves, &[])?,
            )?;
        }
        let varied = chart.columns().filter(|&field| field != "expansion");
        let mut columns = Vec::from_iter(varied.chain(["rank", "expansion"]).map(Column::of));
        let keys = columns.len();
        columns.extend(["p1", "pt", "pt_lower", "pt_max"].map(|field| Column::of(field).fixed(5)));
        columns.extend(
            ["d_new", "d_fl", "d_g", "classical_miss_estimate", "decoding_radius"].map(Column::of),
        );
        if self.style.is_aligned() {
            terminal::print(format_args!("{}\n", chart.title("")))?;
        }
        self.style.print(&rows, &columns, keys)
    }

    fn rows(&self) -> Result<Vec<Value>> {
        let mut rows = Vec::new();
        for Sizes { q, m, n, k, d } in self.sweep.sizes()? {
            for Setting { order, erased, expansion } in self.sweep.settings() {
                let bounds = bdlrpc::Bounds::new(q, m, n, k, d)?.interleave(order)?;
                anyhow::ensure!(
                    erased <= n - k,
                    "--erased is {erased}, but a word has only n − k = {} checks",
                    n - k
                );
                for rank in self.sweep.ranks(0, m.min(n)) {
                    let mut row: Value = bounds.at(rank, expansion)?.to_json().parse()?;
                    // The paper's formulas know nothing of erasures.
                    let fields = row.as_object_mut().into_iter().flat_map(|it| it.values_mut());
                    fields.filter(|it| erased > 0 && it.is_f64()).for_each(|it| *it = Value::Null);
                    row["erased"] = erased.into();
                    row["decoding_radius"] = bounds.decoding_radius(erased, 0).into();
                    rows.push(row);
                }
            }
        }
        Ok(rows)
    }
}
