//! From the caller's words to their syndromes: s = Σ g_v·(H_v·y), with binary matrices H_v.

use bdlrpc_kernels::{
    ByteMatrix, Isa, LaneMatrix, LaneSet, MAX_LANES, PolynomialMatrix, Row, Screened, Strided,
    Vector, gather, row, vectorized,
};

use super::factors::Factors;
use super::group::Group;
use crate::Code;
use crate::decoder::engine::Batch;

#[derive(Clone)]
pub(super) struct Syndromes<I: Isa, const L: usize> {
    isa: I,
    redundancy: usize,
    /// The bits of a symbol's last limb that lie outside the field.
    excess: u64,
    matrix: Matrix<I, L>,
    /// Whether the syndromes are still in a bytewise `matrix`. Those of clean words never leave it.
    pending: bool,
    oversized: LaneSet,
    /// The products with `matrix`; then the syndrome, in the first block.
    parts: Vec<Row<I, L>>,
}

#[derive(Clone)]
enum Matrix<I: Isa, const L: usize> {
    /// H, where the code and the CPU allow it.
    Bytewise(ByteMatrix<I, L>),
    /// H if α is x. Otherwise H_0 above H_1 and so on, whose products are then folded.
    Lanes(LaneMatrix<I, L>),
}

impl<I: Isa, const L: usize> Syndromes<I, L> {
    pub(super) fn new(isa: I, code: &Code) -> Self {
        let d = code.d();
        let redundancy = code.redundancy();
        let terms = if code.has_alpha_x() { d } else { 1 };
        let rows = d / terms * redundancy;
        let entry = &|term: usize, row: usize, column: usize| {
            let v = term + row / redundancy;
            code.checks().extended[row % redundancy * d + v][column] == 1
        };
        let polynomials = PolynomialMatrix { terms, rows, columns: code.n(), entry };
        let modulus = code.field().kernel_modulus();
        let bytewise = || ByteMatrix::new(isa, modulus, polynomials);
        let matrix = match code.has_alpha_x().then(bytewise).flatten() {
            Some(bytewise) => Matrix::Bytewise(bytewise),
            None => Matrix::Lanes(LaneMatrix::new(isa, modulus, polynomials)),
        };
        Self {
            isa,
            redundancy,
            excess: modulus.excess(),
            matrix,
            pending: false,
            oversized: 0,
            parts: vec![row::zero(isa); rows],
        }
    }

    /// The syndromes of the group loaded last. Those of words with an oversized symbol read as zero.
    pub(super) fn rows(&mut self) -> &[Row<I, L>] {
        let rows = &mut self.parts[..self.redundancy];
        if std::mem::take(&mut self.pending)
            && let Matrix::Bytewise(bytewise) = &self.matrix
        {
            let in_order: [usize; MAX_LANES] = std::array::from_fn(|lane| lane);
            gather(self.isa, bytewise.products(), &in_order, rows.as_flattened_mut());
        }
        row::clear_lanes(self.isa, rows, self.oversized);
        rows
    }

    pub(super) fn load(
        &mut self,
        factors: &Factors<L>,
        group: &Group,
        batch: &Batch<'_>,
    ) -> Screened {
        self.pending = matches!(self.matrix, Matrix::Bytewise(_)) && batch.syndromes.is_none();
        let screened = match (batch.syndromes, &mut self.matrix) {
            (Some(syndromes), _) => self.take(factors, group, syndromes),
            (None, Matrix::Bytewise(matrix)) => matrix.apply(batch.words, &group.words),
            (None, Matrix::Lanes(matrix)) => {
                let screened = matrix.apply(batch.words, &group.words, &mut self.parts);
                self.fold(factors, screened)
            }
        };
        self.oversized = screened.oversized;
        screened
    }

    /// Sums the blocks of `parts` into the syndrome, if there are several.
    fn fold(&mut self, factors: &Factors<L>, mut screened: Screened) -> Screened {
        if self.parts.len() > self.redundancy {
            factors.fold(self.isa, &mut self.parts, self.redundancy);
            screened.nonzero = row::any_nonzero(self.isa, &self.parts[..self.redundancy]);
        }
        screened
    }

    /// Loads syndromes that the caller already has.
    fn take(&mut self, factors: &Factors<L>, group: &Group, syndromes: &[u64]) -> Screened {
        let Self { isa, redundancy, excess, .. } = *self;
        let (rows, spare) = self.parts.split_at_mut(redundancy);
        let syndromes = Strided { limbs: syndromes, stride: redundancy * L };
        gather(isa, syndromes, &group.words, rows.as_flattened_mut());
        vectorized!(isa, {
            let mut last_limbs = Vector::zero(isa);
            for symbol in &*rows {
                last_limbs = last_limbs | symbol[L - 1];
            }
            if let Some(rescale) = &factors.rescale {
                // Only a classical code is rescaled, and it has at least two blocks.
                let given = &mut spare[..redundancy];
                given.copy_from_slice(rows);
                rescale.apply(isa, 1, given, rows);
            }
            let oversized = last_limbs.test(Vector::splat(isa, excess)).to_set();
            Screened { nonzero: row::any_nonzero(isa, rows), oversized }
        })
    }
}
