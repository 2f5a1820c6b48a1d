//! The first half of phase three: the syndrome's coordinates over the products α^v·ε_u.

use bdlrpc_kernels::{Eliminator, Isa, LaneSet, Row, Vector, Window, row, vectorized};

use super::factors::Factors;
use super::support::Candidate;
use crate::Code;

#[derive(Clone)]
pub(super) struct Decomposer<I: Isa, const L: usize> {
    isa: I,
    d: usize,
    /// Above this dimension, a support has more products than the field has room for.
    max_dimension: usize,
    products: Vec<Row<I, L>>,
    product_tags: Vec<Vector<I>>,
    window: Window<I>,
    eliminator: Eliminator<I, L>,
    coordinates: Vec<Vector<I>>,
}

/// A group's syndromes, written over its candidate supports.
pub(super) struct Decomposition<'a, I: Isa, const L: usize> {
    /// The r rows ε_u. A lane of lower dimension has zeros among them.
    pub(super) support: &'a [Row<I, L>],
    pub(super) dimensions: Vector<I>,
    /// `limbs` vectors for each syndrome symbol. Bit `v * r + u` is at α^v·ε_u.
    pub(super) coordinates: &'a [Vector<I>],
    pub(super) limbs: usize,
    /// The lanes whose products are dependent, so that coordinates are not unique.
    pub(super) degenerate: LaneSet,
    /// Of the other lanes, those whose products do not span the syndrome.
    pub(super) incomplete: LaneSet,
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
            window: Window::new(isa, m),
            eliminator: Eliminator::new(isa, m),
            coordinates: vec![Vector::zero(isa); redundancy * L],
        }
    }

    /// `syndrome` may be overwritten.
    pub(super) fn decompose<'a>(
        &'a mut self,
        factors: &Factors<L>,
        Candidate { basis, origin }: Candidate<'a, I, L>,
        syndrome: &mut [Row<I, L>],
    ) -> Decomposition<'a, I, L> {
        let (isa, limit) = (self.isa, self.max_dimension);
        let dimensions = row::count_nonzero(isa, basis);
        let (crowded, unfilled) = vectorized!(
            isa,
            match origin {
                Some(origin) => {
                    let room = less(origin.dimensions, origin.width, dimensions);
                    (room.negative().to_set(), Some(room.nonzero().to_set()))
                }
                None => (dimensions.above(limit), None),
            }
        );
        let mut rank = basis.len();
        if crowded != 0 {
            row::clear_lanes(isa, basis, crowded);
            rank = self.eliminator.compact(basis);
        }
        let (support, count) = (&basis[..rank], self.d * rank);

        let (dependent, incomplete) = if count == 0 {
            (0, Vector::<I>::ALL_LANES)
        } else {
            factors.spread(isa, support, &mut self.products[..count]);
            match unfilled {
                Some(unfilled) if self.window_takes(count, &dimensions, crowded) => {
                    self.window.coordinates(syndrome, &mut self.coordinates[..syndrome.len()]);
                    (0, unfilled)
                }
                _ if count <= 64 => self.solve::<1>(count, &dimensions, syndrome),
                _ => self.solve::<L>(count, &dimensions, syndrome),
            }
        };
        let (coordinates, limbs) = (&self.coordinates[..], if count <= 64 { 1 } else { L });
        let degenerate = crowded | dependent;
        Decomposition { support, dimensions, coordinates, limbs, degenerate, incomplete }
    }

    /// Whether a window shows that the `count` products are independent, in all lanes but `ignored`.
    fn window_takes(&mut self, count: usize, dimensions: &Vector<I>, ignored: LaneSet) -> bool {
        count <= Window::<I>::MOST_ROWS && {
            let (ranks, d) = (self.window.set_basis(&self.products[..count]), self.d);
            vectorized!(self.isa, less(ranks, d, *dimensions).nonzero().to_set()) & !ignored == 0
        }
    }

    /// Finds coordinates of `T` limbs at full width. Returns the dependent and the incomplete lanes.
    fn solve<const T: usize>(
        &mut self,
        count: usize,
        dimensions: &Vector<I>,
        syndrome: &mut [Row<I, L>],
    ) -> (LaneSet, LaneSet) {
        let isa = self.isa;
        vectorized!(isa, {
            let products = &mut self.products[..count];
            let tags = &mut self.product_tags.as_chunks_mut::<T>().0[..count];
            for (index, tag) in tags.iter_mut().enumerate() {
                *tag = row::zero(isa);
                tag[index / 64] = Vector::splat(isa, 1 << (index % 64));
            }
            self.eliminator.triangulate(products, tags);
            let coordinates = &mut self.coordinates.as_chunks_mut().0[..syndrome.len()];
            self.eliminator.reduce_tagged((products, tags), (syndrome, coordinates));
            let missing = less(row::count_nonzero(isa, products), self.d, *dimensions);
            (missing.nonzero().to_set(), row::any_nonzero(isa, syndrome))
        })
    }
}

/// `total − times·each`, in each lane.
#[inline(always)]
fn less<I: Isa>(mut total: Vector<I>, times: usize, each: Vector<I>) -> Vector<I> {
    for _ in 0..times {
        total = total - each;
    }
    total
}
