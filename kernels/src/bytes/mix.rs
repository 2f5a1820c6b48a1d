//! Many sums of the same rows of bytes, by the method of the four Russians.
//!
//! The rows are taken a vector's width at a time. Filling the tables then costs as much as a dozen
//! plain sums, and makes each sum twice as fast.

use crate::arch::{Isa, Task};
use crate::inlined::array_of;
use crate::lanes::{PARTS, Vector};
use crate::planes::sum_table::{GROUP, GROUPS, Line, PANEL, SumTable};
use crate::vectorized;

/// The most rows to choose from, and the most sums in one call.
pub(super) const MOST_ROWS: usize = 128;

/// Rows that start at equal distances in a buffer.
pub struct SpacedRows<B> {
    /// The buffer, from the start of row 0.
    pub bytes: B,
    /// The bytes from the start of one row to that of the next.
    pub stride: usize,
}

/// Sets the first `length` bytes of row i of `sums` to the sum of the `rows` that `sets[i]` names.
pub(super) struct Mix<'a> {
    pub(super) rows: SpacedRows<&'a [u8]>,
    pub(super) count: usize,
    pub(super) length: usize,
    pub(super) sets: &'a [u128],
    pub(super) sums: SpacedRows<&'a mut [u8]>,
}

impl Task for Mix<'_> {
    type Output = ();

    fn run<I: Isa>(self, isa: I) {
        let Self { rows, count, length, sets, sums } = self;
        let size = size_of::<Vector<I>>();
        let panels = count.div_ceil(PANEL);
        let mut lines = [[[0; GROUPS]; MOST_ROWS]; MOST_ROWS / PANEL];
        for (panel, lines) in lines[..panels].iter_mut().enumerate() {
            for (line, set) in lines.iter_mut().zip(sets) {
                *line = line_of((set >> (PANEL * panel)) as u32);
            }
        }
        let lines = &lines[..panels];
        vectorized!(isa, {
            let mut table = SumTable::new(isa);
            let totals = &mut [Vector::zero(isa); MOST_ROWS][..sets.len()];
            for start in (0..length).step_by(size) {
                for (panel, lines) in lines.iter().enumerate() {
                    let first = panel * PANEL;
                    let bytes = &rows.bytes[first * rows.stride + start..];
                    table.fill::<PARTS>(
                        PANEL.min(count - first),
                        #[inline(always)]
                        |row| Vector::from_bytes(isa, &bytes[row * rows.stride..]),
                    );
                    for (index, (total, line)) in totals.iter_mut().zip(lines).enumerate() {
                        let mut sum = table.sum::<GROUPS>(line);
                        if panel > 0 {
                            sum ^= *total;
                        }
                        if panel + 1 < panels {
                            *total = sum;
                        } else {
                            let row = &mut sums.bytes[index * sums.stride..][..length];
                            sum.write_bytes(&mut row[start..]);
                        }
                    }
                }
            }
        })
    }
}

fn line_of(bits: u32) -> Line {
    array_of(|group| ((bits >> (GROUP * group)) as u8) << GROUP)
}
