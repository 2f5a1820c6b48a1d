//! Which attempts a decoder makes on a word, and in what order.
//!
//! Each step's candidate support contains that of the step before. So along the steps a word's
//! results run: incomplete support; then one verdict, the same at each such step; then degenerate
//! support. A walk from any start finds that verdict if there is one, so the start affects the
//! speed and never the result.
//!
//! The classical steps are not nested. Their walk starts at the first and only goes on.

use std::sync::Arc;

use super::assembly::Shared;
use super::rescue::{DirectLimits, LocationLimits};
use super::{DecoderBuilder, RankLimit};
use crate::algebra::field::Element;
use crate::batch::Order;
use crate::code::Locations;
use crate::known::Bases;
use crate::{Algorithm, Backend, Bounds, Code, Failure, Family};

/// With this many more generators than dimensions, an expansion is complete 15 times in 16.
const SPARE_GENERATORS: usize = 4;

/// One way from a syndrome to a candidate support.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Step {
    /// Successive intersections, at an expansion.
    Successive(usize),
    /// Franch and Li's single intersection, at an expansion.
    FranchLi(usize),
    /// The intersection of the syndrome space's quotients by the code's support.
    Classical,
    /// The same, but no candidate for a syndrome space that [`Self::Grown`] might grow.
    ClassicalIfComplete,
    /// The same, after completing the syndrome space from its products with the code's support.
    Completed,
    /// The same, after growing the syndrome space.
    Grown,
    /// The same, after growing the syndrome space by its own shifts.
    Shifted(Guess),
}

/// The rank that a syndrome space is grown for. One that is too high lets in more than the error's products.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Guess {
    /// The rank limit, or without one the highest rank whose support the intersection can isolate.
    Highest,
    /// This much above the lowest rank that could explain the syndrome, within the highest.
    AboveLowest(usize),
}

/// Where a word is in its walk along the steps.
#[derive(Clone, Copy, Debug)]
pub(super) struct Attempt {
    pub(super) step: usize,
    pub(super) heading: Heading,
}

/// How a word came to its step.
#[derive(Clone, Copy, Debug, Default)]
pub(super) enum Heading {
    #[default]
    Start,
    /// The step before failed, and a later one may do better.
    Up,
    /// The step after gave too large a candidate.
    Down,
}

/// What follows an attempt that failed.
pub(super) enum Next {
    Retry(Attempt),
    GiveUp(Failure),
}

/// A decoder's options with every default settled, and the steps that follow from them.
#[derive(Clone, Debug)]
pub(crate) struct Strategy {
    pub(super) options: DecoderBuilder,
    pub(crate) known: Option<Bases>,
    /// The backend is missing for the plain code.
    pub(super) backend: Option<Backend>,
    pub(crate) expansion: usize,
    pub(crate) steps: Vec<Step>,
    /// The rank limit that the caller gave, which steers the steps.
    pub(crate) max_rank: Option<usize>,
    /// The highest rank that is accepted: that limit, the safe rank, or `usize::MAX`.
    pub(crate) highest_rank: usize,
    pub(crate) order: Order,
    /// For the words that no step decodes: whether it decodes by locations, and then its direct solve.
    pub(crate) locates: bool,
    pub(crate) direct: Option<DirectLimits>,
    pub(super) shared: Arc<Shared>,
    /// The dimensions that make one of the caller's: e in a [binary form](Code::binary_form), else 1.
    pub(super) scale: usize,
    /// For each error rank over the caller's GF(q), the index of the cheapest step that usually finds the support.
    likely: Vec<usize>,
    /// The step at which the next word starts.
    start: usize,
}

impl Strategy {
    /// For `options` that suit their code and the CPU.
    pub(super) fn new(options: DecoderBuilder, known: Option<Bases>) -> Self {
        let DecoderBuilder { ref code, algorithm, limit, .. } = options;
        let order = Order::unchecked(options.order);
        let max_rank = limit.given();
        let for_rank = |rank| Bounds::of(code, order).default_expansion(rank);
        let is_vectorised = algorithm != Algorithm::Reference
            && !options.plain
            && (code.q() == 2 || code.binary_form().is_some());
        let mut strategy = Self {
            known,
            backend: is_vectorised.then_some(options.backend),
            expansion: options.expansion.or_else(|| max_rank.map(for_rank)).unwrap_or(2),
            steps: Vec::new(),
            max_rank,
            highest_rank: max_rank.unwrap_or(usize::MAX),
            order,
            locates: false,
            direct: None,
            shared: Arc::default(),
            scale: 1,
            likely: Vec::new(),
            start: 0,
            options,
        };
        if limit == RankLimit::Safe {
            strategy.highest_rank = strategy.safe_rank(order, 0).unwrap_or(0);
        }
        strategy.choose_steps();
        strategy.locates = LocationLimits::apply_to(&strategy);
        strategy.direct = DirectLimits::new(&strategy);
        strategy
    }

