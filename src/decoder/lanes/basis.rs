//! The way out of the code's [working form](Code::working_form), in which the phases compute.

use bdlrpc_kernels::{Isa, LinearMap, Row};

use crate::Code;
use crate::algebra::Symbol;

/// The change from the working basis to the caller's. For most codes they are the same.
#[derive(Clone)]
pub(super) struct BackToCaller<const L: usize>(Option<LinearMap<L>>);

impl<const L: usize> BackToCaller<L> {
    pub(super) fn new(code: &Code) -> Self {
        Self(code.alpha_basis().map(|basis| LinearMap::new(basis.back.as_chunks().0)))
    }

    pub(super) fn apply<I: Isa>(&self, isa: I, rows: &mut [Row<I, L>]) {
        if let Some(map) = &self.0 {
            map.apply(isa, rows);
        }
    }

    /// [`Self::apply`] for the symbols of one word.
    pub(super) fn apply_singly<'a>(&self, symbols: &'a mut [Symbol<L>]) -> &'a mut [Symbol<L>] {
        if let Some(map) = &self.0 {
            symbols.iter_mut().for_each(|symbol| *symbol = map.of(*symbol));
        }
        symbols
    }
}
