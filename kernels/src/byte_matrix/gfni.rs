//! [`ByteMatrix`] through the 8×8 bit-matrix products of GFNI.

use std::arch::x86_64::*;

use bytemuck::{cast, cast_slice};

use super::Screened;
use crate::{LaneSet, MAX_LANES as LANES, Modulus, vectorized};

pulp::simd_type! {
    /// Proof that the CPU permutes bytes and multiplies bit matrices in 512-bit registers.
    pub struct Gfni {
        avx512f: "avx512f",
        _bmi2: "bmi2",
        _avx512bw: "avx512bw",
        _avx512vbmi: "avx512vbmi",
        _gfni: "gfni",
    }
}

/// Symbols in a register.
const BLOCK: usize = 8;
/// Words that share each load of the matrix.
const WORDS: usize = 4;

/// From 8 symbols of 2 limbs to a register for each limb, and back.
const BY_LIMB: [[u64; BLOCK]; 2] = [[0, 2, 4, 6, 8, 10, 12, 14], [1, 3, 5, 7, 9, 11, 13, 15]];
const BY_SYMBOL: [[u64; BLOCK]; 2] = [[0, 8, 1, 9, 2, 10, 3, 11], [4, 12, 5, 13, 6, 14, 7, 15]];

/// The matrix Σ x^v·M_v over GF(2^m), for binary matrices M_v and elements of 1 or 2 limbs.
#[derive(Clone)]
pub struct ByteMatrix<const L: usize> {
    gfni: Gfni,
    modulus: Modulus<L>,
    columns: usize,
    terms: usize,
    /// For each block of rows, each M_v from the highest down, and each block of columns: 8×8 bits.
    blocks: Vec<u64>,
    /// For each block of columns, the bit planes of each limb in each of the words in progress.
    planes: Vec<[[__m512i; WORDS]; L]>,
    /// The products of the last call.
    products: Vec<__m512i>,
}

impl<const L: usize> ByteMatrix<L> {
    /// `entry(v, row, column)` is an entry of M_v.
    ///
    /// Returns `None` if the CPU lacks the instructions, or elements have more than 2 limbs.
    pub fn new(
        modulus: Modulus<L>,
        (terms, rows, columns): (usize, usize, usize),
        entry: impl Fn(usize, usize, usize) -> bool,
    ) -> Option<Self> {
        let gfni = Gfni::try_new().filter(|_| L <= 2)?;
        let (height, width) = (rows.div_ceil(BLOCK), columns.div_ceil(BLOCK));
        let mut blocks = vec![0; height * terms * width];
        for v in 0..terms {
            for (row, column) in (0..rows).flat_map(|row| (0..columns).map(move |i| (row, i))) {
                let block = (row / BLOCK * terms + terms - 1 - v) * width + column / BLOCK;
                let bit = 8 * (row % BLOCK) + 7 - column % BLOCK;
                blocks[block] |= u64::from(entry(v, row, column)) << bit;
            }
        }
        let zero = cast([0u64; BLOCK]);
        let (planes, products) = (vec![[[zero; WORDS]; L]; width], vec![zero; LANES * height * L]);
        Some(Self { gfni, modulus, columns, terms, blocks, planes, products })
    }

    /// The products of the last call, back to back, each padded with zeros to a multiple of 8 symbols.
    pub fn products(&self) -> &[u64] {
        cast_slice(&self.products)
    }

    /// Multiplies the matrix by word `indices[lane]` of `words`, for each lane.
    pub fn apply(&mut self, words: &[u64], indices: &[usize; LANES]) -> Screened {
        vectorized!(self.gfni, {
            let mut screened = Screened { nonzero: 0, oversized: 0 };
            for (batch, indices) in indices.as_chunks::<WORDS>().0.iter().enumerate() {
                screened.oversized |= self.slice(words, indices) << (batch * WORDS);
                screened.nonzero |= self.multiply(batch * WORDS) << (batch * WORDS);
            }
            screened
        })
    }

    /// Turns words into bit planes. Returns those with a symbol of more than m bits.
    #[inline(always)]
    fn slice(&mut self, words: &[u64], indices: &[usize; WORDS]) -> LaneSet {
        let (gfni, avx) = (self.gfni, self.gfni.avx512f);
        let antidiagonal = gfni.splat(0x0102_0408_1020_4080);
        let (mut sources, length) = ([words; WORDS], self.columns * L);
        for (source, index) in sources.iter_mut().zip(indices) {
            *source = &words[index * length..][..length];
        }
        let mut unions = [gfni.splat(0); WORDS];
        for (block, planes) in self.planes.iter_mut().enumerate() {
            for word in 0..WORDS {
                let mut limbs = [gfni.splat(0); L];
                for part in 0..L {
                    limbs[part] =
                        gfni.load(sources[word], (block * L + part) * BLOCK, LANES * length);
                }
                limbs = gfni.permute(limbs, BY_LIMB);
                unions[word] = avx._mm512_or_epi64(unions[word], limbs[L - 1]);
                for limb in 0..L {
                    planes[limb][word] =
                        gfni.times_transposed(antidiagonal, gfni.transpose_bytes(limbs[limb]));
                }
            }
        }
        gfni.any_bits(unions, !(u64::MAX >> (64 * L - self.modulus.degree)))
    }

