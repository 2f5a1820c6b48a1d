//! Linear combinations of a few field elements, added to the symbols of one word.

use crate::isa::{Isa, lanes, load};

/// Symbols that one selector covers.
pub const SELECTOR_BITS: usize = 32;

/// Adds each element to the symbols of `word` that the set bits of its selector name.
///
/// `terms(i)` gives the elements with their selectors for the symbols from 32·i on. This works
/// along a word and not across lanes, so the result needs no transpose. Call it in a
/// [`vectorized!`](crate::vectorized) block.
#[inline(always)]
pub fn add_combinations<I: Isa, const L: usize, T: Iterator<Item = ([u64; L], u32)> + Clone>(
    isa: I,
    terms: impl Fn(usize) -> T,
    word: &mut [u64],
) {
    for (index, symbols) in word.chunks_mut(SELECTOR_BITS * L).enumerate() {
        let terms = terms(index);
        let mut done = 0;
        if L == 1 && symbols.len() == SELECTOR_BITS {
            // With a constant length, the tiles need no loop and the shifts no count.
            match I::WIDTH {
                4 => add_tiles::<I, L, 8>(isa, &terms, 0, &mut symbols[..SELECTOR_BITS]),
                _ => add_tiles::<I, L, 4>(isa, &terms, 0, &mut symbols[..SELECTOR_BITS]),
            };
            continue;
        } else if L <= 2 {
            done = add_tiles::<I, L, 4>(isa, &terms, done, symbols);
        }
        done = add_tiles::<I, L, 1>(isa, &terms, done, symbols);
        if I::WIDTH > 1 && done * L < symbols.len() {
            add_singly(terms, done, symbols);
        }
    }
}

/// Inlined, this would be vectorised with gathers whose set-up every word would pay for.
#[inline(never)]
fn add_singly<const L: usize>(
    terms: impl Iterator<Item = ([u64; L], u32)> + Clone,
    done: usize,
    symbols: &mut [u64],
) {
    add_tiles::<_, L, 1>(crate::isa::Scalar, &terms, done, symbols);
}

/// Goes on from symbol `done`, `N` registers of symbols at a time. Returns where it stopped.
#[inline(always)]
fn add_tiles<I: Isa, const L: usize, const N: usize>(
    isa: I,
    terms: &(impl Iterator<Item = ([u64; L], u32)> + Clone),
    mut done: usize,
    symbols: &mut [u64],
) -> usize {
    for limbs in symbols[done * L..].chunks_exact_mut(N * L * I::WIDTH) {
        let mut sums = [[isa.splat(0); L]; N];
        for (element, selector) in terms.clone() {
            for part in 0..L {
                let (mut repeated, mut bits) = ([0; 8], [0; 8]);
                for lane in 0..I::WIDTH {
                    let limb = part * I::WIDTH + lane;
                    (repeated[lane], bits[lane]) = (element[limb % L], 1 << (limb / L));
                }
                for i in 0..N {
                    let (selector, shift) = (selector >> done, (i * I::WIDTH) as u32);
                    let mask = match L {
                        1 => isa.mask_from_bits(selector >> shift),
                        _ => isa.test(isa.splat(selector.into()), isa.shl(load::<I>(&bits), shift)),
                    };
                    sums[i][part] = isa.xor_where(mask, sums[i][part], load::<I>(&repeated));
                }
            }
        }
        for (limbs, &sum) in limbs.chunks_exact_mut(I::WIDTH).zip(sums.as_flattened()) {
            limbs.copy_from_slice(lanes(&isa.xor(load::<I>(limbs), sum)));
        }
        done += N * I::WIDTH;
    }
    done
}
