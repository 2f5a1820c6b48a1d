//! Data with an independent word in each bit.
//!
//! A *plane* holds one bit of one symbol of every word, and the m planes of a symbol make a *row*.
//! Kernels take the planes a *tile* at a time: as many words as a [`Vector`](crate::lanes::Vector) has bits.
//!
//! ```text
//!                     tile 0                          tile 1
//! row 0, plane 0   | lane 0 | lane 1 | … | lane 7 | lane 0 | …      bit 0 of symbol 0
//! row 0, plane 1   | words  | words  |   |        |                 bit 1 of symbol 0
//!  …               | 0…63   | 64…127 |   |        |
//! ```
//!
//! In scratch space a tile is sorted by bit: with r rows, plane b of row i is vector `b * r + i`.
//! A product with x then only moves the whole tile up by r vectors.

mod bit_matrix;
mod bitsliced;
mod division;
mod outer_products;
mod products;
mod reduction;
mod slicer;
mod strip_syndromes;
mod strips;
pub(crate) mod sum_table;
mod sums;
mod syndromes;
mod view;

pub use bit_matrix::BitMatrix;
pub use bitsliced::BitslicedMatrix;
pub(crate) use bitsliced::BitslicedProduct;
pub use division::PlaneDivision;
pub use outer_products::OuterProducts;
pub use products::{PlaneProducts, Term};
pub use slicer::Slicer;
pub(crate) use strips::Masks;
pub use strips::{STRIP, Strips};
pub use sum_table::SumTable;
pub use sums::PlaneSums;
pub use syndromes::{PlaneMatrix, TermFactors};
pub use view::{Planes, PlanesMut, RowTable};
