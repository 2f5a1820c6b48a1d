//! From the caller's words to their syndromes: s = Σ g_v·(H_v·y), with binary matrices H_v.

use bdlrpc_kernels::{
    ByteMatrix, Isa, LaneMatrix, LaneSet, MAX_LANES, Row, Screened, Vector, gather, row, vectorized,
};

use super::factors::Factors;
use crate::Code;
use crate::decoder::engine::Batch;
use crate::group::Group;

#[derive(Clone)]
pub(super) struct Syndromes<I: Isa, const L: usize> {
    isa: I,
    redundancy: usize,
    /// The bits of a symbol's last limb that lie outside the field.
    excess: u64,
    /// H itself if α is x. Otherwise H_0 above H_1 and so on, whose products are then folded.
    matrix: LaneMatrix<I, L>,
    /// Takes the place of `matrix` where the code and the CPU allow it.
    bytewise: Option<ByteMatrix<I, L>>,
    /// Whether the syndromes are still in `bytewise`. Those of clean words never leave it.
    pending: bool,
    oversized: LaneSet,
    /// The rows of `matrix`.
    height: usize,
    /// The products with `matrix`; then the syndrome, in the first block.
    parts: Vec<Row<I, L>>,
}

impl<I: Isa, const L: usize> Syndromes<I, L> {
    pub(super) fn new(isa: I, code: &Code) -> Self {
        let (n, d, redundancy) = (code.n(), code.d(), code.redundancy());
        let (terms, rows) = if code.has_alpha_x() { (d, redundancy) } else { (1, d * redundancy) };
        let entry = |term: usize, row: usize, column: usize| {
            let v = term + row / redundancy;
            code.checks().extended[row % redundancy * d + v][column] == 1
        };
        let (modulus, shape) = (code.kernel_modulus(), (terms, rows, n));
        let bytewise = || ByteMatrix::new(isa, modulus, shape, entry);
        Self {
            isa,
            redundancy,
            excess: modulus.excess(),
            matrix: LaneMatrix::new(isa, modulus, shape, entry),
            bytewise: code.has_alpha_x().then(bytewise).flatten(),
            pending: false,
            oversized: 0,
            height: rows,
            parts: vec![row::zero(isa); d * redundancy],
        }
    }

    /// The syndromes of the group loaded last. Those of words with an oversized symbol read as zero.
    pub(super) fn rows(&mut self) -> &mut [Row<I, L>] {
        let rows = &mut self.parts[..self.redundancy];
        if std::mem::take(&mut self.pending)
            && let Some(bytewise) = &self.bytewise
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
        self.pending = self.bytewise.is_some() && batch.syndromes.is_none();
        let screened = match (batch.syndromes, &mut self.bytewise) {
            (Some(syndromes), _) => self.take(factors, group, syndromes),
            (None, Some(bytewise)) => bytewise.apply(batch.words, &group.words),
            (None, None) => self.compute(factors, group, batch.words),
        };
        self.oversized = screened.oversized;
        screened
    }

    fn compute(&mut self, factors: &Factors<L>, group: &Group, words: &[u64]) -> Screened {
        let (isa, parts) = (self.isa, &mut self.parts[..self.height]);
        let mut screened = self.matrix.apply(words, &group.words, parts);
        if self.height > self.redundancy {
            factors.fold(isa, parts, self.redundancy);
            let syndrome = &parts[..self.redundancy];
            screened.nonzero = vectorized!(isa, row::any_nonzero(isa, syndrome));
        }
        screened
    }

    /// Loads syndromes that the caller already has.
    fn take(&mut self, factors: &Factors<L>, group: &Group, syndromes: &[u64]) -> Screened {
        let Self { isa, redundancy, excess, .. } = *self;
        let (rows, spare) = self.parts.split_at_mut(redundancy);
        gather(isa, (syndromes, redundancy * L), &group.words, rows.as_flattened_mut());
        vectorized!(isa, {
            let mut last_limbs = Vector::zero(isa);
            for symbol in &*rows {
                last_limbs = last_limbs | symbol[L - 1];
            }
            if let Some(rescale) = &factors.rescale {
                let given = &mut spare[..redundancy];
                given.copy_from_slice(rows);
                rescale.apply(isa, 1, given, rows);
            }
            let oversized = last_limbs.test(Vector::splat(isa, excess)).to_set();
            Screened { nonzero: row::any_nonzero(isa, rows), oversized }
        })
    }
}
