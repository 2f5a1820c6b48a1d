//! Correcting each word's own errors, such as flipped bits, with the plane decoder.

use bdlrpc_kernels::arch::Backend;
use bdlrpc_kernels::bytes::Payloads;

use crate::algebra::Symbol;
use crate::algebra::bits::members;
use crate::net::set::Set;
use crate::net::store::Store;
use crate::net::wire::{GenerationId, Packet};
use crate::{Code, Decoder, Outcome, PlaneWorkspace};

pub(super) struct OwnErrors {
    workspace: PlaneWorkspace,
    /// For each symbol, the packets that it sums.
    sums: Vec<Set>,
    /// After [`Self::correct`], a row for each symbol.
    rows: Payloads,
    outcomes: Vec<Outcome>,
    code: Code,
}

impl OwnErrors {
    pub(super) fn new(decoder: &Decoder) -> Self {
        let code = decoder.code();
        Self {
            workspace: decoder.plane_workspace(),
            sums: Vec::with_capacity(code.n()),
            rows: Payloads::new(Backend::best()),
            outcomes: Vec::new(),
            code: code.clone(),
        }
    }

    /// Decodes the words of a `store`. A word that fails stays as it is.
    pub(super) fn correct(&mut self, store: &Store) -> Counts {
        self.sums.clear();
        self.sums.extend(store.echelon.iter().map(|source| source.packets));
        self.rows.reshape(self.sums.len(), store.id.payload);
        store.payloads.sums(&self.sums, self.rows.all_mut());

        let mut all_rows = self.rows.rows_mut();
        let mut rows: [&mut [u8]; Set::BITS as usize] =
            std::array::from_fn(|_| all_rows.next().unwrap_or_default());
        self.outcomes.resize(store.id.payload / self.code.m() * 8, Outcome::Clean);
        self.workspace
            .decode_into(&mut rows[..self.sums.len()], &mut self.outcomes)
            .expect("payloads are rows of the code");
        Counts {
            damaged: self.outcomes.iter().filter(|outcome| has_own_error(outcome)).count(),
            failed: self.outcomes.iter().filter(|outcome| outcome.is_failure()).count(),
        }
    }

    /// Takes from each word that failed the error that `find` writes for it. Returns false if it has none for one.
    pub(super) fn correct_failed<const L: usize>(
        &mut self,
        mut find: impl FnMut(usize, &mut [Symbol<L>]) -> bool,
    ) -> bool {
        let error = &mut [[0; L]; Set::BITS as usize][..self.code.n()];
        let plane_bytes = self.outcomes.len() / 8;
        for word in (0..self.outcomes.len()).filter(|&word| self.outcomes[word].is_failure()) {
            if !find(word, error) {
                return false;
            }
            for (row, symbol) in self.rows.rows_mut().zip(&*error) {
                members(&symbol[..])
                    .for_each(|bit| row[bit * plane_bytes + word / 8] ^= 1 << (word % 8));
            }
        }
        true
    }

    /// Copies the corrected rows of the `message`.
    pub(super) fn write_message(&self, message: &mut [u8]) {
        let rows = message.chunks_exact_mut(message.len() / self.code.k());
        for (row, &source) in rows.zip(self.code.message_positions()) {
            row.copy_from_slice(self.rows.row(source));
        }
    }

    /// The corrected rows as the source packets of generation `id`.
    pub(super) fn to_store(&self, id: GenerationId) -> Store {
        let mut store = Store::new(id);
        for source in 0..id.n {
            store.insert(&Packet { id, coding: 1 << source, payload: self.rows.row(source) });
        }
        store
    }
}

/// An error at known locations alone has rank 0.
fn has_own_error(outcome: &Outcome) -> bool {
    !matches!(outcome, Outcome::Clean | Outcome::Corrected { rank: 0, .. })
}

/// Of the words of a generation.
#[derive(Clone, Copy)]
pub(super) struct Counts {
    pub(super) damaged: usize,
    pub(super) failed: usize,
}

impl Counts {
    /// How many were corrected, if none failed.
    pub(super) fn all_corrected(&self) -> Option<usize> {
        (self.failed == 0).then_some(self.damaged)
    }
}
