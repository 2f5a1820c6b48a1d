//! The records as text: a summary of one point, tables, CSV or JSON.

use anyhow::Result;
use bdlrpc::ErrorModel;

use super::machine::Machine;
use super::point::{Layout, Operation, name_of};
use super::record::Record;
use super::samples::{Counts, Timing};
use super::setting::Setting;
use crate::table::{Style, print_aligned};
use crate::terminal::{self, counted};

pub fn print(records: &[Record], style: &Style) -> Result<()> {
    match records {
        [record] if style.json => terminal::print(serde_json::to_string(record)?),
        _ if !style.is_aligned() => {
            let objects: Result<Vec<_>, _> = records.iter().map(serde_json::to_value).collect();
            style.print(&objects?, &[], 0)
        }
        [record] => terminal::print(summary(record)),
        _ => tables(records),
    }
}

/// Says what makes the figures hard to trust.
pub fn warn(records: &[Record], machine: &Machine) {
    if !machine.is_optimised() {
        terminal::note("warning: this build is not fully optimised; build with --release");
    }
    let noisy = records.iter().filter(|record| record.timing.noisy).count();
    if noisy > 0 {
        let place = if records.len() > 1 {
            format!(" at {}", counted(noisy as u64, "point"))
        } else {
            String::new()
        };
        terminal::note(format_args!(
            "warning: the runs{place} are too few or disagree too much to trust; \
             close other programs, or raise --time"
        ));
    }
}

/// The CPU and the build, on one line.
pub fn machine_line(machine: &Machine) -> String {
    let Machine { cpu, cores, version, profile, .. } = machine;
    format!("{cpu}, {}; bdlrpc {version}, {profile} build", counted(*cores as u64, "core"))
}

/// Each group of the suite, or the whole of a sweep.
pub fn groups(records: &[Record]) -> impl Iterator<Item = &[Record]> {
    records.chunk_by(|a, b| a.setting.group == b.setting.group)
}

/// The name of a group, or what the points of a sweep have in common.
pub fn heading(group: &[Record]) -> String {
    let first = &group[0].setting;
    if !first.group.is_empty() {
        return first.group.into();
    }
    let parts: [fn(&Setting) -> String; 6] = [
        |it| name_of(it.operation),
        Setting::sizes,
        |it| match it.input {
            Some(_) => "words from a file".into(),
            None if it.operation.meets_errors() => format!("rank {}", it.rank),
            None => String::new(),
        },
        |it| conditions(it).trim_start_matches(", ").into(),
        |it| it.backend.into(),
        |it| counted(it.threads as u64, "thread"),
    ];
    let common =
        parts.into_iter().filter(|part| group.iter().all(|it| part(&it.setting) == part(first)));
    Vec::from_iter(common.map(|part| part(first)).filter(|text| !text.is_empty())).join("; ")
}

/// "95 ns", "1.25 µs".
pub fn duration(nanoseconds: f64) -> String {
    match nanoseconds {
        ..999.5 => format!("{} ns", three_digits(nanoseconds)),
        ..999.5e3 => format!("{} µs", three_digits(nanoseconds / 1e3)),
        ..999.5e6 => format!("{} ms", three_digits(nanoseconds / 1e6)),
        _ => format!("{} s", three_digits(nanoseconds / 1e9)),
    }
}

/// At least three significant digits, and no exponent.
pub fn three_digits(value: f64) -> String {
    if value == 0.0 {
        return "0".into();
    }
    let places = (2.0 - value.log10().floor()).clamp(0.0, 6.0) as usize;
    format!("{value:.places$}")
}

/// What is unusual in a `setting`, with a comma before each part.
fn conditions(setting: &Setting) -> String {
    let Setting { erased, known, share, cold, .. } = *setting;
    let parts = [
        (known > 0).then(|| format!("{} known", counted(known as u64, "direction"))),
        (erased > 0).then(|| counted(erased as u64, "erasure")),
        (share < 1.0).then(|| format!("a share of {share} damaged")),
        cold.then(|| "cold caches".into()),
    ];
    parts.into_iter().flatten().map(|part| format!(", {part}")).collect()
}

/// A percentile of the time of a call, with a mark if it rests on too few calls.
fn latency(record: &Record, percentile: u64) -> String {
    let Timing { latency_p50_ns, latency_p99_ns, .. } = record.timing;
    let time = duration(if percentile == 50 { latency_p50_ns } else { latency_p99_ns });
    if has_enough_calls(record, percentile) { time } else { time + "?" }
}

/// Whether at least three calls were slower than this `percentile`.
pub fn has_enough_calls(record: &Record, percentile: u64) -> bool {
    record.counts.calls * (100 - percentile) >= 300
}

