//! Many elements times one factor.

use super::{Arithmetic, Montgomery};
use crate::arch::{Clmul, ClmulTask, Isa, lanes, load};
use crate::inlined::{CopyFrom, Zipped};
use crate::vectorized;

/// Multiplies rows in place. Each limb of a row is `lanes` values, which fill whole registers.
pub(crate) struct MultiplyLanes<'a, const L: usize> {
    pub(crate) field: &'a Montgomery<L>,
    pub(crate) scaled_factor: &'a [u64; L],
    pub(crate) rows: &'a mut [u64],
    pub(crate) lanes: usize,
}

impl<const L: usize> ClmulTask for MultiplyLanes<'_, L> {
    type Output = ();

    fn run<C: Clmul>(self, clmul: C, isa: C::Isa) {
        let arithmetic = Arithmetic { clmul, isa, field: *self.field };
        let width = C::Isa::WIDTH;
        vectorized!(clmul, {
            let factor = arithmetic.splat(self.scaled_factor);
            let mut rest = self.rows;
            while let Some(row) = rest.split_off_mut(..L * self.lanes) {
                for register in 0..self.lanes / width {
                    let start = |limb: usize| limb * self.lanes + register * width;
                    let mut elements = factor;
                    for limb in 0..L {
                        elements[limb] = load::<C::Isa>(&row[start(limb)..]);
                    }
                    let products = arithmetic.product(&elements, &factor);
                    for limb in 0..L {
                        row[start(limb)..][..width].copy_from(lanes(&products[limb]));
                    }
                }
            }
        })
    }
}

/// Adds `factor` times `vector` to the start of `sum`.
pub(crate) struct AddMultiple<'a, const L: usize> {
    pub(crate) field: &'a Montgomery<L>,
    pub(crate) factor: [u64; L],
    pub(crate) vector: &'a [[u64; L]],
    pub(crate) sum: &'a mut [[u64; L]],
}

impl<const L: usize> ClmulTask for AddMultiple<'_, L> {
    type Output = ();

    fn run<C: Clmul>(self, clmul: C, isa: C::Isa) {
        let arithmetic = Arithmetic { clmul, isa, field: *self.field };
        let width = C::Isa::WIDTH;
        vectorized!(clmul, {
            let r_squared = arithmetic.splat(&self.field.r_squared);
            let factor = arithmetic.product(&arithmetic.splat(&self.factor), &r_squared);
            let mut vectors = self.vector.chunks_exact(width);
            let mut sums = self.sum[..self.vector.len()].chunks_exact_mut(width);
            for (vector, sum) in (&mut vectors).zipped(&mut sums) {
                arithmetic.add_products(&factor, vector, sum);
            }
            // One at a time, each goes into its register without a trip through memory.
            for (element, sum) in vectors.remainder().iter().zipped(sums.into_remainder()) {
                let product = arithmetic.product(&arithmetic.splat(element), &factor);
                for limb in 0..L {
                    sum[limb] ^= lanes::<_, u64>(&product[limb])[0];
                }
            }
        })
    }
}

impl<C: Clmul, const L: usize> Arithmetic<C, L> {
    /// Adds `factor` times a register's worth of `elements` to `sums`.
    #[inline(always)]
    fn add_products(
        &self,
        factor: &super::Elements<C, L>,
        elements: &[[u64; L]],
        sums: &mut [[u64; L]],
    ) {
        let mut limbs = *factor;
        let values: &mut [u64] = bytemuck::cast_slice_mut(&mut limbs);
        for lane in 0..C::Isa::WIDTH {
            for limb in 0..L {
                values[limb * C::Isa::WIDTH + lane] = elements[lane][limb];
            }
        }
        let products = self.product(&limbs, factor);
        for lane in 0..C::Isa::WIDTH {
            for limb in 0..L {
                sums[lane][limb] ^= lanes::<_, u64>(&products[limb])[lane];
            }
        }
    }
}
