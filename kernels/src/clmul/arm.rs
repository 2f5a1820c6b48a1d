//! PMULL.

use std::arch::aarch64::{uint64x2_t, vmull_p64};

use bytemuck::cast;

use super::product::Clmul;
use crate::isa::Neon;

pulp::simd_type! {
    /// Proof that the CPU has PMULL, which Rust counts as part of the `aes` feature.
    pub struct Pmull {
        neon: "neon",
        _aes: "aes",
    }
}

impl Clmul for Pmull {
    type Isa = Neon;

    fn detect() -> Option<(Self, Neon)> {
        Self::try_new().zip(Neon::try_new())
    }

    #[inline(always)]
    fn vectorize<R>(self, body: impl FnOnce() -> R) -> R {
        Self::vectorize(self, body)
    }

    #[inline(always)]
    fn multiply(self, a: uint64x2_t, b: uint64x2_t) -> [uint64x2_t; 2] {
        let (a, b): ([u64; 2], [u64; 2]) = (cast(a), cast(b));
        // SAFETY: `self` exists only where NEON and `aes`, which includes PMULL, were detected.
        cast(unsafe { [vmull_p64(a[0], b[0]), vmull_p64(a[1], b[1])] })
    }

    #[inline(always)]
    fn halves(self, [even, odd]: [uint64x2_t; 2]) -> [uint64x2_t; 2] {
        [self.neon.vzip1q_u64(even, odd), self.neon.vzip2q_u64(even, odd)]
    }
}
