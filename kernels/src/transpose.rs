//! Moves between the caller's layout (word after word), lanes, and bit planes.

use bytemuck::Zeroable;

use crate::isa::load;
use crate::vector::PARTS;
use crate::{Isa, MAX_LANES, Vector, vectorized};

/// Asks for `limbs` to be brought into the cache. Hardware does not foresee [`gather`]'s strides.
#[inline]
pub fn prefetch(limbs: &[u64]) {
    #[cfg(target_arch = "x86_64")]
    for line in limbs.as_chunks::<8>().0 {
        use std::arch::x86_64::{_MM_HINT_T0, _mm_prefetch};
        // SAFETY: every x86-64 CPU has SSE, and a prefetch neither reads nor faults.
        unsafe { _mm_prefetch::<_MM_HINT_T0>(line.as_ptr().cast()) };
    }
    #[cfg(not(target_arch = "x86_64"))]
    let _ = limbs;
}

/// Loads the start of word `indices[lane]` into each lane, from `words` of `stride` limbs.
pub fn gather<I: Isa>(
    isa: I,
    (words, stride): (&[u64], usize),
    indices: &[usize],
    columns: &mut [Vector<I>],
) {
    let length = columns.len();
    let squared = length - length % I::WIDTH;
    vectorized!(isa, {
        for part in 0..PARTS {
            // Slices of one length share their bounds check.
            let mut sources = [words; MAX_LANES];
            for lane in 0..I::WIDTH {
                sources[lane] = &words[indices[part * I::WIDTH + lane] * stride..][..length];
            }
            for first in (0..length / I::WIDTH).map(|square| square * I::WIDTH) {
                let mut square = I::Square::zeroed();
                for (register, source) in square.as_mut().iter_mut().zip(&sources) {
                    *register = load::<I>(&source[first..first + I::WIDTH]);
                }
                let square = isa.transpose(square);
                let columns = &mut columns[first..first + I::WIDTH];
                for (column, register) in columns.iter_mut().zip(square.as_ref()) {
                    column.parts[part] = *register;
                }
            }
        }
        for column in squared..length {
            for (lane, index) in columns[column].lanes_mut().iter_mut().zip(indices) {
                *lane = words[index * stride + column];
            }
        }
    })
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
