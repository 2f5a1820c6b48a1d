//! The choices that make a simulation.

use std::time::Duration;

use super::bound::Bound;
use super::comparison::TIMING_SHARE;
use super::importance;
use super::run::{LATEST_VERSION, Run};
use super::stage::Outline;

use super::{Comparison, MOST_WORDS, Point, Results, Sampling, Simulation};
use crate::batch::Order;
use crate::decoder::Strategy;
use crate::{
    Algorithm, Backend, Bounds, Channel, Code, Decoder, Error, ErrorModel, Family, Known,
    RankLimit, Result,
};

/// Builds a [`Simulation`].
///
/// ```
/// use bdlrpc::{Algorithm, Code, Simulation};
///
/// let code = Code::builder(37, 32, 16, 2).build()?;
/// let rivals = [Algorithm::Successive, Algorithm::Classical];
/// let results = Simulation::builder(&code, [8]).decoders(rivals).words(500).build()?.run();
/// assert!(results.points()[0].failures < results.points()[1].failures);
/// # Ok::<(), bdlrpc::Error>(())
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct SimulationBuilder {
    code: Code,
    ranks: Vec<usize>,
    decoders: Option<Vec<Algorithm>>,
    expansion: Option<usize>,
    /// Whether the expansion defaults to the best one, and not to the paper's.
    is_comparison: bool,
    /// The default is the rank of the errors.
    limit: Option<RankLimit>,
    backend: Option<Backend>,
    rescue: bool,
    errors: ErrorModel,
    sampling: Sampling,
    erased: usize,
    known: usize,
    order: usize,
    seed: u64,
    max_words: Option<u64>,
    max_failures: Option<u64>,
    max_time: Option<Duration>,
    shard: u64,
    shard_count: u64,
    keep_failed: usize,
}

/// The words at each point when nothing else ends a run.
const DEFAULT_WORDS: u64 = 100_000;

impl SimulationBuilder {
    pub(super) fn new(code: &Code, ranks: Vec<usize>) -> Self {
        Self {
            code: code.clone(),
            ranks,
            decoders: None,
            expansion: None,
            is_comparison: false,
            limit: None,
            backend: None,
            rescue: true,
            errors: ErrorModel::default(),
            sampling: Sampling::default(),
            erased: 0,
            known: 0,
            order: 1,
            seed: 0,
            max_words: None,
            max_failures: None,
            max_time: None,
            shard: 0,
            shard_count: 1,
            keep_failed: 0,
        }
    }

    /// The decoders that each word goes to. The default is [`Algorithm::Auto`] alone.
    pub fn decoders(self, decoders: impl IntoIterator<Item = Algorithm>) -> Self {
        Self { decoders: Some(decoders.into_iter().collect()), ..self }
    }

    /// See [`DecoderBuilder::expansion`](crate::DecoderBuilder::expansion).
    pub fn expansion(self, expansion: impl Into<Option<usize>>) -> Self {
        Self { expansion: expansion.into(), ..self }
    }

    /// The decoders' rank limit. The default is the rank of the errors.
    pub fn max_rank(self, max_rank: impl Into<Option<usize>>) -> Self {
        Self { limit: max_rank.into().map(RankLimit::AtMost), ..self }
    }

    /// [`Self::max_rank`] for any kind of limit, such as the safe one of [`Decoder::new`].
    pub fn rank_limit(self, limit: impl Into<Option<RankLimit>>) -> Self {
        Self { limit: limit.into(), ..self }
    }

    /// Gives the decoders no rank limit.
    pub fn without_rank_limit(self) -> Self {
        self.rank_limit(RankLimit::None)
    }

    /// Also erases this many positions of every word, and tells the decoders which: see [`Known::drawn`].
    pub fn erased(self, erased: usize) -> Self {
        Self { erased, ..self }
    }

    /// Makes this many of each error's directions the same in every word, and tells the decoders them.
    ///
    /// The rank limit is then that of the other directions.
    pub fn known(self, known: usize) -> Self {
        Self { known, ..self }
    }

    /// How the errors are chosen. The default is plainly.
    pub fn sampling(self, sampling: Sampling) -> Self {
        Self { sampling, ..self }
    }

    /// The backend changes the speed and never a count.
    pub fn backend(self, backend: impl Into<Option<Backend>>) -> Self {
        Self { backend: backend.into(), ..self }
    }

    /// See [`DecoderBuilder::rescue`](crate::DecoderBuilder::rescue).
    pub fn rescue(self, rescue: bool) -> Self {
        Self { rescue, ..self }
    }

    /// How the errors are drawn. The default is uniformly, and only those errors have bounds.
    pub fn errors(self, errors: ErrorModel) -> Self {
        Self { errors, ..self }
    }

    /// Draws and decodes bundles of `order` words: see
    /// [`DecoderBuilder::interleave`](crate::DecoderBuilder::interleave).
    ///
    /// The counts are still of words. Shards and limits take whole bundles.
    pub fn interleave(self, order: usize) -> Self {
        Self { order, ..self }
    }

