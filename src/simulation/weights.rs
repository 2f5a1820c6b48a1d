//! What importance sampling adds to the counts of a point.
//!
//! The failures that were seen say nothing of a cause that showed none, or was never drawn. So the upper end of an interval
//! allows for each [`Risk`] in the cheaper of two ways:
//!
//! ```text
//! by its draws     as if one more failure had come, with the highest weight that this cause can give
//! by its chance    as if every error with this cause were lost
//! ```
//!
//! The first is Fay and Feuer's interval for weighted counts (Statistics in Medicine 16, 1997).

use serde::{Deserialize, Serialize};

use super::interval;
use super::tally::Tally;

/// An estimated chance counts this many times, since a single code may differ from the average.
const MARGIN: f64 = 2.0;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(super) struct Weights {
    /// The causes of failure that the errors were drawn to have.
    pub(super) aims: Vec<String>,
    /// No bundle weighs more.
    pub(super) highest: f64,
    pub(super) lost: Sum,
    pub(super) support_misses: Sum,
    /// Every failure has one of these causes. Files of version 0.1 have no such list.
    pub(super) causes: Option<Vec<Risk>>,
}

/// A cause of failure, as far as an interval must know it.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(super) struct Risk {
    pub(super) name: String,
    pub(super) chance: f64,
    /// Whether the chance is an estimate, and not a bound.
    pub(super) is_estimate: bool,
    /// Whether it only loses words, and makes no support miss.
    pub(super) spares_support: bool,
    /// No bundle with this cause weighs more.
    pub(super) highest: f64,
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
        // Of draws from two different samplers, only the highest weight of all is known.
        if self.causes != part.causes {
            self.causes = self.causes.take().or_else(|| part.causes.clone());
            self.causes.iter_mut().flatten().for_each(|risk| risk.highest = self.highest);
        }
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
        let is_risk = |risk: &Risk| is_name(&risk.name) && risk.chance > 0.0 && risk.highest > 0.0;
        self.highest >= 1.0
            && is_possible(self.lost, lost)
            && is_possible(self.support_misses, support_misses)
            && self.aims.iter().all(is_name)
            && self.causes.iter().flatten().all(is_risk)
    }
}

impl Risk {
    pub(super) fn allowance(&self) -> f64 {
        if self.is_estimate { MARGIN * self.chance } else { self.chance }
    }
}

/// The highest weight of the `risks` that are left to the draws of some `bundles`, and the other risks.
///
/// The choice does not look at the failures, so it cannot flatter the interval.
pub(super) fn split(mut risks: Vec<Risk>, bundles: u64) -> (f64, Vec<Risk>) {
    let unseen = interval::ninety_five_percent(0, bundles)[1];
    let cost = |highest: &f64| {
        let others = risks.iter().filter(|risk| risk.highest > *highest);
        unseen * highest + others.map(Risk::allowance).sum::<f64>()
    };
    let choices = risks.iter().map(|risk| risk.highest).chain([0.0]);
    let highest = choices.min_by(|a, b| cost(a).total_cmp(&cost(b))).unwrap_or_default();
    risks.retain(|risk| risk.highest > highest);
    (highest, risks)
}

impl Sum {
    fn add(&mut self, other: Self) {
        self.total += other.total;
        self.norm = self.norm.hypot(other.norm);
    }

    /// A 95% interval for its mean over a number of `bundles`, whose failures all have one of these `risks`.
    pub(super) fn interval(self, risks: Vec<Risk>, bundles: u64) -> [f64; 2] {
        let (highest, others) = split(risks, bundles);
        let mut with_one_more = self;
        with_one_more.add(Self { total: highest, norm: highest });
        let allowances: f64 = others.iter().map(Risk::allowance).sum();
        let high = with_one_more.ends(highest > 0.0, bundles)[1] + allowances;
        [self.ends(false, bundles)[0], high].map(|end| end.min(1.0))
    }

    /// Events of unequal weights have the mean and variance of fewer events of one weight. The exact
    /// interval for those stays honest when a few weights carry the sum, as the normal one would not.
    fn ends(self, has_one_more: bool, bundles: u64) -> [f64; 2] {
        let extra = u64::from(has_one_more);
        let events = ((self.total / self.norm).powi(2) as u64).clamp(1, (bundles + extra).max(1));
        let ends = interval::ninety_five_percent((events - extra).min(bundles), bundles);
        ends.map(|end| end * self.total / events as f64)
    }
}
