//! From the caller's layout, word after word, into lanes.

use bytemuck::Zeroable;

use super::{MAX_LANES, PARTS, Vector};
use crate::arch::load;
use crate::{Isa, vectorized};

/// Words that start at equal distances in a buffer.
#[derive(Clone, Copy)]
pub struct Strided<'a> {
    /// The buffer, from the start of word 0.
    pub limbs: &'a [u64],
    /// The limbs from the start of one word to that of the next.
    pub stride: usize,
}

/// Where the symbols that a kernel computes go: each word's into a word of `stride` limbs.
pub struct Destination<'a> {
    /// The words.
    pub words: &'a mut [u64],
    /// Limbs in a word.
    pub stride: usize,
    /// For each computed symbol, the symbol of the word that receives it.
    pub positions: &'a [usize],
}

/// Fills each lane of `columns` with the first limbs of word `indices[lane]`.
pub fn gather<I: Isa>(isa: I, words: Strided<'_>, indices: &[usize], columns: &mut [Vector<I>]) {
    vectorized!(isa, Sources::new(isa, words, indices, columns.len()).read(0, columns))
}

/// The word that each lane loads from.
pub(crate) struct Sources<'a, I> {
    isa: I,
    /// Slices of one length, which share their bounds check.
    words: [&'a [u64]; MAX_LANES],
}

impl<'a, I: Isa> Sources<'a, I> {
    /// The first `length` limbs of word `indices[lane]`, for each lane.
    #[inline(always)]
    pub(crate) fn new(isa: I, words: Strided<'a>, indices: &[usize], length: usize) -> Self {
        let mut sources = Self { isa, words: [words.limbs; MAX_LANES] };
        for lane in 0..Vector::<I>::LANES {
            sources.words[lane] = &words.limbs[indices[lane] * words.stride..][..length];
        }
        sources
    }

    /// Fills `columns` with the limbs from `first` on.
    #[inline(always)]
    pub(crate) fn read(&self, first: usize, columns: &mut [Vector<I>]) {
        let squares = columns.len() / I::WIDTH;
        for part in 0..PARTS {
            let words = &self.words[part * I::WIDTH..];
            for index in 0..squares {
                let start = index * I::WIDTH;
                let mut square = I::Square::zeroed();
                for lane in 0..I::WIDTH {
                    let limbs = &words[lane][first + start..first + start + I::WIDTH];
                    square.as_mut()[lane] = load::<I>(limbs);
                }
                let square = self.isa.transpose(square);
                let columns = &mut columns[start..start + I::WIDTH];
                for column in 0..I::WIDTH {
                    columns[column].parts[part] = square.as_ref()[column];
                }
            }
        }
        for column in squares * I::WIDTH..columns.len() {
            for lane in 0..Vector::<I>::LANES {
                columns[column].lanes_mut()[lane] = self.words[lane][first + column];
            }
        }
    }
}
