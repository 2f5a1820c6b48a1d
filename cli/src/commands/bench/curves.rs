//! A sweep over the batch size or the rank, as curves on axes.

use std::collections::BTreeSet;

use anyhow::Result;

use super::record::Record;
use super::show::{has_enough_calls, heading, machine_line};
use crate::plot::{self, Curve, Frame, Mark, Panel, Quantity};
use crate::terminal::counted;

/// What the horizontal axis counts.
#[derive(Clone, Copy, PartialEq)]
enum Axis {
    Words,
    Rank,
}

impl Axis {
    fn place(self, record: &Record) -> usize {
        if self == Self::Words { record.setting.words } else { record.setting.rank }
    }

    /// The part of a `record`'s label that is not about this axis.
    fn other_label(self, record: &Record) -> String {
        let is_own = |part: &&str| match self {
            Self::Words => part.starts_with(|c: char| c.is_ascii_digit()) && part.contains("word"),
            Self::Rank => part.starts_with("rank "),
        };
        Vec::from_iter(record.point.split(", ").filter(|part| !is_own(part))).join(", ")
    }

    /// The most places that one curve would have on it.
    fn length(self, records: &[Record]) -> usize {
        let places = |label: String| {
            let own = records.iter().filter(|record| self.other_label(record) == label);
            BTreeSet::from_iter(own.map(|record| self.place(record))).len()
        };
        BTreeSet::from_iter(records.iter().map(|it| self.other_label(it)))
            .into_iter()
            .map(places)
            .max()
            .unwrap_or(0)
    }
}

/// Returns `None` unless the `records` are such a sweep, with few enough curves to tell apart.
pub fn svg(records: &[Record]) -> Option<Result<String>> {
    let axis = [Axis::Rank, Axis::Words].into_iter().max_by_key(|axis| axis.length(records))?;
    let mut labels = Vec::new();
    for label in records.iter().map(|record| axis.other_label(record)) {
        labels.extend((!labels.contains(&label)).then_some(label));
    }
    let is_sweep = records[0].setting.group.is_empty() && axis.length(records) > 1;
    (is_sweep && labels.len() <= plot::COLOURS.len()).then(|| draw(records, axis, &labels))
}

fn draw(records: &[Record], axis: Axis, labels: &[String]) -> Result<String> {
    let mut sorted = Vec::from_iter(records);
    sorted.sort_by_key(|record| axis.place(record));
    let mut times = Vec::new();
    let mut latencies = Vec::new();
    for (style, label) in labels.iter().enumerate() {
        let own = || sorted.iter().filter(|record| axis.other_label(record) == *label);
        let curve = |dashed: bool, mark: &dyn Fn(&Record) -> Option<Mark>| {
            let setting = &records[0].setting;
            let sole =
                || format!("{}, {}", setting.backend, counted(setting.threads as u64, "thread"));
            let label = if label.is_empty() { sole() } else { label.clone() };
            Curve { label, style, dashed, marks: own().filter_map(|record| mark(record)).collect() }
        };
        let at = |record: &Record, value: f64| Mark {
            is_noisy: record.timing.noisy,
            ..Mark::new(axis.place(record), value)
        };
        times.push(curve(false, &|record| {
            let interval = Some([record.timing.ns_per_word_low, record.timing.ns_per_word_high]);
            Some(Mark { interval, ..at(record, record.timing.ns_per_word) })
        }));
        times.push(curve(true, &|record| Some(at(record, record.baseline?.ns_per_word))));
        latencies.push(curve(false, &|record| Some(at(record, record.timing.latency_p50_ns))));
        latencies.push(curve(true, &|record| {
            has_enough_calls(record, 99).then(|| at(record, record.timing.latency_p99_ns))
        }));
    }

    let mut frame = Frame::titled(heading(records));
    frame.footer = machine_line(&records[0].machine);
    frame.notes.extend(["Bars: quartiles", "Ring: a noisy point"].map(String::from));
    frame.notes.extend(
        records.iter().any(|it| it.baseline.is_some()).then(|| "Dashed times: the baseline".into()),
    );
    let mut panels =
        vec![Panel { quantity: Quantity::Nanoseconds("time of a word"), curves: &times }];
    // Latency is what a small batch is chosen for.
    if axis == Axis::Words {
        frame.axis = "words in a batch";
        frame.is_logarithmic = true;
        frame
            .notes
            .extend(["Latency: the median, and", "dashed the 99th percentile"].map(String::from));
        panels.push(Panel {
            quantity: Quantity::Nanoseconds("latency of a call"),
            curves: &latencies,
        });
    }
    plot::draw(&frame, &panels, &Vec::from_iter(times.iter().filter(|curve| !curve.dashed)))
}