fn summary(record: &Record) -> String {
    let Record { setting, timing, counts, .. } = record;
    let Setting { operation, rank, words, backend, .. } = *setting;
    let Timing { ns_per_word, gbit_per_second, .. } = *timing;
    let Counts { calls, total_failures, total_miscorrections, .. } = *counts;
    let errors = match operation {
        _ if setting.input.is_some() => "; words from a file".into(),
        Operation::Receive => format!("; {}", counted(rank as u64, "corrupt packet")),
        Operation::Decode if setting.errors == ErrorModel::Flips.name() => {
            format!("; {} in each word", counted(rank as u64, "flip"))
        }
        Operation::Decode if setting.interleave > 1 => {
            format!("; bundles of {}, errors of rank {rank}", setting.interleave)
        }
        Operation::Decode => format!("; errors of rank {rank}"),
        _ => String::new(),
    };
    let worker = match operation {
        Operation::Decode => format!("decoder   {}, ", setting.decoder),
        Operation::Encode => "encoder   ".into(),
        _ => format!("network   {}, ", name_of(operation)),
    };
    let layout = if setting.layout == Layout::Planes { ", on bit planes" } else { "" };
    let mut lines = vec![
        format!("code      {}{errors}{}", setting.sizes(), conditions(setting)),
        format!(
            "{worker}backend {backend}, {}{layout}; call p50 {}, p99 {}",
            counted(setting.threads as u64, "thread"),
            latency(record, 50),
            latency(record, 99),
        ),
        format!(
            "speed     {:.0} words/s, {gbit_per_second:.3} Gbit/s, {ns_per_word:.1} ns a word (spread {})",
            1e9 / ns_per_word,
            spread(timing),
        ),
    ];
    if operation.meets_errors() {
        let miscorrections = match setting.input {
            Some(_) => "unknown miscorrections".into(),
            None => counted(total_miscorrections, "miscorrection"),
        };
        lines.push(format!(
            "failures  {total_failures} of {} words, and {miscorrections}; goodput {} Gbit/s",
            calls * words as u64,
            three_digits(record.goodput_gbit_per_second),
        ));
    }
    if !record.phases.is_empty() {
        let shares =
            record.phases.0.iter().map(|(name, share)| format!("{name} {}", percent(*share)));
        lines.push(format!("phases    {}", Vec::from_iter(shares).join(", ")));
    }
    if let Some(baseline) = record.baseline {
        let verdict = if baseline.changed { baseline.verdict() } else { "within the noise" };
        lines.push(format!(
            "baseline  {:.2} times as fast at best, which is {verdict}",
            baseline.best_speed_up
        ));
    }
    lines.join("\n")
}

fn percent(share: f64) -> String {
    format!("{:.0}%", 100.0 * share)
}

fn spread(timing: &Timing) -> String {
    format!("{}{}", percent(timing.spread), if timing.noisy { "!" } else { "" })
}

fn tables(records: &[Record]) -> Result<()> {
    terminal::print(machine_line(&records[0].machine))?;
    let has_baseline = records.iter().any(|record| record.baseline.is_some());
    for group in groups(records) {
        let mut header = vec!["point", "a word", "spread"];
        header.extend(has_baseline.then_some(["speed-up", "change"]).into_iter().flatten());
        header.extend(["Gbit/s", "goodput", "copies", "call p50", "call p99", "lost"]);
        terminal::print(format_args!("\n{}", heading(group)))?;
        let rows = group.iter().map(|record| row(record, has_baseline));
        print_aligned(&header, 1, rows)?;
        phase_table(group)?;
    }
    if records.iter().any(|record| !has_enough_calls(record, 99)) {
        terminal::print("\nA percentile with ? rests on too few calls.")?;
    }
    if has_baseline {
        let compared = Vec::from_iter(records.iter().filter_map(|record| record.baseline));
        let changed = compared.iter().filter(|comparison| comparison.changed).count();
        let points = counted(compared.len() as u64, "point");
        terminal::print(format_args!("\n{changed} of {points} changed by more than the noise"))?;
    }
    Ok(())
}

fn row(record: &Record, has_baseline: bool) -> Vec<String> {
    let timing = &record.timing;
    let mut cells = vec![record.point.clone(), duration(timing.ns_per_word), spread(timing)];
    match record.baseline {
        Some(it) => cells.extend([format!("{:.2}", it.best_speed_up), it.verdict().into()]),
        None if has_baseline => cells.extend(["-".into(), "-".into()]),
        None => {}
    }
    let lost = 100.0 * record.share_lost();
    cells.extend([
        three_digits(timing.gbit_per_second),
        three_digits(record.goodput_gbit_per_second),
        three_digits(timing.copies),
        latency(record, 50),
        latency(record, 99),
        match lost {
            0.0 => "0".into(),
            ..0.01 => "<0.01%".into(),
            _ => format!("{lost:.2}%"),
        },
    ]);
    cells
}

fn phase_table(group: &[Record]) -> Result<()> {
    let timed = Vec::from_iter(group.iter().filter(|record| !record.phases.is_empty()));
    let Some(first) = timed.first() else { return Ok(()) };
    let header =
        Vec::from_iter(["point"].into_iter().chain(first.phases.0.iter().map(|(name, _)| *name)));
    let row = |record: &Record| {
        let shares = record.phases.0.iter().map(|(_, share)| percent(*share));
        [record.point.clone()].into_iter().chain(shares).collect()
    };
    terminal::print("")?;
    print_aligned(&header, 1, timed.into_iter().map(row))
}
