//! Joint location: finding the errors that all the words of a generation share.
//!
//! The *rows* of a generation are its n sources, and then its deviations. A deviation should be
//! zero, so it is also a check of its own, after the n − k checks of the code. One corrupt packet
//! adds the same noise to some set of rows, and that set is its *location*:
//!
//! ```text
//!               location a   location b        word 0     word 1     word 2
//! row 0             1            0               a_0        a_1        a_2
//! row 1             1            1            a_0 + b_0  a_1 + b_1  a_2 + b_2      the errors
//! row 2             0            1               b_0        b_1        b_2
//!
//! syndrome of word w  =  a_w·(syndrome of location a) + b_w·(syndrome of location b)
//! ```
//!
//! So whatever the noise was, every word's syndrome lies in the span over GF(2^m) of the locations'
//! syndromes. A few words span that space. The locations are then the binary vectors whose
//! syndromes lie in it, and finding those is linear algebra over GF(2). The idea is Metzner and
//! Kapturowski's. It locates almost as many corrupt packets as there are checks, where one word
//! alone shows far fewer.
//!
//! ```text
//! space = the span of the words' syndromes, over GF(2^m)
//! for each row:
//!     take its own syndrome's remainder modulo the space, as a vector of bits
//!     if that is a sum of earlier remainders, this row and theirs are a location
//! ```
//!
//! The same type then finds the noise. When the locations' syndromes are inserted, each vector of
//! the basis records how it combines them. Those factors turn the pivot checks of any word into
//! its values at the locations.

use bdlrpc_kernels::arch::Backend;
use bdlrpc_kernels::words::{Modulus, Scaler};

use crate::Code;
use crate::algebra::bits::{add, members};
use crate::algebra::{Symbol, XorBasis};
use crate::net::set::{Set, from_limbs, to_limbs};

/// A set of rows.
#[derive(Clone, Copy, Default)]
pub(super) struct Location {
    pub(super) sources: Set,
    pub(super) deviations: Set,
}

/// A space of syndromes over GF(2^m), in reduced echelon form.
pub(super) struct SyndromeSpace<const L: usize> {
    redundancy: usize,
    /// The columns of H.
    columns: Vec<Symbol<L>>,
    checks: usize,
    /// A vector's checks, and then its coordinates over the vectors that were inserted.
    basis: Vec<Vec<Symbol<L>>>,
    pivots: Vec<usize>,
    /// The vector in hand, laid out alike.
    vector: Vec<Symbol<L>>,
    modulus: Modulus<L>,
    scaler: Scaler<L>,
    /// The remainders of single rows' syndromes, each tagged with its sources and its deviations.
    remainders: XorBasis,
}

impl<const L: usize> SyndromeSpace<L> {
    pub(super) fn new(code: &Code, backend: Backend) -> Self {
        let n = code.n();
        let redundancy = code.redundancy();
        // There are at most n deviations.
        let most_checks = redundancy + n;
        let h = code.parity_check();
        let h = h.as_chunks::<L>().0;
        let modulus = code.field().kernel_modulus();
        Self {
            redundancy,
            columns: (0..n).flat_map(|i| (0..redundancy).map(move |j| h[j * n + i])).collect(),
            checks: 0,
            basis: vec![vec![[0; L]; 2 * most_checks]; most_checks],
            pivots: Vec::with_capacity(most_checks),
            vector: vec![[0; L]; 2 * most_checks],
            modulus,
            scaler: Scaler::new(backend, modulus),
            remainders: XorBasis::new(2 * n, 64 * L * most_checks, 2 * Set::BITS as usize),
        }
    }

    /// Becomes the zero space, with a check for each deviation.
    pub(super) fn clear(&mut self, deviations: usize) {
        self.checks = self.redundancy + deviations;
        self.pivots.clear();
    }

    pub(super) fn is_everything(&self) -> bool {
        self.pivots.len() == self.checks
    }

    /// The checks that determine the others.
    pub(super) fn pivots(&self) -> &[usize] {
        &self.pivots
    }

    /// For each of those checks, its factor in the value at the vector inserted in this `place`.
    pub(super) fn factors(&self, place: usize) -> impl Iterator<Item = &Symbol<L>> + Clone {
        self.basis[..self.pivots.len()].iter().map(move |vector| &vector[self.checks + place])
    }

    /// Adds the syndrome with the given symbols. Returns whether the space grew.
    pub(super) fn insert(&mut self, symbol: impl Fn(usize) -> Symbol<L>) -> bool {
        (0..self.checks).for_each(|check| self.vector[check] = symbol(check));
        self.insert_vector()
    }

    /// After an insertion that added nothing, that vector's factor for each one that did.
    pub(super) fn last_relation(&self) -> &[Symbol<L>] {
        &self.vector[self.checks..][..self.pivots.len()]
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
        for row in sources.chain(deviations) {
            self.load(row);
            self.reduce(self.checks);
            let remainder = self.vector[..self.checks].as_flattened_mut();
            let mut tag = [row.sources, row.deviations].map(to_limbs);
            if !self.remainders.insert(remainder, tag.as_flattened_mut()) {
                let [sources, deviations] = tag.map(from_limbs);
                locations.push(Location { sources, deviations });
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
        let dimension = self.pivots.len();
        let checks = self.checks;
        let width = checks + dimension + 1;
        self.vector[checks..width].fill([0; L]);
        self.vector[width - 1][0] = 1;
        self.reduce(width - 1);
        let Some(pivot) = self.vector[..checks].iter().position(|symbol| *symbol != [0; L]) else {
            return false;
        };

        let (earlier, rest) = self.basis.split_at_mut(dimension);
        let inverse = self.modulus.inverse(self.vector[pivot]);
        rest[0].fill([0; L]);
        self.scaler.add_multiple(&mut rest[0], inverse, &self.vector[..width]);
        for vector in earlier {
            let entry = vector[pivot];
            self.scaler.add_multiple(vector, entry, &rest[0][..width]);
        }
        self.pivots.push(pivot);
        true
    }

    /// Clears the pivots from the first `width` symbols of the vector in hand.
    fn reduce(&mut self, width: usize) {
        for (&pivot, vector) in self.pivots.iter().zip(&self.basis) {
            let entry = self.vector[pivot];
            self.scaler.add_multiple(&mut self.vector, entry, &vector[..width]);
        }
    }
}
