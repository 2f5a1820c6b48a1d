//! The rank of an error whose candidate support may be larger than its own.

use bdlrpc_kernels::{Eliminator, Isa, Row, Vector, row, vectorized};

use super::erasure::PLANES;

/// Holds the coordinates of each symbol of the waiting errors. A plane takes one limb, which fits
/// because a support has at most m/2 directions.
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

    pub(super) fn keep(&mut self, plane: usize, solution: &[Vector<I>]) {
        self.coordinates.iter_mut().zip(solution).for_each(|(row, &bits)| row[plane] = bits);
    }

    /// The rank in each lane of the coordinates at the `own` bits.
    pub(super) fn ranks(&mut self, own: [u64; PLANES]) -> Vector<I> {
        let Self { isa, ref coordinates, ref mut scratch, .. } = *self;
        vectorized!(isa, {
            for (masked, row) in scratch.iter_mut().zip(coordinates) {
                *masked = row::zero(isa);
                for plane in 0..PLANES.min(L) {
                    masked[plane] = row[plane] & Vector::splat(isa, own[plane]);
                }
            }
        });
        let length = self.eliminator.echelon(&mut self.scratch);
        row::count_nonzero(isa, &self.scratch[..length])
    }
}
