//! Linear combinations of a few field elements, added to the symbols of one word.

use crate::isa::{Isa, Scalar, lanes, load};
use crate::{Row, Vector};

/// Symbols that one selector covers.
pub const SELECTOR_BITS: usize = 32;

/// Elements and their selectors, in one lane.
#[derive(Clone, Copy)]
struct Terms<'a, I: Isa, const L: usize> {
    elements: &'a [Row<I, L>],
    selectors: &'a [Vector<I>],
    lane: usize,
}

/// Adds each of a lane's `elements` to the symbols of `word` that the bits of its selector name.
///
/// `selectors(i)` gives those for the symbols from 32·i on, in the low half of the lane. This works
/// along a word and not across lanes, so the result needs no transpose. Call it in a
/// [`vectorized!`](crate::vectorized) block.
#[inline(always)]
pub fn add_combinations<'a, I: Isa, const L: usize>(
    isa: I,
    (elements, selectors): (&[Row<I, L>], impl Fn(usize) -> &'a [Vector<I>]),
    lane: usize,
    word: &mut [u64],
) {
    let lane = lane % Vector::<I>::LANES;
    let (whole, rest) = word.as_chunks_mut::<L>().0.as_chunks_mut::<SELECTOR_BITS>();
    for (index, symbols) in whole.iter_mut().enumerate() {
        let terms = Terms { elements, selectors: selectors(index), lane };
        match (I::WIDTH, L) {
            (4, 1) => terms.add_tiles::<I, 8>(isa, 0, symbols),
            (_, 1 | 2) => terms.add_tiles::<I, 4>(isa, 0, symbols),
            _ => terms.add_tiles::<I, 2>(isa, 0, symbols),
        };
    }
    if !rest.is_empty() {
        let terms = Terms { elements, selectors: selectors(whole.len()), lane };
        let done = terms.add_tiles::<I, 1>(isa, 0, rest);
        if done < rest.len() {
            terms.add_singly(done, rest);
        }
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
                for i in 0..N {
                    let first = (done + i * J::WIDTH) % SELECTOR_BITS;
                    let bits = byte(&selector.lanes()[self.lane], first / 8) >> (first % 8);
                    let mask = isa.mask_from_bits(bits.into());
                    for limb in 0..L {
                        let term = isa.splat(element[limb].lanes()[self.lane]);
                        sums[i][limb] = match L {
                            1 => isa.xor_where(mask, sums[i][limb], term),
                            _ => isa.xor_where_shared(mask, sums[i][limb], term),
                        };
                    }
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

/// Byte `index` of `limb`, counted from its lowest. Masks load faster from memory than from a register.
#[inline(always)]
fn byte(limb: &u64, index: usize) -> u8 {
    bytemuck::bytes_of(limb)[if cfg!(target_endian = "little") { index } else { 7 - index }]
}

/// Adds a register for each limb to as many symbols as it has lanes.
#[inline(always)]
fn add_limbs<I: Isa, const L: usize>(isa: I, mut sums: [I::Register; L], symbols: &mut [[u64; L]]) {
    if let [low, high] = &mut sums[..] {
        [*low, *high] = isa.interleave(*low, *high);
    }
    if L <= 2 {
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
