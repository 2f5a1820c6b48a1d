//! Bitsliced carryless multiplication: a vector holds one bit of many field elements.

use super::reduction::PlaneReduction;
use crate::arch::Isa;
use crate::inlined::CopyFrom;
use crate::lanes::Vector;
use crate::planes::{BitMatrix, PlaneSums, Slicer, SumTable};
use crate::words::{Destination, FieldMatrix, MatrixProduct};

/// Planes of unreduced products in progress at once; more would leave the first-level cache.
const PLANES_AT_ONCE: usize = 320;

/// A [`FieldMatrix`] for tiles of planes that are sorted by bit.
///
/// Multiplying by x^b renames planes, so the product is m applications of one binary matrix, each
/// added one plane higher, and then a reduction.
#[derive(Clone, Debug)]
pub struct BitslicedMatrix {
    degree: usize,
    rows: usize,
    columns: usize,
    reduction: PlaneReduction,
    /// Rows of the matrix in a band; the last band may have fewer.
    band_rows: usize,
    /// For each band, the bits of its entries, at row `bit * height + row`.
    bands: Vec<BitMatrix>,
}

impl BitslicedMatrix {
    /// Cuts the matrix into its bits.
    pub fn new(matrix: &FieldMatrix<'_>) -> Self {
        let FieldMatrix { degree, columns, .. } = *matrix;
        let rows = matrix.rows();
        let band_rows = rows.div_ceil(rows.div_ceil(PLANES_AT_ONCE.div_ceil(degree)));
        let band = |first: usize| matrix.stacked(first..rows.min(first + band_rows));
        Self {
            degree,
            rows,
            columns,
            reduction: PlaneReduction::new(degree, matrix.modulus),
            band_rows,
            bands: (0..rows).step_by(band_rows).map(band).collect(),
        }
    }

    /// See [`BitMatrix::add_masks`].
    pub fn add_masks(&mut self) {
        self.bands.iter_mut().for_each(BitMatrix::add_masks);
    }

    /// The planes of scratch space that [`Self::apply`] needs.
    pub fn scratch_length(&self) -> usize {
        self.degree * (self.rows + 2 * self.band_rows)
    }

    /// The planes of the matrix times those of `input`.
    #[inline(always)]
    pub fn apply<'a, S: PlaneSums>(
        &self,
        sums: &mut S,
        input: &[S::Plane],
        scratch: &'a mut [S::Plane],
    ) -> &'a [S::Plane] {
        let m = self.degree;
        assert_eq!(input.len(), m * self.columns);
        let (output, unreduced) = scratch.split_at_mut(m * self.rows);
        for (band, first) in self.bands.iter().zip((0..).step_by(self.band_rows)) {
            let height = self.band_rows.min(self.rows - first);
            let unreduced = &mut unreduced[..(2 * m - 1) * height];
            unreduced.fill(sums.zero());
            for (bit, planes) in input.chunks_exact(self.columns).enumerate() {
                let shifted = &mut unreduced[bit * height..][..m * height];
                sums.apply(band, planes, shifted, m * height);
            }
            self.reduction.apply(
                unreduced,
                height,
                #[inline(always)]
                |lower, planes| sums.add(lower, planes),
            );
            for (output, planes) in output.chunks_mut(self.rows).zip(unreduced.chunks(height)) {
                output[first..][..height].copy_from(planes);
            }
        }
        output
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
}

impl<I: Isa> MatrixProduct for BitslicedProduct<I> {
    fn apply(&self, inputs: &[u64], Destination { words, stride, positions }: Destination<'_>) {
        let Self { isa, ref matrix } = *self;
        let tile = Vector::<I>::BITS;
        let length = matrix.columns * matrix.degree.div_ceil(64);
        let mut slicer = Slicer::new(isa, matrix.degree, matrix.columns);
        let mut unslicer = Slicer::new(isa, matrix.degree, matrix.rows);
        let mut table = Box::new(SumTable::new(isa));
        let mut input = vec![Vector::zero(isa); matrix.degree * matrix.columns];
        let mut scratch = vec![Vector::zero(isa); matrix.scratch_length()];
        for (inputs, words) in inputs.chunks(tile * length).zip(words.chunks_mut(tile * stride)) {
            slicer.slice(inputs, &mut input);
            let output = matrix.apply(&mut *table, &input, &mut scratch);
            unslicer.unslice(output, Destination { words, stride, positions });
        }
    }
}
