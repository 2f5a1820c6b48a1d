//! Syndromes of words that stay in the caller's planes, by the method of the four Russians.
//!
//! H is Σ g_v·H_v for a few binary matrices H_v. A binary matrix only adds symbols, so it acts on
//! each bit of them alone: on plane b of all rows. What remains is the product with g_v. If that is
//! x^v, the planes only move up by v. Any other factor is a binary matrix on the planes of a row.
//!
//! ```text
//! for each bit b, and each panel of 32 rows:
//!     tabulate the sums of plane b of each four rows
//!     for each v:  look up H_v's rows, into plane b + v of the sum, or into plane b of part v
//! reduce the sum by the modulus, or add up the parts times their factors
//! ```
//!
//! Loads and stores bound its speed. So where H_v ends in an identity, a row takes one lookup for
//! all of that, and not one for each four columns.

use super::PolynomialMatrix;
use crate::gf2::sum_table::{GROUP, GROUPS, Line, PANEL, cut_panels};
use crate::gf2m::plane_reduction::PlaneReduction;
use crate::{BitMatrix, Isa, Planes, RowTable, SumTable, Vector, add_vectors, row, vectorized};

/// What the binary matrices of a [`PlaneMatrix`] are multiplied by.
pub enum TermFactors<'a> {
    /// 1, x, x², …, in the field with this modulus.
    PowersOfX(&'a [u64]),
    /// For each, the m×m matrix of its factor. The first may be left out, for a factor of 1.
    General(Vec<BitMatrix>),
}

enum Sum {
    Shifted(PlaneReduction),
    /// The factors of the parts from the second on. The first receives the sum.
    Folded(Vec<BitMatrix>),
}

/// A matrix Σ g_v·M_v, and its product with one tile.
pub struct PlaneMatrix<I: Isa> {
    isa: I,
    degree: usize,
    terms: usize,
    rows: usize,
    /// For each column of the matrix, the row of planes that it multiplies.
    positions: Vec<usize>,
    selected_rows: Box<RowTable>,
    /// For each panel, its share of each M_v.
    shares: Vec<Share>,
    sum: Sum,
    table: Box<SumTable<I>>,
    /// The unreduced sum, or the parts.
    products: Vec<Vector<I>>,
}

/// The entries of one binary matrix in one panel.
struct Share {
    /// The groups that each row looks up. Of the others, a row has at most one that is not zero.
    groups: usize,
    /// If there are other groups, the last byte of a line numbers the row's sum among all in a table.
    lines: Vec<Line>,
}

impl Share {
    fn new(lines: &[Line]) -> Self {
        let others =
            |line: &Line, groups: usize| line[groups..].iter().filter(|&&sum| sum != 0).count();
        let suffice = |&groups: &usize| lines.iter().all(|line| others(line, groups) <= 1);
        let Some(groups) = (0..GROUPS).step_by(2).find(suffice) else {
            return Self { groups: GROUPS, lines: lines.to_vec() };
        };
        let shorten = |mut line: Line| {
            let other = (groups..GROUPS).find(|&group| line[group] != 0);
            line[GROUPS - 1] = other.map_or(0, |group| (group << GROUP) as u8 | line[group] >> 4);
            line
        };
        Self { groups, lines: lines.iter().copied().map(shorten).collect() }
    }

    /// Writes or adds each row's sum to `outputs`, and returns the union of the results.
    #[inline(always)]
    fn look_up<I: Isa>(
        &self,
        table: &SumTable<I>,
        add: bool,
        outputs: &mut [Vector<I>],
    ) -> Vector<I> {
        // A constant count unrolls the lookups.
        match self.groups {
            0 => self.sums::<I, 0>(table, add, outputs),
            2 => self.sums::<I, 2>(table, add, outputs),
            4 => self.sums::<I, 4>(table, add, outputs),
            6 => self.sums::<I, 6>(table, add, outputs),
            _ => self.sums::<I, GROUPS>(table, add, outputs),
        }
    }

    #[inline(always)]
    fn sums<I: Isa, const N: usize>(
        &self,
        table: &SumTable<I>,
        add: bool,
        outputs: &mut [Vector<I>],
    ) -> Vector<I> {
        let mut union = table.entry(0);
        for (line, output) in self.lines.iter().zip(outputs) {
            let mut sum = table.sum::<N>(line);
            if N < GROUPS {
                sum ^= table.entry(line[GROUPS - 1]);
            }
            if add {
                sum ^= *output;
            }
            *output = sum;
            union = union | sum;
        }
        union
    }
}

