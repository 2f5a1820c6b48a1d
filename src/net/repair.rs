//! From the packets held to the generation's message.
//!
//! A payload is m bit planes, so each bit position of a plane holds one symbol of one word, and
//! nothing is transposed but the few words that [`locate`](super::locate) looks at.

use bdlrpc_kernels::{Backend, ByteRows, PlaneProducts, add_bytes};

use super::locate::{Location, SyndromeSpace};
use super::profile::CHECKSUM;
use super::store::{Set, Store, members};
use crate::span::{Span, Symbol, bits};
use crate::{Code, Decoder, Outcome, Workspace};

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

/// Words go to the batch decoder this many at a time.
const BATCH: usize = 64;

struct Repairer<const L: usize> {
    code: Code,
    /// The rows of H_ext, as sets of sources.
    extended: Vec<Set>,
    /// The powers of x in each element of the code's support.
    support_terms: Vec<(usize, usize)>,
    products: PlaneProducts,
    syndromes: Syndromes,
    space: SyndromeSpace<L>,
    locations: Vec<Location>,
    decoder: Workspace,
    batch: Vec<Symbol<L>>,
    errors: Vec<Symbol<L>>,
    sources_hit: Span<2>,
}

/// A row of planes for each check.
struct Syndromes {
    m: usize,
    rows: ByteRows,
    /// A plane with a bit for each word whose syndrome is not zero.
    dirty: Vec<u8>,
}

impl Syndromes {
    fn symbol<const L: usize>(&self, check: usize, word: usize) -> Symbol<L> {
        let (mut symbol, row) = ([0; L], self.rows.row(check));
        for bit in 0..self.m {
            symbol[bit / 64] |=
                u64::from(row[bit * self.dirty.len() + word / 8] >> (word % 8) & 1) << (bit % 64);
        }
        symbol
    }

    fn dirty_words(&self) -> impl Iterator<Item = usize> {
        (0..8 * self.dirty.len()).filter(|word| self.dirty[word / 8] >> (word % 8) & 1 == 1)
    }
}

impl<const L: usize> Repair for Repairer<L> {
    fn recover(&mut self, store: &Store, message: &mut [u8]) -> bool {
        if store.rank() < self.code.k() {
            return false;
        }
        self.unmix(store, message);
        if is_intact(store, message) {
            return true;
        }
        self.compute_syndromes(store);
        // Errors of noise show in the first few words. Sparser ones may hide in any.
        for patience in [2, usize::MAX] {
            if !self.locate(store, patience) {
                return false;
            }
            if self.subtract_errors(store, store.deviation_count(), message) {
                return true;
            }
        }
        self.locate_word_by_word(store) && self.subtract_errors(store, 0, message)
    }
}

