//! A quicker way to the errors of most words of a short code, in which every row is one limb with one limb of tag.
//!
//! The full [expansion](super::expansion) carries every term of every check, and takes every relation. This one guesses
//! the w that recent words needed, and takes only as many relations as have their terms in one limb:
//!
//! ```text
//! 1. eliminate the values of z^j·h for all checks h, with a bit of the tag for each    the tags of the relations
//! 2. put a few relations side by side, and multiply them by the checks                 their terms at each position
//! 3. eliminate those, with a bit of the tag for each position                          the locations
//! 4. multiply the checks by the locations, and reduce the equations as in `system`     the directions
//! ```
//!
//! The caller accepts an error of rank r only if the values span r·w dimensions. Its products with the first w powers
//! of α are then independent, so every relation is true, and the full stage would have found the same error.

use std::sync::Arc;

use bdlrpc_kernels::arch::{Isa, LaneSet};
use bdlrpc_kernels::lanes::long::Rows;
use bdlrpc_kernels::lanes::{Eliminator, Mask, Row, Short, Vector, leading, row};
use bdlrpc_kernels::planes::{BitMatrix, SumTable};
use bdlrpc_kernels::vectorized;

use super::{Checks, select};
use crate::algebra::bits::members;

/// The bits of a tag, which bound the rows of an elimination and the positions.
const TAG_BITS: usize = u64::BITS as usize;
/// The most equations, with the products of each with α.
const MOST_ROWS: usize = 2 * TAG_BITS;

#[derive(Clone)]
pub(super) struct Shortcut<I: Isa> {
    isa: I,
    checks: Arc<Checks>,
    /// The rank that it expects, known directions included, and the w for that.
    rank: usize,
    terms: usize,
    /// The positions that may have an error. For each, the terms of the checks that see it.
    kept: Vec<usize>,
    by_position: BitMatrix,
    /// The rows in hand, each a key and a tag, and the tags of those that vanished.
    rows: Vec<Row<I, 2>>,
    tags: Vec<Row<I, 1>>,
    compactors: (Eliminator<I, 1>, Eliminator<I, 2>),
    /// What that matrix multiplies, and the product.
    by_term: Vec<Vector<I>>,
    keys: Vec<Vector<I>>,
    /// For each position, the set of the locations that have it. For each term of each check, the set of those that it sees.
    columns: Rows<I>,
    seen: Rows<I>,
}

/// What the shortcut makes of a group.
pub(super) struct Found<I: Isa> {
    /// The lanes with exactly one error at their locations.
    pub(super) solved: LaneSet,
    /// The dimension that the values span with this many `terms`.
    pub(super) spanned: Vector<I>,
    pub(super) terms: usize,
    /// The number of locations.
    pub(super) counts: Vector<I>,
}

impl<I: Isa> Shortcut<I> {
    /// The most bits of a key.
    const KEY_BITS: usize = Short::<I, u64>::MOST_BITS;

    /// Returns `None` unless the code is short enough.
    pub(super) fn new(isa: I, checks: &Arc<Checks>) -> Option<Self> {
        let Checks { m, positions, limits, .. } = **checks;
        let terms = checks.most_terms();
        let fits = m.max(terms) <= Self::KEY_BITS && positions.max(rows(checks, terms)) <= TAG_BITS;
        if !fits || checks.all.is_empty() {
            return None;
        }
        let kept = Vec::from_iter((0..positions).filter(|it| !checks.pivots.contains(it)));
        let all_terms = Vec::from_iter(checks.all.iter().flat_map(|check| &check.terms));
        let sees = |row: usize, term: usize| all_terms[term][0] >> kept[row] & 1 == 1;
        let mut shortcut = Self {
            isa,
            checks: checks.clone(),
            rank: 0,
            terms,
            by_position: BitMatrix::from_fn(kept.len(), all_terms.len(), sees),
            keys: vec![Vector::zero(isa); kept.len()],
            kept,
            rows: vec![row::zero(isa); 2 * MOST_ROWS],
            tags: vec![row::zero(isa); TAG_BITS],
            compactors: (Eliminator::new(isa, TAG_BITS), Eliminator::new(isa, MOST_ROWS)),
            by_term: vec![Vector::zero(isa); all_terms.len()],
            columns: Rows::new(isa, positions, TAG_BITS),
            seen: Rows::new(isa, checks.all.len() * terms, TAG_BITS),
        };
        shortcut.expect(limits.rank + checks.known_directions);
        Some(shortcut)
    }

