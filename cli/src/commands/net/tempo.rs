//! The pace of a stream, and the deadline and the rate of output that follow from it.

use std::time::{Duration, Instant};

use bdlrpc::net::Receiver;

use super::pacer::Rate;

/// Packets seldom overtake each other by more than the shortest.
const SHORTEST: Duration = Duration::from_millis(30);
pub const LONGEST: Duration = Duration::from_secs(1);
/// The seconds after which an observation counts 1/e as much.
const MEMORY: f64 = 2.0;

/// Sums in which the recent past counts most.
#[derive(Default)]
pub struct Tempo {
    /// When it last looked, once the stream has begun.
    last: Option<Instant>,
    /// The latest generation that was met.
    front: u64,
    seconds: f64,
    generations: f64,
    bytes: f64,
}

impl Tempo {
    pub fn count_bytes(&mut self, bytes: usize) {
        self.bytes += bytes as f64;
    }

    pub fn observe(&mut self, receiver: &Receiver, now: Instant) {
        /// A longer step is a stray packet or a restart.
        const LONGEST_STEP: u64 = 64;

        let met = receiver.progress().map(|progress| progress.generation);
        let Some(front) = met.chain(receiver.next_generation().checked_sub(1)).max() else {
            return;
        };
        let step = front.saturating_sub(std::mem::replace(&mut self.front, front));
        let Some(last) = self.last.replace(now) else { return };
        let elapsed = (now - last).as_secs_f64();
        let kept = (-elapsed / MEMORY).exp();
        self.seconds = self.seconds * kept + elapsed;
        self.generations = self.generations * kept + step.min(LONGEST_STEP) as f64;
        self.bytes *= kept;
    }

    /// Twice the time from one generation to the next.
    pub fn deadline(&self) -> Duration {
        let deadline = Duration::try_from_secs_f64(2.0 * self.seconds / self.generations);
        deadline.map_or(LONGEST, |deadline| deadline.clamp(SHORTEST, LONGEST))
    }

    /// A rate at which output catches up with the input, without a burst.
    pub fn rate(&self) -> Rate {
        let input = 8.0 * self.bytes / self.seconds.max(LONGEST.as_secs_f64() / 10.0);
        Rate(Rate::FOR_UDP.0.max(2.0 * input))
    }
}
