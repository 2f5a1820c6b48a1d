//! Phases one and two: from a syndrome to a candidate for the error's support.

mod growth;
mod shifts;

use bdlrpc_kernels::{Isa, Row, Vector, row, vectorized};

use super::factors::Factors;
use super::space::{self, Space};
use crate::Code;
use crate::decoder::strategy::{Step, Strategy};
use growth::Growth;
use shifts::Shifts;

#[derive(Clone)]
pub(super) struct SupportFinder<I: Isa, const L: usize> {
    isa: I,
    d: usize,
    candidate: Space<I, L>,
    /// S, for the classical decoders.
    syndrome_space: Space<I, L>,
    /// The dimensions of the last candidate's [`Origin`].
    origin: Vector<I>,
    growth: Option<Growth<I, L>>,
    shifts: Option<Shifts<I, L>>,
}

/// A candidate support in each lane.
pub(super) struct Candidate<'a, I: Isa, const L: usize> {
    /// Its basis. A lane of lower dimension has zeros among the rows.
    pub(super) basis: &'a mut [Row<I, L>],
    pub(super) origin: Option<Origin<'a, I>>,
}

/// The space that a candidate was cut from, which holds the candidate's products with `width` factors.
///
/// If the candidate's dimension times `width` exceeds the space's, its products with the code's
/// support are dependent. If they are independent, they span the syndrome exactly when the two
/// are equal. `docs/decoding.md` has the proof.
#[derive(Clone, Copy)]
pub(super) struct Origin<'a, I: Isa> {
    pub(super) dimensions: &'a Vector<I>,
    pub(super) width: usize,
}

impl<I: Isa, const L: usize> SupportFinder<I, L> {
    pub(super) fn new(isa: I, code: &Code, strategy: &Strategy) -> Self {
        let growth =
            strategy.steps.contains(&Step::Grown).then(|| Growth::new(isa, code, strategy));
        let shifts =
            strategy.steps.contains(&Step::Shifted).then(|| Shifts::new(isa, code, strategy));
        let spare = match strategy.order.is_interleaved() {
            true => space::capacity_for_bundles(code, strategy.max_expansion()),
            false if growth.is_some() || shifts.is_some() => 2 * code.m(),
            false => 0,
        };
        let candidate = Space::new(isa, code, strategy.max_expansion(), spare);
        let syndrome_space = Space::new(isa, code, 1, spare);
        Self {
            isa,
            d: code.d(),
            candidate,
            syndrome_space,
            origin: Vector::zero(isa),
            growth,
            shifts,
        }
    }

    pub(super) fn find(
        &mut self,
        factors: &Factors<L>,
        step: Step,
        syndrome: &[Row<I, L>],
    ) -> Candidate<'_, I, L> {
        // Reductions skip the pivots that a shifted row still lacks. Where those are the low bits, the
        // steps run on α^−1. They then find α^(d−1) times the candidate, and scale it back.
        let divides = self.candidate.clears_low_bits();
        let shift = if divides { &factors.inverse } else { factors.alpha() };
        let d = self.d;
        let width = match step {
            Step::Successive(t) => {
                self.candidate.expand(shift, syndrome, t);
                self.origin = self.candidate.dimensions();
                self.candidate.intersect_successively(shift, t, d + t - 2);
                Some(d + t - 1)
            }
            Step::FranchLi(t) => {
                self.candidate.expand(shift, syndrome, t);
                self.candidate.intersect(shift, d + t - 2, 0);
                None
            }
            Step::Classical | Step::ClassicalIfComplete | Step::Grown | Step::Shifted => {
                self.syndrome_space.span(syndrome);
                if let (Step::Grown, Some(growth)) = (step, &mut self.growth) {
                    growth.grow(factors, &mut self.syndrome_space);
                }
                if let (Step::Shifted, Some(shifts)) = (step, &mut self.shifts) {
                    shifts.grow(factors, &mut self.syndrome_space);
                }
                self.candidate.assign(self.syndrome_space.rows());
                if let (Step::ClassicalIfComplete, Some(growth)) = (step, &self.growth) {
                    let room = growth.room(&self.syndrome_space);
                    let deficient = vectorized!(self.isa, room.nonzero().to_set());
                    row::clear_lanes(self.isa, self.candidate.rows_mut(), deficient);
                }
                for factor in &factors.after_one {
                    self.candidate.restrict(factor, &self.syndrome_space);
                }
                self.origin = self.syndrome_space.dimensions();
                (!matches!(step, Step::Grown | Step::Shifted)).then_some(d)
            }
        };
        if divides && matches!(step, Step::Successive(_) | Step::FranchLi(_)) {
            self.candidate.scale(shift, d - 1);
        }
        let origin = width.map(|width| Origin { dimensions: &self.origin, width });
        Candidate { basis: self.candidate.rows_mut(), origin }
    }
}
