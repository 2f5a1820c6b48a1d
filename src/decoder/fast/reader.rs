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
//! Given syndromes take the same way. Their program only adds them up as the middle's checks sum the
//! caller's, and they have no products.

use bdlrpc_kernels::arch::{Ahead, Backend, Isa};
use bdlrpc_kernels::blocks::{
    Block, BlockFactors, GfniMatrix, Loader, Screened, Words, XorProgram,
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
    loaded: Block<I>,
    lifts: Lifts,
    /// The input of the program. Without lifts, words are loaded straight into it.
    lifted: Block<I>,
    program: XorProgram,
    factors: BlockFactors<I>,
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
        let reader = ProgramReader::new(isa, inner, code.n(), &form.lifts, matrix.program());
        Self::Program(Box::new(ProgramReader { factors: block_factors(isa, inner), ..reader }))
    }

    /// Reads syndromes of the caller's `code`.
    pub(super) fn of_syndromes(isa: I, code: &Code, form: &Form) -> Self {
        let inner = &form.code;
        let sums = form.original.as_ref().map(|original| &original.light().sums);
        let entry =
            |row: usize, column: usize| sums.map_or(row == column, |sums| sums[row][column] == 1);
        let program = XorProgram::new(inner.redundancy(), inner.redundancy(), entry);
        // The middle takes a classical code's checks divided by the first element of their support.
        let inverse =
            inner.field().inverse(&inner.checks().support[0]).expect("a basis has no zero");
        let lifts = match inner.family() {
            Family::Classical => &form.lifts_times(&inverse),
            _ => &form.lifts,
        };
        Self::Program(Box::new(ProgramReader::new(isa, inner, code.redundancy(), lifts, program)))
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
        let ProgramReader { loader, loaded, lifts, lifted, program, factors, .. } = reader;
        let oversized =
            loader.load(words, if lifts.is_empty() { lifted } else { loaded }, 0, ahead);
        if !lifts.is_empty() {
            lifts.apply(loaded, reader.symbols, lifted, 0);
        }
        program.apply(lifted, block, first, ahead);
        let syndrome = first..first + reader.redundancy;
        factors.fold(block, syndrome.clone());
        Screened { nonzero: block.nonzero(syndrome), oversized }
    }
}

impl<I: Isa> ProgramReader<I> {
    /// Takes a number of `symbols` to a syndrome of the `inner` code. It has no products yet.
    fn new(isa: I, inner: &Code, symbols: usize, lifts: &[Vec<u64>], program: XorProgram) -> Self {
        let bits = inner.m();
        Self {
            symbols,
            redundancy: inner.redundancy(),
            loader: Loader::new(symbols, bits),
            loaded: Block::new(isa, if lifts.is_empty() { 0 } else { symbols }, bits),
            lifts: Lifts::new::<I>(lifts, bits),
            lifted: program.input_block(isa, bits),
            program,
            factors: BlockFactors::general(Vec::new()),
        }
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
