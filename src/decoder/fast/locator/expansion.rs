//! From the checks' values to the constraints on the locations, one more term at a time.
//!
//! Each check is a long row, whose key is its value and whose tag is its terms. The checks with up to w terms are
//! spanned by those with fewer, by z times the rows that were new at w − 1, and by the first checks with w terms.
//! A row that became a relation need not go on, since z times it has the same terms.

use std::sync::Arc;

use bdlrpc_kernels::arch::{Isa, LaneSet};
use bdlrpc_kernels::blocks::Block;
use bdlrpc_kernels::lanes::long::{self, Rows, TaggedBasis};
use bdlrpc_kernels::lanes::{Mask, Vector};
use bdlrpc_kernels::vectorized;

use super::Checks;
use crate::algebra::bits::members;

/// Constraints wait until there are about this many, so that they are eliminated in full batches.
const WAITING: usize = 32;

#[derive(Clone)]
pub(super) struct Expansion<I: Isa> {
    isa: I,
    checks: Arc<Checks>,
    /// The w in hand.
    terms: usize,
    /// The value of each of the first checks.
    values: Rows<I>,
    /// The rows that are new at w, and room for other rows.
    newest: Rows<I>,
    spare: Rows<I>,
    /// Each position modulo the constraints.
    sums: Rows<I>,
    span: TaggedBasis<I>,
    constraints: TaggedBasis<I>,
}

impl<I: Isa> Expansion<I> {
    pub(super) fn new(isa: I, checks: &Arc<Checks>) -> Self {
        let Checks { m, positions, limits, .. } = **checks;
        let term_bits = limits.most_terms * positions;
        let count = (checks.order * checks.redundancy + checks.known_directions).max(WAITING);
        let rows = Rows::new(isa, count, m.next_multiple_of(64) + term_bits);
        Self {
            isa,
            checks: checks.clone(),
            terms: 0,
            values: Rows::new(isa, count, m),
            newest: rows.clone(),
            spare: rows,
            sums: Rows::new(isa, positions, positions),
            span: TaggedBasis::new(isa, m, term_bits),
            constraints: TaggedBasis::new(isa, positions, 0),
        }
    }

    pub(super) fn terms(&self) -> usize {
        self.terms
    }

    pub(super) fn values(&self) -> &Rows<I> {
        &self.values
    }

    /// Finds the values of the checks from the `syndromes` of one `group` of a block.
    pub(super) fn load(&mut self, syndromes: &Block<I>, group: usize) {
        let Self { isa, ref checks, ref mut values, spare: ref mut inputs, .. } = *self;
        let m = checks.m;
        vectorized!(isa, {
            inputs.reset(checks.order * checks.redundancy, m);
            syndromes.to_long_rows(group, inputs);
            let limbs = inputs.limbs();
            for direction in checks.directions.chunks(limbs) {
                for (limb, &value) in inputs.push().iter_mut().zip(direction) {
                    *limb = Vector::splat(isa, value);
                }
            }
            values.reset(0, m);
            let sum = &mut [Vector::zero(isa); 4][..limbs];
            for check in &checks.all {
                let value = values.push();
                for (power, factor) in check.factors.iter().enumerate().rev() {
                    for input in members(&factor[..]) {
                        long::add(value, &inputs[input]);
                    }
                    if power > 0 {
                        sum.copy_from_slice(value);
                        checks.alpha.apply(sum, value);
                    }
                }
            }
        })
    }

    /// Goes back to the w before the first.
    pub(super) fn start(&mut self) {
        let Self { isa, ref checks, ref mut spare, .. } = *self;
        let Checks { m, positions, .. } = **checks;
        vectorized!(isa, {
            spare.reset(0, positions);
            for &pivot in &checks.pivots {
                long::flip_where(Mask::from_set(isa, LaneSet::MAX), spare.push(), pivot);
            }
        });
        self.constraints.clear(positions);
        self.constraints.insert(&mut self.spare);
        self.span.clear(m);
        self.newest.reset(0, m);
        self.terms = checks.all.first().map_or(1, |check| check.terms.len()) - 1;
    }

