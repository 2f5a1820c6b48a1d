//! Decoding by locations, which is the second stage of the default decoder. It is no part of the paper.
//!
//! Write the error as e = ε·L, with r *directions* ε in the field and a binary matrix L of r *locations*. The
//! paper looks for the directions, and fails if the syndrome hides one. This stage looks for the locations.
//!
//! A *check* is a row of polynomials h(z), whose *value* h(α)·e the syndrome gives. Sums of checks are checks, and
//! so are their products with z. A check whose value is zero is a *relation*. Its value is Σ α^v·ε·(L·h_v) over its
//! *terms* h_v. So if the products α^v·ε_u are independent, every term is orthogonal to every location:
//!
//! ```text
//!                  value        term 0    term 1    term 2
//! check a          s_a          1 0 1 1   0 1 1 0
//! z times check b  α·s_b                  1 1 0 0   0 0 1 1
//!   ⋮
//! a sum of them    0            1 0 1 1   1 0 1 0   0 0 1 1      three constraints on the locations
//! ```
//!
//! ```text
//! for w = d, d + 1, …:
//!     eliminate the values of the checks with up to w terms, which is the paper's expansion
//!     add the terms of each relation to the constraints
//!     L = the vectors that are orthogonal to all constraints
//!     if L has few rows, and H(α)·Lᵀ·ε = s cannot have two solutions:
//!         return ε·L if there is a solution within the rank limit, and otherwise fail
//! ```
//!
//! A few relations suffice, so the syndrome need not span all products with the error's support. [`checks`] says what
//! becomes of erasures, known directions and bundles. [`expansion`] finds the constraints, and [`system`] solves.

mod checks;
mod expansion;
mod system;

use std::sync::Arc;

use bdlrpc_kernels::arch::{Isa, LaneSet};
use bdlrpc_kernels::blocks::{Block, Errors, MOST_WORDS};
use bdlrpc_kernels::lanes::long::{self, Rows, TaggedBasis};
use bdlrpc_kernels::lanes::{Layout, Mask, Vector};
use bdlrpc_kernels::vectorized;

use super::output::{Corrections, Output};
use crate::Outcome;
use crate::algebra::bits::members;
pub(super) use checks::Checks;
use expansion::Expansion;
use system::System;

/// The words of a block that the stage has settled.
#[derive(Clone, Copy, Default)]
pub(super) struct Settled {
    pub(super) corrected: LaneSet,
    /// Those that it has shown to have no error within the rank limit, or found one above it for.
    pub(super) too_high: LaneSet,
}

#[derive(Clone)]
pub(super) struct Locator<I: Isa> {
    isa: I,
    checks: Arc<Checks>,
    expansion: Expansion<I>,
    system: System<I>,
    /// The locations of the group in hand. A lane that has fewer ends in zeros.
    locations: Rows<I>,
    /// For each position, the set of the locations that have it.
    columns: Rows<I>,
    /// Room for the rows that a step works on, and to find their rank.
    rows: Rows<I>,
    span: TaggedBasis<I>,
    errors: Errors<I>,
}

/// The block in hand: its syndromes, and the number in the batch of each of its bundles.
#[derive(Clone, Copy)]
pub(super) struct Source<'a, I: Isa> {
    pub(super) syndromes: &'a Block<I>,
    pub(super) bundles: &'a [usize; MOST_WORDS],
}

impl<I: Isa> Locator<I> {
    pub(super) fn new(isa: I, checks: Checks) -> Self {
        let Checks { m, n, positions, limits, .. } = checks;
        let checks = Arc::new(checks);
        let most = limits.most_locations.max(1);
        Self {
            isa,
            expansion: Expansion::new(isa, &checks),
            system: System::new(isa, &checks),
            locations: Rows::new(isa, most + 1, positions),
            columns: Rows::new(isa, positions, most),
            rows: Rows::new(isa, positions.max(most), positions.max(m)),
            span: TaggedBasis::new(isa, m, 0),
            errors: Errors::new(isa, most, m, n),
            checks,
        }
    }

    /// The most directions that it gives an error. They need not be independent.
    pub(super) fn max_rank(&self) -> usize {
        self.checks.limits.most_locations.max(1)
    }

    /// Corrects what it can of some `words` of a block, and writes the outcomes of those alone.
    pub(super) fn decode(
        &mut self,
        source: Source<'_, I>,
        words: LaneSet,
        output: &mut Output<'_, I>,
    ) -> Settled {
        let mut settled = Settled::default();
        for group in 0..I::GROUPS {
            let lanes = (0..I::LANES).map(|lane| (words >> I::word(group, lane) & 1) << lane).sum();
            if lanes != 0 {
                let in_lanes = self.decode_group(source, group, lanes, output);
                settled.corrected |= I::words(group, in_lanes.corrected);
                settled.too_high |= I::words(group, in_lanes.too_high);
            }
        }
        settled
    }

