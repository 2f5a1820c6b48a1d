//! The rank of an error whose candidate support may be larger than its own.

use bdlrpc_kernels::{Eliminator, Isa, LaneSet, Row, Vector, row, vectorized};

/// With this many more symbols than directions, a uniform error shows all of them 4,095 times in 4,096.
const SPARE_SYMBOLS: usize = 12;

/// Holds the directions that each symbol of the waiting errors has. A bank of 64 takes one limb,
/// which fits because a support has at most m/2 directions.
#[derive(Clone)]
pub(super) struct Ranker<I: Isa, const L: usize> {
    isa: I,
    coordinates: Vec<Row<I, L>>,
    scratch: Vec<Row<I, L>>,
    eliminator: Eliminator<I, L>,
}

impl<I: Isa, const L: usize> Ranker<I, L> {
    pub(super) fn new(isa: I, n: usize) -> Self {
        let rows = vec![row::zero(isa); n];
        Self {
            isa,
            coordinates: rows.clone(),
            scratch: rows,
            eliminator: Eliminator::new(isa, n, 64 * L),
        }
    }

    pub(super) fn keep(&mut self, bank: usize, solution: &[Vector<I>]) {
        for (row, &bits) in self.coordinates.iter_mut().zip(solution) {
            row[bank] = bits;
        }
    }

    /// The rank in some `lanes` of the coordinates at the `own_bits` of each bank.
    ///
    /// Most errors have all the `dimensions` of their support, and their first few symbols show it.
    pub(super) fn ranks(
        &mut self,
        own_bits: &[u64],
        lanes: LaneSet,
        dimensions: &Vector<I>,
    ) -> Vector<I> {
        let n = self.coordinates.len();
        let directions: u32 = own_bits.iter().map(|bits| bits.count_ones()).sum();
        let few = n.min(directions as usize + SPARE_SYMBOLS);
        let ranks = self.ranks_of_first(few, own_bits);
        let short = vectorized!(self.isa, (ranks ^ *dimensions).nonzero().to_set());
        if few == n || short & lanes == 0 { ranks } else { self.ranks_of_first(n, own_bits) }
    }

    fn ranks_of_first(&mut self, symbols: usize, own_bits: &[u64]) -> Vector<I> {
        let Self { isa, ref coordinates, .. } = *self;
        let scratch = &mut self.scratch[..symbols];
        vectorized!(isa, {
            for symbol in 0..scratch.len() {
                for bank in 0..L {
                    let own = Vector::splat(isa, own_bits.get(bank).copied().unwrap_or(0));
                    scratch[symbol][bank] = coordinates[symbol][bank] & own;
                }
            }
        });
        let live = self.eliminator.triangulate(&mut self.scratch[..symbols]);
        row::count_nonzero(isa, &self.scratch[..live])
    }
}
