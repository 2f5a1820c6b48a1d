//! Draws the two plots of `docs/network-coding.md`, and checks every byte that arrives.
//!
//! Usage: `link_plots FOLDER`. The rivals are plain network coding with a checksum in each packet, with a
//! Reed-Solomon code in each, or with a linear checksum from end to end. Their curves are calculated, for the
//! best case that any k good packets give the generation. Ours are measured.

use std::cell::Cell;
use std::error::Error;
use std::path::Path;

use bdlrpc::net::{Event, FaultyNetwork, Preset, Receiver, Sender};
use plotters::prelude::*;
use rayon::prelude::*;

type Result<T> = std::result::Result<T, Box<dyn Error + Send + Sync>>;

/// The rival's packets: a header like ours, a coding vector over GF(256), data and a CRC-32.
const PACKET: usize = 1452;
const RIVAL_OVERHEAD: usize = 40 + 4;
/// Where a loss too small to measure stands on the logarithmic axis.
const NONE: f64 = -4.5;
const COLOURS: [RGBColor; 2] = [RGBColor(0, 114, 178), RGBColor(213, 94, 0)];
const OTHER_RIVAL: RGBColor = RGBColor(0, 158, 115);

struct Trial {
    preset: Preset,
    /// The most generations to send. It stops early once it has lost enough to judge by.
    generations: usize,
    packets: usize,
    corrupt: usize,
    bit_error_rate: f64,
}

struct Curve {
    label: String,
    colour: RGBColor,
    is_rival: bool,
    points: Vec<(f64, f64)>,
}

impl Trial {
    /// The share of generations lost, when a relay recodes the packets and the last link flips bits.
    fn loss(&self) -> Result<f64> {
        const ENOUGH_LOSSES: usize = 200;

        let mut sender = Sender::builder(&self.preset.code(), 1).build()?;
        let mut relay = FaultyNetwork::new(1, 0.0, self.corrupt, 1)?;
        let mut link = FaultyNetwork::new(0, 0.0, 0, 2)?.with_bit_errors(self.bit_error_rate)?;
        let mut receiver = Receiver::for_presets().build()?;
        let data: Vec<_> = (0..sender.capacity()).map(|i| (i * i % 251) as u8).collect();
        let delivered = Cell::new(0usize);
        let check = |event: Event| {
            if let Event::Data { bytes, .. } = event {
                assert!(bytes == data, "wrong bytes were delivered");
                delivered.set(delivered.get() + 1);
            }
        };
        let mut packet = vec![0; sender.packet_size()];
        let mut sent = 0;
        while sent < self.generations && sent - delivered.get() < ENOUGH_LOSSES {
            sent += 1;
            sender.load(&data)?;
            for _ in 0..self.packets {
                sender.emit(&mut packet)?;
                relay.push(&packet, |_| {})?;
            }
            relay.flush(|packet| link.push(packet, |_| {}).expect("headers are intact"));
            link.flush(|packet| _ = receiver.push(packet, check));
            receiver.flush(check);
        }
        receiver.finish(check);
        Ok(1.0 - delivered.get() as f64 / sent as f64)
    }
}

/// The chance of at `most` so many successes in a number of `trials`, which each have this `chance`.
fn at_most(most: usize, trials: usize, chance: f64) -> f64 {
    let exactly = |count: usize| {
        let ways: f64 = (0..count).map(|i| (trials - i) as f64 / (i + 1) as f64).product();
        ways * chance.powi(count as i32) * (1.0 - chance).powi((trials - count) as i32)
    };
    (0..=most).map(exactly).sum()
}

/// The chance that a packet has no flipped bit.
fn is_untouched(bit_error_rate: f64) -> f64 {
    (1.0 - bit_error_rate).powi(8 * PACKET as i32)
}

/// The chance that a packet is right after its six Reed-Solomon words, of 16 parity bytes each, are decoded.
fn is_corrected(bit_error_rate: f64) -> f64 {
    let byte_error_rate = 1.0 - (1.0 - bit_error_rate).powi(8);
    at_most(8, PACKET / 6, byte_error_rate).powi(6).min(1.0)
}

/// Both axes are in powers of ten.
fn loss_curves() -> Result<Vec<Curve>> {
    const GENERATIONS: usize = 10_000;

    let rates = [2e-5, 3e-5, 4e-5, 5e-5, 7e-5, 1e-4, 1.5e-4, 2e-4, 3e-4, 4e-4, 5e-4, 7e-4, 1e-3];
    let point = |rate: f64, loss: f64| (rate.log10(), loss.log10().max(NONE));
    let mut curves = Vec::new();
    for (packets, colour) in [40, 48].into_iter().zip(COLOURS) {
        let measure = |&bit_error_rate: &f64| {
            let trial = Trial {
                preset: Preset::Robust,
                generations: GENERATIONS,
                packets,
                corrupt: 0,
                bit_error_rate,
            };
            let loss = trial.loss()?;
            println!(
                "{packets} packets, bit error rate {bit_error_rate:e}: {:.2}% lost",
                100.0 * loss
            );
            Ok(point(bit_error_rate, loss))
        };
        let points = rates.par_iter().map(measure).collect::<Result<_>>()?;
        curves.push(Curve {
            label: format!("robust, {packets} packets"),
            colour,
            is_rival: false,
            points,
        });
        let points = rates.map(|rate| point(rate, at_most(15, packets, is_untouched(rate)))).into();
        curves.push(Curve {
            label: format!("checksums, {packets} packets"),
            colour,
            is_rival: true,
            points,
        });
    }
    let points = rates.map(|rate| point(rate, at_most(15, 18, is_corrected(rate)))).into();
    let label = "Reed-Solomon, 18 packets".into();
    curves.push(Curve { label, colour: OTHER_RIVAL, is_rival: true, points });
    Ok(curves)
}

