//! Timing several jobs side by side, for comparisons and for the `bench` command.
//!
//! A machine's speed drifts over seconds. So a run is many short *rounds*, in each of which every job
//! gets one *turn* of one or more calls. Every job then meets the same drift.

use std::time::{Duration, Instant};

/// The rounds that the time is shared among, if no single call is longer than a turn.
const ROUNDS: u32 = 80;
/// Slow jobs overrun the time to get [`Rounds::FEWEST`], by up to this factor.
const MOST_OVERRUN: u32 = 10;
/// The times of a turn's later calls are not kept.
const MOST_CALLS_IN_A_TURN: usize = 10_000;

/// The schedule of a run. It yields the number of each round that there is time for.
pub struct Rounds {
    time: Duration,
    start: Instant,
    next: u32,
    most_overrun: u32,
}

impl Rounds {
    /// Quartiles need this many.
    pub const FEWEST: u32 = 9;

    /// Starts a run of about this `time`.
    pub fn new(time: Duration) -> Self {
        Self { time, start: Instant::now(), next: 0, most_overrun: MOST_OVERRUN }
    }

    /// Starts no round after the time, however few there have been.
    pub fn strict(self) -> Self {
        Self { most_overrun: 1, ..self }
    }

    /// The length of a turn, among this many `jobs`.
    pub fn turn(&self, jobs: usize) -> Duration {
        self.time / ROUNDS / jobs as u32
    }
}

impl Iterator for Rounds {
    type Item = u32;

    fn next(&mut self) -> Option<u32> {
        let round = self.next;
        let overrun = if round < Self::FEWEST { self.most_overrun } else { 1 };
        self.next += 1;
        (round == 0 || self.start.elapsed() < self.time.saturating_mul(overrun)).then_some(round)
    }
}

/// The times of one job's calls, in nanoseconds.
#[derive(Default)]
pub struct Turns {
    calls: Vec<f64>,
    /// Where in `calls` the current turn starts.
    turn_start: usize,
    medians: Vec<f64>,
}

impl Turns {
    /// Adds a call to the current turn.
    pub fn add_call(&mut self, time: Duration) {
        if self.calls.len() - self.turn_start < MOST_CALLS_IN_A_TURN {
            // A coarse clock may see no time pass.
            self.calls.push(time.as_nanos().max(1) as f64);
        }
    }

    /// Ends a turn of at least one call.
    pub fn end_turn(&mut self) {
        self.medians.push(Sorted::new(&self.calls[self.turn_start..]).at(0.5));
        self.turn_start = self.calls.len();
    }

    /// The median call of each turn.
    pub fn medians(&self) -> Sorted {
        Sorted::new(&self.medians)
    }

    /// All calls.
    pub fn calls(&self) -> Sorted {
        Sorted::new(&self.calls)
    }
}

/// One or more values, in order.
pub struct Sorted(Vec<f64>);

impl Sorted {
    /// Sorts a copy of the `values`.
    pub fn new(values: &[f64]) -> Self {
        let mut values = values.to_vec();
        values.sort_by(f64::total_cmp);
        Self(values)
    }

    /// The least value that at least this `share` of the values do not exceed.
    pub fn at(&self, share: f64) -> f64 {
        self.0[((share * self.0.len() as f64).ceil() as usize).saturating_sub(1)]
    }
}