    /// Multiplies the planes by Horner's rule in x. Returns the words whose product is not zero.
    #[inline(always)]
    fn multiply(&mut self, first_word: usize) -> LaneSet {
        let (gfni, avx, zero) = (self.gfni, self.gfni.avx512f, self.gfni.splat(0));
        let (modulus, planes) = (self.modulus, self.planes.as_slice());
        let (width, height) = (planes.len(), self.products.len() / (LANES * L));
        let products =
            &mut self.products.as_chunks_mut::<L>().0[first_word * height..][..WORDS * height];
        let mut unions = [zero; WORDS];
        let mut blocks = self.blocks.as_slice();
        for row in 0..height {
            let mut totals = [[zero; L]; WORDS];
            for term in 0..self.terms {
                let mut sums = [[zero; L]; WORDS];
                for (&block, planes) in blocks[..width].iter().zip(planes) {
                    for word in 0..WORDS {
                        for limb in 0..L {
                            let product =
                                gfni.times_transposed(gfni.splat(block), planes[limb][word]);
                            sums[word][limb] = avx._mm512_xor_epi64(sums[word][limb], product);
                        }
                    }
                }
                blocks = &blocks[width..];
                for word in 0..WORDS {
                    let shifted =
                        if term == 0 { [zero; L] } else { gfni.times_x(totals[word], &modulus) };
                    for limb in 0..L {
                        totals[word][limb] = avx._mm512_xor_epi64(
                            shifted[limb],
                            gfni.transpose_bytes(sums[word][limb]),
                        );
                    }
                }
            }
            for word in 0..WORDS {
                products[word * height + row] = gfni.permute(totals[word], BY_SYMBOL);
                for limb in totals[word] {
                    unions[word] = avx._mm512_or_epi64(unions[word], limb);
                }
            }
        }
        gfni.any_bits(unions, u64::MAX)
    }
}

impl Gfni {
    #[inline(always)]
    fn splat(self, value: u64) -> __m512i {
        self.avx512f._mm512_set1_epi64(value as i64)
    }

    /// Reorders the lanes of a pair of registers. A single one needs nothing.
    #[inline(always)]
    fn permute<const L: usize>(
        self,
        mut registers: [__m512i; L],
        order: [[u64; BLOCK]; 2],
    ) -> [__m512i; L] {
        if let [a, b] = &mut registers[..] {
            let [low, high]: [__m512i; 2] = cast(order);
            (*a, *b) = (
                self.avx512f._mm512_permutex2var_epi64(*a, low, *b),
                self.avx512f._mm512_permutex2var_epi64(*a, high, *b),
            );
        }
        registers
    }

    #[inline(always)]
    fn times_x<const L: usize>(self, limbs: [__m512i; L], modulus: &Modulus<L>) -> [__m512i; L] {
        let (avx, mut product) = (self.avx512f, limbs);
        let overflow = avx._mm512_test_epi64_mask(limbs[L - 1], self.splat(modulus.top_bit()));
        for limb in 0..L {
            let mut shifted = avx._mm512_add_epi64(limbs[limb], limbs[limb]);
            if limb > 0 {
                shifted =
                    avx._mm512_or_epi64(shifted, avx._mm512_srli_epi64::<63>(limbs[limb - 1]));
            }
            product[limb] = avx._mm512_mask_xor_epi64(
                shifted,
                overflow,
                shifted,
                self.splat(modulus.limbs[limb]),
            );
        }
        product
    }

    /// Up to 8 limbs from `first` on, followed by zeros. Also prefetches `ahead` limbs further.
    #[inline(always)]
    fn load(self, limbs: &[u64], first: usize, ahead: usize) -> __m512i {
        let present = (1u32 << limbs.len().saturating_sub(first).min(BLOCK)) - 1;
        let start = limbs.as_ptr().wrapping_add(first);
        // SAFETY: `self` proves AVX-512F. The mask reads only lanes within `limbs`, and a
        // prefetch neither reads nor faults.
        unsafe {
            _mm_prefetch::<_MM_HINT_T0>(start.wrapping_add(ahead).cast());
            _mm512_maskz_loadu_epi64(present as u8, start.cast())
        }
    }

    /// The registers that have one of `bits` in some lane.
    #[inline(always)]
    fn any_bits(self, registers: [__m512i; WORDS], bits: u64) -> LaneSet {
        let (avx, bits) = (self.avx512f, self.splat(bits));
        let [a, b, c, d] = registers;
        let union = avx._mm512_or_epi64(avx._mm512_or_epi64(a, b), avx._mm512_or_epi64(c, d));
        let mut set = 0;
        if avx._mm512_test_epi64_mask(union, bits) != 0 {
            for word in 0..WORDS {
                set |=
                    LaneSet::from(avx._mm512_test_epi64_mask(registers[word], bits) != 0) << word;
            }
        }
        set
    }

    /// Exchanges byte i of lane j with byte j of lane i.
    #[inline(always)]
    fn transpose_bytes(self, bytes: __m512i) -> __m512i {
        const ORDER: [u64; BLOCK] = {
            let mut order = [0x3830_2820_1810_0800; BLOCK];
            let mut lane = 0;
            while lane < BLOCK {
                order[lane] += lane as u64 * 0x0101_0101_0101_0101;
                lane += 1;
            }
            order
        };
        // SAFETY: `self` exists only where AVX-512 VBMI was detected.
        unsafe { _mm512_permutexvar_epi8(cast(ORDER), bytes) }
    }

    /// In each lane, bit i of byte j is the dot product of byte j of `a` and byte 7 − i of `b`.
    #[inline(always)]
    fn times_transposed(self, a: __m512i, b: __m512i) -> __m512i {
        // SAFETY: `self` exists only where GFNI and AVX-512F were detected.
        unsafe { _mm512_gf2p8affine_epi64_epi8::<0>(a, b) }
    }
}
