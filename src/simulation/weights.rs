//! What importance sampling adds to the counts of a point.

use serde::{Deserialize, Serialize};

use super::interval;
use super::tally::Tally;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(super) struct Weights {
    /// The causes of failure that the errors were drawn to have.
    pub(super) aims: Vec<String>,
    /// No bundle weighs more.
    pub(super) highest: f64,
    pub(super) lost: Sum,
    pub(super) support_misses: Sum,
}

/// Over all bundles, the weight times the share of the bundle's words that count.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(super) struct Sum {
    pub(super) total: f64,
    /// The root of the sum of the squares. The squares themselves may be too small for a float.
    pub(super) norm: f64,
}

impl Weights {
    /// Takes one bundle after another, so that the rounding does not depend on where a block ends.
    pub(super) fn record(&mut self, tally: &Tally, order: usize) {
        for (sum, places) in
            [(&mut self.lost, &tally.lost), (&mut self.support_misses, &tally.missed)]
        {
            for words in places.chunk_by(|a, b| a / order == b / order) {
                let value = tally.weights[words[0] / order] * words.len() as f64 / order as f64;
                sum.add(Sum { total: value, norm: value });
            }
        }
    }

    pub(super) fn add(&mut self, part: &Self) {
        self.lost.add(part.lost);
        self.support_misses.add(part.support_misses);
    }

    /// Whether a run could have given them, with these counts of words.
    pub(super) fn are_possible(&self, lost: u64, support_misses: u64) -> bool {
        /// Allows for rounding.
        const SLACK: f64 = 1.001;

        let is_possible = |Sum { total, norm }: Sum, count: u64| {
            let count = count as f64;
            (0.0..=SLACK * total).contains(&norm)
                && total <= SLACK * norm * count.sqrt()
                && total <= SLACK * self.highest * count
        };
        let is_name = |name: &String| name.bytes().all(|it| it.is_ascii_lowercase() || it == b'-');
        self.highest >= 1.0
            && is_possible(self.lost, lost)
            && is_possible(self.support_misses, support_misses)
            && self.aims.iter().all(is_name)
    }

    /// A 95% interval for the mean of a `sum` over a number of `bundles`.
    ///
    /// Events of unequal weights have the mean and variance of fewer events of one weight. The exact
    /// interval for those stays honest when a few weights carry the sum, as the normal one would not.
    pub(super) fn interval(&self, Sum { total, norm }: Sum, bundles: u64) -> [f64; 2] {
        let (events, weight) = match total > 0.0 {
            true => {
                let events = ((total / norm).powi(2) as u64).clamp(1, bundles.max(1));
                (events, total / events as f64)
            }
            false => (0, self.highest),
        };
        interval::ninety_five_percent(events, bundles).map(|end| (weight * end).min(1.0))
    }
}

impl Sum {
    fn add(&mut self, other: Self) {
        self.total += other.total;
        self.norm = self.norm.hypot(other.norm);
    }
}
