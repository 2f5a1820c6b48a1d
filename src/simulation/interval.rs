//! The exact (Clopper–Pearson) interval for a rate.

/// The rates at which `events` in `trials` lie in neither 2.5% tail.
pub(super) fn ninety_five_percent(events: u64, trials: u64) -> [f64; 2] {
    const TAIL: f64 = 0.025;
    /// The number of events and of non-events from which the series is within 10^−8 of the sums.
    const MANY: u64 = 10_000;
    /// The normal distribution's quantile at 1 − `TAIL`.
    const DEVIATIONS: f64 = 1.959_963_984_540_054;

    if events.min(trials - events) >= MANY {
        let others = (trials - events) as f64;
        let events = events as f64;
        return [
            beta_quantile(events, others + 1.0, -DEVIATIONS),
            beta_quantile(events + 1.0, others, DEVIATIONS),
        ];
    }
    let low = if events == 0 { 0.0 } else { rate_with_tail(events - 1, trials, 1.0 - TAIL) };
    let high = if events == trials { 1.0 } else { rate_with_tail(events, trials, TAIL) };
    [low, high]
}

/// Cornish and Fisher's series for the beta distribution, at the normal one's quantile `z`.
///
/// The exact sums have terms in proportion to the root of the counts, and this takes constant time.
fn beta_quantile(a: f64, b: f64, z: f64) -> f64 {
    let sum = a + b;
    let deviation = (a * b / (sum + 1.0)).sqrt() / sum;
    let skew = 2.0 * (b - a) * (sum + 1.0).sqrt() / ((sum + 2.0) * (a * b).sqrt());
    let excess =
        6.0 * ((a - b).powi(2) * (sum + 1.0) / (a * b) - (sum + 2.0)) / ((sum + 2.0) * (sum + 3.0));
    let correction = skew * (z * z - 1.0) / 6.0 + excess * (z.powi(3) - 3.0 * z) / 24.0
        - skew * skew * (2.0 * z.powi(3) - 5.0 * z) / 36.0;
    a / sum + deviation * (z + correction)
}

/// The rate at which at most `events` occur with this `probability`.
fn rate_with_tail(events: u64, trials: u64, probability: f64) -> f64 {
    // The answer lies within a few standard deviations of the count.
    let count = events as f64;
    let total = trials as f64;
    let reach = 4.0 * count.min(total - count).sqrt() + 8.0;
    let mut low = ((count - reach) / total).max(0.0);
    let mut high = ((count + reach) / total).min(1.0);
    for _ in 0..40 {
        let middle = (low + high) / 2.0;
        *(if at_most(events, trials, middle) > probability { &mut low } else { &mut high }) =
            middle;
    }
    (low + high) / 2.0
}

/// The binomial distribution function. Summing ratios of terms needs no factorials, whose
/// logarithms would cancel to nothing at 10^12 trials.
fn at_most(events: u64, trials: u64, rate: f64) -> f64 {
    const NEGLIGIBLE: f64 = 1e-18;
    let ratio = |i: u64| (trials - i) as f64 / (i + 1) as f64 * rate / (1.0 - rate);
    let tail = |ratios: &mut dyn Iterator<Item = f64>| {
        let terms = ratios.scan(1.0, |term, ratio| {
            *term *= ratio;
            (*term > NEGLIGIBLE && term.is_finite()).then_some(*term)
        });
        terms.sum::<f64>()
    };
    let below = 1.0 + tail(&mut (0..events).rev().map(|i| 1.0 / ratio(i)));
    below / (below + tail(&mut (events..trials).map(ratio)))
}

#[cfg(test)]
mod tests {
    use super::{ninety_five_percent, rate_with_tail};

    #[test]
    fn the_series_agrees_with_the_sums() {
        for (events, trials) in
            [(10_000, 20_000), (10_000, 1 << 50), (990_000, 1_000_000), (3_000_000, 10_000_000)]
        {
            let exact =
                [rate_with_tail(events - 1, trials, 0.975), rate_with_tail(events, trials, 0.025)];
            for (found, exact) in ninety_five_percent(events, trials).into_iter().zip(exact) {
                assert!(
                    (found - exact).abs() <= 1e-8 * exact,
                    "{events}/{trials}: {found}, {exact}"
                );
            }
        }
        // The sums would take hours here.
        let [low, high] = ninety_five_percent(1 << 52, 1 << 53);
        assert!(((high - low) * 2f64.powf(26.5) - 1.959_964).abs() < 1e-6);
    }

    #[test]
    fn intervals_match_the_beta_quantiles() {
        let known = [
            (0, 0, [0.0, 1.0]),
            (0, 10, [0.0, 0.308_497_107_8]),
            (10, 10, [0.691_502_892_2, 1.0]),
            (5, 10, [0.187_086_028_4, 0.812_913_971_6]),
            // In the limit these are Poisson's: half the quantiles of χ² at 20 and 22 degrees.
            (10, 1_000_000_000_000, [4.795_388_696e-12, 18.390_356_04e-12]),
        ];
        for (events, trials, expected) in known {
            for (found, expected) in ninety_five_percent(events, trials).into_iter().zip(expected) {
                assert!((found - expected).abs() <= 1e-8 * expected, "{events}/{trials}: {found}");
            }
        }
    }
}
