//! Between byte planes and lanes, by zips of bytes.
//!
//! Take one chunk of 16 bytes from each of 8 registers, and number those 128 bytes with 7 bits. A
//! *zip* interleaves their first half with their second, which rotates each byte's number left by one
//! bit. So three zips turn planes into 64-bit lanes, and four more turn them back:
//!
//! ```text
//!             byte planes                              lanes
//! plane 0   a0 b0 c0 … p0                   a0 a1 … a7   b0 b1 … b7
//! plane 1   a1 b1 c1 … p1     3 zips →      c0 c1 … c7   d0 d1 … d7
//!  …                          ← 4 zips       …
//! plane 7   a7 b7 c7 … p7                   o0 o1 … o7   p0 p1 … p7
//! ```
//!
//! Lanes of 32 bits come from four planes, by two zips.

use std::ops::Range;

use super::{Block, Counts, MOST_WORDS};
use crate::arch::{CHUNK, Isa, Lane, lanes};
use crate::inlined::{CopyFrom, Zipped};
use crate::lanes::long::Rows;
use crate::lanes::{Layout, Register, Row, row};
use crate::vectorized;

/// The most groups in a block.
const MOST_GROUPS: usize = 4;

/// Zips the first `count` of `registers`, a number of `times`.
#[inline(always)]
pub(super) fn zip<I: Isa>(isa: I, registers: &mut [I::Register; 8], count: usize, times: u32) {
    for _ in 0..times {
        let before = *registers;
        for i in 0..count / 2 {
            [registers[2 * i], registers[2 * i + 1]] =
                isa.zip::<u8>(before[i], before[i + count / 2]);
        }
    }
}

/// The low halves and the high halves of some limbs: in each chunk those of `a`, and then those of `b`.
#[inline(always)]
pub(super) fn unzip<I: Isa>(isa: I, a: I::Register, b: I::Register) -> [I::Register; 2] {
    let [first, second] = isa.zip::<u32>(a, b);
    let halves = isa.zip::<u32>(first, second);
    [halves[place(0, 2)], halves[place(1, 2)]]
}

/// Where in memory a lane of `size` bytes keeps the `byte` of that significance.
#[inline(always)]
pub(super) fn place(byte: usize, size: usize) -> usize {
    if cfg!(target_endian = "little") { byte } else { size - 1 - byte }
}

/// Where a `word` of a block is among all its lanes of type `T`. It undoes [`Layout::word`].
#[inline(always)]
pub(super) fn lane_of<I: Isa, T: Lane>(word: usize) -> usize {
    const fn table(words: usize, size: usize) -> [u8; MOST_WORDS] {
        let in_chunk = CHUNK / size;
        let mut lanes = [0; MOST_WORDS];
        let mut word = 0;
        while word < words {
            let register = word % CHUNK / in_chunk;
            lanes[word] = ((register * words / size + word / CHUNK * in_chunk + word % in_chunk)
                % words) as u8;
            word += 1;
        }
        lanes
    }
    let lane = usize::from(const { &table(Block::<I>::WORDS, T::BITS / 8) }[word]);
    // SAFETY: the table has only lanes of the block, and zeros.
    unsafe { std::hint::assert_unchecked(lane < Block::<I>::WORDS) };
    lane
}

/// A symbol's row in each group, from its `planes`. Planes that the rows cannot hold are left out.
#[inline(always)]
pub(crate) fn widen<S: Layout, const L: usize>(
    layout: S,
    planes: &[Register<S>],
) -> [Row<S, L>; MOST_GROUPS] {
    let size = size_of::<S::Lane>();
    let mut rows = [row::zero(layout); MOST_GROUPS];
    for limb in 0..L {
        let mut registers = [layout.isa().zero(); 8];
        for byte in 0..size {
            if let Some(&plane) = planes.get(limb * size + byte) {
                registers[place(byte, size)] = plane;
            }
        }
        zip(layout.isa(), &mut registers, size, size.ilog2());
        for index in 0..size {
            rows[index / S::PARTS][limb].parts[index % S::PARTS] = registers[index];
        }
    }
    rows
}

