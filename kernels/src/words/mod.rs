//! Data as the caller has it: word after word, with each symbol in 64-bit limbs.
//!
//! A symbol is an element of GF(2^m), which is a polynomial over GF(2) in x, with bit i for x^i. Moduli and
//! matrices are given in this layout too, and the other layouts prepare their own forms of them.

pub(crate) mod carryless;
mod field_matrix;
mod limb_tables;
mod modulus;
mod packed;
mod polynomial_matrix;
mod scaler;

pub use field_matrix::{Destination, FieldMatrix, MatrixProduct};
pub(crate) use limb_tables::LimbTables;
pub use modulus::Modulus;
pub use packed::{pack_symbols, unpack_symbols};
pub use polynomial_matrix::PolynomialMatrix;
pub use scaler::Scaler;
