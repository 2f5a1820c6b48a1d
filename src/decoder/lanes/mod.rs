//! The fast decoder for q = 2, with a word in each lane of a vector.
//!
//! A group of words flows through [`syndrome`], [`support`], [`decomposition`] and [`erasure`].
//! Words that need another attempt, or that sit among clean ones, wait in [`queues`] until they
//! fill a group. Those that still fail go on to [`rescue`].

mod decomposition;
mod direct;
mod erasure;
mod factors;
mod queues;
mod rank;
mod rescue;
mod space;
mod support;
mod syndrome;
#[cfg(feature = "unstable-phase-timing")]
mod timing;

use bdlrpc_kernels::{Isa, LaneSet, MAX_LANES, Task, Vector, dispatch};

use super::engine::{Batch, Engine};
use super::strategy::Strategy;
use crate::group::{Group, members};
use crate::span::{self, Span};
use crate::{Backend, Code, Error, Failure, Outcome, Result};
use decomposition::Decomposer;
use direct::DirectSolver;
use erasure::ErasureSolver;
use factors::Factors;
use queues::Queues;
use rescue::Rescuer;
use support::SupportFinder;
use syndrome::Syndromes;

pub(super) fn engine(
    code: &Code,
    strategy: Strategy,
    backend: Backend,
    rescue: bool,
) -> Result<Box<dyn Engine>> {
    struct Build<'a>(&'a Code, Strategy, bool);
    impl Task for Build<'_> {
        type Output = Box<dyn Engine>;
        fn run<I: Isa, const L: usize>(self, isa: I) -> Self::Output {
            Box::new(Pipeline::<I, L>::new(isa, self.0, self.1, self.2))
        }
    }
    dispatch(backend, code.limbs(), Build(code, strategy, rescue))
        .ok_or(Error::BackendUnavailable(backend))
}

#[derive(Clone)]
struct Pipeline<I: Isa, const L: usize> {
    code: Code,
    strategy: Strategy,
    factors: Factors<L>,
    syndromes: Syndromes<I, L>,
    support: SupportFinder<I, L>,
    decomposer: Decomposer<I, L>,
    erasure: ErasureSolver<I, L>,
    rescuer: Option<Rescuer<I, L>>,
    queues: Queues<I>,
}

impl<I: Isa, const L: usize> Pipeline<I, L> {
    fn new(isa: I, code: &Code, strategy: Strategy, rescue: bool) -> Self {
        let rescuer = || Rescuer::new(isa, code, strategy.max_expansion(), strategy.max_rank);
        Self {
            code: code.clone(),
            factors: Factors::new(code),
            syndromes: Syndromes::new(isa, code),
            support: SupportFinder::new(isa, code, &strategy),
            decomposer: Decomposer::new(isa, code),
            erasure: ErasureSolver::new(isa, code, &strategy),
            rescuer: rescue.then(rescuer).flatten(),
            queues: Queues::new(strategy.steps.len()),
            strategy,
        }
    }

    /// Loads fresh words and keeps those with an error. Returns the lanes with an oversized symbol.
    fn screen(&mut self, group: &mut Group, batch: &mut Batch<'_>) -> LaneSet {
        let screened = self.syndromes.load(&self.factors, group, batch);
        for word in group.words_in(screened.oversized) {
            batch.outcomes[word] = Outcome::Failed(Failure::SymbolTooLarge);
        }
        group.lanes &= screened.nonzero & !screened.oversized;
        screened.oversized
    }

    /// Runs the later phases on the group whose syndromes are loaded.
    fn attempt(&mut self, mut group: Group, step: usize, batch: &mut Batch<'_>) {
        let (syndrome, method) = (self.syndromes.rows(), self.strategy.steps[step]);
        let support = self.support.find((&self.factors, &self.strategy), method, syndrome);
        let found = self.decomposer.decompose(&self.factors, support, syndrome);
        let failures = [
            (found.degenerate, Failure::DegenerateSupport),
            (found.incomplete, Failure::IncompleteSupport),
        ];
        for (lanes, failure) in failures {
            for word in group.words_in(lanes) {
                if let Some(next) = self.strategy.after(step, failure, &mut batch.outcomes[word]) {
                    self.queues.push(next, word);
                }
            }
            group.lanes &= !lanes;
        }
        if let Some(lane) = members(group.lanes).next() {
            self.strategy.observe(found.dimensions.lanes()[lane] as usize);
            self.erasure.submit(group, &found, batch);
        }
    }

