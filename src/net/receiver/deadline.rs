//! A deadline that follows the stream.
//!
//! A gap is worth waiting for while its packets may still come. On one path that is about as long as a generation takes.
//! A second, slower path brings them much later, and shows by how much all the time: nearly each of its packets belongs to
//! a generation that a later one has overtaken. So the deadline is the longer of two times:
//!
//! ```text
//! twice the time from one generation to the next
//! 1.5 times the longest that a recent packet came after a later generation was recovered
//! ```
//!
//! Nothing can be known of a slow path before its first packet comes, so a stream starts with a long deadline.

use std::collections::VecDeque;
use std::time::{Duration, Instant};

/// Packets on one path seldom overtake each other by more.
const SHORTEST: Duration = Duration::from_millis(30);
/// The deadline in a stream's first second, and the least for a stream of known length. That has no pace of its own.
const PATIENT: Duration = Duration::from_secs(1);
/// Packets that are later than this teach nothing.
const LATEST: Duration = Duration::from_secs(5);
/// A late packet counts for at least this long, and for at most twice that.
const MEMORY: Duration = Duration::from_secs(10);
/// The time after which a generation counts 1/e as much towards the pace.
const FADING: Duration = Duration::from_secs(2);
/// Ticks that are closer than this share a mark.
const GRAIN: Duration = Duration::from_millis(4);

pub(super) struct LearnedDeadline {
    /// When it first looked, when it last did, and when its memory last turned.
    times: Option<[Instant; 3]>,
    /// For the last [`LATEST`]: a generation, and a time when that was the latest recovered one.
    marks: VecDeque<(u64, Instant)>,
    /// The earliest generation whose mark is still there.
    horizon: u64,
    /// The earliest overtaken generation that has had a packet since the last look.
    overtaken: Option<u64>,
    /// The greatest lateness before and since the memory turned.
    lateness: [Duration; 2],
    /// Fading sums of the time and of the generations in it.
    seconds: f64,
    generations: f64,
}

impl LearnedDeadline {
    pub(super) fn new() -> Self {
        let marks = VecDeque::with_capacity(LATEST.div_duration_f64(GRAIN) as usize + 2);
        Self {
            times: None,
            marks,
            horizon: 0,
            overtaken: None,
            lateness: [Duration::ZERO; 2],
            seconds: 0.0,
            generations: 0.0,
        }
    }

    /// Starts on another stream. That takes the same paths, so their lateness still counts.
    pub(super) fn restart(&mut self) {
        *self = Self { lateness: self.lateness, ..Self::new() };
    }

    /// Notes a packet of a `generation` of the stream.
    pub(super) fn note_packet(&mut self, generation: u64) {
        if self.front().is_some_and(|front| (self.horizon..front).contains(&generation)) {
            self.overtaken = Some(self.overtaken.map_or(generation, |known| known.min(generation)));
        }
    }

    fn front(&self) -> Option<u64> {
        self.marks.back().map(|&(generation, _)| generation)
    }

    /// Whether it would learn from the time, if the latest recovered generation is this `front`.
    pub(super) fn has_news(&self, front: Option<u64>) -> bool {
        self.overtaken.is_some() || front > self.front()
    }

    /// Notes the latest recovered generation, and takes `now` for the time of the packets since the last look.
    pub(super) fn look(&mut self, front: u64, now: Instant) {
        /// A longer step is an outage, and no pace.
        const LONGEST_STEP: u64 = 64;

        let [_, last, turned] = self.times.get_or_insert([now; 3]);
        let elapsed = now.duration_since(std::mem::replace(last, now));
        if now.duration_since(*turned) >= MEMORY {
            (*turned, self.lateness) = (now, [self.lateness[1], Duration::ZERO]);
        }
        if let Some(generation) = self.overtaken.take()
            && let Some(&(_, passed)) = self.marks.iter().find(|&&(mark, _)| mark > generation)
        {
            self.lateness[1] = self.lateness[1].max(now.duration_since(passed).min(LATEST));
        }
        let step = self.front().map_or(0, |before| front.saturating_sub(before));
        let kept = (-elapsed.div_duration_f64(FADING)).exp();
        self.seconds = self.seconds * kept + elapsed.as_secs_f64();
        self.generations = self.generations * kept + step.min(LONGEST_STEP) as f64;
        match self.marks.back_mut() {
            Some((mark, time)) if step == 0 || now.duration_since(*time) < GRAIN => *mark += step,
            _ => self.marks.push_back((front, now)),
        }
        while self.marks.len() > 1
            && let Some(&(mark, time)) = self.marks.front()
            && now.duration_since(time) > LATEST
        {
            self.horizon = mark;
            self.marks.pop_front();
        }
    }

    /// The deadline at the last look. A stream of known length has no pace.
    pub(super) fn deadline(&self, has_pace: bool) -> Duration {
        let has_settled =
            self.times.is_some_and(|[first, last, _]| last.duration_since(first) >= PATIENT);
        let by_pace = Duration::try_from_secs_f64(2.0 * self.seconds / self.generations)
            .ok()
            .filter(|_| has_pace && has_settled);
        let by_lateness = self.lateness[0].max(self.lateness[1]) * 3 / 2;
        by_pace.map_or(PATIENT, |time| time.clamp(SHORTEST, PATIENT)).max(by_lateness)
    }
}
