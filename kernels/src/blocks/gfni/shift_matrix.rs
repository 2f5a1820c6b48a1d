//! Syndromes of words that stay in the caller's layout, on CPUs with GFNI.
//!
//! The 8 symbols of an octet fill 8 lanes. A shuffle of bytes turns them into one
//! [square](super::squares) for each byte of a symbol, and the same shuffle turns the products back
//! into symbols:
//!
//! ```text
//!          an octet                  its squares               after the product, and joined
//! lane 0   a0 a1 … a7               a0 b0 … h0                row 0 of M_v · (a, b, …, h)
//! lane 1   b0 b1 … b7    split →    a1 b1 … h1    × M_v →     row 1
//!  …                                 …                         …
//! lane 7   h0 h1 … h7               a7 b7 … h7                row 7
//! ```
//!
//! The octets of a word are taken a *panel* of up to 8 at a time, so that their squares stay in or
//! near the registers. Two or four words are in progress together, and share each load of M_v.
//!
//! ```text
//! for each panel of the words:
//!     split its octets into squares
//!     for each 8 rows of the matrix:
//!         total = 0
//!         for each M_v, from the highest down:
//!             total = x·total + join(the sum over the panel of M_v's square × the octet's squares)
//!         add total to those rows of the product
//! ```
//!
//! The products stay in the caller's layout too, so clean words are never transposed.

use super::Screened;
use super::squares::{ANTIDIAGONAL, OCTET, octet_start};
use crate::arch::{Ahead, Gfni, Isa, LaneSet, load, prefetch};
use crate::blocks::{Block, Loader, MOST_WORDS, Words};
use crate::inlined::{Flat, array_of};
use crate::lanes::{PARTS, Row, TimesX, Vector, row};
use crate::vectorized;
use crate::words::{Modulus, PolynomialMatrix};

/// The most octets in a panel.
const WIDEST: usize = 8;
/// Vectors that share each load of the matrix.
const VECTORS: usize = 2;

/// The same octet of each word in progress, as symbols or as squares.
type Octets<I, const L: usize> = [Row<I, L>; VECTORS];

/// A [`PolynomialMatrix`] laid out for GFNI, for elements of 1 or 2 limbs.
#[derive(Clone)]
pub struct ShiftMatrix<I: Isa, const L: usize> {
    arithmetic: OctetArithmetic<I, L>,
    squares: MatrixSquares,
    /// The limbs to prefetch with each M_v, which spreads the next words' loads over the work.
    prefetch_limbs: usize,
    /// The products of a block of words, word after word, and what moves them into the block.
    products: Vec<I::Register>,
    loader: Loader,
}

/// A [`PolynomialMatrix`], cut into squares.
#[derive(Clone)]
struct MatrixSquares {
    columns: usize,
    terms: usize,
    /// Octets of rows.
    height: usize,
    /// Octets in a panel, an even number.
    width: usize,
    /// For each panel, each octet of rows and each M_v from the highest down, a *line* of `width`.
    lines: Vec<u64>,
}

impl MatrixSquares {
    fn new(matrix: PolynomialMatrix<'_>) -> Self {
        let PolynomialMatrix { terms, rows, columns, .. } = matrix;
        let height = rows.div_ceil(OCTET);
        let panels = columns.div_ceil(OCTET * WIDEST);
        let width = columns.div_ceil(OCTET * panels).next_multiple_of(2);
        let mut lines = Vec::new();
        for first in (0..panels * width).step_by(width) {
            for row_octet in 0..height {
                for v in (0..terms).rev() {
                    let octets = first..first + width;
                    lines.extend(octets.map(|octet| matrix.square(v, row_octet, octet)));
                }
            }
        }
        Self { columns, terms, height, width, lines }
    }
}

