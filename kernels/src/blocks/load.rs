//! From the caller's layout, word after word, into a block.
//!
//! Sixteen words move at a time, a register of each. [Four zips](super::zips) leave one byte of all
//! sixteen words in each chunk:
//!
//! ```text
//!             chunk 0             chunk 1                      chunk 0            chunk 1
//! word a  | limb 0, limb 1 | limb 2, limb 3 |       byte 0  | limb 0: a b … p | limb 2: a b … p |
//! word b  | limb 0, limb 1 | limb 2, limb 3 |   →   byte 1  | limb 0: a b … p | limb 2: a b … p |
//!  …                                                 …      and likewise for limbs 1 and 3
//! ```
//!
//! Each chunk is then stored on its own, so no shuffle has to cross chunks.

use bytemuck::{cast_slice, cast_slice_mut};

use super::zips::{place, zip};
use super::{Block, MOST_WORDS};
use crate::arch::{Ahead, CHUNK, Isa, LaneSet, load, unrolls};
use crate::inlined::{CopyFrom, Flat, Zipped};
use crate::vectorized;

/// Up to a block of words in a buffer.
#[derive(Clone, Copy)]
pub struct Words<'a> {
    /// The buffer.
    pub limbs: &'a [u64],
    /// The limb at which each word starts. There is at least one.
    pub starts: &'a [usize],
}

impl Words<'_> {
    /// The start of a `word`. Those past the last repeat it.
    #[inline(always)]
    pub(crate) fn start(&self, word: usize) -> usize {
        self.starts[word.min(self.starts.len() - 1)]
    }
}

/// Moves words of one shape into blocks.
#[derive(Clone)]
pub struct Loader {
    symbols: usize,
    /// The limbs in a symbol.
    limbs: usize,
    /// For each limb of a word and of at least a register, the bits that lie outside the field.
    excess: Vec<u64>,
}

/// The limbs in the widest register.
const WIDEST: usize = 8;
/// The bytes of planes that get all their chunks in one go, while they are in the first-level cache.
const CACHE: usize = 16 << 10;

impl Loader {
    /// For words of a number of `symbols`, each of `bits` bits.
    pub fn new(symbols: usize, bits: usize) -> Self {
        let limbs = bits.div_ceil(64);
        let mut of_symbol = vec![0; limbs];
        of_symbol[limbs - 1] = !(u64::MAX >> (64 * limbs - bits));
        Self { symbols, limbs, excess: of_symbol.repeat(symbols.max(WIDEST)) }
    }

    /// Fills `block` from its symbol `first` on. Returns the words that have an oversized symbol.
    ///
    /// The block's later words and later symbols are arbitrary afterwards.
    pub fn load<I: Isa>(
        &self,
        words: Words<'_>,
        block: &mut Block<I>,
        first: usize,
        ahead: &mut Ahead<'_>,
    ) -> LaneSet {
        let Block { isa, bytes, .. } = *block;
        assert!(words.starts.len() <= Block::<I>::WORDS && bytes.div_ceil(8) == self.limbs);
        // A short word is read on into the next. The block needs room for that, and so does the buffer.
        let length = I::WIDTH.max(self.symbols * self.limbs);
        let symbols = length.div_ceil(self.limbs);
        let mut padded;
        let mut starts = words.starts;
        if !starts.len().is_multiple_of(CHUNK) {
            padded = [starts[starts.len() - 1]; MOST_WORDS];
            padded[..starts.len()].copy_from(starts);
            starts = &padded[..starts.len().next_multiple_of(CHUNK)];
        }
        let starts = starts.as_chunks::<CHUNK>().0;
        let planes = block.planes.get_mut(first * bytes..(first + symbols) * bytes);
        let has_excess = vectorized!(isa, {
            let last = words.limbs.len().checked_sub(length)?;
            let planes: &mut [[u8; CHUNK]] = cast_slice_mut(planes?);
            // A start past the last has its highest bit, or its distance from the last has.
            let bits = starts
                .flat()
                .iter()
                .fold(0, |bits, &start| bits | start | last.wrapping_sub(start));
            isize::try_from(bits).ok()?;
            let outside = &self.excess[..length];
            let mut later = std::mem::take(ahead);
            let mut excess = isa.zero();
            // Constants leave no branch, and spare the shuffles of unused bytes.
            specialized!(bytes <= if unrolls::<I>(2) { 16 } else { 9 }, {
                let together =
                    CACHE / (bytes.min(8) * size_of::<I::Register>()) / I::WIDTH * I::WIDTH;
                let mut from = 0;
                while from < length {
                    for (chunk, starts) in starts.iter().enumerate() {
                        let planes = &mut planes[chunk..];
                        let mut limb = from;
                        while limb < length.min(from + together) {
                            // The last register may overlap the one before.
                            let at = limb.min(length - I::WIDTH);
                            later.advance::<I>(2);
                            let read = |word: usize| {
                                let start = starts[word];
                                // SAFETY: the buffer has `length` limbs from every start on.
                                let limbs = unsafe { words.limbs.get_unchecked(at..) };
                                // SAFETY: likewise, and a register from `at` on ends within those.
                                load::<I>(unsafe { limbs.get_unchecked(start..start + I::WIDTH) })
                            };
                            // SAFETY: by the assertion, a plane has this chunk, and there are planes for all `length` limbs.
                            let mut union = unsafe { load_registers(isa, read, at, bytes, planes) };
                            // Symbols of one or two limbs lie alike in every register, so one mask at the end serves all.
                            if bytes > 16 {
                                union = isa.and(union, load::<I>(&outside[at..]));
                            }
                            excess = isa.or(excess, union);
                            limb += I::WIDTH;
                        }
                    }
                    from += together;
                }
            });
            if bytes <= 16 {
                excess = isa.and(excess, load::<I>(outside));
            }
            *ahead = later;
            Some(isa.mask_to_set::<u32>(isa.test::<u32>(excess, excess)) != 0)
        });
        if has_excess.is_none() {
            self.load_singly(words, block, first);
        }
        if has_excess == Some(false) { 0 } else { self.oversized(words) }
    }

