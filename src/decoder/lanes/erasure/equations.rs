//! The system H_ext·x = b, eliminated once for a code.

use bdlrpc_kernels::BitMatrix;

use crate::Code;

/// H_ext has d(n−k) equations for n unknowns. Equation `v * (n - k) + j` is row j of H_v.
#[derive(Clone)]
pub(super) struct Equations {
    /// The equations, with n independent ones first.
    pub(super) order: Vec<usize>,
    /// From the right-hand sides of those n to the unknowns, and then to what the others' must be.
    pub(super) matrix: BitMatrix,
}

impl Equations {
    pub(super) fn new(code: &Code) -> Self {
        let n = code.n();
        let d = code.d();
        let count = d * code.redundancy();
        // Each row of this echelon form is a right-hand side, and then the unknowns that give it.
        let echelon = code.extended_columns();
        let others = (0..count).filter(|row| !echelon.pivots.contains(row));
        let rows: Vec<_> = echelon.pivots.iter().copied().chain(others).collect();
        let entry = |row: usize, column: usize| {
            echelon.rows[column][if row < n { count + row } else { rows[row] }] == 1
        };
        Self {
            matrix: BitMatrix::from_fn(count, n, entry),
            order: rows.iter().map(|row| row % d * code.redundancy() + row / d).collect(),
        }
    }
}
