//! Long rows of bytes that all get the same treatment, such as the payloads of packets.

mod digit_map;
mod mix;
mod payloads;
mod sums;

pub use digit_map::DigitMap;
pub use mix::SpacedRows;
pub use payloads::Payloads;
pub use sums::{LINE, add_bytes, sum_stretches};