    /// For words that do not fill a register.
    fn load_singly<I: Isa>(&self, words: Words<'_>, block: &mut Block<I>, first: usize) {
        for (word, &start) in words.starts.iter().enumerate() {
            for (symbol, limbs) in (first..)
                .zipped(words.limbs[start..][..self.symbols * self.limbs].chunks(self.limbs))
            {
                block.set_symbol(word, symbol, limbs.iter().copied());
            }
        }
    }

    fn oversized(&self, words: Words<'_>) -> LaneSet {
        let is_oversized = |&start: &usize| {
            words.limbs[start..][..self.symbols * self.limbs]
                .iter()
                .zipped(&self.excess)
                .any(|(limb, excess)| limb & excess != 0)
        };
        words.starts.iter().rfold(0, |set, start| set << 1 | LaneSet::from(is_oversized(start)))
    }
}

/// Moves the register that `read` gives for each of 16 words, from their limb `start` on, to the first chunk of each of `planes`.
///
/// Returns the union of those registers.
///
/// # Safety
///
/// `planes` must reach the first chunk of the last plane of every symbol that the registers have a limb of.
#[inline(always)]
unsafe fn load_registers<I: Isa>(
    isa: I,
    read: impl Fn(usize) -> I::Register,
    start: usize,
    bytes: usize,
    planes: &mut [[u8; CHUNK]],
) -> I::Register {
    let chunks = I::WIDTH / 2;
    let limbs = bytes.div_ceil(8);
    // Symbols of one or two limbs never straddle registers.
    let mut within = if limbs <= 2 { 0 } else { start % limbs };
    let mut first_planes = [8 * within; WIDEST + 1];
    for limb in 0..I::WIDTH {
        first_planes[limb + 1] = first_planes[limb] + (bytes - 8 * within).min(8);
        within = if within + 1 < limbs { within + 1 } else { 0 };
    }

    let length = (first_planes[I::WIDTH] - 1) * chunks + 1;
    let first = start / limbs * bytes * chunks;
    // SAFETY: that is the last plane of the last limb, which the caller vouches for.
    let planes = unsafe { planes.get_unchecked_mut(first..first + length) };
    let mut union = isa.zero();
    // The even words and the odd ones take three zips each, which needs fewer registers at a time.
    let mut halves = [[isa.zero(); 8]; 2];
    unrolled!(half < 2, {
        unrolled!(index < 8, {
            halves[half][index] = read(2 * index + half);
            union = isa.or(union, halves[half][index]);
        });
        // Left to the end, the union would keep all its terms alive.
        union = isa.settle(union);
        zip(isa, &mut halves[half], 8, 3);
    });
    unrolled!(index < 8, {
        for (second, register) in
            isa.zip::<u8>(halves[0][index], halves[1][index]).iter().enumerate()
        {
            let byte = place(index % 4 * 2 + second, 8);
            for chunk in 0..chunks {
                let limb = 2 * chunk + index / 4;
                if first_planes[limb] + byte < first_planes[limb + 1] {
                    planes[(first_planes[limb] + byte) * chunks] =
                        cast_slice(std::slice::from_ref(register))[chunk];
                }
            }
        }
    });
    union
}
