//! A fixed binary matrix, applied by the method of the four Russians.

use crate::{Isa, Row, Vector, vectorized};

/// Columns that share one table of sums.
const GROUP: usize = 4;
/// Groups whose tables are in the first-level cache together.
const GROUPS: usize = 8;
/// Columns in one pass over the rows.
const PANEL: usize = GROUP * GROUPS;

/// A matrix over GF(2), the same for every lane.
#[derive(Clone, Debug)]
pub struct BitMatrix {
    rows: usize,
    columns: usize,
    /// For each panel of columns, each row's bits in it.
    panels: Vec<u32>,
}

/// Scratch space for [`BitMatrix`]: every sum of each group of inputs in a panel.
#[derive(Clone)]
pub struct SumTable<I: Isa>(Box<[[Vector<I>; 1 << GROUP]; GROUPS]>);

impl BitMatrix {
    /// The matrix whose entries are `entry(row, column)`. Neither size may be zero.
    pub fn from_fn(rows: usize, columns: usize, entry: impl Fn(usize, usize) -> bool) -> Self {
        assert!(rows > 0 && columns > 0);
        let mut panels = vec![0; columns.div_ceil(PANEL) * rows];
        for row in 0..rows {
            for column in 0..columns {
                let bit = u32::from(entry(row, column));
                panels[column / PANEL * rows + row] |= bit << (column % PANEL);
            }
        }
        Self { rows, columns, panels }
    }

    /// Sets `output` to the matrix times `input`.
    ///
    /// Returns the union of the last limbs of `input`, which costs nothing beside the stores.
    pub fn apply<I: Isa, const L: usize>(
        &self,
        isa: I,
        table: &mut SumTable<I>,
        input: &[Row<I, L>],
        output: &mut [Row<I, L>],
    ) -> Vector<I> {
        vectorized!(isa, self.multiply::<I, L, false>(table, input, output))
    }

    /// Adds the matrix times `input` to `output`.
    pub fn apply_add<I: Isa, const L: usize>(
        &self,
        isa: I,
        table: &mut SumTable<I>,
        input: &[Row<I, L>],
        output: &mut [Row<I, L>],
    ) {
        vectorized!(isa, self.multiply::<I, L, true>(table, input, output));
    }

    #[inline(always)]
    fn multiply<I: Isa, const L: usize, const ADD: bool>(
        &self,
        table: &mut SumTable<I>,
        input: &[Row<I, L>],
        output: &mut [Row<I, L>],
    ) -> Vector<I> {
        assert!(input.len() == self.columns && output.len() == self.rows);
        let mut union = input[0][L - 1];
        for (panel, input) in input.chunks(PANEL).enumerate() {
            let (rows, add) = (&self.panels[panel * self.rows..][..self.rows], ADD || panel > 0);
            for limb in 0..L {
                let bits = table.fill(input, limb);
                if limb == L - 1 {
                    union = union | bits;
                }
                // A constant count unrolls the lookups.
                match input.len().div_ceil(2 * GROUP) {
                    1 => table.sum::<L, 2>(rows, add, output, limb),
                    2 => table.sum::<L, 4>(rows, add, output, limb),
                    3 => table.sum::<L, 6>(rows, add, output, limb),
                    _ => table.sum::<L, GROUPS>(rows, add, output, limb),
                }
            }
        }
        union
    }
}

impl<I: Isa> SumTable<I> {
    /// Allocates the table.
    pub fn new(isa: I) -> Self {
        Self(Box::new([[Vector::zero(isa); 1 << GROUP]; GROUPS]))
    }

    /// Returns the union of the inputs. Entry 0 of each group, the empty sum, is never written.
    #[inline(always)]
    fn fill<const L: usize>(&mut self, input: &[Row<I, L>], limb: usize) -> Vector<I> {
        let mut union = self.0[0][0];
        for (sums, inputs) in self.0.iter_mut().zip(input.chunks(GROUP)) {
            let mut terms = [sums[0]; GROUP];
            for i in 0..GROUP {
                if let Some(input) = inputs.get(i) {
                    terms[i] = input[limb];
                }
            }
            let [a, b, c, d] = terms;
            union = union | a | b | c | d;
            let (low, high) = ([a, b, a ^ b], [c, d, c ^ d]);
            for i in 0..3 {
                sums[i + 1] = low[i];
                sums[4 * (i + 1)] = high[i];
                for j in 0..3 {
                    sums[4 * (i + 1) + j + 1] = high[i] ^ low[j];
                }
            }
        }
        union
    }

    #[inline(always)]
    fn sum<const L: usize, const N: usize>(
        &self,
        rows: &[u32],
        add: bool,
        output: &mut [Row<I, L>],
        limb: usize,
    ) {
        let sums = &*self.0;
        for (&bits, output) in rows.iter().zip(output) {
            let mut sum = sums[0][bits as usize % 16];
            for group in 1..N {
                sum ^= sums[group][(bits >> (GROUP * group)) as usize % 16];
            }
            output[limb] = if add { output[limb] ^ sum } else { sum };
        }
    }
}
