//! The systematic form of a code, by elimination over GF(q^m).
//!
//! Finding the parity positions also proves that the checks are independent, so every code does
//! that. It needs only a triangular form of the last columns. The matrix that gives the parity
//! takes several times as long, and only the encoder needs it.

use bdlrpc_kernels::arch::Backend;
use bdlrpc_kernels::words::{Modulus, Scaler};

use super::{CheckMatrix, Family};
use crate::algebra::field::{Element, Field, is_zero};
use crate::algebra::{Symbol, linear};

/// Where a codeword's message and its parity stand.
#[derive(Clone)]
pub(crate) struct Systematic {
    pub(crate) message_positions: Vec<usize>,
    /// The first independent columns of H, from the last one leftwards.
    pub(crate) parity_positions: Vec<usize>,
}

impl Systematic {
    /// Returns `None` if the rows of H are dependent.
    pub(crate) fn new(checks: &CheckMatrix) -> Option<Self> {
        /// The surplus of columns over rows with which a drawn matrix nearly always has full rank.
        const SPARE_COLUMNS: usize = 8;

        let n = checks.columns();
        let k = n - checks.blocks().len();
        let first = k.saturating_sub(SPARE_COLUMNS);
        let pivots_from = |first| {
            let echelon = Echelon::new(&checks.field, checks.rows(first), Form::Triangular)?;
            Some(Vec::from_iter(echelon.pivots.iter().map(|pivot| first + pivot)))
        };
        let from_all_columns = || if first > 0 { pivots_from(0) } else { None };
        let parity_positions = match last_columns_are_plainly_independent(checks) {
            true => (k..n).rev().collect(),
            false => pivots_from(first).or_else(from_all_columns)?,
        };
        let message_positions = (0..n).filter(|i| !parity_positions.contains(i)).collect();
        Some(Self { message_positions, parity_positions })
    }
}

/// A test that needs no product in GF(q^m), which is slow for q > 2. It may miss a true case.
///
/// For a BD-LRPC code, the determinant of the last n − k columns is a polynomial in α. If its degree
/// is below m, it vanishes at α only if it vanishes everywhere.
fn last_columns_are_plainly_independent(checks: &CheckMatrix) -> bool {
    const POINTS: usize = 4;

    let CheckMatrix { field, family, support, .. } = checks;
    let base = &field.base;
    let redundancy = checks.blocks().len();
    let is_invertible_at = |point: usize| {
        let powers =
            || std::iter::successors(Some(1), |&power| Some(base.multiply(power, point as u8)));
        let row = |block| {
            base.combine(checks.columns(), powers(), block).split_off(checks.columns() - redundancy)
        };
        linear::span(base, checks.blocks().map(row).collect()).len() == redundancy
    };
    *family == Family::BoundedDegree
        && (support.len() - 1) * redundancy < field.degree()
        && (0..field.q().min(POINTS)).any(is_invertible_at)
}

/// For each parity position, the symbols that the message is multiplied by. Returns `None` if the
/// rows of H are dependent.
pub(crate) fn parity_matrix(checks: &CheckMatrix) -> Option<Vec<u64>> {
    let Echelon { matrix, rows, pivots } =
        Echelon::new(&checks.field, checks.rows(0), Form::Reduced)?;
    let message_positions: Vec<_> = (0..checks.columns()).filter(|i| !pivots.contains(i)).collect();
    let message_entries = |&row: &usize| {
        let entries = message_positions.iter().map(|&column| matrix.entry(row, column));
        checks.field.symbols(&entries.collect::<Vec<_>>())
    };
    Some(rows.iter().flat_map(message_entries).collect())
}

/// The errors at some known locations, as a function of the syndrome, for a word that has no other error.
pub(crate) struct Filling {
    /// The symbols of a syndrome that determine those errors, and the others.
    pub(crate) used: Vec<usize>,
    pub(crate) spare: Vec<usize>,
    /// A column for each used symbol. The rows give the multiple of each location, and then each spare symbol.
    pub(crate) matrix: Vec<u64>,
}

