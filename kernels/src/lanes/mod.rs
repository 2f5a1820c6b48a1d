//! Data with an independent word in each lane.
//!
//! A *lane* is 32 or 64 bits of a SIMD register, and a [`Vector`] is a few registers. A [`Row`] is a
//! row of a bit matrix in each lane: as many vectors as a field element needs. So a slice of rows
//! holds one matrix in each lane, and one instruction makes the same step in all of them:
//!
//! ```text
//!                     lane 0     lane 1     lane 2     lane 3
//! row 0, limb 0   | word a   | word b   | word c   | word d   |   bits 0 to 63 of symbol 0
//! row 0, limb 1   | word a   | word b   | word c   | word d   |   bits 64 to 127 of symbol 0
//! row 1, limb 0   | word a   | word b   | word c   | word d   |   bits 0 to 63 of symbol 1
//! ```

mod bytes;
mod eliminate;
mod layout;
pub mod long;
mod multiplier;
pub mod row;
mod shifts;
mod vector;

pub(crate) use eliminate::comparable;
pub use eliminate::{Eliminator, leading};
pub(crate) use layout::{Column, Register};
pub use layout::{Layout, LayoutTask, Short, with_layout};
pub use multiplier::Multiplier;
pub use row::Row;
pub(crate) use shifts::TimesX;
pub(crate) use vector::PARTS;
pub use vector::{Mask, Vector, add_vectors};
