//! The instruction sets of x86-64.

mod avx2;
mod avx512;
mod clmul;
mod gfni;
mod sse2;

use std::arch::x86_64::{_MM_HINT_T0, _mm_prefetch};

pub(super) use avx2::Avx2;
pub(super) use avx512::Avx512;
pub(super) use clmul::{Pclmul, Vpclmul256, Vpclmul512};
pub(super) use gfni::{Gfni256, Gfni512};
pub(super) use sse2::Portable;

#[inline]
pub(super) fn prefetch(address: *const u8) {
    // SAFETY: every x86-64 CPU has SSE, and a prefetch neither reads nor faults.
    unsafe { _mm_prefetch::<_MM_HINT_T0>(address.cast()) };
}
