//! The learned deadline, on paths with a simulated clock.

use std::time::{Duration, Instant};

use bdlrpc::net::{Pace, Preset, Receiver, ReceiverBuilder, Sender, Stats};
use rand::RngExt;

use super::faults::seeded;

/// The share of packets that it loses, the milliseconds that it takes, and the one from which it works.
#[derive(Clone, Copy)]
struct Path(f64, u64, u64);

const GENERATIONS: u64 = 500;
/// The milliseconds from one generation to the next.
const STEP: u64 = 20;

/// What a receiver counts of ten seconds over some `paths`, and its deadline at the end. It gets a tick only when it asks.
fn receive(builder: ReceiverBuilder, paths: &[Path]) -> (Stats, Duration) {
    let mut sender = Sender::builder(&Preset::Robust.code(), 1).packet_size(300).build().unwrap();
    let mut losses = Vec::from_iter(paths.iter().map(|&Path(_, delay, _)| seeded(delay)));
    let mut arrivals = Vec::new();
    for sent in (0..GENERATIONS).map(|generation| STEP * generation) {
        sender.load(&vec![7; sender.capacity()]).unwrap();
        for (&Path(loss, delay, from), random) in paths.iter().zip(&mut losses) {
            for _ in 0..40 {
                let mut packet = vec![0; sender.packet_size()];
                sender.emit(&mut packet).unwrap();
                arrivals.extend(
                    (!random.random_bool(loss) && sent >= from).then_some((sent + delay, packet)),
                );
            }
        }
    }
    arrivals.sort_by_key(|&(time, _)| time);
    let mut receiver = builder.pace(Pace::Patient).window(512).build().unwrap();
    let start = Instant::now();
    let (mut arrivals, mut due) = (arrivals.into_iter().peekable(), None);
    for time in 0.. {
        let now = start + Duration::from_millis(time);
        while let Some((_, packet)) = arrivals.next_if(|&(arrival, _)| arrival == time) {
            receiver.push(&packet, |_| {}).unwrap();
            due = receiver.next_tick(now);
        }
        if due.is_some_and(|due| due <= now) {
            receiver.tick(now, |_| {});
            due = receiver.next_tick(now);
        }
        if arrivals.peek().is_none() {
            break;
        }
    }
    receiver.flush(|_| {});
    (receiver.stats(), receiver.deadline().unwrap())
}

fn learning() -> ReceiverBuilder {
    Receiver::for_presets().learn_deadline()
}

#[test]
fn a_second_path_never_makes_a_stream_worse() {
    for delay in [40, 150, 900] {
        let (stats, deadline) = receive(learning(), &[Path(0.6, 0, 0), Path(0.05, delay, 0)]);
        assert_eq!([stats.generations, stats.late_packets], [GENERATIONS, 0], "{delay} ms");
        assert!(deadline < Duration::from_millis(2 * delay), "{deadline:?} for {delay} ms");
    }
}

#[test]
fn a_path_that_comes_up_later_is_waited_for_from_its_first_packet_on() {
    let fast = Path(0.6, 0, 0);
    let (alone, _) = receive(learning(), &[fast]);
    let (both, _) = receive(learning(), &[fast, Path(0.05, 150, 5000)]);
    assert!(
        both.late_packets > 0 && both.lost_generations < alone.lost_generations * 6 / 10,
        "{both:?}"
    );
}

#[test]
fn one_path_gets_twice_its_pace_and_a_fixed_deadline_counts_what_it_misses() {
    let (stats, deadline) = receive(learning(), &[Path(0.05, 150, 0)]);
    assert!(
        stats.generations == GENERATIONS && (38..=42).contains(&deadline.as_millis()),
        "{deadline:?}"
    );
    let fixed = learning().deadline(Duration::from_millis(30));
    let (stats, _) = receive(fixed, &[Path(0.6, 0, 0), Path(0.0, 150, 0)]);
    assert!(stats.lost_generations > 100);
    assert_eq!(stats.late_packets, 40 * stats.lost_generations);
}
