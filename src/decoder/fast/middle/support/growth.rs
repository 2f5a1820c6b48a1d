//! Two ways to fill a deficient syndrome space from products with the code's support.
//!
//! The syndrome space S should be F·E, the product of the code's support and the error's. Where it
//! falls short, g_i^−1·S ∩ g_j^−1·S still holds part of E, whose products with F belong in S. That is
//! the *growth* of Aragon et al., and it needs a limit, because the intersection may hold more.
//!
//! *Completion* needs no limit, but a larger field. F·S has d times as many generators as S, and lies
//! in F·F·E, which has only (d+1)/2 times as many dimensions as F·E. So it is nearly always all of that
//! space, and then F·E is the set of y whose products with F lie in it. At d = 2 this is the paper's
//! expansion with t = 2, followed by its first intersection.

use bdlrpc_kernels::lanes::{Layout, Multiplier, Row, Vector, row};

use crate::Code;
use crate::decoder::fast::middle::factors::{self, Factors};
use crate::decoder::fast::middle::space::Space;
use crate::decoder::strategy::Strategy;

#[derive(Clone)]
pub(super) struct Growth<S: Layout, const L: usize> {
    layout: S,
    d: usize,
    /// For each dimension of S, the dimensions that it may gain.
    rooms: Vec<usize>,
    /// The inverses of g_1 onwards.
    inverses: Vec<Multiplier<L>>,
    /// The intersection for one pair, its products with F, and what those add to S.
    pair: Space<S, L>,
    products: Vec<Row<S, L>>,
    gain: Space<S, L>,
}

impl<S: Layout, const L: usize> Growth<S, L> {
    pub(super) fn new(layout: S, code: &Code, strategy: &Strategy) -> Self {
        let most_products = code.d() * code.m();
        Self {
            layout,
            d: code.d(),
            rooms: rooms(code, strategy),
            inverses: factors::inverses(code),
            pair: Space::new(layout, code, 1, 2 * code.m()),
            products: vec![row::zero(layout); most_products],
            gain: Space::new(layout, code, 1, most_products),
        }
    }

    /// The dimensions that `space` may still gain, in each lane.
    pub(super) fn room(&self, space: &Space<S, L>) -> Vector<S> {
        let mut room = space.dimensions();
        for lane in 0..S::LANES {
            room.set_count(lane, self.rooms[room.count(lane)]);
        }
        room
    }

    /// Replaces S by the y for which F·y lies in F·S.
    pub(super) fn complete(&mut self, factors: &Factors<L>, space: &mut Space<S, L>) {
        if space.rows().is_empty() {
            return;
        }
        let Self { pair: completed, gain: expanded, .. } = self;
        let products = &mut self.products[..self.d * space.rows().len()];
        factors.spread(self.layout, space.rows(), products);
        expanded.span(products);
        completed.assign(expanded.rows());
        factors.after_one.iter().for_each(|factor| completed.restrict(factor, expanded));
        space.span(completed.rows());
    }

    /// Adds F·(g_i^−1·S ∩ g_j^−1·S) to S wherever that fits its limit, until no pair adds anything.
    pub(super) fn grow(&mut self, factors: &Factors<L>, space: &mut Space<S, L>) {
        let mut room = self.room(space);
        loop {
            let before = room;
            for j in 1..self.d {
                for i in 0..j {
                    if (0..S::LANES).all(|lane| room.count(lane) == 0) {
                        return;
                    }
                    self.add_pair(factors, i, j, space, &mut room);
                }
            }
            if room.lanes() == before.lanes() {
                return;
            }
        }
    }

    fn add_pair(
        &mut self,
        factors: &Factors<L>,
        i: usize,
        j: usize,
        space: &mut Space<S, L>,
        room: &mut Vector<S>,
    ) {
        let Self { layout, d, ref mut pair, ref mut gain, .. } = *self;
        pair.assign(space.rows());
        if i > 0 {
            self.inverses[i - 1].apply(layout, 1, space.rows(), pair.rows_mut());
        }
        pair.restrict(&factors.after_one[j - 1], space);
        if pair.rows().is_empty() {
            return;
        }
        let products = &mut self.products[..d * pair.rows().len()];
        factors.spread(layout, pair.rows(), products);
        space.reduce(products);
        gain.span(products);
        space.extend_within(gain, room);
    }
}

fn rooms(code: &Code, strategy: &Strategy) -> Vec<usize> {
    let room = |dimension| strategy.growth_limit(code.d(), dimension).saturating_sub(dimension);
    (0..=code.m()).map(|dimension| room(dimension).min(code.m())).collect()
}
