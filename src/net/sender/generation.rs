//! One generation's sources, of which the parity is computed only when a packet needs it.

use bdlrpc_kernels::arch::Backend;
use bdlrpc_kernels::bytes::{LINE, Payloads, sum_stretches};
use bdlrpc_kernels::planes::{PlaneProducts, RowTable, Term};

use crate::algebra::bits::members;
use crate::encoder::PlaneEncoder;
use crate::net::message::{self, Contents};
use crate::net::set::Set;
use crate::net::terms::terms;
use crate::net::wire::{GenerationId, Header};
use crate::{Code, Encoder};

/// The number of parity rows that, each by its own products, cost as much as all rows by division.
const FEW_ROWS: usize = 2;

pub(super) struct Generation {
    code: Code,
    pub(super) id: GenerationId,
    header: Header,
    /// The coding vectors that were drawn for it.
    pub(super) emitted: usize,
    /// One row, with the message's payloads and then the parity's. A sum may read a line past them.
    sources: Payloads,
    /// For each position of a word, its place in `sources`.
    places: Vec<usize>,
    /// The positions of the parity, and those of them that are not computed yet.
    parity: Set,
    missing: Set,
    /// The parity rows that this generation's packets have needed, and those of the one before.
    needed: Set,
    needed_before: usize,
    encoder: Box<dyn PlaneEncoder>,
    products: PlaneProducts,
    /// For each parity row, the powers of x by which each message row enters it.
    terms: Vec<Vec<Term>>,
}

impl Generation {
    pub(super) fn new(code: &Code, encoder: &Encoder, id: GenerationId) -> Self {
        let systematic = code.systematic();
        let mut places = vec![0; code.n()];
        let positions = systematic.message_positions.iter().chain(&systematic.parity_positions);
        positions.enumerate().for_each(|(place, &position)| places[position] = place);
        let rows = code.parity_matrix().chunks(code.k() * code.limbs());
        let mut sources = Payloads::new(Backend::best());
        sources.reshape(1, code.n() * id.payload + LINE);
        Self {
            code: code.clone(),
            id,
            header: id.header(),
            emitted: 0,
            sources,
            places,
            parity: systematic.parity_positions.iter().map(|position| 1 << position).sum(),
            missing: 0,
            needed: 0,
            needed_before: 0,
            encoder: encoder.plane_encoder(),
            products: PlaneProducts::new(Backend::best(), code.m(), &code.modulus()),
            terms: rows.map(|row| terms(row, code.limbs())).collect(),
        }
    }

    /// The place for the data of the generation that it is to become.
    pub(super) fn data_mut(&mut self) -> &mut [u8] {
        self.sources.row_mut(0)
    }

    /// Becomes the generation `id`, whose data is in place. Returns its checksum.
    pub(super) fn seal(&mut self, id: GenerationId, contents: Contents) -> u64 {
        self.id = id;
        self.emitted = 0;
        self.header = id.header();
        self.missing = self.parity;
        self.needed_before = std::mem::take(&mut self.needed).count_ones() as usize;
        message::seal(&id, contents, &mut self.sources.row_mut(0)[..self.code.k() * id.payload])
    }

    /// Writes the packet with this `coding` vector to a buffer of its size.
    pub(super) fn write(&mut self, coding: Set, packet: &mut [u8]) {
        let payload = self.header.write(coding, packet);
        if coding & self.missing != 0 {
            self.compute(coding & self.missing);
        }
        self.needed |= coding & self.parity;
        let starts = members(coding).map(|position| self.places[position] * self.id.payload);
        match starts.clone().next() {
            Some(start) if coding.is_power_of_two() => {
                payload.copy_from_slice(&self.sources.row(0)[start..][..self.id.payload])
            }
            _ => sum_stretches(Backend::best(), self.sources.row(0), starts, payload),
        }
    }

    /// Computes some parity `rows`, and the others too if those will probably be sent.
    fn compute(&mut self, rows: Set) {
        let Self { ref code, ref mut sources, ref mut products, .. } = *self;
        let payload = self.id.payload;
        let sources = &mut sources.row_mut(0)[..code.n() * payload];
        if self.needed_before.max((self.needed | rows).count_ones() as usize) > FEW_ROWS {
            let mut in_order: [&mut [u8]; Set::BITS as usize] =
                std::array::from_fn(|_| Default::default());
            in_order
                .iter_mut()
                .zip(sources.chunks_mut(payload))
                .for_each(|(slot, row)| *slot = row);
            let by_position = self.places.iter().map(|&place| std::mem::take(&mut in_order[place]));
            self.encoder.encode(RowTable::default().view_mut(by_position, code.m()));
            self.missing = 0;
            return;
        }
        let (message, parity) = sources.split_at_mut(code.k() * payload);
        if self.needed == 0 {
            products.reshape(code.k(), payload / code.m());
            message
                .chunks(payload)
                .enumerate()
                .for_each(|(index, row)| products.row_mut(index).copy_from_slice(row));
        }
        for index in members(rows).map(|position| self.places[position] - code.k()) {
            let sum = products.sum(self.terms[index].iter().copied());
            parity[index * payload..][..payload].copy_from_slice(sum);
        }
        self.missing &= !rows;
    }
}