impl<I: Isa> PlaneMatrix<I> {
    /// Lays `matrix` out for symbols of `degree` bits, with its columns in the order of `positions`.
    pub fn new(
        isa: I,
        degree: usize,
        matrix: PolynomialMatrix<'_>,
        positions: Vec<usize>,
        factors: TermFactors<'_>,
    ) -> Self {
        let PolynomialMatrix { terms, rows, columns, entry } = matrix;
        let stacked = |row: usize, column: usize| entry(row / rows, row % rows, positions[column]);
        let lines = cut_panels(PANEL, terms * rows, columns, &stacked);
        let sum = match factors {
            TermFactors::PowersOfX(modulus) => Sum::Shifted(PlaneReduction::new(degree, modulus)),
            TermFactors::General(maps) => Sum::Folded(maps),
        };
        let planes = match &sum {
            Sum::Shifted(_) => degree + terms - 1,
            Sum::Folded(maps) => (1 + maps.len()) * degree,
        };
        Self {
            isa,
            degree,
            terms,
            rows,
            positions,
            selected_rows: Box::default(),
            shares: lines.chunks(rows).map(Share::new).collect(),
            sum,
            table: Box::new(SumTable::new(isa)),
            products: vec![Vector::zero(isa); planes * rows],
        }
    }

    /// The last product, sorted by bit.
    pub fn product(&self) -> &[Vector<I>] {
        &self.products[..self.degree * self.rows]
    }

    /// Multiplies the matrix by the words of a `tile`. Returns those whose product is not zero.
    ///
    /// Past the end of the window, the bits of that result and of the product are arbitrary.
    pub fn apply(&mut self, planes: Planes<'_>, tile: usize) -> Vector<I> {
        let Self { isa, degree, rows, .. } = *self;
        let unsettled = match &self.sum {
            Sum::Shifted(reduction) => degree.min(reduction.planes_changed(self.terms - 1)),
            Sum::Folded(_) => degree,
        };
        self.table.limit_to(planes.words());
        let settled_union = self.apply_binary(planes, tile, unsettled);
        match &self.sum {
            Sum::Shifted(reduction) => reduction
                .apply(&mut self.products, rows, |sums, planes| add_vectors(isa, sums, planes)),
            Sum::Folded(maps) => {
                let (sum, parts) = self.products.split_at_mut(degree * rows);
                let mut add = maps.len() < self.terms;
                for (map, part) in maps.iter().zip(parts.chunks_exact(degree * rows)) {
                    map.apply_to_rows(isa, &mut self.table, part, sum, add);
                    add = true;
                }
            }
        }
        let unsettled = &self.products[..unsettled * rows];
        vectorized!(isa, settled_union | row::union_of(isa, unsettled))
    }

    /// Applies the binary matrices. Returns the union of the sum's planes from `first_settled` on,
    /// which nothing changes later.
    fn apply_binary(&mut self, planes: Planes<'_>, tile: usize, first_settled: usize) -> Vector<I> {
        let Self { isa, degree, terms, rows, ref shares, .. } = *self;
        let planes = self.selected_rows.select(planes, &self.positions);
        let terms_overlap = matches!(self.sum, Sum::Shifted(_));
        let term_stride = if terms_overlap { rows } else { degree * rows };
        // The last term ends the products, whether or not a part for the sum comes before the first.
        let first_term = self.products.len() - (terms - 1) * term_stride - degree * rows;
        let products = &mut self.products[first_term..];
        let table = &mut *self.table;
        vectorized!(isa, {
            let mut union = Vector::zero(isa);
            for bit in 0..degree {
                for (panel, planes) in planes.chunks(PANEL).enumerate() {
                    planes.tabulate(isa, bit, tile, table);
                    let is_last = (panel + 1) * terms == shares.len();
                    // A share of the next plane with each term keeps the requests from piling up.
                    let mut ahead = planes.chunks(PANEL.div_ceil(terms));
                    for v in 0..terms {
                        if let Some(ahead) = ahead.next() {
                            ahead.prefetch::<I>(bit + 1, tile);
                        }
                        let outputs = &mut products[bit * rows + v * term_stride..][..rows];
                        let add = panel > 0 || terms_overlap && bit > 0 && v + 1 < terms;
                        let sums = shares[panel * terms + v].look_up(table, add, outputs);
                        if v == 0 && is_last && bit >= first_settled {
                            union = union | sums;
                        }
                    }
                }
            }
            union
        })
    }
}
