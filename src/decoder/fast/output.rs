//! What the middle and the locator tell a front end.

use bdlrpc_kernels::arch::{Isa, LaneSet};
use bdlrpc_kernels::blocks::Errors;

use crate::Outcome;

/// The errors of some words of a block.
#[derive(Clone, Copy)]
pub(super) struct Corrections<'a, I: Isa> {
    /// Those of the other words are arbitrary.
    pub(super) errors: &'a Errors<I>,
    /// For each word of the block, its number in the batch.
    pub(super) numbers: &'a [usize],
    /// The words that are corrected. There is at least one.
    pub(super) words: LaneSet,
}

/// Where the results of a batch go: its outcomes, and the front end that corrects its words.
pub(super) struct Output<'a, I: Isa> {
    /// The middle writes that of every word with an error, and never reads any.
    pub(super) outcomes: &'a mut [Outcome],
    /// Takes errors from their words, now or before the batch ends.
    pub(super) correct: &'a mut dyn FnMut(Corrections<'_, I>),
}
