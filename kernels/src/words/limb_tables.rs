//! A linear map as tables of whole limbs.

use crate::inlined::Zipped;

/// For each nibble of an element and each limb of an image, that limb of the nibble's 16 images.
#[derive(Clone, Debug)]
pub(crate) struct LimbTables<const L: usize>(Vec<[[u64; 16]; L]>);

impl<const L: usize> LimbTables<L> {
    /// The zero map on elements of `bits` bits.
    pub(crate) fn new(bits: usize) -> Self {
        Self(vec![[[0; 16]; L]; bits.div_ceil(4)])
    }

    /// Takes the image of each bit, without allocating.
    pub(crate) fn set(&mut self, mut images: impl Iterator<Item = [u64; L]>) {
        for table in &mut self.0 {
            for bit in [1, 2, 4, 8] {
                for (entries, limb) in table.iter_mut().zipped(images.next().unwrap_or([0; L])) {
                    for lower in 0..bit {
                        entries[bit + lower] = entries[lower] ^ limb;
                    }
                }
            }
        }
    }

    #[inline]
    pub(crate) fn of(&self, element: [u64; L]) -> [u64; L] {
        let mut image = [0; L];
        for (index, table) in self.0.iter().enumerate() {
            let nibble = (element[index / 16] >> (index % 16 * 4)) as usize % 16;
            (0..L).for_each(|limb| image[limb] ^= table[limb][nibble]);
        }
        image
    }
}
