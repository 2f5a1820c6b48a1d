//! A subspace of the field in each lane, with the operations of the paper's first two phases.
//!
//! [`Space::expand`] is the first, F = V_t·S. [`Space::intersect_successively`] is the second, whose
//! steps Lemma 2.4 justifies. Both come down to one routine on a triangular basis:
//!
//! ```text
//! images = the basis times a power of α, modulo the space
//! to expand:     add a basis of the images
//! to intersect:  keep the sums of the basis whose images sum to zero
//! ```

use std::ops::Range;

use bdlrpc_kernels::lanes::{Eliminator, Layout, Multiplier, Row, Vector, row};

use crate::Code;

#[derive(Clone)]
pub(super) struct Space<S: Layout, const L: usize> {
    layout: S,
    /// Triangular rows. The first `length` span the space; a lane may have zeros among them.
    basis: Vec<Row<S, L>>,
    length: usize,
    /// After an expansion by V_t, the first `levels[i]` rows span V_i·S, for i up to t.
    levels: Vec<usize>,
    /// Room for an image of each row. An expansion of short rows leaves α times each row there, modulo
    /// that row's level, for all levels but the last. Long rows would not repay the copy.
    images: Vec<Row<S, L>>,
    eliminator: Eliminator<S, L>,
}

/// The most rows that an expansion uses.
pub(super) fn capacity(code: &Code, max_expansion: usize) -> usize {
    // No level adds more dimensions than the one before, so level i adds at most m/i.
    let level = |i: usize| code.redundancy().min(code.m() / i);
    code.redundancy() + (1..=max_expansion).map(level).sum::<usize>()
}

/// The same for the syndromes of a bundle, which may span the whole field.
pub(super) fn capacity_for_bundles(code: &Code, max_expansion: usize) -> usize {
    code.m() + (1..=max_expansion).map(|level| code.m() / level).sum::<usize>()
}

impl<S: Layout, const L: usize> Space<S, L> {
    /// Has room for expansions up to `max_expansion`, and for `spare` more rows.
    pub(super) fn new(layout: S, code: &Code, max_expansion: usize, spare: usize) -> Self {
        let capacity = capacity(code, max_expansion) + spare;
        let rows = vec![row::zero(layout); capacity];
        let levels = vec![0; max_expansion + 1];
        let eliminator = Eliminator::new(layout, capacity);
        Self { layout, basis: rows.clone(), length: 0, levels, images: rows, eliminator }
    }

    pub(super) fn rows(&self) -> &[Row<S, L>] {
        &self.basis[..self.length]
    }

    pub(super) fn rows_mut(&mut self) -> &mut [Row<S, L>] {
        &mut self.basis[..self.length]
    }

    pub(super) fn dimensions(&self) -> Vector<S> {
        row::count_nonzero(self.layout, self.rows())
    }

    /// Takes `rows` as the basis, as they stand.
    pub(super) fn assign(&mut self, rows: &[Row<S, L>]) {
        self.eliminator.start_over();
        self.basis[..rows.len()].copy_from_slice(rows);
        self.length = rows.len();
    }

    /// Becomes the span of `generators`. A long bundle's come as many at a time as there is room for.
    pub(super) fn span(&mut self, mut generators: &[Row<S, L>]) {
        self.eliminator.start_over();
        self.length = 0;
        while !generators.is_empty() {
            let free = &mut self.basis[self.length..];
            let (next, later) = generators.split_at(generators.len().min(free.len()));
            free[..next.len()].copy_from_slice(next);
            self.length += next.len();
            self.tidy();
            generators = later;
        }
    }

    /// Becomes V_t·S.
    pub(super) fn expand(&mut self, alpha: &Multiplier<L>, syndrome: &[Row<S, L>], t: usize) {
        self.span(syndrome);
        self.levels[1] = self.length;
        (2..=t).for_each(|level| self.add_level(alpha, level));
    }

    /// Takes an expansion up to the next `level`. That needs only α times the rows that the last added.
    pub(super) fn add_level(&mut self, alpha: &Multiplier<L>, level: usize) {
        let (basis, free) = self.basis.split_at_mut(self.length);
        let newest = &basis[self.levels[level - 2]..];
        let rows = &mut free[..newest.len()];
        alpha.apply(self.layout, 1, newest, rows);
        self.eliminator.reduce(basis, rows);
        if const { S::IS_SHORT } {
            self.images[self.levels[level - 2]..self.length].copy_from_slice(rows);
        }
        self.length += self.eliminator.echelon(rows);
        self.levels[level] = self.length;
    }

