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
//!     if L has few rows, solve H(α)·Lᵀ·ε = s:
//!         with one solution, return ε·L if it is within the rank limit;  with none, fail
//! ```
//!
//! A few relations suffice, so the syndrome need not span all products with the error's support. [`checks`] says what
//! becomes of erasures, known directions and bundles. [`expansion`] finds the constraints, and [`system`] solves.
//! Most words take a [`shortcut`] to the same result.

mod checks;
mod engine;
mod expansion;
mod shortcut;
mod system;

use std::sync::Arc;

use bdlrpc_kernels::arch::{Isa, LaneSet};
use bdlrpc_kernels::blocks::{Block, Errors, MOST_WORDS};
use bdlrpc_kernels::lanes::long::{self, Rows, TaggedBasis};
use bdlrpc_kernels::lanes::{Layout, Vector};
use bdlrpc_kernels::planes::SumTable;
use bdlrpc_kernels::vectorized;

use super::output::{Corrections, Output};
use crate::Outcome;
use crate::algebra::bits::members;
use crate::decoder::rescue::LocationLimits;
pub(super) use checks::Checks;
pub(super) use engine::LocationDecoder;
use expansion::Expansion;
use shortcut::{Found, Shortcut};
use system::System;

/// How far the stage goes with a block.
#[derive(Clone, Copy)]
pub(super) enum Pass {
    /// It takes the shortcut, and leaves a word whose error has less than this rank.
    Shortcut {
        least_rank: usize,
    },
    Full,
}

/// The words of a block that the stage has settled.
#[derive(Clone, Copy, Default)]
pub(super) struct Settled {
    pub(super) corrected: LaneSet,
    /// The highest rank among those, if the shortcut corrected them.
    pub(super) rank: usize,
    /// Those that it has shown to have no error within the rank limit, or found one above it for.
    pub(super) too_high: LaneSet,
}

#[derive(Clone)]
pub(super) struct Locator<I: Isa> {
    isa: I,
    checks: Arc<Checks>,
    expansion: Expansion<I>,
    shortcut: Option<Shortcut<I>>,
    table: Box<SumTable<I>>,
    system: System<I>,
    /// The errors of the group in hand. A lane that has fewer locations ends in zeros.
    locations: Rows<I>,
    directions: Rows<I>,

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

/// Some lanes of one group of that block.
#[derive(Clone, Copy)]
struct Group<'a, I: Isa> {
    source: Source<'a, I>,
    index: usize,
    lanes: LaneSet,
}

impl<I: Isa> Locator<I> {
    pub(super) fn new(isa: I, checks: Checks) -> Self {
        let Checks { m, n, positions, limits, .. } = checks;
        let checks = Arc::new(checks);
        let most = limits.most_locations.max(1);
        Self {
            isa,
            expansion: Expansion::new(isa, &checks),
            shortcut: Shortcut::new(isa, &checks),
            table: Box::new(SumTable::new(isa)),
            system: System::new(isa, &checks),
            locations: Rows::new(isa, most, positions),
            directions: Rows::new(isa, most, m),

            rows: Rows::new(isa, positions.max(most), n.max(m)),
            span: TaggedBasis::new(isa, m, 0),
            errors: Errors::new(isa, most, m, n),
            checks,
        }
    }

    pub(super) fn has_shortcut(&self) -> bool {
        self.shortcut.is_some()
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
        pass: Pass,
        output: &mut Output<'_, I>,
    ) -> Settled {
        let mut settled = Settled::default();
        for group in 0..I::GROUPS {
            let lanes = I::lanes(group, words);
            if lanes != 0 {
                let group = Group { source, index: group, lanes };
                let in_lanes = match pass {
                    Pass::Shortcut { least_rank } => self.take_shortcut(group, least_rank, output),
                    Pass::Full => self.expand(group, output),
                };
                settled.rank = settled.rank.max(in_lanes.rank);
                settled.corrected |= I::words(group.index, in_lanes.corrected);
                settled.too_high |= I::words(group.index, in_lanes.too_high);
            }
        }
        settled
    }

    fn take_shortcut(
        &mut self,
        group: Group<'_, I>,
        least_rank: usize,
        output: &mut Output<'_, I>,
    ) -> Settled {
        let Checks { known_directions, limits, .. } = *self.checks;
        let Some(shortcut) = &mut self.shortcut else { return Settled::default() };
        self.expansion.load(group.source.syndromes, group.index);
        let factors = [&mut self.locations, &mut self.directions];
        let Found { solved, spanned, terms, counts } =
            shortcut.find(self.expansion.values(), group.lanes, &mut self.table, factors);
        let mut settled = Settled::default();
        if solved != 0 {
            // So many dimensions need a direction for every location.
            let is_tight =
                members(solved).all(|lane| counts.count(lane) * terms == spanned.count(lane));
            let ranks = if is_tight { counts } else { self.rank_of_bundle() };
            let allowed = least_rank..=limits.rank + known_directions;
            let is_sure = |lane| {
                ranks.count(lane) * terms == spanned.count(lane)
                    && allowed.contains(&ranks.count(lane))
            };
            settled.corrected = select(solved, is_sure);
            settled.rank = highest(&ranks, settled.corrected);
            self.correct(Group { lanes: settled.corrected, ..group }, &ranks, output);
        }
        let first = group.lanes.trailing_zeros() as usize;
        let rank = if settled.corrected == 0 {
            spanned.count(first).div_ceil(terms)
        } else {
            settled.rank
        };
        self.shortcut.iter_mut().for_each(|shortcut| shortcut.expect(rank));
        settled
    }

