//! The first half of phase three: the syndrome's coordinates over the products α^v·ε_u.

use std::ops::Range;

use bdlrpc_kernels::{Eliminator, Isa, LaneSet, Row, Vector, Window, row, vectorized};

use super::factors::Factors;
use super::support::Candidate;
use crate::Code;
use crate::batch::Order;

#[derive(Clone)]
pub(super) struct Decomposer<I: Isa, const L: usize> {
    isa: I,
    d: usize,
    /// Above this dimension, a support has more products than the field has room for.
    max_dimension: usize,
    /// The syndrome, and then the products.
    rows: Vec<Row<I, L>>,
    window: Window<I>,
    eliminator: Eliminator<I, L>,
    /// The tags of those rows. The syndrome's become its coordinates.
    tags: Vec<Vector<I>>,
    /// Those of the last candidate. Vectors travel by reference here, because code that is not
    /// vectorised copies them in pieces, and a load of the whole then stalls.
    dimensions: Vector<I>,
}

/// A group's syndromes, written over its candidate supports.
pub(super) struct Decomposition<'a, I: Isa, const L: usize> {
    /// The r rows ε_u. A lane of lower dimension has zeros among them.
    pub(super) support: &'a [Row<I, L>],
    pub(super) dimensions: &'a Vector<I>,
    /// `limbs` vectors for each syndrome symbol. Bit `v * r + u` is at α^v·ε_u.
    pub(super) coordinates: &'a [Vector<I>],
    pub(super) limbs: usize,
    /// Whether the errors of a lane together span its support, as they do in one with an origin.
    pub(super) is_tight: bool,
    /// The lanes whose products are dependent, so that coordinates are not unique.
    pub(super) degenerate: LaneSet,
    /// Of the other lanes, those whose products do not span the syndrome.
    pub(super) incomplete: LaneSet,
}

/// What the dimensions alone say of each lane's candidate.
struct Counted {
    /// The lanes whose products cannot be independent.
    crowded: LaneSet,
    /// The lanes whose products, if independent, do not span the syndrome. It needs an origin.
    unfilled: Option<LaneSet>,
}

/// What finding the coordinates showed. See [`Decomposition`].
struct Solved {
    limbs: usize,
    dependent: LaneSet,
    incomplete: LaneSet,
}

impl Counted {
    /// Also sets the `dimensions` of the candidate, which may be at `most` so many.
    fn new<I: Isa, const L: usize>(
        isa: I,
        candidate: &Candidate<'_, I, L>,
        most: usize,
        dimensions: &mut Vector<I>,
    ) -> Self {
        vectorized!(isa, {
            *dimensions = row::count_nonzero_inline(isa, candidate.basis);
            match candidate.origin {
                Some(origin) => {
                    let room = minus_multiple(*origin.dimensions, origin.width, *dimensions);
                    Self {
                        crowded: room.negative().to_set(),
                        unfilled: Some(room.nonzero().to_set()),
                    }
                }
                None => Self { crowded: dimensions.above(most), unfilled: None },
            }
        })
    }
}

impl<I: Isa, const L: usize> Decomposer<I, L> {
    pub(super) fn new(isa: I, code: &Code, order: Order) -> Self {
        let m = code.m();
        let redundancy = order.get() * code.redundancy();
        Self {
            isa,
            d: code.d(),
            max_dimension: m / code.d(),
            rows: vec![row::zero(isa); redundancy + m],
            window: Window::new(isa, m),
            eliminator: Eliminator::new(isa, redundancy + m, m),
            tags: vec![Vector::zero(isa); (redundancy + m) * L],
            dimensions: Vector::zero(isa),
        }
    }

