//! SIMD kernels over GF(2) and GF(2^m) for the `bdlrpc` crate.
//!
//! Each kernel is written once over the [`Isa`] trait, and [`dispatch`] picks the instruction set
//! at run time. Most kernels solve one independent problem in each 64-bit lane of a [`Vector`].
//!
//! This crate is an implementation detail of `bdlrpc`, which pins its exact version. Its interface
//! may change in any release. Kernels panic on slices of mismatched lengths.

// Index loops over constant-length arrays unroll; closures would not inherit the CPU features.
#![allow(clippy::needless_range_loop)]

mod backend;
mod bit_matrix;
mod bitsliced;
mod byte_matrix;
mod clmul;
mod combine;
mod eliminate;
mod field_matrix;
mod isa;
mod lane_matrix;
mod multiplier;
mod packets;
pub mod row;
mod sum_table;
mod transpose;
mod vector;

pub use backend::{Backend, Task, dispatch};
pub use bit_matrix::BitMatrix;
pub use byte_matrix::ByteMatrix;
pub use combine::{SELECTOR_BITS, add_combinations};
pub use eliminate::{Eliminator, Window};
pub use field_matrix::{Destination, FieldMatrix, MatrixProduct};
pub use isa::Isa;
pub use lane_matrix::{LaneMatrix, Screened};
pub use multiplier::{Modulus, Multiplier};
pub use packets::{ByteRows, PlaneProducts, add_bytes};
pub use row::Row;
pub use sum_table::SumTable;
pub use transpose::{gather, transpose_bits};
pub use vector::{LaneSet, MAX_LANES, Mask, Vector};

/// Compiles a block with the CPU features of `$isa`, so that its vector operations inline.
#[macro_export]
macro_rules! vectorized {
    ($isa:expr, $body:expr) => {
        $isa.vectorize(
            #[inline(always)]
            move || $body,
        )
    };
}