/// The share of data, with the fewest packets that lose at most 1% of generations.
fn share_curves() -> Result<Vec<Curve>> {
    let mut curves = Vec::new();
    for (&preset, colour) in Preset::ALL.iter().zip(COLOURS) {
        let k = preset.code().k();
        let sender = Sender::builder(&preset.code(), 1).build()?;
        let measure = |corrupt: usize| {
            let mut packets = k + corrupt;
            while (Trial { preset, generations: 500, packets, corrupt, bit_error_rate: 0.0 })
                .loss()?
                > 0.01
            {
                packets += 1;
            }
            let share = 100.0 * sender.capacity() as f64 / (packets * sender.packet_size()) as f64;
            println!("{preset}, {corrupt} corrupt: {packets} packets, {share:.1}% data");
            Ok((corrupt as f64, share))
        };
        let points = (0..13).into_par_iter().map(measure).collect::<Result<_>>()?;
        curves.push(Curve { label: preset.to_string(), colour, is_rival: false, points });
        let share = |corrupt: usize| {
            100.0 * (k * (PACKET - RIVAL_OVERHEAD - k)) as f64 / ((k + corrupt) * PACKET) as f64
        };
        let points = (0..13).map(|corrupt| (corrupt as f64, share(corrupt))).collect();
        curves.push(Curve {
            label: format!("checksums, k = {k}, link faults"),
            colour,
            is_rival: true,
            points,
        });
    }
    curves.push(linear_checksum(Preset::Bulk.code().k()));
    Ok(curves)
}

/// Binary network coding whose receiver cancels the corrupt packets by their checksums, which sums preserve.
fn linear_checksum(k: usize) -> Curve {
    /// With this many spare random sums, the others lack a source less than once in 100 generations.
    const SPARE: usize = 7;

    let data = k * (PACKET - RIVAL_OVERHEAD - k.div_ceil(8));
    let packets = |corrupt: usize| if corrupt == 0 { k } else { k + corrupt + SPARE };
    let point =
        |corrupt: usize| (corrupt as f64, 100.0 * data as f64 / (packets(corrupt) * PACKET) as f64);
    let label = format!("linear checksum, k = {k}, any faults");
    Curve { label, colour: OTHER_RIVAL, is_rival: true, points: (0..13).map(point).collect() }
}

struct Axis {
    name: &'static str,
    range: std::ops::Range<f64>,
    labels: usize,
    label: fn(&f64) -> String,
}

fn draw(
    path: &Path,
    x: Axis,
    y: Axis,
    legend: SeriesLabelPosition,
    curves: Vec<Curve>,
) -> Result<()> {
    let root = SVGBackend::new(path, (760, 440)).into_drawing_area();
    root.fill(&WHITE)?;
    let mut builder = ChartBuilder::on(&root);
    builder.margin(20).x_label_area_size(44).y_label_area_size(70);
    let mut chart = builder.build_cartesian_2d(x.range, y.range)?;
    let mut mesh = chart.configure_mesh();
    mesh.max_light_lines(0).bold_line_style(BLACK.mix(0.1)).label_style(("sans-serif", 16));
    mesh.x_desc(x.name).x_labels(x.labels).x_label_formatter(&x.label);
    mesh.y_desc(y.name).y_labels(y.labels).y_label_formatter(&y.label).draw()?;
    for Curve { label, colour, is_rival, points } in curves {
        let style = colour.stroke_width(if is_rival { 1 } else { 2 });
        let series = match is_rival {
            true => chart.draw_series(DashedLineSeries::new(points, 6, 4, style))?,
            false => chart.draw_series(LineSeries::new(points, style.filled()).point_size(3))?,
        };
        let dash = if is_rival { 6 } else { 10 };
        let stroke = move |start: i32| PathElement::new([(start, 0), (start + dash, 0)], style);
        series.label(label).legend(move |place| EmptyElement::at(place) + stroke(0) + stroke(10));
    }
    chart
        .configure_series_labels()
        .position(legend)
        .label_font(("sans-serif", 15))
        .background_style(WHITE)
        .draw()?;
    Ok(root.present()?)
}

fn main() -> Result<()> {
    let folder = std::env::args_os().nth(1).ok_or("usage: link_plots FOLDER")?;
    let folder = Path::new(&folder);
    let power = |&power: &f64| format!("{:.0e}", 10f64.powf(power));
    let loss = |&power: &f64| {
        if power == NONE { "none".into() } else { format!("{:.0e}", 10f64.powf(power)) }
    };
    draw(
        &folder.join("bit-errors.svg"),
        Axis {
            name: "bit error rate on the last link",
            range: -5.0..-3.0,
            labels: 5,
            label: power,
        },
        Axis { name: "share of generations lost", range: NONE..0.1, labels: 10, label: loss },
        SeriesLabelPosition::UpperLeft,
        loss_curves()?,
    )?;
    let whole = |value: &f64| format!("{value:.0}");
    draw(
        &folder.join("data-share.svg"),
        Axis {
            name: "corrupt packets in each generation",
            range: 0.0..12.0,
            labels: 13,
            label: whole,
        },
        Axis { name: "data, in % of the bytes sent", range: 40.0..100.0, labels: 7, label: whole },
        SeriesLabelPosition::LowerLeft,
        share_curves()?,
    )
}
