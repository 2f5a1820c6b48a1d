//! What the rows of a sweep are called and how they are drawn: its title, its axis and its curves.
//!
//! The rows are JSON objects, so that one set of rules serves measurements and formulas.

use std::collections::{BTreeSet, HashMap};

use anyhow::Result;
use bdlrpc::Bounds;
use serde_json::Value;

use crate::plot::Frame;

/// A field that a sweep may vary.
#[derive(Clone, Copy, PartialEq)]
pub struct Variable {
    pub field: &'static str,
    symbol: &'static str,
    axis: &'static str,
}

/// One may follow from those before it, as k does from n, or the best t from all others.
const VARIABLES: [Variable; 9] = {
    const fn variable(field: &'static str, symbol: &'static str, axis: &'static str) -> Variable {
        Variable { field, symbol, axis }
    }
    [
        variable("rank", "rank", "rank of the error"),
        variable("q", "q", "order of the base field, q"),
        variable("m", "m", "degree of the field, m"),
        variable("n", "n", "length, n"),
        variable("k", "k", "dimension, k"),
        variable("d", "d", "dimension of the support of H, d"),
        variable("interleave", "L", "words in a bundle"),
        variable("erased", "erased", "erased positions"),
        variable("expansion", "t", "expansion, t"),
    ]
};

impl Variable {
    pub fn of(self, row: &Value) -> usize {
        number(row, self.field)
    }

    fn values<'a>(self, rows: impl IntoIterator<Item = &'a Value>) -> BTreeSet<usize> {
        rows.into_iter().map(|row| self.of(row)).collect()
    }

    /// Such as "m = 37", or "m = 31 to 61".
    fn range<'a>(self, rows: impl IntoIterator<Item = &'a Value>) -> String {
        match Vec::from_iter(self.values(rows))[..] {
            [lowest, .., highest] => format!("{} = {lowest} to {highest}", self.symbol),
            ref only => format!("{} = {}", self.symbol, only[0]),
        }
    }
}

fn number(row: &Value, field: &str) -> usize {
    row[field].as_u64().unwrap_or_default() as usize
}

pub struct Chart<'a> {
    rows: &'a [Value],
    /// Of the variables that do not follow from others, that with the most values.
    pub axis: Variable,
    /// The rest of those, which tell the curves apart.
    keys: Vec<Variable>,
}

impl<'a> Chart<'a> {
    /// For one or more `rows`.
    pub fn new(rows: &'a [Value]) -> Self {
        let mut keys = Vec::new();
        for variable in VARIABLES {
            let mut seen = HashMap::new();
            let differs = |row| {
                *seen.entry(identity(row, &keys)).or_insert(variable.of(row)) != variable.of(row)
            };
            if rows.iter().any(differs) {
                keys.push(variable);
            }
        }
        let widest = keys.iter().rev().max_by_key(|variable| variable.values(rows).len());
        let axis = widest.copied().unwrap_or(VARIABLES[0]);
        keys.retain(|&key| key != axis);
        Self { rows, axis, keys }
    }

    /// The fields beside the rank that a table needs to tell its rows apart, but for a t that follows from them.
    pub fn columns(&self) -> impl Iterator<Item = &'static str> {
        let is_free =
            |it: &Variable| it.symbol != "t" || *it == self.axis || self.keys.contains(it);
        let varied = VARIABLES[1..].iter().copied().filter(|it| it.values(self.rows).len() > 1);
        varied.filter(is_free).map(|it| it.field)
    }

    /// The rows of each curve along the axis, with what its label must add to the decoder's name.
    pub fn curves(&self) -> Vec<(Vec<&'a Value>, String)> {
        let mut places = HashMap::new();
        let mut curves = Vec::<Vec<_>>::new();
        for row in self.rows {
            let place = *places.entry(identity(row, &self.keys)).or_insert(curves.len());
            curves.resize(places.len(), Vec::new());
            curves[place].push(row);
        }
        let finish = |mut rows: Vec<&'a Value>| {
            rows.sort_by_key(|row| self.axis.of(row));
            let [.., t] = VARIABLES;
            let takes_t = ["successive", "franch-li", "reference"]
                .iter()
                .any(|name| rows[0]["decoder"] == *name);
            let follows = (takes_t && self.axis != t && !self.keys.contains(&t)).then_some(&t);
            let parts = self
                .keys
                .iter()
                .chain(follows)
                .map(|it| format!(", {}", it.range(rows.iter().copied())));
            let label = parts.collect();
            (rows, label)
        };
        curves.into_iter().map(finish).collect()
    }

    pub fn has_both_families(&self) -> bool {
        ["bd", "classical"].iter().all(|name| self.rows.iter().any(|row| row["family"] == *name))
    }

    /// Names the family and the sizes, and then has some `remarks`.
    pub fn title(&self, remarks: &str) -> String {
        let mut title = String::from(match self.rows[0]["family"].as_str() {
            _ if self.has_both_families() => "BD-LRPC and classical codes",
            Some("classical") => "Classical LRPC code",
            Some(_) => "BD-LRPC code",
            None => "LRPC code",
        });
        let [rank, sizes @ .., _] = VARIABLES;
        let is_usual = |it: &Variable| {
            let usual = [("q", 2), ("L", 1), ("erased", 0)];
            it.values(self.rows).iter().all(|&value| usual.contains(&(it.symbol, value)))
        };
        for variable in
            sizes.into_iter().filter(|it| !is_usual(it)).chain((self.axis != rank).then_some(rank))
        {
            title += &format!(", {}", variable.range(self.rows));
        }
        title + remarks
    }

    /// Against the rank of one code, it marks the radius of a Gabidulin code of those sizes, and that of `auto`.
    pub fn frame(&self, remarks: &str) -> Result<Frame> {
        let mut frame = Frame { axis: self.axis.axis, ..Frame::titled(self.title(remarks)) };
        if self.axis != VARIABLES[0] || self.columns().any(|field| field != "expansion") {
            return Ok(frame);
        }
        let [q, m, n, k, d, order, erased, known] =
            ["q", "m", "n", "k", "d", "interleave", "erased", "known"]
                .map(|it| number(&self.rows[0], it));
        let reach = Bounds::new(q, m, n, k, d)?.interleave(order)?.decoding_radius(erased, known);
        if let Some(spare) = (n - k).checked_sub(erased + known).filter(|_| n <= m) {
            frame.radii.push((known + spare * order / (order + 1), "Gabidulin radius"));
        }
        if self.rows.iter().any(|row| row["decoder"] == "auto" && row["family"] == "bd") {
            frame.radii.push((known + reach, "radius of auto (estimated)"));
        }
        if self.rows[0]["errors"] == "flips" {
            frame.axis = "flipped bits";
        }
        Ok(frame)
    }
}

/// A row's family and decoder, and its values of some `variables`.
fn identity<'a>(row: &'a Value, variables: &[Variable]) -> ([Option<&'a str>; 2], Vec<usize>) {
    (
        ["family", "decoder"].map(|it| row[it].as_str()),
        variables.iter().map(|it| it.of(row)).collect(),
    )
}
