//! Failure rates and times against the rank or a size, on a logarithmic scale, as SVG.

use std::path::Path;

use anyhow::Result;

use plotters::coord::Shift;
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};

use crate::files::Output;

/// From Okabe and Ito's palette, which colour-blind readers can tell apart.
pub const COLOURS: [RGBColor; 7] = [
    RGBColor(0, 114, 178),
    RGBColor(213, 94, 0),
    RGBColor(0, 158, 115),
    RGBColor(204, 121, 167),
    RGBColor(230, 159, 0),
    RGBColor(86, 180, 233),
    RGBColor(60, 60, 60),
];
pub const GREY: usize = COLOURS.len() - 1;

pub const FONT: &str = "sans-serif";
const LEGEND_WIDTH: u32 = 240;

/// The corners of each marker, which tells a curve from the others in grey. The first is nearly a circle.
const MARKERS: [&[(i32, i32)]; 7] = [
    &[(-2, -4), (2, -4), (4, -2), (4, 2), (2, 4), (-2, 4), (-4, 2), (-4, -2)],
    &[(-4, -4), (4, -4), (4, 4), (-4, 4)],
    &[(0, -6), (6, 4), (-6, 4)],
    &[(0, -6), (5, 0), (0, 6), (-5, 0)],
    &[(0, -7), (2, -2), (7, 0), (2, 2), (0, 7), (-2, 2), (-7, 0), (-2, -2)],
    &[(6, 0), (-4, 6), (-4, -6)],
    &[(-5, -5), (5, 5), (5, -5), (-5, 5)],
];

pub struct Curve {
    pub label: String,
    /// The number of its colour and its marker.
    pub style: usize,
    /// Whether it is a formula, drawn dashed, and not a measurement.
    pub dashed: bool,
    pub marks: Vec<Mark>,
}

#[derive(PartialEq)]
pub struct Mark {
    /// The rank, or whatever else the horizontal axis counts.
    pub place: usize,
    /// A rate of zero has no place on the scale; its interval shows as an upper limit.
    pub value: f64,
    pub interval: Option<[f64; 2]>,
    pub is_noisy: bool,
}

impl Curve {
    /// Each round through the markers shifts the colours.
    fn colour(&self) -> RGBColor {
        COLOURS[(self.style + self.style / MARKERS.len()) % COLOURS.len()]
    }

    fn line(&self) -> ShapeStyle {
        self.colour().stroke_width(if self.dashed { 1 } else { 2 })
    }

    /// Draws its marker at a `pixel` of an `area`. It is hollow for a formula, and in every other round through the markers.
    fn mark(&self, area: &DrawingArea<SVGBackend, Shift>, (x, y): (i32, i32)) -> Result<()> {
        let corners =
            MARKERS[self.style % MARKERS.len()].iter().map(|(right, down)| (x + right, y + down));
        let mut corners = Vec::from_iter(corners);
        if !self.dashed {
            let is_hollow = self.style / MARKERS.len() % 2 == 1;
            area.draw(&Polygon::new(
                corners.clone(),
                if is_hollow { WHITE } else { self.colour() },
            ))?;
        }
        corners.push(corners[0]);
        Ok(area.draw(&PathElement::new(corners, self.colour()))?)
    }
}

impl Mark {
    pub fn new(place: usize, value: f64) -> Self {
        Self { place, value, interval: None, is_noisy: false }
    }
}

pub struct Panel<'a> {
    pub quantity: Quantity,
    pub curves: &'a [Curve],
}

