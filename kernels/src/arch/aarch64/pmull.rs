//! PMULL.

use std::arch::aarch64::*;

use bytemuck::cast;

use super::Neon;
use crate::arch::Clmul;
use crate::arch::token::token;

token! {
    /// Proof that the CPU has PMULL, which Rust counts as part of the `aes` feature.
    Pmull by is_aarch64_feature_detected: "neon", "aes"
}

impl Clmul for Pmull {
    type Isa = Neon;

    #[inline(always)]
    fn vectorize<R>(self, body: impl FnOnce() -> R) -> R {
        self.enable(body)
    }

    #[inline(always)]
    fn multiply(self, a: uint64x2_t, b: uint64x2_t) -> [uint64x2_t; 2] {
        let (a, b): ([u64; 2], [u64; 2]) = (cast(a), cast(b));
        // SAFETY: `self` exists only where NEON and `aes`, which includes PMULL, were detected.
        cast(unsafe { [vmull_p64(a[0], b[0]), vmull_p64(a[1], b[1])] })
    }

    #[inline(always)]
    fn halves(self, [even, odd]: [uint64x2_t; 2]) -> [uint64x2_t; 2] {
        // SAFETY: `self` exists only where NEON was detected.
        unsafe { [vzip1q_u64(even, odd), vzip2q_u64(even, odd)] }
    }
}
