//! A fixed linear map of field elements: a change of basis, or the product with a constant.
//!
//! The image of an element is the sum of the images of its nibbles, and a table holds the 16 images
//! of each nibble. [`limb_tables`] looks them up a lane at a time, on any backend. [`byte_tables`]
//! looks up a byte for each byte of a register, and is several times faster where it can run.

mod byte_tables;
mod limb_tables;
mod symbols;

pub(crate) use byte_tables::BLOCK;
use byte_tables::ByteTables;
pub(crate) use limb_tables::LimbTables;
pub use symbols::SymbolMap;

use crate::{Isa, Row, Vector};

/// A linear map over GF(2) from m bits to m bits, which take `L` limbs.
#[derive(Clone, Debug)]
pub struct LinearMap<const L: usize> {
    limb_tables: LimbTables<L>,
    byte_tables: ByteTables<L>,
}

impl<const L: usize> LinearMap<L> {
    /// The map that takes bit i to `images[i]`. It ignores the bits above those.
    pub fn new(images: &[[u64; L]]) -> Self {
        let mut limb_tables = LimbTables::new(images.len());
        limb_tables.set(images.iter().copied());
        Self { limb_tables, byte_tables: ByteTables::new(images) }
    }

    /// The image of a single element.
    #[inline]
    pub fn of(&self, element: [u64; L]) -> [u64; L] {
        self.limb_tables.of(element)
    }

    /// Replaces `rows` by their images.
    pub fn apply<I: Isa>(&self, isa: I, rows: &mut [Row<I, L>]) {
        if const { I::SHUFFLES.is_none() } {
            self.apply_by_lanes(
                Vector::lanes_of_all_mut(rows.as_flattened_mut()),
                Vector::<I>::LANES,
            );
        } else {
            self.byte_tables.apply(isa, rows);
        }
    }

    /// [`Self::apply`] for rows whose limbs each have so many `lanes`.
    fn apply_by_lanes(&self, rows: &mut [u64], lanes: usize) {
        for row in rows.chunks_exact_mut(L * lanes) {
            for lane in 0..lanes {
                let image = self.of(std::array::from_fn(|limb| row[limb * lanes + lane]));
                (0..L).for_each(|limb| row[limb * lanes + lane] = image[limb]);
            }
        }
    }
}
