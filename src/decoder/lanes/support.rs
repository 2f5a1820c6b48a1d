//! Phases one and two: from a syndrome to a candidate for the error's support.

use bdlrpc_kernels::{Isa, Multiplier, Row, Vector, row, vectorized};

use super::factors::{self, Factors};
use super::space::Space;
use crate::Code;
use crate::decoder::strategy::{Step, Strategy};

#[derive(Clone)]
pub(super) struct SupportFinder<I: Isa, const L: usize> {
    isa: I,
    m: usize,
    d: usize,
    pub(super) candidate: Space<I, L>,
    /// S, for the classical decoders.
    syndrome_space: Space<I, L>,
    growth: Option<Growth<I, L>>,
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
        Self { isa, m, d, candidate, syndrome_space: Space::new(isa, code, 1, spare), growth }
    }

    /// The candidate's basis in each lane, followed by zeros.
    pub(super) fn find(
        &mut self,
        (factors, strategy): (&Factors<L>, &Strategy),
        step: Step,
        syndrome: &[Row<I, L>],
    ) -> &mut [Row<I, L>] {
        let (alpha, d) = (factors.alpha(), self.d);
        match step {
            Step::Successive(t) => {
                self.candidate.expand(alpha, syndrome, t);
                self.candidate.intersect_successively(alpha, t, d + t - 2);
            }
            Step::FranchLi(t) => {
                self.candidate.expand(alpha, syndrome, t);
                self.candidate.intersect(alpha, d + t - 2, 0);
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
            }
        }
        self.candidate.rows_mut()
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
        let Self { isa, m, d, ref mut candidate, ref mut syndrome_space, .. } = *self;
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

        let (gains, mut too_large) = (row::count_nonzero_below(isa, gain.rows(), m), 0);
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
        let mut room = row::count_nonzero_below(self.isa, self.syndrome_space.rows(), self.m);
        for lane in room.lanes_mut() {
            let dimension = *lane as usize;
            *lane = strategy.growth_limit(self.d, dimension).saturating_sub(dimension) as u64;
        }
        room
    }
}
