//! The first two phases of the paper's Algorithm 1: from a syndrome to a candidate for the error's support.
//!
//! The first expands the span S of the syndrome to F = V_t·S. The second intersects F with its own
//! quotients by α, down to F_1. By Theorem 2.5, F_1 is the support if F holds all its products with
//! V_(d+t−1), and those with V_(d+t) are independent. The rival decoders replace these two phases.

mod growth;
mod shifts;

use bdlrpc_kernels::arch::Isa;
use bdlrpc_kernels::lanes::{Eliminator, Layout, Row, Vector, row};
use bdlrpc_kernels::vectorized;

use super::factors::Factors;
use super::space::{self, Space};
use crate::Code;
use crate::decoder::strategy::{Guess, Step, Strategy};
use growth::Growth;
use shifts::Shifts;

#[derive(Clone)]
pub(super) struct SupportFinder<S: Layout, const L: usize> {
    layout: S,
    d: usize,
    candidate: Space<S, L>,
    /// S, for the classical decoders.
    syndrome_space: Space<S, L>,
    /// The dimensions of the last candidate's [`Origin`].
    origin: Vector<S>,
    growth: Option<Growth<S, L>>,
    shifts: Option<Shifts<S, L>>,
}

/// What becomes of a candidate with more products than can be independent.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum OnOversized {
    /// It need not be finished, and becomes zero so that it does not slow the other words.
    Drop,
    Keep,
}

/// A candidate support in each lane.
pub(super) struct Candidate<'a, S: Layout, const L: usize> {
    /// Its basis. A lane of lower dimension has zeros among the rows.
    pub(super) basis: &'a mut [Row<S, L>],
    pub(super) origin: Option<Origin<'a, S>>,
}

/// The space that a candidate was cut from, which holds the candidate's products with `width` factors.
///
/// If the candidate's dimension times `width` exceeds the space's, its products with the code's
/// support are dependent. If they are independent, they span the syndrome exactly when the two
/// are equal. `docs/proofs.md` has the proof.
#[derive(Clone, Copy)]
pub(super) struct Origin<'a, S: Layout> {
    pub(super) dimensions: &'a Vector<S>,
    pub(super) width: usize,
}

impl<S: Layout, const L: usize> SupportFinder<S, L> {
    pub(super) fn new(layout: S, code: &Code, strategy: &Strategy) -> Self {
        let growth =
            strategy.steps.contains(&Step::Grown).then(|| Growth::new(layout, code, strategy));
        let shifts = strategy.steps.contains(&Step::Shifted(Guess::Highest));
        let shifts = shifts.then(|| Shifts::new(layout, code, strategy));
        let spare = match strategy.order.is_interleaved() {
            true => space::capacity_for_bundles(code, strategy.max_expansion()),
            false if growth.is_some() || shifts.is_some() => 2 * code.m(),
            false => 0,
        };
        let candidate = Space::new(layout, code, strategy.max_expansion(), spare);
        let syndrome_space = Space::new(layout, code, 1, spare);
        let origin = Vector::zero(layout);
        Self { layout, d: code.d(), candidate, syndrome_space, origin, growth, shifts }
    }

    /// Whether the first intersection shows that no lane's candidate can have independent products.
    ///
    /// No later one removes more dimensions. So noise, which leaves F too large, stops here. The
    /// `length` of F's basis gives a quick hint before the lanes are counted.
    fn must_be_oversized(&self, length: usize, width: usize) -> bool {
        let is_too_large =
            |before: usize, after: usize| before == 0 || before > width * (before - after);
        is_too_large(length, self.candidate.rows().len()) && {
            let after = self.candidate.dimensions();
            (0..S::LANES).all(|lane| is_too_large(self.origin.count(lane), after.count(lane)))
        }
    }

    pub(super) fn find(
        &mut self,
        factors: &Factors<L>,
        step: Step,
        oversized: OnOversized,
        syndrome: &[Row<S, L>],
    ) -> Candidate<'_, S, L> {
        // Where pivots are the lowest bits, a quotient by α still lacks most of them, and reductions skip
        // those. So the steps run on α^−1 there. They find α^(d−1) times the candidate, and scale it back.
        let divides = !Eliminator::<S, L>::TAKES_LEADING_BITS;
        let shift = if divides { &factors.inverse } else { factors.alpha() };
        let d = self.d;
        let width = match step {
            Step::Successive(t) => {
                self.candidate.expand(shift, syndrome, t);
                self.origin = self.candidate.dimensions();
                let length = self.candidate.rows().len();
                self.candidate.intersect_successively(shift, t, 0..1);
                if oversized == OnOversized::Keep || !self.must_be_oversized(length, d + t - 1) {
                    self.candidate.intersect_successively(shift, t, 1..d + t - 2);
                }
                Some(d + t - 1)
            }
            Step::FranchLi(t) => {
                self.candidate.expand(shift, syndrome, t);
                self.candidate.intersect(shift, d + t - 2, 0..0);
                None
            }
            _ => {
                let space = &mut self.syndrome_space;
                space.span(syndrome);
                match (step, &mut self.growth, &mut self.shifts) {
                    (Step::Completed, Some(growth), _) => growth.complete(factors, space),
                    (Step::Grown, Some(growth), _) => growth.grow(factors, space),
                    (Step::Shifted(guess), _, Some(shifts)) => shifts.grow(factors, guess, space),
                    _ => {}
                }
                self.candidate.assign(self.syndrome_space.rows());
                if let (Step::ClassicalIfComplete, Some(growth)) = (step, &self.growth) {
                    let room = growth.room(&self.syndrome_space);
                    let deficient = vectorized!(self.layout.isa(), room.nonzero().to_set());
                    row::clear_lanes(self.layout, self.candidate.rows_mut(), deficient);
                }
                for factor in &factors.after_one {
                    self.candidate.restrict(factor, &self.syndrome_space);
                }
                self.origin = self.syndrome_space.dimensions();
                matches!(step, Step::Classical | Step::ClassicalIfComplete).then_some(d)
            }
        };
        if divides && matches!(step, Step::Successive(_) | Step::FranchLi(_)) {
            self.candidate.scale(shift, d - 1);
        }
        let origin = width.map(|width| Origin { dimensions: &self.origin, width });
        Candidate { basis: self.candidate.rows_mut(), origin }
    }
}
