//! Planes of only a few words, where a tile would be nearly empty.
//!
//! A *strip* is 32 words, so each of its planes is one `u32`. A register then holds the same plane of several
//! rows, and a binary matrix is a sum of masked broadcasts:
//!
//! ```text
//!               row 0   row 1   row 2   …
//! sum        ^= | in_c  | in_c  | in_c  |       input c, in every lane
//!             & | ones  | zeros | ones  |       column c of the matrix
//! ```
//!
//! For each word that costs several times what a full tile does, so it pays only for a few strips.

use bytemuck::{Pod, Zeroable, cast_slice, cast_slice_mut};

use super::PlaneSums;
use crate::arch::{Isa, lanes, lanes_mut, load_lanes};
use crate::inlined::CopyFrom;
use crate::lanes::Vector;
use crate::planes::BitMatrix;

/// The words in a strip.
pub const STRIP: usize = u32::BITS as usize;

/// The rows whose masks fill a cache line.
const LINE_ROWS: usize = 16;

/// A lane for each of those rows.
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C, align(64))]
struct Line([u32; LINE_ROWS]);

/// A binary matrix with a lane of ones or zeros for each entry.
#[derive(Clone, Debug, Default)]
pub(crate) struct Masks {
    /// For each band of [`LINE_ROWS`] rows, a line for each column.
    lines: Vec<Line>,
    columns: usize,
}

impl Masks {
    pub(crate) fn new(rows: usize, columns: usize, entry: impl Fn(usize, usize) -> bool) -> Self {
        let mut lines = vec![Line::zeroed(); columns * rows.div_ceil(LINE_ROWS)];
        for row in 0..rows {
            for column in (0..columns).filter(|&column| entry(row, column)) {
                lines[row / LINE_ROWS * columns + column].0[row % LINE_ROWS] = u32::MAX;
            }
        }
        Self { lines, columns }
    }

    /// The band that holds a `row`.
    #[inline(always)]
    fn band(&self, row: usize) -> &[Line] {
        &self.lines[row / LINE_ROWS * self.columns..][..self.columns]
    }
}

/// Sums on strips. Its methods must be called in [vectorised](crate::vectorized) code, on matrices
/// [with masks](BitMatrix::add_masks).
#[derive(Clone, Copy)]
pub struct Strips<I>(pub I);

impl<I: Isa> Strips<I> {
    /// The most strips that are faster than a tile.
    pub const MOST: usize = match Vector::<I>::BITS {
        ..256 => 0,
        256..512 => 1,
        512..1024 => 4,
        _ => 5,
    };

    const LANES: usize = 2 * I::WIDTH;

    /// The strips that stand in for a `tile` of a batch of `words`. There are none unless it is nearly empty.
    pub fn of_tile(tile: usize, words: usize) -> std::ops::Range<usize> {
        let first = tile * Vector::<I>::BITS / STRIP;
        let end = words.div_ceil(STRIP);
        if end <= first + Self::MOST { first..end } else { first..first }
    }

    /// Adds `N` bands of the matrix times `input` to `output`, from the row `first` on.
    #[inline(always)]
    fn add_bands<const N: usize>(
        self,
        masks: &Masks,
        first: usize,
        input: &[u32],
        output: &mut [u32],
    ) {
        let Self(isa) = self;
        let mut bands = [&[][..]; N];
        for (index, band) in bands.iter_mut().enumerate() {
            *band = &masks.band(first + index * LINE_ROWS)[..input.len()];
        }
        let mut sums = [Line::zeroed(); N];
        for column in 0..input.len() {
            let plane = isa.splat(input[column]);
            for index in 0..N {
                let sums = cast_slice_mut::<_, I::Register>(&mut sums[index..=index]);
                let masks = cast_slice::<_, I::Register>(&bands[index][column..=column]);
                for part in 0..LINE_ROWS / Self::LANES {
                    sums[part] = isa.xor(sums[part], isa.and(plane, masks[part]));
                }
            }
        }
        let Some(whole) = output.get_mut(first..first + N * LINE_ROWS) else {
            return self.add(&mut output[first..], cast_slice(&sums));
        };
        for (rows, &sum) in whole.chunks_exact_mut(Self::LANES).zip(cast_slice(&sums)) {
            let sum = isa.xor(sum, load_lanes::<I, u32>(rows));
            rows.copy_from(lanes(&sum));
        }
    }

    /// The first lanes of `planes`, and zeros if they end too soon.
    #[inline(always)]
    fn load(self, planes: &[u32]) -> I::Register {
        if planes.len() >= Self::LANES {
            return load_lanes::<I, u32>(planes);
        }
        let mut register = self.0.zero();
        lanes_mut(&mut register)[..planes.len()].copy_from(planes);
        register
    }
}

impl<I: Isa> PlaneSums for Strips<I> {
    type Plane = u32;

    #[inline(always)]
    fn zero(&self) -> u32 {
        0
    }

    #[inline(always)]
    fn add(&self, sums: &mut [u32], planes: &[u32]) {
        for (sum, plane) in sums.iter_mut().zip(planes) {
            *sum ^= plane;
        }
    }

    #[inline(always)]
    fn clear(&self, planes: &mut [u32]) {
        planes.fill(0);
    }

    #[inline(always)]
    fn apply(&mut self, matrix: &BitMatrix, input: &[u32], output: &mut [u32], _: usize) {
        let masks = matrix.masks();
        let mut done = 0;
        while done + LINE_ROWS < output.len() {
            self.add_bands::<2>(masks, done, input, output);
            done += 2 * LINE_ROWS;
        }
        if done < output.len() {
            self.add_bands::<1>(masks, done, input, output);
        }
    }

    #[inline(always)]
    fn apply_to_rows(&mut self, matrix: &BitMatrix, input: &[u32], output: &mut [u32]) {
        let Self(isa) = *self;
        let stride = output.len() / matrix.rows();
        for first in (0..stride).step_by(Self::LANES) {
            for row in (0..matrix.rows()).step_by(SHARING) {
                let mut sums = [isa.zero(); SHARING];
                for (bit, line) in matrix.masks().band(row).iter().enumerate() {
                    let planes = self.load(&input[bit * stride + first..]);
                    let masks = &line.0[row % LINE_ROWS..][..SHARING];
                    for index in 0..SHARING {
                        sums[index] =
                            isa.xor(sums[index], isa.and(planes, isa.splat(masks[index])));
                    }
                }
                for (planes, sum) in output[row * stride..].chunks_exact_mut(stride).zip(&sums) {
                    match planes.get_mut(first..first + Self::LANES) {
                        Some(whole) => whole.copy_from(lanes(sum)),
                        None => planes[first..].copy_from(&lanes(sum)[..stride - first]),
                    }
                }
            }
        }
    }
}

/// The planes of an output that share each load of an input.
const SHARING: usize = 8;

impl<I: Isa> Vector<I> {
    /// One `strip` of the tile's plane.
    #[inline(always)]
    pub(crate) fn strip(&self, strip: usize) -> u32 {
        (self.lanes()[strip / 2] >> (STRIP * (strip % 2))) as u32
    }

    /// Replaces one `strip` of it, and perhaps clears the next.
    #[inline(always)]
    pub(crate) fn set_strip(&mut self, strip: usize, plane: u32) {
        let lane = &mut self.lanes_mut()[strip / 2];
        *lane = match strip % 2 {
            0 => plane.into(),
            _ => u64::from(*lane as u32) | u64::from(plane) << STRIP,
        };
    }
}
