//! The decoder on SIMD kernels, for q = 2 and its powers.
//!
//! It works on *blocks* of 16 to 64 words. A front end knows where the caller's words lie. It turns
//! them into syndromes, and later adds the errors to them. The [`middle`] turns syndromes into errors,
//! and knows no layout:
//!
//! ```text
//!   words ──────┐                                                  ┌──→ words
//!   syndromes ──┼─→ blocks of syndromes ─→ middle ─→ directions ───┼──→ errors
//!   bit planes ─┘                                    and locations └──→ bit planes
//! ```
//!
//! [`limbs`] is the front end of words and of given syndromes, each with its own [`reader`], and
//! [`planes`] is that of bit planes. The middle may work in another basis of the field than the
//! caller's, or on the binary form of a code with q > 2. [`form`] has those conversions.

mod checks;
mod exact_supports;
mod form;
mod limbs;
mod locator;
mod middle;
mod output;
mod planes;
mod reader;
mod stage;

use bdlrpc_kernels::arch::{Isa, Task, dispatch};
use bdlrpc_kernels::words::MatrixProduct;

use super::engine::{Engine, PlaneEngine, PlaneSyndromes};
use super::strategy::Strategy;
use crate::{Backend, Code};

/// Defines a function that builds a front end on a backend that the CPU has.
macro_rules! builder {
    ($(#[$doc:meta])* $name:ident -> $engine:ident = $front_end:path) => {
        $(#[$doc])*
        pub(super) fn $name(code: &Code, strategy: &Strategy, backend: Backend) -> Box<dyn $engine> {
            struct Build<'a> {
                code: &'a Code,
                strategy: &'a Strategy,
            }
            impl Task for Build<'_> {
                type Output = Box<dyn $engine>;
                fn run<I: Isa>(self, isa: I) -> Self::Output {
                    Box::new($front_end(isa, self.code, self.strategy))
                }
            }
            dispatch(backend, Build { code, strategy }).expect("the builder has checked the backend")
        }
    };
}

builder! {
    /// The decoder of words and of syndromes.
    engine -> Engine = limbs::LimbDecoder::new
}
builder! {
    /// The decoder by locations alone, for syndromes and beside what is known.
    location_engine -> Engine = locator::LocationDecoder::new
}
builder! {
    /// What gives the syndromes of words.
    checks -> MatrixProduct = checks::WordChecks::new
}
builder! {
    /// The decoder of bit planes, for q = 2 and words that are not interleaved.
    plane_engine -> PlaneEngine = planes::PlaneDecoder::new
}
builder! {
    /// What gives the caller the syndromes of bit planes, for q = 2.
    plane_syndromes -> PlaneSyndromes = planes::Checks::new
}