impl<const L: usize> Repairer<L> {
    fn new(code: &Code) -> Self {
        let (m, n, support) = (code.m(), code.n(), code.support());
        let set = |row: &Vec<u8>| row.iter().rfold(0, |set, &bit| set << 1 | Set::from(bit));
        Self {
            code: code.clone(),
            extended: code.checks().extended.iter().map(set).collect(),
            support_terms: bits(&support).map(|bit| (bit / (64 * L), bit % (64 * L))).collect(),
            products: PlaneProducts::new(Backend::best(), m, &code.modulus()),
            syndromes: Syndromes { m, rows: ByteRows::new(Backend::best()), dirty: Vec::new() },
            space: SyndromeSpace::new(code),
            locations: Vec::with_capacity(2 * n),
            decoder: Decoder::new(code).workspace(),
            batch: Vec::with_capacity(BATCH * code.redundancy()),
            errors: vec![[0; L]; BATCH * n],
            sources_hit: Span::new(Set::BITS as usize),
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

    fn compute_syndromes(&mut self, store: &Store) {
        let (m, d, redundancy) = (self.code.m(), self.code.d(), self.code.redundancy());
        let (Syndromes { rows, dirty, .. }, plane) = (&mut self.syndromes, store.id.payload / m);
        let most = redundancy + self.code.n();
        self.products.reshape(most.max(d), plane);
        rows.reshape(most, store.id.payload);
        for (check, block) in self.extended.chunks_exact(d).enumerate() {
            for (v, &sources) in block.iter().enumerate() {
                let packets =
                    members(sources).fold(0, |sum, source| sum ^ store.echelon[source].packets);
                store.payloads.sum(members(packets), self.products.row_mut(v));
            }
            rows.row_mut(check)
                .copy_from_slice(self.products.sum(self.support_terms.iter().copied()));
        }
        for index in 0..store.deviation_count() {
            rows.row_mut(redundancy + index).copy_from_slice(store.deviations.row(index));
        }

        let union = self.products.row_mut(0);
        union.fill(0);
        let merge =
            |union: &mut [u8], other: &[u8]| union.iter_mut().zip(other).for_each(|(a, b)| *a |= b);
        (0..redundancy + store.deviation_count()).for_each(|check| merge(union, rows.row(check)));
        dirty.clear();
        dirty.resize(plane, 0);
        union.chunks_exact(plane).for_each(|bits| merge(dirty, bits));
    }

    /// Finds the locations from the erasures and the words, until `patience` words in a row add
    /// nothing. Returns false if there are too many errors to locate.
    fn locate(&mut self, store: &Store, patience: usize) -> bool {
        self.space.clear(store.deviation_count());
        self.locations.clear();
        self.locations.extend(erasures(store));
        self.locations.iter().for_each(|&location| _ = self.space.insert_location(location));
        let (mut idle, mut grew) = (0, false);
        for word in self.syndromes.dirty_words() {
            let new = self.space.insert(|check| self.syndromes.symbol(check, word));
            (idle, grew) = (if new { 0 } else { idle + 1 }, grew | new);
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

    /// Errors that strike the same few words span too little, but the batch decoder splits them.
    ///
    /// Adds what it finds to the locations, on the sources alone. Returns whether that was anything.
    fn locate_word_by_word(&mut self, store: &Store) -> bool {
        let (n, redundancy) = (self.code.n(), self.code.redundancy());
        let limbs = |set: Set| [set as u64, (set >> 64) as u64];
        let known = self.locations.iter().copied().chain(erasures(store));
        let before = self.sources_hit.of(known.map(|location| limbs(location.sources))).len();

        let mut words = self.syndromes.dirty_words().peekable();
        while words.peek().is_some() && self.sources_hit.basis().len() <= redundancy {
            self.batch.clear();
            for word in words.by_ref().take(BATCH) {
                self.batch
                    .extend((0..redundancy).map(|check| self.syndromes.symbol::<L>(check, word)));
            }
            let count = self.batch.len() / redundancy;
            let (errors, outcomes) =
                (&mut self.errors[..count * n], &mut [Outcome::Clean; BATCH][..count]);
            (self.decoder.decode_syndromes(
                self.batch.as_flattened(),
                errors.as_flattened_mut(),
                outcomes,
            ))
            .expect("the sizes agree, and the symbols have m bits");
            for (error, bit) in errors
                .chunks_exact(n)
                .flat_map(|error| (0..self.code.m()).map(move |bit| (error, bit)))
            {
                let plane = error.iter().rfold(0, |set, symbol| {
                    set << 1 | Set::from(symbol[bit / 64] >> (bit % 64) & 1)
                });
                self.sources_hit.insert(limbs(plane));
            }
        }
        let location = |&[low, high]: &Symbol<2>| Location {
            sources: Set::from(high) << 64 | Set::from(low),
            deviations: 0,
        };
        self.locations.clear();
        self.locations.extend(self.sources_hit.basis().iter().map(location));
        self.locations.len() > before
    }

    /// Solves for the values at the locations, and takes them from `message` if it is then intact.
    fn subtract_errors(&mut self, store: &Store, deviations: usize, message: &mut [u8]) -> bool {
        self.space.clear(deviations);
        if !self.locations.iter().all(|&location| self.space.insert_location(location)) {
            return false;
        }
        for (index, (check, _)) in self.space.solution().enumerate() {
            self.products.row_mut(index).copy_from_slice(self.syndromes.rows.row(check));
        }
        for (place, location) in self.locations.iter().enumerate() {
            let factors = self.space.solution().map(|(_, factors)| &factors[place]).enumerate();
            let value = self
                .products
                .sum(factors.flat_map(|(index, factor)| bits(factor).map(move |bit| (index, bit))));
            let rows = message.chunks_exact_mut(value.len()).zip(self.code.message_positions());
            rows.filter(|&(_, source)| location.sources >> source & 1 == 1)
                .for_each(|(row, _)| add_bytes(row, value));
        }
        is_intact(store, message) || {
            self.unmix(store, message);
            false
        }
    }
}

/// A source that no packet isolates is missing from its own row, and left over in others.
fn erasures(store: &Store) -> impl Iterator<Item = Location> {
    let missing = (0..store.id.n).filter(|&source| store.echelon[source].coding == 0);
    missing.map(|source| {
        let others = store.echelon.iter().rfold(0, |set, row| set << 1 | row.coding >> source & 1);
        Location { sources: others | 1 << source, deviations: 0 }
    })
}

fn is_intact(store: &Store, message: &[u8]) -> bool {
    message
        .split_last_chunk::<CHECKSUM>()
        .is_some_and(|(data, checksum)| store.id.checksum(data) == *checksum)
}
