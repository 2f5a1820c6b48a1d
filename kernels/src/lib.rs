//! SIMD kernels over GF(2) and GF(2^m) for the `bdlrpc` crate.
//!
//! Each kernel is written once over the [`Isa`](arch::Isa) trait, and [`dispatch`](arch::dispatch()) picks the instruction set
//! at run time. Kernels work on many independent words at once, and each module holds those of one layout.
//!
//! | Module | Layout | Kernels |
//! |---|---|---|
//! | [`words`] | Word after word, in limbs | Moduli, carryless products, and packing into bytes |
//! | [`lanes`] | A word in each lane of 32 or 64 bits | Elimination, and products with constants |
//! | [`blocks`] | A word in each byte | Syndromes, linear maps, relations, coordinates, and adding errors |
//! | [`planes`] | A word in each bit | Syndromes, bitsliced products, and division |
//! | [`bytes`] | Long rows of bytes | Sums of packets |
//!
//! [`arch`] has every intrinsic, and the tokens that prove a CPU has it.
//!
//! This crate is an implementation detail of `bdlrpc`, which pins its exact version. Its interface
//! may change in any release. Kernels panic on slices of mismatched lengths.

// Index loops over constant-length arrays unroll; closures would not inherit the CPU features.
#![allow(clippy::needless_range_loop)]
// Other targets have no carryless product, so nothing calls its kernels there.
#![cfg_attr(not(any(target_arch = "x86_64", target_arch = "aarch64")), allow(dead_code, unused))]

#[macro_use]
mod unroll;

pub mod arch;
pub mod blocks;
pub mod bytes;
mod inlined;
pub mod lanes;
pub mod planes;
pub mod words;

/// Compiles a block with the CPU features of `$isa`, so that its vector operations inline.
///
/// The block becomes a function of its own on every backend, and captures by `move`.
#[macro_export]
macro_rules! vectorized {
    ($isa:expr, $body:expr) => {
        $isa.vectorize(
            #[inline(always)]
            move || $body,
        )
    };
}
