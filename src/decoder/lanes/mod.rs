//! The fast decoder for q = 2, with a word in each lane of a vector.
//!
//! A group of words flows through [`syndrome`], [`support`], [`decomposition`] and [`erasure`].
//! Words that need another attempt, or that sit among clean ones, wait in [`queues`] until they
//! fill a group.

mod decomposition;
mod erasure;
mod factors;
mod queues;
mod support;
mod syndrome;
#[cfg(feature = "unstable-phase-timing")]
mod timing;

use bdlrpc_kernels::{Isa, LaneSet, Task, dispatch};

use super::engine::{Batch, Engine};
use super::strategy::Strategy;
use crate::group::Group;
use crate::{Backend, Code, Error, Failure, Outcome, Result};
use decomposition::Decomposer;
use erasure::ErasureSolver;
use factors::Factors;
use queues::Queues;
use support::SupportFinder;
use syndrome::Syndromes;

pub(super) fn engine(code: &Code, strategy: Strategy, backend: Backend) -> Result<Box<dyn Engine>> {
    struct Build<'a>(&'a Code, Strategy);
    impl Task for Build<'_> {
        type Output = Box<dyn Engine>;
        fn run<I: Isa, const L: usize>(self, isa: I) -> Self::Output {
            Box::new(Pipeline::<I, L>::new(isa, self.0, self.1))
        }
    }
    dispatch(backend, code.limbs(), Build(code, strategy)).ok_or(Error::BackendUnavailable(backend))
}

#[derive(Clone)]
struct Pipeline<I: Isa, const L: usize> {
    strategy: Strategy,
    factors: Factors<L>,
    syndromes: Syndromes<I, L>,
    support: SupportFinder<I, L>,
    decomposer: Decomposer<I, L>,
    erasure: ErasureSolver<I, L>,
    queues: Queues<I>,
}

impl<I: Isa, const L: usize> Pipeline<I, L> {
    fn new(isa: I, code: &Code, strategy: Strategy) -> Self {
        Self {
            factors: Factors::new(code),
            syndromes: Syndromes::new(isa, code),
            support: SupportFinder::new(isa, code, *strategy.expansions.end()),
            decomposer: Decomposer::new(isa, code),
            erasure: ErasureSolver::new(isa, code, strategy.max_rank),
            queues: Queues::new(strategy.expansions.clone()),
            strategy,
        }
    }

    /// Looks at fresh words. Returns the lanes with a symbol that is too large.
    fn admit(&mut self, mut group: Group, batch: &mut Batch<'_>) -> LaneSet {
        let loaded = self.syndromes.load(&self.factors, &group, batch);
        for word in group.words_in(loaded.oversized) {
            batch.outcomes[word] = Outcome::Failed(Failure::SymbolTooLarge);
        }
        let words = group.lanes.count_ones();
        group.lanes &= loaded.nonzero & !loaded.oversized;
        // Queueing costs a second syndrome, so it pays only when many lanes would idle.
        if 4 * group.lanes.count_ones() >= 3 * words {
            self.attempt(group, self.strategy.start, batch);
        } else {
            for word in group.words_in(group.lanes) {
                self.queues.push(self.strategy.start, word);
            }
        }
        loaded.oversized
    }

    /// Runs the later phases on the group whose syndromes are loaded.
    fn attempt(&mut self, mut group: Group, expansion: usize, batch: &mut Batch<'_>) {
        let syndrome = self.syndromes.rows();
        let support = self.support.successive(&self.factors, syndrome, expansion);
        let found = self.decomposer.decompose(&self.factors, support, syndrome);
        let failures = [
            (found.degenerate, Failure::DegenerateSupport),
            (found.incomplete, Failure::IncompleteSupport),
        ];
        for (lanes, failure) in failures {
            for word in group.words_in(lanes) {
                if let Some(next) =
                    self.strategy.after(expansion, failure, &mut batch.outcomes[word])
                {
                    self.queues.push(next, word);
                }
            }
            group.lanes &= !lanes;
        }
        if group.lanes != 0 {
            self.strategy
                .observe(found.dimensions.lanes()[group.lanes.trailing_zeros() as usize] as usize);
            self.erasure.submit(group, &found, batch);
        }
    }

    fn retry(&mut self, (group, expansion): (Group, usize), batch: &mut Batch<'_>) {
        self.syndromes.load(&self.factors, &group, batch);
        self.attempt(group, expansion, batch);
    }
}

impl<I: Isa, const L: usize> Engine for Pipeline<I, L> {
    fn decode(&mut self, mut batch: Batch<'_>) -> bool {
        batch.outcomes.fill(Outcome::Clean);
        let mut malformed = 0;
        for group in Group::cover::<I>(batch.outcomes.len()) {
            malformed |= self.admit(group, &mut batch);
            while let Some(waiting) = self.queues.pop_full() {
                self.retry(waiting, &mut batch);
            }
        }
        while let Some(waiting) = self.queues.pop_any() {
            self.retry(waiting, &mut batch);
        }
        self.erasure.flush(&mut batch);
        malformed == 0
    }

    #[cfg(feature = "unstable-phase-timing")]
    fn time_phases(&mut self, batch: Batch<'_>) -> Vec<(&'static str, std::time::Duration)> {
        self.time(batch).to_vec()
    }

    fn fork(&self) -> Box<dyn Engine> {
        Box::new(self.clone())
    }
}
