//! Moves between byte planes and bits.
//!
//! Eight registers hold an 8×8 matrix of bits in each byte: a register is a row, and a bit is a
//! column. One transpose of all those matrices serves two ends. On a block, it turns each word's
//! matrix around. On eight bit planes, it gives one byte plane for each of eight blocks.

use std::ops::Range;

use super::Block;
use crate::arch::{Isa, opaque_pointer};
use crate::inlined::array_of;
use crate::lanes::{PARTS, Vector};
use crate::vectorized;

impl<I: Isa> Block<I> {
    /// The blocks that hold the words of a tile of bit planes.
    pub const IN_TILE: usize = 8 * PARTS;

    /// The first word of a tile that a `block` holds. The others follow 8 apart.
    pub fn first_in_tile(block: usize) -> usize {
        block / 8 * 8 * Self::WORDS + block % 8
    }

    /// How many of the first `words` of a tile a `block` holds.
    pub fn count_in_tile(block: usize, words: usize) -> usize {
        words.saturating_sub(Self::first_in_tile(block)).div_ceil(8).min(Self::WORDS)
    }

    /// Makes bit j of symbol c of `target` what bit c of the j-th of these `symbols` is.
    pub fn transpose_into(&self, symbols: Range<usize>, target: &mut Self) {
        let Self { isa, bytes, .. } = *self;
        let width = target.bytes;
        let planes = self.planes(symbols);
        let target = target.planes_mut(0..8 * bytes);
        assert!(planes.len() <= 8 * bytes * width);
        vectorized!(
            isa,
            specialized!(bytes <= 2, {
                let mut planes = planes;
                for column in 0..width {
                    let Some(symbols) =
                        planes.split_off(..planes.len().min(8 * bytes)).filter(|it| !it.is_empty())
                    else {
                        break;
                    };
                    let mut plane = target.as_mut_ptr().wrapping_add(column);
                    for byte in 0..bytes {
                        let mut square = match symbols.len() == 8 * bytes {
                            true => {
                                // SAFETY: there are eight symbols, and each has this byte.
                                array_of(|row| unsafe {
                                    *symbols.get_unchecked(row * bytes + byte)
                                })
                            }
                            false => gather(isa, &symbols[byte..], bytes),
                        };
                        exchange(isa, &mut square);
                        for row in square {
                            // SAFETY: the target has a symbol for each bit of these bytes, and each has this column.
                            unsafe { *plane = row };
                            plane = opaque_pointer(plane.wrapping_add(width)).cast_mut();
                        }
                    }
                }
            })
        )
    }

    /// Sets the first symbols of the [blocks of a tile](Self::IN_TILE) from its bit planes.
    ///
    /// Those are sorted by bit: plane b of symbol i is at `b * symbols + i`.
    pub fn split_tile(tile: &[Vector<I>], symbols: usize, blocks: &mut [Self]) {
        let Self { isa, bytes, .. } = blocks[0];
        vectorized!(
            isa,
            for (part, blocks) in blocks.as_chunks_mut::<8>().0.iter_mut().enumerate() {
                for symbol in 0..symbols {
                    for byte in 0..bytes {
                        let planes =
                            &Vector::registers(&tile[8 * byte * symbols + symbol..])[part..];
                        let mut square = gather(isa, planes, symbols * PARTS);
                        exchange(isa, &mut square);
                        for block in 0..8 {
                            blocks[block].planes[symbol * bytes + byte] = square[block];
                        }
                    }
                }
            }
        )
    }

    /// Undoes [`Self::split_tile`], for as many planes as `tile` has room for.
    pub fn join_tile<'a>(
        mut blocks: impl Iterator<Item = &'a Self>,
        symbols: usize,
        tile: &mut [Vector<I>],
    ) {
        for part in 0..PARTS {
            let blocks: [&Self; 8] = array_of(|_| blocks.next().expect("a tile has 16 blocks"));
            let Self { isa, bytes, .. } = *blocks[0];
            let planes = array_of::<_, 8>(|index| blocks[index].planes(0..symbols));
            let tile = &mut *tile;
            vectorized!(
                isa,
                for symbol in 0..symbols {
                    for byte in 0..bytes {
                        let mut square = [isa.zero(); 8];
                        for block in 0..8 {
                            square[block] = planes[block][symbol * bytes + byte];
                        }
                        exchange(isa, &mut square);
                        for bit in 0..8 {
                            if let Some(plane) = tile.get_mut((8 * byte + bit) * symbols + symbol) {
                                plane.parts[part] = square[bit];
                            }
                        }
                    }
                }
            )
        }
    }
}

/// Eight `rows` that lie a `stride` apart. A missing row is zero.
#[inline(always)]
fn gather<I: Isa>(isa: I, rows: &[I::Register], stride: usize) -> [I::Register; 8] {
    let mut square = [isa.zero(); 8];
    unrolled!(index < 8, square[index] = rows.get(index * stride).copied().unwrap_or(isa.zero()));
    square
}

/// Transposes the 8×8 bit matrix that eight `rows` have in each byte.
///
/// Each round trades one bit of a row's number with that bit of a column's, so any order will do.
#[inline(always)]
pub(crate) fn exchange<I: Isa>(isa: I, rows: &mut [I::Register; 8]) {
    for round in 0..3 {
        let step = 1 << round;
        let shift = step as u32;
        let low_halves = isa.splat(u64::MAX / ((1 << shift) + 1));
        for pair in 0..4 {
            let i = pair / step * 2 * step + pair % step;
            let moved =
                isa.and(isa.xor(isa.shr::<u64>(rows[i], shift), rows[i + step]), low_halves);
            rows[i + step] = isa.xor(rows[i + step], moved);
            rows[i] = isa.xor(rows[i], isa.shl::<u64>(moved, shift));
        }
    }
}
