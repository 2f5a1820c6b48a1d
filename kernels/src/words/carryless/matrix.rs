//! A matrix times one vector at a time, with a row of the matrix in each lane.

use super::{Arithmetic, Elements, Montgomery};
use crate::arch::{Backend, Clmul, ClmulTask, Isa, dispatch_clmul, lanes};
use crate::inlined::{Zipped, array_of};
use crate::vectorized;
use crate::words::{Destination, FieldMatrix, MatrixProduct, Modulus};

struct Product<C: Clmul, const L: usize> {
    arithmetic: Arithmetic<C, L>,
    columns: usize,
    /// For each band of rows that fills a register, its scaled entries in each column.
    bands: Vec<Elements<C, L>>,
}

/// Lays `matrix` out for the widest multiplier that `backend` allows, if the CPU has one.
pub(crate) fn prepare(
    matrix: &FieldMatrix<'_>,
    backend: Backend,
) -> Option<Box<dyn MatrixProduct>> {
    struct Prepare<'a>(&'a FieldMatrix<'a>);
    impl ClmulTask for Prepare<'_> {
        type Output = Box<dyn MatrixProduct>;
        fn run<C: Clmul>(self, clmul: C, isa: C::Isa) -> Self::Output {
            match self.0.limbs() {
                1 => Box::new(Product::<C, 1>::new(clmul, isa, self.0)),
                2 => Box::new(Product::<C, 2>::new(clmul, isa, self.0)),
                3 => Box::new(Product::<C, 3>::new(clmul, isa, self.0)),
                _ => Box::new(Product::<C, 4>::new(clmul, isa, self.0)),
            }
        }
    }
    dispatch_clmul(backend, Prepare(matrix))
}

/// The scaled entries of `matrix`: for each band of `width` rows, each column and each limb, a
/// value for each row.
fn scaled_bands<const L: usize>(
    field: &Montgomery<L>,
    matrix: &FieldMatrix<'_>,
    width: usize,
) -> Vec<u64> {
    let mut bands = vec![0; matrix.rows().next_multiple_of(width) * matrix.columns * L];
    for row in 0..matrix.rows() {
        for column in 0..matrix.columns {
            let entry = array_of(|limb| matrix.entry(row, column)[limb]);
            let scaled = field.scale(entry);
            let first = (row / width * matrix.columns + column) * L;
            for limb in 0..L {
                bands[(first + limb) * width + row % width] = scaled[limb];
            }
        }
    }
    bands
}

impl<C: Clmul, const L: usize> Product<C, L> {
    fn new(clmul: C, isa: C::Isa, matrix: &FieldMatrix<'_>) -> Self {
        let field = Montgomery::new(Modulus::new(matrix.degree, matrix.modulus));
        let bands = bytemuck::pod_collect_to_vec(&scaled_bands(&field, matrix, C::Isa::WIDTH));
        Self { arithmetic: Arithmetic { clmul, isa, field }, columns: matrix.columns, bands }
    }
}

impl<C: Clmul, const L: usize> MatrixProduct for Product<C, L> {
    fn apply(&self, inputs: &[u64], Destination { words, stride, positions }: Destination<'_>) {
        let inputs = inputs.as_chunks::<L>().0.chunks_exact(self.columns);
        let arithmetic = &self.arithmetic;
        vectorized!(arithmetic.clmul, {
            for (input, word) in inputs.zipped(words.chunks_exact_mut(stride)) {
                let word = word.as_chunks_mut::<L>().0;
                let bands = self.bands.chunks_exact(self.columns);
                for (band, positions) in bands.zipped(positions.chunks(C::Isa::WIDTH)) {
                    let mut sum = arithmetic.empty_sum();
                    for (entries, element) in band.iter().zipped(input) {
                        arithmetic.add_product(&mut sum, entries, &arithmetic.splat(element));
                    }
                    let result = arithmetic.reduce(&sum);
                    for (lane, &position) in positions.iter().enumerate() {
                        for limb in 0..L {
                            word[position][limb] = lanes(&result[limb])[lane];
                        }
                    }
                }
            }
        })
    }
}
