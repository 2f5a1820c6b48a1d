//! The checks of a BD-LRPC code with α = x, rearranged for [`PlaneDivision`].
//!
//! The checks say D·p = N·u, where D is H at the parity positions and N at the message's. Long
//! division needs D's leading term, that of x^δ for δ = d − 1, to be the identity. A sum of checks is
//! a check, and so is x times one. So:
//!
//! ```text
//! while the leading term of D has dependent rows:
//!     replace each such check by the sum that cancels its leading term, times x
//! multiply the checks by the inverse of that term
//! ```
//!
//! Each round raises the degree of D's determinant, which is not zero, so the rounds end. D keeps its
//! degree, and N gains one in each round. A drawn code seldom needs more than two.

use bdlrpc_kernels::planes::PlaneDivision;
use bdlrpc_kernels::words::{FieldMatrix, PolynomialMatrix};

use crate::Code;
use crate::algebra::XorBasis;
use crate::algebra::bits::{flip, members};
use crate::algebra::linear::Basis;
use crate::code::{CheckMatrix, Systematic, parity_matrix};

/// Polynomial checks. The coefficient of x^v at symbol i is digit `v * n + i` of a row.
struct Checks<'a> {
    code: &'a Code,
    rows: Vec<Vec<u8>>,
}

/// Prepares the division, unless N would have more than `most_terms`.
pub(super) fn prepare(code: &Code, most_terms: usize) -> Option<PlaneDivision> {
    let rows = code.checks().blocks().map(|block| block.concat()).collect();
    let mut checks = Checks { code, rows };
    while checks.terms() <= most_terms {
        match Basis::new(&code.field().base, &checks.leading_term()) {
            Some(leading_term) => return Some(checks.monic(&leading_term).division()),
            None => checks.raise_dependent_rows(),
        }
    }
    None
}

impl Checks<'_> {
    fn terms(&self) -> usize {
        self.rows[0].len() / self.code.n()
    }

    /// The coefficients of x^v in a row of D.
    fn of_divisor(&self, row: &[u8], v: usize) -> Vec<u8> {
        let positions = &self.code.systematic().parity_positions;
        positions.iter().map(|position| row[v * self.code.n() + position]).collect()
    }

    fn leading_term(&self) -> Vec<Vec<u8>> {
        self.rows.iter().map(|row| self.of_divisor(row, self.code.d() - 1)).collect()
    }

    fn raise_dependent_rows(&mut self) {
        let n = self.code.n();
        let count = self.rows.len();
        let mut basis = XorBasis::new(count, count, count);
        let mut raised = Vec::new();
        for (index, digits) in self.leading_term().into_iter().enumerate() {
            let mut leading = vec![0; count.div_ceil(64)];
            let mut summands = leading.clone();
            (0..count).filter(|&i| digits[i] == 1).for_each(|i| flip(&mut leading, i));
            flip(&mut summands, index);
            let mut row = vec![0; self.rows[index].len() + n];
            let (summands, shift) = match basis.insert(&mut leading, &mut summands) {
                true => (vec![index], 0),
                false => (members(&summands[..]).collect(), n),
            };
            for summand in summands {
                self.code.field().base.add_scaled(&mut row[shift..], 1, &self.rows[summand]);
            }
            raised.push(row);
        }
        self.rows = raised;
    }

    fn monic(self, leading_term: &Basis) -> Self {
        let base = &self.code.field().base;
        let count = self.rows.len();
        let row = |j: usize| {
            let unit: Vec<_> = (0..count).map(|i| u8::from(i == j)).collect();
            let factors = leading_term.coordinates(base, &unit).expect("the term is invertible");
            base.combine(self.rows[0].len(), factors, &self.rows)
        };
        Self { rows: (0..count).map(row).collect(), ..self }
    }

    fn division(&self) -> PlaneDivision {
        let code = self.code;
        let rows = self.rows.len();
        let Systematic { message_positions, parity_positions } = code.systematic();
        let has =
            |v: usize, row: usize, position: usize| self.rows[row][v * code.n() + position] == 1;
        let dividend = PolynomialMatrix {
            terms: self.terms(),
            rows,
            columns: code.k(),
            entry: &|v, row, column| has(v, row, message_positions[column]),
        };
        let lower_terms = PolynomialMatrix {
            terms: code.d() - 1,
            rows,
            columns: rows,
            entry: &|v, row, column| has(v, row, parity_positions[column]),
        };
        let modulus = &code.modulus();
        let inverse =
            FieldMatrix { degree: code.m(), modulus, columns: rows, entries: &self.inverse() };
        PlaneDivision::new(dividend, lower_terms, inverse)
    }

    /// The symbols of D^−1, which gives the parity of the code whose checks are [I | D].
    fn inverse(&self) -> Vec<u64> {
        let count = self.rows.len();
        let mut extended = Vec::new();
        for (j, row) in self.rows.iter().enumerate() {
            for v in 0..self.code.d() {
                let identity = (0..count).map(|i| u8::from(v == 0 && i == j));
                // The parity positions of a code run from the right.
                extended.push(identity.chain(self.of_divisor(row, v).into_iter().rev()).collect());
            }
        }
        let checks = CheckMatrix { extended, ..self.code.checks().clone() };
        parity_matrix(&checks).expect("a monic matrix that came from H is invertible")
    }
}
