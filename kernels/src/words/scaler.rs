//! The step of Gaussian elimination over GF(2^m), whose factor is new each time.

use super::carryless::{AddMultiple, Montgomery};
use super::limb_tables::LimbTables;
use crate::arch::{Backend, dispatch_clmul};
use crate::inlined::Zipped;
use crate::words::Modulus;

/// Adds multiples of vectors, through the carryless multiplier if there is one.
#[derive(Clone, Debug)]
pub struct Scaler<const L: usize> {
    backend: Backend,
    modulus: Modulus<L>,
    field: Montgomery<L>,
    /// Without a multiplier, these are filled for each factor.
    tables: LimbTables<L>,
}

impl<const L: usize> Scaler<L> {
    /// The CPU must have the `backend`.
    pub fn new(backend: Backend, modulus: Modulus<L>) -> Self {
        let tables = LimbTables::new(modulus.degree);
        Self { backend, modulus, field: Montgomery::new(modulus), tables }
    }

    /// Adds `factor` times `vector` to the start of `sum`.
    pub fn add_multiple(&mut self, sum: &mut [[u64; L]], factor: [u64; L], vector: &[[u64; L]]) {
        if factor == [0; L] {
            return;
        }
        let task = AddMultiple { field: &self.field, factor, vector, sum };
        if dispatch_clmul(self.backend, task).is_some() {
            return;
        }
        self.tables.set(self.modulus.multiples(factor));
        for (sum, &element) in sum.iter_mut().zipped(vector) {
            let product = self.tables.of(element);
            (0..L).for_each(|limb| sum[limb] ^= product[limb]);
        }
    }
}