    /// The caller's code. The fast decoder may work on another form of it.
    pub(crate) fn code(&self) -> &Code {
        &self.options.code
    }

    pub(crate) fn algorithm(&self) -> Algorithm {
        self.options.algorithm
    }

    /// The name of the backend, or `reference`.
    pub(crate) fn path(&self) -> &'static str {
        self.backend.map_or("reference", Backend::name)
    }

    pub(super) fn known_locations(&self) -> usize {
        self.known.as_ref().map_or(0, |known| known.locations.vectors.len())
    }

    pub(super) fn locations(&self) -> Locations {
        let known = self.known.as_ref().map(|known| known.locations.clone());
        known.unwrap_or_else(|| Locations::new(self.code(), Vec::new()))
    }

    pub(super) fn known_directions(&self) -> &[Element] {
        self.known.as_ref().map_or(&[], |known| &known.directions)
    }

    /// The safe rank of some `words` together, beside what is known and a number of further `directions`.
    pub(super) fn safe_rank(&self, words: Order, directions: usize) -> Option<usize> {
        let directions = self.known_directions().len() + directions;
        Bounds::of(self.code(), words).safe_rank(self.known_locations(), directions)
    }

    fn choose_steps(&mut self) {
        let Self { expansion, max_rank, order, .. } = *self;
        let DecoderBuilder { ref code, algorithm, .. } = self.options;
        let m = code.m();
        let d = code.d();
        let redundancy = order.get() * code.redundancy();
        // Past r(d−1) the first phase gains nothing, and past m/r − d + 1 the field is too small.
        let useful = |rank: usize| (rank * (d - 1)).min((m / rank + 1).saturating_sub(d)).max(1);
        let bounded_degree = code.family() == Family::BoundedDegree;
        // On a BD-LRPC code the classical intersection is the first of the successive ones.
        let classical = if bounded_degree { Step::Successive(1) } else { Step::Classical };
        let mut likely = vec![0; m + 1];
        let steps = match algorithm {
            // A classical code with d = 2 is a BD-LRPC code whose α is the quotient of its support.
            Algorithm::Auto if bounded_degree || d == 2 => {
                for (rank, step) in likely.iter_mut().enumerate().skip(1) {
                    let suffices =
                        |t: &usize| t * redundancy >= (d + t - 1) * rank + SPARE_GENERATORS;
                    *step = (1..useful(rank)).find(suffices).unwrap_or(useful(rank)) - 1;
                }
                let ranks = 1..=max_rank.unwrap_or(m).min(redundancy);
                let at_least = if bounded_degree { expansion } else { expansion.max(2) };
                (1..=ranks.map(useful).fold(at_least, usize::max)).map(Step::Successive).collect()
            }
            Algorithm::Successive | Algorithm::Reference => vec![Step::Successive(expansion)],
            Algorithm::FranchLi => vec![Step::FranchLi(expansion)],
            Algorithm::ClassicalShifted => vec![classical, Step::Shifted(Guess::Highest)],
            // At d = 2 the only pairwise intersection is the candidate, whose products add nothing.
            _ if algorithm == Algorithm::Classical || d == 2 => vec![classical],
            Algorithm::Auto => vec![
                classical,
                Step::Completed,
                Step::Grown,
                Step::Shifted(Guess::Highest),
                Step::Shifted(Guess::AboveLowest(0)),
                Step::Shifted(Guess::AboveLowest(1)),
            ],
            _ => vec![Step::ClassicalIfComplete, Step::Grown],
        };
        likely.iter_mut().for_each(|step| *step = (steps.len() - 1).min(*step));
        self.start = likely[max_rank.unwrap_or(0).min(m)];
        self.steps = steps;
        self.likely = likely;
    }

    /// The same strategy for the code's binary form, whose dimensions are `scale` times as high.
    pub(super) fn scaled(self, scale: usize) -> Self {
        let max_rank = self.max_rank.map(|rank| rank.saturating_mul(scale));
        Self { max_rank, highest_rank: self.highest_rank.saturating_mul(scale), scale, ..self }
    }

    /// The highest expansion of any step.
    pub(crate) fn max_expansion(&self) -> usize {
        match self.last() {
            Step::Successive(expansion) | Step::FranchLi(expansion) => expansion,
            _ => 1,
        }
    }

    pub(super) fn last(&self) -> Step {
        self.steps[self.steps.len() - 1]
    }

    /// The dimension up to which a syndrome space of `dimension` may grow.
    ///
    /// Without a given rank limit, it is that of the lowest rank that could explain the syndrome.
    pub(super) fn growth_limit(&self, d: usize, dimension: usize) -> usize {
        d.saturating_mul(self.max_rank.unwrap_or(self.lowest_rank(d, dimension)))
    }

    /// The dimension up to which [`Step::Shifted`] may grow a syndrome space of `dimension`.
    pub(super) fn shift_limit(&self, code: &Code, guess: Guess, dimension: usize) -> usize {
        let isolated = code.m() / self.scale / (code.d() + 1) * self.scale;
        let highest = self.max_rank.unwrap_or(isolated);
        let rank = match guess {
            Guess::Highest => highest,
            Guess::AboveLowest(excess) => {
                highest.min(self.lowest_rank(code.d(), dimension) + excess * self.scale)
            }
        };
        code.d().saturating_mul(rank)
    }

    /// The lowest rank that could explain a syndrome space of `dimension`.
    fn lowest_rank(&self, d: usize, dimension: usize) -> usize {
        dimension.div_ceil(d).next_multiple_of(self.scale)
    }

    /// Passes a rank that is within the limit.
    pub(super) fn allow(&self, rank: usize) -> Result<usize, Failure> {
        if rank > self.highest_rank { Err(Failure::RankTooHigh) } else { Ok(rank) }
    }

    /// Notes the rank of a recent error: the next words are probably alike.
    pub(super) fn observe(&mut self, rank: usize) {
        self.start = self.likely[if self.scale == 1 { rank } else { rank / self.scale }];
    }

    /// The attempt that the next word starts with.
    pub(super) fn first_attempt(&self) -> Attempt {
        Attempt { step: self.start, heading: Heading::Start }
    }

    /// The attempt that starts at one of its steps.
    pub(super) fn attempt_at(&self, step: Step) -> Attempt {
        let step = self.steps.iter().position(|&it| it == step).expect("the strategy has the step");
        Attempt { step, heading: Heading::Start }
    }

    /// The attempt for a word that the cheap first try has refused at a `rank`.
    ///
    /// Unless the syndrome has many symbols to spare, most such words are incomplete at t = 1. Where the steps are nested,
    /// the walk may start after that.
    pub(super) fn attempt_after_first_try(&self, rank: usize) -> Attempt {
        let symbols = self.order.get() * self.code().redundancy() * self.scale;
        let skips_first = self.steps.get(1) == Some(&Step::Successive(2))
            && symbols < self.code().d() * rank + 3 * SPARE_GENERATORS;
        Attempt { step: self.start.max(skips_first.into()), heading: Heading::Start }
    }

    /// What to do with a word whose `attempt` ended in `failure`.
    pub(super) fn after(&self, attempt: Attempt, failure: Failure) -> Next {
        use Failure::{DegenerateSupport as TooLarge, IncompleteSupport as TooSmall};
        let Attempt { step, heading } = attempt;
        let goes_up = match self.steps[step] {
            // If the highest guess let too little in, a lower one lets in less still.
            Step::Shifted(Guess::Highest) => failure == TooLarge,
            Step::Completed | Step::Grown | Step::Shifted(_) => true,
            _ => failure == TooSmall,
        };
        match (heading, failure) {
            // No step lies between the one that is too small and the one that is too large.
            (Heading::Down, TooSmall) => Next::GiveUp(TooLarge),
            _ if goes_up && step + 1 < self.steps.len() => {
                Next::Retry(Attempt { step: step + 1, heading: Heading::Up })
            }
            (Heading::Start | Heading::Down, TooLarge) if step > 0 => {
                Next::Retry(Attempt { step: step - 1, heading: Heading::Down })
            }
            _ => Next::GiveUp(failure),
        }
    }
}
