//! From the caller's words to their syndromes: s = Σ α^v·(H_v·y), with binary matrices H_v.

use bdlrpc_kernels::{BitMatrix, Isa, LaneSet, Row, SumTable, Vector, gather, row, vectorized};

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
    symbols: Vec<Row<I, L>>,
    /// The products with each H_v; then the syndrome, in the first block.
    parts: Vec<Row<I, L>>,
}

/// What a look at a group found.
pub(super) struct Loaded {
    /// The lanes whose syndrome is not zero.
    pub(super) dirty: LaneSet,
    /// The lanes with a symbol too large for the field. Their syndromes read as zero.
    pub(super) malformed: LaneSet,
}

impl<I: Isa, const L: usize> Syndromes<I, L> {
    pub(super) fn new(isa: I, code: &Code) -> Self {
        let (n, d, redundancy) = (code.n(), code.d(), code.redundancy());
        let entry = |row: usize, column: usize| {
            code.checks().extended[row % redundancy * d + row / redundancy][column] == 1
        };
        Self {
            isa,
            redundancy,
            excess: !(u64::MAX >> (64 * L - code.m())),
            matrix: BitMatrix::from_fn(d * redundancy, n, entry),
            table: SumTable::new(isa),
            symbols: vec![row::zero(isa); n],
            parts: vec![row::zero(isa); d * redundancy],
        }
    }

    /// The syndromes of the group loaded last.
    pub(super) fn rows(&self) -> &[Row<I, L>] {
        &self.parts[..self.redundancy]
    }

    pub(super) fn load(
        &mut self,
        factors: &Factors<L>,
        group: &Group,
        batch: &Batch<'_>,
    ) -> Loaded {
        let isa = self.isa;
        vectorized!(isa, {
            let malformed = if let Some(syndromes) = batch.syndromes {
                let rows = &mut self.parts[..self.redundancy];
                gather(isa, syndromes, &group.words, rows.as_flattened_mut());
                with_excess(isa, rows, self.excess)
            } else {
                gather(isa, batch.words, &group.words, self.symbols.as_flattened_mut());
                self.matrix.apply(isa, &mut self.table, &self.symbols, &mut self.parts);
                factors.fold(isa, &mut self.parts, self.redundancy);
                with_excess(isa, &self.symbols, self.excess)
            };
            row::clear_lanes(isa, &mut self.parts[..self.redundancy], malformed);
            Loaded { dirty: row::any_nonzero(isa, self.rows()), malformed }
        })
    }
}

#[inline(always)]
fn with_excess<I: Isa, const L: usize>(isa: I, symbols: &[Row<I, L>], excess: u64) -> LaneSet {
    let mut union = Vector::zero(isa);
    for symbol in symbols {
        union = union | symbol[L - 1];
    }
    union.test(Vector::splat(isa, excess)).to_set()
}
