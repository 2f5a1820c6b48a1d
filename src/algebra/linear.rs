//! Plain linear algebra over GF(q), on vectors of digits.

use crate::algebra::field::{BaseField, is_zero};

/// Brings `rows` to reduced echelon form in their first `columns` digits. Returns the pivots.
fn row_reduce(base: &BaseField, rows: &mut [Vec<u8>], columns: usize) -> Vec<usize> {
    let mut pivots = Vec::new();
    for column in 0..columns {
        let rank = pivots.len();
        let Some(found) = (rank..rows.len()).find(|&row| rows[row][column] != 0) else { continue };
        rows.swap(rank, found);
        let mut head = std::mem::take(&mut rows[rank]);
        let scale = base.inverse(head[column]);
        base.scale(&mut head[column..], scale);
        for row in rows.iter_mut().filter(|row| !row.is_empty()) {
            let factor = base.negative(row[column]);
            base.add_scaled(&mut row[column..], factor, &head[column..]);
        }
        rows[rank] = head;
        pivots.push(column);
    }
    pivots
}

/// The reduced echelon basis of the span of `vectors`. Equal spans have equal bases.
pub(crate) fn span(base: &BaseField, mut vectors: Vec<Vec<u8>>) -> Vec<Vec<u8>> {
    let length = vectors.first().map_or(0, Vec::len);
    let rank = row_reduce(base, &mut vectors, length).len();
    vectors.truncate(rank);
    vectors
}

/// A basis of the intersection of two spans, by Zassenhaus's method.
pub(crate) fn intersection(base: &BaseField, a: &[Vec<u8>], b: &[Vec<u8>]) -> Vec<Vec<u8>> {
    let length = a.first().map_or(0, Vec::len);
    let doubled = a.iter().map(|vector| vector.repeat(2));
    let padded = b.iter().map(|vector| [vector, &vec![0; vector.len()][..]].concat());
    let rows = span(base, doubled.chain(padded).collect());
    let in_both = rows.iter().filter(|row| length > 0 && is_zero(&row[..length]));
    in_both.map(|row| row[length..].to_vec()).collect()
}

/// Independent vectors, ready to give the coordinates of anything in their span.
#[derive(Clone)]
pub(crate) struct Basis {
    /// The reduced echelon basis, each row followed by its coordinates.
    pub(crate) rows: Vec<Vec<u8>>,
    pub(crate) pivots: Vec<usize>,
}

impl Basis {
    /// Returns `None` if the vectors are dependent.
    pub(crate) fn new(base: &BaseField, vectors: &[Vec<u8>]) -> Option<Self> {
        let unit = |i: usize| (0..vectors.len()).map(move |j| u8::from(i == j));
        let tagged =
            |(i, vector): (usize, &Vec<u8>)| vector.iter().copied().chain(unit(i)).collect();
        let mut rows: Vec<_> = vectors.iter().enumerate().map(tagged).collect();
        let pivots = row_reduce(base, &mut rows, vectors.first().map_or(0, Vec::len));
        (pivots.len() == rows.len()).then_some(Self { rows, pivots })
    }

    /// The coefficients that combine the basis into `vector`, if it lies in the span.
    pub(crate) fn coordinates(&self, base: &BaseField, vector: &[u8]) -> Option<Vec<u8>> {
        let at_pivots = self.pivots.iter().map(|&pivot| vector[pivot]);
        let mut sum = base.combine(vector.len() + self.rows.len(), at_pivots, &self.rows);
        let coordinates = sum.split_off(vector.len());
        (sum == vector).then_some(coordinates)
    }
}

/// The columns of a matrix.
pub(crate) fn transpose(rows: &[Vec<u8>]) -> Vec<Vec<u8>> {
    let columns = rows.first().map_or(0, Vec::len);
    (0..columns).map(|column| rows.iter().map(|row| row[column]).collect()).collect()
}

/// A basis of the vectors of this `length` that are orthogonal to some `rows` in reduced echelon form.
pub(crate) fn orthogonal(base: &BaseField, rows: &[Vec<u8>], length: usize) -> Vec<Vec<u8>> {
    let pivots =
        Vec::from_iter(rows.iter().filter_map(|row| row.iter().position(|&digit| digit != 0)));
    let vector = |free: usize| {
        let mut vector = Vec::from_iter((0..length).map(|place| u8::from(place == free)));
        pivots.iter().zip(rows).for_each(|(&pivot, row)| vector[pivot] = base.negative(row[free]));
        vector
    };
    (0..length).filter(|position| !pivots.contains(position)).map(vector).collect()
}
