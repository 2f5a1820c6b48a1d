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
//! There are about d⁴/2 pairs but only d² remainders, so each is kept until S grows.

use bdlrpc_kernels::lanes::{Layout, Multiplier, Row, Vector, row};

use crate::Code;
use crate::decoder::fast::middle::factors::{self, Factors};
use crate::decoder::fast::middle::space::Space;
use crate::decoder::strategy::{Guess, Strategy};

#[derive(Clone)]
pub(super) struct Shifts<S: Layout, const L: usize> {
    layout: S,
    code: Code,
    strategy: Strategy,
    /// The inverses of g_1 onwards.
    inverses: Vec<Multiplier<L>>,
    quotients: Vec<Quotient<S, L>>,
    /// Where a remainder is computed, and where two meet.
    scratch: Space<S, L>,
}

/// g_above / g_below, and the remainder of its shift.
#[derive(Clone)]
struct Quotient<S: Layout, const L: usize> {
    above: usize,
    below: usize,
    /// The remainder's basis is the first `length` of these.
    rows: Vec<Row<S, L>>,
    length: usize,
    /// Whether S is as it was when that was computed.
    is_current: bool,
    /// The dimension that its sum had then. It cannot have fallen since.
    least: Vector<S>,
}

impl<S: Layout, const L: usize> Quotient<S, L> {
    fn remainder(&self) -> &[Row<S, L>] {
        &self.rows[..self.length]
    }
}

impl<S: Layout, const L: usize> Shifts<S, L> {
    pub(super) fn new(layout: S, code: &Code, strategy: &Strategy) -> Self {
        let d = code.d();
        let quotient = |index: usize| Quotient {
            above: index / d,
            below: index % d,
            rows: vec![row::zero(layout); code.m()],
            length: 0,
            is_current: false,
            least: Vector::zero(layout),
        };
        Self {
            layout,
            code: code.clone(),
            strategy: strategy.clone(),
            inverses: factors::inverses(code),
            quotients: (0..d * d).filter(|index| index / d != index % d).map(quotient).collect(),
            scratch: Space::new(layout, code, 1, code.m()),
        }
    }

    pub(super) fn grow(&mut self, factors: &Factors<L>, guess: Guess, space: &mut Space<S, L>) {
        let mut limits = space.dimensions();
        let mut room = limits;
        for lane in 0..S::LANES {
            let dimension = limits.count(lane);
            let limit = self.strategy.shift_limit(&self.code, guess, dimension).min(self.code.m());
            limits.set_count(lane, limit);
            room.set_count(lane, limit.saturating_sub(dimension));
        }
        for quotient in &mut self.quotients {
            quotient.is_current = false;
            quotient.least = Vector::zero(self.layout);
        }
        loop {
            let before = room;
            for a in 1..self.quotients.len() {
                for b in 0..a {
                    if self.may_fit([a, b], &limits, &room) {
                        self.add_pair(factors, [a, b], space, &mut room);
                    }
                }
            }
            if room.lanes() == before.lanes() {
                return;
            }
        }
    }

    /// Whether some lane has `room`, and a `pair` of sums that are small enough to meet within its limit.
    fn may_fit(&self, pair: [usize; 2], limits: &Vector<S>, room: &Vector<S>) -> bool {
        let [a, b] = pair.map(|quotient| &self.quotients[quotient].least);
        let fits = |lane| a.count(lane) + b.count(lane) <= self.code.m() + limits.count(lane);
        (0..S::LANES).any(|lane| room.count(lane) > 0 && fits(lane))
    }

    /// Adds to `space` what the sums of a `pair` of quotients share, where there is `room`.
    fn add_pair(
        &mut self,
        factors: &Factors<L>,
        pair: [usize; 2],
        space: &mut Space<S, L>,
        room: &mut Vector<S>,
    ) {
        for quotient in pair {
            if !self.quotients[quotient].is_current {
                self.shift(factors, quotient, space);
            }
        }
        let [first, second] = pair.map(|quotient| self.quotients[quotient].remainder());
        self.scratch.assign(second);
        self.scratch.meet(first);
        if self.scratch.rows().is_empty() {
            return;
        }
        let before = *room;
        space.extend_within(&mut self.scratch, room);
        if room.lanes() != before.lanes() {
            self.quotients.iter_mut().for_each(|quotient| quotient.is_current = false);
        }
    }

    /// Computes the remainder of a `quotient`'s shift of `space`.
    fn shift(&mut self, factors: &Factors<L>, quotient: usize, space: &mut Space<S, L>) {
        let quotient = &mut self.quotients[quotient];
        let remainder = &mut self.scratch;
        remainder.assign(space.rows());
        if let Some(index) = quotient.above.checked_sub(1) {
            factors.after_one[index].apply_in_place(self.layout, remainder.rows_mut());
        }
        if let Some(index) = quotient.below.checked_sub(1) {
            self.inverses[index].apply_in_place(self.layout, remainder.rows_mut());
        }
        space.reduce(remainder.rows_mut());
        remainder.tidy();
        quotient.length = remainder.rows().len();
        quotient.rows[..quotient.length].copy_from_slice(remainder.rows());
        quotient.is_current = true;
        quotient.least = space.dimensions();
        let more = remainder.dimensions();
        for lane in 0..S::LANES {
            quotient.least.set_count(lane, quotient.least.count(lane) + more.count(lane));
        }
    }
}
