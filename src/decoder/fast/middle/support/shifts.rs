//! Growing a deficient syndrome space by its own shifts.
//!
//! The syndrome space S should be F·E, the product of the code's support and the error's. A *shift*
//! of S is its product with a quotient f_i/f_j of two elements of F's basis. The sum of S and a shift
//! has twice as many generators as S, so it often holds all of F·E, and much else. Two different sums
//! have little in common but their parts of F·E.
//!
//! ```text
//! repeat until S stops growing:
//!     for each two quotients a and b:
//!         T = (S + a·S) ∩ (S + b·S)
//!         if T is within the limit:  S = T
//! ```
//!
//! Both sums hold S, so the work is done on their remainders modulo S, which have half the rows.

use bdlrpc_kernels::{Layout, Multiplier, Vector};

use crate::Code;
use crate::decoder::fast::middle::factors::{self, Factors};
use crate::decoder::fast::middle::space::Space;
use crate::decoder::strategy::Strategy;

#[derive(Clone)]
pub(super) struct Shifts<S: Layout, const L: usize> {
    layout: S,
    m: usize,
    limit: usize,
    /// The inverses of g_1 onwards.
    inverses: Vec<Multiplier<L>>,
    quotients: Vec<Quotient<S>>,
    /// The remainders of the two shifts in hand.
    remainders: [Space<S, L>; 2],
}

/// g_above / g_below.
#[derive(Clone, Copy)]
struct Quotient<S: Layout> {
    above: usize,
    below: usize,
    /// The dimension that its sum had when it was last computed. It cannot have fallen since.
    least: Vector<S>,
}

impl<S: Layout, const L: usize> Shifts<S, L> {
    pub(super) fn new(layout: S, code: &Code, strategy: &Strategy) -> Self {
        let d = code.d();
        let least = Vector::zero(layout);
        let quotient = |index: usize| Quotient { above: index / d, below: index % d, least };
        Self {
            layout,
            m: code.m(),
            limit: strategy.shift_limit(code).min(code.m()),
            inverses: factors::inverses(code),
            quotients: (0..d * d).map(quotient).filter(|it| it.above != it.below).collect(),
            remainders: [(); 2].map(|()| Space::new(layout, code, 1, code.m())),
        }
    }

    pub(super) fn grow(&mut self, factors: &Factors<L>, space: &mut Space<S, L>) {
        let mut room = space.dimensions();
        (0..S::LANES)
            .for_each(|lane| room.set_count(lane, self.limit.saturating_sub(room.count(lane))));
        self.quotients.iter_mut().for_each(|quotient| quotient.least = Vector::zero(self.layout));
        loop {
            let before = room;
            for a in 1..self.quotients.len() {
                let mut is_current = false;
                for b in 0..a {
                    if !self.may_fit(a, b, &room) {
                        continue;
                    }
                    if !is_current {
                        self.shift(factors, a, space, 0);
                    }
                    self.shift(factors, b, space, 1);
                    let [first, second] = &mut self.remainders;
                    second.meet(first);
                    let room_before = room;
                    space.extend_within(second, &mut room);
                    is_current = room.lanes() == room_before.lanes();
                }
            }
            if room.lanes() == before.lanes() {
                return;
            }
        }
    }

    /// Whether some lane has `room`, and sums that are small enough to meet within the limit.
    fn may_fit(&self, a: usize, b: usize, room: &Vector<S>) -> bool {
        let least = |quotient: usize, lane: usize| self.quotients[quotient].least.count(lane);
        let fits = |lane: usize| least(a, lane) + least(b, lane) <= self.m + self.limit;
        (0..Vector::<S>::LANES).any(|lane| room.count(lane) > 0 && fits(lane))
    }

    /// Makes one of the remainders that of a `quotient`'s shift of `space`.
    fn shift(
        &mut self,
        factors: &Factors<L>,
        quotient: usize,
        space: &mut Space<S, L>,
        slot: usize,
    ) {
        let Quotient { above, below, ref mut least } = self.quotients[quotient];
        let remainder = &mut self.remainders[slot];
        remainder.assign(space.rows());
        if above > 0 {
            factors.after_one[above - 1].apply_in_place(self.layout, remainder.rows_mut());
        }
        if below > 0 {
            self.inverses[below - 1].apply_in_place(self.layout, remainder.rows_mut());
        }
        space.reduce(remainder.rows_mut());
        remainder.tidy();
        *least = space.dimensions();
        let more = remainder.dimensions();
        (0..S::LANES).for_each(|lane| least.set_count(lane, least.count(lane) + more.count(lane)));
    }
}
