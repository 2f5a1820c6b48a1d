//! Linear algebra over GF(2), where a sum is an XOR.

mod bit_matrix;
mod byte_map;
mod byte_mix;
mod byte_rows;
mod byte_sums;
mod eliminate;
mod plane_sums;
mod sum_table;
mod xor_program;

pub use bit_matrix::BitMatrix;
pub use byte_map::ByteMap;
pub use byte_mix::SpacedRows;
pub use byte_rows::ByteRows;
pub use byte_sums::{LINE, add_bytes, sum_stretches};
pub use eliminate::Eliminator;
pub(crate) use eliminate::{Resident, toggled};
pub use plane_sums::PlaneSums;
pub use sum_table::SumTable;
pub use xor_program::XorProgram;
pub(crate) use xor_program::{SLOTS, table_in};
