//! Each decoder at its best, on the family of codes that it was made for.

use std::ops::ControlFlow;
use std::time::{Duration, Instant};

use super::stage::Outline;
use super::{Point, Results, Simulation};
use crate::timing::{Rounds, Turns};
use crate::{Channel, Decoder, Outcome, Result};

/// The part of a time limit that goes to timing, and the time for a row without one.
pub(super) const TIMING_SHARE: f64 = 0.2;
const TIME_FOR_A_ROW: Duration = Duration::from_millis(100);

/// The failure rate and the speed of the decoders of a BD-LRPC code and of a classical one.
///
/// [`SimulationBuilder::compare_with`](crate::SimulationBuilder::compare_with) builds it.
///
/// ```
/// use std::ops::ControlFlow;
/// use std::time::Duration;
///
/// use bdlrpc::{Code, Family, Simulation};
///
/// let sizes = Code::builder(61, 32, 16, 5);
/// let bounded_degree = sizes.clone().build()?;
/// let classical = sizes.family(Family::Classical).build()?;
/// let run = Simulation::builder(&bounded_degree, [3]).words(100).time(Duration::from_secs(1));
/// let rows = run.compare_with(&classical)?.run(|_| ControlFlow::Continue(()));
/// assert_eq!(rows[0].point.decoder, "auto");
/// assert_eq!(rows[6].point.family(), Some(Family::Classical));
/// # Ok::<(), bdlrpc::Error>(())
/// ```
#[derive(Debug)]
pub struct Comparison {
    pub(super) simulation: Simulation,
    /// The places of the outlines that differ only in their family, and so are timed side by side.
    pub(super) rivals: Vec<Vec<usize>>,
}

/// One decoder of one family, at one rank.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Compared {
    /// Its failures, and all that it takes to repeat them.
    pub point: Point,
    /// The nanoseconds for a word on one core, unless the run ended before it was timed: the lower
    /// quartile, the median and the upper quartile of many short turns.
    ///
    /// These are plainly drawn words, whatever the sampling.
    pub ns_per_word: Option<[f64; 3]>,
}

impl Comparison {
    /// Simulates on the current [`rayon`] pool, and then times the decoders on this thread.
    ///
    /// `watch` sees the progress, from 0 to 1, many times a second, and may end the run early. The rows
    /// come by family, then by rank, and then by decoder.
    pub fn run(&self, mut watch: impl FnMut(f64) -> ControlFlow<()>) -> Vec<Compared> {
        let mut flow = ControlFlow::Continue(());
        let mut results = self.simulation.advance(self.simulation.start.clone(), |results| {
            flow = watch(self.simulation.progress(results) * (1.0 - TIMING_SHARE));
            flow
        });
        if flow.is_continue() {
            self.time(&mut results, |done| watch(1.0 - TIMING_SHARE * (1.0 - done)));
        }
        results
            .points
            .into_iter()
            .map(|point| Compared { ns_per_word: point.times, point })
            .collect()
    }

    /// Joins comparisons as [`Simulation::sweep`] joins simulations.
    ///
    /// # Errors
    ///
    /// Those of [`Simulation::sweep`].
    pub fn sweep(parts: impl IntoIterator<Item = Self>) -> Result<Self> {
        let (mut rivals, mut before) = (Vec::new(), 0);
        let simulation = Simulation::sweep(parts.into_iter().map(|part| {
            rivals.extend(part.rivals.iter().map(|own| own.iter().map(|it| before + it).collect()));
            before += part.simulation.outlines.len();
            part.simulation
        }))?;
        Ok(Self { simulation, rivals })
    }

    /// The first half of [`Self::run`], for a caller that keeps checkpoints.
    pub fn simulation(&self) -> &Simulation {
        &self.simulation
    }

