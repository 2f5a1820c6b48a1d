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
    pub json: bool,
    /// Print CSV
    #[arg(long)]
    pub csv: bool,
}

/// A value in a table.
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
    /// Prints `json`, or the rows under their `header`. The first `keys` columns name a row.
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
        self.print_rows(&header, keys, rows.map(Vec::from))
    }

    /// Prints the rows as CSV, or aligned.
    pub fn print_rows(
        &self,
        header: &[&str],
        keys: usize,
        rows: impl Iterator<Item = Vec<Cell>>,
    ) -> Result<()> {
        let cells = rows.map(|row| Vec::from_iter(row.into_iter().map(|cell| self.format(cell))));
        let header = Vec::from_iter(header.iter().map(|&name| name.to_owned()));
        let lines: Vec<_> = std::iter::once(header).chain(cells).collect();
        if self.csv {
            return lines.iter().try_for_each(|line| terminal::print(line.join(",")));
        }
        let width = |i: usize| lines.iter().map(|line| line[i].chars().count()).max().unwrap_or(0);
        let widths = Vec::from_iter((0..lines[0].len()).map(width));
        let block = |columns: &Vec<usize>| {
            let line = |line: &Vec<String>| {
                Vec::from_iter(columns.iter().map(|&i| format!("{:>1$}", line[i], widths[i])))
                    .join(GAP)
            };
            Vec::from_iter(lines.iter().map(line)).join("\n")
        };
        terminal::print(Vec::from_iter(blocks(&widths, keys).iter().map(block)).join("\n\n"))
    }

    fn format(&self, cell: Cell) -> String {
        match (cell, self.csv) {
            (Cell::Name(name), true) => csv_text(&name),
            (Cell::Name(name), false) => name,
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

/// A field that a spreadsheet reads as this text, and not as a formula or as several fields.
fn csv_text(text: &str) -> String {
    let guard = if text.starts_with(['=', '+', '-', '@', '\t', '\r']) { "'" } else { "" };
    match text.contains([',', '"', '\n', '\r']) {
        true => format!("\"{guard}{}\"", text.replace('"', "\"\"")),
        false => format!("{guard}{text}"),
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

#[cfg(test)]
mod tests {
    #[test]
    fn text_stays_text_in_csv() {
        let fields = ["auto", "a, \"b\"", "=1+1", "@a,b"].map(super::csv_text);
        assert_eq!(fields, ["auto", "\"a, \"\"b\"\"\"", "'=1+1", "\"'@a,b\""]);
    }
}
