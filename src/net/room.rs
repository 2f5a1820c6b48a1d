//! How much memory a store keeps, so that generations of varying sizes cause no allocation.

use bdlrpc_kernels::bytes::LINE;

use super::wire::GenerationId;

/// The room of all stores together, beyond which each gets only what it needs.
const BUDGET: usize = 16 << 20;

#[derive(Default)]
pub(super) struct Room {
    largest: usize,
}

/// The bytes of a row for each source of a generation.
pub(super) fn needed(id: &GenerationId) -> usize {
    id.n * id.payload.next_multiple_of(LINE)
}

impl Room {
    /// The room for the generation `id`, while the `others` have theirs: that of the largest one so far.
    pub(super) fn grant(&mut self, id: &GenerationId, others: usize) -> usize {
        self.largest = self.largest.max(needed(id));
        if self.is_tight(others) { needed(id) } else { self.largest }
    }

    pub(super) fn is_tight(&self, granted: usize) -> bool {
        granted + self.largest > BUDGET
    }
}
