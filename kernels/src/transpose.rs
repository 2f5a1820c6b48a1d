//! Moves between the caller's layout (word after word), lanes, and bit planes.

use bytemuck::Zeroable;

use crate::isa::{lanes, load};
use crate::vector::PARTS;
use crate::{Isa, Vector, vectorized};

/// Loads word `indices[lane]` of `words` into each lane. A word has `columns.len()` limbs.
pub fn gather<I: Isa>(isa: I, words: &[u64], indices: &[usize], columns: &mut [Vector<I>]) {
    let length = columns.len();
    let squared = length - length % I::WIDTH;
    vectorized!(isa, {
        for part in 0..PARTS {
            let indices = &indices[part * I::WIDTH..][..I::WIDTH];
            for first in (0..squared).step_by(I::WIDTH) {
                let mut square = I::Square::zeroed();
                for (register, index) in square.as_mut().iter_mut().zip(indices) {
                    *register = load::<I>(&words[index * length + first..]);
                }
                let square = isa.transpose(square);
                let columns = &mut columns[first..][..I::WIDTH];
                for (column, register) in columns.iter_mut().zip(square.as_ref()) {
                    column.parts[part] = *register;
                }
            }
        }
        for column in squared..length {
            for (lane, index) in columns[column].lanes_mut().iter_mut().zip(indices) {
                *lane = words[index * length + column];
            }
        }
    })
}

/// Adds each lane to word `indices[lane]` of `words`: the way back from [`gather`].
pub fn scatter_add<I: Isa>(isa: I, columns: &[Vector<I>], indices: &[usize], words: &mut [u64]) {
    let length = columns.len();
    let squared = length - length % I::WIDTH;
    vectorized!(isa, {
        for part in 0..PARTS {
            let indices = &indices[part * I::WIDTH..][..I::WIDTH];
            for first in (0..squared).step_by(I::WIDTH) {
                let mut square = I::Square::zeroed();
                let columns = &columns[first..][..I::WIDTH];
                for (register, column) in square.as_mut().iter_mut().zip(columns) {
                    *register = column.parts[part];
                }
                let square = isa.transpose(square);
                for (register, index) in square.as_ref().iter().zip(indices) {
                    let limbs = &mut words[index * length + first..][..I::WIDTH];
                    limbs.copy_from_slice(lanes(&isa.xor(load::<I>(limbs), *register)));
                }
            }
        }
        for column in squared..length {
            for (lane, index) in columns[column].lanes().iter().zip(indices) {
                words[index * length + column] ^= lane;
            }
        }
    })
}

/// Transposes the 64×64 bit matrix in each lane: bit i of vector j trades with bit j of vector i.
pub(crate) fn transpose_bits<I: Isa>(isa: I, square: &mut [Vector<I>; 64]) {
    vectorized!(isa, {
        for half in [32, 16, 8, 4, 2, 1] {
            let low_halves = Vector::splat(isa, u64::MAX / ((1 << half) + 1));
            for block in square.chunks_exact_mut(2 * half) {
                let (upper, lower) = block.split_at_mut(half);
                for (upper, lower) in upper.iter_mut().zip(lower) {
                    let difference = (*upper >> half ^ *lower) & low_halves;
                    *lower ^= difference;
                    *upper ^= difference << half;
                }
            }
        }
    })
}
