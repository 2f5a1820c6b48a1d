//! Sending no faster than a rate.

use std::str::FromStr;
use std::time::{Duration, Instant};

/// In bits per second.
#[derive(Clone, Copy)]
pub struct Rate(pub f64);

impl Rate {
    /// UDP does not hold a sender back, so an unpaced one would overrun its receiver.
    pub const FOR_UDP: Self = Self(50e6);

    pub fn time_for(self, bytes: usize) -> Duration {
        Duration::from_secs_f64(8.0 * bytes as f64 / self.0)
    }
}

impl FromStr for Rate {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let scaled = |(units, factor): ([char; 2], f64)| Some((text.strip_suffix(units)?, factor));
        let units = [(['k', 'K'], 1e3), (['m', 'M'], 1e6), (['g', 'G'], 1e9)];
        let (number, factor) = units.into_iter().find_map(scaled).unwrap_or((text, 1.0));
        let rate = number.parse::<f64>().ok().map(|number| number * factor);
        let rate = rate.filter(|rate| (1.0..f64::INFINITY).contains(rate));
        rate.map(Self).ok_or("write it in bits per second, from 1 up, like 800k, 50M or 1.5G")
    }
}

pub struct Pacer {
    pub rate: Rate,
    /// When the next packet is due.
    next: Instant,
}

impl Pacer {
    /// Sleeping overshoots, so this much lateness is made up for. More would cause bursts.
    const SLACK: Duration = Duration::from_millis(2);

    pub fn new(rate: Rate) -> Self {
        Self { rate, next: Instant::now() }
    }

    /// Books a packet of this size in `bytes`, and returns how long it must wait.
    pub fn delay(&mut self, bytes: usize) -> Option<Duration> {
        let now = Instant::now();
        let due = self.next.max(now.checked_sub(Self::SLACK).unwrap_or(now));
        self.next = due + self.rate.time_for(bytes);
        due.checked_duration_since(now)
    }
}
