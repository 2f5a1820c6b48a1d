//! The syndromes of all the words of a generation at once, as rows of bit planes.

use bdlrpc_kernels::{Backend, ByteRows, PlaneProducts, Term};

use super::locate::Location;
use crate::algebra::Span;
use crate::algebra::bits::members;
use crate::net::set::{Set, to_limbs};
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
    pub(super) rows: ByteRows,
    /// A plane with a bit for each word whose syndrome is not zero.
    dirty: Vec<u8>,
    /// How the checks see the locations, and which check each basis vector came from.
    signatures: Span<2>,
    signature_checks: Vec<usize>,
}

impl Syndromes {
    pub(super) fn new(code: &Code) -> Self {
        let set = |row: &Vec<u8>| row.iter().rfold(0, |set, &bit| set << 1 | Set::from(bit));
        Self {
            code: code.clone(),
            extended: code.checks().extended.iter().map(set).collect(),
            support_terms: terms(&code.support(), code.limbs()),
            products: PlaneProducts::new(Backend::best(), code.m(), &code.modulus()),
            rows: ByteRows::new(Backend::best()),
            dirty: Vec::new(),
            signatures: Span::new(Set::BITS as usize),
            signature_checks: Vec::with_capacity(code.redundancy()),
        }
    }

    /// Makes room for payloads of this size.
    pub(super) fn reshape(&mut self, payload: usize) {
        self.products.reshape(self.code.d(), payload / self.code.m());
        self.rows.reshape(self.code.redundancy() + self.code.n(), payload);
        self.dirty.resize(payload / self.code.m(), 0);
    }

    /// The sum of some of the code's checks.
    pub(super) fn sum(&mut self, store: &Store, checks: Set) -> &[u8] {
        let d = self.code.d();
        for v in 0..d {
            let sources = members(checks).fold(0, |sum, check| sum ^ self.extended[check * d + v]);
            let packets =
                members(sources).fold(0, |sum, source| sum ^ store.echelon[source].packets);
            store.payloads.sum(members(packets), self.products.row_mut(v));
        }
        self.products.sum(self.support_terms.iter().copied())
    }

    /// One check of the code, or past those, a deviation.
    pub(super) fn row<'a>(&'a mut self, store: &'a Store, check: usize) -> &'a [u8] {
        match check.checked_sub(self.code.redundancy()) {
            None => self.sum(store, 1 << check),
            Some(deviation) => store.deviations.row(deviation),
        }
    }

    pub(super) fn compute_all(&mut self, store: &Store) {
        let mut rows = std::mem::replace(&mut self.rows, ByteRows::new(Backend::best()));
        self.dirty.fill(0);
        for check in 0..self.code.redundancy() + store.deviation_count() {
            rows.row_mut(check).copy_from_slice(self.row(store, check));
            for plane in rows.row(check).chunks_exact(self.dirty.len()) {
                self.dirty.iter_mut().zip(plane).for_each(|(dirty, bits)| *dirty |= bits);
            }
        }
        self.rows = rows;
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