    /// Chooses the w for errors of this `rank`, known directions included.
    pub(super) fn expect(&mut self, rank: usize) {
        /// With this many relations to spare, the values span all products 31 times in 32.
        const SPARE: usize = 5;

        if std::mem::replace(&mut self.rank, rank) == rank {
            return;
        }
        let checks = &*self.checks;
        let fits =
            |&terms: &usize| rows(checks, terms) <= TAG_BITS && rank.max(1) * terms <= checks.m;
        for terms in (checks.most_terms()..=checks.limits.most_terms).take_while(fits) {
            self.terms = terms;
            let relations = rows(checks, terms).saturating_sub(rank * terms);
            if relations >= SPARE && relations * terms + rank >= self.kept.len() + SPARE {
                break;
            }
        }
    }

    /// Finds `locations` and `directions` in some `lanes`, from the `values` of the checks.
    pub(super) fn find(
        &mut self,
        values: &Rows<I>,
        lanes: LaneSet,
        table: &mut SumTable<I>,
        [locations, directions]: [&mut Rows<I>; 2],
    ) -> Found<I> {
        let terms = self.terms;
        let count = self.write_multiples(values);
        let (relations, vanished) = self.keep_relations(count);
        let isa = self.isa;
        let spanned = vectorized!(isa, Vector::splat(isa, count as u64) - vanished);
        let lanes =
            select(lanes, |lane| vanished.count(lane) > 0 && spanned.count(lane) % terms == 0);
        if lanes == 0 {
            return Found { solved: 0, spanned, terms, counts: vanished };
        }
        self.write_positions(relations, table);
        let (_, counts) = self.keep_relations(self.kept.len());

        let count = |lane: usize| counts.count(lane);
        let most = self.checks.limits.most_locations.min(Self::KEY_BITS / self.checks.most_terms());
        let ready = select(lanes, |lane| (1..=most).contains(&count(lane)));
        let Some(width) = members(ready).map(count).max() else {
            return Found { solved: 0, spanned, terms, counts };
        };
        locations.reset(0, TAG_BITS);
        self.tags[..width].iter().for_each(|tag| locations.push().copy_from_slice(tag));
        let equations = self.write_equations(locations, ready, values, table);
        let solved = self.solve(equations, width, directions) & ready;
        Found { solved, spanned, terms, counts }
    }

    /// Makes the rows the values of all multiples of the checks, lowest powers first. Returns their number.
    ///
    /// The multiples of one check have neighbouring bits of the tag, so its factor in a relation is a stretch of bits.
    fn write_multiples(&mut self, values: &Rows<I>) -> usize {
        let Self { isa, ref checks, terms, ref mut rows, .. } = *self;
        vectorized!(isa, {
            let mut first_bit = 0;
            for ((row, check), value) in rows.iter_mut().zip(&checks.all).zip(values.iter()) {
                *row = [value[0], Vector::splat(isa, 1 << first_bit)];
                first_bit += terms + 1 - check.terms.len();
            }
            let times_alpha = checks.alpha.on_limbs(isa);
            let mut lower = 0..checks.all.len();
            for power in 1..terms {
                let count = checks.all.partition_point(|check| check.terms.len() + power <= terms);
                let (earlier, later) = rows.split_at_mut(lower.end);
                for (row, &[value, tag]) in later[..count].iter_mut().zip(&earlier[lower.start..]) {
                    *row = [times_alpha(value), tag << 1];
                }
                lower = lower.end..lower.end + count;
            }
            lower.end
        })
    }

    /// Eliminates a `count` of rows, and keeps the tags of those that vanish, last first.
    ///
    /// Returns the most that a lane has, and their number in each lane.
    fn keep_relations(&mut self, count: usize) -> (usize, Vector<I>) {
        let Self { isa, ref mut rows, ref mut tags, compactors: (ref mut compactor, _), .. } =
            *self;
        let (rows, tags) = (&mut rows[..count], &mut tags[..count]);
        leading::triangulate(isa, rows, 0);
        vectorized!(isa, {
            for (relation, [key, tag]) in tags.iter_mut().zip(rows.iter().rev()) {
                *relation = [tag.clear_where(key.nonzero())];
            }
            let most = compactor.compact(tags);
            (most, row::count_nonzero_inline(isa, &tags[..most]))
        })
    }

