//! Adding errors to a few words that lie far apart in their planes.
//!
//! [`OuterProducts`](super::OuterProducts) rewrites every plane of a tile, even for one word. This
//! touches only the bytes of those words, and goes along each plane, which the caches favour.

use super::PlanesMut;

/// What to add to one limb of one symbol of a word.
#[derive(Clone, Copy)]
pub struct Addend {
    /// The word's byte in each plane, and its bit in that byte.
    byte: usize,
    mask: u8,
    /// The limb, rotated so that its bit 0 lies under the mask.
    rotated: u64,
}

impl Addend {
    /// Adds `limb` to this `word`.
    #[inline]
    pub fn new(word: usize, limb: u64) -> Self {
        Self { byte: word / 8, mask: 1 << (word % 8), rotated: limb.rotate_left(word as u32 % 8) }
    }
}

impl PlanesMut<'_> {
    /// Adds `addends` to one `limb` of the symbols in a `row`.
    pub fn add_scattered(&mut self, row: usize, limb: usize, addends: &[Addend]) {
        let bits = (self.degree() - 64 * limb).min(64);
        let fours = bits / 4 * 4;
        (0..fours)
            .step_by(4)
            .for_each(|bit| self.add_to_planes::<4>(row, 64 * limb + bit, addends));
        (fours..bits).for_each(|bit| self.add_to_planes::<1>(row, 64 * limb + bit, addends));
    }

    /// `N` planes share the loads of each addend.
    fn add_to_planes<const N: usize>(&mut self, row: usize, first_bit: usize, addends: &[Addend]) {
        let planes = self.planes::<N>(row, first_bit);
        for &Addend { byte, mask, rotated } in addends {
            let bits = rotated.rotate_right(first_bit as u32);
            for index in 0..N {
                planes[index][byte] ^= (bits >> index) as u8 & mask;
            }
        }
    }
}