    /// Word i at rank r is the error that a [`Channel`] with this seed and rank adds to word i.
    pub fn seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    /// Ends each point after this many words, over all shards. With no limit at all it is 100,000.
    pub fn words(self, words: impl Into<Option<u64>>) -> Self {
        Self { max_words: words.into(), ..self }
    }

    /// Ends each point at the word that makes this many failures and miscorrections. Each of N
    /// shards takes an N-th of them, rounded up.
    pub fn failures(self, failures: impl Into<Option<u64>>) -> Self {
        Self { max_failures: failures.into(), ..self }
    }

    /// Ends each call to [`Simulation::resume`] after this time, which the ranks share.
    pub fn time(self, time: impl Into<Option<Duration>>) -> Self {
        Self { max_time: time.into(), ..self }
    }

    /// Takes only the words whose number is `index` modulo `count`. Shards may be numbered from 0 or
    /// from 1: shard `count` is shard 0.
    pub fn shard(self, index: u64, count: u64) -> Self {
        Self { shard: index, shard_count: count, ..self }
    }

    /// Records the numbers of up to `count` lost words at each point. The default is none.
    pub fn keep_failed(self, count: usize) -> Self {
        Self { keep_failed: count, ..self }
    }

    /// Checks the options.
    ///
    /// # Errors
    ///
    /// [`Error::Parameter`] names a rank, decoder, shard or limit that is out of range or repeated,
    /// and [`Error::PartialBundle`] a limit on words that ends inside a bundle. Importance sampling
    /// needs q = 2 and uniform errors.
    /// Each decoder may also fail as in [`DecoderBuilder::build`](crate::DecoderBuilder::build).
    pub fn build(self) -> Result<Simulation> {
        self.check()?;
        let order = Order::new(self.order)?;
        order.check(self.max_words.unwrap_or(0))?;
        let default_words = DEFAULT_WORDS.next_multiple_of(self.order as u64);
        let Self { ref code, shard_count, .. } = self;
        let unlimited = self.max_failures.is_none() && self.max_time.is_none();
        let run = Run {
            q: code.q(),
            m: code.m(),
            n: code.n(),
            k: code.k(),
            d: code.d(),
            code: format!("{:016x}", code.fingerprint()),
            errors: self.errors,
            sampling: self.sampling,
            erased: self.erased,
            known: self.known,
            interleave: self.order,
            seed: self.seed,
            rescue: self.rescue,
            safe_limit: self.limit == Some(RankLimit::Safe),
            shard_count,
            max_words: self.max_words.or(unlimited.then_some(default_words)),
            max_failures: self.max_failures,
        };
        let known = Known::drawn(code, self.erased, self.known, self.seed)?;
        let mut outlines = Vec::new();
        let mut points = Vec::new();
        for &rank in &self.ranks {
            let unknown = rank - self.known;
            let channel = Channel::interleaved(code, self.order, self.errors, unknown, self.seed)?;
            let channel = channel.with_known(&known)?;
            let mut strategies = Vec::new();
            for &algorithm in self.algorithms() {
                let strategy = self.strategy(algorithm, unknown, order, &known)?;
                points.push(self.point(&strategy, rank, &run)?);
                strategies.push(strategy);
            }
            outlines.push(Outline { rank, channel, strategies });
        }
        let Self { max_time, keep_failed, .. } = self;
        Ok(Simulation { outlines, start: Results { points }, max_time, keep_failed })
    }

    /// Makes these options a comparison of this BD-LRPC code with a `classical` one.
    ///
    /// Each decoder runs on the family that it was made for, and `auto` on both. The default is all of them
    /// but the reference. Those that take a t get the best one for each rank, unless one is given. A limit
    /// on time holds for the whole comparison.
    ///
    /// # Errors
    ///
    /// Those of [`Self::build`], and [`Error::Parameter`] if a code is of the other family.
    pub fn compare_with(self, classical: &Code) -> Result<Comparison> {
        use Algorithm::*;
        const ALL: [Algorithm; 6] =
            [Auto, Successive, FranchLi, ClassicalShifted, ClassicalExpanded, Classical];

        if self.code.family() != Family::BoundedDegree || classical.family() != Family::Classical {
            return Err(Error::parameter("codes", "give a BD-LRPC code, and then a classical one"));
        }
        self.check()?;
        let wanted = self.decoders.as_deref().unwrap_or(&ALL);

        let mut simulations = Vec::new();
        for code in [&self.code, classical] {
            let is_classical = code.family() == Family::Classical;
            let belongs =
                |it: &Algorithm| *it == Auto || it.suits(Family::Classical) == is_classical;
            let decoders = Vec::from_iter(wanted.iter().copied().filter(belongs));
            if decoders.is_empty() {
                continue;
            }

            let own = Self { code: code.clone(), is_comparison: true, ..self.clone() };
            let own = own.time(self.max_time.map(|time| time.mul_f64(1.0 - TIMING_SHARE)));
            simulations.push(own.decoders(decoders).build()?);
        }
        let (ranks, families) = (self.ranks.len(), simulations.len());
        let of_rank = |index: usize| (0..families).map(|family| family * ranks + index).collect();
        let rivals = (0..ranks).map(of_rank).collect();
        Ok(Comparison { simulation: Simulation::sweep(simulations)?, rivals })
    }

