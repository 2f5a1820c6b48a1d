//! SIMD kernels over GF(2) and GF(2^m) for the `bdlrpc` crate.
//!
//! Each kernel is written once over the [`Isa`] trait, and [`dispatch`] picks the instruction set
//! at run time. Most kernels solve one independent problem in each 64-bit lane of a [`Vector`].
//!
//! Each folder builds only on those above it:
//!
//! | Folder | Holds |
//! |---|---|
//! | `arch` | Every intrinsic, and the tokens that prove a CPU has it |
//! | `lanes` | Vectors and rows with a word in each lane, and the moves to and from them |
//! | `planes` | Bit planes, with a word in each bit, and the moves to and from them |
//! | `gf2` | Elimination, binary matrices and sums of rows |
//! | `gf2m` | Moduli, products and syndromes |
//!
//! This crate is an implementation detail of `bdlrpc`, which pins its exact version. Its interface
//! may change in any release. Kernels panic on slices of mismatched lengths.

// Index loops over constant-length arrays unroll; closures would not inherit the CPU features.
#![allow(clippy::needless_range_loop)]

mod arch;
mod gf2;
mod gf2m;
mod lanes;
mod planes;

pub use arch::{
    Backend, FieldTask, Gfni, Isa, Shuffles, Task, dispatch, dispatch_field, extensions,
};
pub use gf2::{
    BitMatrix, ByteMap, ByteRows, Combinations, Eliminator, LINE, LinearMap, SELECTOR_BITS,
    SpacedRows, SumTable, SymbolMap, Window, add_bytes, sum_stretches,
};
pub use gf2m::{
    BitslicedMatrix, ByteMatrix, FieldMatrix, LaneMatrix, MappedMatrix, MatrixProduct, Modulus,
    Multiplier, PlaneDivision, PlaneMatrix, PlaneProducts, PolynomialMatrix, Scaler, Screened,
    Term, TermFactors,
};
pub use lanes::{
    Columns, Destination, LaneSet, MAX_LANES, Mask, Row, Strided, Vector, add_vectors, gather, row,
    transpose_bits,
};
pub use planes::{
    Addend, OuterProducts, Planes, PlanesMut, RowTable, Selection, Slicer, TileFactors,
};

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
