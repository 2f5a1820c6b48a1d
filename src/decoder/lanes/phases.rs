//! One group of words through the phases.

use bdlrpc_kernels::{Backend, Isa, LaneSet, Screened, Vector};

use super::basis::BackToCaller;
use super::bundles::{Bundles, Loaded};
use super::clock::{Clock, Phase};
use super::decomposition::Decomposer;
use super::erasure::ErasureSolver;
use super::factors::Factors;
use super::group::{Group, copy_basis, copy_lane};
use super::ledger::{Ledger, Source};
use super::rescue::{ClassicalRescuer, Rescuer};
use super::support::SupportFinder;
use crate::algebra::Symbol;
use crate::algebra::bits::members;
use crate::batch::Order;
use crate::decoder::strategy::{Step, Strategy};
use crate::{Code, Family};

/// What one attempt made of a group. The words in the other lanes have gone to the erasure solve.
pub(super) struct Tried {
    /// The lanes whose candidate has dependent products.
    pub(super) degenerate: LaneSet,
    /// Of the other lanes, those whose candidate is too small.
    pub(super) incomplete: LaneSet,
    /// The dimension of one candidate that was neither, if any was.
    pub(super) sample_dimension: Option<usize>,
}

/// The phases on some backend, for symbols of `L` limbs.
///
/// A call for each group costs nothing that can be measured, and its caller is compiled only once
/// for all backends. The methods from [`Self::members`] to [`Self::candidates`] work on the group
/// that was loaded last.
pub(super) trait Phases<const L: usize>: Send + Sync {
    fn backend(&self) -> Backend;

    /// The words in a full group.
    fn lanes(&self) -> usize;

