//! Binary matrices times words that stay in the caller's layout, on CPUs with GFNI.
//!
//! A *block* is 8 symbols of one word. Its *planes* hold one byte of each symbol in a lane, as an
//! 8×8 bit matrix, which a single instruction multiplies by 8×8 bits of the fixed matrix. A block that
//! would pass the end of a word starts earlier, and the matrix has zeros where it repeats symbols.

mod gfni;
#[cfg(target_arch = "x86_64")]
mod x86;

pub use gfni::{Absent, Gfni};
#[cfg(target_arch = "x86_64")]
pub use x86::{Gfni256, Gfni512};

use crate::isa::load;
use crate::multiplier::shift_up;
use crate::row::{self, Row};
use crate::transpose::prefetch;
use crate::vector::PARTS;
use crate::{Isa, LaneSet, MAX_LANES, Modulus, Screened, Vector, vectorized};

/// Symbols in a block.
const BLOCK: usize = 8;
/// The most blocks in a panel of columns, whose planes stay in or near the registers.
const WIDEST: usize = 8;
/// Vectors that share each load of the matrix.
const VECTORS: usize = 2;

/// The same block of each word in progress.
type Blocks<I, const L: usize> = [Row<I, L>; VECTORS];

/// The matrix Σ x^v·M_v over GF(2^m), for binary matrices M_v and elements of 1 or 2 limbs.
#[derive(Clone)]
pub struct ByteMatrix<I: Isa, const L: usize> {
    unit: Unit<I, L>,
    columns: usize,
    terms: usize,
    /// Blocks of rows, and blocks in a panel. The second is even.
    height: usize,
    width: usize,
    /// For each panel, each block of rows, each M_v from the highest down, and each block: 8×8 bits.
    squares: Vec<u64>,
    /// The limbs to prefetch with each M_v, which spreads the next words' loads over the work.
    stride: usize,
    /// The products of the last call.
    products: Vec<I::Register>,
}

/// The instructions and the field.
#[derive(Clone, Copy)]
struct Unit<I: Isa, const L: usize> {
    isa: I,
    gfni: I::Gfni,
    modulus: Modulus<L>,
}

impl<I: Isa, const L: usize> ByteMatrix<I, L> {
    /// `entry(v, row, column)` is an entry of M_v.
    ///
    /// Returns `None` if the CPU lacks the instructions, elements have more than 2 limbs, or
    /// there are fewer than 8 columns.
    pub fn new(
        isa: I,
        modulus: Modulus<L>,
        (terms, rows, columns): (usize, usize, usize),
        entry: impl Fn(usize, usize, usize) -> bool,
    ) -> Option<Self> {
        let unit =
            Unit { isa, gfni: I::Gfni::detect().filter(|_| L <= 2 && columns >= BLOCK)?, modulus };
        let (height, panels) = (rows.div_ceil(BLOCK), columns.div_ceil(BLOCK * WIDEST));
        let width = columns.div_ceil(BLOCK * panels).next_multiple_of(2);
        let lines = panels * height * terms;
        let mut squares = vec![0; lines * width];
        for v in 0..terms {
            for (row, column) in (0..rows).flat_map(|row| (0..columns).map(move |i| (row, i))) {
                let (panel, block) = (column / BLOCK / width, column / BLOCK % width);
                let line = (panel * height + row / BLOCK) * terms + terms - 1 - v;
                let bit = 8 * (row % BLOCK) + 7 - (column - start(column / BLOCK, columns));
                squares[line * width + block] |= u64::from(entry(v, row, column)) << bit;
            }
        }
        let stride = (Unit::<I, L>::WORDS * columns * L).div_ceil(lines).next_multiple_of(8);
        let products = vec![isa.splat(0); PARTS * height * BLOCK * L];
        Some(Self { unit, columns, terms, height, width, squares, stride, products })
    }

    /// The products of the last call, back to back, and the limbs that each takes with its padding.
    pub fn products(&self) -> (&[u64], usize) {
        (bytemuck::cast_slice(&self.products), self.height * BLOCK * L)
    }

