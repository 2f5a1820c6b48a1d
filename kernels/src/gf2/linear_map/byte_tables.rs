//! A linear map by byte shuffles, after Plank, Greenan and Miller's split tables.
//!
//! A shuffle looks up each byte of a register in one table of 16 bytes. For that, all those bytes
//! must have the same place in their elements. So a *block* of 8 rows is first sorted by place:
//!
//! ```text
//!             two elements of each row                    one byte of all sixteen
//! row 0    a0 a1 … a7   b0 b1 … b7                 byte 0    a0 b0 c0 d0 … o0 p0
//! row 1    c0 c1 … c7   d0 d1 … d7     4 zips →    byte 1    a1 b1 c1 d1 … o1 p1
//!  …                                   ← 3 zips     …
//! row 7    o0 o1 … o7   p0 p1 … p7                 byte 7    a7 b7 c7 d7 … o7 p7
//! ```
//!
//! These 128 bytes have 7-bit positions. A *zip* interleaves their first half with their second,
//! which rotates each position by one bit. So four zips sort them, and three more put them back.
//!
//! ```text
//! for each limb of the block:  sort its bytes, and cut each into two nibbles
//! for each limb of the images:
//!     for each nibble and each byte of that limb:  sum[byte] += table[nibble][byte](nibble)
//!     put the sums back in the order of rows
//! ```

use crate::arch::Shuffles;
use crate::lanes::PARTS;
use crate::{Isa, Vector, vectorized};

/// Rows that are mapped together. Fewer take just as long.
pub(crate) const BLOCK: usize = 8;
const MOST_LIMBS: usize = 4;

#[derive(Clone, Debug)]
pub(super) struct ByteTables {
    limbs: usize,
    /// The bytes of an element that hold its bits.
    bytes: usize,
    /// For each limb of an image, each nibble, and each byte of that limb: the 16 values.
    tables: Vec<[[u8; 16]; 8]>,
}

/// Calls a method whose constant parameter is at least so many bytes of a limb.
macro_rules! for_bytes {
    ($bytes:expr, $receiver:ident.$method:ident($($argument:expr),*)) => {
        match $bytes {
            ..=1 => $receiver.$method::<1>($($argument),*),
            2..=4 => $receiver.$method::<4>($($argument),*),
            5 => $receiver.$method::<5>($($argument),*),
            6 => $receiver.$method::<6>($($argument),*),
            _ => $receiver.$method::<8>($($argument),*),
        }
    };
}

impl ByteTables {
    /// Takes the image of each bit, in so many `limbs` each.
    pub(super) fn new(images: &[u64], limbs: usize) -> Self {
        let bytes = (images.len() / limbs).div_ceil(8);
        let mut tables = vec![[[0; 16]; 8]; limbs * 2 * bytes];
        for (index, image) in images.iter().enumerate() {
            let bit = index / limbs;
            let tables = &mut tables[index % limbs * 2 * bytes + bit / 4];
            for (table, byte) in tables.iter_mut().zip(image.to_le_bytes()) {
                for nibble in (0..16).filter(|nibble| nibble >> (bit % 4) & 1 == 1) {
                    table[nibble] ^= byte;
                }
            }
        }
        Self { limbs, bytes, tables }
    }

    /// Maps rows, given as their limbs. The backend must have shuffles.
    pub(super) fn apply<I: Isa>(&self, isa: I, rows: &mut [Vector<I>]) {
        let length = BLOCK * self.limbs;
        let (whole, rest) = rows.split_at_mut(rows.len() / length * length);
        self.apply_to_blocks(isa, whole);
        if !rest.is_empty() {
            vectorized!(isa, {
                let padded = &mut [Vector::zero(isa); BLOCK * MOST_LIMBS][..length];
                padded[..rest.len()].copy_from_slice(rest);
                self.apply_to_blocks(isa, padded);
                rest.copy_from_slice(&padded[..rest.len()]);
            })
        }
    }

    fn apply_to_blocks<I: Isa>(&self, isa: I, blocks: &mut [Vector<I>]) {
        let Self { limbs, bytes, .. } = *self;
        let shuffles = I::SHUFFLES.expect("the backend has shuffles")(isa);
        vectorized!(isa, {
            let mut nibbles = [[isa.splat(0); 16]; MOST_LIMBS];
            for block in blocks.chunks_exact_mut(BLOCK * limbs) {
                for part in 0..PARTS {
                    let mut block = Block { isa, shuffles, rows: block, limbs, part };
                    for limb in 0..limbs {
                        for_bytes!(bytes - 8 * limb, block.split(limb, &mut nibbles[limb]));
                    }
                    let nibbles = &nibbles.as_flattened()[..2 * bytes];
                    for limb in 0..limbs {
                        let tables = &self.tables[limb * nibbles.len()..][..nibbles.len()];
                        for_bytes!(bytes - 8 * limb, block.look_up(limb, nibbles, tables));
                    }
                }
            }
        })
    }
}

/// One register of each vector in a block.
struct Block<'a, I: Isa> {
    isa: I,
    shuffles: I::Shuffles,
    rows: &'a mut [Vector<I>],
    limbs: usize,
    part: usize,
}

impl<I: Isa> Block<'_, I> {
    /// Cuts the first `N` bytes of a limb into `nibbles`.
    #[inline(always)]
    fn split<const N: usize>(&self, limb: usize, nibbles: &mut [I::Register; 16]) {
        let isa = self.isa;
        let mut registers = [isa.splat(0); BLOCK];
        for row in 0..BLOCK {
            registers[row] = self.rows[row * self.limbs + limb].parts[self.part];
        }
        let bytes = self.zip::<4>(registers);
        let low_nibbles = isa.splat(0x0f0f_0f0f_0f0f_0f0f);
        for byte in 0..N {
            nibbles[2 * byte] = isa.and(bytes[byte], low_nibbles);
            nibbles[2 * byte + 1] = isa.and(isa.shr(bytes[byte], 4), low_nibbles);
        }
    }

    /// Sets a limb, which has `N` bytes, to the sum of the images of `nibbles`.
    #[inline(always)]
    fn look_up<const N: usize>(
        &mut self,
        limb: usize,
        nibbles: &[I::Register],
        tables: &[[[u8; 16]; 8]],
    ) {
        let Self { isa, shuffles, .. } = *self;
        let mut sums = [isa.splat(0); BLOCK];
        for (&nibble, tables) in nibbles.iter().zip(tables) {
            for byte in 0..N {
                sums[byte] = isa.xor(sums[byte], shuffles.look_up_bytes(&tables[byte], nibble));
            }
        }
        let registers = self.zip::<3>(sums);
        for row in 0..BLOCK {
            self.rows[row * self.limbs + limb].parts[self.part] = registers[row];
        }
    }

    #[inline(always)]
    fn zip<const TIMES: usize>(&self, mut registers: [I::Register; BLOCK]) -> [I::Register; BLOCK] {
        for _ in 0..TIMES {
            let before = registers;
            for i in 0..BLOCK / 2 {
                [registers[2 * i], registers[2 * i + 1]] =
                    self.shuffles.zip_bytes(before[i], before[i + BLOCK / 2]);
            }
        }
        registers
    }
}