    pub(super) fn decompose<'a>(
        &'a mut self,
        factors: &Factors<L>,
        candidate: Candidate<'a, I, L>,
        syndrome: &[Row<I, L>],
    ) -> Decomposition<'a, I, L> {
        let Self { isa, max_dimension, .. } = *self;
        let Counted { crowded, unfilled } =
            Counted::new(isa, &candidate, max_dimension, &mut self.dimensions);
        let is_tight = candidate.origin.is_some();
        let basis = candidate.basis;
        let mut rank = basis.len();
        if crowded != 0 {
            row::clear_lanes(isa, basis, crowded);
            rank = self.eliminator.compact(basis);
        }
        let support = &basis[..rank];
        let count = self.d * rank;
        let products = syndrome.len()..syndrome.len() + count;
        if count > 0 {
            factors.spread(isa, support, &mut self.rows[products.clone()]);
        }
        let Solved { limbs, dependent, incomplete } = match unfilled {
            _ if count == 0 => {
                Solved { limbs: 1, dependent: 0, incomplete: Vector::<I>::ALL_LANES }
            }
            Some(unfilled) if self.window_takes(products, crowded) => {
                self.window.coordinates(syndrome, &mut self.tags[..syndrome.len()]);
                Solved { limbs: 1, dependent: 0, incomplete: unfilled }
            }
            _ => {
                // Shorter coordinates earn a kernel of their own only for common sizes of symbol.
                if const { L == 2 } && count <= 64 {
                    self.solve::<1>(count, syndrome)
                } else {
                    self.solve::<L>(count, syndrome)
                }
            }
        };
        let coordinates = &self.tags[..];
        let dimensions = &self.dimensions;
        let degenerate = crowded | dependent;
        Decomposition { support, dimensions, coordinates, limbs, is_tight, degenerate, incomplete }
    }

    /// Whether a window shows that the rows of the `products` are independent, in all lanes but `ignored`.
    fn window_takes(&mut self, products: Range<usize>, ignored: LaneSet) -> bool {
        products.len() <= Window::<I>::MOST_ROWS && {
            let ranks = self.window.set_basis(&self.rows[products]);
            short_of_full(self.isa, &ranks, self.d, &self.dimensions) & !ignored == 0
        }
    }

    /// Finds coordinates of `T` limbs from every bit of the symbols.
    fn solve<const T: usize>(&mut self, count: usize, syndrome: &[Row<I, L>]) -> Solved {
        let isa = self.isa;
        let rows = &mut self.rows[..syndrome.len() + count];
        rows[..syndrome.len()].copy_from_slice(syndrome);
        let tags = &mut self.tags[..rows.len() * T];
        start_tags(isa, tags, syndrome.len(), T);
        self.eliminator.express(rows, tags.as_chunks_mut::<T>().0, count);
        let (remainders, products) = rows.split_at(syndrome.len());
        let dependent =
            short_of_full(isa, &row::count_nonzero(isa, products), self.d, &self.dimensions);
        Solved { limbs: T, dependent, incomplete: row::any_nonzero(isa, remainders) }
    }
}

/// Makes `tags`, of so many `limbs` each, first some `zeros` and then the unit vectors in order.
fn start_tags<I: Isa>(isa: I, tags: &mut [Vector<I>], zeros: usize, limbs: usize) {
    vectorized!(isa, {
        tags.fill(Vector::zero(isa));
        for (index, tag) in tags.chunks_exact_mut(limbs).skip(zeros).enumerate() {
            tag[index / 64] = Vector::splat(isa, 1 << (index % 64));
        }
    })
}

/// The lanes where the products' rank is not d times the dimension of the support.
fn short_of_full<I: Isa>(isa: I, ranks: &Vector<I>, d: usize, dimensions: &Vector<I>) -> LaneSet {
    vectorized!(isa, minus_multiple(*ranks, d, *dimensions).nonzero().to_set())
}

/// `total − times·each`, in each lane.
#[inline(always)]
fn minus_multiple<I: Isa>(mut total: Vector<I>, times: usize, each: Vector<I>) -> Vector<I> {
    for _ in 0..times {
        total = total - each;
    }
    total
}
