//! Comparing with the JSON output of an earlier run.

use std::path::Path;

use anyhow::{Context, Result, bail, ensure};
use bdlrpc::Rounds;
use serde::Serialize;
use serde_json::{Map, Value};

use super::machine::Machine;
use super::samples::Timing;
use super::setting::Setting;
use crate::{files, terminal};

/// Two runs of one binary differ by this much in ways that neither run's turns show, such as where
/// their buffers lie.
const LEAST_CHANGE: f64 = 1.05;
/// Their best turns differ by this much.
const LEAST_CHANGE_OF_BEST: f64 = 1.1;

/// A point may differ from its counterpart in these, so that backends can be compared.
const FREE: [&str; 3] = ["group", "backend", "words_fitted"];

/// A best turn that the lower quartile is further from than this was a stroke of luck, and counts only this far.
const WIDEST_GAP: f64 = 1.25;

type Fields = Map<String, Value>;

pub struct Baseline {
    name: String,
    points: Vec<Stored>,
}

struct Stored {
    fields: Fields,
    times: Earlier,
}

/// The nanoseconds for a word at one point of the baseline.
#[derive(Clone, Copy)]
pub struct Earlier {
    best: f64,
    low: f64,
    median: f64,
    high: f64,
    /// Whether its turns were too few, or its best one too far from the others, to judge by.
    is_noisy: bool,
}

#[derive(Clone, Copy, Serialize)]
pub struct Comparison {
    pub ns_per_word: f64,
    /// Above 1 if this run is faster in its best turn, which other programs disturb least.
    pub best_speed_up: f64,
    /// Whether the difference is beyond the noise.
    pub changed: bool,
}

impl Baseline {
    pub fn read(path: &Path) -> Result<Self> {
        let points = files::read_json(path, |content| {
            parse(content).context("it is no output of bench --json")
        })?;
        Ok(Self { name: path.display().to_string(), points })
    }

    /// The counterpart of each of the `settings`, where it has one. It is an error if none has.
    pub fn counterparts(
        &self,
        settings: &[Setting],
        machine: &Machine,
    ) -> Result<Vec<Option<Earlier>>> {
        let name = &self.name;
        let mut found = Vec::new();
        let mut first_mismatch = None;
        let mut other_backends = false;
        for setting in settings {
            let Value::Object(wanted) = serde_json::to_value(setting)? else {
                unreachable!("it is a struct")
            };
            let distance = |point: &&Stored| {
                let free = FREE.map(|field| point.fields.get(field) != wanted.get(field));
                (differences(&point.fields, &wanted).len(), free)
            };
            let nearest = self.points.iter().min_by_key(distance).expect("a baseline has a point");
            let differences = differences(&nearest.fields, &wanted);
            found.push(differences.is_empty().then_some(nearest.times));
            if differences.is_empty() {
                other_backends |= nearest.fields.get("backend") != wanted.get("backend");
            } else {
                first_mismatch.get_or_insert(differences.join(", and "));
            }
        }
        if let Some(mismatch) = first_mismatch {
            let missing = found.iter().filter(|it| it.is_none()).count();
            if missing == found.len() {
                bail!("{name} is from other parameters: its nearest point has {mismatch}");
            }
            let points = terminal::counted(missing as u64, "point");
            terminal::note(format_args!(
                "note: {name} lacks {points}; for the first it has {mismatch}"
            ));
        }
        if let noisy @ 1.. = found.iter().flatten().filter(|earlier| earlier.is_noisy).count() {
            let points = terminal::counted(noisy as u64, "point");
            terminal::note(format_args!(
                "warning: {name} is too noisy to judge by at {points}; time it again, with a higher --time"
            ));
        }
        if other_backends {
            terminal::note(format_args!("note: some points ran on another backend in {name}"));
        }
        if let Some(cpu) = self.points[0].fields.get("cpu").filter(|&cpu| *cpu != *machine.cpu) {
            terminal::note(format_args!("note: {name} is from another CPU, {cpu}"));
        }
        Ok(found)
    }
}

