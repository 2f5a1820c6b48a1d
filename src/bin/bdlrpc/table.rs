//! Rows of results, aligned for reading or as CSV.

use anyhow::Result;
use clap::Args;

use crate::terminal;

#[derive(Args)]
pub struct Style {
    /// Print JSON
    #[arg(long, conflicts_with = "csv")]
    json: bool,
    /// Print CSV
    #[arg(long)]
    csv: bool,
}

/// A value in a table. Text comes from fixed lists of names, so it needs no quoting.
pub enum Cell {
    Name(String),
    Count(u64),
    /// Shown with this many decimal places.
    Fixed(Option<f64>, usize),
    Scientific(Option<f64>),
}

impl From<usize> for Cell {
    fn from(count: usize) -> Self {
        Self::Count(count as u64)
    }
}

impl Style {
    /// Prints `json`, or the rows under their `header`.
    pub fn print<const N: usize>(
        &self,
        json: impl FnOnce() -> String,
        header: [&str; N],
        rows: impl Iterator<Item = [Cell; N]>,
    ) -> Result<()> {
        if self.json {
            return terminal::print(json().trim_end());
        }
        let cells = rows.map(|row| row.map(|cell| self.format(cell)));
        let lines: Vec<_> = std::iter::once(header.map(String::from)).chain(cells).collect();
        let widths: [_; N] = std::array::from_fn(|i| lines.iter().map(|line| line[i].len()).max());
        lines.iter().try_for_each(|line| {
            if self.csv {
                return terminal::print(line.join(","));
            }
            let padded = line
                .iter()
                .zip(widths)
                .map(|(cell, width)| format!("{cell:>0$}", width.unwrap_or(0)));
            terminal::print(padded.collect::<Vec<_>>().join("  "))
        })
    }

    fn format(&self, cell: Cell) -> String {
        match (cell, self.csv) {
            (Cell::Name(name), _) => name,
            (Cell::Count(count), _) => count.to_string(),
            (Cell::Fixed(None, _) | Cell::Scientific(None), csv) => {
                if csv { "" } else { "-" }.into()
            }
            (Cell::Fixed(Some(value), _) | Cell::Scientific(Some(value)), true) => {
                format!("{value:?}")
            }
            (Cell::Fixed(Some(value), places), false) => format!("{value:.places$}"),
            (Cell::Scientific(Some(value)), false) => format!("{value:.2e}"),
        }
    }
}

/// A JSON array with each of `objects` on a line.
pub fn json_array(objects: impl Iterator<Item = String>) -> String {
    format!("[\n{}\n]", objects.collect::<Vec<_>>().join(",\n"))
}
