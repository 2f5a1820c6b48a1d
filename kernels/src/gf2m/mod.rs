//! Arithmetic in GF(2^m). An element is a polynomial over GF(2) in x, with bit i for x^i.

mod bitsliced;
mod carryless;
mod field_matrix;
mod modulus;
mod multiplier;
mod plane_division;
mod plane_products;
mod plane_reduction;
mod scaler;
mod syndrome;

pub use bitsliced::BitslicedMatrix;
pub use field_matrix::{FieldMatrix, MatrixProduct};
pub use modulus::Modulus;
pub use multiplier::Multiplier;
pub use plane_division::PlaneDivision;
pub use plane_products::{PlaneProducts, Term};
pub use scaler::Scaler;
pub use syndrome::{
    ByteMatrix, LaneMatrix, MappedMatrix, PlaneMatrix, PolynomialMatrix, Screened, TermFactors,
};
