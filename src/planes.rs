//! Batches as bit planes, and the conversions to and from words. They need q = 2.
//!
//! A batch is n *rows*, one for each symbol of a word, and each row may be a buffer of its own at
//! any address. A row is m *planes* of equal length. Plane b holds bit b of that symbol in every
//! word, with word w in bit w mod 8 of byte ⌊w/8⌋:
//!
//! ```text
//!          plane 0           plane 1               plane m − 1
//! row 0  | words 0, 1, …   | words 0, 1, …   | … | words 0, 1, …   |     symbol 0
//! row 1  | words 0, 1, …   | words 0, 1, …   | … | words 0, 1, …   |     symbol 1
//! ```
//!
//! Any bytes are valid planes, so a row can be the payload of a packet as it stands. A plane may
//! have room for more words than the batch has. Messages (k rows) and syndromes (n − k rows) are
//! laid out alike.
//!
//! ```
//! use bdlrpc::{Code, Decoder, Encoder, planes};
//!
//! let code = Code::builder(37, 32, 16, 2).random_alpha().build()?;
//! let mut rows = vec![vec![0; planes::row_bytes(&code, 1000)]; code.n()];
//! for (index, &position) in code.message_positions().iter().enumerate() {
//!     rows[position].fill(index as u8);
//! }
//! Encoder::new(&code).encode_planes(&mut rows)?;
//! let sent = rows.clone();
//!
//! // One row is overwritten, and another loses a bit.
//! rows[3].fill(0xa5);
//! rows[20][77] ^= 0x10;
//! let outcomes = Decoder::new(&code).decode_planes(&mut rows, 1000)?;
//! assert!(outcomes.iter().all(|outcome| !outcome.is_failure()));
//! assert_eq!(rows, sent);
//! # Ok::<(), bdlrpc::Error>(())
//! ```

use std::ops::Range;

use bdlrpc_kernels::arch::{Isa, Task, dispatch};
use bdlrpc_kernels::lanes::Vector;
use bdlrpc_kernels::planes::{Planes, PlanesMut, Slicer};
use bdlrpc_kernels::words::Destination;

use crate::batch::{self, Rows};
use crate::{Backend, Code, Error, Result};

/// The length of the shortest row that has room for a number of `words`: m·⌈words/8⌉ bytes.
pub fn row_bytes(code: &Code, words: usize) -> usize {
    code.m().saturating_mul(words.div_ceil(8))
}

/// Writes `words` to `rows`, and zeros to any room that is left in the planes.
///
/// The number of rows says whether these are words, messages or syndromes.
///
/// # Errors
///
/// [`Error::Rows`] if there are not n, k or n − k rows, or if they differ in length, are not m planes,
/// or are too short. [`Error::PartialWord`] if `words` does not hold whole words,
/// [`Error::SymbolTooLarge`] if a symbol is not in the field, and [`Error::Parameter`] if q > 2.
/// Nothing is then changed.
pub fn from_words(code: &Code, words: &[u64], rows: &mut [impl AsMut<[u8]>]) -> Result<()> {
    let shape = Shape::new(code, rows.len())?;
    shape.rows(code, words)?.write(rows, |mut planes| {
        batch::check_symbols(code.field(), words, shape.symbols)?;
        let limbs = shape.word_limbs();
        let room = planes.shared().words();
        let cut = |range: Range<usize>| {
            let later = words.get(range.start * limbs..).unwrap_or_default();
            (&later[..later.len().min(range.len() * limbs)], planes.split_off(range.len()))
        };
        batch::spread_planes(room, cut, |(words, planes)| {
            shape.slice(Backend::best(), words, planes)
        });
        Ok(())
    })
}

/// Fills `words` from the first words of `rows`.
///
/// # Errors
///
/// Those of [`from_words`], but for a symbol that is too large, which planes cannot hold.
pub fn to_words(code: &Code, rows: &[impl AsRef<[u8]>], mut words: &mut [u64]) -> Result<()> {
    let shape = Shape::new(code, rows.len())?;
    shape.rows(code, words)?.read(rows, |planes| {
        let limbs = shape.word_limbs();
        let count = words.len() / limbs;
        let cut = |range: Range<usize>| {
            let words = batch::take(&mut words, range.len() * limbs);
            (planes.part(range), words)
        };
        batch::spread_planes(count, cut, |(planes, words)| {
            shape.unslice(Backend::best(), planes, words)
        });
        Ok(())
    })
}

/// The words that a conversion moves.
#[derive(Clone, Copy)]
pub(crate) struct Shape {
    pub(crate) degree: usize,
    pub(crate) symbols: usize,
}

impl Shape {
    fn new(code: &Code, rows: usize) -> Result<Self> {
        let sizes @ [n, k, redundancy] = [code.n(), code.k(), code.redundancy()];
        if !sizes.contains(&rows) {
            let reason = format!(
                "there are {rows}, but words need {n}, messages {k} and syndromes {redundancy}"
            );
            return Err(Error::Rows { buffer: "rows", reason });
        }
        Ok(Self { degree: code.m(), symbols: rows })
    }

    fn rows<'a>(self, code: &'a Code, words: &[u64]) -> Result<Rows<'a>> {
        let count = batch::count("words", words.len(), self.symbols * code.limbs())?;
        Ok(Rows::new(code, "rows", self.symbols).holding(count))
    }

    pub(crate) fn word_limbs(self) -> usize {
        self.symbols * self.degree.div_ceil(64)
    }

    /// [`from_words`] on this thread.
    pub(crate) fn slice<'a>(self, backend: Backend, words: &'a [u64], planes: PlanesMut<'a>) {
        self.convert(backend, Conversion::Slice { words, planes });
    }

    /// [`to_words`] on this thread.
    pub(crate) fn unslice(self, backend: Backend, planes: Planes<'_>, words: &mut [u64]) {
        self.convert(backend, Conversion::Unslice { planes, words });
    }

    fn convert(self, backend: Backend, conversion: Conversion<'_>) {
        dispatch(backend, Convert { shape: self, conversion }).expect("the CPU has the backend");
    }
}

enum Conversion<'a> {
    Slice { words: &'a [u64], planes: PlanesMut<'a> },
    Unslice { planes: Planes<'a>, words: &'a mut [u64] },
}

struct Convert<'a> {
    shape: Shape,
    conversion: Conversion<'a>,
}

impl Task for Convert<'_> {
    type Output = ();

    fn run<I: Isa>(self, isa: I) {
        let Shape { degree, symbols } = self.shape;
        let stride = self.shape.word_limbs();
        let tile_limbs = Vector::<I>::BITS * stride;
        let positions: &Vec<_> = &(0..symbols).collect();
        let mut slicer = Slicer::new(isa, degree, symbols);
        let mut scratch = vec![Vector::zero(isa); degree * symbols];
        match self.conversion {
            Conversion::Slice { words, mut planes } => {
                let mut tiles_of_words = words.chunks(tile_limbs);
                for tile in 0..planes.shared().words().div_ceil(Vector::<I>::BITS) {
                    match tiles_of_words.next() {
                        Some(words) => slicer.slice(words, &mut scratch),
                        None => scratch.fill(Vector::zero(isa)),
                    }
                    planes.store(isa, positions, tile, &scratch);
                }
            }
            Conversion::Unslice { planes, words } => {
                for (tile, words) in words.chunks_mut(tile_limbs).enumerate() {
                    planes.load(isa, positions, tile, &mut scratch);
                    slicer.unslice(&scratch, Destination { words, stride, positions });
                }
            }
        }
    }
}
