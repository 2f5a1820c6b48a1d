//! Rows of bytes, such as packets, laid out for fast sums.

use bytemuck::{Pod, Zeroable, cast_slice, cast_slice_mut};

use super::{LINE, add_bytes, sum_stretches};
use crate::Backend;

/// Rows start on cache lines, because a load across two costs double.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C, align(64))]
struct Line([u8; LINE]);

/// Rows of bytes, all of one length.
#[derive(Clone)]
pub struct ByteRows {
    backend: Backend,
    lines: Vec<Line>,
    length: usize,
}

impl ByteRows {
    /// No rows yet. The CPU must have the `backend`.
    pub fn new(backend: Backend) -> Self {
        Self { backend, lines: Vec::new(), length: 0 }
    }

    /// Makes room for `count` rows of `length` bytes, whose content is then arbitrary.
    pub fn reshape(&mut self, count: usize, length: usize) {
        self.lines.resize(count * length.div_ceil(LINE), Line::zeroed());
        self.length = length;
    }

    /// A row.
    pub fn row(&self, index: usize) -> &[u8] {
        &cast_slice(&self.lines)[index * self.length.next_multiple_of(LINE)..][..self.length]
    }

    /// A row, to change.
    pub fn row_mut(&mut self, index: usize) -> &mut [u8] {
        &mut cast_slice_mut(&mut self.lines)[index * self.length.next_multiple_of(LINE)..]
            [..self.length]
    }

    /// Adds a row to a later one.
    pub fn add_row(&mut self, earlier: usize, later: usize) {
        let stride = self.length.next_multiple_of(LINE);
        let (front, back) = cast_slice_mut(&mut self.lines).split_at_mut(later * stride);
        add_bytes(back, &front[earlier * stride..][..stride]);
    }

    /// Sets `sum` to the sum of the rows that `indices` name.
    pub fn sum(&self, indices: impl Iterator<Item = usize>, sum: &mut [u8]) {
        assert_eq!(sum.len(), self.length);
        let stride = self.length.next_multiple_of(LINE);
        let starts = indices.map(|index| index * stride);
        sum_stretches(self.backend, cast_slice(&self.lines), starts, sum);
    }
}