    /// The second half, which gives the `results` of that simulation their [times](Point::times).
    pub fn time(&self, results: &mut Results, mut watch: impl FnMut(f64) -> ControlFlow<()>) {
        let Simulation { outlines, start, max_time, .. } = &self.simulation;
        let usual_time = TIME_FOR_A_ROW * start.points.len() as u32;
        let share = TIMING_SHARE / (1.0 - TIMING_SHARE);
        let time = max_time.map_or(usual_time, |it| usual_time.min(it.mul_f64(share)));
        let places = self.simulation.places();
        for (index, rivals) in self.rivals.iter().enumerate() {
            let mut flow = ControlFlow::Continue(());
            let own = Vec::from_iter(rivals.iter().map(|&it| &outlines[it]));
            let times = time_side_by_side(&own, time / self.rivals.len() as u32, || {
                flow = watch(index as f64 / self.rivals.len() as f64);
                flow
            });
            for (place, times) in rivals.iter().flat_map(|&it| places[it].clone()).zip(times) {
                results
                    .points
                    .get_mut(place)
                    .into_iter()
                    .for_each(|point| point.times = Some(times));
            }
            if flow.is_break() {
                return;
            }
        }
    }
}

impl Compared {
    /// An object with the fields of a simulation's result.
    pub fn to_json(&self) -> String {
        self.point.to_json()
    }
}

/// The quartiles of a word's time for each decoder of the `outlines`, from a run of about this `time`.
fn time_side_by_side(
    outlines: &[&Outline],
    time: Duration,
    mut watch: impl FnMut() -> ControlFlow<()>,
) -> Vec<[f64; 3]> {
    let mut jobs = Vec::new();
    for Outline { channel, strategies, .. } in outlines {
        jobs.extend(strategies.iter().map(|strategy| Job::new(strategy.clone().build(), channel)));
    }
    let rounds = Rounds::new(time);
    let turn = rounds.turn(jobs.len());
    for _ in rounds {
        jobs.iter_mut().for_each(|job| job.take_turn(turn));
        if watch().is_break() {
            break;
        }
    }
    jobs.iter().map(Job::quartiles).collect()
}

struct Job<'a> {
    decoder: Decoder,
    channel: &'a Channel,
    /// The bundles in a call, and those drawn so far. With the same errors in each call, a branch
    /// predictor would learn them.
    bundles: usize,
    drawn: u64,
    words: Vec<u64>,
    outcomes: Vec<Outcome>,
    turns: Turns,
}

impl<'a> Job<'a> {
    /// Takes a batch that fills the decoder's queues, unless it would be slow or leave the cache.
    fn new(decoder: Decoder, channel: &'a Channel) -> Self {
        const FEWEST_BUNDLES: usize = 64;
        const MOST_LIMBS: usize = 1 << 16;
        const LONG_CALL: Duration = Duration::from_millis(2);

        let mut job = Self {
            decoder,
            channel,
            bundles: FEWEST_BUNDLES,
            drawn: 0,
            words: Vec::new(),
            outcomes: Vec::new(),
            turns: Turns::default(),
        };
        job.decoder.decode_locally(&mut [], &mut []);
        while job.call() < LONG_CALL && 2 * job.words.len() <= MOST_LIMBS {
            job.bundles *= 2;
        }
        job
    }

    fn call(&mut self) -> Duration {
        let count = self.bundles * self.decoder.interleave();
        self.outcomes.resize(count, Outcome::Clean);
        self.words.clear();
        self.words.resize(count * self.decoder.code().word_limbs(), 0);
        self.channel.add_errors(&mut self.words, self.drawn, 1);
        self.drawn += self.bundles as u64;
        let start = Instant::now();
        self.decoder.decode_locally(&mut self.words, &mut self.outcomes);
        start.elapsed()
    }

    fn take_turn(&mut self, length: Duration) {
        let start = Instant::now();
        loop {
            let time = self.call();
            self.turns.add_call(time);
            if start.elapsed() >= length {
                return self.turns.end_turn();
            }
        }
    }

    fn quartiles(&self) -> [f64; 3] {
        let medians = self.turns.medians();
        [0.25, 0.5, 0.75].map(|share| medians.at(share) / self.outcomes.len() as f64)
    }
}
