//! Errors at locations that all words share: missing packets, and corrupt ones.

use bdlrpc_kernels::arch::Backend;
use bdlrpc_kernels::bytes::add_bytes;
use bdlrpc_kernels::planes::{PlaneProducts, Term};

use super::locate::{Location, SyndromeSpace};
use super::probe::symbol;
use super::syndromes::Syndromes;
use crate::Code;
use crate::algebra::bits::members;
use crate::net::set::{Set, reduced_basis};
use crate::net::store::Store;

pub(super) struct SharedErrors<const L: usize> {
    code: Code,
    message_sources: Set,
    pub(super) syndromes: Syndromes,
    space: SyndromeSpace<L>,
    /// The missing sources come first.
    pub(super) locations: Vec<Location>,
    isolating_sums: Vec<Set>,
    /// The words whose syndromes span the space, beyond the missing sources.
    witnesses: Vec<usize>,
    products: PlaneProducts,
    terms: Vec<Term>,
}

impl<const L: usize> SharedErrors<L> {
    pub(super) fn new(code: &Code) -> Self {
        Self {
            code: code.clone(),
            message_sources: code.message_positions().iter().map(|position| 1 << position).sum(),
            syndromes: Syndromes::new(code),
            space: SyndromeSpace::new(code, Backend::best()),
            locations: Vec::with_capacity(2 * code.n()),
            isolating_sums: Vec::with_capacity(code.n()),
            witnesses: Vec::with_capacity(2 * code.n()),
            products: PlaneProducts::new(Backend::best(), code.m(), &code.modulus()),
            terms: Vec::with_capacity(2 * code.n() * code.m()),
        }
    }

    /// Turns to another store, whose known locations are its missing sources.
    pub(super) fn start(&mut self, store: &Store) {
        self.syndromes.start(store.id.payload);
        self.products
            .reshape(self.code.redundancy() + self.code.n(), store.id.payload / self.code.m());
        self.start_from_erasures(store);
    }

    /// A source that no packet isolates is missing from its own row, and left over in others.
    fn start_from_erasures(&mut self, store: &Store) {
        let missing = (0..store.id.n).filter(|&source| store.echelon[source].coding == 0);
        self.locations.clear();
        self.locations.extend(missing.map(|source| {
            let others =
                store.echelon.iter().rfold(0, |set, row| set << 1 | row.coding >> source & 1);
            Location { sources: others | 1 << source, deviations: 0 }
        }));
    }

    fn restart_space(&mut self, store: &Store) {
        self.syndromes.compute_all(store);
        self.start_from_erasures(store);
        self.space.clear(store.deviation_count());
        self.locations.iter().for_each(|&location| _ = self.space.insert_location(location));
    }

    /// Finds the locations from the erasures and the words, until `patience` words in a row add
    /// nothing. Returns false if there are too many errors to locate.
    pub(super) fn locate_jointly(&mut self, store: &Store, patience: usize) -> bool {
        self.restart_space(store);
        let mut idle = 0;
        let mut grew = false;
        for word in self.syndromes.dirty_words() {
            if idle == patience || self.space.is_everything() {
                break;
            }
            let new = insert_word(&mut self.space, &self.syndromes, self.code.m(), word);
            idle = if new { 0 } else { idle + 1 };
            grew |= new;
        }
        // With erasures alone, the locations are known, even if they use up every check.
        !grew || self.read_locations()
    }

    /// Finds the locations that are shared although some words have errors of their own as well.
    ///
    /// A word's own error gives its syndrome a direction that no other has. So in the first relation
    /// among the syndromes only words without one take part, and those span the shared space. The
    /// search starts at the word `first`.
    pub(super) fn locate_by_consensus(&mut self, store: &Store, first: usize) -> bool {
        let m = self.code.m();
        self.restart_space(store);
        let known = self.space.pivots().len();
        self.witnesses.clear();
        for word in first..store.id.payload / m * 8 {
            if self.space.is_everything() {
                break;
            }
            if insert_word(&mut self.space, &self.syndromes, m, word) {
                self.witnesses.push(word);
                continue;
            }
            let mut relation = self.space.last_relation()[known..].iter();
            self.witnesses.retain(|_| relation.next() != Some(&[0; L]));
            self.restart_space(store);
            self.witnesses
                .iter()
                .for_each(|&word| _ = insert_word(&mut self.space, &self.syndromes, m, word));
            return self.witnesses.is_empty() || self.read_locations();
        }
        false
    }

