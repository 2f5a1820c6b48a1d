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

use bdlrpc_kernels::{Isa, Multiplier, Vector};

use crate::Code;
use crate::decoder::lanes::factors::{self, Factors};
use crate::decoder::lanes::space::Space;
use crate::decoder::strategy::Strategy;

#[derive(Clone)]
pub(super) struct Shifts<I: Isa, const L: usize> {
    isa: I,
    m: u64,
    limit: u64,
    /// The inverses of g_1 onwards.
    inverses: Vec<Multiplier<L>>,
    quotients: Vec<Quotient<I>>,
    /// The remainders of the two shifts in hand.
    remainders: [Space<I, L>; 2],
}

/// g_above / g_below.
#[derive(Clone, Copy)]
struct Quotient<I: Isa> {
    above: usize,
    below: usize,
    /// The dimension that its sum had when it was last computed. It cannot have fallen since.
    least: Vector<I>,
}

impl<I: Isa, const L: usize> Shifts<I, L> {
    pub(super) fn new(isa: I, code: &Code, strategy: &Strategy) -> Self {
        let d = code.d();
        let quotient = |index: usize| Quotient {
            above: index / d,
            below: index % d,
            least: Vector::zero(isa),
        };
        Self {
            isa,
            m: code.m() as u64,
            limit: strategy.shift_limit(code).min(code.m()) as u64,
            inverses: factors::inverses(code),
            quotients: (0..d * d).map(quotient).filter(|it| it.above != it.below).collect(),
            remainders: [(); 2].map(|()| Space::new(isa, code, 1, code.m())),
        }
    }

    pub(super) fn grow(&mut self, factors: &Factors<L>, space: &mut Space<I, L>) {
        let mut room = space.dimensions();
        room.lanes_mut().iter_mut().for_each(|lane| *lane = self.limit.saturating_sub(*lane));
        self.quotients.iter_mut().for_each(|quotient| quotient.least = Vector::zero(self.isa));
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
    fn may_fit(&self, a: usize, b: usize, room: &Vector<I>) -> bool {
        let least = |quotient: usize, lane: usize| self.quotients[quotient].least.lanes()[lane];
        let fits = |lane: usize| least(a, lane) + least(b, lane) <= self.m + self.limit;
        (0..Vector::<I>::LANES).any(|lane| room.lanes()[lane] > 0 && fits(lane))
    }

    /// Makes one of the remainders that of a `quotient`'s shift of `space`.
    fn shift(
        &mut self,
        factors: &Factors<L>,
        quotient: usize,
        space: &mut Space<I, L>,
        slot: usize,
    ) {
        let Quotient { above, below, ref mut least } = self.quotients[quotient];
        let remainder = &mut self.remainders[slot];
        remainder.assign(space.rows());
        if above > 0 {
            factors.after_one[above - 1].apply_in_place(self.isa, remainder.rows_mut());
        }
        if below > 0 {
            self.inverses[below - 1].apply_in_place(self.isa, remainder.rows_mut());
        }
        space.reduce(remainder.rows_mut());
        remainder.tidy();
        *least = space.dimensions();
        let more = remainder.dimensions();
        least.lanes_mut().iter_mut().zip(more.lanes()).for_each(|(sum, more)| *sum += more);
    }
}
