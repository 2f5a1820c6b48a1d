//! The syndromes of a group of bundles.
//!
//! Interleaved, a lane holds a whole bundle. Its *members* are its words, in order. Their syndromes
//! all lie in one product space, so the phases up to the decomposition take them as one long syndrome:
//!
//! ```text
//!                         lane 0    lane 1
//! rows 0 to n−k−1         word 0    word 3      member 0
//! the next n−k rows       word 1    word 4      member 1
//! the last n−k rows       word 2    word 5      member 2
//! ```
//!
//! Each member then goes through the erasure solve on its own, with the support that they share.
//! Without interleaving, a bundle is one word, and its syndrome is not copied.

use bdlrpc_kernels::{Isa, Row, Screened, row};

use super::factors::Factors;
use super::group::Group;
use super::ledger::Source;
use super::syndrome::Syndromes;
use crate::Code;
use crate::batch::Order;

#[derive(Clone)]
pub(super) struct Bundles<I: Isa, const L: usize> {
    order: Order,
    /// Those of the member loaded last.
    syndromes: Syndromes<I, L>,
    /// Those of all members, if there are several.
    stacked: Vec<Row<I, L>>,
    /// What loading found in each member. An oversized word does not count as nonzero.
    members: Vec<Screened>,
}

/// The group loaded last.
pub(super) struct Loaded<'a, I: Isa, const L: usize> {
    pub(super) rows: &'a [Row<I, L>],
    pub(super) members: &'a [Screened],
}

impl<I: Isa, const L: usize> Bundles<I, L> {
    pub(super) fn new(isa: I, code: &Code, factors: &Factors<L>, order: Order) -> Self {
        let rows = if order.is_interleaved() { order.get() * code.redundancy() } else { 0 };
        Self {
            order,
            syndromes: Syndromes::new(isa, code, factors),
            stacked: vec![row::zero(isa); rows],
            members: vec![Screened { nonzero: 0, oversized: 0 }; order.get()],
        }
    }

    /// Returns the lanes in which some member has an error to decode, and those in which one is oversized.
    pub(super) fn load(
        &mut self,
        factors: &Factors<L>,
        group: &Group,
        source: Source<'_>,
    ) -> Screened {
        if !self.order.is_interleaved() {
            self.members[0] = self.syndromes.load(factors, group, source);
            return self.members[0];
        }
        let mut any = Screened { nonzero: 0, oversized: 0 };
        let blocks = self.stacked.chunks_exact_mut(self.syndromes.redundancy());
        for (member, block) in blocks.enumerate() {
            let screened = self.syndromes.load(factors, &group.member(self.order, member), source);
            block.copy_from_slice(self.syndromes.rows());
            any.nonzero |= screened.nonzero;
            any.oversized |= screened.oversized;
            self.members[member] = screened;
        }
        any
    }

    pub(super) fn members(&self) -> &[Screened] {
        &self.members
    }

    pub(super) fn loaded(&mut self) -> Loaded<'_, I, L> {
        let rows = if self.order.is_interleaved() { &self.stacked } else { self.syndromes.rows() };
        Loaded { rows, members: &self.members }
    }
}
