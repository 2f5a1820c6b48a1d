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

use crate::arch::{Shuffles, unrolls};
use crate::lanes::PARTS;
use crate::{Isa, Row, row, vectorized};

/// Rows that are mapped together. Fewer take just as long.
pub(crate) const BLOCK: usize = 8;

/// For each byte of a limb, the 16 values that one nibble gives it.
type Tables = [[u8; 16]; 8];

#[derive(Clone, Debug)]
pub(super) struct ByteTables<const L: usize> {
    /// The bytes of an element's last limb that hold its bits.
    last_bytes: usize,
    /// Those of each limb of an image, and of each nibble of each limb of an element.
    tables: Box<[[[Tables; 16]; L]; L]>,
}

impl<const L: usize> ByteTables<L> {
    /// Takes the image of each bit.
    pub(super) fn new(images: &[[u64; L]]) -> Self {
        let mut tables = Box::new([[[[[0; 16]; 8]; 16]; L]; L]);
        for (bit, image) in images.iter().enumerate() {
            let has_bit: [u8; 16] = std::array::from_fn(|nibble| nibble as u8 >> (bit % 4) & 1);
            for (tables, limb) in tables.iter_mut().zip(image) {
                let tables = &mut tables.as_flattened_mut()[bit / 4];
                for (table, byte) in tables.iter_mut().zip(limb.to_le_bytes()) {
                    *table = std::array::from_fn(|nibble| table[nibble] ^ (has_bit[nibble] * byte));
                }
            }
        }
        Self { last_bytes: images.len().div_ceil(8) - 8 * (L - 1), tables }
    }

    /// Maps `rows`. The backend must have shuffles.
    pub(super) fn apply<I: Isa>(&self, isa: I, rows: &mut [Row<I, L>]) {
        let (whole, rest) = rows.as_chunks_mut();
        if !whole.is_empty() {
            self.apply_to_blocks(isa, whole);
        }
        if !rest.is_empty() {
            vectorized!(isa, {
                let mut padded = [row::zero(isa); BLOCK];
                padded[..rest.len()].copy_from_slice(rest);
                self.apply_to_blocks(isa, std::slice::from_mut(&mut padded));
                rest.copy_from_slice(&padded[..rest.len()]);
            })
        }
    }

    fn apply_to_blocks<I: Isa>(&self, isa: I, blocks: &mut [[Row<I, L>; BLOCK]]) {
        if const { !unrolls::<I>(L) } {
            return self.apply_bytes::<I, 8>(isa, blocks);
        }
        match self.last_bytes {
            1 if const { L == 2 } => self.apply_bytes::<I, 1>(isa, blocks),
            1..=4 => self.apply_bytes::<I, 4>(isa, blocks),
            5 if const { L == 1 } => self.apply_bytes::<I, 5>(isa, blocks),
            5 | 6 => self.apply_bytes::<I, 6>(isa, blocks),
            _ => self.apply_bytes::<I, 8>(isa, blocks),
        }
    }

    /// Maps elements whose last limb has at most `N` bytes.
    fn apply_bytes<I: Isa, const N: usize>(&self, isa: I, blocks: &mut [[Row<I, L>; BLOCK]]) {
        let sorter = Sorter { isa, shuffles: I::SHUFFLES.expect("the backend has shuffles")(isa) };
        let tables = &*self.tables;
        vectorized!(isa, {
            for block in blocks {
                for part in 0..PARTS {
                    let mut nibbles = [[isa.splat(0); 16]; L];
                    for limb in 0..L - 1 {
                        sorter.split::<8>(column(block, limb, part), &mut nibbles[limb]);
                    }
                    sorter.split::<N>(column(block, L - 1, part), &mut nibbles[L - 1]);
                    let nibbles = &nibbles.as_flattened()[..16 * (L - 1) + 2 * N];
                    for limb in 0..L {
                        let tables = tables[limb].as_flattened();
                        let registers = match limb + 1 < L {
                            true => sorter.look_up::<8>(nibbles, tables),
                            false => sorter.look_up::<N>(nibbles, tables),
                        };
                        for row in 0..BLOCK {
                            block[row][limb].parts[part] = registers[row];
                        }
                    }
                }
            }
        })
    }
}

/// One register of each row of a block.
type Column<I> = [<I as Isa>::Register; BLOCK];

#[inline(always)]
fn column<I: Isa, const L: usize>(
    block: &[Row<I, L>; BLOCK],
    limb: usize,
    part: usize,
) -> Column<I> {
    let mut registers = [block[0][limb].parts[part]; BLOCK];
    for row in 1..BLOCK {
        registers[row] = block[row][limb].parts[part];
    }
    registers
}

#[derive(Clone, Copy)]
struct Sorter<I: Isa> {
    isa: I,
    shuffles: I::Shuffles,
}

impl<I: Isa> Sorter<I> {
    /// Cuts the first `N` bytes of a limb into `nibbles`.
    #[inline(always)]
    fn split<const N: usize>(self, limb: Column<I>, nibbles: &mut [I::Register; 16]) {
        let isa = self.isa;
        let bytes = self.zip::<4>(limb);
        let low_nibbles = isa.splat(0x0f0f_0f0f_0f0f_0f0f);
        for byte in 0..N {
            nibbles[2 * byte] = isa.and(bytes[byte], low_nibbles);
            nibbles[2 * byte + 1] = isa.and(isa.shr(bytes[byte], 4), low_nibbles);
        }
    }

    /// A limb, which has `N` bytes, of the sum of the images of `nibbles`.
    #[inline(always)]
    fn look_up<const N: usize>(self, nibbles: &[I::Register], tables: &[Tables]) -> Column<I> {
        let Self { isa, shuffles } = self;
        let mut sums = [isa.splat(0); BLOCK];
        for (&nibble, tables) in nibbles.iter().zip(tables) {
            for byte in 0..N {
                sums[byte] = isa.xor(sums[byte], shuffles.look_up_bytes(&tables[byte], nibble));
            }
        }
        self.zip::<3>(sums)
    }

    #[inline(always)]
    fn zip<const TIMES: usize>(self, mut registers: Column<I>) -> Column<I> {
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
