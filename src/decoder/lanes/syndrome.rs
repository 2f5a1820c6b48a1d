//! From the caller's words to their syndromes: s = Σ g_v·(H_v·y), with binary matrices H_v.

use bdlrpc_kernels::{
    BitMatrix, ByteMatrix, Isa, LaneSet, MAX_LANES, Modulus, Row, Screened, SumTable, Vector,
    gather, row, vectorized,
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
    /// H_0 above H_1, and so on.
    matrix: BitMatrix,
    table: SumTable<I>,
    /// Takes the place of `matrix` where the code and the CPU allow it.
    bytewise: Option<ByteMatrix<I, L>>,
    /// Whether the syndromes are still in `bytewise`. Those of clean words never leave it.
    pending: bool,
    oversized: LaneSet,
    symbols: Vec<Row<I, L>>,
    /// The products with each H_v; then the syndrome, in the first block.
    parts: Vec<Row<I, L>>,
}

impl<I: Isa, const L: usize> Syndromes<I, L> {
    pub(super) fn new(isa: I, code: &Code) -> Self {
        let (n, d, redundancy) = (code.n(), code.d(), code.redundancy());
        let entry =
            |v: usize, row: usize, column: usize| code.checks().extended[row * d + v][column] == 1;
        let bytewise = || {
            ByteMatrix::new(isa, Modulus::new(code.m(), &code.modulus()), (d, redundancy, n), entry)
        };
        Self {
            isa,
            redundancy,
            excess: !(u64::MAX >> (64 * L - code.m())),
            matrix: BitMatrix::from_fn(d * redundancy, n, |i, j| {
                entry(i / redundancy, i % redundancy, j)
            }),
            bytewise: code.has_alpha_x().then(bytewise).flatten(),
            pending: false,
            oversized: 0,
            table: SumTable::new(isa),
            symbols: vec![row::zero(isa); n],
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
        let screened = match &mut self.bytewise {
            Some(bytewise) if self.pending => bytewise.apply(batch.words, &group.words),
            _ => self.load_lanes(factors, group, batch),
        };
        self.oversized = screened.oversized;
        screened
    }

    fn load_lanes(&mut self, factors: &Factors<L>, group: &Group, batch: &Batch<'_>) -> Screened {
        let isa = self.isa;
        vectorized!(isa, {
            let union = if let Some(syndromes) = batch.syndromes {
                let rows = &mut self.parts[..self.redundancy];
                gather(
                    isa,
                    (syndromes, self.redundancy * L),
                    &group.words,
                    rows.as_flattened_mut(),
                );
                let mut union = Vector::zero(isa);
                for symbol in &*rows {
                    union = union | symbol[L - 1];
                }
                if let Some(rescale) = &factors.rescale {
                    let given = &mut self.symbols[..self.redundancy];
                    given.copy_from_slice(rows);
                    rescale.apply(isa, 1, given, rows);
                }
                union
            } else {
                let symbols = self.symbols.as_flattened_mut();
                gather(isa, (batch.words, symbols.len()), &group.words, symbols);
                // Two short bursts of requests hide more of the latency than one long one.
                let (half, limbs) = (Vector::<I>::LANES / 2, symbols.len());
                batch.prefetch(group.words[0] + 2 * half, half, limbs);
                let union = self.matrix.apply(isa, &mut self.table, &self.symbols, &mut self.parts);
                batch.prefetch(group.words[0] + 3 * half, half, limbs);
                factors.fold(isa, &mut self.parts, self.redundancy);
                union
            };
            let oversized = union.test(Vector::splat(isa, self.excess)).to_set();
            Screened { nonzero: row::any_nonzero(isa, &self.parts[..self.redundancy]), oversized }
        })
    }
}
