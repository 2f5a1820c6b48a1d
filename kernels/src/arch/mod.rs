//! Everything that depends on the CPU. No intrinsic appears outside this folder.
//!
//! An instruction set is a *token*: a value of no size that can be made only after the CPU has been
//! asked. Its methods are therefore safe to call. [`Isa`] is what every backend has. Most also have
//! [`Shuffles`]. [`Gfni`] and [`Clmul`] are extensions, which are detected on their own.

#[cfg(target_arch = "aarch64")]
mod aarch64;
mod backend;
mod clmul;
mod dispatch;
mod gfni;
mod isa;
#[cfg(not(target_arch = "x86_64"))]
mod portable;
mod scalar;
mod shuffles;
#[cfg(any(target_arch = "x86_64", target_arch = "aarch64"))]
mod token;
#[cfg(target_arch = "x86_64")]
mod x86;

pub use backend::Backend;
pub(crate) use clmul::{Clmul, ClmulTask, Register};
pub(crate) use dispatch::dispatch_clmul;
pub use dispatch::{FieldTask, Task, dispatch, dispatch_field, extensions};
pub use gfni::Gfni;
pub use isa::Isa;
pub(crate) use isa::{LOW_BITS, lanes, load, unrolls};
pub(crate) use scalar::Scalar;
pub use shuffles::Shuffles;

/// Asks for `limbs` to be brought into the cache, where hardware would not foresee their use.
#[inline]
pub(crate) fn prefetch(limbs: &[u64]) {
    for line in limbs.as_chunks::<8>().0 {
        prefetch_at(line.as_ptr(), 0);
    }
}

/// [`prefetch`] for the cache line that is an `offset` of bytes from `start`. It need not exist.
#[inline]
pub(crate) fn prefetch_at<T>(start: *const T, offset: usize) {
    let address = start.cast::<u8>().wrapping_add(offset);
    #[cfg(target_arch = "x86_64")]
    x86::prefetch(address);
    #[cfg(not(target_arch = "x86_64"))]
    let _ = address;
}