    /// Finds the locations of errors of rank 2 in the few words of `corrected` that still have one.
    ///
    /// One syndrome cannot span two locations. But a flipped bit lies in one of the packets as they
    /// were `received`, and with that packet's location guessed, the syndrome shows the other.
    pub(super) fn locate_by_guessing(&mut self, received: &Store, corrected: &Store) -> bool {
        self.start(received);
        let missing = self.locations.clone();
        let mut found = missing.clone();
        self.syndromes.compute_all(corrected);
        for word in Vec::from_iter(self.syndromes.dirty_words()) {
            let explains = |packet: usize| {
                let sources = received
                    .echelon
                    .iter()
                    .rfold(0, |set, row| set << 1 | row.packets >> packet & 1);
                self.space.clear(0);
                for &location in missing.iter().chain(&[Location { sources, deviations: 0 }]) {
                    self.space.insert_location(location);
                }
                insert_word(&mut self.space, &self.syndromes, self.code.m(), word);
                self.read_locations()
            };
            if !(0..received.rank()).any(explains) {
                return false;
            }
            found.append(&mut self.locations);
        }
        let basis = reduced_basis(found.iter().map(|location| location.sources));
        self.locations.extend(basis.map(|sources| Location { sources, deviations: 0 }));
        true
    }

    /// Takes the locations whose syndromes lie in the space. Returns whether they are a basis of it.
    fn read_locations(&mut self) -> bool {
        !self.space.is_everything() && {
            self.space.find_locations(&mut self.locations);
            self.locations.len() == self.space.pivots().len()
        }
    }

    /// Solves for the values at the locations, and takes them from `message`. Returns false, with
    /// nothing changed, if the checks and the first `deviations` do not determine them.
    pub(super) fn subtract(
        &mut self,
        store: &Store,
        deviations: usize,
        message: &mut [u8],
    ) -> bool {
        let mut subtract = |location: &Location, value: &[u8]| {
            let rows = message.chunks_exact_mut(value.len()).zip(self.code.message_positions());
            rows.filter(|&(_, source)| location.sources >> source & 1 == 1)
                .for_each(|(row, _)| add_bytes(row, value));
        };
        if self.syndromes.isolate(&self.locations, &mut self.isolating_sums) {
            for (location, &checks) in self.locations.iter().zip(&self.isolating_sums) {
                subtract(location, self.syndromes.sum(store, checks));
            }
            return true;
        }
        self.space.clear(deviations);
        if !self.locations.iter().all(|&location| self.space.insert_location(location)) {
            return false;
        }
        if 2 * self.locations.len() > self.code.redundancy() {
            self.syndromes.compute_all(store);
        }
        for (row, &check) in self.space.pivots().iter().enumerate() {
            self.products.row_mut(row).copy_from_slice(self.syndromes.row(store, check));
        }
        let in_message =
            |(_, location): &(usize, &Location)| location.sources & self.message_sources != 0;
        for (place, location) in self.locations.iter().enumerate().filter(in_message) {
            self.terms.clear();
            for (row, factor) in self.space.factors(place).enumerate() {
                self.terms.extend(members(&factor[..]).map(|exponent| Term { row, exponent }));
            }
            subtract(location, self.products.sum(self.terms.iter().copied()));
        }
        true
    }
}

/// Adds the syndrome of a `word` to `space`. Returns whether that grew.
fn insert_word<const L: usize>(
    space: &mut SyndromeSpace<L>,
    syndromes: &Syndromes,
    m: usize,
    word: usize,
) -> bool {
    space.insert(|check| symbol(syndromes.rows.row(check), m, word))
}