    fn retry(&mut self, (group, step): (Group, usize), batch: &mut Batch<'_>) {
        self.syndromes.load(&self.factors, &group, batch);
        self.attempt(group, step, batch);
    }

    /// Gathers the words that failed for want of the right support, and rescues them.
    fn rescue(&mut self, batch: &mut Batch<'_>) {
        use Failure::{DegenerateSupport, IncompleteSupport, Inconsistent};
        let Some(rescuer) = &mut self.rescuer else { return };
        let (mut words, mut count) = ([0; MAX_LANES], 0);
        for word in 0..batch.outcomes.len() {
            if let Outcome::Failed(DegenerateSupport | IncompleteSupport | Inconsistent) =
                batch.outcomes[word]
            {
                words[count] = word;
                count += 1;
            }
            if count == Vector::<I>::LANES || count > 0 && word + 1 == batch.outcomes.len() {
                let group = Group::new(std::mem::take(&mut count), |lane| words[lane]);
                self.syndromes.load(&self.factors, &group, batch);
                let tools = (&self.factors, &mut self.support.candidate);
                rescuer.rescue(tools, (&group, self.syndromes.rows()), batch);
            }
        }
    }
}

impl<I: Isa, const L: usize> Engine for Pipeline<I, L> {
    fn decode(&mut self, mut batch: Batch<'_>) -> bool {
        batch.outcomes.fill(Outcome::Clean);
        let mut oversized = 0;
        for mut group in Group::cover::<I>(batch.outcomes.len()) {
            let words = group.lanes.count_ones();
            oversized |= self.screen(&mut group, &mut batch);
            // Queueing costs a second syndrome, so it pays only when many lanes would idle.
            if 4 * group.lanes.count_ones() >= 3 * words {
                self.attempt(group, self.strategy.start, &mut batch);
            } else {
                group
                    .words_in(group.lanes)
                    .for_each(|word| self.queues.push(self.strategy.start, word));
            }
            while let Some(waiting) = self.queues.pop_full() {
                self.retry(waiting, &mut batch);
            }
        }
        while let Some(waiting) = self.queues.pop_any() {
            self.retry(waiting, &mut batch);
        }
        self.erasure.flush(&mut batch);
        self.rescue(&mut batch);
        oversized == 0
    }

    fn decode_within(&mut self, mut batch: Batch<'_>, basis: &[u64]) -> bool {
        let (basis, mut span) = (basis.as_chunks::<L>().0, Span::new(self.code.m()));
        let mut solver = DirectSolver::new(&self.code, basis.len());
        solver.choose(&self.factors.after_one, basis);
        batch.outcomes.fill(Outcome::Clean);
        let mut oversized = 0;
        for mut group in Group::cover::<I>(batch.outcomes.len()) {
            oversized |= self.screen(&mut group, &mut batch);
            let syndrome = self.syndromes.rows();
            for lane in members(group.lanes) {
                let solved = solver.solve(span::lane(syndrome, lane));
                let rank = solved.and_then(|()| {
                    self.strategy.allow(span.of(solver.error.iter().copied()).len())
                });
                let (word, error) = (group.words[lane], solver.error.as_flattened());
                batch.outcomes[word] = rank.map_or_else(Outcome::Failed, |rank| {
                    span::add(&mut batch.words[word * error.len()..], error);
                    Outcome::solved(rank, basis.len(), false)
                });
            }
        }
        oversized == 0
    }

    fn count_exact_supports(&mut self, batch: Batch<'_>, rank: usize) -> usize {
        let (mut exact, mut span) = (0, Span::<L>::new(self.code.m()));
        for group in Group::cover::<I>(batch.outcomes.len()) {
            self.syndromes.load(&self.factors, &group, &batch);
            let tools = (&self.factors, &self.strategy);
            let support =
                self.support.find(tools, self.strategy.last(), self.syndromes.rows()).basis;
            for lane in members(group.lanes) {
                let candidate = span::lane(support, lane).filter(|element| *element != [0; L]);
                let error =
                    batch.words.as_chunks::<L>().0[group.words[lane] * self.code.n()..].iter();
                let together = candidate.clone().chain(error.take(self.code.n()).copied());
                exact += usize::from(candidate.count() == rank && span.of(together).len() == rank);
            }
        }
        exact
    }

    #[cfg(feature = "unstable-phase-timing")]
    fn time_phases(&mut self, batch: Batch<'_>) -> Vec<(&'static str, std::time::Duration)> {
        self.time(batch).to_vec()
    }

    fn fork(&self) -> Box<dyn Engine> {
        Box::new(self.clone())
    }
}