    fn algorithms(&self) -> &[Algorithm] {
        self.decoders.as_deref().unwrap_or(&[Algorithm::Auto])
    }

    fn strategy(
        &self,
        algorithm: Algorithm,
        rank: usize,
        order: Order,
        known: &Known,
    ) -> Result<Strategy> {
        let limit = self.limit.unwrap_or(RankLimit::AtMost(rank));
        let takes_best = self.is_comparison && !algorithm.suits(Family::Classical);
        let best = || Bounds::of(&self.code, order).best_expansion(algorithm, rank);
        let builder = Decoder::builder(&self.code).algorithm(algorithm).rank_limit(limit);
        let builder = builder.expansion(self.expansion.or_else(|| takes_best.then(best)));
        let builder = builder.known(known.clone());
        builder.rescue(self.rescue).interleave(self.order).backend(self.backend).strategy()
    }

    fn check(&self) -> Result<()> {
        fn repeats<T: PartialEq>(items: &[T]) -> bool {
            (0..items.len()).any(|i| items[..i].contains(&items[i]))
        }
        let Self { shard, shard_count: count, .. } = *self;
        let endless = self.ranks.contains(&self.known)
            && self.max_failures.is_some()
            && self.max_words.is_none()
            && self.max_time.is_none();
        let is_aimed = self.sampling == Sampling::Importance;
        let is_uniform = self.errors == ErrorModel::Uniform;
        let is_told = self.erased > 0 || self.known > 0;
        let flaws = [
            ("ranks", self.ranks.is_empty() || repeats(&self.ranks), "give one or more, each once"),
            ("ranks", endless, "rank 0 never fails, so it needs a limit on words or time"),
            (
                "decoders",
                self.algorithms().is_empty() || repeats(self.algorithms()),
                "give one or more, each once",
            ),
            (
                "shard",
                count == 0 || count > 1 << 20 || shard > count,
                "I/N needs I ≤ N and N from 1 to 2^20",
            ),
            (
                "words",
                self.max_words.is_some_and(|words| words == 0 || words > MOST_WORDS),
                "it must be from 1 to 2^53",
            ),
            ("failures", self.max_failures == Some(0), "it must be at least 1"),
            ("sampling", is_aimed && self.code.q() > 2, "importance sampling needs q = 2"),
            ("sampling", is_aimed && !is_uniform, "importance sampling needs uniform errors"),
            (
                "sampling",
                is_aimed && is_told,
                "importance sampling takes no erasures or known directions",
            ),
            ("errors", self.known > 0 && !is_uniform, "known directions need uniform errors"),
            (
                "ranks",
                self.ranks.iter().any(|&rank| rank < self.known),
                "each must include the known directions",
            ),
        ];
        match flaws.into_iter().find(|&(_, flawed, _)| flawed) {
            Some((name, _, reason)) => Err(Error::parameter(name, reason)),
            None => Ok(()),
        }
    }

    fn point(&self, strategy: &Strategy, rank: usize, run: &Run) -> Result<Point> {
        let code = strategy.code();
        let algorithm = strategy.algorithm();
        let expansion = strategy.expansion;
        let all_bounds = Bounds::of(code, strategy.order);
        let bounds = all_bounds.at(rank, expansion)?;
        let bounded_degree = code.family() == Family::BoundedDegree;
        let bound = match algorithm {
            Algorithm::Auto if bounded_degree => {
                all_bounds.least_d_new(rank, strategy.max_expansion())
            }
            _ => Bound::of(algorithm, code.family()).value(&bounds),
        };
        // Under a loose limit, growth can spoil a syndrome space that was already complete.
        let limit_suits = match strategy.max_rank {
            Some(limit) if algorithm == Algorithm::ClassicalExpanded => limit == rank,
            _ => strategy.highest_rank >= rank,
        };
        let uniform = self.errors == ErrorModel::Uniform && strategy.known.is_none();
        Ok(Point {
            decoder: algorithm.name().into(),
            rank,
            expansion,
            max_rank: strategy.highest_rank,
            words: 0,
            failures: 0,
            miscorrections: 0,
            support_misses: 0,
            rescued: 0,
            bound: (uniform && limit_suits && code.earns_bounds()).then_some(bound),
            ceiling: (uniform && bounded_degree).then_some(bounds.pt_max.complement()),
            decode_seconds: 0.0,
            backend: strategy.path().into(),
            failed_words: Vec::new(),
            family: Some(code.family()),
            weights: (self.sampling == Sampling::Importance)
                .then(|| importance::weights(strategy, rank)),
            times: None,
            locations: strategy.algorithm() == Algorithm::Auto,
            version: LATEST_VERSION,
            run: run.clone(),
            shards: [self.shard % self.shard_count].into(),
        })
    }
}
