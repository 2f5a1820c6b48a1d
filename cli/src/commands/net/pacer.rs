//! Sending no faster than a rate.

use std::collections::VecDeque;
use std::str::FromStr;
use std::time::{Duration, Instant};

/// In bits per second.
#[derive(Clone, Copy)]
pub struct Rate(pub f64);

impl Rate {
    /// UDP does not hold a sender back, so an unpaced one would overrun its receiver.
    pub const FOR_UDP: Self = Self(50e6);

    fn bytes_in(self, time: Duration) -> usize {
        (self.0 / 8.0 * time.as_secs_f64()) as usize
    }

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

/// Spaces batches of packets evenly, and lets no [`WINDOW`] hold more than its share of the rate and one packet.
pub struct Pacer {
    pub rate: Rate,
    /// When the next batch is due.
    next: Option<Instant>,
    /// The time and the bytes of each batch in the last window, and the sum of those bytes.
    recent: VecDeque<(Instant, usize)>,
    recent_bytes: usize,
}

const WINDOW: Duration = Duration::from_millis(10);
/// A batch is at most what the rate allows in this time.
const BURST: Duration = Duration::from_millis(1);
/// Sleeping overshoots, so this much lateness is made up for. More would cause bursts.
const SLACK: Duration = Duration::from_millis(2);

impl Pacer {
    pub fn new(rate: Rate) -> Self {
        Self { rate, next: None, recent: VecDeque::new(), recent_bytes: 0 }
    }

    /// The most packets of this `size` in a batch.
    pub fn batch(&self, size: usize) -> usize {
        (self.rate.bytes_in(BURST) / size.max(1)).max(1)
    }

    /// How many of some `wanted` packets of this `size` may go `now`. If none may, it says when to ask again.
    pub fn admit(&mut self, now: Instant, wanted: usize, size: usize) -> Result<usize, Instant> {
        while let Some(&(time, bytes)) = self.recent.front()
            && now.duration_since(time) >= WINDOW
        {
            self.recent.pop_front();
            self.recent_bytes -= bytes;
        }
        let room = self
            .rate
            .bytes_in(WINDOW)
            .checked_sub(self.recent_bytes)
            .map_or(0, |room| (room / size.max(1)).saturating_add(1));
        match (self.next, self.recent.front()) {
            (Some(due), _) if due > now => Err(due),
            // The batches of one window shape those of the next, so small leftovers would multiply.
            (_, Some(&(oldest, _))) if room < wanted.div_ceil(2) => Err(oldest + WINDOW),
            _ => Ok(wanted.min(room)),
        }
    }

    /// Notes that a batch of so many `bytes` has just gone.
    pub fn book(&mut self, now: Instant, bytes: usize) {
        let earliest = now.checked_sub(SLACK).unwrap_or(now);
        self.next =
            Some(self.next.map_or(now, |due| due.max(earliest)) + self.rate.time_for(bytes));
        self.recent.push_back((now, bytes));
        self.recent_bytes += bytes;
    }
}

/// The recent rate of an input.
#[derive(Default)]
pub struct Inflow {
    last: Option<Instant>,
    /// Sums in which an observation counts 1/e as much after 2 seconds.
    seconds: f64,
    bytes: f64,
}

impl Inflow {
    pub fn count(&mut self, bytes: usize) {
        self.bytes += bytes as f64;
    }

    /// Twice the rate so far, and at least the usual one for UDP.
    pub fn rate_to_catch_up(&mut self, now: Instant) -> Rate {
        // A silence says nothing of the rate at which a stream starts.
        let elapsed = self
            .last
            .replace(now)
            .filter(|_| self.bytes > 0.0)
            .map_or(0.0, |last| (now - last).as_secs_f64());
        let kept = (-elapsed / 2.0).exp();
        (self.seconds, self.bytes) = (self.seconds * kept + elapsed, self.bytes * kept);
        Rate(Rate::FOR_UDP.0.max(2.0 * 8.0 * self.bytes / self.seconds.max(WINDOW.as_secs_f64())))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn any_window_keeps_the_rate_and_the_whole_nearly_reaches_it() {
        for (rate, size) in
            [(1e5, 1452), (4e6, 1452), (50e6, 1452), (50e6, 76), (5e8, 1424), (3e9, 9000)]
        {
            let (rate, start) = (Rate(rate), Instant::now());
            let (mut pacer, mut now, mut sent) = (Pacer::new(rate), start, Vec::new());
            let mut left = 0;
            for step in 0..5000_u32 {
                left = if left == 0 { 76 } else { left };
                match pacer.admit(now, left.min(pacer.batch(size)), size) {
                    // Each sleep overshoots, and a few do by far.
                    Err(due) => {
                        now = due + Duration::from_micros(if step % 97 == 0 { 1500 } else { 60 })
                    }
                    Ok(count) => {
                        pacer.book(now, count * size);
                        sent.push((now, count * size));
                        left -= count;
                    }
                }
            }
            for (first, &(from, _)) in sent.iter().enumerate() {
                let within = sent[first..].iter().take_while(|&&(time, _)| time < from + WINDOW);
                assert!(
                    within.map(|(_, bytes)| bytes).sum::<usize>() <= rate.bytes_in(WINDOW) + size
                );
            }
            let total: usize = sent.iter().map(|(_, bytes)| bytes).sum();
            assert!(
                total as f64 > 0.9 * rate.bytes_in(now - start) as f64,
                "{} bits a second",
                rate.0
            );
        }
    }
}
