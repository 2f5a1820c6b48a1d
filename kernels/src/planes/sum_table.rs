//! The tables of the method of the four Russians.
//!
//! To multiply a binary matrix by some inputs, cut its columns into groups of four, and tabulate
//! all 16 sums of each group's inputs. Four entries of a row then cost one lookup, where they would
//! cost two additions on average, and a branch for each.

use crate::arch::Isa;
use crate::inlined::CopyFrom;
use crate::lanes::{PARTS, Vector};

/// Columns that share one table of sums.
pub(crate) const GROUP: usize = 4;
/// Groups whose tables are in the first-level cache together.
pub(crate) const GROUPS: usize = 8;
/// Columns in one pass over the rows of a matrix.
pub(crate) const PANEL: usize = GROUP * GROUPS;

/// A row's bits in one panel. Each byte is the number of one group's sum, times 16.
///
/// Scaled so, it is an offset into the table on every backend, and a lookup needs no arithmetic.
pub(crate) type Line = [u8; GROUPS];

/// For each panel of columns, each row's line. Neither size may be zero.
pub(crate) fn cut_panels(
    rows: usize,
    columns: usize,
    entry: &dyn Fn(usize, usize) -> bool,
) -> Vec<Line> {
    assert!(rows > 0 && columns > 0);
    let mut panels = vec![[0; GROUPS]; columns.div_ceil(PANEL) * rows];
    for row in 0..rows {
        for column in 0..columns {
            let line = &mut panels[column / PANEL * rows + row];
            line[column % PANEL / GROUP] |= u8::from(entry(row, column)) << (4 + column % GROUP);
        }
    }
    panels
}

const SUMS: usize = 1 << GROUP;

/// Every sum of each group of inputs in a panel.
#[derive(Clone)]
pub struct SumTable<I: Isa> {
    /// It ends with a spare vector, so that the offset in any byte is in bounds without a check.
    sums: [Vector<I>; GROUPS * SUMS + 1],
    is_short: bool,
}

impl<I: Isa> SumTable<I> {
    /// A table of zeros. It is large, so keep it on the heap.
    pub fn new(isa: I) -> Self {
        Self { sums: [Vector::zero(isa); _], is_short: false }
    }

    /// Says that only the first `bits` of each vector matter from now on. If they
    /// fit one register of AVX-512, a [`BitMatrix`](crate::planes::BitMatrix) skips the other.
    pub fn limit_to(&mut self, bits: usize) {
        self.is_short = Vector::<I>::is_short(bits);
    }

    /// The registers of each vector that matter.
    pub(crate) fn parts(&self) -> usize {
        if self.is_short { 1 } else { PARTS }
    }

    /// The proof that the CPU has the backend.
    #[inline(always)]
    pub(crate) fn isa(&self) -> I {
        self.sums[0].layout()
    }

    /// Takes the first `P` registers of `count` inputs, which are at most a panel.
    #[inline(always)]
    pub(crate) fn fill<const P: usize>(
        &mut self,
        count: usize,
        input: impl Fn(usize) -> Vector<I>,
    ) {
        let whole = count.min(PANEL) / GROUP;
        for group in 0..whole {
            let first = group * GROUP;
            self.set_parts::<P>(
                group,
                [input(first), input(first + 1), input(first + 2), input(first + 3)],
            );
        }
        if whole * GROUP < count {
            let mut inputs = [Vector::zero(self.isa()); GROUP];
            for i in 0..GROUP - 1 {
                if whole * GROUP + i < count {
                    inputs[i] = input(whole * GROUP + i);
                }
            }
            self.set_parts::<P>(whole, inputs);
        }
    }

    /// Takes the first `P` registers of one group's inputs. Entry 0, the empty sum, stays zero.
    #[inline(always)]
    fn set_parts<const P: usize>(&mut self, group: usize, [a, b, c, d]: [Vector<I>; GROUP]) {
        let sums = &mut self.sums.as_chunks_mut::<SUMS>().0[group];
        let low = [a, b, a ^ b];
        let high = [c, d, c ^ d];
        for i in 0..3 {
            sums[i + 1].parts[..P].copy_from(&low[i].parts[..P]);
            sums[4 * (i + 1)].parts[..P].copy_from(&high[i].parts[..P]);
            for j in 0..3 {
                sums[4 * (i + 1) + j + 1].parts[..P].copy_from(&(high[i] ^ low[j]).parts[..P]);
            }
        }
    }

    /// The sum of the inputs that `line` selects from the first `N` groups.
    #[inline(always)]
    pub(crate) fn sum<const N: usize>(&self, line: &Line) -> Vector<I> {
        let mut sum = Vector::zero(self.isa());
        // One load and some shifts are faster than a load for each byte.
        let line = u64::from_le_bytes(*line);
        for group in 0..N {
            sum ^= self.look_up(group, (line >> (8 * group)) as u8);
        }
        sum
    }

    /// The sum in one `group` that a `byte` of a line names.
    #[inline(always)]
    fn look_up(&self, group: usize, byte: u8) -> Vector<I> {
        let size = size_of::<Vector<I>>();
        let bytes: &[u8] = bytemuck::cast_slice(Vector::registers(&self.sums));
        let start = group * SUMS * size + usize::from(byte) * (size / 16);
        let mut sum = Vector::zero(self.isa());
        sum.parts = bytemuck::pod_read_unaligned(&bytes[start..start + size]);
        sum
    }
}
