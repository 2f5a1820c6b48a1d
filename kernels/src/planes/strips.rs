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

use bytemuck::{Pod, Zeroable, cast_slice};

use crate::arch::{lanes, lanes_mut, load_lanes};
use crate::gf2::PlaneSums;
use crate::{BitMatrix, Isa, Vector};

/// The words in a strip.
pub const STRIP: usize = u32::BITS as usize;

/// The rows whose masks fill a cache line.
const LINE_ROWS: usize = 16;

#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C, align(64))]
struct MaskLine([u32; LINE_ROWS]);

/// A binary matrix with a lane of ones or zeros for each entry, column after column.
#[derive(Clone, Debug, Default)]
pub(crate) struct Masks {
    lines: Vec<MaskLine>,
    lines_in_column: usize,
}

impl Masks {
    pub(crate) fn new(rows: usize, columns: usize, entry: impl Fn(usize, usize) -> bool) -> Self {
        let lines_in_column = rows.div_ceil(LINE_ROWS);
        let mut lines = vec![MaskLine::zeroed(); columns * lines_in_column];
        for (column, lines) in lines.chunks_exact_mut(lines_in_column).enumerate() {
            for row in (0..rows).filter(|&row| entry(row, column)) {
                lines[row / LINE_ROWS].0[row % LINE_ROWS] = u32::MAX;
            }
        }
        Self { lines, lines_in_column }
    }

    #[inline(always)]
    fn columns(&self) -> impl Iterator<Item = &[MaskLine]> {
        self.lines.chunks_exact(self.lines_in_column)
    }
}

/// Sums on strips. Its methods must be called in [vectorised](crate::vectorized) code, on matrices
/// [with masks](BitMatrix::add_masks).
#[derive(Clone, Copy)]
pub struct Strips<I>(pub I);

impl<I: Isa> Strips<I> {
    /// The most strips that are faster than a tile.
    pub const MOST: usize = 3 * Vector::<I>::BITS / 512;

    const LANES: usize = 2 * I::WIDTH;

    /// The strips that stand in for a `tile` of a batch of `words`. There are none unless it is nearly empty.
    pub fn of_tile(tile: usize, words: usize) -> std::ops::Range<usize> {
        let first = tile * Vector::<I>::BITS / STRIP;
        let end = words.div_ceil(STRIP);
        if end <= first + Self::MOST { first..end } else { first..first }
    }

    /// The matrix times `input`, for `N` registers of rows from the register `first` on.
    #[inline(always)]
    fn product<const N: usize>(
        self,
        masks: &Masks,
        first: usize,
        input: &[u32],
    ) -> [I::Register; N] {
        let Self(isa) = self;
        let mut sums = [isa.zero(); N];
        for (column, &plane) in masks.columns().zip(input) {
            let column = &cast_slice::<_, I::Register>(column)[first..][..N];
            let plane = isa.splat(plane);
            for index in 0..N {
                sums[index] = isa.xor(sums[index], isa.and(plane, column[index]));
            }
        }
        sums
    }

    /// Goes on from the row `done`, `N` registers at a time. Returns where it stopped.
    #[inline(always)]
    fn apply_from<const N: usize>(
        self,
        masks: &Masks,
        input: &[u32],
        output: &mut [u32],
        mut done: usize,
    ) -> usize {
        while let Some(rows) = output.get_mut(done..done + N * Self::LANES) {
            let sums = self.product::<N>(masks, done / Self::LANES, input);
            for index in 0..N {
                let rows = &mut rows[index * Self::LANES..][..Self::LANES];
                let sum = self.0.xor(sums[index], load_lanes::<I, u32>(rows));
                rows.copy_from_slice(lanes(&sum));
            }
            done += N * Self::LANES;
        }
        done
    }

    /// The first lanes of `planes`, and zeros if they end too soon.
    #[inline(always)]
    fn load(self, planes: &[u32]) -> I::Register {
        if planes.len() >= Self::LANES {
            return load_lanes::<I, u32>(planes);
        }
        let mut register = self.0.zero();
        lanes_mut(&mut register)[..planes.len()].copy_from_slice(planes);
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
        let mut done = self.apply_from::<4>(masks, input, output, 0);
        done = self.apply_from::<2>(masks, input, output, done);
        done = self.apply_from::<1>(masks, input, output, done);
        if done < output.len() {
            let [sum] = self.product::<1>(masks, done / Self::LANES, input);
            self.add(&mut output[done..], lanes(&sum));
        }
    }

    #[inline(always)]
    fn apply_to_rows(&mut self, matrix: &BitMatrix, input: &[u32], output: &mut [u32]) {
        let Self(isa) = *self;
        let stride = output.len() / matrix.rows();
        for first in (0..stride).step_by(Self::LANES) {
            for band in 0..matrix.rows().div_ceil(BAND) {
                let mut sums = [isa.zero(); BAND];
                for (bit, column) in matrix.masks().columns().enumerate() {
                    let planes = self.load(&input[bit * stride + first..]);
                    let masks = &cast_slice::<_, u32>(column)[band * BAND..][..BAND];
                    for index in 0..BAND {
                        sums[index] =
                            isa.xor(sums[index], isa.and(planes, isa.splat(masks[index])));
                    }
                }
                for (planes, sum) in
                    output[band * BAND * stride..].chunks_exact_mut(stride).zip(&sums)
                {
                    match planes.get_mut(first..first + Self::LANES) {
                        Some(whole) => whole.copy_from_slice(lanes(sum)),
                        None => planes[first..].copy_from_slice(&lanes(sum)[..stride - first]),
                    }
                }
            }
        }
    }
}

/// The planes of an output that share each load of an input.
const BAND: usize = 8;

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
