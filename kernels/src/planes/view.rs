//! The caller's buffers, read and written a tile at a time.

use std::ops::Range;

use crate::{Isa, Vector, vectorized};

/// Where the planes lie in the buffers.
#[derive(Clone, Copy)]
struct Layout {
    /// The planes in a row, m.
    degree: usize,
    /// From the buffer of one row to that of the next, and likewise for a plane.
    buffers_per_row: usize,
    buffers_per_plane: usize,
    /// From one plane to the next within a buffer.
    stride: usize,
    /// The bytes of each plane that are left out at its front, and those in view.
    skipped: usize,
    bytes: usize,
}

impl Layout {
    fn of_rows(degree: usize, row_bytes: usize) -> Self {
        let bytes = row_bytes / degree;
        Self { degree, buffers_per_row: 1, buffers_per_plane: 0, stride: bytes, skipped: 0, bytes }
    }

    #[inline(always)]
    fn buffer(&self, row: usize, bit: usize) -> usize {
        row * self.buffers_per_row + bit * self.buffers_per_plane
    }

    #[inline(always)]
    fn start<I: Isa>(&self, bit: usize, tile: usize) -> usize {
        bit * self.stride + self.skipped + tile * size_of::<Vector<I>>()
    }
}

/// Rows of planes, to read.
#[derive(Clone, Copy)]
pub struct Planes<'a> {
    buffers: Buffers<'a>,
    layout: Layout,
}

#[derive(Clone, Copy)]
enum Buffers<'a> {
    Shared(&'a [&'a [u8]]),
    Exclusive(&'a [&'a mut [u8]]),
}

/// Rows of planes, to change.
pub struct PlanesMut<'a, 'b> {
    buffers: &'a mut [&'b mut [u8]],
    layout: Layout,
}

impl<'a> Planes<'a> {
    /// One or more `rows` of equal length, each of `degree` planes.
    pub fn of_rows(rows: &'a [&'a [u8]], degree: usize) -> Self {
        Self { buffers: Buffers::Shared(rows), layout: Layout::of_rows(degree, rows[0].len()) }
    }

    /// The words that a plane has room for.
    pub fn words(&self) -> usize {
        8 * self.layout.bytes
    }

    /// Only these `words`, of which the first is a multiple of 8.
    pub fn part(self, words: Range<usize>) -> Self {
        assert!(words.start.is_multiple_of(8) && words.end <= self.words());
        let skipped = self.layout.skipped + words.start / 8;
        Self { layout: Layout { skipped, bytes: words.len().div_ceil(8), ..self.layout }, ..self }
    }

    /// The bytes from the start of a tile of a plane to the end of its buffer.
    #[inline(always)]
    pub(crate) fn rest<I: Isa>(&self, row: usize, bit: usize, tile: usize) -> &'a [u8] {
        let index = self.layout.buffer(row, bit);
        let buffer = match self.buffers {
            Buffers::Shared(buffers) => buffers[index],
            Buffers::Exclusive(buffers) => &*buffers[index],
        };
        &buffer[self.layout.start::<I>(bit, tile)..]
    }

    /// A tile of one plane. Its bits past the end of the plane are arbitrary.
    #[inline(always)]
    pub(crate) fn read<I: Isa>(&self, isa: I, row: usize, bit: usize, tile: usize) -> Vector<I> {
        Vector::from_bytes(isa, self.rest::<I>(row, bit, tile))
    }

    /// Copies a tile of some `rows` to `planes`, sorted by bit.
    pub fn load<I: Isa>(self, isa: I, rows: &[usize], tile: usize, planes: &mut [Vector<I>]) {
        vectorized!(
            isa,
            for (place, &row) in rows.iter().enumerate() {
                for bit in 0..self.layout.degree {
                    planes[bit * rows.len() + place] = self.read(isa, row, bit, tile);
                }
            }
        )
    }
}

impl<'a, 'b> PlanesMut<'a, 'b> {
    /// One or more `rows` of equal length, each of `degree` planes.
    pub fn of_rows(rows: &'a mut [&'b mut [u8]], degree: usize) -> Self {
        Self { layout: Layout::of_rows(degree, rows[0].len()), buffers: rows }
    }

    /// One buffer for each plane, row after row. Threads share a batch in this form.
    pub fn of_planes(planes: &'a mut [&'b mut [u8]], degree: usize) -> Self {
        let layout = Layout {
            degree,
            buffers_per_row: degree,
            buffers_per_plane: 1,
            stride: 0,
            skipped: 0,
            bytes: planes[0].len(),
        };
        Self { buffers: planes, layout }
    }

    /// The same planes, to read.
    pub fn shared(&self) -> Planes<'_> {
        Planes { buffers: Buffers::Exclusive(self.buffers), layout: self.layout }
    }

    /// Adds `sum` to a tile of one plane. It must be zero past the end of the plane.
    #[inline(always)]
    pub(crate) fn add<I: Isa>(&mut self, row: usize, bit: usize, tile: usize, sum: Vector<I>) {
        let buffer = &mut *self.buffers[self.layout.buffer(row, bit)];
        sum.add_to_bytes(&mut buffer[self.layout.start::<I>(bit, tile)..]);
    }

    /// Copies `planes`, which are sorted by bit, to a tile of some `rows`.
    pub fn store<I: Isa>(&mut self, isa: I, rows: &[usize], tile: usize, planes: &[Vector<I>]) {
        let layout = self.layout;
        let length = (layout.bytes - tile * size_of::<Vector<I>>()).min(size_of::<Vector<I>>());
        vectorized!(
            isa,
            for (place, &row) in rows.iter().enumerate() {
                for bit in 0..layout.degree {
                    let buffer = &mut *self.buffers[layout.buffer(row, bit)];
                    let bytes = &mut buffer[layout.start::<I>(bit, tile)..][..length];
                    planes[bit * rows.len() + place].write_bytes(bytes);
                }
            }
        )
    }
}
