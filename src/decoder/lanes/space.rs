//! A subspace of the field in each lane, with the operations of phases one and two.

use bdlrpc_kernels::{Eliminator, Isa, Multiplier, Row, Vector, row};

use crate::Code;

#[derive(Clone)]
pub(super) struct Space<I: Isa, const L: usize> {
    isa: I,
    /// Triangular rows. The first `length` span the space; a lane may have zeros among them.
    basis: Vec<Row<I, L>>,
    length: usize,
    /// After an expansion by V_t, the first `levels[i]` rows span V_i·S, for i up to t.
    levels: Vec<usize>,
    images: Vec<Row<I, L>>,
    eliminator: Eliminator<I, L>,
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

impl<I: Isa, const L: usize> Space<I, L> {
    /// Has room for expansions up to `max_expansion`, and for `spare` more rows.
    pub(super) fn new(isa: I, code: &Code, max_expansion: usize, spare: usize) -> Self {
        let capacity = capacity(code, max_expansion) + spare;
        let rows = vec![row::zero(isa); capacity];
        let levels = vec![0; max_expansion + 1];
        let eliminator = Eliminator::new(isa, capacity, code.m());
        Self { isa, basis: rows.clone(), length: 0, levels, images: rows, eliminator }
    }

    pub(super) fn rows(&self) -> &[Row<I, L>] {
        &self.basis[..self.length]
    }

    pub(super) fn rows_mut(&mut self) -> &mut [Row<I, L>] {
        &mut self.basis[..self.length]
    }

    /// Whether its rows have ever more low bits clear, and not high ones.
    pub(super) fn clears_low_bits(&self) -> bool {
        !self.eliminator.takes_leading_bits()
    }

    pub(super) fn dimensions(&self) -> Vector<I> {
        row::count_nonzero(self.isa, self.rows())
    }

    /// Takes `rows` as the basis, as they stand.
    pub(super) fn assign(&mut self, rows: &[Row<I, L>]) {
        self.basis[..rows.len()].copy_from_slice(rows);
        self.length = rows.len();
    }

    /// Becomes the span of `generators`. A long bundle's come as many at a time as there is room for.
    pub(super) fn span(&mut self, mut generators: &[Row<I, L>]) {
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
    pub(super) fn expand(&mut self, alpha: &Multiplier<L>, syndrome: &[Row<I, L>], t: usize) {
        self.span(syndrome);
        self.levels[1] = self.length;
        (2..=t).for_each(|level| self.add_level(alpha, level));
    }

    /// Takes an expansion up to the next `level`. That needs only α times the rows that the last added.
    pub(super) fn add_level(&mut self, alpha: &Multiplier<L>, level: usize) {
        let (basis, free) = self.basis.split_at_mut(self.length);
        let newest = &basis[self.levels[level - 2]..];
        let rows = &mut free[..newest.len()];
        alpha.apply(self.isa, 1, newest, rows);
        self.eliminator.reduce(basis, rows);
        self.length += self.eliminator.echelon(rows);
        self.levels[level] = self.length;
    }

    /// Becomes V_t·S, from an `expansion` that has reached t or more.
    pub(super) fn assign_level(&mut self, expansion: &Self, t: usize) {
        self.assign(&expansion.basis[..expansion.levels[t]]);
        self.levels[..=t].copy_from_slice(&expansion.levels[..=t]);
    }

    /// After [`Self::expand`] to F, keeps the x with x, αx, …, α^last·x all in F.
    ///
    /// If A is the intersection of F, α^−1·F, …, α^−a·F, then A ∩ α^−s·A is that up to a + s, for
    /// any s ≤ a + 1. So doubling steps reach the same space as the paper's single ones.
    pub(super) fn intersect_successively(&mut self, alpha: &Multiplier<L>, t: usize, last: usize) {
        let mut reached = 0;
        while reached < last {
            let step = (reached + 1).min(last - reached);
            reached += step;
            // V_(t−reached)·S survives by construction, so its rows need no test.
            self.intersect(alpha, step, self.levels[t.saturating_sub(reached)]);
        }
    }

    /// Keeps the x whose product with `factor`^`power` is in the space too, as the first `sure` are.
    pub(super) fn intersect(&mut self, factor: &Multiplier<L>, power: usize, sure: usize) {
        let basis = &mut self.basis[..self.length];
        let images = &mut self.images[..self.length - sure];
        factor.apply(self.isa, power, &basis[sure..], images);
        self.eliminator.reduce(basis, images);
        self.length = sure + self.eliminator.keep_relations(images, &mut basis[sure..]);
    }

    /// Multiplies the space by `factor`^`power`. Its rows are then no longer triangular.
    pub(super) fn scale(&mut self, factor: &Multiplier<L>, power: usize) {
        factor.apply(self.isa, power, &self.basis[..self.length], &mut self.images[..self.length]);
        std::mem::swap(&mut self.basis, &mut self.images);
    }

    /// Keeps the x whose product with `factor` is in `target`. The rows need not be triangular.
    pub(super) fn restrict(&mut self, factor: &Multiplier<L>, target: &Self) {
        let basis = &mut self.basis[..self.length];
        let images = &mut self.images[..self.length];
        factor.apply(self.isa, 1, basis, images);
        self.eliminator.reduce(target.rows(), images);
        self.length = self.eliminator.keep_relations(images, basis);
    }

    /// Keeps what is in `target` too.
    pub(super) fn meet(&mut self, target: &Self) {
        let basis = &mut self.basis[..self.length];
        let images = &mut self.images[..self.length];
        images.copy_from_slice(basis);
        self.eliminator.reduce(target.rows(), images);
        self.length = self.eliminator.keep_relations(images, basis);
    }

    /// Becomes the span of its own rows, which need not be triangular.
    pub(super) fn tidy(&mut self) {
        self.length = self.eliminator.echelon(&mut self.basis[..self.length]);
    }

    /// Adds the space `gain` in each lane whose `room` allows that, and takes it from the room.
    ///
    /// The rows of `gain` must be reduced modulo this space.
    pub(super) fn extend_within(&mut self, gain: &mut Self, room: &mut Vector<I>) {
        let gains = gain.dimensions();
        let mut too_large = 0;
        for (lane, room) in room.lanes_mut().iter_mut().enumerate() {
            match room.checked_sub(gains.lanes()[lane]) {
                Some(left) => *room = left,
                None => too_large |= 1 << lane,
            }
        }
        row::clear_lanes(self.isa, gain.rows_mut(), too_large);
        self.basis[self.length..][..gain.length].copy_from_slice(gain.rows());
        self.length = self.eliminator.compact(&mut self.basis[..self.length + gain.length]);
    }

    /// Replaces `rows` by their remainders modulo the space.
    pub(super) fn reduce(&mut self, rows: &mut [Row<I, L>]) {
        self.eliminator.reduce(&self.basis[..self.length], rows);
    }
}
