//! Correcting each word's own errors, such as flipped bits, with the plane decoder.

use bdlrpc_kernels::{Backend, ByteRows};

use crate::net::set::Set;
use crate::net::store::Store;
use crate::net::wire::{GenerationId, Packet};
use crate::{Code, Decoder, Outcome, PlaneWorkspace};

pub(super) struct OwnErrors {
    workspace: PlaneWorkspace,
    /// For each symbol, the packets that it sums.
    sums: Vec<Set>,
    /// After [`Self::correct`], a row for each symbol.
    pub(super) rows: ByteRows,
    outcomes: Vec<Outcome>,
    degree: usize,
}

impl OwnErrors {
    pub(super) fn new(code: &Code) -> Self {
        Self {
            workspace: Decoder::new(code).plane_workspace(),
            sums: Vec::with_capacity(code.n()),
            rows: ByteRows::new(Backend::best()),
            outcomes: Vec::new(),
            degree: code.m(),
        }
    }

    /// Decodes the words whose `symbols` are these sums of sources. A word that fails stays as it is.
    pub(super) fn correct(&mut self, store: &Store, symbols: impl Iterator<Item = Set>) -> Counts {
        self.sums.clear();
        self.sums.extend(symbols.map(|sources| store.packets_for(sources)));
        self.rows.reshape(self.sums.len(), store.id.payload);
        store.payloads.sums(&self.sums, self.rows.all_mut());

        let mut all_rows = self.rows.rows_mut();
        let mut rows: [&mut [u8]; Set::BITS as usize] =
            std::array::from_fn(|_| all_rows.next().unwrap_or_default());
        self.outcomes.resize(store.id.payload / self.degree * 8, Outcome::Clean);
        self.workspace
            .decode_into(&mut rows[..self.sums.len()], &mut self.outcomes)
            .expect("payloads are rows of the code");
        Counts {
            damaged: self.outcomes.iter().filter(|&&outcome| outcome != Outcome::Clean).count(),
            failed: self.outcomes.iter().filter(|outcome| outcome.is_failure()).count(),
        }
    }

    /// The corrected rows as the packets of generation `id`, with these `symbols` as coding vectors.
    pub(super) fn to_store(&self, id: GenerationId, symbols: impl Iterator<Item = Set>) -> Store {
        let mut store = Store::new(id);
        for (index, coding) in symbols.enumerate() {
            store.insert(&Packet { id, coding, payload: self.rows.row(index) });
        }
        store
    }
}

/// Of the words of a generation.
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
