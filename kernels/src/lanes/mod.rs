//! Data with an independent word in each lane.
//!
//! A *lane* is 64 bits of a SIMD register. A [`Vector`] is two registers, and a [`Row`] is as many
//! vectors as a field element has 64-bit *limbs*. So a slice of rows holds one bit matrix in each
//! lane, and one instruction makes the same step in all of them:
//!
//! ```text
//!                     lane 0     lane 1     lane 2     lane 3
//! row 0, limb 0   | word a   | word b   | word c   | word d   |   bits 0 to 63 of symbol 0
//! row 0, limb 1   | word a   | word b   | word c   | word d   |   bits 64 to 127 of symbol 0
//! row 1, limb 0   | word a   | word b   | word c   | word d   |   bits 0 to 63 of symbol 1
//! ```

mod bytes;
mod columns;
mod gather;
pub mod row;
mod transpose;
mod vector;

pub use columns::Columns;
pub(crate) use gather::Sources;
pub use gather::{Destination, Strided, gather};
pub use row::Row;
pub use transpose::transpose_bits;
pub(crate) use transpose::{exchange, exchange_within};
pub(crate) use vector::PARTS;
pub use vector::{LaneSet, MAX_LANES, Mask, Vector, add_vectors};
