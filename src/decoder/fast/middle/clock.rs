//! The time that each phase takes, for the benchmarks.

use std::time::{Duration, Instant};

#[derive(Clone, Copy)]
pub(super) enum Phase {
    Syndrome,
    Support,
    Decomposition,
    Erasure,
    Rescue,
}

const NAMES: [&str; 5] = ["syndrome", "support", "decomposition", "erasure", "rescue"];

/// A stopwatch. Unless it was started, a lap costs one predictable branch.
#[derive(Clone, Default)]
pub(in crate::decoder::fast) struct Clock {
    last_lap: Option<Instant>,
    totals: [Duration; NAMES.len()],
}

impl Clock {
    /// Gives the time since the last lap to `phase`.
    #[inline]
    pub(super) fn lap(&mut self, phase: Phase) {
        if let Some(last_lap) = self.last_lap {
            self.record(phase, last_lap);
        }
    }

    #[cold]
    fn record(&mut self, phase: Phase, last_lap: Instant) {
        let now = Instant::now();
        self.totals[phase as usize] += now - last_lap;
        self.last_lap = Some(now);
    }
}

impl Clock {
    pub(in crate::decoder::fast) fn start(&mut self) {
        *self = Self { last_lap: Some(Instant::now()), ..Self::default() };
    }

    /// The name and the time of each phase.
    pub(in crate::decoder::fast) fn totals(&self) -> Vec<(&'static str, Duration)> {
        NAMES.into_iter().zip(self.totals).collect()
    }
}
