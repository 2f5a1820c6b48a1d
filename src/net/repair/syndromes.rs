//! The syndromes of all the words of a generation at once, as rows of bit planes.

use bdlrpc_kernels::arch::Backend;
use bdlrpc_kernels::bytes::Payloads;
use bdlrpc_kernels::planes::{PlaneProducts, Term};

use super::locate::Location;
use crate::algebra::Span;
use crate::algebra::bits::members;
use crate::net::set::{Set, from_digits, to_limbs};
use crate::net::store::Store;
use crate::net::terms::terms;
use crate::{Code, Family};

pub(super) struct Syndromes {
    code: Code,
    /// The rows of H_ext, as sets of sources.
    extended: Vec<Set>,
    /// The powers of x in each element of the code's support.
    support_terms: Vec<Term>,
    products: PlaneProducts,
    /// After [`Self::compute_all`], a row for each check of the code and then each deviation.
    pub(super) rows: Payloads,
    is_computed: bool,
    /// For each row of H_ext, the packets that it sums.
    packet_sums: Vec<Set>,
    /// A plane with a bit for each word whose syndrome is not zero.
    dirty: Vec<u8>,
    /// How the checks see the locations, and which check each basis vector came from.
    signatures: Span<2>,
    signature_checks: Vec<usize>,
}

impl Syndromes {
    pub(super) fn new(code: &Code) -> Self {
        Self {
            code: code.clone(),
            extended: code.checks().extended.iter().map(|row| from_digits(row)).collect(),
            support_terms: terms(&code.support(), code.limbs()),
            products: PlaneProducts::new(Backend::best(), code.m(), &code.modulus()),
            rows: Payloads::new(Backend::best()),
            is_computed: false,
            packet_sums: Vec::with_capacity(code.checks().extended.len()),
            dirty: Vec::new(),
            signatures: Span::new(Set::BITS as usize),
            signature_checks: Vec::with_capacity(code.redundancy()),
        }
    }

    /// Turns to another store, whose payloads have this size.
    pub(super) fn start(&mut self, payload: usize) {
        self.is_computed = false;
        self.products.reshape(self.checks_at_once() * self.code.d(), payload / self.code.m());
        self.rows.reshape(self.code.redundancy() + self.code.n(), payload);
        self.dirty.resize(payload / self.code.m(), 0);
    }

    /// The checks whose binary parts are summed together, which is as many as the kernel takes.
    fn checks_at_once(&self) -> usize {
        (Set::BITS as usize / self.code.d()).min(self.code.redundancy())
    }

    /// The sum of some of the code's checks.
    pub(super) fn sum(&mut self, store: &Store, checks: Set) -> &[u8] {
        let d = self.code.d();
        for v in 0..d {
            let sources = members(checks).fold(0, |sum, check| sum ^ self.extended[check * d + v]);
            store.payloads.sum(members(store.packets_for(sources)), self.products.row_mut(v));
        }
        self.products.sum(self.support_terms.iter().copied())
    }

    /// One check of the code, or past those, a deviation.
    pub(super) fn row<'a>(&'a mut self, store: &'a Store, check: usize) -> &'a [u8] {
        match check.checked_sub(self.code.redundancy()) {
            None if self.is_computed => self.rows.row(check),
            None => self.sum(store, 1 << check),
            Some(deviation) => store.deviations.row(deviation),
        }
    }

    /// Fills the rows, unless that was done for this store.
    pub(super) fn compute_all(&mut self, store: &Store) {
        if std::mem::replace(&mut self.is_computed, true) {
            return;
        }
        let d = self.code.d();
        let redundancy = self.code.redundancy();
        let at_once = self.checks_at_once();
        self.packet_sums.clear();
        self.packet_sums.extend(self.extended.iter().map(|&sources| store.packets_for(sources)));
        for (sums, first) in self.packet_sums.chunks(at_once * d).zip((0..).step_by(at_once)) {
            store.payloads.sums(sums, self.products.all_mut());
            for index in 0..sums.len() / d {
                let terms = self
                    .support_terms
                    .iter()
                    .map(|&term| Term { row: index * d + term.row, ..term });
                self.rows.row_mut(first + index).copy_from_slice(self.products.sum(terms));
            }
        }
        for deviation in 0..store.deviation_count() {
            self.rows
                .row_mut(redundancy + deviation)
                .copy_from_slice(store.deviations.row(deviation));
        }
        self.dirty.fill(0);
        for check in 0..redundancy + store.deviation_count() {
            for plane in self.rows.row(check).chunks_exact(self.dirty.len()) {
                self.dirty.iter_mut().zip(plane).for_each(|(dirty, bits)| *dirty |= bits);
            }
        }
    }

    pub(super) fn dirty_words(&self) -> impl Iterator<Item = usize> {
        (0..8 * self.dirty.len()).filter(|word| self.dirty[word / 8] >> (word % 8) & 1 == 1)
    }

    /// For each location, finds checks whose sum sees it with the factor 1 and no other at all.
    ///
    /// That sum is the location's value, with no product in the field. It usually exists for a
    /// BD-LRPC code while d times the locations is below n − k.
    pub(super) fn isolate(&mut self, locations: &[Location], sums: &mut Vec<Set>) -> bool {
        let d = self.code.d();
        let count = locations.len();
        if self.code.family() != Family::BoundedDegree
            || d * count > self.code.redundancy()
            || locations.iter().any(|location| location.deviations != 0)
        {
            return false;
        }
        self.signatures.clear();
        self.signature_checks.clear();
        for (check, block) in self.extended.chunks_exact(d).enumerate() {
            let seen = block
                .iter()
                .flat_map(|row| locations.iter().map(move |location| row & location.sources));
            self.signatures.insert(to_limbs(
                seen.rfold(0, |set, common| set << 1 | Set::from(common.count_ones() & 1)),
            ));
            self.signature_checks.resize(self.signatures.basis().len(), check);
        }
        sums.clear();
        let alone = (0..count).map_while(|place| self.signatures.coordinates(to_limbs(1 << place)));
        sums.extend(alone.map(|coordinates| {
            members(&coordinates[..]).map(|i| 1 << self.signature_checks[i]).sum::<Set>()
        }));
        sums.len() == count
    }
}
