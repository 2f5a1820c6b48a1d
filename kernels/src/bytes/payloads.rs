//! Rows of bytes, such as packets, laid out for fast sums.

use bytemuck::{Pod, Zeroable, cast_slice, cast_slice_mut};

use super::mix::Mix;
use super::{LINE, SpacedRows, add_bytes, sum_stretches};
use crate::arch::{Backend, dispatch};

/// Rows start on cache lines, because a load across two costs double.
#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C, align(64))]
struct Line([u8; LINE]);

/// Rows of bytes, all of one length.
#[derive(Clone)]
pub struct Payloads {
    backend: Backend,
    lines: Vec<Line>,
    length: usize,
}

impl Payloads {
    /// No rows yet. The CPU must have the `backend`.
    pub fn new(backend: Backend) -> Self {
        Self { backend, lines: Vec::new(), length: 0 }
    }

    /// Makes room for `count` rows of `length` bytes, whose content is then arbitrary.
    pub fn reshape(&mut self, count: usize, length: usize) {
        self.lines.resize(count * length.div_ceil(LINE), Line::zeroed());
        self.length = length;
    }

    /// Keeps memory for this number of `bytes`, or for its rows if they take more.
    pub fn set_room(&mut self, bytes: usize) {
        let lines = bytes.div_ceil(LINE);
        self.lines.shrink_to(lines);
        self.lines.reserve_exact(lines.saturating_sub(self.lines.len()));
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

    /// Each row, to change.
    pub fn rows_mut(&mut self) -> impl Iterator<Item = &mut [u8]> {
        let length = self.length;
        let SpacedRows { bytes, stride } = self.all_mut();
        bytes.chunks_exact_mut(stride).map(move |row| &mut row[..length])
    }

    /// All rows, to change.
    pub fn all_mut(&mut self) -> SpacedRows<&mut [u8]> {
        SpacedRows {
            bytes: cast_slice_mut(&mut self.lines),
            stride: self.length.next_multiple_of(LINE),
        }
    }

    /// Sets each row of `sums` to the sum of the rows that one of up to 128 `sets` names.
    pub fn sums(&self, sets: &[u128], sums: SpacedRows<&mut [u8]>) {
        let length = self.length;
        let count =
            (u128::BITS - sets.iter().fold(0, |union, set| union | set).leading_zeros()) as usize;
        // In loads, of which a store costs as much as two.
        let plainly: usize = sets.iter().map(|set| set.count_ones() as usize).sum();
        let by_tables = count.next_multiple_of(32) * (sets.len() + 34) / 4;
        if by_tables < plainly {
            let rows = SpacedRows {
                bytes: cast_slice(&self.lines),
                stride: length.next_multiple_of(LINE),
            };
            return dispatch(self.backend, Mix { rows, count, length, sets, sums })
                .expect("the CPU has the backend");
        }
        for (index, &set) in sets.iter().enumerate() {
            let without_lowest = |&rest: &u128| Some(rest & rest.wrapping_sub(1));
            let rests =
                std::iter::successors(Some(set), without_lowest).take_while(|&rest| rest != 0);
            let indices = rests.map(|rest| rest.trailing_zeros() as usize);
            self.sum(indices, &mut sums.bytes[index * sums.stride..][..length]);
        }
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
