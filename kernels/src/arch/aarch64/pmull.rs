//! PMULL.

use std::arch::aarch64::uint64x2_t;

use bytemuck::cast;
use pulp::core_arch::aarch64::Neon_Aes;

use super::Neon;
use crate::arch::{Clmul, token};

token! {
    /// Proof that the CPU has PMULL, which Rust counts as part of the `aes` feature.
    Pmull { neon: "neon", aes: "aes" }
}

impl Clmul for Pmull {
    type Isa = Neon;

    #[inline(never)]
    fn vectorize<R>(self, body: impl FnOnce() -> R) -> R {
        Self::vectorize(self, body)
    }

    #[inline(always)]
    fn multiply(self, a: uint64x2_t, b: uint64x2_t) -> [uint64x2_t; 2] {
        let [a, b]: [[u64; 2]; 2] = cast([a, b]);
        let both = Neon_Aes { neon: self.neon, aes: self.aes };
        cast([both.vmull_p64(a[0], b[0]), both.vmull_p64(a[1], b[1])])
    }

    #[inline(always)]
    fn halves(self, [even, odd]: [uint64x2_t; 2]) -> [uint64x2_t; 2] {
        [self.neon.vzip1q_u64(even, odd), self.neon.vzip2q_u64(even, odd)]
    }
}
