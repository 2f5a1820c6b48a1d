//! A fixed binary matrix, applied by the method of the four Russians.

use super::sum_table::{GROUP, GROUPS, Line, PANEL, SumTable, cut_panels};
use crate::{Isa, Vector, vectorized};

/// A matrix over GF(2), the same for every lane.
#[derive(Clone, Debug)]
pub struct BitMatrix {
    rows: usize,
    columns: usize,
    /// For each panel of columns, each row's line.
    panels: Vec<Line>,
}

impl BitMatrix {
    /// The matrix whose entries are `entry(row, column)`. Neither size may be zero.
    pub fn from_fn(rows: usize, columns: usize, entry: impl Fn(usize, usize) -> bool) -> Self {
        Self { rows, columns, panels: cut_panels(PANEL, rows, columns, &entry) }
    }

    /// The matrix whose columns are `symbols` of m bits: that of a linear map with these images.
    pub fn of_map(degree: usize, symbols: &[u64]) -> Self {
        let limbs = degree.div_ceil(64);
        Self::from_fn(degree, degree, |bit, column| {
            symbols[column * limbs + bit / 64] >> (bit % 64) & 1 == 1
        })
    }

    pub(crate) fn rows(&self) -> usize {
        self.rows
    }

    /// Sets `output` to the matrix times `input`.
    pub fn apply<I: Isa>(
        &self,
        isa: I,
        table: &mut SumTable<I>,
        input: &[Vector<I>],
        output: &mut [Vector<I>],
    ) {
        self.apply_extending(isa, table, input, output, 0);
    }

    /// Adds the matrix times `input` to `output`.
    pub(crate) fn apply_add<I: Isa>(
        &self,
        isa: I,
        table: &mut SumTable<I>,
        input: &[Vector<I>],
        output: &mut [Vector<I>],
    ) {
        self.apply_extending(isa, table, input, output, self.rows);
    }

    /// Adds the matrix times `input` to the first `kept` of `output`, and sets the rest to it.
    pub(crate) fn apply_extending<I: Isa>(
        &self,
        isa: I,
        table: &mut SumTable<I>,
        input: &[Vector<I>],
        output: &mut [Vector<I>],
        kept: usize,
    ) {
        assert!(input.len() == self.columns && output.len() == self.rows);
        vectorized!(
            isa,
            for (panel, input) in input.chunks(PANEL).enumerate() {
                table.fill(
                    isa,
                    input.len(),
                    #[inline(always)]
                    |column| input[column],
                );
                self.look_up(table, panel, kept, output.iter_mut());
            }
        )
    }

    /// For tiles that are sorted by bit, writes or adds the matrix times each row of `input` to that
    /// row of `output`.
    pub fn apply_to_rows<I: Isa>(
        &self,
        isa: I,
        table: &mut SumTable<I>,
        input: &[Vector<I>],
        output: &mut [Vector<I>],
        add: bool,
    ) {
        let stride = input.len() / self.columns;
        assert_eq!(output.len(), stride * self.rows);
        vectorized!(
            isa,
            for row in 0..stride {
                for panel in 0..self.columns.div_ceil(PANEL) {
                    let first = panel * PANEL;
                    table.fill(
                        isa,
                        PANEL.min(self.columns - first),
                        #[inline(always)]
                        |bit| input[(first + bit) * stride + row],
                    );
                    self.look_up(
                        table,
                        panel,
                        if add { self.rows } else { 0 },
                        output[row..].iter_mut().step_by(stride),
                    );
                }
            }
        )
    }

    /// Adds a tabulated panel's share to `outputs`. The first panel overwrites all but the first `kept`.
    #[inline(always)]
    fn look_up<'a, I: Isa>(
        &self,
        table: &SumTable<I>,
        panel: usize,
        kept: usize,
        outputs: impl Iterator<Item = &'a mut Vector<I>>,
    ) {
        let rows = &self.panels[panel * self.rows..][..self.rows];
        let kept = if panel == 0 { kept } else { self.rows };
        // A constant count unrolls the lookups.
        match (self.columns - panel * PANEL).div_ceil(2 * GROUP) {
            1 => sums::<I, 2>(table, rows, kept, outputs),
            2 => sums::<I, 4>(table, rows, kept, outputs),
            3 => sums::<I, 6>(table, rows, kept, outputs),
            _ => sums::<I, GROUPS>(table, rows, kept, outputs),
        }
    }
}

/// Writes or adds to each output the sum that its row selects from `N` groups.
#[inline(always)]
fn sums<'a, I: Isa, const N: usize>(
    table: &SumTable<I>,
    rows: &[Line],
    kept: usize,
    mut outputs: impl Iterator<Item = &'a mut Vector<I>>,
) {
    let (added, written) = rows.split_at(kept);
    for (line, output) in added.iter().zip(&mut outputs) {
        *output ^= table.sum::<N>(line);
    }
    for (line, output) in written.iter().zip(outputs) {
        *output = table.sum::<N>(line);
    }
}
