//! Finding the locations that all the words of a generation share.
//!
//! A *location* is a binary vector that says which rows one corrupt packet has spoilt. Whatever the
//! packets held, every word's syndrome lies in the span over GF(2^m) of the locations' syndromes.
//! A few words span that space, and the binary vectors whose syndromes lie in it are the locations
//! (after Metzner and Kapturowski).
//!
//! The rows are the n sources and then the deviations. Each deviation should be zero, so it is a
//! check of its own, after the n − k of the code.

use bdlrpc_kernels::Multiplier;

use super::store::{Set, members};
use crate::Code;
use crate::span::{Span, Symbol, add, bits};

#[derive(Clone, Copy, Default)]
pub(super) struct Location {
    pub(super) sources: Set,
    pub(super) deviations: Set,
}

/// A space of syndromes over GF(2^m), in reduced echelon form.
pub(super) struct SyndromeSpace<const L: usize> {
    m: usize,
    redundancy: usize,
    /// The columns of H.
    columns: Vec<Symbol<L>>,
    checks: usize,
    /// A vector's checks, and then its coordinates over the vectors that were inserted.
    basis: Vec<Vec<Symbol<L>>>,
    pivots: Vec<usize>,
    /// The vector in hand, laid out alike.
    vector: Vec<Symbol<L>>,
    factor: Multiplier<L>,
    x: Multiplier<L>,
    span: Span<L>,
    /// Independent remainders of single rows' syndromes, each with its lowest bit and its rows.
    remainders: Vec<u64>,
    remainder_rows: Vec<(usize, Location)>,
}

impl<const L: usize> SyndromeSpace<L> {
    pub(super) fn new(code: &Code) -> Self {
        let (m, n, redundancy, h) = (code.m(), code.n(), code.redundancy(), code.parity_check());
        let (most, h) = (redundancy + n, h.as_chunks::<L>().0);
        let field = code.field();
        Self {
            m,
            redundancy,
            columns: (0..n).flat_map(|i| (0..redundancy).map(move |j| h[j * n + i])).collect(),
            checks: 0,
            basis: vec![vec![[0; L]; 2 * most]; most],
            pivots: Vec::with_capacity(most),
            vector: vec![[0; L]; 2 * most],
            factor: field.multiplier(field.zero()),
            x: field.multiplier(field.monomial(1)),
            span: Span::new(m),
            remainders: Vec::with_capacity(2 * n * most * L),
            remainder_rows: Vec::with_capacity(2 * n),
        }
    }

    /// Becomes the zero space, with a check for each of so many deviations.
    pub(super) fn clear(&mut self, deviations: usize) {
        self.checks = self.redundancy + deviations;
        self.pivots.clear();
    }

    pub(super) fn is_everything(&self) -> bool {
        self.pivots.len() == self.checks
    }

    /// For each check that determines the others, how it enters the value at each inserted vector.
    pub(super) fn solution(&self) -> impl Iterator<Item = (usize, &[Symbol<L>])> + Clone {
        self.pivots.iter().zip(&self.basis).map(|(&check, vector)| (check, &vector[self.checks..]))
    }

    /// Adds the syndrome with the given symbols. Returns whether the space grew.
    pub(super) fn insert(&mut self, symbol: impl Fn(usize) -> Symbol<L>) -> bool {
        (0..self.checks).for_each(|check| self.vector[check] = symbol(check));
        self.insert_vector()
    }

    /// Adds the syndrome of a location. Returns whether the space grew.
    pub(super) fn insert_location(&mut self, location: Location) -> bool {
        self.load(location);
        self.insert_vector()
    }

    /// Replaces `locations` by a basis of those whose syndromes lie in the space.
    pub(super) fn find_locations(&mut self, locations: &mut Vec<Location>) {
        let sources = (0..self.columns.len() / self.redundancy)
            .map(|i| Location { sources: 1 << i, deviations: 0 });
        let deviations =
            (0..self.checks - self.redundancy).map(|i| Location { sources: 0, deviations: 1 << i });
        locations.clear();
        self.remainders.clear();
        self.remainder_rows.clear();
        for mut location in sources.chain(deviations) {
            self.load(location);
            self.reduce(self.checks);
            let remainder = self.vector[..self.checks].as_flattened_mut();
            for (earlier, (bit, rows)) in
                self.remainders.chunks_exact(remainder.len()).zip(&self.remainder_rows)
            {
                if remainder[bit / 64] >> (bit % 64) & 1 == 1 {
                    add(remainder, earlier);
                    location.sources ^= rows.sources;
                    location.deviations ^= rows.deviations;
                }
            }
            match bits(remainder).next() {
                Some(bit) => {
                    self.remainders.extend_from_slice(remainder);
                    self.remainder_rows.push((bit, location));
                }
                None => locations.push(location),
            }
        }
    }

    fn load(&mut self, location: Location) {
        self.vector[..self.checks].fill([0; L]);
        for source in members(location.sources) {
            let column = &self.columns[source * self.redundancy..][..self.redundancy];
            add(self.vector.as_flattened_mut(), column.as_flattened());
        }
        members(location.deviations).for_each(|index| self.vector[self.redundancy + index][0] = 1);
    }

    fn insert_vector(&mut self) -> bool {
        let (dimension, checks) = (self.pivots.len(), self.checks);
        let width = checks + dimension + 1;
        self.vector[checks..width].fill([0; L]);
        self.vector[width - 1][0] = 1;
        self.reduce(width - 1);
        let Some(pivot) = self.vector[..checks].iter().position(|symbol| *symbol != [0; L]) else {
            return false;
        };

        let (earlier, rest) = self.basis.split_at_mut(dimension);
        let inverse = self.span.inverse(self.vector[pivot], &self.x, self.m);
        rest[0].fill([0; L]);
        add_multiple(&mut self.factor, &mut rest[0], inverse, &self.vector[..width]);
        for vector in earlier {
            let entry = vector[pivot];
            add_multiple(&mut self.factor, vector, entry, &rest[0][..width]);
        }
        self.pivots.push(pivot);
        true
    }

    /// Clears the pivots from the first `width` symbols of the vector in hand.
    fn reduce(&mut self, width: usize) {
        for (&pivot, vector) in self.pivots.iter().zip(&self.basis) {
            let entry = self.vector[pivot];
            add_multiple(&mut self.factor, &mut self.vector, entry, &vector[..width]);
        }
    }
}

fn add_multiple<const L: usize>(
    scratch: &mut Multiplier<L>,
    sum: &mut [Symbol<L>],
    factor: Symbol<L>,
    vector: &[Symbol<L>],
) {
    if factor != [0; L] {
        scratch.set(factor);
        sum.iter_mut().zip(vector).for_each(|(sum, &symbol)| add(sum, &scratch.times(symbol)));
    }
}
