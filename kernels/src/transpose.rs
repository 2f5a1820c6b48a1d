//! Moves between the caller's layout (word after word), lanes, and bit planes.

use bytemuck::Zeroable;

use crate::isa::load;
use crate::vector::PARTS;
use crate::{Isa, MAX_LANES, Vector, vectorized};

/// Asks for `limbs` to be brought into the cache. Hardware does not foresee [`gather`]'s strides.
#[inline]
pub(crate) fn prefetch(limbs: &[u64]) {
    #[cfg(target_arch = "x86_64")]
    for line in limbs.as_chunks::<8>().0 {
        use std::arch::x86_64::{_MM_HINT_T0, _mm_prefetch};
        // SAFETY: every x86-64 CPU has SSE, and a prefetch neither reads nor faults.
        unsafe { _mm_prefetch::<_MM_HINT_T0>(line.as_ptr().cast()) };
    }
    #[cfg(not(target_arch = "x86_64"))]
    let _ = limbs;
}

/// Loads the start of word `indices[lane]` into each lane, from `words` and their stride.
pub fn gather<I: Isa>(
    isa: I,
    words: (&[u64], usize),
    indices: &[usize],
    columns: &mut [Vector<I>],
) {
    vectorized!(isa, Sources::new(isa, words, indices, columns.len()).read(0, columns))
}

/// The word that each lane loads from.
pub(crate) struct Sources<'a, I> {
    isa: I,
    /// Slices of one length, which share their bounds check.
    words: [&'a [u64]; MAX_LANES],
}

impl<'a, I: Isa> Sources<'a, I> {
    /// The first `length` limbs of word `indices[lane]`, among `words` of `stride` limbs.
    #[inline(always)]
    pub(crate) fn new(
        isa: I,
        (words, stride): (&'a [u64], usize),
        indices: &[usize],
        length: usize,
    ) -> Self {
        let mut sources = Self { isa, words: [words; MAX_LANES] };
        for lane in 0..Vector::<I>::LANES {
            sources.words[lane] = &words[indices[lane] * stride..][..length];
        }
        sources
    }

    /// Fills `columns` with the limbs from `first` on.
    #[inline(always)]
    pub(crate) fn read(&self, first: usize, columns: &mut [Vector<I>]) {
        let squares = columns.len() / I::WIDTH;
        for part in 0..PARTS {
            let words = &self.words[part * I::WIDTH..];
            for start in (0..squares).map(|square| square * I::WIDTH) {
                let mut square = I::Square::zeroed();
                for (register, word) in square.as_mut().iter_mut().zip(words) {
                    *register = load::<I>(&word[first + start..first + start + I::WIDTH]);
                }
                let square = self.isa.transpose(square);
                let columns = &mut columns[start..start + I::WIDTH];
                for (column, register) in columns.iter_mut().zip(square.as_ref()) {
                    column.parts[part] = *register;
                }
            }
        }
        for column in squares * I::WIDTH..columns.len() {
            for (lane, word) in columns[column].lanes_mut().iter_mut().zip(&self.words) {
                *lane = word[first + column];
            }
        }
    }
}

/// Transposes the `N`×`N` bit matrices that lie side by side in each lane, for `N` of 32 or 64.
///
/// Bit i of vector j trades with bit j of vector i.
pub fn transpose_bits<I: Isa, const N: usize>(isa: I, square: &mut [Vector<I>; N]) {
    vectorized!(isa, {
        if N == 64 {
            exchange::<I, 2, N>(isa, square, 32);
        }
        exchange::<I, 4, N>(isa, square, 8);
        exchange::<I, 8, N>(isa, square, 1);
    })
}

/// The rounds of a bit transpose that mix `K` vectors, `distance` apart, while they are in registers.
#[inline(always)]
fn exchange<I: Isa, const K: usize, const N: usize>(
    isa: I,
    square: &mut [Vector<I>; N],
    distance: usize,
) {
    for set in 0..N / K {
        let first = set / distance * distance * K + set % distance;
        for part in 0..PARTS {
            let mut rows = [isa.splat(0); K];
            for i in 0..K {
                rows[i] = square[first + i * distance].parts[part];
            }
            for round in 0..K.ilog2() {
                let (step, shift) = (1 << round, (distance as u32) << round);
                let low_halves = isa.splat(u64::MAX / ((1 << shift) + 1));
                for pair in 0..K / 2 {
                    let i = pair / step * 2 * step + pair % step;
                    let moved =
                        isa.and(isa.xor(isa.shr(rows[i], shift), rows[i + step]), low_halves);
                    rows[i + step] = isa.xor(rows[i + step], moved);
                    rows[i] = isa.xor(rows[i], isa.shl(moved, shift));
                }
            }
            for i in 0..K {
                square[first + i * distance].parts[part] = rows[i];
            }
        }
    }
}
