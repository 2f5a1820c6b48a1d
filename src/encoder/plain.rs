//! Parity symbols in plain arithmetic, for q > 2.

use bdlrpc_kernels::{Destination, MatrixProduct};

use crate::Code;
use crate::algebra::field::{Element, Field};

/// The matrix from a message to its parity.
pub(super) struct PlainProduct {
    field: Field,
    rows: Vec<Vec<Element>>,
}

impl PlainProduct {
    pub(super) fn new(code: &Code) -> Self {
        let field = code.field().clone();
        let rows = code.systematic().matrix.chunks(code.k() * code.limbs());
        Self { rows: rows.filter_map(|row| field.read(row)).collect(), field }
    }
}

impl MatrixProduct for PlainProduct {
    fn apply(&self, inputs: &[u64], Destination { words, stride, positions }: Destination<'_>) {
        let field = &self.field;
        let limbs = field.limbs();
        let inputs = inputs.chunks(self.rows[0].len() * limbs);
        for (input, word) in inputs.zip(words.chunks_mut(stride)) {
            let input = field.read(input).expect("the messages were checked");
            for (row, position) in self.rows.iter().zip(positions) {
                let parity = field.symbols(&[field.dot(row.iter().zip(&input))]);
                word[position * limbs..][..limbs].copy_from_slice(&parity);
            }
        }
    }
}
