//! Rows of results, as JSON, as CSV with the same fields, or aligned for reading.

use anyhow::Result;
use clap::Args;
use serde_json::Value;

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

/// A column of an aligned table.
#[derive(Clone, Copy)]
pub struct Column {
    heading: &'static str,
    field: &'static str,
    /// The decimal places of a float, which otherwise has an exponent.
    places: Option<usize>,
}

impl Column {
    pub const fn of(field: &'static str) -> Self {
        Self { heading: field, field, places: None }
    }

    pub const fn headed(self, heading: &'static str) -> Self {
        Self { heading, ..self }
    }

    pub const fn fixed(self, places: usize) -> Self {
        Self { places: Some(places), ..self }
    }

    fn show(self, row: &Value) -> String {
        match (&row[self.field], self.places) {
            (Value::Null, _) => "-".into(),
            (value, Some(places)) => format!("{:.places$}", value.as_f64().unwrap_or_default()),
            (value, None) if value.is_f64() => {
                format!("{:.2e}", value.as_f64().unwrap_or_default())
            }
            (value, None) => plain_text(value),
        }
    }
}

impl Style {
    pub fn is_aligned(&self) -> bool {
        !self.json && !self.csv
    }

    /// Prints JSON objects as they are, as CSV, or as a table of some `columns`, whose first `keys` name a row.
    pub fn print(&self, rows: &[Value], columns: &[Column], keys: usize) -> Result<()> {
        if self.json {
            let objects = Vec::from_iter(rows.iter().map(Value::to_string));
            return terminal::print(format_args!("[\n{}\n]", objects.join(",\n")));
        }
        if self.csv {
            return terminal::print(csv(rows)?.trim_end());
        }
        let cells = rows.iter().map(|row| columns.iter().map(|column| column.show(row)).collect());
        print_aligned(&Vec::from_iter(columns.iter().map(|column| column.heading)), keys, cells)
    }
}

/// A column for each field of the JSON objects, with its name. `phases.support` is a field of an inner object.
fn csv(rows: &[Value]) -> Result<String> {
    let mut header = Vec::new();
    for (name, value) in rows.iter().filter_map(Value::as_object).flatten() {
        let names = match value.as_object() {
            Some(inner) => inner.keys().map(|key| format!("{name}.{key}")).collect(),
            None => vec![name.clone()],
        };
        header.extend(Vec::from_iter(names.into_iter().filter(|name| !header.contains(name))));
    }
    let mut writer = csv::Writer::from_writer(Vec::new());
    writer.write_record(&header)?;
    for row in rows {
        let field = |name: &String| name.split('.').fold(row, |value, key| &value[key]);
        writer.write_record(header.iter().map(field).map(|value| match value.as_str() {
            // A spreadsheet would take such text for a formula.
            Some(text) if text.starts_with(['=', '+', '-', '@', '\t', '\r']) => format!("'{text}"),
            _ => plain_text(value),
        }))?;
    }
    Ok(String::from_utf8(writer.into_inner()?)?)
}

fn plain_text(value: &Value) -> String {
    match value {
        Value::Null => String::new(),
        Value::String(text) => text.clone(),
        Value::Array(items) => Vec::from_iter(items.iter().map(plain_text)).join(" "),
        _ => value.to_string(),
    }
}

/// Prints `rows` under their `header`, in blocks that each start with the first `keys` columns.
pub fn print_aligned(
    header: &[&str],
    keys: usize,
    rows: impl Iterator<Item = Vec<String>>,
) -> Result<()> {
    let header = Vec::from_iter(header.iter().map(|&name| name.to_owned()));
    let lines: Vec<_> = std::iter::once(header).chain(rows).collect();
    let width = |i: usize| lines.iter().map(|line| line[i].chars().count()).max().unwrap_or(0);
    let widths = Vec::from_iter((0..lines[0].len()).map(width));
    let block = |columns: &Vec<usize>| {
        let line = |line: &Vec<String>| {
            Vec::from_iter(columns.iter().map(|&i| format!("{:>1$}", line[i], widths[i]))).join(GAP)
        };
        Vec::from_iter(lines.iter().map(line)).join("\n")
    };
    terminal::print(Vec::from_iter(blocks(&widths, keys).iter().map(block)).join("\n\n"))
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

#[cfg(test)]
mod tests {
    #[test]
    fn text_stays_text_in_csv() {
        let row = serde_json::json!({"a": "a, \"b\"", "b": "=1+1", "c": "@a,b", "d": {"e": -1}});
        assert_eq!(super::csv(&[row]).unwrap(), "a,b,c,d.e\n\"a, \"\"b\"\"\",'=1+1,\"'@a,b\",-1\n");
    }
}