impl Filling {
    /// Returns `None` if a codeword lies in the span of the `locations`.
    pub(crate) fn new(checks: &CheckMatrix, locations: &[Vec<u8>]) -> Option<Self> {
        let CheckMatrix { field, support, .. } = checks;
        let count = locations.len();
        // Each row is a location's own number, and then its syndrome.
        let row = |(index, location): (usize, &Vec<u8>)| {
            let unit =
                (0..count).map(|it| if it == index { field.monomial(0) } else { field.zero() });
            let symbol = |block: &[Vec<u8>]| {
                let coordinates = block.iter().map(|row| field.base.dot(row, location));
                field.base.combine(field.degree(), coordinates, support)
            };
            unit.chain(checks.blocks().map(symbol)).collect()
        };
        let Echelon { matrix, rows, pivots } =
            Echelon::new(field, locations.iter().enumerate().map(row), Form::Reduced)?;
        let used: Vec<_> = pivots.iter().map(|it| it.checked_sub(count)).collect::<Option<_>>()?;
        let spare = Vec::from_iter((0..checks.blocks().len()).filter(|it| !used.contains(it)));
        let columns = (0..count).chain(spare.iter().map(|symbol| count + symbol));
        let entries = columns.flat_map(|column| rows.iter().map(move |&row| (row, column)));
        let entries = Vec::from_iter(
            entries.map(|(row, column)| field.subtract(&field.zero(), &matrix.entry(row, column))),
        );
        Some(Self { matrix: field.symbols(&entries), used, spare })
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Form {
    Triangular,
    Reduced,
}

/// A matrix over GF(q^m), eliminated from the right.
struct Echelon<'a> {
    matrix: Box<dyn Matrix + 'a>,
    /// For each pivot, its row of the matrix and its column.
    rows: Vec<usize>,
    pivots: Vec<usize>,
}

impl<'a> Echelon<'a> {
    /// Returns `None` if the `rows` are dependent.
    fn new(
        field: &'a Field,
        rows: impl ExactSizeIterator<Item = Vec<Element>>,
        form: Form,
    ) -> Option<Self> {
        let height = rows.len();
        let mut width = 0;
        let mut matrix = store(field);
        for row in rows {
            width = row.len();
            matrix.push(row);
        }
        let mut rows: Vec<_> = (0..height).collect();

        let mut pivots = Vec::new();
        for column in (0..width).rev() {
            let rank = pivots.len();
            let is_pivot = |&index: &usize| !is_zero(&matrix.entry(rows[index], column));
            let Some(found) = (rank..height).find(is_pivot) else { continue };
            rows.swap(rank, found);
            let head = rows[rank];
            matrix.normalize(head, column);
            let others = if form == Form::Reduced { &rows[..] } else { &rows[rank..] };
            others
                .iter()
                .filter(|&&row| row != head)
                .for_each(|&row| matrix.clear(row, head, column));
            pivots.push(column);
        }
        (pivots.len() == height).then_some(Self { matrix, rows, pivots })
    }
}

/// A way to store the rows of a matrix and to combine them.
trait Matrix {
    fn push(&mut self, entries: Vec<Element>);
    fn entry(&self, row: usize, column: usize) -> Element;
    /// Scales a row that ends at `column`, so that it has −1 there and reads "parity = row · message".
    fn normalize(&mut self, row: usize, column: usize);
    /// Makes `target` zero in `column`, by adding a multiple of the normalized row `head`.
    fn clear(&mut self, target: usize, head: usize, column: usize);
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

    fn normalize(&mut self, row: usize, column: usize) {
        let field = self.field;
        let inverse = field.inverse(&self.rows[row][column]).expect("a pivot is not zero");
        let scale = field.subtract(&field.zero(), &inverse);
        self.rows[row][..=column]
            .iter_mut()
            .for_each(|entry| *entry = field.multiply(entry, &scale));
    }

    fn clear(&mut self, target: usize, head: usize, column: usize) {
        let [head, target] = self.rows.get_disjoint_mut([head, target]).expect("the rows differ");
        // With these, no product of the row needs reducing.
        let multiples = self.field.multiples(&target[column]);
        for (sum, entry) in target.iter_mut().zip(&head[..=column]) {
            for (&digit, multiple) in entry.iter().zip(&multiples) {
                self.field.base.add_scaled(sum, digit, multiple);
            }
        }
    }
}

/// Rows over GF(2^m), as symbols. The longest codes would take minutes in digits.
struct InLimbs<'a, const L: usize> {
    field: &'a Field,
    modulus: Modulus<L>,
    scaler: Scaler<L>,
    rows: Vec<Vec<Symbol<L>>>,
}

impl<'a, const L: usize> InLimbs<'a, L> {
    fn new(field: &'a Field) -> Self {
        let modulus = field.kernel_modulus();
        Self { field, modulus, scaler: Scaler::new(Backend::best(), modulus), rows: Vec::new() }
    }
}

impl<const L: usize> Matrix for InLimbs<'_, L> {
    fn push(&mut self, entries: Vec<Element>) {
        self.rows.push(self.field.symbols(&entries).as_chunks().0.to_vec());
    }

    fn entry(&self, row: usize, column: usize) -> Element {
        self.field.read_one(&self.rows[row][column]).expect("products are reduced")
    }

    fn normalize(&mut self, row: usize, column: usize) {
        let mut scaled = vec![[0; L]; self.rows[row].len()];
        let entries = &self.rows[row][..=column];
        self.scaler.add_multiple(&mut scaled, self.modulus.inverse(entries[column]), entries);
        self.rows[row] = scaled;
    }

    fn clear(&mut self, target: usize, head: usize, column: usize) {
        let [head, target] = self.rows.get_disjoint_mut([head, target]).expect("the rows differ");
        let factor = target[column];
        if factor != [0; L] {
            self.scaler.add_multiple(target, factor, &head[..=column]);
        }
    }
}
