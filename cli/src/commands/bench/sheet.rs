//! The records as an SVG sheet: a panel of bars for each group, in one column or two.

use anyhow::Result;
use plotters::coord::Shift;
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};

use super::record::Record;
use super::show::{duration, groups, heading, machine_line, three_digits};
use crate::plot::{COLOURS, FONT, GREY};

/// All lengths are in pixels.
const MARGIN: i32 = 20;
const ROW: i32 = 24;
const HEADING: i32 = 36;
const FOOT: i32 = 56;
const LONGEST_BAR: i32 = 300;
const FIGURES: i32 = 170;
/// A generous width for a character of a label.
const CHARACTER: i32 = 8;

type Area<'a> = DrawingArea<SVGBackend<'a>, Shift>;

struct Panel<'a> {
    records: &'a [Record],
    column: i32,
    top: i32,
}

pub fn svg(records: &[Record]) -> Result<String> {
    let longest_label = records.iter().map(|record| record.point.chars().count()).max();
    let labels = CHARACTER * longest_label.unwrap_or(0).max(12) as i32;
    let column_width = MARGIN + labels + LONGEST_BAR + FIGURES;

    // Each panel goes under the shorter column.
    let mut bottoms = vec![0; groups(records).count().min(2)];
    let mut panels = Vec::new();
    for records in groups(records) {
        let column = usize::from(bottoms.last() < bottoms.first());
        panels.push(Panel { records, column: column as i32, top: bottoms[column] + MARGIN });
        bottoms[column] += MARGIN + HEADING + ROW * records.len() as i32;
    }
    let width = column_width * bottoms.len() as i32 + MARGIN;
    let bottom = bottoms.into_iter().max().unwrap_or(0);

    let mut svg = String::new();
    let size = (width as u32, (bottom + FOOT) as u32);
    let area = SVGBackend::with_string(&mut svg, size).into_drawing_area();
    area.fill(&WHITE)?;
    for panel in &panels {
        draw_panel(&area, panel, panel.column * column_width + MARGIN, labels)?;
    }
    let mut key =
        "Gbit/s of message, and the time for a word. Lines join the quartiles.".to_owned();
    if records.iter().any(|record| record.baseline.is_some()) {
        key += " Orange marks the baseline.";
    }
    for (line, y) in [key, machine_line(&records[0].machine)].into_iter().zip([16, 34]) {
        area.draw(&Text::new(
            line,
            (MARGIN, bottom + y),
            (FONT, 14).into_font().color(&COLOURS[GREY]),
        ))?;
    }
    area.present()?;
    drop(area);
    Ok(svg)
}

fn draw_panel(area: &Area, panel: &Panel, left: i32, labels: i32) -> Result<()> {
    let title = (FONT, 19).into_font().style(FontStyle::Bold);
    area.draw(&Text::new(heading(panel.records), (left, panel.top), title))?;

    let speed = |record: &Record, ns_per_word: f64| {
        record.timing.gbit_per_second * record.timing.ns_per_word / ns_per_word
    };
    let furthest = |record: &Record| {
        let earlier = record.baseline.map_or(f64::INFINITY, |baseline| baseline.ns_per_word);
        speed(record, record.timing.ns_per_word_low.min(earlier))
    };
    let scale = f64::from(LONGEST_BAR) / panel.records.iter().map(furthest).fold(0.0, f64::max);
    let zero = left + labels;
    let text = |side| TextStyle::from((FONT, 16)).pos(Pos::new(side, VPos::Center));
    for (record, y) in panel.records.iter().zip((panel.top + HEADING..).step_by(ROW as usize)) {
        let timing = &record.timing;
        let x = |ns_per_word: f64| zero + (scale * speed(record, ns_per_word)).ceil() as i32;
        area.draw(&Text::new(record.point.as_str(), (zero - 8, y), text(HPos::Right)))?;
        area.draw(&Rectangle::new(
            [(zero, y - 8), (x(timing.ns_per_word), y + 8)],
            COLOURS[5].filled(),
        ))?;
        let quartiles = [(x(timing.ns_per_word_high), y), (x(timing.ns_per_word_low), y)];
        area.draw(&PathElement::new(quartiles, COLOURS[GREY].stroke_width(2)))?;
        if let Some(baseline) = record.baseline {
            let x = x(baseline.ns_per_word);
            area.draw(&PathElement::new([(x, y - 10), (x, y + 10)], COLOURS[1].stroke_width(2)))?;
        }
        let figures = format!(
            "{} Gbit/s, {}",
            three_digits(timing.gbit_per_second),
            duration(timing.ns_per_word)
        );
        let end = zero + (scale * furthest(record)) as i32;
        area.draw(&Text::new(figures, (end + 8, y), text(HPos::Left)))?;
    }
    Ok(())
}
