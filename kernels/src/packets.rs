//! Sums of long rows of bytes, such as packets, and products of rows that hold bit planes.

use bytemuck::{Pod, Zeroable, bytes_of, cast_slice, cast_slice_mut, pod_read_unaligned};

use crate::{Backend, Isa, Task, dispatch, vectorized};

const LINE: usize = 64;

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
        run(self.backend, cast_slice(&self.lines), indices.map(|index| index * stride), sum);
    }
}

/// Multiplies rows by constants of GF(2^m). A row is m planes of equal length, lowest bit first.
///
/// Multiplying by x^b moves each plane up by b, so a product is a sum of shifted copies of the row.
#[derive(Clone)]
pub struct PlaneProducts {
    backend: Backend,
    degree: usize,
    /// The exponents of the modulus, without the leading one.
    low_terms: Vec<usize>,
    /// The rows, with m planes of zeros before, between and after them.
    padded: Vec<u8>,
    plane: usize,
    unreduced: Vec<u8>,
}

impl PlaneProducts {
    /// For the field with this `modulus`. The CPU must have the `backend`.
    pub fn new(backend: Backend, degree: usize, modulus: &[u64]) -> Self {
        let low_terms = (0..degree).filter(|i| modulus[i / 64] >> (i % 64) & 1 == 1).collect();
        Self { backend, degree, low_terms, padded: Vec::new(), plane: 0, unreduced: Vec::new() }
    }

    /// Makes room for `count` rows with planes of `plane` bytes, whose content is then arbitrary.
    pub fn reshape(&mut self, count: usize, plane: usize) {
        if std::mem::replace(&mut self.plane, plane) != plane {
            self.padded.clear();
        }
        self.padded.resize((2 * count + 1) * self.degree * plane + LINE, 0);
        self.unreduced.resize(2 * self.degree * plane, 0);
    }

    /// A row, to change.
    pub fn row_mut(&mut self, index: usize) -> &mut [u8] {
        let length = self.degree * self.plane;
        &mut self.padded[(2 * index + 1) * length..][..length]
    }

    /// The sum of x^b times row i, over the `terms` (i, b). Each b is below m.
    pub fn sum(&mut self, terms: impl Iterator<Item = (usize, usize)> + Clone) -> &[u8] {
        let (degree, plane) = (self.degree, self.plane);
        let mut top = degree + terms.clone().map(|(_, shift)| shift).max().unwrap_or(0);
        let starts = terms.map(|(index, shift)| ((2 * index + 1) * degree - shift) * plane);
        run(self.backend, &self.padded, starts, &mut self.unreduced[..top * plane]);

        // Planes fold from the top, as many at once as cannot land on each other.
        let span = degree - self.low_terms.last().unwrap_or(&0);
        while top > degree {
            let first = degree.max(top - span);
            let (lower, upper) = self.unreduced[..top * plane].split_at_mut(first * plane);
            for term in &self.low_terms {
                add_bytes(&mut lower[(first - degree + term) * plane..], upper);
            }
            top = first;
        }
        &self.unreduced[..degree * plane]
    }
}

/// Adds `other` to the start of `sum`.
pub fn add_bytes(sum: &mut [u8], other: &[u8]) {
    struct Add<'a>(&'a mut [u8], &'a [u8]);
    impl Task for Add<'_> {
        type Output = ();
        fn run<I: Isa, const L: usize>(self, isa: I) {
            vectorized!(
                isa,
                for (sum, other) in self.0.iter_mut().zip(self.1) {
                    *sum ^= other
                }
            )
        }
    }
    dispatch(Backend::best(), 1, Add(sum, other));
}

/// Sets `sum` to the sum of the stretches of `bytes` at `starts`. Each may be read to a whole line.
fn run(backend: Backend, bytes: &[u8], mut starts: impl Iterator<Item = usize>, sum: &mut [u8]) {
    let mut add = false;
    loop {
        let mut batch = [0; 64];
        let count = batch.iter_mut().zip(&mut starts).map(|(slot, start)| *slot = start).count();
        if count > 0 || !add {
            let task = Sum { bytes, starts: &batch[..count], sum, add };
            dispatch(backend, 1, task).expect("the CPU has the backend");
        }
        if count < batch.len() {
            return;
        }
        add = true;
    }
}

struct Sum<'a> {
    bytes: &'a [u8],
    starts: &'a [usize],
    sum: &'a mut [u8],
    add: bool,
}

impl Task for Sum<'_> {
    type Output = ();

    fn run<I: Isa, const L: usize>(mut self, isa: I) {
        vectorized!(isa, {
            let mut done = self.tiles::<I, 8>(isa, 0);
            done = self.tiles::<I, 2>(isa, done);
            done = self.tiles::<I, 1>(isa, done);
            if done < self.sum.len() {
                let tile = self.tile::<I, 1>(isa, done);
                let rest = &mut self.sum[done..];
                if !self.add {
                    rest.fill(0);
                }
                rest.iter_mut().zip(bytes_of(&tile)).for_each(|(sum, byte)| *sum ^= byte);
            }
        })
    }
}

impl Sum<'_> {
    /// Goes on from byte `done`, `N` registers at a time. Returns where it stopped.
    #[inline(always)]
    fn tiles<I: Isa, const N: usize>(&mut self, isa: I, mut done: usize) -> usize {
        let size = size_of::<I::Register>();
        while done + N * size <= self.sum.len() {
            let tile = self.tile::<I, N>(isa, done);
            for (bytes, mut register) in
                self.sum[done..][..N * size].chunks_exact_mut(size).zip(tile)
            {
                if self.add {
                    register = isa.xor(register, pod_read_unaligned(bytes));
                }
                bytes.copy_from_slice(bytes_of(&register));
            }
            done += N * size;
        }
        done
    }

    #[inline(always)]
    fn tile<I: Isa, const N: usize>(&self, isa: I, offset: usize) -> [I::Register; N] {
        let (size, mut tile) = (size_of::<I::Register>(), [isa.splat(0); N]);
        for start in self.starts {
            let bytes = &self.bytes[start + offset..][..N * size];
            for i in 0..N {
                tile[i] = isa.xor(tile[i], pod_read_unaligned(&bytes[i * size..][..size]));
            }
        }
        tile
    }
}
