//! A subspace of the field for a single word, with coordinates over its basis.

use super::XorBasis;
use super::bits::flip;

/// A field element, or a vector of as many bits.
pub(crate) type Symbol<const L: usize> = [u64; L];

#[derive(Clone)]
pub(crate) struct Span<const L: usize> {
    /// Starts with the elements that were independent when they came. There is room for m.
    elements: Vec<Symbol<L>>,
    /// Their echelon form, tagged with coordinates over them.
    echelon: XorBasis,
}

impl<const L: usize> Span<L> {
    /// The zero subspace of GF(2^m).
    pub(crate) fn new(m: usize) -> Self {
        Self { elements: vec![[0; L]; m], echelon: XorBasis::new(m, m, 64 * L) }
    }

    pub(crate) fn clear(&mut self) {
        self.echelon.clear();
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
        &self.elements[..self.echelon.dimension()]
    }

    /// Grows to hold `element`, and returns its coordinates.
    pub(crate) fn insert(&mut self, element: Symbol<L>) -> Symbol<L> {
        let mut remainder = element;
        let mut coordinates = [0; L];
        if self.echelon.reduce(&mut remainder, &mut coordinates) {
            return coordinates;
        }
        let index = self.echelon.dimension();
        self.elements[index] = element;
        flip(&mut coordinates, index);
        self.echelon.insert(&mut remainder, &mut coordinates);
        unit(index)
    }

    /// [Inserts](Self::insert) `element`, and returns whether it was independent.
    pub(crate) fn grows_by(&mut self, element: Symbol<L>) -> bool {
        let dimension = self.basis().len();
        self.insert(element);
        self.basis().len() > dimension
    }

    /// The coordinates of `element` over the basis, if it lies in the span.
    pub(crate) fn coordinates(&self, mut element: Symbol<L>) -> Option<Symbol<L>> {
        let mut coordinates = [0; L];
        self.echelon.reduce(&mut element, &mut coordinates).then_some(coordinates)
    }
}

fn unit<const L: usize>(bit: usize) -> Symbol<L> {
    let mut unit = [0; L];
    flip(&mut unit, bit);
    unit
}
