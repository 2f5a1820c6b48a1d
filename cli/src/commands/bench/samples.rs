//! The times of one point, and their statistics.

use bdlrpc::{Sorted, Turns};
use serde::Serialize;

use super::job::{Call, Load, PhaseTime};

/// Times are in nanoseconds.
#[derive(Default)]
pub struct Samples {
    counts: Counts,
    turns: Turns,
    /// A plain copy of the batch in each turn.
    copies: Vec<f64>,
    phases: Vec<PhaseTime>,
}

/// What the checks found.
#[derive(Clone, Copy, Default, Serialize)]
pub struct Counts {
    /// In the first call, whose errors are the same on any machine.
    pub failures: usize,
    pub miscorrections: usize,
    /// In the whole run.
    pub calls: u64,
    pub total_failures: u64,
    pub total_miscorrections: u64,
}

#[derive(Clone, Copy, Serialize)]
pub struct Timing {
    /// The median over the turns, and their quartiles.
    pub ns_per_word: f64,
    pub ns_per_word_low: f64,
    pub ns_per_word_high: f64,
    /// The fastest turn, which other programs disturbed least.
    pub ns_per_word_best: f64,
    /// The distance between the quartiles, as a share of the median.
    pub spread: f64,
    pub turns: usize,
    pub gbit_per_second: f64,
    /// The time as a multiple of a plain copy's.
    pub copies: f64,
    /// Percentiles of the time of one call.
    pub latency_p50_ns: f64,
    pub latency_p90_ns: f64,
    pub latency_p99_ns: f64,
    pub latency_max_ns: f64,
    pub noisy: bool,
}

impl Samples {
    pub fn add_call(&mut self, call: Call) {
        let counts = &mut self.counts;
        if counts.calls == 0 {
            counts.failures = call.failures;
            counts.miscorrections = call.miscorrections;
        }
        counts.calls += 1;
        counts.total_failures += call.failures as u64;
        counts.total_miscorrections += call.miscorrections as u64;
        self.turns.add_call(call.time);
    }

    pub fn add_phases(&mut self, phases: Vec<PhaseTime>) {
        if self.phases.is_empty() {
            self.phases = phases;
        } else {
            self.phases.iter_mut().zip(phases).for_each(|(sum, phase)| sum.time += phase.time);
        }
    }

    /// Ends a turn of at least one call, beside which a `copy` was timed.
    pub fn end_turn(&mut self, copy: f64) {
        self.turns.end_turn();
        self.copies.push(copy.max(1.0));
    }

    pub fn has_turns(&self) -> bool {
        !self.copies.is_empty()
    }

    pub fn counts(&self) -> Counts {
        self.counts
    }

    pub fn phases(&self) -> &[PhaseTime] {
        &self.phases
    }

    /// The statistics of at least one turn.
    pub fn timing(&self, load: Load) -> Timing {
        /// A wider spread, or fewer turns, leave the median in doubt.
        const WIDEST_SPREAD: f64 = 0.25;
        const FEWEST_TURNS: usize = 3;

        let turns = self.turns.medians();
        let [low, median, high] = [0.25, 0.5, 0.75].map(|share| turns.at(share));
        let spread = (high - low) / median;
        let calls = self.turns.calls();
        let words = load.words as f64;
        Timing {
            ns_per_word: median / words,
            ns_per_word_low: low / words,
            ns_per_word_high: high / words,
            ns_per_word_best: turns.at(0.0) / words,
            spread,
            turns: self.copies.len(),
            gbit_per_second: load.message_bits / median,
            copies: median / Sorted::new(&self.copies).at(0.5),
            latency_p50_ns: calls.at(0.5),
            latency_p90_ns: calls.at(0.9),
            latency_p99_ns: calls.at(0.99),
            latency_max_ns: calls.at(1.0),
            noisy: spread > WIDEST_SPREAD || self.copies.len() < FEWEST_TURNS,
        }
    }
}

#[cfg(test)]
mod tests {
    use std::time::Duration;

    use super::*;

    fn timing(turns: &[&[u64]]) -> Timing {
        let mut samples = Samples::default();
        for turn in turns {
            for &time in *turn {
                samples.add_call(Call {
                    time: Duration::from_nanos(time),
                    failures: 0,
                    miscorrections: 0,
                });
            }
            samples.end_turn(25.0);
        }
        samples.timing(Load { words: 10, message_bits: 500.0, bytes: 1, backend: "" })
    }

    #[test]
    fn one_slow_call_shows_in_the_latency_and_not_in_the_median() {
        let steady = timing(&[&[100, 9000, 99], &[90], &[110], &[100], &[95]]);
        assert_eq!(
            [steady.ns_per_word_low, steady.ns_per_word, steady.ns_per_word_high],
            [9.5, 10.0, 10.0]
        );
        assert_eq!(
            [steady.gbit_per_second, steady.copies, steady.latency_p99_ns],
            [5.0, 4.0, 9000.0]
        );
        assert!(!steady.noisy);
    }

    #[test]
    fn turns_that_disagree_or_are_few_are_noisy() {
        assert!(timing(&[&[100], &[200], &[100], &[200]]).noisy);
        assert!(timing(&[&[100, 100, 100]]).noisy);
    }
}
