//! From the caller's words to their syndromes: s = Σ g_v·(H_v·y), with binary matrices H_v.
//!
//! They come out in the basis of the code's [working form](Code::working_form).

use bdlrpc_kernels::{
    ByteMatrix, Isa, LaneMatrix, LaneSet, LinearMap, MAX_LANES, MappedMatrix, PolynomialMatrix,
    Row, Screened, Strided, Vector, gather, row, vectorized,
};

use super::factors::Factors;
use super::group::Group;
use super::ledger::Source;
use crate::Code;
use crate::decoder::engine::Input;

#[derive(Clone)]
pub(super) struct Syndromes<I: Isa, const L: usize> {
    isa: I,
    redundancy: usize,
    /// The bits of a symbol's last limb that lie outside the field.
    excess: u64,
    matrix: Matrix<I, L>,
    /// The change of basis, for syndromes that were computed elsewhere.
    into_working_form: Option<LinearMap<L>>,
    /// Whether the syndromes are still in a bytewise `matrix`. Those of clean words never leave it.
    pending: bool,
    oversized: LaneSet,
    /// The products with `matrix`; then the syndrome, in the first block.
    parts: Vec<Row<I, L>>,
}

#[derive(Clone)]
enum Matrix<I: Isa, const L: usize> {
    /// H, with GFNI and α = x.
    Bytewise(ByteMatrix<I, L>),
    /// H, for the other codes with GFNI.
    Mapped(MappedMatrix<I, L>),
    /// H where the working form's α is x. Otherwise H_0 above H_1 and so on, whose products are then
    /// folded.
    Lanes(LaneMatrix<I, L>),
}

impl<I: Isa, const L: usize> Matrix<I, L> {
    /// The fastest of those that need GFNI, where the code and the CPU allow one.
    fn by_squares(isa: I, code: &Code, factors: &Factors<L>) -> Option<Self> {
        let d = code.d();
        let modulus = code.working_form().field().kernel_modulus();
        let entry = &|v, row, column| code.check_bit(v, row, column);
        let parts =
            PolynomialMatrix { terms: d, rows: code.redundancy(), columns: code.n(), entry };
        if code.has_alpha_x() {
            return ByteMatrix::new(isa, modulus, parts).map(Self::Bytewise);
        }
        let one = std::array::from_fn(|limb| u64::from(limb == 0));
        let bits_in_working_form = match code.alpha_basis() {
            Some(basis) => basis.into.as_chunks().0.to_vec(),
            None => modulus.multiples(one).collect(),
        };
        let images = factors.products(&bits_in_working_form);
        MappedMatrix::new(isa, modulus, parts, &images).map(Self::Mapped)
    }

    fn in_lanes(isa: I, code: &Code, into_working_form: Option<LinearMap<L>>) -> Self {
        let d = code.d();
        let redundancy = code.redundancy();
        let modulus = code.working_form().field().kernel_modulus();
        let rows = rows_before_folding(code);
        let entry = &|term: usize, row: usize, column: usize| {
            let v = term + row / redundancy;
            code.check_bit(v, row % redundancy, column)
        };
        let terms = d * redundancy / rows;
        let polynomials = PolynomialMatrix { terms, rows, columns: code.n(), entry };
        Self::Lanes(LaneMatrix::new(isa, modulus, polynomials).after(into_working_form))
    }
}

/// The rows of [`Matrix::Lanes`].
fn rows_before_folding(code: &Code) -> usize {
    let blocks = if code.working_form().has_alpha_x() { 1 } else { code.d() };
    blocks * code.redundancy()
}

impl<I: Isa, const L: usize> Syndromes<I, L> {
    pub(super) fn new(isa: I, code: &Code, factors: &Factors<L>) -> Self {
        let into_working_form =
            code.alpha_basis().map(|basis| LinearMap::new(basis.into.as_chunks().0));
        let matrix = Matrix::by_squares(isa, code, factors)
            .unwrap_or_else(|| Matrix::in_lanes(isa, code, into_working_form.clone()));
        let rows = match matrix {
            Matrix::Lanes(_) => rows_before_folding(code),
            _ => code.redundancy(),
        };
        Self {
            isa,
            redundancy: code.redundancy(),
            excess: code.field().kernel_modulus::<L>().excess(),
            matrix,
            into_working_form,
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

    pub(super) fn redundancy(&self) -> usize {
        self.redundancy
    }

    /// A word with an oversized symbol does not count as nonzero.
    pub(super) fn load(
        &mut self,
        factors: &Factors<L>,
        group: &Group,
        source: Source<'_>,
    ) -> Screened {
        self.pending = false;
        let rows = self.parts[..self.redundancy].as_flattened_mut();
        let screened = match (source, &mut self.matrix) {
            (Source::Caller(Input::Words(words)), Matrix::Bytewise(matrix)) => {
                self.pending = true;
                matrix.apply(words, &group.words)
            }
            (Source::Caller(Input::Words(words)), Matrix::Mapped(matrix)) => {
                matrix.apply(words, &group.words, &mut self.parts)
            }
            (Source::Caller(Input::Words(words)), Matrix::Lanes(matrix)) => {
                let screened = matrix.apply(words, &group.words, &mut self.parts);
                self.fold(factors, screened)
            }
            (Source::Caller(Input::Syndromes(limbs)), _) => {
                gather(self.isa, Strided { limbs, stride: rows.len() }, &group.words, rows);
                let screened = self.screen();
                self.adopt(factors);
                screened
            }
            (Source::Stage(columns), _) => {
                let nonzero = columns.gather(self.isa, &group.words, rows);
                self.adopt(factors);
                Screened { nonzero, oversized: 0 }
            }
        };
        self.oversized = screened.oversized;
        Screened { nonzero: screened.nonzero & !screened.oversized, ..screened }
    }

    /// Sums the blocks of `parts` into the syndrome, if there are several.
    fn fold(&mut self, factors: &Factors<L>, mut screened: Screened) -> Screened {
        if self.parts.len() > self.redundancy {
            factors.fold(self.isa, &mut self.parts, self.redundancy);
            screened.nonzero = row::any_nonzero(self.isa, &self.parts[..self.redundancy]);
        }
        screened
    }

    /// Looks at syndromes that the caller gave.
    fn screen(&self) -> Screened {
        let Self { isa, excess, .. } = *self;
        let rows = &self.parts[..self.redundancy];
        vectorized!(isa, {
            let mut last_limbs = Vector::zero(isa);
            for symbol in rows {
                last_limbs = last_limbs | symbol[L - 1];
            }
            let oversized = last_limbs.test(Vector::splat(isa, excess)).to_set();
            Screened { nonzero: row::any_nonzero(isa, rows), oversized }
        })
    }

    /// Brings syndromes from the caller's scale of H and basis to those of the working form.
    #[inline]
    fn adopt(&mut self, factors: &Factors<L>) {
        let rows = &mut self.parts[..self.redundancy];
        if let Some(rescale) = &factors.rescale {
            rescale.apply_in_place(self.isa, rows);
        }
        if let Some(map) = &self.into_working_form {
            map.apply(self.isa, rows);
        }
    }
}
