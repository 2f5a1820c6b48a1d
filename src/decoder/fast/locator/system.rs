//! Solving H(α)·Lᵀ·ε = s for the directions ε, when each lane has locations L of its own.
//!
//! Elimination over the field would need a product and an inverse in every lane. But the entries of H(z)·Lᵀ are short
//! polynomials, so each equation is a binary one in the unknowns α^v·ε_u. It is a long row with a bit of its key for
//! each of those, and its right-hand side for a tag. Pivots go to the highest power first:
//!
//! ```text
//!                   α²·ε      α·ε       ε        right-hand side
//! an equation       0 0 0     1 0 1     0 1 1    s                    it has no highest power,
//! α times it        1 0 1     0 1 1     0 0 0    α·s                  so this one fits too
//! ```
//!
//! ```text
//! repeat:  eliminate the new equations, and take α times those that fit
//! while some unknown has no pivot:
//!     take f(α)·y = 0 for α's minimal polynomial f and the sum y of the unknowns without one, reduced by Horner's rule so that it fits
//!     if nothing is left of it, ε is not determined;  otherwise go on as above
//! ```
//!
//! The first line is a row reduction over GF(2)[z]. It leaves a pivot for every unknown unless the largest minors of
//! H(z)·Lᵀ share a factor, which is rare if there are several spare equations. f then removes any factor but itself.

use std::sync::Arc;

use bdlrpc_kernels::arch::{Isa, LaneSet};
use bdlrpc_kernels::lanes::long::{self, Rows, TaggedBasis};
use bdlrpc_kernels::lanes::{Mask, Vector};
use bdlrpc_kernels::planes::SumTable;
use bdlrpc_kernels::vectorized;

use super::Checks;

/// The lanes whose system has exactly one solution, and those in which it was seen to have none.
#[derive(Clone, Copy, Default)]
pub(super) struct Solution {
    pub(super) solved: LaneSet,
    pub(super) inconsistent: LaneSet,
}

#[derive(Clone)]
pub(super) struct System<I: Isa> {
    isa: I,
    checks: Arc<Checks>,
    /// The directions in the system in hand, and the bits of its keys.
    width: usize,
    key_bits: usize,
    /// For each position, the set of the locations that have it. For each term of each check, the set of those that it sees.
    columns: Rows<I>,
    seen: Rows<I>,
    basis: TaggedBasis<I>,
    /// The equations that are new, and room for other rows.
    newest: Rows<I>,
    spare: Rows<I>,
    /// The pivots that α times a remainder can have, each as an equation, and the sums of the basis that clear them.
    units: Rows<I>,
    images: Rows<I>,
}

impl<I: Isa> System<I> {
    pub(super) fn new(isa: I, checks: &Arc<Checks>) -> Self {
        let most = checks.limits.most_locations.max(1);
        let key_bits = most * checks.most_terms();
        let rows = |count| Rows::new(isa, count, key_bits.next_multiple_of(64) + checks.m);
        Self {
            isa,
            checks: checks.clone(),
            width: 0,
            key_bits: 0,
            columns: Rows::new(isa, checks.positions, most),
            seen: Rows::new(isa, checks.all.len() * checks.most_terms(), most),
            basis: TaggedBasis::new(isa, key_bits, checks.m),
            newest: rows(checks.all.len() + most),
            spare: rows(checks.all.len() + most),
            units: rows(most),
            images: rows(most),
        }
    }

    /// Solves in some `lanes`, from the `locations` and the `values` of the checks.
    pub(super) fn solve(
        &mut self,
        locations: &Rows<I>,
        values: &Rows<I>,
        table: &mut SumTable<I>,
        lanes: LaneSet,
    ) -> Solution {
        self.width = locations.count();
        self.key_bits = self.width * self.checks.most_terms();
        self.basis.clear(self.key_bits);
        self.write_equations(locations, values, table, lanes);
        let mut solution = Solution::default();
        let mut open = lanes;
        while open != 0 {
            solution.inconsistent |= open & self.close();
            open &= !solution.inconsistent;
            let Self { isa, ref basis, key_bits, .. } = *self;
            solution.solved |= open & vectorized!(isa, basis.dimensions().above(key_bits - 1));
            open &= !solution.solved;
            if open != 0 {
                open = self.add_minimal_polynomial(open);
            }
        }

        solution
    }

    /// The bit of a key that stands for ε_u itself, without a factor α.
    fn bit_of(&self, u: usize) -> usize {
        self.key_bits - self.width + u
    }

    fn row_bits(&self) -> usize {
        self.key_bits.next_multiple_of(64) + self.checks.m
    }

    fn write_equations(
        &mut self,
        locations: &Rows<I>,
        values: &Rows<I>,
        table: &mut SumTable<I>,
        lanes: LaneSet,
    ) {
        let Self { isa, width, key_bits, .. } = *self;
        vectorized!(isa, {
            self.newest.reset(0, self.row_bits());
            for (u, location) in locations.iter().enumerate() {
                let absent = lanes & !long::nonzero(location).to_set();
                if absent != 0 {
                    let bit = self.bit_of(u);
                    long::flip_where(Mask::from_set(isa, absent), self.newest.push(), bit);
                }
            }
            locations.transpose(self.checks.positions, &mut self.columns);
            self.columns.multiply(&self.checks.matrix, table, &mut self.seen);
            let mut seen = self.seen.iter();
            for (check, value) in self.checks.all.iter().zip(values.iter()) {
                let (key, side) = self.newest.push().split_at_mut(key_bits.div_ceil(64));
                long::add(side, value);
                for (power, term) in seen.by_ref().take(check.terms.len()).enumerate() {
                    for (index, &limb) in term.iter().enumerate() {
                        long::add_at(key, key_bits - (power + 1) * width + 64 * index, limb);
                    }
                }
                long::clear_where(Mask::from_set(isa, !lanes), key);
            }
        })
    }