/// Undoes [`widen`], for `rows` that lie a `stride` apart. The last row stands in for missing groups.
#[inline(always)]
pub(crate) fn narrow<S: Layout, const L: usize>(
    layout: S,
    rows: &[Row<S, L>],
    stride: usize,
    planes: &mut [Register<S>],
) {
    let size = size_of::<S::Lane>();
    for limb in 0..L {
        let mut registers = [layout.isa().zero(); 8];
        for index in 0..size {
            let row = &rows[(index / S::PARTS * stride).min(rows.len() - 1)];
            registers[index] = row[limb].parts[index % S::PARTS];
        }
        zip(layout.isa(), &mut registers, size, 4);
        for byte in 0..size {
            if let Some(plane) = planes.get_mut(limb * size + byte) {
                *plane = registers[place(byte, size)];
            }
        }
    }
}

/// The lowest byte of each word's lane, from a row for each group.
#[inline(always)]
pub(super) fn counts<S: Layout>(layout: S, rows: &[Row<S, 1>]) -> Counts {
    let (mut plane, mut counts) = ([layout.isa().zero()], [0; MOST_WORDS]);
    narrow(layout, rows, 1, &mut plane);
    counts[..size_of_val(&plane)].copy_from(lanes(&plane));
    counts
}

impl<I: Isa> Block<I> {
    /// Moves some `symbols` into lanes. `rows` takes all those of group 0, then of group 1, and so on.
    pub fn to_lanes<S: Layout<Isa = I>, const L: usize>(
        &self,
        layout: S,
        symbols: Range<usize>,
        rows: &mut [Row<S, L>],
    ) {
        let Self { isa, bytes, .. } = *self;
        let count = symbols.len();
        let planes = self.planes(symbols);
        let rows = &mut rows[..S::GROUPS * count];
        vectorized!(
            isa,
            specialized!(bytes <= if L == 1 { 8 } else { 0 }, {
                for index in 0..count {
                    // SAFETY: the planes are those of `count` symbols, and each group has as many rows.
                    let groups = widen(layout, unsafe {
                        planes.get_unchecked(index * bytes..(index + 1) * bytes)
                    });
                    for group in 0..S::GROUPS {
                        // SAFETY: likewise.
                        *unsafe { rows.get_unchecked_mut(group * count + index) } = groups[group];
                    }
                }
            })
        )
    }

    /// Sets each of `rows` to one of its first symbols, for the words of one `group`.
    pub fn to_long_rows(&self, group: usize, rows: &mut Rows<I>) {
        vectorized!(
            self.isa,
            for (planes, row) in self.planes.chunks(self.bytes).zipped(rows.iter_mut()) {
                for (planes, limb) in planes.chunks(8).zipped(row) {
                    [*limb] = widen(self.isa, planes)[group];
                }
            }
        )
    }

    /// Sets its first symbols to `rows`, in every group.
    pub fn set_from_long_rows(&mut self, rows: &Rows<I>) {
        vectorized!(
            self.isa,
            for (planes, row) in self.planes.chunks_mut(self.bytes).zipped(rows.iter()) {
                for (planes, &limb) in planes.chunks_mut(8).zipped(row) {
                    narrow(self.isa, &[[limb]], 0, planes);
                }
            }
        )
    }

    /// Sets some `symbols` from `rows`, where those of group g start at g times the `stride`.
    pub fn set_from_lanes<S: Layout<Isa = I>, const L: usize>(
        &mut self,
        layout: S,
        symbols: Range<usize>,
        rows: &[Row<S, L>],
        stride: usize,
    ) {
        let Self { isa, bytes, .. } = *self;
        let count = symbols.len();
        let planes = self.planes_mut(symbols);
        let rows = &rows[..(S::GROUPS - 1) * stride + count];
        vectorized!(
            isa,
            specialized!(bytes <= if L == 1 { 8 } else { 0 }, {
                for index in 0..count {
                    // SAFETY: the planes are those of `count` symbols, and each group has as many rows.
                    let (rows, planes) = unsafe {
                        let rows = rows.get_unchecked(index..index + (S::GROUPS - 1) * stride + 1);
                        (rows, planes.get_unchecked_mut(index * bytes..(index + 1) * bytes))
                    };
                    narrow(layout, rows, stride, planes);
                }
            })
        )
    }
}