/// Says how a `stored` point differs from the `wanted` one, in what must agree.
fn differences(stored: &Fields, wanted: &Fields) -> Vec<String> {
    // The size of a batch that was fitted to the time depends on the machine's speed.
    let is_fitted =
        [stored, wanted].iter().any(|fields| fields.get("words_fitted") == Some(&true.into()));
    let is_free = |field: &str| FREE.contains(&field) || field == "words" && is_fitted;
    let fixed = wanted.iter().filter(|(field, _)| !is_free(field));
    let describe = |(field, value): (&String, &Value)| {
        let found = stored.get(field).unwrap_or(&Value::Null);
        let is_same = found == value || found.as_f64().is_some_and(|it| Some(it) == value.as_f64());
        (!is_same).then(|| format!("{field} {found} in place of {value}"))
    };
    fixed.filter_map(describe).collect()
}

fn parse(content: &[u8]) -> Result<Vec<Stored>> {
    let values = match serde_json::from_slice(content)? {
        Value::Array(values) => values,
        value => vec![value],
    };
    ensure!(!values.is_empty(), "it has no points");
    let point = |(number, value)| Stored::new(value).with_context(|| format!("point {number}"));
    (1..).zip(values).map(point).collect()
}

impl Stored {
    fn new(value: Value) -> Result<Self> {
        let Value::Object(mut fields) = value else { bail!("it is not an object") };
        // Earlier records have no `max_rank` where the limit was none, or in release 2 the rank.
        if fields.get("operation").is_some_and(|it| it == "decode")
            && fields.get("max_rank").is_none_or(Value::is_null)
        {
            let limit = if fields.contains_key("has_rank_limit") {
                Some("none".into())
            } else {
                fields.get("rank").cloned()
            };
            fields.insert("max_rank".into(), limit.unwrap_or_default());
        }
        let usual = [
            ("erased", 0.into()),
            ("known", 0.into()),
            ("share", 1.into()),
            ("cold", false.into()),
        ];
        for (field, value) in usual {
            fields.entry(field).or_insert(value);
        }
        let time = |field: &str| {
            let time = fields
                .get(field)
                .and_then(Value::as_f64)
                .filter(|time| (1e-6..1e15).contains(time));
            time.with_context(|| format!("it has no time in {field}"))
        };
        let median = time("ns_per_word")?;
        ensure!(
            fields.contains_key("code"),
            "it names no code; an older bdlrpc did not, so time it again"
        );
        let low = time("ns_per_word_low")?;
        let best = time("ns_per_word_best").unwrap_or(low).min(low);
        let turns = fields.get("turns").and_then(Value::as_u64).unwrap_or(0);
        let is_flagged = fields.get("noisy") == Some(&true.into());
        let is_noisy = turns < Rounds::FEWEST.into() || low > WIDEST_GAP * best || is_flagged;
        let best = best.max(low / WIDEST_GAP);
        let times = Earlier { best, low, median, high: time("ns_per_word_high")?, is_noisy };
        Ok(Self { fields, times })
    }
}

impl Earlier {
    /// A change counts if the middle halves of the two runs' turns lie clearly apart, and their best turns too.
    pub fn compare(self, now: &Timing) -> Comparison {
        let is_faster = now.ns_per_word_high * LEAST_CHANGE < self.low;
        let is_slower = self.high * LEAST_CHANGE < now.ns_per_word_low;
        let best_speed_up = self.best / now.ns_per_word_best;
        Comparison {
            ns_per_word: self.median,
            best_speed_up,
            changed: is_faster && best_speed_up > LEAST_CHANGE_OF_BEST
                || is_slower && best_speed_up * LEAST_CHANGE_OF_BEST < 1.0,
        }
    }
}

impl Comparison {
    pub fn verdict(self) -> &'static str {
        match self.changed {
            true if self.best_speed_up > 1.0 => "faster",
            true => "slower",
            false => "noise",
        }
    }
}
