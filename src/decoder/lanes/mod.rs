//! The fast decoder for q = 2, with a word in each lane of a vector.
//!
//! ```text
//!              ┌──────────── another attempt ────────────┐
//!              ↓                                         │
//! words → syndrome → support → decomposition ────────────┴→ erasure → corrected
//!              ↓                     ↓ no attempt is left       ↓ no solution
//!            clean                   └────────→ rescue ←────────┘ → corrected or failed
//! ```
//!
//! Each phase has a file or a folder. [`phases`] joins them for one group of words, and is compiled
//! for each backend. [`pipeline`] decides which words form the next group, and needs no vectors.
//! [`planes`] brings it the syndromes of words that lie in bit planes. When words are interleaved, a
//! lane holds a bundle of them, as [`bundles`] shows.

mod basis;
mod bundles;
mod clock;
mod decomposition;
mod direct;
mod erasure;
mod factors;
mod group;
mod ledger;
mod phases;
mod pipeline;
mod planes;
mod queues;
mod rescue;
mod space;
mod support;
mod syndrome;

use super::engine::Engine;
use super::strategy::Strategy;
use crate::{Backend, Code, Error, Result};
use bdlrpc_kernels::{FieldTask, Isa, dispatch_field};
use phases::VectorPhases;
use pipeline::Pipeline;

pub(super) fn engine(code: &Code, strategy: Strategy, backend: Backend) -> Result<Box<dyn Engine>> {
    struct Build<'a> {
        code: &'a Code,
        strategy: Strategy,
    }
    impl FieldTask for Build<'_> {
        type Output = Box<dyn Engine>;
        fn run<I: Isa, const L: usize>(self, isa: I) -> Self::Output {
            let phases = Box::new(VectorPhases::<I, L>::new(isa, self.code, &self.strategy));
            Box::new(Pipeline::<L>::new(self.code, self.strategy, phases))
        }
    }
    dispatch_field(backend, code.limbs(), Build { code, strategy })
        .ok_or(Error::BackendUnavailable(backend))
}
