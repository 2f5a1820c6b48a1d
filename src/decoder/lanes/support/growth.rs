//! Growing a deficient syndrome space, after Aragon et al.
//!
//! The syndrome space S should be F·E, the product of the code's support and the error's. Where it
//! falls short, g_i^−1·S ∩ g_j^−1·S still holds part of E, whose products with F belong in S.

use bdlrpc_kernels::{Isa, Multiplier, Row, Vector, row};

use crate::Code;
use crate::decoder::lanes::factors::{self, Factors};
use crate::decoder::lanes::space::Space;
use crate::decoder::strategy::Strategy;

#[derive(Clone)]
pub(super) struct Growth<I: Isa, const L: usize> {
    isa: I,
    d: usize,
    /// For each dimension of S, the dimensions that it may gain.
    rooms: Vec<u64>,
    /// The inverses of g_1 onwards.
    inverses: Vec<Multiplier<L>>,
    /// The intersection for one pair, its products with F, and what those add to S.
    pair: Space<I, L>,
    products: Vec<Row<I, L>>,
    gain: Space<I, L>,
}

impl<I: Isa, const L: usize> Growth<I, L> {
    pub(super) fn new(isa: I, code: &Code, strategy: &Strategy) -> Self {
        let most_products = code.d() * code.m();
        Self {
            isa,
            d: code.d(),
            rooms: rooms(code, strategy),
            inverses: factors::inverses(code),
            pair: Space::new(isa, code, 1, 2 * code.m()),
            products: vec![row::zero(isa); most_products],
            gain: Space::new(isa, code, 1, most_products),
        }
    }

    /// The dimensions that `space` may still gain, in each lane.
    pub(super) fn room(&self, space: &Space<I, L>) -> Vector<I> {
        let mut room = space.dimensions();
        for lane in room.lanes_mut() {
            *lane = self.rooms[*lane as usize];
        }
        room
    }

    /// Adds F·(g_i^−1·S ∩ g_j^−1·S) to S wherever that fits its limit, until no pair adds anything.
    pub(super) fn grow(&mut self, factors: &Factors<L>, space: &mut Space<I, L>) {
        let mut room = self.room(space);
        loop {
            let before = room;
            for j in 1..self.d {
                for i in 0..j {
                    if room.lanes().iter().all(|&room| room == 0) {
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
        space: &mut Space<I, L>,
        room: &mut Vector<I>,
    ) {
        let Self { isa, d, ref mut pair, ref mut gain, .. } = *self;
        pair.assign(space.rows());
        if i > 0 {
            self.inverses[i - 1].apply(isa, 1, space.rows(), pair.rows_mut());
        }
        pair.restrict(&factors.after_one[j - 1], space);
        if pair.rows().is_empty() {
            return;
        }
        let products = &mut self.products[..d * pair.rows().len()];
        factors.spread(isa, pair.rows(), products);
        space.reduce(products);
        gain.span(products);
        space.extend_within(gain, room);
    }
}

fn rooms(code: &Code, strategy: &Strategy) -> Vec<u64> {
    let room = |dimension| strategy.growth_limit(code.d(), dimension).saturating_sub(dimension);
    (0..=code.m()).map(|dimension| room(dimension) as u64).collect()
}
