//! Phases one and two: from a syndrome to a candidate for the error's support.

use bdlrpc_kernels::{Isa, Multiplier, Row, Vector, row, vectorized};

use super::factors::{self, Factors};
use super::space::Space;
use crate::Code;
use crate::decoder::strategy::{Step, Strategy};

#[derive(Clone)]
pub(super) struct SupportFinder<I: Isa, const L: usize> {
    isa: I,
    d: usize,
    pub(super) candidate: Space<I, L>,
    /// S, for the classical decoders.
    syndrome_space: Space<I, L>,
    growth: Option<Growth<I, L>>,
}

/// A candidate support in each lane.
pub(super) struct Candidate<'a, I: Isa, const L: usize> {
    /// Its basis. A lane of lower dimension has zeros among the rows.
    pub(super) basis: &'a mut [Row<I, L>],
    pub(super) origin: Option<Origin<I>>,
}

/// The space that a candidate was cut from, which holds the candidate's products with `width` factors.
///
/// If the candidate's dimension times `width` exceeds the space's, its products with the code's
/// support are dependent. If they are independent, they span the syndrome exactly when the two
/// are equal. `docs/decoding.md` has the proof.
pub(super) struct Origin<I: Isa> {
    pub(super) dimensions: Vector<I>,
    pub(super) width: usize,
}

/// What [`Step::Grown`] needs.
#[derive(Clone)]
struct Growth<I: Isa, const L: usize> {
    /// The inverses of g_1 onwards.
    inverses: Vec<Multiplier<L>>,
    products: Vec<Row<I, L>>,
    gain: Space<I, L>,
}

impl<I: Isa, const L: usize> SupportFinder<I, L> {
    pub(super) fn new(isa: I, code: &Code, strategy: &Strategy) -> Self {
        let (m, d) = (code.m(), code.d());
        let growth = (strategy.last() == Step::Grown).then(|| Growth {
            inverses: factors::after_one(code).iter().map(|g| factors::divider(code, g)).collect(),
            products: vec![row::zero(isa); d * m],
            gain: Space::new(isa, code, 1, d * m),
        });
        let spare = if growth.is_some() { 2 * m } else { 0 };
        let candidate = Space::new(isa, code, strategy.max_expansion(), spare);
        Self { isa, d, candidate, syndrome_space: Space::new(isa, code, 1, spare), growth }
    }

    pub(super) fn find(
        &mut self,
        (factors, strategy): (&Factors<L>, &Strategy),
        step: Step,
        syndrome: &[Row<I, L>],
    ) -> Candidate<'_, I, L> {
        // Division keeps the low bits of triangular rows clear, which lets reductions skip pivots.
        // So the steps run on α^−1. They then find α^(d−1) times the candidate, and scale it back.
        let (inverse, d) = (&factors.inverse, self.d);
        let origin = match step {
            Step::Successive(t) => {
                self.candidate.expand(inverse, syndrome, t);
                let dimensions = self.candidate.dimensions();
                self.candidate.intersect_successively(inverse, t, d + t - 2);
                self.candidate.scale(inverse, d - 1);
                Some(Origin { dimensions, width: d + t - 1 })
            }
            Step::FranchLi(t) => {
                self.candidate.expand(inverse, syndrome, t);
                self.candidate.intersect(inverse, d + t - 2, 0);
                self.candidate.scale(inverse, d - 1);
                None
            }
            Step::Classical | Step::ClassicalIfComplete | Step::Grown => {
                self.syndrome_space.span(syndrome);
                if step == Step::Grown {
                    self.grow(factors, strategy);
                }
                self.candidate.assign(self.syndrome_space.rows());
                if step == Step::ClassicalIfComplete {
                    let room = self.room(strategy);
                    let deficient = vectorized!(self.isa, room.nonzero().to_set());
                    row::clear_lanes(self.isa, self.candidate.rows_mut(), deficient);
                }
                for factor in &factors.after_one {
                    self.candidate.restrict(factor, &self.syndrome_space);
                }
                let origin = || Origin { dimensions: self.syndrome_space.dimensions(), width: d };
                (step != Step::Grown).then(origin)
            }
        };
        Candidate { basis: self.candidate.rows_mut(), origin }
    }

    /// Adds F·(g_i^−1·S ∩ g_j^−1·S) to S wherever that fits its limit, until no pair adds anything.
    fn grow(&mut self, factors: &Factors<L>, strategy: &Strategy) {
        let mut room = self.room(strategy);
        let mut before = None;
        while before.replace(room).is_none_or(|before| before.lanes() != room.lanes()) {
            for (i, j) in (0..self.d).flat_map(|j| (0..j).map(move |i| (i, j))) {
                if room.lanes().iter().all(|&room| room == 0) {
                    return;
                }
                self.add_pair(factors, (i, j), &mut room);
            }
        }
    }

    fn add_pair(&mut self, factors: &Factors<L>, (i, j): (usize, usize), room: &mut Vector<I>) {
        let Self { isa, d, ref mut candidate, ref mut syndrome_space, .. } = *self;
        let Some(Growth { inverses, products, gain }) = &mut self.growth else { return };
        candidate.assign(syndrome_space.rows());
        if i > 0 {
            inverses[i - 1].apply(isa, 1, syndrome_space.rows(), candidate.rows_mut());
        }
        candidate.restrict(&factors.after_one[j - 1], syndrome_space);
        if candidate.rows().is_empty() {
            return;
        }
        let products = &mut products[..d * candidate.rows().len()];
        factors.spread(isa, candidate.rows(), products);
        syndrome_space.reduce(products);
        gain.span(products);

        let (gains, mut too_large) = (gain.dimensions(), 0);
        for (lane, (room, &gain)) in room.lanes_mut().iter_mut().zip(gains.lanes()).enumerate() {
            match room.checked_sub(gain) {
                Some(left) => *room = left,
                None => too_large |= 1 << lane,
            }
        }
        row::clear_lanes(isa, gain.rows_mut(), too_large);
        syndrome_space.extend(gain.rows());
    }

    /// The dimensions that S may still gain, in each lane.
    fn room(&self, strategy: &Strategy) -> Vector<I> {
        let mut room = self.syndrome_space.dimensions();
        for lane in room.lanes_mut() {
            let dimension = *lane as usize;
            *lane = strategy.growth_limit(self.d, dimension).saturating_sub(dimension) as u64;
        }
        room
    }
}