    /// Becomes V_t·S, from an `expansion` that has reached t or more.
    pub(super) fn assign_level(&mut self, expansion: &Self, t: usize) {
        self.assign(&expansion.basis[..expansion.levels[t]]);
        self.levels[..=t].copy_from_slice(&expansion.levels[..=t]);
        self.images[..self.length].copy_from_slice(&expansion.images[..self.length]);
    }

    /// Holds the intersection of F, α^−1·F, …, α^−a·F, and takes a from the start of `reach` to its end.
    /// F is the [expansion](Self::expand) by `t`.
    ///
    /// If A is that intersection up to a, then A ∩ α^−s·A is the one up to a + s, for any s ≤ a + 1.
    /// So longer steps reach the same space as the paper's single ones.
    pub(super) fn intersect_successively(
        &mut self,
        alpha: &Multiplier<L>,
        t: usize,
        reach: Range<usize>,
    ) {
        let mut reached = reach.start;
        while reached < reach.end {
            // After a steps, V_(t−a−1)·S survives the next intersection by construction, and needs no test.
            // For a single step, `add_level` has already stored α times the level above it in `images`.
            let left = reach.end - reached;
            let step = if reached + 1 < t { 1 } else { left.min(reached + 1) };
            let sure = self.levels[t.saturating_sub(reached + 1)];
            let has_images = S::IS_SHORT && step == 1 && (1..t).contains(&reached);
            let known = if has_images { self.levels[t - reached] } else { sure };
            self.intersect(alpha, step, sure..known);
            reached += step;
        }
    }

    /// Keeps the x whose product with `factor`^`power` is in the space too.
    ///
    /// Some rows have `known` images, modulo the rows up to their end. Those before them need no test.
    pub(super) fn intersect(&mut self, factor: &Multiplier<L>, power: usize, known: Range<usize>) {
        let Range { start, end } = known;
        let basis = &mut self.basis[..self.length];
        let images = &mut self.images[..self.length];
        factor.apply(self.layout, power, &basis[end..], &mut images[end..]);
        self.eliminator.reduce(basis, &mut images[end..]);
        self.eliminator.reduce(&basis[end..], &mut images[known]);
        self.length =
            start + self.eliminator.keep_relations(&mut images[start..], &mut basis[start..]);
    }

    /// Multiplies the space by `factor`^`power`. Its rows are then no longer triangular.
    pub(super) fn scale(&mut self, factor: &Multiplier<L>, power: usize) {
        let images = &mut self.images[..self.length];
        factor.apply(self.layout, power, &self.basis[..self.length], images);
        std::mem::swap(&mut self.basis, &mut self.images);
    }

    /// Keeps the x whose product with `factor` is in `target`. The rows need not be triangular.
    pub(super) fn restrict(&mut self, factor: &Multiplier<L>, target: &Self) {
        let basis = &mut self.basis[..self.length];
        let images = &mut self.images[..self.length];
        factor.apply(self.layout, 1, basis, images);
        self.eliminator.reduce(target.rows(), images);
        self.length = self.eliminator.keep_relations(images, basis);
    }

    /// Keeps what the triangular rows of `target` span too.
    pub(super) fn meet(&mut self, target: &[Row<S, L>]) {
        let basis = &mut self.basis[..self.length];
        let images = &mut self.images[..self.length];
        images.copy_from_slice(basis);
        self.eliminator.reduce(target, images);
        self.length = self.eliminator.keep_relations(images, basis);
    }

    /// Becomes the span of its own rows, which need not be triangular.
    pub(super) fn tidy(&mut self) {
        self.length = self.eliminator.echelon(&mut self.basis[..self.length]);
    }

    /// Adds the space `gain` in each lane whose `room` allows that, and takes it from the room.
    ///
    /// The rows of `gain` must be reduced modulo this space.
    pub(super) fn extend_within(&mut self, gain: &mut Self, room: &mut Vector<S>) {
        let gains = gain.dimensions();
        let mut too_large = 0;
        for lane in 0..S::LANES {
            match room.count(lane).checked_sub(gains.count(lane)) {
                Some(left) => room.set_count(lane, left),
                None => too_large |= 1 << lane,
            }
        }
        row::clear_lanes(self.layout, gain.rows_mut(), too_large);
        self.basis[self.length..][..gain.length].copy_from_slice(gain.rows());
        self.length = self.eliminator.compact(&mut self.basis[..self.length + gain.length]);
    }

    /// Replaces `rows` by their remainders modulo the space.
    pub(super) fn reduce(&mut self, rows: &mut [Row<S, L>]) {
        self.eliminator.reduce(&self.basis[..self.length], rows);
    }
}
