//! From the caller's limbs to a block of the middle's syndromes.
//!
//! For words this is line 1 of the paper's Algorithm 1, s = y·Hᵀ. With H = Σ g_v·H_v for binary
//! matrices H_v, it takes only sums of symbols, and one product with each g_v:
//!
//! ```text
//! load the words into byte planes, and lift them into the middle's form
//! run one program of XORs for H_0·y, H_1·y, …
//! add those up, each times its g_v
//! ```
//!
//! If H has about as many rows of bits as columns, it is no dearer to lift the syndrome instead, and clean words are then
//! spared that. Given syndromes take the same way. Their program only adds them up as the middle's checks sum the
//! caller's, and they have no products.

use bdlrpc_kernels::arch::{Ahead, Backend, Isa};
use bdlrpc_kernels::blocks::{
    Block, BlockFactors, BlockMatrix, GfniMatrix, Loader, Screened, Words, XorProgram,
};
use bdlrpc_kernels::words::PolynomialMatrix;

use super::form::{Form, Lifts, block_factors};
use crate::{Code, Family};

#[derive(Clone)]
pub(super) enum Reader<I: Isa> {
    Program(Box<ProgramReader<I>>),
    Gfni(Box<GfniMatrix<I>>),
}

#[derive(Clone)]
pub(super) struct ProgramReader<I: Isa> {
    /// The symbols that the caller gives for each word, and those of a syndrome in the middle.
    symbols: usize,
    redundancy: usize,
    loader: Loader,
    matrix: BlockMatrix<I>,
    lifts: Lifts,
    /// Whether it lifts the syndromes, and not the words.
    lifts_last: bool,
    /// Whichever of those it lifts.
    unlifted: Block<I>,
}

impl<I: Isa> Reader<I> {
    /// Reads words of the caller's `code`.
    pub(super) fn of_words(isa: I, code: &Code, form: &Form) -> Self {
        let inner = &form.code;
        let entry = &|v, row, column| inner.check_bit(v, row, column);
        let rows = inner.redundancy();
        let matrix = PolynomialMatrix { terms: inner.d(), rows, columns: inner.n(), entry };
        if let Some(matrix) = gfni_matrix(isa, form, matrix) {
            return Self::Gfni(Box::new(matrix));
        }
        let lifts_last =
            form.lifts.len() == 1 && code.q() == 2 && 4 * inner.d() * rows <= 5 * code.n();
        let factors = block_factors(isa, if lifts_last { code } else { inner });
        ProgramReader::boxed(isa, inner.m(), matrix, factors, &form.lifts, lifts_last)
    }

    /// Reads syndromes of the caller's `code`.
    pub(super) fn of_syndromes(isa: I, form: &Form) -> Self {
        let inner = &form.code;
        let sums = form.original.as_ref().map(|original| &original.light().sums);
        let entry = &|_, row: usize, column: usize| {
            sums.map_or(row == column, |sums| sums[row][column] == 1)
        };
        let matrix = PolynomialMatrix {
            terms: 1,
            rows: inner.redundancy(),
            columns: inner.redundancy(),
            entry,
        };
        // The middle takes a classical code's checks divided by the first element of their support.
        let inverse =
            inner.field().inverse(&inner.checks().support[0]).expect("a basis has no zero");
        let lifts = match inner.family() {
            Family::Classical => &form.lifts_times(&inverse),
            _ => &form.lifts,
        };
        ProgramReader::boxed(
            isa,
            inner.m(),
            matrix,
            BlockFactors::general(Vec::new()),
            lifts,
            false,
        )
    }

    /// Puts the syndromes of `words` in `block`, from its symbol `first` on. Later ones are overwritten.
    ///
    /// The block may be left as it was if no syndrome is nonzero.
    pub(super) fn read(
        &mut self,
        words: Words<'_>,
        ahead: &mut Ahead<'_>,
        block: &mut Block<I>,
        first: usize,
    ) -> Screened {
        let reader = match self {
            Self::Program(reader) => &mut **reader,
            Self::Gfni(matrix) => return matrix.apply(words, ahead, block, first),
        };
        let ProgramReader {
            symbols,
            redundancy,
            ref loader,
            ref mut matrix,
            ref lifts,
            lifts_last,
            ref mut unlifted,
        } = *reader;
        let lifts_first = !lifts.is_empty() && !lifts_last;
        let oversized =
            loader.load(words, if lifts_first { unlifted } else { &mut matrix.input }, 0, ahead);
        if lifts_first {
            lifts.apply(unlifted, symbols, &mut matrix.input, 0);
        }
        let (product, at) = if lifts_last { (&mut *unlifted, 0) } else { (&mut *block, first) };
        matrix.apply(product, at, ahead);
        let nonzero = product.nonzero(at..at + redundancy);
        if lifts_last && nonzero != 0 {
            lifts.apply(unlifted, redundancy, block, first);
        }
        Screened { nonzero, oversized }
    }
}

impl<I: Isa> ProgramReader<I> {
    /// Takes symbols of `bits` bits through the `lifts` and the `matrix`.
    fn boxed(
        isa: I,
        bits: usize,
        matrix: PolynomialMatrix<'_>,
        factors: BlockFactors<I>,
        lifts: &[Vec<u64>],
        lifts_last: bool,
    ) -> Reader<I> {
        let symbols = matrix.columns / lifts.len().max(1);
        let unlifted =
            if lifts_last { matrix.terms * matrix.rows } else { symbols * lifts.len().min(1) };
        Reader::Program(Box::new(Self {
            symbols,
            redundancy: matrix.rows,
            loader: Loader::new(symbols, bits),
            matrix: BlockMatrix::new(isa, bits, matrix, factors),
            lifts: Lifts::new::<I>(lifts, bits),
            lifts_last,
            unlifted: Block::new(isa, unlifted, bits),
        }))
    }
}

/// The kernel that multiplies bit matrices, where the CPU has one and it is the faster.
fn gfni_matrix<I: Isa>(isa: I, form: &Form, matrix: PolynomialMatrix<'_>) -> Option<GfniMatrix<I>> {
    let inner = &form.code;
    // On AVX2 it spends more on shuffles than a short program spends in all.
    let is_short = matrix.terms * matrix.rows <= XorProgram::SEARCHED_ROWS;
    let is_slower = I::BACKEND == Backend::Avx2 && is_short;
    if form.copies() > 1 || is_slower || !GfniMatrix::<I>::is_available() {
        return None;
    }
    let images = (!form.lifts.is_empty() || !inner.has_alpha_x()).then(|| {
        Vec::from_iter(inner.divided_support().iter().flat_map(|it| form.lifts_times(it).concat()))
    });
    GfniMatrix::new(isa, inner.m(), &inner.modulus(), matrix, images.as_deref())
}
