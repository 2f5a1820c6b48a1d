//! A subspace of the field for a single word, with coordinates over its basis.
//!
//! Its echelon form is reduced, so an element's own bits say which rows it needs. No step then waits for the one before.

use super::bits::{add, flip, members};

/// A field element, or a vector of as many bits.
pub(crate) type Symbol<const L: usize> = [u64; L];

#[derive(Clone)]
pub(crate) struct Span<const L: usize> {
    /// The first `dimension` are the elements that were independent when they came. There is room for m.
    elements: Vec<Symbol<L>>,
    dimension: usize,
    /// As many rows in reduced echelon form, each with its coordinates over those.
    rows: Vec<[Symbol<L>; 2]>,
    /// Their pivots, and the row of each.
    pivots: Symbol<L>,
    owners: Vec<u8>,
}

impl<const L: usize> Span<L> {
    /// The zero subspace of GF(2^m).
    pub(crate) fn new(m: usize) -> Self {
        Self {
            elements: vec![[0; L]; m],
            dimension: 0,
            rows: vec![[[0; L]; 2]; m],
            pivots: [0; L],
            owners: vec![0; m],
        }
    }

    pub(crate) fn clear(&mut self) {
        self.dimension = 0;
        self.pivots = [0; L];
    }

    /// Becomes the span of `elements`, and returns the first independent ones.
    pub(crate) fn of(&mut self, elements: impl IntoIterator<Item = Symbol<L>>) -> &[Symbol<L>] {
        self.clear();
        for element in elements {
            self.insert(element);
        }
        self.basis()
    }

    pub(crate) fn basis(&self) -> &[Symbol<L>] {
        &self.elements[..self.dimension]
    }

    /// Grows to hold `element`, and returns its coordinates.
    pub(crate) fn insert(&mut self, element: Symbol<L>) -> Symbol<L> {
        let [remainder, mut coordinates] = self.reduce(element);
        let Some(pivot) = members(&remainder[..]).next() else { return coordinates };
        let index = self.dimension;
        flip(&mut coordinates, index);
        for [row, tag] in &mut self.rows[..index] {
            let mask = (row[pivot / 64 % L] >> (pivot % 64) & 1).wrapping_neg();
            for limb in 0..L {
                row[limb] ^= remainder[limb] & mask;
                tag[limb] ^= coordinates[limb] & mask;
            }
        }
        self.elements[index] = element;
        self.rows[index] = [remainder, coordinates];
        self.owners[pivot] = index as u8;
        flip(&mut self.pivots, pivot);
        self.dimension += 1;
        let mut unit = [0; L];
        flip(&mut unit, index);
        unit
    }

    /// [Inserts](Self::insert) `element`, and returns whether it was independent.
    pub(crate) fn grows_by(&mut self, element: Symbol<L>) -> bool {
        let dimension = self.dimension;
        self.insert(element);
        self.dimension > dimension
    }

    /// The coordinates of `element` over the basis, if it lies in the span.
    pub(crate) fn coordinates(&self, element: Symbol<L>) -> Option<Symbol<L>> {
        let [remainder, coordinates] = self.reduce(element);
        (remainder == [0; L]).then_some(coordinates)
    }

    /// What is left of an `element` without the pivots, and the coordinates of the rest.
    #[inline]
    fn reduce(&self, element: Symbol<L>) -> [Symbol<L>; 2] {
        let [mut remainder, mut coordinates] = [element, [0; L]];
        for (limb, (bits, pivots)) in element.into_iter().zip(self.pivots).enumerate() {
            for bit in members(bits & pivots) {
                let [row, tag] = &self.rows[usize::from(self.owners[64 * limb + bit])];
                add(&mut remainder, row);
                add(&mut coordinates, tag);
            }
        }
        [remainder, coordinates]
    }
}
