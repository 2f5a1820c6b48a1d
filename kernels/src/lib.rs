//! SIMD kernels over GF(2) and GF(2^m) for the `bdlrpc` crate.
//!
//! Each kernel is written once over the [`Isa`] trait, and [`dispatch`] picks the instruction set
//! at run time. Kernels work on many independent words at once, which lie in one of three layouts.
//!
//! | Folder | Holds |
//! |---|---|
//! | `arch` | Every intrinsic, and the tokens that prove a CPU has it |
//! | `lanes` | The layout with a word in each lane of 32 or 64 bits |
//! | `blocks` | The layout with a word in each byte, and the kernels that need no other |
//! | `planes` | The layout with a word in each bit, and views of the caller's planes |
//! | `gf2` | Elimination, binary matrices and sums of rows |
//! | `gf2m` | Moduli, products and syndromes |
//! | `packed.rs` | Symbols that lie back to back in bytes |
//!
//! This crate is an implementation detail of `bdlrpc`, which pins its exact version. Its interface
//! may change in any release. Kernels panic on slices of mismatched lengths.

// Index loops over constant-length arrays unroll; closures would not inherit the CPU features.
#![allow(clippy::needless_range_loop)]

#[macro_use]
mod unroll;

mod arch;
mod blocks;
mod gf2;
mod gf2m;
mod lanes;
mod packed;
mod planes;

pub use arch::{
    Ahead, Backend, Gfni, Isa, Lane, LaneSet, Task, carryless_width, dispatch, extensions,
};
pub use blocks::{
    Block, Counts, ErrorAdder, Errors, LinearMap, Loader, MOST_WORDS, Window, WindowBasis, Words,
    WordsMut,
};
pub use gf2::{
    BitMatrix, ByteMap, ByteRows, Eliminator, LINE, PlaneSums, SpacedRows, SumTable, XorProgram,
    add_bytes, sum_stretches,
};
pub use gf2m::{
    BitslicedMatrix, BlockFactors, Destination, Directions, FieldMatrix, GfniMatrix, MatrixProduct,
    Modulus, Multiplier, PlaneDivision, PlaneMatrix, PlaneProducts, PolynomialMatrix, Relations,
    Scaler, Screened, Term, TermFactors,
};
pub use lanes::{Layout, LayoutTask, Mask, Row, Short, Vector, add_vectors, row, with_layout};
pub use packed::{pack_symbols, unpack_symbols};
pub use planes::{OuterProducts, Planes, PlanesMut, RowTable, STRIP, Slicer, Strips};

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
