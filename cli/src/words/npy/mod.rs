//! NumPy word files: a header, and then the array's items.

mod reader;
mod writer;

pub use reader::NpyReader;
pub use writer::NpyWriter;
