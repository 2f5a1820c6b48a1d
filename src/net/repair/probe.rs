//! Finding locations by decoding a single word. Each direction of its error has one.

use super::locate::Location;
use crate::algebra::bits::{add, members};
use crate::algebra::{Span, Symbol};
use crate::net::set::{Set, from_limbs, to_limbs};
use crate::net::store::Store;
use crate::{Code, Decoder, Outcome, Workspace};

pub(super) struct Probe<const L: usize> {
    degree: usize,
    decoder: Workspace,
    /// The word's symbol in each packet.
    mixed: Vec<Symbol<L>>,
    received: Vec<Symbol<L>>,
    error: Vec<Symbol<L>>,
    error_support: Span<L>,
    /// The span of the locations so far.
    found: Span<2>,
}

/// What the first word shows.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Finding {
    /// It has no error besides the known locations, so the errors are not shared by all words.
    NothingNew,
    Locations,
    Undecodable,
}

/// A word's symbol in a `row` of m planes.
pub(super) fn symbol<const L: usize>(row: &[u8], m: usize, word: usize) -> Symbol<L> {
    let mut symbol = [0; L];
    let plane_bytes = row.len() / m;
    for bit in 0..m {
        symbol[bit / 64] |=
            u64::from(row[bit * plane_bytes + word / 8] >> (word % 8) & 1) << (bit % 64);
    }
    symbol
}

impl<const L: usize> Probe<L> {
    pub(super) fn new(code: &Code) -> Self {
        let symbols = vec![[0; L]; code.n()];
        // Joint location follows a failure, and is quicker than the rescue.
        let decoder = super::unlimited(Decoder::builder(code).rescue(false));
        Self {
            degree: code.m(),
            decoder: decoder.workspace(),
            mixed: symbols.clone(),
            received: symbols.clone(),
            error: symbols,
            error_support: Span::new(code.m()),
            found: Span::new(Set::BITS as usize),
        }
    }

    /// Adds what the first word shows to `locations`, which are sets of sources.
    pub(super) fn locate(&mut self, store: &Store, locations: &mut Vec<Location>) -> Finding {
        self.unmix(store);
        self.error.copy_from_slice(&self.received);
        let mut outcome = [Outcome::Clean];
        self.decoder
            .decode_into(self.error.as_flattened_mut(), &mut outcome)
            .expect("the symbols have m bits");
        if outcome[0].is_failure() {
            return Finding::Undecodable;
        }
        add(self.error.as_flattened_mut(), self.received.as_flattened());

        let before =
            self.found.of(locations.iter().map(|location| to_limbs(location.sources))).len();
        self.error_support.clear();
        self.error.iter_mut().for_each(|symbol| *symbol = self.error_support.insert(*symbol));
        for u in 0..self.error_support.basis().len() {
            let has = |coordinates: &Symbol<L>| Set::from(coordinates[u / 64] >> (u % 64) & 1);
            self.found
                .insert(to_limbs(self.error.iter().rfold(0, |set, symbol| set << 1 | has(symbol))));
        }
        let new = &self.found.basis()[before..];
        locations
            .extend(new.iter().map(|&bits| Location { sources: from_limbs(bits), deviations: 0 }));
        if new.is_empty() { Finding::NothingNew } else { Finding::Locations }
    }

    fn unmix(&mut self, store: &Store) {
        for (packet, mixed) in self.mixed[..store.rank()].iter_mut().enumerate() {
            *mixed = symbol(store.payloads.row(packet), self.degree, 0);
        }
        for (sum, source) in self.received.iter_mut().zip(&store.echelon) {
            *sum = [0; L];
            members(source.packets).for_each(|packet| add(sum, &self.mixed[packet]));
        }
    }
}