impl<I: Isa, const L: usize> ShiftMatrix<I, L> {
    pub(super) fn new(
        isa: I,
        gfni: I::Gfni,
        modulus: Modulus<L>,
        matrix: PolynomialMatrix<'_>,
    ) -> Self {
        let arithmetic = OctetArithmetic { isa, gfni, modulus };
        let squares = MatrixSquares::new(matrix);
        let limbs_in_progress = OctetArithmetic::<I, L>::WORDS * matrix.columns * L;
        let lines = squares.lines.len() / squares.width;
        Self {
            arithmetic,
            prefetch_limbs: limbs_in_progress.div_ceil(lines).next_multiple_of(8),
            products: vec![isa.zero(); 8 * squares.height * OCTET * L],
            loader: Loader::new(matrix.rows, modulus.degree),
            squares,
        }
    }

    /// See [`GfniMatrix::apply`](super::GfniMatrix::apply).
    pub(super) fn apply(
        &mut self,
        words: Words<'_>,
        block: &mut Block<I>,
        first: usize,
    ) -> Screened {
        let screened = match self.squares.width {
            2 => self.apply_panels::<2>(words),
            4 => self.apply_panels::<4>(words),
            6 => self.apply_panels::<6>(words),
            _ => self.apply_panels::<WIDEST>(words),
        };
        if screened.nonzero != 0 {
            let stride = self.squares.height * OCTET * L;
            let starts: [usize; MOST_WORDS] = array_of(|word| word * stride);
            let products = Words {
                limbs: bytemuck::cast_slice(&self.products),
                starts: &starts[..words.starts.len()],
            };
            self.loader.load(products, block, first, &mut Ahead::default());
        }
        screened
    }

    /// Fills the products, for panels of `W` octets.
    fn apply_panels<const W: usize>(&mut self, words: Words<'_>) -> Screened {
        /// How many words before their turn the next ones are asked for.
        const LEAD: usize = 16;

        let Self { arithmetic, prefetch_limbs, .. } = *self;
        let MatrixSquares { columns, terms, height, .. } = self.squares;
        assert!(columns >= OCTET);
        let in_progress = OctetArithmetic::<I, L>::WORDS;
        let symbols = words.limbs.as_chunks::<L>().0;
        let all_lines = self.squares.lines.as_chunks::<W>().0;
        let all_products = self.products.as_chunks_mut::<L>().0;
        vectorized!(arithmetic.gfni, {
            let mut screened = Screened { nonzero: 0, oversized: 0 };
            let mut panel = [[row::zero(arithmetic.isa); VECTORS]; W];
            for lane in (0..words.starts.len()).step_by(in_progress) {
                let mut sources = [symbols; 4];
                for word in 0..in_progress {
                    sources[word] = &symbols[words.start(lane + word) / L..][..columns];
                }
                let stride = height * OCTET / I::WIDTH;
                let registers = &mut all_products[lane * stride..][..in_progress * stride];
                let mut products = Products { registers, stride };
                let ahead = symbols.get(words.start(lane) / L + LEAD * columns..);
                let mut ahead = ahead.unwrap_or_default().flat().chunks(prefetch_limbs);

                let mut lines = all_lines;
                let mut first_octet = 0;
                let mut nonzero = 0;
                while !lines.is_empty() {
                    let oversized = arithmetic.split(&sources, first_octet, &mut panel);
                    screened.oversized |= oversized << lane;
                    let mut unions = [Vector::zero(arithmetic.isa); VECTORS];
                    for octet in 0..height {
                        let sums = arithmetic.multiply(&lines[..terms], &panel, &mut ahead);
                        lines = &lines[terms..];
                        arithmetic.store(sums, &mut products, octet, first_octet > 0, &mut unions);
                    }
                    nonzero = arithmetic.words_with(unions, u64::MAX);
                    first_octet += W;
                }
                screened.nonzero |= nonzero << lane;
            }
            screened
        })
    }
}

/// The products of the words in progress, each in `stride` entries of `registers`.
struct Products<'a, I: Isa, const L: usize> {
    registers: &'a mut [[I::Register; L]],
    stride: usize,
}

/// Which symbols a register of [`Octets`] holds.
struct Place {
    /// The word, among those in progress.
    word: usize,
    /// The register's first symbol, within the octet.
    symbol: usize,
}

