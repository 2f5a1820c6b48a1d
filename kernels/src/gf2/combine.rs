//! Linear combinations of a few field elements, added to the symbols of one word.
//!
//! An error of rank r is r elements, and for each a *selector*: the set of symbols that have it.
//! The decoder finds both with a word in each lane, but the words lie in the caller's layout. So
//! this kernel works along one word, with a symbol in each lane, and its result needs no transpose:
//!
//! ```text
//! element 0, selector 0110    |    | e0    | e0 |    |
//! element 1, selector 0011    | e1 | e1    |    |    |
//! added to symbols 0 to 3     | e1 | e0+e1 | e0 |    |
//! ```

use crate::arch::{Scalar, lanes, load, unrolls};
use crate::{Isa, LaneSet, MAX_LANES, Row, Vector, vectorized};

/// Symbols that one selector covers.
pub const SELECTOR_BITS: usize = 32;

/// A few elements in each lane, and the symbols that each goes to.
#[derive(Clone, Copy)]
pub struct Combinations<'a, I: Isa, const L: usize> {
    /// The elements.
    pub elements: &'a [Row<I, L>],
    /// At `i * stride + u`, the symbols from 32·i on that have element u, in the low half of a lane.
    pub selectors: &'a [Vector<I>],
    /// See `selectors`.
    pub stride: usize,
}

/// Elements and their selectors for 32 symbols, in one lane.
#[derive(Clone, Copy)]
struct Terms<'a, I: Isa, const L: usize> {
    elements: &'a [Row<I, L>],
    selectors: &'a [Vector<I>],
    lane: usize,
}

impl<'a, I: Isa, const L: usize> Combinations<'a, I, L> {
    /// For each of `lanes`, adds its combinations to word `indices[lane]` of `words`.
    pub fn add_to(
        self,
        isa: I,
        mut lanes: LaneSet,
        indices: &[usize; MAX_LANES],
        words: &mut [u64],
        word_limbs: usize,
    ) {
        vectorized!(
            isa,
            while lanes != 0 {
                let lane = lanes.trailing_zeros() as usize % MAX_LANES;
                self.add_lane(isa, lane, &mut words[indices[lane] * word_limbs..][..word_limbs]);
                lanes &= lanes - 1;
            }
        )
    }

    #[inline(always)]
    fn add_lane(self, isa: I, lane: usize, word: &mut [u64]) {
        let (whole, rest) = word.as_chunks_mut::<L>().0.as_chunks_mut::<SELECTOR_BITS>();
        for index in 0..whole.len() {
            let terms = self.terms(index, lane);
            if const { I::WIDTH == 4 && L == 1 } {
                terms.add_tiles::<I, 8>(isa, 0, &mut whole[index]);
            } else if const { L == 1 || unrolls::<I>(L) } {
                terms.add_tiles::<I, 4>(isa, 0, &mut whole[index]);
            } else {
                terms.add_tiles::<I, 2>(isa, 0, &mut whole[index]);
            }
        }
        if !rest.is_empty() {
            let terms = self.terms(whole.len(), lane);
            let done = terms.add_tiles::<I, 1>(isa, 0, rest);
            if const { I::WIDTH > 1 } && done < rest.len() {
                terms.add_singly(done, rest);
            }
        }
    }

    #[inline(always)]
    fn terms(self, index: usize, lane: usize) -> Terms<'a, I, L> {
        let selectors = &self.selectors[index * self.stride..][..self.elements.len()];
        // The remainder changes no lane, and spares the bounds checks.
        Terms { elements: self.elements, selectors, lane: lane % Vector::<I>::LANES }
    }
}

impl<I: Isa, const L: usize> Terms<'_, I, L> {
    /// Inlined, this would be vectorised with gathers whose set-up every word would pay for.
    #[inline(never)]
    fn add_singly(self, done: usize, symbols: &mut [[u64; L]]) {
        self.add_tiles::<_, 1>(Scalar, done, symbols);
    }

    /// Goes on from symbol `done`, `N` registers of `isa` at a time. Returns where it stopped.
    #[inline(always)]
    fn add_tiles<J: Isa, const N: usize>(
        self,
        isa: J,
        mut done: usize,
        symbols: &mut [[u64; L]],
    ) -> usize {
        for symbols in symbols[done..].chunks_exact_mut(N * J::WIDTH) {
            let mut sums = [[isa.splat(0); L]; N];
            for (element, selector) in self.elements.iter().zip(self.selectors) {
                let mut term = [isa.splat(0); L];
                for limb in 0..L {
                    term[limb] = isa.splat(element[limb].lanes()[self.lane]);
                }
                for i in 0..N {
                    let first = (done + i * J::WIDTH) % SELECTOR_BITS;
                    isa.add_selected(&mut sums[i], &term, &selector.lanes()[self.lane], first);
                }
            }
            for (symbols, sums) in symbols.chunks_exact_mut(J::WIDTH).zip(sums) {
                add_limbs(isa, sums, symbols);
            }
            done += N * J::WIDTH;
        }
        done
    }
}

/// Adds a register for each limb to as many symbols as it has lanes.
#[inline(always)]
fn add_limbs<I: Isa, const L: usize>(isa: I, mut sums: [I::Register; L], symbols: &mut [[u64; L]]) {
    if let [low, high] = &mut sums[..] {
        [*low, *high] = isa.interleave(*low, *high);
    }
    if const { L <= 2 } {
        for (limbs, sum) in symbols.as_flattened_mut().chunks_exact_mut(I::WIDTH).zip(sums) {
            limbs.copy_from_slice(lanes(&isa.xor(load::<I>(limbs), sum)));
        }
    } else {
        for (lane, symbol) in symbols.iter_mut().enumerate() {
            for limb in 0..L {
                symbol[limb] ^= lanes(&sums[limb])[lane];
            }
        }
    }
}
