//! From the packets held to the generation's message.
//!
//! A payload is m bit planes, so each bit position of a plane holds one symbol of one word. Nothing
//! is transposed but the few words that show where the errors are.

mod locate;
mod syndromes;
mod words;

use bdlrpc_kernels::{Backend, PlaneProducts, Term, add_bytes};

use super::profile::CHECKSUM;
use super::set::Set;
use super::store::Store;
use crate::Code;
use crate::algebra::bits::members;
use locate::{Location, SyndromeSpace};
use syndromes::Syndromes;
use words::{WordDecoder, symbol};

/// A generation's decoder, for any size of symbol.
pub(super) trait Repair: Send + Sync {
    /// Sets `message` to the k message payloads. Returns whether their checksum holds.
    fn recover(&mut self, store: &Store, message: &mut [u8]) -> bool;
}

pub(super) fn repairer(code: &Code) -> Box<dyn Repair> {
    match code.limbs() {
        1 => Box::new(Repairer::<1>::new(code)),
        2 => Box::new(Repairer::<2>::new(code)),
        3 => Box::new(Repairer::<3>::new(code)),
        _ => Box::new(Repairer::<4>::new(code)),
    }
}

struct Repairer<const L: usize> {
    code: Code,
    words: WordDecoder<L>,
    syndromes: Syndromes,
    space: SyndromeSpace<L>,
    locations: Vec<Location>,
    isolating_sums: Vec<Set>,
    products: PlaneProducts,
}

impl<const L: usize> Repair for Repairer<L> {
    /// Tries the cheapest ways first. The checksum judges each, so none can deliver a wrong byte.
    fn recover(&mut self, store: &Store, message: &mut [u8]) -> bool {
        if store.rank() < self.code.k() {
            return false;
        }
        self.unmix(store, message);
        if is_intact(store, message) {
            return true;
        }
        self.syndromes.reshape(store.id.payload);
        self.products
            .reshape(self.code.redundancy() + self.code.n(), store.id.payload / self.code.m());

        // A few packets of noise spoil every word, so any one word shows where they are.
        self.start_from_erasures(store);
        if self.words.locate(store, 0..1, &mut self.locations)
            && self.subtract_errors(store, 0, message)
        {
            return true;
        }
        // Together the words locate far more errors. Sparse ones may hide in any word.
        self.syndromes.compute_all(store);
        for patience in [2, usize::MAX] {
            if !self.locate_jointly(store, patience) {
                return false;
            }
            if self.subtract_errors(store, store.deviation_count(), message) {
                return true;
            }
        }
        // Errors that strike the same few words span too little, but decoding those splits them.
        self.words.locate(store, self.syndromes.dirty_words(), &mut self.locations)
            && self.subtract_errors(store, 0, message)
    }
}

impl<const L: usize> Repairer<L> {
    fn new(code: &Code) -> Self {
        Self {
            code: code.clone(),
            words: WordDecoder::new(code),
            syndromes: Syndromes::new(code),
            space: SyndromeSpace::new(code, Backend::best()),
            locations: Vec::with_capacity(2 * code.n()),
            isolating_sums: Vec::with_capacity(code.n()),
            products: PlaneProducts::new(Backend::best(), code.m(), &code.modulus()),
        }
    }

    /// The message as it would be if no packet were corrupt and no source missing.
    fn unmix(&self, store: &Store, message: &mut [u8]) {
        for (row, &source) in
            message.chunks_exact_mut(store.id.payload).zip(self.code.message_positions())
        {
            store.payloads.sum(members(store.echelon[source].packets), row);
        }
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

    /// Finds the locations from the erasures and the words, until `patience` words in a row add
    /// nothing. Returns false if there are too many errors to locate.
    fn locate_jointly(&mut self, store: &Store, patience: usize) -> bool {
        self.start_from_erasures(store);
        self.space.clear(store.deviation_count());
        self.locations.iter().for_each(|&location| _ = self.space.insert_location(location));
        let mut idle = 0;
        let mut grew = false;
        for word in self.syndromes.dirty_words() {
            let new = self
                .space
                .insert(|check| symbol(self.syndromes.rows.row(check), self.code.m(), word));
            idle = if new { 0 } else { idle + 1 };
            grew |= new;
            if idle == patience || self.space.is_everything() {
                break;
            }
        }
        // With erasures alone, the locations are known, even if they use up every check.
        if grew && !self.space.is_everything() {
            self.space.find_locations(&mut self.locations);
        }
        !grew || !self.space.is_everything()
    }

    /// Solves for the values at the locations, and takes them from `message` if it is then intact.
    fn subtract_errors(&mut self, store: &Store, deviations: usize, message: &mut [u8]) -> bool {
        let mut subtract = |location: &Location, value: &[u8]| {
            let rows = message.chunks_exact_mut(value.len()).zip(self.code.message_positions());
            rows.filter(|&(_, source)| location.sources >> source & 1 == 1)
                .for_each(|(row, _)| add_bytes(row, value));
        };
        if self.syndromes.isolate(&self.locations, &mut self.isolating_sums) {
            for (location, &checks) in self.locations.iter().zip(&self.isolating_sums) {
                subtract(location, self.syndromes.sum(store, checks));
            }
        } else {
            self.space.clear(deviations);
            if !self.locations.iter().all(|&location| self.space.insert_location(location)) {
                return false;
            }
            for (row, &check) in self.space.pivots().iter().enumerate() {
                self.products.row_mut(row).copy_from_slice(self.syndromes.row(store, check));
            }
            for (place, location) in self.locations.iter().enumerate() {
                let terms = self.space.factors(place).enumerate().flat_map(|(row, factor)| {
                    members(&factor[..]).map(move |exponent| Term { row, exponent })
                });
                subtract(location, self.products.sum(terms));
            }
        }
        let intact = is_intact(store, message);
        if !intact {
            self.unmix(store, message);
        }
        intact
    }
}

fn is_intact(store: &Store, message: &[u8]) -> bool {
    message
        .split_last_chunk::<CHECKSUM>()
        .is_some_and(|(data, checksum)| store.id.checksum(data) == *checksum)
}
