//! The tables of the method of the four Russians.
//!
//! To multiply a binary matrix by some inputs, cut its columns into groups of four, and tabulate
//! all 16 sums of each group's inputs. Four entries of a row then cost one lookup, where they would
//! cost two additions on average, and a branch for each.

use crate::{Isa, Vector};

/// Columns that share one table of sums.
pub(crate) const GROUP: usize = 4;
/// Groups whose tables are in the first-level cache together.
pub(crate) const GROUPS: usize = 8;
/// Columns in one pass over the rows of a matrix.
pub(crate) const PANEL: usize = GROUP * GROUPS;

/// For each panel of `width` columns, each row's bits in it. Neither size may be zero.
pub(crate) fn cut_panels(
    width: usize,
    rows: usize,
    columns: usize,
    entry: &dyn Fn(usize, usize) -> bool,
) -> Vec<u32> {
    assert!(rows > 0 && columns > 0);
    let mut panels = vec![0; columns.div_ceil(width) * rows];
    for row in 0..rows {
        for column in 0..columns {
            let bit = u32::from(entry(row, column));
            panels[column / width * rows + row] |= bit << (column % width);
        }
    }
    panels
}

/// Every sum of each group of inputs in a panel.
#[derive(Clone)]
pub struct SumTable<I: Isa>([[Vector<I>; 1 << GROUP]; GROUPS]);

impl<I: Isa> SumTable<I> {
    /// A table of zeros. It is large, so keep it on the heap.
    pub fn new(isa: I) -> Self {
        Self([[Vector::zero(isa); 1 << GROUP]; GROUPS])
    }

    /// Takes `count` inputs, which are at most a panel.
    #[inline(always)]
    pub(crate) fn fill(&mut self, isa: I, count: usize, input: impl Fn(usize) -> Vector<I>) {
        for group in 0..count.div_ceil(GROUP) {
            let mut inputs = [Vector::zero(isa); GROUP];
            for i in 0..GROUP {
                if group * GROUP + i < count {
                    inputs[i] = input(group * GROUP + i);
                }
            }
            self.set(group, inputs);
        }
    }

    /// Takes the inputs of one group. Entry 0, the empty sum, is never written.
    #[inline(always)]
    pub(crate) fn set(&mut self, group: usize, [a, b, c, d]: [Vector<I>; GROUP]) {
        let sums = &mut self.0[group];
        let low = [a, b, a ^ b];
        let high = [c, d, c ^ d];
        for i in 0..3 {
            sums[i + 1] = low[i];
            sums[4 * (i + 1)] = high[i];
            for j in 0..3 {
                sums[4 * (i + 1) + j + 1] = high[i] ^ low[j];
            }
        }
    }

    /// The sum of the inputs that `bits` selects from the first `N` groups.
    #[inline(always)]
    pub(crate) fn sum<const N: usize>(&self, bits: u32) -> Vector<I> {
        let mut sum = self.0[0][bits as usize % 16];
        for group in 1..N {
            sum ^= self.0[group][(bits >> (GROUP * group)) as usize % 16];
        }
        sum
    }
}
