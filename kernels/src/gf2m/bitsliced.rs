//! Bitsliced carryless multiplication: a vector holds one bit of many field elements.

use super::plane_reduction::PlaneReduction;
use crate::{
    BitMatrix, Destination, FieldMatrix, Isa, MAX_LANES, MatrixProduct, Strided, SumTable, Vector,
    gather, transpose_bits, vectorized,
};

/// Planes of unreduced products in progress at once; more would leave the first-level cache.
const PLANES_AT_ONCE: usize = 320;

/// A [`FieldMatrix`] for vectors stored as bit planes: plane `bit * length + symbol`.
///
/// Multiplying by x^b renames planes, so the product is m applications of one binary matrix, each
/// added one plane higher, and then a reduction.
#[derive(Clone, Debug)]
struct BitslicedMatrix {
    degree: usize,
    rows: usize,
    columns: usize,
    reduction: PlaneReduction,
    /// Rows of the matrix in a band; the last band may have fewer.
    band_rows: usize,
    /// For each band, the bits of its entries, at row `bit * height + row`.
    bands: Vec<BitMatrix>,
}

/// Scratch space for one [`BitslicedMatrix`].
struct BitslicedScratch<I: Isa> {
    table: Box<SumTable<I>>,
    unreduced: Vec<Vector<I>>,
}

impl BitslicedMatrix {
    /// Cuts the matrix into its bits.
    fn new(matrix: &FieldMatrix<'_>) -> Self {
        let FieldMatrix { degree, columns, .. } = *matrix;
        let rows = matrix.rows();
        let bit = |limbs: &[u64], i: usize| limbs[i / 64] >> (i % 64) & 1 == 1;
        let band_rows = rows.div_ceil(rows.div_ceil(PLANES_AT_ONCE.div_ceil(degree)));
        let band = |first: usize| {
            let height = band_rows.min(rows - first);
            BitMatrix::from_fn(degree * height, columns, |row, column| {
                bit(matrix.entry(first + row % height, column), row / height)
            })
        };
        Self {
            degree,
            rows,
            columns,
            reduction: PlaneReduction::new(degree, matrix.modulus),
            band_rows,
            bands: (0..rows).step_by(band_rows).map(band).collect(),
        }
    }

    /// Allocates what [`Self::apply`] needs.
    fn scratch<I: Isa>(&self, isa: I) -> BitslicedScratch<I> {
        let unreduced = vec![Vector::zero(isa); 2 * self.degree * self.band_rows];
        BitslicedScratch { table: Box::new(SumTable::new(isa)), unreduced }
    }

    /// Sets the planes of `output` to the matrix times the planes of `input`.
    fn apply<I: Isa>(
        &self,
        isa: I,
        scratch: &mut BitslicedScratch<I>,
        input: &[Vector<I>],
        output: &mut [Vector<I>],
    ) {
        let m = self.degree;
        assert!(input.len() == m * self.columns && output.len() == m * self.rows);
        for (band, first) in self.bands.iter().zip((0..).step_by(self.band_rows)) {
            let height = self.band_rows.min(self.rows - first);
            let unreduced = &mut scratch.unreduced[..(2 * m - 1) * height];
            unreduced.fill(Vector::zero(isa));
            for (bit, planes) in input.chunks_exact(self.columns).enumerate() {
                let shifted = &mut unreduced[bit * height..][..m * height];
                band.apply_add(isa, &mut scratch.table, planes, shifted);
            }
            self.reduction.apply(unreduced, height, |sums, planes| {
                vectorized!(
                    isa,
                    for (sum, &plane) in sums.iter_mut().zip(planes) {
                        *sum ^= plane
                    }
                )
            });
            for (output, planes) in output.chunks_mut(self.rows).zip(unreduced.chunks(height)) {
                output[first..][..height].copy_from_slice(planes);
            }
        }
    }
}

/// A [`BitslicedMatrix`] with the transposes to and from the caller's layout.
pub(crate) struct BitslicedProduct<I: Isa> {
    isa: I,
    matrix: BitslicedMatrix,
}

impl<I: Isa> BitslicedProduct<I> {
    pub(crate) fn new(isa: I, matrix: &FieldMatrix<'_>) -> Self {
        Self { isa, matrix: BitslicedMatrix::new(matrix) }
    }

    fn limbs(&self) -> usize {
        self.matrix.degree.div_ceil(64)
    }

    /// Transposes up to 64 vectors' worth of inputs into planes, by way of `groups`.
    fn slice(&self, inputs: &[u64], groups: &mut [Vector<I>], planes: &mut [Vector<I>]) {
        let columns = self.matrix.columns;
        let limbs = self.limbs();
        let length = columns * limbs;
        let last = inputs.len() / length - 1;
        for (group, lanes) in groups.chunks_exact_mut(length).enumerate() {
            let indices: [usize; MAX_LANES] =
                std::array::from_fn(|lane| last.min(group * Vector::<I>::LANES + lane));
            gather(self.isa, Strided { limbs: inputs, stride: length }, &indices, lanes);
        }
        for column in 0..length {
            let mut square: [_; 64] = std::array::from_fn(|group| groups[group * length + column]);
            transpose_bits(self.isa, &mut square);
            let first = column % limbs * 64 * columns + column / limbs;
            for (plane, bits) in planes[first..].iter_mut().step_by(columns).zip(square) {
                *plane = bits;
            }
        }
    }

    /// Transposes planes of products into their places in `words`.
    fn unslice(&self, planes: &[Vector<I>], words: &mut [u64], stride: usize, positions: &[usize]) {
        let rows = self.matrix.rows;
        let limbs = self.limbs();
        for (row, position) in positions.iter().enumerate() {
            for limb in 0..limbs {
                let mut square = [Vector::zero(self.isa); 64];
                let planes = planes[limb * 64 * rows + row..].iter().step_by(rows);
                for (bits, plane) in square.iter_mut().zip(planes) {
                    *bits = *plane;
                }
                transpose_bits(self.isa, &mut square);
                let values = square.iter().flat_map(Vector::lanes);
                for (word, value) in words.chunks_exact_mut(stride).zip(values) {
                    word[position * limbs + limb] = *value;
                }
            }
        }
    }
}

impl<I: Isa> MatrixProduct for BitslicedProduct<I> {
    fn apply(&self, inputs: &[u64], Destination { words, stride, positions }: Destination<'_>) {
        let Self { isa, ref matrix } = *self;
        let block = 64 * Vector::<I>::LANES;
        let length = matrix.columns * self.limbs();
        let mut scratch = matrix.scratch(isa);
        let mut groups = vec![Vector::zero(isa); 64 * length];
        let mut input = vec![Vector::zero(isa); matrix.degree * matrix.columns];
        let mut output = vec![Vector::zero(isa); matrix.degree * matrix.rows];
        for (inputs, words) in inputs.chunks(block * length).zip(words.chunks_mut(block * stride)) {
            self.slice(inputs, &mut groups, &mut input);
            matrix.apply(isa, &mut scratch, &input, &mut output);
            self.unslice(&output, words, stride, positions);
        }
    }
}
