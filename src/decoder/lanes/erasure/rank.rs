//! The rank of an error whose candidate support may be larger than its own.

use bdlrpc_kernels::{Eliminator, Isa, Row, Vector, row, vectorized};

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
        Self { isa, coordinates: rows.clone(), scratch: rows, eliminator: Eliminator::new(isa, n) }
    }

    pub(super) fn keep(&mut self, bank: usize, solution: &[Vector<I>]) {
        for (row, &bits) in self.coordinates.iter_mut().zip(solution) {
            row[bank] = bits;
        }
    }

    /// The rank in each lane of the coordinates at the `own_bits` of each bank.
    pub(super) fn ranks(&mut self, own_bits: &[u64]) -> Vector<I> {
        let Self { isa, ref coordinates, ref mut scratch, .. } = *self;
        vectorized!(isa, {
            for symbol in 0..scratch.len() {
                for bank in 0..L {
                    let own = Vector::splat(isa, own_bits.get(bank).copied().unwrap_or(0));
                    scratch[symbol][bank] = coordinates[symbol][bank] & own;
                }
            }
        });
        let length = self.eliminator.echelon(&mut self.scratch);
        row::count_nonzero(isa, &self.scratch[..length])
    }
}
