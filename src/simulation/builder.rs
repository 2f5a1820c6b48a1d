//! The choices that make a simulation.

use std::time::Duration;

use super::bound::Bound;
use super::results::{Point, Results, Run, VERSION};
use super::{MOST_WORDS, Simulation, Stage};
use crate::batch::Order;
use crate::{
    Algorithm, Backend, Bounds, Channel, Code, Decoder, Error, ErrorModel, Family, Result,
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
    decoders: Vec<Algorithm>,
    expansion: Option<usize>,
    max_rank: Option<usize>,
    backend: Option<Backend>,
    rescue: bool,
    errors: ErrorModel,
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
            decoders: vec![Algorithm::Auto],
            expansion: None,
            max_rank: None,
            backend: None,
            rescue: true,
            errors: ErrorModel::default(),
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
        Self { decoders: decoders.into_iter().collect(), ..self }
    }

    /// See [`DecoderBuilder::expansion`](crate::DecoderBuilder::expansion).
    pub fn expansion(self, expansion: impl Into<Option<usize>>) -> Self {
        Self { expansion: expansion.into(), ..self }
    }

    /// The decoders' rank limit. The default is the rank of the errors.
    pub fn max_rank(self, max_rank: impl Into<Option<usize>>) -> Self {
        Self { max_rank: max_rank.into(), ..self }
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

    /// Checks the options and prepares the decoders.
    ///
    /// # Errors
    ///
    /// [`Error::Parameter`] names a rank, decoder, shard or limit that is out of range or repeated,
    /// and [`Error::PartialBundle`] a limit on words that ends inside a bundle.
    /// Each decoder may also fail as in [`DecoderBuilder::build`](crate::DecoderBuilder::build).
    pub fn build(self) -> Result<Simulation> {
        self.check()?;
        let order = Order::new(self.order)?;
        order.check(self.max_words.unwrap_or(0))?;
        let default_words = DEFAULT_WORDS.next_multiple_of(self.order as u64);
        let Self { ref code, shard, shard_count, .. } = self;
        let unlimited = self.max_failures.is_none() && self.max_time.is_none();
        let run = Run {
            q: code.q(),
            m: code.m(),
            n: code.n(),
            k: code.k(),
            d: code.d(),
            code: format!("{:016x}", code.fingerprint()),
            errors: self.errors,
            interleave: self.order,
            seed: self.seed,
            rescue: self.rescue,
            shard_count,
            max_words: self.max_words.or(unlimited.then_some(default_words)),
            max_failures: self.max_failures,
        };
        let mut stages = Vec::new();
        let mut points = Vec::new();
        for &rank in &self.ranks {
            let channel = Channel::interleaved(code, self.order, self.errors, rank, self.seed)?;
            let mut decoders = Vec::new();
            for &algorithm in &self.decoders {
                let builder = Decoder::builder(code).algorithm(algorithm).expansion(self.expansion);
                let builder = builder.max_rank(self.max_rank.unwrap_or(rank)).rescue(self.rescue);
                let decoder = builder.interleave(self.order).backend(self.backend).build()?;
                points.push(self.point(&decoder, rank, &run)?);
                decoders.push(decoder);
            }
            stages.push(Stage { channel, decoders });
        }
        let start = Results { points };
        let max_time = self.max_time;
        let keep_failed = self.keep_failed;
        Ok(Simulation {
            code: self.code,
            stages,
            start,
            run,
            shard: shard % shard_count,
            max_time,
            keep_failed,
        })
    }

    fn check(&self) -> Result<()> {
        fn repeats<T: PartialEq>(items: &[T]) -> bool {
            (0..items.len()).any(|i| items[..i].contains(&items[i]))
        }
        let Self { shard, shard_count: count, .. } = *self;
        let endless = self.ranks.contains(&0)
            && self.max_failures.is_some()
            && self.max_words.is_none()
            && self.max_time.is_none();
        let flaws = [
            ("ranks", self.ranks.is_empty() || repeats(&self.ranks), "give one or more, each once"),
            ("ranks", endless, "rank 0 never fails, so it needs a limit on words or time"),
            (
                "decoders",
                self.decoders.is_empty() || repeats(&self.decoders),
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
        ];
        match flaws.into_iter().find(|&(_, flawed, _)| flawed) {
            Some((name, _, reason)) => Err(Error::parameter(name, reason)),
            None => Ok(()),
        }
    }

    fn point(&self, decoder: &Decoder, rank: usize, run: &Run) -> Result<Point> {
        let code = &self.code;
        let max_rank = self.max_rank.unwrap_or(rank);
        let bounds = Bounds::of(code, Order::new(self.order)?).at(rank, decoder.expansion())?;
        let bounded_degree = code.family() == Family::BoundedDegree;
        let bound = Bound::of(decoder.algorithm(), code.family()).value(&bounds);
        // Under a loose limit, growth can spoil a syndrome space that was already complete.
        let limit_suits = match decoder.algorithm() {
            Algorithm::ClassicalExpanded => max_rank == rank,
            _ => max_rank >= rank,
        };
        let uniform = self.errors == ErrorModel::Uniform;
        Ok(Point {
            decoder: decoder.algorithm().name().into(),
            rank,
            expansion: decoder.expansion(),
            max_rank,
            words: 0,
            failures: 0,
            miscorrections: 0,
            support_misses: 0,
            rescued: 0,
            bound: (uniform && limit_suits && code.has_maximal_row_span()).then_some(bound),
            ceiling: (uniform && bounded_degree).then_some(bounds.pt_max.complement()),
            decode_seconds: 0.0,
            backend: decoder.path().into(),
            failed_words: Vec::new(),
            version: VERSION,
            run: run.clone(),
            shards: vec![self.shard % self.shard_count],
        })
    }
}
