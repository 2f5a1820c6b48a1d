//! Rows of results, aligned for reading or as CSV.

use anyhow::Result;
use clap::Args;

use crate::terminal;

const COLUMNS: usize = 80;
const GAP: &str = "  ";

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
    /// Prints `json`, or the rows under their `header`. The first columns, so many `keys`, name a row.
    pub fn print<const N: usize>(
        &self,
        json: impl FnOnce() -> String,
        header: [&str; N],
        keys: usize,
        rows: impl Iterator<Item = [Cell; N]>,
    ) -> Result<()> {
        if self.json {
            return terminal::print(json().trim_end());
        }
        let cells = rows.map(|row| row.map(|cell| self.format(cell)));
        let lines: Vec<_> = std::iter::once(header.map(String::from)).chain(cells).collect();
        if self.csv {
            return lines.iter().try_for_each(|line| terminal::print(line.join(",")));
        }
        let widths: [_; N] =
            std::array::from_fn(|i| lines.iter().map(|line| line[i].len()).max().unwrap_or(0));
        let block = |columns: &Vec<usize>| {
            let line = |line: &[String; N]| {
                Vec::from_iter(columns.iter().map(|&i| format!("{:>1$}", line[i], widths[i])))
                    .join(GAP)
            };
            Vec::from_iter(lines.iter().map(line)).join("\n")
        };
        terminal::print(Vec::from_iter(blocks(&widths, keys).iter().map(block)).join("\n\n"))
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

/// Cuts a table into blocks of columns that fit a terminal. Each starts with the `keys`.
fn blocks(widths: &[usize], keys: usize) -> Vec<Vec<usize>> {
    let mut blocks = Vec::new();
    let mut block = Vec::from_iter(0..keys);
    for column in keys..widths.len() {
        let used: usize = block.iter().map(|&i| widths[i] + GAP.len()).sum();
        if used + widths[column] > COLUMNS && block.len() > keys {
            blocks.push(std::mem::replace(&mut block, Vec::from_iter(0..keys)));
        }
        block.push(column);
    }
    blocks.push(block);
    blocks
}

/// A JSON array with each of `objects` on a line.
pub fn json_array(objects: impl Iterator<Item = String>) -> String {
    format!("[\n{}\n]", objects.collect::<Vec<_>>().join(",\n"))
}
