//! The systematic form of a code, by Gauss–Jordan elimination over GF(q^m).

use bdlrpc_kernels::{Backend, Scaler};

use super::CheckMatrix;
use crate::algebra::Symbol;
use crate::algebra::field::{Element, Field, integer, is_zero};

/// How a codeword's parity follows from its message.
#[derive(Clone)]
pub(crate) struct Systematic {
    pub(crate) message_positions: Vec<usize>,
    /// The first independent columns of H, from the last one leftwards.
    pub(crate) parity_positions: Vec<usize>,
    /// For each parity position, the symbols that the message is multiplied by.
    pub(crate) matrix: Vec<u64>,
}

impl Systematic {
    /// Returns `None` if the rows of H are dependent.
    pub(crate) fn new(checks: &CheckMatrix) -> Option<Self> {
        let field = &checks.field;
        let n = checks.columns();
        let redundancy = checks.rows().len();
        let mut matrix = store(field);
        checks.rows().for_each(|row| matrix.push(row));
        // A pivot's row is scaled by adding a multiple of it to a spare row of zeros.
        matrix.push(vec![field.zero(); n]);
        let mut spare = redundancy;
        let mut rows: Vec<_> = (0..redundancy).collect();

        let mut parity_positions = Vec::new();
        for column in (0..n).rev() {
            let rank = parity_positions.len();
            let is_pivot = |&index: &usize| !is_zero(&matrix.entry(rows[index], column));
            let Some(found) = (rank..redundancy).find(is_pivot) else { continue };
            rows.swap(rank, found);
            // A pivot of −1 makes each row read "parity = row · message".
            let inverse = field.inverse(&matrix.entry(rows[rank], column))?;
            let scale = field.subtract(&field.zero(), &inverse);
            matrix.add_scaled(spare, &scale, rows[rank], column + 1);
            std::mem::swap(&mut rows[rank], &mut spare);
            let head = rows[rank];
            // The row that was scaled is among these, and becomes the next row of zeros.
            for row in (0..=redundancy).filter(|&row| row != head) {
                let factor = matrix.entry(row, column);
                if !is_zero(&factor) {
                    matrix.add_scaled(row, &factor, head, column + 1);
                }
            }
            parity_positions.push(column);
        }
        if parity_positions.len() < redundancy {
            return None;
        }

        let message_positions: Vec<_> = (0..n).filter(|i| !parity_positions.contains(i)).collect();
        let message_entries = |&row: &usize| {
            let entries = message_positions.iter().map(|&column| matrix.entry(row, column));
            field.symbols(&entries.collect::<Vec<_>>())
        };
        let matrix = rows.iter().flat_map(message_entries).collect();
        Some(Self { message_positions, parity_positions, matrix })
    }
}

/// A way to store the rows of H and to combine them.
trait Matrix {
    fn push(&mut self, entries: Vec<Element>);
    fn entry(&self, row: usize, column: usize) -> Element;
    /// Adds `factor` times row `source` to another. `source` is zero from column `length` on.
    fn add_scaled(&mut self, target: usize, factor: &[u8], source: usize, length: usize);
}

/// An empty matrix, in the fastest form for its field.
fn store(field: &Field) -> Box<dyn Matrix + '_> {
    match field.limbs() {
        _ if field.q() > 2 => Box::new(InDigits { field, rows: Vec::new() }),
        1 => Box::new(InLimbs::<1>::new(field)),
        2 => Box::new(InLimbs::<2>::new(field)),
        3 => Box::new(InLimbs::<3>::new(field)),
        _ => Box::new(InLimbs::<4>::new(field)),
    }
}

struct InDigits<'a> {
    field: &'a Field,
    rows: Vec<Vec<Element>>,
}

impl Matrix for InDigits<'_> {
    fn push(&mut self, entries: Vec<Element>) {
        self.rows.push(entries);
    }

    fn entry(&self, row: usize, column: usize) -> Element {
        self.rows[row][column].clone()
    }

    fn add_scaled(&mut self, target: usize, factor: &[u8], source: usize, length: usize) {
        for column in 0..length {
            let product = self.field.multiply(&self.rows[source][column], factor);
            self.field.base.add_scaled(&mut self.rows[target][column], 1, &product);
        }
    }
}

/// Rows over GF(2^m), as symbols. The longest codes would take minutes in digits.
struct InLimbs<'a, const L: usize> {
    field: &'a Field,
    scaler: Scaler<L>,
    rows: Vec<Vec<Symbol<L>>>,
}

impl<'a, const L: usize> InLimbs<'a, L> {
    fn new(field: &'a Field) -> Self {
        let scaler = Scaler::new(Backend::best(), field.kernel_modulus());
        Self { field, scaler, rows: Vec::new() }
    }
}

impl<const L: usize> Matrix for InLimbs<'_, L> {
    fn push(&mut self, entries: Vec<Element>) {
        self.rows.push(self.field.symbols(&entries).as_chunks().0.to_vec());
    }

    fn entry(&self, row: usize, column: usize) -> Element {
        self.field.element(&integer(&self.rows[row][column])).expect("products are reduced")
    }

    fn add_scaled(&mut self, target: usize, factor: &[u8], source: usize, length: usize) {
        let rows = self.rows.get_disjoint_mut([source, target]);
        let [source, target] = rows.expect("the rows differ");
        self.scaler.add_multiple(target, self.field.symbol(factor), &source[..length]);
    }
}
