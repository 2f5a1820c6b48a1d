//! The packets of one generation that a receiver or a relay holds.

use std::ops::Range;

use bdlrpc_kernels::arch::Backend;
use bdlrpc_kernels::bytes::{Payloads, add_bytes};

use super::set::{Combination, Set, insert_into_echelon};
use super::wire::{GenerationId, Packet};
use crate::algebra::bits::members;

/// Keeps only what is new in each packet, so duplicates and clean surplus take no room.
pub(super) struct Store {
    pub(super) id: GenerationId,
    /// The payloads of the packets whose coding vectors were independent, as they came.
    pub(super) payloads: Payloads,
    pub(super) codings: Vec<Set>,
    /// The reduced echelon form of those vectors, by pivot; zeros where there is none.
    pub(super) echelon: Vec<Combination>,
    /// Independent payloads of sums whose coding vector is zero. Only errors can give such a sum.
    pub(super) deviations: Payloads,
    /// For each, a bit that the later ones lack.
    deviation_pivots: Vec<Pivot>,
    /// What each packet added. No later one changes the rows of an earlier one, so this gives every prefix.
    history: Vec<Addition>,
    /// The bytes that each of its sets of rows has memory for, if [`Self::set_room`] has said so.
    pub(super) room: usize,
}

#[derive(Clone, Copy)]
enum Addition {
    Independent(Set),
    Deviation(Pivot),
}

/// One bit of a payload.
#[derive(Clone, Copy)]
struct Pivot {
    byte: usize,
    mask: u8,
}

impl Store {
    pub(super) fn new(id: GenerationId) -> Self {
        let rows = Payloads::new(Backend::best());
        let mut store = Self {
            id,
            payloads: rows.clone(),
            codings: Vec::new(),
            echelon: Vec::new(),
            deviations: rows,
            deviation_pivots: Vec::new(),
            history: Vec::new(),
            room: 0,
        };
        store.reset(id);
        store
    }

    /// Empties the store for another generation.
    pub(super) fn reset(&mut self, id: GenerationId) {
        self.id = id;
        self.payloads.reshape(id.n, id.payload);
        self.deviations.reshape(id.n, id.payload);
        self.history.clear();
        self.history.reserve(2 * id.n);
        self.rewind();
        self.codings.reserve(id.n);
        self.deviation_pivots.reserve(id.n);
    }

    pub(super) fn set_room(&mut self, bytes: usize) {
        self.payloads.set_room(bytes);
        self.deviations.set_room(bytes);
        self.room = bytes;
    }

    /// Forgets every packet, but leaves its rows and its history.
    fn rewind(&mut self) {
        self.codings.clear();
        self.echelon.clear();
        self.echelon.resize(self.id.n, Combination::default());
        self.deviation_pivots.clear();
    }

    /// Makes an `attempt` on the store as it was at each of these `sizes`, up to the first that succeeds.
    pub(super) fn search_prefixes<T>(
        &mut self,
        sizes: Range<usize>,
        mut attempt: impl FnMut(&Self) -> Option<T>,
    ) -> Option<T> {
        let mut found = None;
        self.rewind();
        for index in 0..self.history.len() {
            match self.history[index] {
                Addition::Independent(coding) => {
                    self.reduce(coding);
                    self.codings.push(coding);
                }
                Addition::Deviation(pivot) => self.deviation_pivots.push(pivot),
            }
            if found.is_none() && sizes.contains(&self.size()) {
                found = attempt(self);
            }
        }
        found
    }

    pub(super) fn rank(&self) -> usize {
        self.codings.len()
    }

    pub(super) fn deviation_count(&self) -> usize {
        self.deviation_pivots.len()
    }

    /// Grows with each packet that brings something new.
    pub(super) fn size(&self) -> usize {
        self.rank() + self.deviation_count()
    }

    /// Whether the packets give each of these `sources` alone.
    pub(super) fn isolates(&self, sources: Set) -> bool {
        self.rank() >= sources.count_ones() as usize
            && members(sources).all(|source| self.echelon[source].coding == 1 << source)
    }

    /// The packets whose sum is that of the unmixed rows of these `sources`.
    pub(super) fn packets_for(&self, sources: Set) -> Set {
        members(sources).fold(0, |sum, source| sum ^ self.echelon[source].packets)
    }

    pub(super) fn insert(&mut self, packet: &Packet<'_>) {
        match self.reduce(packet.coding) {
            Some(packets) => self.insert_deviation(packets, packet.payload),
            None => self.add_independent(packet.coding).copy_from_slice(packet.payload),
        }
    }

    /// Gives an empty store the `sources` that are known to be zero, and so are never sent.
    pub(super) fn insert_zeros(&mut self, sources: Set) {
        for source in members(sources) {
            self.reduce(1 << source);
            self.add_independent(1 << source).fill(0);
        }
    }

    /// Returns the packets whose sum has this `coding` vector. If there are none, it joins the echelon form.
    fn reduce(&mut self, coding: Set) -> Option<Set> {
        let own = Set::from(1u8).unbounded_shl(self.rank() as u32);
        let sum = insert_into_echelon(&mut self.echelon, Combination { coding, packets: own });
        (sum.coding == 0).then_some(sum.packets ^ own)
    }

    /// Returns the place for its payload.
    fn add_independent(&mut self, coding: Set) -> &mut [u8] {
        self.codings.push(coding);
        self.history.push(Addition::Independent(coding));
        self.payloads.row_mut(self.codings.len() - 1)
    }

    /// Keeps the difference between a `payload` and the sum of the `packets` that should equal it.
    fn insert_deviation(&mut self, packets: Set, payload: &[u8]) {
        let count = self.deviation_count();
        if count == self.id.n {
            return;
        }
        self.payloads.sum(members(packets), self.deviations.row_mut(count));
        add_bytes(self.deviations.row_mut(count), payload);
        for (index, &Pivot { byte, mask }) in self.deviation_pivots.iter().enumerate() {
            if self.deviations.row(count)[byte] & mask != 0 {
                self.deviations.add_row(index, count);
            }
        }
        let row = self.deviations.row(count);
        if row.iter().fold(0, |union, byte| union | byte) != 0 {
            let byte = row.iter().take_while(|&&byte| byte == 0).count();
            let pivot = Pivot { byte, mask: row[byte] & row[byte].wrapping_neg() };
            self.deviation_pivots.push(pivot);
            self.history.push(Addition::Deviation(pivot));
        }
    }
}
