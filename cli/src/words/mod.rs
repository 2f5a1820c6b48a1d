//! Word files: text, raw, packed, NumPy and plain bytes, read and written a batch at a time.

mod binary;
mod bytes;
mod doubt;
mod format;
mod grouped;
mod npy;
mod number;
mod reader;
mod shape;
mod stream;
mod text;
mod writer;

pub use number::{Element, format_symbols};
pub use reader::Reading;
pub use shape::{Shape, WordWriter};
pub use stream::WordFiles;
pub use writer::Writing;