/// What a plot shows besides its curves.
pub struct Frame {
    pub title: String,
    /// What the horizontal axis counts.
    pub axis: &'static str,
    pub is_logarithmic: bool,
    /// A line to go under everything.
    pub footer: String,
    /// Short lines to go under the legend.
    pub notes: Vec<String>,
    /// The ranks that get a band across a plot of failure rates, with their names.
    pub radii: Vec<(usize, &'static str)>,
}

impl Frame {
    pub fn titled(title: String) -> Self {
        Self {
            title,
            axis: "rank of the error",
            is_logarithmic: false,
            footer: String::new(),
            notes: Vec::new(),
            radii: Vec::new(),
        }
    }
}

pub fn create(path: &Path) -> Result<Output> {
    Output::create_as(Some(path), "svg")
}

/// Writes a plot. A closed pipe is no error here, since the command has other output to finish.
pub fn save(mut file: Output, svg: &str) -> Result<()> {
    file.outlast_reader();
    file.write(svg.as_bytes())?;
    file.finish()
}

/// What the vertical axis of a panel shows.
#[derive(Clone, Copy, PartialEq)]
pub enum Quantity {
    /// With what it is the rate of.
    Rate(&'static str),
    /// With what they are the time of.
    Nanoseconds(&'static str),
}

impl Quantity {
    fn name(self) -> &'static str {
        match self {
            Self::Rate(name) | Self::Nanoseconds(name) => name,
        }
    }

    /// Ten to this `power`.
    fn label(self, power: f64) -> String {
        const UNITS: [&str; 4] = ["ns", "µs", "ms", "s"];

        let unit = (power as usize / 3).min(UNITS.len() - 1);
        match self {
            Self::Rate(_) if power == 0.0 => "1".into(),
            Self::Rate(_) => format!("1e{power}"),
            Self::Nanoseconds(_) => {
                format!("{:.0} {}", 10f64.powf(power - 3.0 * unit as f64), UNITS[unit])
            }
        }
    }
}

/// Has a second panel if there are any `times`. Their styles are those of the `rates`, which have this `name`.
pub fn svg(
    mut frame: Frame,
    name: &'static str,
    rates: &[Curve],
    times: &[Curve],
) -> Result<String> {
    if rates.iter().any(|curve| !curve.dashed) {
        let quartiles = (!times.is_empty()).then_some("of rates, quartiles of times");
        let key = ["Bars: 95% intervals"]
            .into_iter()
            .chain(quartiles)
            .chain(["▼ upper limit, no failure seen"]);
        frame.notes.splice(0..0, key.map(String::from));
    }
    let panels = [
        Panel { quantity: Quantity::Rate(name), curves: rates },
        Panel { quantity: Quantity::Nanoseconds("time of a word on one core"), curves: times },
    ];
    draw(&frame, &panels[..if times.is_empty() { 1 } else { 2 }], &Vec::from_iter(rates))
}

/// One or two `panels` side by side, and a legend of the `named` curves.
pub fn draw(frame: &Frame, panels: &[Panel<'_>], named: &[&Curve]) -> Result<String> {
    let mut svg = String::new();
    let width = if panels.len() == 1 { 660 } else { 1100 };
    let upper_height = (100 + 22 * (named.len() + frame.notes.len()) as u32).max(500);
    let height = upper_height + if frame.footer.is_empty() { 0 } else { 24 };
    let longest = named.iter().map(|curve| curve.label.chars().count() as u32).max().unwrap_or(0);
    let size = (width + LEGEND_WIDTH.max(46 + 7 * longest), height);
    let root = SVGBackend::with_string(&mut svg, size).into_drawing_area();
    root.fill(&WHITE)?;
    let (upper, foot) = root.split_vertically(upper_height);
    let (plot, legend) = upper.split_horizontally(width);
    upper.draw(&Text::new(frame.title.as_str(), (20, 14), (FONT, 20)))?;
    let titled = plot.margin(40, 0, 0, 0);
    for (area, panel) in titled.split_evenly((1, panels.len())).iter().zip(panels) {
        draw_curves(area, frame, panel.quantity, panel.curves)?;
    }
    draw_legend(&legend, named, &frame.notes)?;
    if !frame.footer.is_empty() {
        foot.draw(&Text::new(
            frame.footer.as_str(),
            (20, 0),
            (FONT, 14).into_font().color(&COLOURS[GREY]),
        ))?;
    }
    root.present()?;
    drop((root, upper, foot, plot, titled, legend));
    Ok(svg)
}

fn draw_curves(
    area: &DrawingArea<SVGBackend, Shift>,
    frame: &Frame,
    quantity: Quantity,
    curves: &[Curve],
) -> Result<()> {
    let marks = || curves.iter().flat_map(|curve| &curve.marks);
    let x = |mark: &Mark| {
        if frame.is_logarithmic { (mark.place as f64).log2() } else { mark.place as f64 }
    };
    let ranks = || marks().map(x);
    let first = ranks().reduce(f64::min).unwrap_or(0.0);
    let last = ranks().fold(0.0, f64::max);
    let values = marks().flat_map(|mark| mark.interval.into_iter().flatten().chain([mark.value]));
    let powers = Vec::from_iter(values.filter(|&value| value > 0.0).map(f64::log10));
    let top = powers.iter().copied().fold(0.0, f64::max).ceil();
    let floor = powers.iter().copied().fold(top - 1.0, f64::min).floor();
    let margin = 0.015 * (top - floor);
    let pad = (0.04 * (last - first)).max(0.5);

    let mut chart = ChartBuilder::on(area)
        .margin(14)
        .x_label_area_size(44)
        .y_label_area_size(80)
        .build_cartesian_2d(first - pad..last + pad, floor - margin..top + margin)?;
    let whole =
        |value: f64, label: String| if value.fract() == 0.0 { label } else { String::new() };
    chart
        .configure_mesh()
        .max_light_lines(0)
        .bold_line_style(BLACK.mix(0.1))
        .label_style((FONT, 16))
        .x_labels(((last - first) as usize + 2).min(if frame.is_logarithmic { 9 } else { 16 }))
        .y_labels(((top - floor) as usize + 2).min(12))
        .x_label_formatter(&|&rank| {
            whole(rank, format!("{}", if frame.is_logarithmic { rank.exp2() } else { rank.abs() }))
        })
        .y_label_formatter(&|&power| whole(power, quantity.label(power)))
        .x_desc(frame.axis)
        .y_desc(quantity.name())
        .draw()?;

    // Times seldom span many powers of ten, so they get lines at 2 and 5 too.
    let is_rate = matches!(quantity, Quantity::Rate(_));
    if !is_rate && top - floor <= 3.0 {
        let decades = (floor as i32..top as i32).map(f64::from);
        for power in decades.flat_map(|decade| [2f64, 5.0].map(|factor| decade + factor.log10())) {
            let left = (first - pad, power);
            chart.draw_series([PathElement::new([left, (last + pad, power)], BLACK.mix(0.05))])?;
            let style = TextStyle::from((FONT, 16)).pos(Pos::new(HPos::Right, VPos::Center));
            chart.draw_series([
                EmptyElement::at(left) + Text::new(quantity.label(power), (-10, 0), style)
            ])?;
        }
    }

    let radii = frame.radii.iter().filter(|_| is_rate);
    // Two radii may be equal, so each has its name on a side of its own.
    for (&(radius, name), side) in radii.zip([8, -22]) {
        let radius = radius as f64;
        if (first..=last).contains(&radius) {
            let foot = (radius, floor - margin);
            let band =
                PathElement::new([foot, (radius, top + margin)], BLACK.mix(0.2).stroke_width(6));
            chart.draw_series([band])?;
            let label = TextStyle::from((FONT, 15)).transform(FontTransform::Rotate270);
            chart.draw_series([EmptyElement::at(foot) + Text::new(name, (side, -8), label)])?;
        }
    }

    // Measurements that tie would hide each other, so each is shifted a little.
    let measured = curves.iter().filter(|curve| !curve.dashed).count() as f64;
    let mut shifts = (0..)
        .map(|index| (f64::from(index) - (measured - 1.0) / 2.0) * 0.006 * (last - first + 1.0));
    for curve in curves {
        let style = curve.line();
        let shift = if curve.dashed { 0.0 } else { shifts.next().unwrap_or(0.0) };
        let place = |mark: &Mark, rate: f64| (x(mark) + shift, rate.log10().max(floor));
        let visible = curve.marks.iter().filter(|mark| mark.value > 0.0);
        let points: Vec<_> = visible.map(|mark| place(mark, mark.value)).collect();
        match curve.dashed {
            true => chart.draw_series(DashedLineSeries::new(points, 6, 4, style))?,
            false => chart.draw_series(LineSeries::new(points, style))?,
        };
        let noisy = curve.marks.iter().filter(|mark| mark.is_noisy);
        chart.draw_series(
            noisy.map(|mark| Circle::new(place(mark, mark.value), 8, style.stroke_width(1))),
        )?;
        for mark in &curve.marks {
            let ends = mark.interval.map(|ends| ends.map(|end| place(mark, end)));
            let centre = match ends {
                Some([_, high]) if mark.value <= 0.0 => {
                    let arrow = Polygon::new([(-4, 8), (4, 8), (0, 16)], style.filled());
                    chart.draw_series([EmptyElement::at(high) + arrow])?;
                    high
                }
                None if mark.value <= 0.0 => continue,
                _ => {
                    chart.draw_series(ends.map(|ends| PathElement::new(ends, style)))?;
                    place(mark, mark.value)
                }
            };
            let ((x, y), (left, top)) = (chart.backend_coord(&centre), area.get_base_pixel());
            curve.mark(area, (x - left, y - top))?;
        }
    }
    Ok(())
}

fn draw_legend(
    area: &DrawingArea<SVGBackend, Shift>,
    curves: &[&Curve],
    notes: &[String],
) -> Result<()> {
    let mut heights = (56..).step_by(22);
    for (curve, y) in curves.iter().zip(&mut heights) {
        let style = curve.line();
        for x in [0, 10, 20] {
            area.draw(&PathElement::new(
                [(x, y), (x + if curve.dashed { 6 } else { 10 }, y)],
                style,
            ))?;
        }
        curve.mark(area, (14, y))?;
        area.draw(&Text::new(curve.label.as_str(), (38, y - 6), (FONT, 16)))?;
    }
    for (note, y) in notes.iter().zip(heights.skip(1)) {
        area.draw(&Text::new(note.as_str(), (0, y), (FONT, 15)))?;
    }
    Ok(())
}
