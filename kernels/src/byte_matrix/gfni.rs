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

/// The matrix Σ x^v·M_v over GF(2^m), for binary matrices M_v and m ≤ 64.
#[derive(Clone)]
pub struct ByteMatrix {
    gfni: Gfni,
    modulus: Modulus<1>,
    columns: usize,
    terms: usize,
    /// For each block of rows, each M_v from the highest down, and each block of columns: 8×8 bits.
    blocks: Vec<u64>,
    /// For each block of columns, its bit planes in each of the words in progress.
    planes: Vec<[__m512i; WORDS]>,
    /// The products of the last call.
    products: Vec<__m512i>,
}

impl ByteMatrix {
    /// `entry(v, row, column)` is an entry of M_v. Returns `None` if the CPU lacks the instructions.
    pub fn new(
        modulus: Modulus<1>,
        (terms, rows, columns): (usize, usize, usize),
        entry: impl Fn(usize, usize, usize) -> bool,
    ) -> Option<Self> {
        let gfni = Gfni::try_new()?;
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
        let (planes, products) = (vec![[zero; WORDS]; width], vec![zero; LANES * height]);
        Some(Self { gfni, modulus, columns, terms, blocks, planes, products })
    }

    /// The products of the last call, back to back, each padded with zeros to a multiple of 8.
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
        let (mut sources, columns) = ([words; WORDS], self.columns);
        for (source, index) in sources.iter_mut().zip(indices) {
            *source = &words[index * columns..][..columns];
        }
        let mut unions = [gfni.splat(0); WORDS];
        for (block, planes) in self.planes.iter_mut().enumerate() {
            for word in 0..WORDS {
                let symbols = gfni.load(sources[word], block * BLOCK, LANES * columns);
                unions[word] = avx._mm512_or_epi64(unions[word], symbols);
                planes[word] = gfni.times_transposed(antidiagonal, gfni.transpose_bytes(symbols));
            }
        }
        gfni.any_bits(unions, !(u64::MAX >> (64 - self.modulus.degree)))
    }

    /// Multiplies the planes by Horner's rule in x. Returns the words whose product is not zero.
    #[inline(always)]
    fn multiply(&mut self, first_word: usize) -> LaneSet {
        let (gfni, avx, zero) = (self.gfni, self.gfni.avx512f, self.gfni.splat(0));
        let (top_bit, modulus) =
            (gfni.splat(self.modulus.top_bit()), gfni.splat(self.modulus.limbs[0]));
        let (width, height) = (self.planes.len(), self.products.len() / LANES);
        let (planes, products) =
            (self.planes.as_slice(), &mut self.products[first_word * height..][..WORDS * height]);
        let mut unions = [zero; WORDS];
        let mut blocks = self.blocks.as_slice();
        for row in 0..height {
            let mut totals = [zero; WORDS];
            for term in 0..self.terms {
                let mut sums = [zero; WORDS];
                for (&block, planes) in blocks[..width].iter().zip(planes) {
                    for word in 0..WORDS {
                        let product = gfni.times_transposed(gfni.splat(block), planes[word]);
                        sums[word] = avx._mm512_xor_epi64(sums[word], product);
                    }
                }
                blocks = &blocks[width..];
                for word in 0..WORDS {
                    if term == 0 {
                        totals[word] = gfni.transpose_bytes(sums[word]);
                        continue;
                    }
                    let overflow = avx._mm512_test_epi64_mask(totals[word], top_bit);
                    let doubled = avx._mm512_add_epi64(totals[word], totals[word]);
                    let sum = avx._mm512_xor_epi64(doubled, gfni.transpose_bytes(sums[word]));
                    totals[word] = avx._mm512_mask_xor_epi64(sum, overflow, sum, modulus);
                }
            }
            for word in 0..WORDS {
                products[word * height + row] = totals[word];
                unions[word] = avx._mm512_or_epi64(unions[word], totals[word]);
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

    /// Up to 8 symbols from `first` on, followed by zeros. Also prefetches `ahead` symbols further.
    #[inline(always)]
    fn load(self, symbols: &[u64], first: usize, ahead: usize) -> __m512i {
        let present = (1u32 << symbols.len().saturating_sub(first).min(BLOCK)) - 1;
        let start = symbols.as_ptr().wrapping_add(first);
        // SAFETY: `self` proves AVX-512F. The mask reads only lanes within `symbols`, and a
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