    /// [`Self::decode`] for the `open` lanes of one `group`.
    fn decode_group(
        &mut self,
        source: Source<'_, I>,
        group: usize,
        mut open: LaneSet,
        output: &mut Output<'_, I>,
    ) -> Settled {
        let Checks { m, positions, known_directions, limits, .. } = *self.checks;
        let highest = limits.rank + known_directions;
        let within = limits.highest_rank.min(m) + known_directions;
        let mut settled = Settled::default();
        self.expansion.start(source.syndromes, group);
        while open != 0 && self.expansion.terms() < limits.most_terms {
            // An error of rank r keeps the values within r dimensions for each term.
            let dimensions = self.expansion.advance(open);
            settled.too_high |= above(&dimensions, within * self.expansion.terms(), open);
            open &= !settled.too_high;

            let constraints = self.expansion.constrain(open);
            let count = |lane: usize| positions - constraints.count(lane);
            let ready = members(open).filter(|&lane| count(lane) <= limits.most_locations);
            let Some(width) = ready.clone().map(count).max() else { continue };
            let ready = ready.map(|lane| 1 << lane).sum();
            self.find_locations(width.max(1), ready);
            let solution =
                self.system.solve(&self.columns, self.expansion.values(), &self.locations, ready);
            open &= !solution.determined;

            let solved = solution.determined & !solution.inconsistent;
            if solved != 0 {
                let dimensions = self.rank_of_bundle();
                let too_high = above(&dimensions, highest, solved);
                settled.too_high |= too_high;
                settled.corrected |= solved & !too_high;
                self.correct(source, group, solved & !too_high, &dimensions, output);
            }
        }
        settled
    }

    /// Finds `width` locations that are orthogonal to the constraints, or fewer, in the `ready` lanes.
    ///
    /// A position is *free* if it is the pivot of no constraint. Modulo the constraints, each position is a sum of
    /// free ones. The positions whose sums have one free position are a location.
    fn find_locations(&mut self, width: usize, ready: LaneSet) {
        let Self { isa, locations, columns, rows: sums, .. } = self;
        let isa = *isa;
        let positions = self.checks.positions;
        let constraints = self.expansion.constraints();
        vectorized!(isa, {
            sums.reset(positions, positions);
            let ready = Mask::from_set(isa, ready);
            for (position, sum) in sums.iter_mut().enumerate() {
                long::flip_where(ready, sum, position);
            }
            constraints.reduce(sums);

            let limbs = sums.limbs();
            let mut bits = [[Vector::zero(isa); Checks::MOST_LIMBS]; 2];
            let [free, lowest] = &mut bits;
            constraints.free_bits(&mut free[..limbs]);
            locations.reset(width, positions);
            columns.reset(positions, width);
            for (index, location) in locations.iter_mut().enumerate() {
                long::take_lowest_bit(&mut free[..limbs], lowest);
                for (position, column) in columns.iter_mut().enumerate() {
                    let has_position = long::meet(&sums[position], lowest);
                    long::flip_where(has_position, location, position);
                    long::flip_where(has_position, column, index);
                }
            }
        })
    }

    /// The rank of the errors of each bundle together, which is that of their directions.
    fn rank_of_bundle(&mut self) -> Vector<I> {
        self.rows.reset(0, self.checks.m);
        for direction in self.system.directions().iter() {
            self.rows.push().copy_from_slice(direction);
        }
        self.rank_of_rows()
    }

    /// The rank of the error of one `member` of each bundle, together with the known directions.
    fn rank_of_member(&mut self, member: usize) -> Vector<I> {
        let Checks { m, n, positions, known_directions, .. } = *self.checks;
        let Self { rows: symbols, columns, system, .. } = self;
        vectorized!(self.isa, {
            symbols.reset(0, m);
            for position in
                (member * n..(member + 1) * n).chain(positions - known_directions..positions)
            {
                let symbol = symbols.push();
                for (index, direction) in system.directions().iter().enumerate() {
                    long::add_where(long::has_bit(&columns[position], index), symbol, direction);
                }
            }
        });
        self.rank_of_rows()
    }

    fn rank_of_rows(&mut self) -> Vector<I> {
        self.span.clear(self.checks.m);
        self.span.insert(&mut self.rows);
        vectorized!(self.isa, self.span.dimensions())
    }

    /// Gives the output the errors in some `lanes` of a `group`, whose bundles have these `dimensions`.
    fn correct(
        &mut self,
        source: Source<'_, I>,
        group: usize,
        lanes: LaneSet,
        dimensions: &Vector<I>,
        output: &mut Output<'_, I>,
    ) {
        let Checks { n, redundancy, order, known_directions, scale, .. } = *self.checks;
        self.errors.rank = self.locations.count();
        self.errors.directions.set_from_long_rows(self.system.directions());
        for member in 0..order {
            let syndrome = member * redundancy..(member + 1) * redundancy;
            let words = I::words(group, lanes) & source.syndromes.nonzero(syndrome);
            if words == 0 {
                continue;
            }
            let ranks = if order == 1 { *dimensions } else { self.rank_of_member(member) };
            let numbers = &source.bundles.map(|bundle| bundle * order + member);
            for lane in members(lanes).filter(|&lane| words >> I::word(group, lane) & 1 == 1) {
                let unknown = |counts: &Vector<I>| (counts.count(lane) - known_directions) / scale;
                output.outcomes[numbers[I::word(group, lane)]] =
                    Outcome::solved(unknown(&ranks), unknown(dimensions), true);
            }
            let Self { rows: own, locations, .. } = self;
            own.reset(0, n);
            vectorized!(
                self.isa,
                for location in locations.iter() {
                    long::read_at(own.push(), location, member * n, n)
                }
            );
            self.errors.locations.set_from_long_rows(&self.rows);
            (output.correct)(Corrections { errors: &self.errors, numbers, words });
        }
    }
}

/// Those of some `lanes` whose `counts` exceed a `limit`.
fn above<I: Isa>(counts: &Vector<I>, limit: usize, lanes: LaneSet) -> LaneSet {
    members(lanes).map(|lane| LaneSet::from(counts.count(lane) > limit) << lane).sum()
}
