//! A fixed binary matrix, applied by the method of the four Russians.

use super::sum_table::{GROUP, GROUPS, PANEL, SumTable, cut_panels};
use crate::{Isa, Vector, vectorized};

/// A matrix over GF(2), the same for every lane.
#[derive(Clone, Debug)]
pub struct BitMatrix {
    rows: usize,
    columns: usize,
    /// For each panel of columns, each row's bits in it.
    panels: Vec<u32>,
}

impl BitMatrix {
    /// The matrix whose entries are `entry(row, column)`. Neither size may be zero.
    pub fn from_fn(rows: usize, columns: usize, entry: impl Fn(usize, usize) -> bool) -> Self {
        Self { rows, columns, panels: cut_panels(PANEL, rows, columns, &entry) }
    }

    /// Sets `output` to the matrix times `input`.
    pub fn apply<I: Isa>(
        &self,
        isa: I,
        table: &mut SumTable<I>,
        input: &[Vector<I>],
        output: &mut [Vector<I>],
    ) {
        self.multiply(isa, table, input, output, false);
    }

    /// Adds the matrix times `input` to `output`.
    pub(crate) fn apply_add<I: Isa>(
        &self,
        isa: I,
        table: &mut SumTable<I>,
        input: &[Vector<I>],
        output: &mut [Vector<I>],
    ) {
        self.multiply(isa, table, input, output, true);
    }

    fn multiply<I: Isa>(
        &self,
        isa: I,
        table: &mut SumTable<I>,
        input: &[Vector<I>],
        output: &mut [Vector<I>],
        add: bool,
    ) {
        assert!(input.len() == self.columns && output.len() == self.rows);
        vectorized!(
            isa,
            for (panel, input) in input.chunks(PANEL).enumerate() {
                for (group, inputs) in input.chunks(GROUP).enumerate() {
                    let mut padded = [Vector::zero(isa); GROUP];
                    for i in 0..GROUP {
                        if let Some(&input) = inputs.get(i) {
                            padded[i] = input;
                        }
                    }
                    table.set(group, padded);
                }
                let rows = &self.panels[panel * self.rows..][..self.rows];
                let add = add || panel > 0;
                // A constant count unrolls the lookups.
                match input.len().div_ceil(2 * GROUP) {
                    1 => look_up::<I, 2>(table, rows, add, output),
                    2 => look_up::<I, 4>(table, rows, add, output),
                    3 => look_up::<I, 6>(table, rows, add, output),
                    _ => look_up::<I, GROUPS>(table, rows, add, output),
                }
            }
        )
    }
}

/// Writes or adds to each output the sum that its row selects from `N` groups.
#[inline(always)]
fn look_up<I: Isa, const N: usize>(
    table: &SumTable<I>,
    rows: &[u32],
    add: bool,
    output: &mut [Vector<I>],
) {
    for (&bits, output) in rows.iter().zip(output) {
        let sum = table.sum::<N>(bits);
        *output = if add { *output ^ sum } else { sum };
    }
}
