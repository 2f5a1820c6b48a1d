//! A fixed binary matrix, applied by the method of the four Russians.

use super::sum_table::{GROUP, GROUPS, Line, PANEL, SumTable, cut_panels};
use crate::arch::Isa;
use crate::inlined::CopyFrom;
use crate::lanes::{PARTS, Vector};
use crate::planes::Masks;
use crate::vectorized;

/// Vectorises `$body`, with the registers that matter to a `$table` as the constant `$parts`.
macro_rules! with_parts {
    ($parts:ident, $table:ident, $body:expr) => {
        by_constant!(
            $parts = $table.parts(),
            [1, 2],
            $parts == PARTS || Vector::<I>::MAY_BE_SHORT,
            vectorized!($table.isa(), $body),
            unreachable!("only the widest vectors are ever short")
        )
    };
}

/// A matrix over GF(2), the same for every lane.
#[derive(Clone, Debug)]
pub struct BitMatrix {
    rows: usize,
    columns: usize,
    /// For each panel of columns, each row's line.
    panels: Vec<Line>,
    /// The same for strips. It is empty unless it was asked for.
    masks: Masks,
}

impl BitMatrix {
    /// The matrix whose entries are `entry(row, column)`. Neither size may be zero.
    pub fn from_fn(rows: usize, columns: usize, entry: impl Fn(usize, usize) -> bool) -> Self {
        Self { rows, columns, panels: cut_panels(rows, columns, &entry), masks: Masks::default() }
    }

    /// The matrix whose columns are `symbols` of m bits: that of a linear map with these images.
    pub fn of_map(degree: usize, symbols: &[u64]) -> Self {
        let limbs = degree.div_ceil(64);
        Self::from_fn(degree, degree, |bit, column| {
            symbols[column * limbs + bit / 64] >> (bit % 64) & 1 == 1
        })
    }

    /// Makes it serve [`Strips`](crate::planes::Strips) too, for four bytes an entry.
    pub fn add_masks(&mut self) {
        let entry = |row: usize, column: usize| {
            let line = self.panels[column / PANEL * self.rows + row];
            line[column % PANEL / GROUP] >> (GROUP + column % GROUP) & 1 == 1
        };
        self.masks = Masks::new(self.rows, self.columns, entry);
    }

    #[inline(always)]
    pub(crate) fn masks(&self) -> &Masks {
        &self.masks
    }

    #[inline(always)]
    pub(crate) fn rows(&self) -> usize {
        self.rows
    }

    /// Adds the matrix times `input` to the first `kept` of `output`, and sets the rest to it.
    pub fn apply<I: Isa>(
        &self,
        table: &mut SumTable<I>,
        input: &[Vector<I>],
        output: &mut [Vector<I>],
        kept: usize,
    ) {
        assert!(input.len() == self.columns && output.len() == self.rows);
        with_parts!(P, table, {
            for (panel, input) in input.chunks(PANEL).enumerate() {
                table.fill::<P>(
                    input.len(),
                    #[inline(always)]
                    |column| input[column],
                );
                self.look_up::<I, P>(table, panel, kept, output.iter_mut());
            }
        })
    }

    /// For tiles that are sorted by bit, sets each row of `output` to the matrix times that of `input`.
    pub fn apply_to_rows<I: Isa>(
        &self,
        table: &mut SumTable<I>,
        input: &[Vector<I>],
        output: &mut [Vector<I>],
    ) {
        let stride = input.len() / self.columns;
        assert_eq!(output.len(), stride * self.rows);
        with_parts!(P, table, {
            for row in 0..stride {
                for panel in 0..self.columns.div_ceil(PANEL) {
                    let first = panel * PANEL;
                    table.fill::<P>(
                        PANEL.min(self.columns - first),
                        #[inline(always)]
                        |bit| input[(first + bit) * stride + row],
                    );
                    self.look_up::<I, P>(table, panel, 0, output[row..].iter_mut().step_by(stride));
                }
            }
        })
    }

    /// Adds a tabulated panel's share to `outputs`. The first panel overwrites all but the first `kept`.
    #[inline(always)]
    fn look_up<'a, I: Isa, const P: usize>(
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
            1 => sums::<I, 2, P>(table, rows, kept, outputs),
            2 => sums::<I, 4, P>(table, rows, kept, outputs),
            3 => sums::<I, 6, P>(table, rows, kept, outputs),
            _ => sums::<I, GROUPS, P>(table, rows, kept, outputs),
        }
    }
}

/// Writes or adds to `P` registers of each output the sum that its row selects from `N` groups.
#[inline(always)]
fn sums<'a, I: Isa, const N: usize, const P: usize>(
    table: &SumTable<I>,
    rows: &[Line],
    kept: usize,
    mut outputs: impl Iterator<Item = &'a mut Vector<I>>,
) {
    let (added, written) = rows.split_at(kept);
    for (line, output) in added.iter().zip(&mut outputs) {
        let sum = *output ^ table.sum::<N>(line);
        output.parts[..P].copy_from(&sum.parts[..P]);
    }
    for (line, output) in written.iter().zip(outputs) {
        output.parts[..P].copy_from(&table.sum::<N>(line).parts[..P]);
    }
}
