//! Arithmetic in GF(2^m). An element is a polynomial over GF(2) in x, with bit i for x^i.

mod bitsliced;
mod block_factors;
mod carryless;
mod field_matrix;
mod limb_tables;
mod modulus;
mod multiplier;
mod plane_division;
mod plane_products;
mod plane_reduction;
mod relations;
mod scaler;
mod syndrome;

pub use bitsliced::BitslicedMatrix;
pub use block_factors::BlockFactors;
pub use field_matrix::{Destination, FieldMatrix, MatrixProduct};
pub use modulus::Modulus;
pub use multiplier::Multiplier;
pub use plane_division::PlaneDivision;
pub use plane_products::{PlaneProducts, Term};
pub use relations::{Directions, Relations};
pub use scaler::Scaler;
pub use syndrome::{GfniMatrix, PlaneMatrix, PolynomialMatrix, Screened, TermFactors};
