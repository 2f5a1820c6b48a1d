//! Everything that depends on the CPU. No intrinsic appears outside this folder.
//!
//! An instruction set is a *token*: a value of no size that can be made only after the CPU has been
//! asked. `pulp` makes the tokens, and offers nearly every intrinsic as a safe method of one. [`Isa`]
//! is what every backend has. [`Gfni`] and `Clmul` are extensions, which are detected on their own.

#[cfg(target_arch = "aarch64")]
mod aarch64;
mod backend;
mod clmul;
mod dispatch;
mod gfni;
mod isa;
mod lane;
mod portable;
mod prefetch;
mod scalar;
#[cfg(target_arch = "x86_64")]
mod x86;

pub use backend::Backend;
pub(crate) use clmul::{Clmul, ClmulTask, Register};
pub(crate) use dispatch::dispatch_clmul;
pub use dispatch::{Task, carryless_width, dispatch, extensions};
pub use gfni::Gfni;
pub(crate) use isa::{CHUNK, lanes, lanes_mut, load, load_lanes, unrolls};
pub use isa::{Isa, LaneSet};
pub use lane::Lane;
use lane::by_lane;
pub use prefetch::Ahead;
pub(crate) use prefetch::{prefetch, prefetch_at};

/// Hides how an address was computed.
///
/// The compiler would otherwise repeat the sum of base and index in each load from it, and Intel's
/// cores split every instruction with such a load in two.
#[inline(always)]
pub(crate) fn opaque<T>(place: &T) -> &T {
    // SAFETY: the pointer is still that of the reference.
    unsafe { &*opaque_pointer(place) }
}

/// [`opaque`] for a pointer.
#[inline(always)]
#[allow(unused_mut, reason = "only x86-64 has the assembly")]
pub(crate) fn opaque_pointer<T>(mut pointer: *const T) -> *const T {
    #[cfg(all(target_arch = "x86_64", not(miri)))]
    // SAFETY: the assembly is empty.
    unsafe {
        std::arch::asm!("/* {0} */", inout(reg) pointer, options(pure, readonly, nostack, preserves_flags))
    };
    pointer
}

/// Defines a token of `pulp` that also knows the names of its features.
#[cfg(any(target_arch = "x86_64", target_arch = "aarch64"))]
macro_rules! token {
    ($(#[$doc:meta])* $name:ident { $($field:ident: $feature:tt),+ $(,)? }) => {
        pulp::simd_type! {
            $(#[$doc])*
            pub struct $name { $($field: $feature),+ }
        }

        impl $name {
            /// The names of the features, if this CPU has them.
            pub(crate) fn features() -> Option<&'static [&'static str]> {
                Self::is_available().then_some(&[$($feature),+])
            }
        }
    };
}

#[cfg(any(target_arch = "x86_64", target_arch = "aarch64"))]
use token;