    /// Makes a row for each position, whose key has its bit in each term of the first few `relations`.
    fn write_positions(&mut self, relations: usize, table: &mut SumTable<I>) {
        let Self {
            isa,
            ref checks,
            terms,
            ref kept,
            ref by_position,
            ref tags,
            ref mut rows,
            ref mut by_term,
            ref mut keys,
            ..
        } = *self;
        vectorized!(isa, {
            let mut first_bit = 0;
            let mut inputs = by_term.iter_mut();
            for check in &checks.all {
                let bits = terms + 1 - check.terms.len();
                let mask = Vector::splat(isa, (1 << bits) - 1);
                let mut factors = Vector::zero(isa);
                for &[relation] in &tags[..relations.min(Self::KEY_BITS / terms)] {
                    factors = factors << terms | relation >> first_bit & mask;
                }
                first_bit += bits;
                for (_, input) in check.terms.iter().zip(&mut inputs) {
                    *input = factors;
                    factors = factors << 1;
                }
            }
            by_position.apply(table, by_term, keys, 0);
            for ((row, &key), position) in rows.iter_mut().zip(&*keys).zip(kept) {
                *row = [key, Vector::splat(isa, 1 << position)];
            }
        })
    }

    /// Makes the rows the equations of some `lanes`, for their `locations`, of which there are `width`. Returns their number.
    ///
    /// Bit `v * width + u` of a key stands for α^v·ε_u. A lane with fewer locations has equations ε_u = 0.
    fn write_equations(
        &mut self,
        locations: &Rows<I>,
        lanes: LaneSet,
        values: &Rows<I>,
        table: &mut SumTable<I>,
    ) -> usize {
        let Self { isa, ref checks, ref mut rows, ref mut columns, ref mut seen, .. } = *self;
        let width = locations.count();
        vectorized!(isa, {
            let one = Vector::splat(isa, 1);
            let others = Mask::from_set(isa, !lanes);
            locations.transpose(checks.positions, columns);
            columns.multiply(&checks.matrix, table, seen);
            let mut later = seen.limbs_in_turn();
            for ((row, check), value) in rows.iter_mut().zip(&checks.all).zip(values.iter()) {
                let mut key = Vector::zero(isa);
                for &term in later.split_off(..check.terms.len()).unwrap_or_default().iter().rev() {
                    key = key << width ^ term;
                }
                *row = [key.clear_where(others), value[0]];
            }
            let mut count = checks.all.len();
            for (u, location) in locations.iter().enumerate() {
                let key = (one << u).clear_where(location[0].nonzero()).clear_where(others);
                rows[count] = [key, Vector::zero(isa)];
                count += usize::from(!key.is_zero());
            }
            count
        })
    }

    /// Solves a `count` of equations for `width` `directions`. Returns the lanes that have exactly one solution.
    fn solve(&mut self, mut count: usize, width: usize, directions: &mut Rows<I>) -> LaneSet {
        let Self { isa, ref checks, ref mut rows, compactors: (_, ref mut compactor), .. } = *self;
        vectorized!(isa, {
            let highest_power = Vector::splat(isa, u64::MAX << ((checks.most_terms() - 1) * width));
            let times_alpha = checks.alpha.on_limbs(isa);
            let mut faults = Vector::zero(isa);
            let mut done = 0;
            while done < count {
                leading::triangulate(isa, &mut rows[..count], done);
                let (basis, products) = rows.split_at_mut(count);
                for (product, &[key, side]) in products.iter_mut().zip(&basis[done..]) {
                    faults = faults | side.clear_where(key.nonzero());
                    let key = key.clear_where(key.test(highest_power));
                    *product = [key << width, times_alpha(side ^ side.clear_where(key.nonzero()))];
                }
                (done, count) = (count, count + compactor.compact(&mut products[..count - done]));
                if count > MOST_ROWS {
                    return 0;
                }
            }
            let (basis, units) = rows[..count + width].split_at_mut(count);
            for (u, unit) in units.iter_mut().enumerate() {
                *unit = [Vector::splat(isa, 1 << u), Vector::zero(isa)];
            }
            leading::reduce(isa, basis, units);
            directions.reset(0, checks.m);
            for &[key, direction] in &*units {
                faults = faults | key;
                directions.push()[0] = direction;
            }
            !faults.nonzero().to_set()
        })
    }
}

/// The number of the multiples of the checks that have at most this many `terms`.
fn rows(checks: &Checks, terms: usize) -> usize {
    checks.all.iter().map(|check| (terms + 1).saturating_sub(check.terms.len())).sum()
}
