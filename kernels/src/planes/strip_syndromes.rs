//! [`PlaneMatrix`](super::PlaneMatrix) for the few strips of a nearly empty tile.

use super::reduction::PlaneReduction;
use crate::arch::Isa;
use crate::inlined::CopyFrom;
use crate::planes::{BitMatrix, PlaneSums, Planes, Strips, TermFactors};
use crate::vectorized;
use crate::words::PolynomialMatrix;

/// The masks of a larger matrix would not stay in the second-level cache.
const MOST_ENTRIES: usize = 1 << 16;

enum Sum {
    Shifted(PlaneReduction),
    /// From the planes of one row of all parts, bit after bit, to those of that row of the sum.
    Folded(BitMatrix),
}

pub(super) struct StripMatrix {
    degree: usize,
    rows: usize,
    /// 0, 1, …, n − 1.
    columns: Vec<usize>,
    stacked: BitMatrix,
    sum: Sum,
    input: Vec<u32>,
    /// The unreduced sum, or else the parts.
    scratch: Vec<u32>,
}

impl StripMatrix {
    /// Returns `None` if the matrix is too large for strips to pay.
    pub(super) fn new(
        degree: usize,
        matrix: PolynomialMatrix<'_>,
        factors: &TermFactors<'_>,
    ) -> Option<Self> {
        let PolynomialMatrix { terms, rows, columns, .. } = matrix;
        let folded =
            if let TermFactors::General(_) = factors { terms * degree * degree } else { 0 };
        if terms * rows * columns + folded > MOST_ENTRIES {
            return None;
        }
        let mut stacked = matrix.stacked();
        stacked.add_masks();
        let sum = match *factors {
            TermFactors::PowersOfX(modulus) => Sum::Shifted(PlaneReduction::new(degree, modulus)),
            TermFactors::General(images) => {
                let mut fold = BitMatrix::from_fn(degree, terms * degree, |bit, column| {
                    let image = column % terms * degree + column / terms;
                    images[image * degree.div_ceil(64) + bit / 64] >> (bit % 64) & 1 == 1
                });
                fold.add_masks();
                Sum::Folded(fold)
            }
        };
        let planes = if let Sum::Shifted(_) = sum { degree + terms - 1 } else { degree * terms };
        Some(Self {
            degree,
            rows,
            columns: (0..columns).collect(),
            stacked,
            sum,
            input: vec![0; degree * columns],
            scratch: vec![0; planes * rows],
        })
    }

    /// Sets `product` to the matrix times a `strip`. Returns the words whose product is not zero.
    pub(super) fn apply<I: Isa>(
        &mut self,
        isa: I,
        planes: Planes<'_>,
        strip: usize,
        product: &mut [u32],
    ) -> u32 {
        let Self {
            degree,
            rows,
            ref columns,
            ref stacked,
            ref sum,
            ref mut input,
            ref mut scratch,
        } = *self;
        planes.load_strip(columns, strip, input);
        // A product with x only moves the planes up, so its parts can overlap at once.
        let step = if let Sum::Shifted(_) = sum { rows } else { stacked.rows() };
        vectorized!(isa, {
            let sums = &mut Strips(isa);
            scratch.fill(0);
            for (bit, planes) in input.chunks_exact(columns.len()).enumerate() {
                sums.apply(
                    stacked,
                    planes,
                    &mut scratch[bit * step..][..stacked.rows()],
                    stacked.rows(),
                );
            }
            match sum {
                Sum::Shifted(reduction) => {
                    reduction.apply(
                        scratch,
                        rows,
                        #[inline(always)]
                        |lower, planes| sums.add(lower, planes),
                    );
                    product.copy_from(&scratch[..degree * rows]);
                }
                Sum::Folded(fold) => sums.apply_to_rows(fold, scratch, product),
            }
            let mut union = 0;
            for plane in product {
                union |= *plane;
            }
            union
        })
    }
}
