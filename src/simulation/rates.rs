//! From the counts of a point to its rates and their intervals.

use super::weights::{self, Risk, Weights};
use super::{Point, interval};

impl Point {
    /// The share of all errors that are lost, if there were any words.
    pub fn failure_rate(&self) -> Option<f64> {
        self.rate(self.lost(), self.weights.as_ref().map(|it| it.lost.total))
    }

    /// The 95% interval for that rate. Under plain sampling it is exact (Clopper–Pearson).
    ///
    /// The words of a bundle nearly always fail together, so a bundle counts as one trial.
    pub fn interval(&self) -> [f64; 2] {
        match &self.weights {
            Some(weights) => weights.lost.interval(self.risks(weights), self.bundles()),
            None => self.plain_interval(self.lost()),
        }
    }

    /// The share of all errors whose support is missed, if there were any words.
    pub fn support_miss_rate(&self) -> Option<f64> {
        self.rate(self.support_misses, self.weights.as_ref().map(|it| it.support_misses.total))
    }

    /// The 95% interval for that rate.
    pub fn support_miss_interval(&self) -> [f64; 2] {
        match &self.weights {
            Some(weights) => {
                weights.support_misses.interval(self.miss_risks(weights), self.bundles())
            }
            None => self.plain_interval(self.support_misses),
        }
    }

    /// Under importance sampling, the causes of failure that the upper ends allow for by their chance, and not by draws.
    ///
    /// Each has its name, and whether that chance is an estimate and no bound. It leaves out those that add under 1%.
    pub fn unsampled_causes(&self) -> Vec<(String, bool)> {
        let Some(weights) = &self.weights else { return Vec::new() };
        let mut causes = Vec::new();
        for (risks, [_, high]) in [
            (self.risks(weights), self.interval()),
            (self.miss_risks(weights), self.support_miss_interval()),
        ] {
            let others = weights::split(risks, self.bundles()).1.into_iter();
            let telling = others.filter(|risk| risk.allowance() >= 0.01 * high);
            causes.extend(telling.map(|risk| (risk.name, risk.is_estimate)));
        }
        causes.sort();
        causes.dedup();
        causes
    }

    /// Without a list of causes, only the paper's bound and the plain draws limit the rate.
    fn risks(&self, weights: &Weights) -> Vec<Risk> {
        let any = Risk {
            name: "any".into(),
            chance: self.bound.unwrap_or(1.0),
            is_estimate: self.bound_name() == "D_FL",
            spares_support: false,
            highest: weights.highest,
        };
        weights.causes.clone().unwrap_or_else(|| vec![any])
    }

    fn miss_risks(&self, weights: &Weights) -> Vec<Risk> {
        self.risks(weights).into_iter().filter(|risk| !risk.spares_support).collect()
    }

    /// The rate of some `count` of words, or of their `weight`.
    fn rate(&self, count: u64, weight: Option<f64>) -> Option<f64> {
        let mut total = weight.unwrap_or(count as f64 / self.order() as f64);
        let mut trials = self.bundles() as f64;
        // A point that a failure has ended is sure to end in one, so that last bundle is left out (Haldane, 1945).
        let failures = self.lost().div_ceil(self.order());
        if failures > 1 && self.lost() / self.shards.len() as u64 >= self.failure_quota() {
            let lost = self
                .weights
                .as_ref()
                .map_or(self.lost() as f64 / self.order() as f64, |it| it.lost.total);
            total -= total.min(lost) / failures as f64;
            trials -= 1.0;
        }
        (trials > 0.0).then(|| (total / trials).min(1.0))
    }

    fn plain_interval(&self, count: u64) -> [f64; 2] {
        let with = |bundles: u64| interval::ninety_five_percent(bundles, self.bundles());
        [with(count / self.order())[0], with(count.div_ceil(self.order()))[1]]
    }

    fn bundles(&self) -> u64 {
        self.words / self.order()
    }
}
