//! Products of a fixed matrix over the field with many vectors.

use bdlrpc_kernels::arch::Backend;
use bdlrpc_kernels::words::{Destination, FieldMatrix, MatrixProduct};

use super::field::{Element, Field};

/// Prepares the matrix with this number of `columns` whose `entries` are given row after row.
///
/// The CPU must have the `backend`. For q > 2 the product runs in plain code whatever that is.
pub(crate) fn prepare(
    field: &Field,
    entries: &[u64],
    columns: usize,
    backend: Backend,
) -> Box<dyn MatrixProduct> {
    if field.q() > 2 {
        let rows = entries.chunks(columns * field.limbs()).filter_map(|row| field.read(row));
        return Box::new(PlainProduct { field: field.clone(), rows: rows.collect() });
    }
    let modulus = &field.modulus().to_u64_digits();
    let matrix = FieldMatrix { degree: field.degree(), modulus, columns, entries };
    matrix.prepare(backend).expect("the CPU has the backend")
}

struct PlainProduct {
    field: Field,
    rows: Vec<Vec<Element>>,
}

impl MatrixProduct for PlainProduct {
    fn apply(&self, inputs: &[u64], Destination { words, stride, positions }: Destination<'_>) {
        let field = &self.field;
        let limbs = field.limbs();
        let inputs = inputs.chunks(self.rows[0].len() * limbs);
        for (input, word) in inputs.zip(words.chunks_mut(stride)) {
            let input = field.read(input).expect("the inputs were checked");
            for (row, position) in self.rows.iter().zip(positions) {
                let sum = field.symbols(&[field.dot(row.iter().zip(&input))]);
                word[position * limbs..][..limbs].copy_from_slice(&sum);
            }
        }
    }
}