    /// Takes a `group` through every w, as the module's pseudocode does.
    fn expand(&mut self, group: Group<'_, I>, output: &mut Output<'_, I>) -> Settled {
        let Checks { m, positions, known_directions, limits, .. } = *self.checks;
        let mut settled = Settled::default();
        let mut open = group.lanes;
        // The same number of locations means the same system, which had no single solution.
        let mut tried = [usize::MAX; MOST_WORDS];
        self.expansion.load(group.source.syndromes, group.index);
        self.expansion.start();
        while open != 0 && self.expansion.terms() < limits.most_terms {
            // An error of rank r keeps the values within r dimensions for each term.
            let spanned = self.expansion.advance(open);
            let most = (limits.highest_rank + known_directions) * self.expansion.terms();
            settled.too_high |= select(open, |lane| spanned.count(lane) > most);
            let overfills =
                |lane| LocationLimits::overfills(m, spanned.count(lane), self.expansion.terms());
            open &= !(settled.too_high | select(open, overfills));
            if open == 0 {
                break;
            }

            let constraints = self.expansion.constrain(open);
            let count = |lane: usize| positions - constraints.count(lane);
            let ready = select(open, |lane| {
                count(lane) <= limits.most_locations && count(lane) < tried[lane]
            });
            members(ready).for_each(|lane| tried[lane] = count(lane));
            let Some(width) = members(ready).map(count).max() else { continue };
            self.expansion.locations(width.max(1), ready, &mut self.locations);
            let solution =
                self.system.solve(&self.locations, self.expansion.values(), &mut self.table, ready);
            open &= !(solution.solved | solution.inconsistent);

            if solution.solved == 0 {
                continue;
            }
            self.system.read_directions(&mut self.directions);

            let ranks = self.rank_of_bundle();
            let lanes =
                select(solution.solved, |lane| ranks.count(lane) <= limits.rank + known_directions);
            settled.too_high |= solution.solved & !lanes;
            settled.corrected |= lanes;
            self.correct(Group { lanes, ..group }, &ranks, output);
        }
        settled
    }

    /// The rank of the errors of each bundle together, which is that of their directions.
    fn rank_of_bundle(&mut self) -> Vector<I> {
        self.rows.reset(0, self.checks.m);
        for direction in self.directions.iter() {
            self.rows.push().copy_from_slice(direction);
        }
        self.rank_of_rows()
    }

    /// The rank of the error of one `member` of each bundle, together with the known directions.
    fn rank_of_member(&mut self, member: usize) -> Vector<I> {
        let Checks { m, n, positions, known_directions, .. } = *self.checks;
        let Self { rows: symbols, locations, directions, .. } = self;
        vectorized!(self.isa, {
            symbols.reset(0, m);
            for position in
                (member * n..(member + 1) * n).chain(positions - known_directions..positions)
            {
                let symbol = symbols.push();
                for (location, direction) in locations.iter().zip(directions.iter()) {
                    long::add_where(long::has_bit(location, position), symbol, direction);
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

    /// Gives the output the errors of a `group`, whose bundles have these `dimensions`.
    fn correct(
        &mut self,
        Group { source, index: group, lanes }: Group<'_, I>,
        dimensions: &Vector<I>,
        output: &mut Output<'_, I>,
    ) {
        let Checks { n, redundancy, order, known_directions, scale, .. } = *self.checks;
        if lanes == 0 {
            return;
        }
        self.errors.rank = self.locations.count();
        self.errors.directions.set_from_long_rows(&self.directions);
        for member in 0..order {
            let syndrome = member * redundancy..(member + 1) * redundancy;
            let words = I::words(group, lanes)
                & if order == 1 { LaneSet::MAX } else { source.syndromes.nonzero(syndrome) };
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

/// Those of some `lanes` for which a condition `holds`.
fn select(lanes: LaneSet, holds: impl Fn(usize) -> bool) -> LaneSet {
    members(lanes).map(|lane| LaneSet::from(holds(lane)) << lane).sum()
}

/// The highest of the `counts` in some `lanes`.
fn highest<I: Isa>(counts: &Vector<I>, lanes: LaneSet) -> usize {
    members(lanes).map(|lane| counts.count(lane)).fold(0, usize::max)
}
