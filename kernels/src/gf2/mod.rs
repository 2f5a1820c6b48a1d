//! Linear algebra over GF(2), where a sum is an XOR.

mod bit_matrix;
mod byte_map;
mod byte_mix;
mod byte_rows;
mod byte_sums;
mod combine;
mod eliminate;
mod linear_map;
pub(crate) mod sum_table;

pub use bit_matrix::BitMatrix;
pub use byte_map::ByteMap;
pub use byte_mix::SpacedRows;
pub use byte_rows::ByteRows;
pub use byte_sums::{LINE, add_bytes, sum_stretches};
pub use combine::{Combinations, SELECTOR_BITS};
pub use eliminate::{Eliminator, Window};
pub(crate) use linear_map::{BLOCK, LimbTables};
pub use linear_map::{LinearMap, SymbolMap};
pub use sum_table::SumTable;