    /// Takes in the new equations, and all products with α that follow. Returns the lanes in which one reads 0 = 1.
    fn close(&mut self) -> LaneSet {
        let mut inconsistent = 0;
        while self.newest.count() > 0 {
            self.basis.insert(&mut self.newest);
            inconsistent |= self.multiply_newest();
        }
        inconsistent
    }

    /// Replaces the newest equations by their products with α, in the lanes where those fit and have a key.
    ///
    /// Returns the lanes in which one has a right-hand side and no key.
    fn multiply_newest(&mut self) -> LaneSet {
        std::mem::swap(&mut self.newest, &mut self.spare);
        let row_bits = self.row_bits();
        let Self { isa, ref checks, width, key_bits, ref mut newest, ref spare, .. } = *self;
        let key_limbs = key_bits.div_ceil(64);
        vectorized!(isa, {
            let mut inconsistent = 0;
            let highest = &mut [Vector::zero(isa); Checks::MOST_LIMBS][..width.div_ceil(64)];
            newest.reset(0, row_bits);
            for equation in spare.iter() {
                let (key, side) = equation.split_at(key_limbs);
                let has_key = long::nonzero(key).to_set();
                long::read_at(highest, key, 0, width);
                let overflow = long::nonzero(highest).to_set();
                inconsistent |= long::nonzero(side).to_set() & !has_key;

                if has_key & !overflow != 0 {
                    let product = newest.push();
                    times_alpha(checks, width, key_bits, equation, product);
                    long::clear_where(Mask::from_set(isa, !has_key | overflow), product);
                }
            }
            inconsistent
        })
    }

    /// Makes f(α)·y = 0 the new equation of some `lanes`, for the sum y of the unknowns without a pivot. Returns the lanes that it helps.
    fn add_minimal_polynomial(&mut self, mut lanes: LaneSet) -> LaneSet {
        let row_bits = self.row_bits();
        let Self { isa, width, key_bits, .. } = *self;
        let Self { checks, basis, newest, spare, units, images, .. } = self;
        let key_limbs = key_bits.div_ceil(64);
        vectorized!(isa, {
            spare.reset(2, row_bits);
            let mut rows = spare.iter_mut();
            let (Some(free), Some(before)) = (rows.next(), rows.next()) else { return 0 };
            basis.free_bits(&mut free[..key_limbs]);
            // Without a pivot among the highest powers, the equations are dependent even as polynomials.
            for bit in 0..width {
                lanes &= !long::has_bit(free, bit).to_set();
            }
            long::clear_where(Mask::from_set(isa, !lanes), free);
            // A remainder has only free bits. So α times it has at most one pivot for each direction.
            times_alpha(checks, width, key_bits, free, before);
            for (limb, &free) in before.iter_mut().zip(&*free) {
                *limb ^= *limb & free;
            }
            units.reset(0, row_bits);
            images.reset(0, row_bits);
            while long::nonzero(before).to_set() != 0 {
                let unit = units.push();
                long::take_lowest_bit(before, unit);
                images.push().copy_from_slice(unit);
            }
            basis.reduce(images);
            for (image, unit) in images.iter_mut().zip(units.iter()) {
                long::add(image, unit);
            }

            newest.reset(1, row_bits);
            let sum = &mut newest[0];
            for &coefficient in checks.minimal_polynomial.iter().take_while(|_| lanes != 0) {
                times_alpha(checks, width, key_bits, sum, before);
                sum.copy_from_slice(before);
                for (unit, image) in units.iter().zip(images.iter()) {
                    long::add_where(long::meet(&before[..key_limbs], unit), sum, image);
                }
                if coefficient {
                    long::add(sum, free);
                }
            }
            long::nonzero(&sum[..key_limbs]).to_set()
        })
    }

    /// The last solution. It is zero for a location that is.
    pub(super) fn read_directions(&mut self, directions: &mut Rows<I>) {
        vectorized!(self.isa, {
            self.newest.reset(0, self.row_bits());
            for u in 0..self.width {
                let bit = self.bit_of(u);
                long::flip_where(Mask::from_set(self.isa, LaneSet::MAX), self.newest.push(), bit);
            }
            self.basis.reduce(&mut self.newest);
            directions.reset(0, self.checks.m);
            for row in self.newest.iter() {
                long::add(directions.push(), &row[self.key_bits.div_ceil(64)..]);
            }
        })
    }
}

/// Sets a `product`, which is zero, to α times an `equation` that has no highest power.
#[inline(always)]
fn times_alpha<I: Isa>(
    checks: &Checks,
    width: usize,
    key_bits: usize,
    equation: &[Vector<I>],
    product: &mut [Vector<I>],
) {
    let (key, side) = equation.split_at(key_bits.div_ceil(64));
    let lower = key_bits - width;
    long::read_at(&mut product[..lower.div_ceil(64)], key, width, lower);
    checks.alpha.apply(side, &mut product[key.len()..]);
}
