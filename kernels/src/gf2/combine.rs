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
//!
//! Symbols of up to 32 bits are [packed](Vector::pack) two to a lane, where the backend gains by it.

use crate::arch::{Scalar, lanes, load, unrolls};
use crate::{Isa, LaneSet, MAX_LANES, Row, Vector, row, vectorized};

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
        vectorized!(isa, {
            let is_packed = const { L == 1 && I::WIDTH == 4 }
                && (row::union_of(isa, self.elements.as_flattened()) >> 32).nonzero().to_set() == 0;
            while lanes != 0 {
                let lane = lanes.trailing_zeros() as usize % MAX_LANES;
                let word = &mut words[indices[lane] * word_limbs..][..word_limbs];
                self.add_lane(isa, lane, word, is_packed);
                lanes &= lanes - 1;
            }
        })
    }

    #[inline(always)]
    fn add_lane(self, isa: I, lane: usize, word: &mut [u64], is_packed: bool) {
        let (whole, rest) = word.as_chunks_mut::<L>().0.as_chunks_mut::<SELECTOR_BITS>();
        for index in 0..whole.len() {
            let terms = self.terms(index, lane);
            if is_packed {
                terms.add_packed(isa, whole[index].as_flattened_mut());
            } else if const { I::WIDTH == 4 && L == 1 } {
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

    /// Adds to 32 symbols of one limb, on registers of four lanes. No element has more than 32 bits.
    #[inline(always)]
    fn add_packed(self, isa: I, symbols: &mut [u64]) {
        let mut sums = [isa.splat(0); 4];
        for (element, selector) in self.elements.iter().zip(self.selectors) {
            let term = isa.splat_halves(element[0].lanes()[self.lane] as u32);
            for i in 0..sums.len() {
                let choice = Choice::new(isa, &selector.lanes()[self.lane], 8 * i, 4);
                sums[i] = isa.xor_where_halves(choice.selector, choice.bits, sums[i], term);
            }
        }
        for (symbols, sum) in symbols.chunks_exact_mut(8).zip(sums) {
            for (symbols, sum) in symbols.chunks_exact_mut(4).zip(Vector::unpack(isa, sum).parts) {
                add_limbs(isa, [sum], symbols.as_chunks_mut().0);
            }
        }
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
            // Symbols of one limb are in the form of the sums already, which saves an addition.
            if const { L == 1 } {
                for i in 0..N {
                    sums[i][0] = load::<J>(&symbols.as_flattened()[i * J::WIDTH..]);
                }
            }
            for (element, selector) in self.elements.iter().zip(self.selectors) {
                let mut term = [isa.splat(0); L];
                for limb in 0..L {
                    term[limb] = isa.splat(element[limb].lanes()[self.lane]);
                }
                for i in 0..N {
                    let first = (done + i * J::WIDTH) % SELECTOR_BITS;
                    add_selected(isa, &mut sums[i], &term, &selector.lanes()[self.lane], first);
                }
            }
            for (symbols, sums) in symbols.chunks_exact_mut(J::WIDTH).zip(sums) {
                if const { L == 1 } {
                    symbols.as_flattened_mut().copy_from_slice(lanes(&sums));
                } else {
                    add_limbs(isa, sums, symbols);
                }
            }
            done += N * J::WIDTH;
        }
        done
    }
}

/// What [`Isa::xor_where_halves`] tests, to choose the symbols of one register.
struct Choice<I: Isa> {
    selector: I::Register,
    bits: I::Register,
}

impl<I: Isa> Choice<I> {
    /// The low half of lane l stands for symbol `first` + l, and its high half for the symbol that
    /// is a `distance` further on.
    #[inline(always)]
    fn new(isa: I, selector: &u64, first: usize, distance: usize) -> Self {
        let both_halves = 1 << (32 + distance) | 1;
        let bits = load::<I>(&[1, 2, 4, 8, 16, 32, 64, 128].map(|bit| bit * both_halves));
        // Bit 31 cannot be tested, so the upper 16 move down.
        Self {
            selector: isa.shr(isa.splat_halves(*selector as u32), first as u32 & 16),
            bits: isa.shl(bits, first as u32 % 16),
        }
    }
}

/// Adds each of `terms` to its sum, in the lanes l where `selector` has the bit `first` + l.
#[inline(always)]
fn add_selected<I: Isa, const L: usize>(
    isa: I,
    sums: &mut [I::Register; L],
    terms: &[I::Register; L],
    selector: &u64,
    first: usize,
) {
    // Only scalar code and AVX-512 make a mask straight from bits.
    if const { matches!(I::WIDTH, 2 | 4) } {
        let Choice { selector, bits } = Choice::new(isa, selector, first, 0);
        for limb in 0..L {
            sums[limb] = isa.xor_where_halves(selector, bits, sums[limb], terms[limb]);
        }
        return;
    }
    let mask = isa.mask_from_bits((byte(selector, first / 8) >> (first % 8)).into());
    for limb in 0..L {
        sums[limb] = if const { L == 1 } {
            isa.xor_where(mask, sums[limb], terms[limb])
        } else {
            isa.xor_where_shared(mask, sums[limb], terms[limb])
        };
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
