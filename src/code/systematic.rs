//! The systematic form of a code, by Gauss–Jordan elimination over GF(q^m).

use bdlrpc_kernels::{Backend, FieldTask, Isa, Multiplier, Row, Vector, dispatch_field, row};

use super::CheckMatrix;
use crate::algebra::field::{Element, Field, integer, is_zero};

/// How a codeword's parity follows from its message.
pub(crate) struct Systematic {
    pub(crate) message_positions: Vec<usize>,
    /// The first independent columns of H, from the last one leftwards.
    pub(crate) parity_positions: Vec<usize>,
    /// For each parity position, the symbols that the message is multiplied by.
    pub(crate) matrix: Vec<u64>,
}

impl Systematic {
    /// Returns `None` if the rows of H are dependent.
    pub(super) fn new(checks: &CheckMatrix) -> Option<Self> {
        let field = &checks.field;
        let n = checks.columns();
        let redundancy = checks.rows().len();
        let mut matrix = store(field, n);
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
fn store(field: &Field, columns: usize) -> Box<dyn Matrix + '_> {
    struct Prepare<'a> {
        field: &'a Field,
        columns: usize,
    }
    impl<'a> FieldTask for Prepare<'a> {
        type Output = Box<dyn Matrix + 'a>;
        fn run<I: Isa, const L: usize>(self, isa: I) -> Self::Output {
            let Self { field, columns } = self;
            let width = columns.div_ceil(Vector::<I>::LANES);
            let multiplier = field.multiplier(field.zero());
            Box::new(InLanes::<I, L> { isa, field, multiplier, width, vectors: Vec::new() })
        }
    }
    if field.q() > 2 {
        return Box::new(InDigits { field, rows: Vec::new() });
    }
    dispatch_field(Backend::best(), field.limbs(), Prepare { field, columns })
        .expect("the best backend is available")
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

/// Rows over GF(2^m) with an entry in each lane. The longest codes would take minutes without it.
struct InLanes<'a, I: Isa, const L: usize> {
    isa: I,
    field: &'a Field,
    multiplier: Multiplier<L>,
    /// The entries of `vectors` that a row takes.
    width: usize,
    vectors: Vec<Row<I, L>>,
}

impl<I: Isa, const L: usize> Matrix for InLanes<'_, I, L> {
    fn push(&mut self, entries: Vec<Element>) {
        let lanes = Vector::<I>::LANES;
        let first = self.vectors.len();
        self.vectors.resize(first + self.width, row::zero(self.isa));
        for (index, &limb) in self.field.symbols(&entries).iter().enumerate() {
            let column = index / L;
            self.vectors[first + column / lanes][index % L].lanes_mut()[column % lanes] = limb;
        }
    }

    fn entry(&self, row: usize, column: usize) -> Element {
        let lanes = Vector::<I>::LANES;
        let symbol = row::in_lane(&self.vectors[row * self.width + column / lanes], column % lanes);
        self.field.element(&integer(&symbol)).expect("products are reduced")
    }

    fn add_scaled(&mut self, target: usize, factor: &[u8], source: usize, length: usize) {
        let used = length.div_ceil(Vector::<I>::LANES);
        let start_of = |row: usize| row * self.width..row * self.width + used;
        let rows = self.vectors.get_disjoint_mut([start_of(source), start_of(target)]);
        let [source, target] = rows.expect("the rows differ");
        self.multiplier.set(self.field.symbol(factor));
        self.multiplier.apply_add(self.isa, source, target);
    }
}
