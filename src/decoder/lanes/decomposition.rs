//! The first half of phase three: the syndrome's coordinates over the products α^v·ε_u.

use bdlrpc_kernels::{Eliminator, Isa, LaneSet, Row, Vector, row, vectorized};

use super::factors::Factors;
use crate::Code;

#[derive(Clone)]
pub(super) struct Decomposer<I: Isa, const L: usize> {
    isa: I,
    m: usize,
    d: usize,
    /// Above this dimension, a support has more products than the field has room for.
    max_dimension: usize,
    products: Vec<Row<I, L>>,
    product_tags: Vec<Vector<I>>,
    eliminator: Eliminator<I, L>,
    coordinates: Vec<Vector<I>>,
}

/// A group's syndromes, written over its candidate supports.
pub(super) struct Decomposition<'a, I: Isa, const L: usize> {
    /// The r rows ε_u. A lane of lower dimension has zeros among them.
    pub(super) support: &'a [Row<I, L>],
    pub(super) dimensions: Vector<I>,
    /// `limbs` vectors for each syndrome symbol. Bit `first_bit + v * r + u` is at α^v·ε_u.
    pub(super) coordinates: &'a [Vector<I>],
    pub(super) limbs: usize,
    pub(super) first_bit: usize,
    /// The lanes whose products are dependent, so that coordinates are not unique.
    pub(super) degenerate: LaneSet,
    /// The lanes whose products do not span the syndrome.
    pub(super) incomplete: LaneSet,
}

impl<I: Isa, const L: usize> Decomposer<I, L> {
    pub(super) fn new(isa: I, code: &Code) -> Self {
        let (m, redundancy) = (code.m(), code.redundancy());
        Self {
            isa,
            m,
            d: code.d(),
            max_dimension: m / code.d(),
            products: vec![row::zero(isa); m],
            product_tags: vec![Vector::zero(isa); m * L],
            eliminator: Eliminator::new(isa, m),
            coordinates: vec![Vector::zero(isa); redundancy * L],
        }
    }

    /// `support` holds a basis in each lane, followed by zeros. `syndrome` is overwritten.
    pub(super) fn decompose<'a>(
        &'a mut self,
        factors: &Factors<L>,
        support: &'a mut [Row<I, L>],
        syndrome: &'a mut [Row<I, L>],
    ) -> Decomposition<'a, I, L> {
        let (isa, all) = (self.isa, Vector::<I>::ALL_LANES);
        let dimensions = row::count_nonzero_below(isa, support, self.m);
        let (mut oversized, mut rank) = (0, support.len());
        let limit = self.max_dimension;
        if rank > limit {
            oversized = vectorized!(isa, dimensions.above(limit));
            row::clear_lanes(isa, support, oversized);
            rank = self.eliminator.compact(support);
        }
        let support = &support[..rank];

        // Coordinates that fit above a symbol's m bits ride along in its last limb at no cost.
        let (count, spare) = (self.d * rank, 64 * L - self.m);
        let (dependent, incomplete) = match count {
            0 => (0, all),
            _ if count <= spare => self.solve::<0>(factors, support, &dimensions, syndrome),
            1..=64 => self.solve::<1>(factors, support, &dimensions, syndrome),
            _ => self.solve::<L>(factors, support, &dimensions, syndrome),
        };
        let (coordinates, limbs, first_bit) = match count {
            _ if count <= spare => (syndrome.as_flattened(), L, self.m),
            ..=64 => (&self.coordinates[..], 1, 0),
            _ => (&self.coordinates[..], L, 0),
        };
        let degenerate = oversized | dependent;
        Decomposition { support, dimensions, coordinates, limbs, first_bit, degenerate, incomplete }
    }

    /// Finds coordinates in `T` limbs of their own, or in the spare bits if `T` is 0.
    ///
    /// Returns the degenerate lanes and the incomplete ones.
    fn solve<const T: usize>(
        &mut self,
        factors: &Factors<L>,
        support: &[Row<I, L>],
        dimensions: &Vector<I>,
        syndrome: &mut [Row<I, L>],
    ) -> (LaneSet, LaneSet) {
        let (isa, count) = (self.isa, self.d * support.len());
        vectorized!(isa, {
            let products = &mut self.products[..count];
            factors.spread(isa, support, products);
            let mut spare = (Vec::new(), Vec::new());
            let tags = tag_rows::<I, T>(isa, &mut self.product_tags, count, &mut spare.0);
            for (index, (product, tag)) in products.iter_mut().zip(&mut *tags).enumerate() {
                *tag = row::zero(isa);
                match tag.get_mut(index / 64) {
                    Some(limb) => *limb = Vector::splat(isa, 1 << (index % 64)),
                    None => product[L - 1] ^= Vector::splat(isa, 1 << (self.m % 64 + index)),
                }
            }
            self.eliminator.triangulate(products, tags);
            let coordinates = tag_rows(isa, &mut self.coordinates, syndrome.len(), &mut spare.1);
            self.eliminator.reduce_tagged((products, tags), (syndrome, coordinates));

            let mut missing = row::count_nonzero_below(isa, products, self.m);
            for _ in 0..self.d {
                missing = missing - *dimensions;
            }
            let mut strays = row::zero::<I, L>(isa);
            for remainder in &*syndrome {
                for (strays, &limb) in strays.iter_mut().zip(remainder) {
                    *strays = *strays | limb;
                }
            }
            strays[L - 1] = strays[L - 1] << (64 * L - self.m);
            (missing.nonzero().to_set(), row::nonzero(&strays).to_set())
        })
    }
}

/// `count` tags of `T` limbs. Tags of no limbs cannot be cut from `vectors`, so `empty` holds them.
#[inline(always)]
fn tag_rows<'a, I: Isa, const T: usize>(
    isa: I,
    vectors: &'a mut [Vector<I>],
    count: usize,
    empty: &'a mut Vec<Row<I, T>>,
) -> &'a mut [Row<I, T>] {
    if T > 0 {
        return &mut vectors.as_chunks_mut().0[..count];
    }
    empty.resize(count, row::zero(isa));
    empty
}