    /// Goes on to one more term in the `open` lanes. Returns the dimension that the values then span.
    pub(super) fn advance(&mut self, open: LaneSet) -> Vector<I> {
        self.terms += 1;
        std::mem::swap(&mut self.newest, &mut self.spare);
        let Self {
            isa,
            ref checks,
            terms,
            ref values,
            ref mut newest,
            ref spare,
            ref mut span,
            ..
        } = *self;
        let positions = checks.positions;
        let key_limbs = values.limbs();
        vectorized!(isa, {
            newest.reset(0, 64 * key_limbs + terms * positions);
            for older in spare.iter() {
                let (value, older_terms) = older.split_at(key_limbs);
                let lanes = long::nonzero(value).to_set() & open;
                if lanes == 0 {
                    continue;
                }
                let row = newest.push();
                checks.alpha.apply(value, &mut row[..key_limbs]);
                for (index, &limb) in older_terms.iter().enumerate() {
                    long::add_at(&mut row[key_limbs..], positions + 64 * index, limb);
                }
                long::clear_where(Mask::from_set(isa, !lanes), row);
            }
            for (check, value) in checks.all.iter().zip(values.iter()) {
                if check.terms.len() != terms {
                    continue;
                }
                let row = newest.push();
                long::add(row, value);
                for (power, term) in check.terms.iter().enumerate() {
                    for (index, &limb) in term.iter().enumerate() {
                        let first = power * positions + 64 * index;
                        long::add_at(&mut row[key_limbs..], first, Vector::splat(isa, limb));
                    }
                }
                long::clear_where(Mask::from_set(isa, !open), row);
            }
            span.insert(newest);
            span.dimensions()
        })
    }

    /// Adds the terms of the new relations in the `open` lanes. Returns the dimension that the constraints then span.
    pub(super) fn constrain(&mut self, open: LaneSet) -> Vector<I> {
        let Self { isa, terms, ref newest, spare: ref mut waiting, ref mut constraints, .. } =
            *self;
        let positions = self.checks.positions;
        let key_limbs = self.values.limbs();
        vectorized!(isa, {
            waiting.reset(0, positions);
            let mut unfinished = open;
            for row in newest.iter() {
                let (value, all_terms) = row.split_at(key_limbs);
                let has_value = long::nonzero(value);
                if long::nonzero(all_terms).to_set() & !has_value.to_set() & unfinished == 0 {
                    continue;
                }
                for power in 0..terms {
                    let term = waiting.push();
                    long::read_at(term, all_terms, power * positions, positions);
                    long::clear_where(has_value, term);
                    if waiting.count() == WAITING {
                        constraints.insert(waiting);
                        waiting.reset(0, positions);
                        // Noise soon leaves no location at all.
                        unfinished &= !constraints.dimensions().above(positions - 1);
                    }
                }
            }
            constraints.insert(waiting);
            constraints.dimensions()
        })
    }

    /// Finds `width` `locations` that are orthogonal to the constraints, or fewer, in the `ready` lanes.
    ///
    /// A position is *free* if it is the pivot of no constraint. Modulo the constraints, each position is a sum of
    /// free ones. The positions whose sums have one free position are a location.
    pub(super) fn locations(&mut self, width: usize, ready: LaneSet, locations: &mut Rows<I>) {
        let Self { isa, ref mut sums, ref mut constraints, .. } = *self;
        let positions = self.checks.positions;
        vectorized!(isa, {
            sums.reset(positions, positions);
            for (position, sum) in sums.iter_mut().enumerate() {
                long::flip_where(Mask::from_set(isa, ready), sum, position);
            }
            constraints.reduce(sums);

            let [free, lowest] = &mut [[Vector::zero(isa); Checks::MOST_LIMBS]; 2];
            let free = &mut free[..sums.limbs()];
            constraints.free_bits(free);
            locations.reset(width, positions);
            for location in locations.iter_mut() {
                long::take_lowest_bit(free, lowest);
                for (position, sum) in sums.iter().enumerate() {
                    long::flip_where(long::meet(sum, lowest), location, position);
                }
            }
        })
    }
}