    /// Multiplies the matrix by word `indices[lane]` of `words`, for each lane.
    pub fn apply(&mut self, words: &[u64], indices: &[usize; MAX_LANES]) -> Screened {
        // The constant keeps the compiler from building kernels that `new` rules out.
        if const { L > 2 || Vector::<I>::LANES < BLOCK } {
            unreachable!("no such matrix exists");
        }
        match self.width {
            2 => self.apply_panels::<2>(words, indices),
            4 => self.apply_panels::<4>(words, indices),
            6 => self.apply_panels::<6>(words, indices),
            _ => self.apply_panels::<WIDEST>(words, indices),
        }
    }

    fn apply_panels<const W: usize>(
        &mut self,
        words: &[u64],
        indices: &[usize; MAX_LANES],
    ) -> Screened {
        let Self { unit, terms, height, stride, .. } = *self;
        let (words, length, count) = (words.as_chunks::<L>().0, self.columns, Unit::<I, L>::WORDS);
        assert!(length >= BLOCK);
        let (lines, products) = (self.squares.as_chunks::<W>().0, self.products.as_chunks_mut().0);
        vectorized!(unit.gfni, {
            let mut screened = Screened { nonzero: 0, oversized: 0 };
            let mut planes = [[row::zero(unit.isa); VECTORS]; W];
            for lane in (0..Vector::<I>::LANES).step_by(count) {
                let mut sources = [words; 4];
                for word in 0..count {
                    sources[word] = &words[indices[lane + word] * length..][..length];
                }
                let registers = height * BLOCK / I::WIDTH;
                let products = &mut products[lane * registers..][..count * registers];
                let ahead = words.get((indices[lane] + MAX_LANES) * length..);
                let mut ahead = ahead.unwrap_or_default().as_flattened().chunks(stride);
                let (mut lines, mut first, mut nonzero) = (lines, 0, 0);
                while !lines.is_empty() {
                    screened.oversized |= unit.slice(&sources, first, &mut planes) << lane;
                    let mut unions = [Vector::zero(unit.isa); VECTORS];
                    for row in 0..height {
                        let sums = unit.multiply(&lines[..terms], &planes, &mut ahead);
                        lines = &lines[terms..];
                        unit.store(sums, (products, registers, row), first > 0, &mut unions);
                    }
                    nonzero = unit.words_with(unions, u64::MAX);
                    first += W;
                }
                screened.nonzero |= nonzero << lane;
            }
            screened
        })
    }
}

/// The first symbol of a block, in a word of `length` symbols.
#[inline(always)]
fn start(block: usize, length: usize) -> usize {
    (block * BLOCK).min(length - BLOCK)
}

impl<I: Isa, const L: usize> Unit<I, L> {
    /// The words in progress.
    const WORDS: usize = (VECTORS * Vector::<I>::LANES).div_ceil(BLOCK);

    /// The word that a register of [`Blocks`] belongs to, and its first symbol in the block.
    #[inline(always)]
    fn place(vector: usize, part: usize) -> (usize, usize) {
        let lane = (vector * PARTS + part) * I::WIDTH;
        (lane / BLOCK, lane % BLOCK)
    }

    /// Turns a panel of each word, from block `first` on, into planes.
    ///
    /// Returns the words with a symbol of more than m bits.
    #[inline(always)]
    fn slice<const W: usize>(
        self,
        words: &[&[[u64; L]]],
        first: usize,
        panel: &mut [Blocks<I, L>; W],
    ) -> LaneSet {
        let Self { isa, gfni, modulus } = self;
        let antidiagonal = Vector::splat(isa, 0x0102_0408_1020_4080);
        let mut unions = [Vector::zero(isa); VECTORS];
        for (block, planes) in panel.iter_mut().enumerate() {
            let start = start(first + block, words[0].len());
            for vector in 0..VECTORS {
                let mut symbols = row::zero::<I, L>(isa);
                for part in 0..PARTS {
                    let (word, symbol) = Self::place(vector, part);
                    let source = words[word][start..start + BLOCK].as_flattened();
                    let mut limbs = [isa.splat(0); L];
                    for limb in 0..L {
                        limbs[limb] = load::<I>(&source[symbol * L + limb * I::WIDTH..]);
                    }
                    if let [low, high] = &mut limbs[..] {
                        [*low, *high] = gfni.deinterleave(*low, *high);
                    }
                    for limb in 0..L {
                        symbols[limb].parts[part] = limbs[limb];
                    }
                }
                unions[vector] = unions[vector] | symbols[L - 1];
                for limb in 0..L {
                    symbols[limb].parts = gfni.split_bytes(symbols[limb].parts);
                    planes[vector][limb] = self.times_transposed(antidiagonal, symbols[limb]);
                }
            }
        }
        self.words_with(unions, modulus.excess())
    }

