//! The systematic form of a code, by Gauss–Jordan elimination over GF(q^m).

use bdlrpc_kernels::{Backend, Isa, Modulus, Multiplier, Row, Task, Vector, dispatch, row};

use super::Checks;
use crate::field::{Element, Field, integer, is_zero};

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
    pub(super) fn new(checks: &Checks) -> Option<Self> {
        struct InLanes<'a>(&'a Checks);
        impl Task for InLanes<'_> {
            type Output = Option<Systematic>;
            fn run<I: Isa, const L: usize>(self, isa: I) -> Self::Output {
                let modulus = self.0.field.kernel_modulus::<L>();
                eliminate(&Lanes { isa, field: &self.0.field, modulus }, self.0)
            }
        }
        match checks.field.q() {
            2 => dispatch(Backend::best(), checks.field.limbs(), InLanes(checks))?,
            _ => eliminate(&checks.field, checks),
        }
    }
}

/// A way to store the rows of H and to combine them.
trait Arithmetic {
    type Row;

    fn store(&self, entries: Vec<Element>) -> Self::Row;
    fn entry(&self, row: &Self::Row, column: usize) -> Element;
    /// Adds `factor` times `source` to `target`. `source` is zero from column `length` on.
    fn add_scaled(&self, target: &mut Self::Row, factor: &[u8], source: &Self::Row, length: usize);
}

fn eliminate<A: Arithmetic>(arithmetic: &A, checks: &Checks) -> Option<Systematic> {
    let (field, n) = (&checks.field, checks.extended[0].len());
    let mut rows: Vec<_> = checks.rows().map(|row| arithmetic.store(row)).collect();
    let mut parity_positions = Vec::new();
    for column in (0..n).rev() {
        let rank = parity_positions.len();
        let inverse = |row: usize| field.inverse(&arithmetic.entry(&rows[row], column));
        let Some((found, scale)) = (rank..rows.len()).find_map(|row| Some((row, inverse(row)?)))
        else {
            continue;
        };
        rows.swap(rank, found);
        // A pivot of −1 makes each row read "parity = row · message".
        let mut head = arithmetic.store(vec![field.zero(); n]);
        let scale = field.subtract(&field.zero(), &scale);
        arithmetic.add_scaled(&mut head, &scale, &rows[rank], column + 1);
        for (_, row) in rows.iter_mut().enumerate().filter(|&(index, _)| index != rank) {
            let factor = arithmetic.entry(row, column);
            if !is_zero(&factor) {
                arithmetic.add_scaled(row, &factor, &head, column + 1);
            }
        }
        rows[rank] = head;
        parity_positions.push(column);
    }
    if parity_positions.len() < rows.len() {
        return None;
    }
    let message_positions: Vec<_> = (0..n).filter(|i| !parity_positions.contains(i)).collect();
    let message_entries = |row| {
        let entries = message_positions.iter().map(|&column| arithmetic.entry(row, column));
        field.symbols(&entries.collect::<Vec<_>>())
    };
    let matrix = rows.iter().flat_map(message_entries).collect();
    Some(Systematic { message_positions, parity_positions, matrix })
}

impl Arithmetic for Field {
    type Row = Vec<Element>;

    fn store(&self, entries: Vec<Element>) -> Self::Row {
        entries
    }

    fn entry(&self, row: &Self::Row, column: usize) -> Element {
        row[column].clone()
    }

    fn add_scaled(&self, target: &mut Self::Row, factor: &[u8], source: &Self::Row, length: usize) {
        for (target, source) in target.iter_mut().zip(&source[..length]) {
            self.base.add_scaled(target, 1, &self.multiply(source, factor));
        }
    }
}

/// Rows over GF(2^m) with an entry in each lane. The longest codes would take minutes without it.
struct Lanes<'a, I, const L: usize> {
    isa: I,
    field: &'a Field,
    modulus: Modulus<L>,
}

impl<I: Isa, const L: usize> Arithmetic for Lanes<'_, I, L> {
    type Row = Vec<Row<I, L>>;

    fn store(&self, entries: Vec<Element>) -> Self::Row {
        let lanes = Vector::<I>::LANES;
        let mut row = vec![row::zero::<I, L>(self.isa); entries.len().div_ceil(lanes)];
        for (index, limb) in self.field.symbols(&entries).into_iter().enumerate() {
            let column = index / L;
            row[column / lanes][index % L].lanes_mut()[column % lanes] = limb;
        }
        row
    }

    fn entry(&self, row: &Self::Row, column: usize) -> Element {
        let lanes = Vector::<I>::LANES;
        let symbol = row[column / lanes].map(|limb| limb.lanes()[column % lanes]);
        self.field.element(&integer(&symbol)).expect("products are reduced")
    }

    fn add_scaled(&self, target: &mut Self::Row, factor: &[u8], source: &Self::Row, length: usize) {
        let vectors = length.div_ceil(Vector::<I>::LANES);
        let multiplier = Multiplier::new(self.modulus, &self.field.symbols(&[factor.to_vec()]));
        multiplier.apply_add(self.isa, &source[..vectors], &mut target[..vectors]);
    }
}