    /// Computes the syndromes of a group.
    fn load(&mut self, group: &Group, source: Source<'_>) -> Screened;

    /// What loading found in each member of the group's bundles.
    fn members(&self) -> &[Screened];

    /// Takes one step of the strategy. Its successes are entered now, later, or by [`Self::flush`].
    fn attempt(
        &mut self,
        group: &Group,
        step: Step,
        ledger: &mut Ledger,
        clock: &mut Clock,
    ) -> Tried;

    /// Finishes the words that still wait for the erasure solve.
    fn flush(&mut self, ledger: &mut Ledger<'_>);

    /// Corrects what the rescue can.
    fn rescue(&mut self, group: &Group, ledger: &mut Ledger<'_>);

    /// Shows `visit` each lane of `lanes` with its syndrome.
    fn syndromes(&mut self, lanes: LaneSet, visit: &mut dyn FnMut(usize, &[Symbol<L>]));

    /// Shows `visit` each lane of `lanes` with the basis of its candidate support at `step`.
    fn candidates(
        &mut self,
        lanes: LaneSet,
        step: Step,
        visit: &mut dyn FnMut(usize, &[Symbol<L>]),
    );

    /// The same phases, with scratch space of their own.
    fn fork(&self) -> Box<dyn Phases<L>>;

    /// The phases of another code, on the same backend.
    fn for_code(&self, code: &Code, strategy: &Strategy) -> Box<dyn Phases<L>>;
}

#[derive(Clone)]
pub(super) struct VectorPhases<I: Isa, const L: usize> {
    isa: I,
    factors: Factors<L>,
    order: Order,
    bundles: Bundles<I, L>,
    support: SupportFinder<I, L>,
    decomposer: Decomposer<I, L>,
    erasure: ErasureSolver<I, L>,
    rescuer: Option<Rescuer<I, L>>,
    classical_rescuer: Option<ClassicalRescuer<L>>,
    /// Room for one lane's syndrome or basis.
    one_lane: Vec<Symbol<L>>,
    back: BackToCaller<L>,
}

impl<I: Isa, const L: usize> VectorPhases<I, L> {
    pub(super) fn new(isa: I, code: &Code, strategy: &Strategy) -> Self {
        let factors = Factors::new(code.working_form());
        Self {
            isa,
            bundles: Bundles::new(isa, code, &factors, strategy.order),
            factors,
            order: strategy.order,
            support: SupportFinder::new(isa, code.working_form(), strategy),
            decomposer: Decomposer::new(isa, code, strategy.order),
            erasure: ErasureSolver::new(isa, code, strategy),
            rescuer: Rescuer::new(isa, code, strategy),
            classical_rescuer: strategy
                .rescue
                .filter(|_| code.family() == Family::Classical)
                .map(|limits| ClassicalRescuer::new(code, limits)),
            one_lane: vec![[0; L]; code.m().max(code.redundancy())],
            back: BackToCaller::new(code),
        }
    }
}

impl<I: Isa, const L: usize> Phases<L> for VectorPhases<I, L> {
    fn backend(&self) -> Backend {
        I::BACKEND
    }

    fn lanes(&self) -> usize {
        Vector::<I>::LANES
    }

    fn load(&mut self, group: &Group, source: Source<'_>) -> Screened {
        self.bundles.load(&self.factors, group, source)
    }

    fn members(&self) -> &[Screened] {
        self.bundles.members()
    }

    fn attempt(
        &mut self,
        group: &Group,
        step: Step,
        ledger: &mut Ledger,
        clock: &mut Clock,
    ) -> Tried {
        let Loaded { rows: syndrome, members } = self.bundles.loaded();
        clock.lap(Phase::Syndrome);
        let candidate = self.support.find(&self.factors, step, syndrome);
        clock.lap(Phase::Support);
        let found = self.decomposer.decompose(&self.factors, candidate, syndrome);
        clock.lap(Phase::Decomposition);

        let degenerate = group.lanes & found.degenerate;
        let incomplete = group.lanes & found.incomplete & !degenerate;
        let lanes = group.lanes & !(degenerate | incomplete);
        let mut sample_dimension = None;
        if lanes != 0 {
            sample_dimension =
                Some(found.dimensions.lanes()[lanes.trailing_zeros() as usize] as usize);
        }
        for (member, screened) in members.iter().enumerate() {
            let lanes = lanes & screened.nonzero;
            if lanes != 0 {
                let words = group.member(self.order, member);
                self.erasure.submit(&words, lanes, &found, member, ledger);
            }
        }
        clock.lap(Phase::Erasure);
        Tried { degenerate, incomplete, sample_dimension }
    }

    fn flush(&mut self, ledger: &mut Ledger<'_>) {
        self.erasure.flush(ledger);
    }

    fn rescue(&mut self, group: &Group, ledger: &mut Ledger<'_>) {
        if let Some(rescuer) = &mut self.rescuer {
            rescuer.rescue(self.factors.alpha(), group, self.bundles.loaded().rows, ledger);
        }
        if let Some(rescuer) = &mut self.classical_rescuer {
            let syndromes = self.bundles.loaded().rows;
            let candidate = self.support.find(&self.factors, Step::Classical, syndromes);
            rescuer.rescue(&self.factors.after_one, group, candidate.basis, syndromes, ledger);
        }
    }

    fn syndromes(&mut self, lanes: LaneSet, visit: &mut dyn FnMut(usize, &[Symbol<L>])) {
        let rows = self.bundles.loaded().rows;
        for lane in members(lanes) {
            visit(lane, self.back.apply_singly(copy_lane(rows, lane, &mut self.one_lane)));
        }
    }

    fn candidates(
        &mut self,
        lanes: LaneSet,
        step: Step,
        visit: &mut dyn FnMut(usize, &[Symbol<L>]),
    ) {
        let candidate = self.support.find(&self.factors, step, self.bundles.loaded().rows);
        for lane in members(lanes) {
            visit(
                lane,
                self.back.apply_singly(copy_basis(candidate.basis, lane, &mut self.one_lane)),
            );
        }
    }

    fn fork(&self) -> Box<dyn Phases<L>> {
        Box::new(self.clone())
    }

    fn for_code(&self, code: &Code, strategy: &Strategy) -> Box<dyn Phases<L>> {
        Box::new(Self::new(self.isa, code, strategy))
    }
}
