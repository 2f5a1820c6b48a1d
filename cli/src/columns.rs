//! The columns of a table of simulated points, and the notes that go with it.

use std::collections::BTreeSet;

use bdlrpc::{Algorithm, Family, Point, Sampling};

use crate::table::Cell;
use crate::terminal;

/// What `compare` and `simulate` both put in CSV, after their own columns.
pub const SETTING: &[&str] = &["q", "m", "n", "k", "d", "interleave", "errors", "seed"];
/// What the decoder was told, where it was told anything.
pub fn told(point: &Point) -> &'static [&'static str] {
    if point.erased() + point.known() > 0 { &["erased", "known"] } else { &[] }
}

/// The rate of support misses, and how both rates were sampled.
pub const ESTIMATES: &[&str] = &["miss_rate", "miss_low", "miss_high", "sampling"];

/// The value of a `point` in the column with this `name`.
pub fn cell(point: &Point, name: &str) -> Cell {
    let text = |text: &str| Cell::Name(text.into());
    let [q, m, n, k, d] = point.sizes();
    match name {
        "family" => text(point.family().map_or("", Family::name)),
        "decoder" => text(&point.decoder),
        "rank" => point.rank.into(),
        "expansion" => point.expansion.into(),
        "t" => text(&expansion(point).unwrap_or("-".into())),
        "max_rank" => rank_limit(point).map_or(text("none"), Cell::from),
        "words" => Cell::Count(point.words),
        "failures" => Cell::Count(point.failures),
        "miscorrections" => Cell::Count(point.miscorrections),
        "support_misses" => Cell::Count(point.support_misses),
        "rescued" => Cell::Count(point.rescued),
        "rate" => Cell::Scientific(point.failure_rate()),
        "low" => Cell::Scientific(Some(point.interval()[0])),
        "high" => Cell::Scientific(Some(point.interval()[1])),
        "miss_rate" => Cell::Scientific(point.support_miss_rate()),
        "miss_low" => Cell::Scientific(Some(point.support_miss_interval()[0])),
        "miss_high" => Cell::Scientific(Some(point.support_miss_interval()[1])),
        "bound" => Cell::Scientific(point.bound),
        "ns_per_word" => Cell::Fixed(point.ns_per_word(), 1),
        "backend" => text(&point.backend),
        "sampling" => text(point.sampling().name()),
        "q" => q.into(),
        "m" => m.into(),
        "n" => n.into(),
        "k" => k.into(),
        "d" => d.into(),
        "interleave" => point.interleave().into(),
        "errors" => text(point.errors().name()),
        "erased" => point.erased().into(),
        "known" => point.known().into(),
        "seed" => Cell::Count(point.seed()),
        _ => unreachable!("there is no column {name}"),
    }
}

pub fn rank_limit(point: &Point) -> Option<usize> {
    (point.max_rank != usize::MAX).then_some(point.max_rank)
}

/// The t that a point's decoder takes, if it takes any.
pub fn expansion(point: &Point) -> Option<String> {
    let [.., d] = point.sizes();
    match point.decoder.parse().ok()? {
        Algorithm::Auto if point.family() != Some(Family::Classical) || d == 2 => {
            Some("any".into())
        }
        algorithm => (!algorithm.suits(Family::Classical)).then(|| point.expansion.to_string()),
    }
}

/// Says so if the rates of some `points` are estimates.
pub fn note_sampling<'a>(points: impl Iterator<Item = &'a Point>) {
    let mut points = points.filter(|point| point.sampling() == Sampling::Importance).peekable();
    if points.peek().is_none() {
        return;
    }
    let aims = BTreeSet::from_iter(points.flat_map(Point::aims).map(String::as_str));
    let aims = if aims.is_empty() { "nothing".into() } else { Vec::from_iter(aims).join(", ") };
    terminal::note(format_args!(
        "note: the rates are estimates and no proof, and the counts are of words that were drawn to fail. \
         The sampler aimed at {aims}. It meets any other cause of failure only by chance, which the \
         intervals do not show."
    ));
}