    /// One block of rows times a panel of each word, by Horner's rule in x.
    #[inline(always)]
    fn multiply<const W: usize>(
        self,
        lines: &[[u64; W]],
        panel: &[Blocks<I, L>; W],
        ahead: &mut std::slice::Chunks<u64>,
    ) -> Blocks<I, L> {
        let Self { isa, gfni, modulus } = self;
        let (top_bit, wrapped) =
            (Vector::splat(isa, modulus.top_bit()), row::splat(isa, modulus.limbs));
        let mut totals = [row::zero(isa); VECTORS];
        for (term, line) in lines.iter().enumerate() {
            prefetch(ahead.next().unwrap_or_default());
            for vector in 0..VECTORS {
                for limb in 0..L {
                    let mut sum = Vector::zero(isa);
                    for block in 0..W {
                        let square = Vector::splat(isa, line[block]);
                        sum ^= self.times_transposed(square, panel[block][vector][limb]);
                    }
                    sum.parts = gfni.join_bytes(sum.parts);
                    totals[vector][limb] ^= sum;
                }
            }
            if term + 1 == lines.len() {
                break;
            }
            for total in &mut totals {
                *total = shift_up(total, top_bit, &wrapped);
            }
        }
        totals
    }

    /// Writes or adds `sums` to one block of each product, and adds the results' bits to `unions`.
    #[inline(always)]
    fn store(
        self,
        sums: Blocks<I, L>,
        (products, registers, block): (&mut [[I::Register; L]], usize, usize),
        add: bool,
        unions: &mut [Vector<I>; VECTORS],
    ) {
        let isa = self.isa;
        for vector in 0..VECTORS {
            for part in 0..PARTS {
                let (word, symbol) = Self::place(vector, part);
                let product = &mut products[word * registers + (block * BLOCK + symbol) / I::WIDTH];
                let mut limbs = [isa.splat(0); L];
                for limb in 0..L {
                    limbs[limb] = sums[vector][limb].parts[part];
                }
                if let [low, high] = &mut limbs[..] {
                    [*low, *high] = isa.interleave(*low, *high);
                }
                for (product, limbs) in product.iter_mut().zip(limbs) {
                    *product = if add { isa.xor(*product, limbs) } else { limbs };
                    unions[vector].parts[part] = isa.or(unions[vector].parts[part], *product);
                }
            }
        }
    }

    #[inline(always)]
    fn times_transposed(self, a: Vector<I>, mut b: Vector<I>) -> Vector<I> {
        for part in 0..PARTS {
            b.parts[part] = self.gfni.times_transposed(a.parts[part], b.parts[part]);
        }
        b
    }

    /// The words that have one of `bits` in some symbol of their block.
    #[inline(always)]
    fn words_with(self, [low, high]: [Vector<I>; VECTORS], bits: u64) -> LaneSet {
        let bits = Vector::splat(self.isa, bits);
        if (low | high).test(bits).to_set() == 0 {
            return 0;
        }
        let symbols = low.test(bits).to_set() | high.test(bits).to_set() << Vector::<I>::LANES;
        let mut words = 0;
        for word in 0..Self::WORDS {
            words |= LaneSet::from(symbols.to_le_bytes()[word] != 0) << word;
        }
        words
    }
}