/// The operations on [`Octets`], with the instructions and the field that they need.
#[derive(Clone, Copy)]
struct OctetArithmetic<I: Isa, const L: usize> {
    isa: I,
    gfni: I::Gfni,
    modulus: Modulus<L>,
}

impl<I: Isa, const L: usize> OctetArithmetic<I, L> {
    /// The words in progress.
    const WORDS: usize = (VECTORS * Vector::<I>::LANES).div_ceil(OCTET);

    #[inline(always)]
    fn place(vector: usize, part: usize) -> Place {
        let lane = (vector * PARTS + part) * I::WIDTH;
        Place { word: lane / OCTET, symbol: lane % OCTET }
    }

    /// Turns a panel of each word, from `first_octet` on, into squares.
    ///
    /// Returns the words with a symbol of more than m bits.
    #[inline(always)]
    fn split<const W: usize>(
        self,
        words: &[&[[u64; L]]],
        first_octet: usize,
        panel: &mut [Octets<I, L>; W],
    ) -> LaneSet {
        let Self { isa, gfni, modulus } = self;
        let antidiagonal = Vector::splat(isa, ANTIDIAGONAL);
        let mut unions = [Vector::zero(isa); VECTORS];
        for octet in 0..W {
            let start = octet_start(first_octet + octet, words[0].len());
            for vector in 0..VECTORS {
                let mut symbols = row::zero::<I, L>(isa);
                for part in 0..PARTS {
                    let Place { word, symbol } = Self::place(vector, part);
                    let source = words[word][start..start + OCTET].flat();
                    let mut limbs = [isa.zero(); L];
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
                    panel[octet][vector][limb] = antidiagonal.times_transposed(gfni, symbols[limb]);
                }
            }
        }
        self.words_with(unions, modulus.excess())
    }

    /// One octet of rows times a panel of each word, by Horner's rule in x.
    #[inline(always)]
    fn multiply<const W: usize>(
        self,
        lines: &[[u64; W]],
        panel: &[Octets<I, L>; W],
        ahead: &mut std::slice::Chunks<u64>,
    ) -> Octets<I, L> {
        let Self { isa, gfni, modulus } = self;
        let times_x = TimesX::new(isa, &modulus);
        let mut totals = [row::zero(isa); VECTORS];
        for (term, line) in lines.iter().enumerate() {
            prefetch(ahead.next().unwrap_or_default());
            for vector in 0..VECTORS {
                for limb in 0..L {
                    let mut sum = Vector::zero(isa);
                    for octet in 0..W {
                        let square = Vector::splat(isa, line[octet]);
                        sum ^= square.times_transposed(gfni, panel[octet][vector][limb]);
                    }
                    sum.parts = gfni.join_bytes(sum.parts);
                    totals[vector][limb] ^= sum;
                }
            }
            if term + 1 == lines.len() {
                break;
            }
            for total in &mut totals {
                *total = times_x.apply(total);
            }
        }
        totals
    }

    /// Writes or adds `sums` to one octet of each product, and adds the results' bits to `unions`.
    #[inline(always)]
    fn store(
        self,
        sums: Octets<I, L>,
        products: &mut Products<'_, I, L>,
        octet: usize,
        add: bool,
        unions: &mut [Vector<I>; VECTORS],
    ) {
        let isa = self.isa;
        for vector in 0..VECTORS {
            for part in 0..PARTS {
                let Place { word, symbol } = Self::place(vector, part);
                let index = word * products.stride + (octet * OCTET + symbol) / I::WIDTH;
                let product = &mut products.registers[index];
                let mut limbs = [isa.zero(); L];
                for limb in 0..L {
                    limbs[limb] = sums[vector][limb].parts[part];
                }
                if let [low, high] = &mut limbs[..] {
                    [*low, *high] = isa.interleave(*low, *high);
                }
                for i in 0..L {
                    product[i] = if add { isa.xor(product[i], limbs[i]) } else { limbs[i] };
                    unions[vector].parts[part] = isa.or(unions[vector].parts[part], product[i]);
                }
            }
        }
    }

    /// The words that have one of `bits` in some symbol of their octet.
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
