//! The first half of phase three: the syndrome's coordinates over the products α^v·ε_u.

use bdlrpc_kernels::{
    Isa, LaneSet, Row, Vector, echelon, echelon_tagged, reduce_tagged, row, vectorized,
};

use super::factors::Factors;
use crate::Code;
use crate::group::{lanes_where, members};

#[derive(Clone)]
pub(super) struct Decomposer<I: Isa, const L: usize> {
    isa: I,
    d: usize,
    /// Above this dimension, a support has more products than the field has room for.
    max_dimension: usize,
    products: Vec<Row<I, L>>,
    product_tags: Vec<Vector<I>>,
    pivots: Vec<Row<I, L>>,
    remainders: Vec<Row<I, L>>,
    coordinates: Vec<Vector<I>>,
}

/// A group's syndromes, written over its candidate supports.
pub(super) struct Decomposition<'a, I: Isa, const L: usize> {
    /// The r rows ε_u. A lane of lower dimension has zeros among them.
    pub(super) support: &'a [Row<I, L>],
    pub(super) dimensions: Vector<I>,
    /// `limbs` vectors for each syndrome symbol. Bit `v * r + u` is the coordinate at α^v·ε_u.
    pub(super) coordinates: &'a [Vector<I>],
    pub(super) limbs: usize,
    /// The lanes whose products are dependent, so that coordinates are not unique.
    pub(super) degenerate: LaneSet,
    /// The lanes whose products do not span the syndrome.
    pub(super) incomplete: LaneSet,
}

impl<I: Isa, const L: usize> Decomposition<'_, I, L> {
    pub(super) fn highest_dimension(&self, lanes: LaneSet) -> usize {
        highest(&self.dimensions, lanes)
    }
}

fn highest<I: Isa>(values: &Vector<I>, lanes: LaneSet) -> usize {
    members(lanes).map(|lane| values.lanes()[lane]).max().unwrap_or(0) as usize
}

impl<I: Isa, const L: usize> Decomposer<I, L> {
    pub(super) fn new(isa: I, code: &Code) -> Self {
        let (m, redundancy) = (code.m(), code.redundancy());
        Self {
            isa,
            d: code.d(),
            max_dimension: m / code.d(),
            products: vec![row::zero(isa); m],
            product_tags: vec![Vector::zero(isa); m * L],
            pivots: vec![row::zero(isa); m],
            remainders: vec![row::zero(isa); redundancy],
            coordinates: vec![Vector::zero(isa); redundancy * L],
        }
    }

    /// `support` holds triangular rows, and is rearranged.
    pub(super) fn decompose<'a>(
        &'a mut self,
        factors: &Factors<L>,
        support: &'a mut [Row<I, L>],
        syndrome: &[Row<I, L>],
    ) -> Decomposition<'a, I, L> {
        let (isa, all) = (self.isa, Vector::<I>::ALL_LANES);
        let dimensions = row::count_nonzero(isa, support);
        let oversized = lanes_where(&dimensions, |dimension| dimension > self.max_dimension);
        row::clear_lanes(isa, support, oversized);
        let rank = highest(&dimensions, all & !oversized);
        if rank < support.len() {
            echelon(isa, support);
        }
        let support = &support[..rank];

        let limbs = if self.d * rank <= 64 { 1 } else { L };
        let (dependent, incomplete) = match (rank, limbs) {
            (0, _) => (0, all),
            (_, 1) => self.solve::<1>(factors, support, &dimensions, syndrome),
            _ => self.solve::<L>(factors, support, &dimensions, syndrome),
        };
        let (coordinates, degenerate) = (&self.coordinates, oversized | dependent);
        Decomposition { support, dimensions, coordinates, limbs, degenerate, incomplete }
    }

    /// Finds coordinates of `T` limbs. Returns the degenerate lanes and the incomplete ones.
    fn solve<const T: usize>(
        &mut self,
        factors: &Factors<L>,
        support: &[Row<I, L>],
        dimensions: &Vector<I>,
        syndrome: &[Row<I, L>],
    ) -> (LaneSet, LaneSet) {
        let (isa, count) = (self.isa, self.d * support.len());
        vectorized!(isa, {
            let products = &mut self.products[..count];
            factors.spread(isa, support, products);
            let tags = &mut self.product_tags.as_chunks_mut::<T>().0[..count];
            for (index, tag) in tags.iter_mut().enumerate() {
                *tag = row::zero(isa);
                tag[index / 64] = Vector::splat(isa, 1 << (index % 64));
            }
            echelon_tagged(isa, products, tags);
            let mut missing = row::count_nonzero(isa, products);
            for _ in 0..self.d {
                missing = missing - *dimensions;
            }

            self.remainders.copy_from_slice(syndrome);
            let coordinates = &mut self.coordinates.as_chunks_mut::<T>().0[..syndrome.len()];
            reduce_tagged(
                isa,
                (products, tags),
                &mut self.pivots,
                (&mut self.remainders, coordinates),
            );
            (missing.nonzero().to_set(), row::any_nonzero(isa, &self.remainders))
        })
    }
}
