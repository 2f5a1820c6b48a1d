//! Finding locations by decoding single words. Each bit plane of a word's error is a location.

use super::locate::Location;
use crate::algebra::bits::{add, members};
use crate::algebra::{Span, Symbol};
use crate::net::set::{Set, from_limbs, to_limbs};
use crate::net::store::Store;
use crate::{Code, Decoder, Outcome, Workspace};

/// Words go to the batch decoder this many at a time.
const BATCH: usize = 16;

pub(super) struct WordDecoder<const L: usize> {
    code: Code,
    decoder: Workspace,
    /// One word's symbol in each packet.
    mixed: Vec<Symbol<L>>,
    received: Vec<Symbol<L>>,
    decoded: Vec<Symbol<L>>,
    error_support: Span<L>,
    /// The span of the locations so far.
    found: Span<2>,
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

impl<const L: usize> WordDecoder<L> {
    pub(super) fn new(code: &Code) -> Self {
        Self {
            code: code.clone(),
            decoder: Decoder::new(code).workspace(),
            mixed: vec![[0; L]; code.n()],
            received: Vec::with_capacity(BATCH * code.n()),
            decoded: Vec::with_capacity(BATCH * code.n()),
            error_support: Span::new(code.m()),
            found: Span::new(Set::BITS as usize),
        }
    }

    /// Adds what `words` show to `locations`, which then cover the sources alone.
    ///
    /// Returns whether they showed anything new.
    pub(super) fn locate(
        &mut self,
        store: &Store,
        mut words: impl Iterator<Item = usize>,
        locations: &mut Vec<Location>,
    ) -> bool {
        let n = self.code.n();
        let before =
            self.found.of(locations.iter().map(|location| to_limbs(location.sources))).len();
        while self.found.basis().len() <= self.code.redundancy() {
            self.received.clear();
            words.by_ref().take(BATCH).for_each(|word| self.unmix(store, word));
            if self.received.is_empty() {
                break;
            }
            self.decoded.clone_from(&self.received);
            let outcomes = &mut [Outcome::Clean; BATCH][..self.received.len() / n];
            self.decoder
                .decode_into(self.decoded.as_flattened_mut(), outcomes)
                .expect("the symbols have m bits");
            add(self.decoded.as_flattened_mut(), self.received.as_flattened());
            for error in self.decoded.chunks_exact_mut(n) {
                self.error_support.clear();
                error.iter_mut().for_each(|symbol| *symbol = self.error_support.insert(*symbol));
                for u in 0..self.error_support.basis().len() {
                    let has =
                        |coordinates: &Symbol<L>| Set::from(coordinates[u / 64] >> (u % 64) & 1);
                    self.found.insert(to_limbs(
                        error.iter().rfold(0, |set, symbol| set << 1 | has(symbol)),
                    ));
                }
            }
        }
        locations.clear();
        locations.extend(
            self.found
                .basis()
                .iter()
                .map(|&bits| Location { sources: from_limbs(bits), deviations: 0 }),
        );
        locations.len() > before
    }

    /// Appends a word to the batch.
    fn unmix(&mut self, store: &Store, word: usize) {
        for (packet, mixed) in self.mixed[..store.rank()].iter_mut().enumerate() {
            *mixed = symbol(store.payloads.row(packet), self.code.m(), word);
        }
        self.received.extend(store.echelon.iter().map(|source| {
            let mut sum = [0; L];
            members(source.packets).for_each(|packet| add(&mut sum, &self.mixed[packet]));
            sum
        }));
    }
}
