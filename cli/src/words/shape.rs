//! What every format shares: the shape of words, and what reading and writing them means.

use anyhow::Result;
use bdlrpc::{Code, Outcome};
use num_bigint::BigUint;

use crate::files::Output;

/// The size of the words in a file.
#[derive(Clone, Copy)]
pub struct Shape {
    pub(super) q: usize,
    pub(super) m: usize,
    /// For a reader it may be [`Self::ANY_LENGTH`].
    pub(super) symbols: usize,
    pub(super) limbs: usize,
    /// The words that must be read together.
    pub(super) bundle: usize,
    /// Whether they are messages, which may stand for any bytes.
    pub(super) is_message: bool,
    /// Whether they stand for a file of bytes, whose checksum will judge whatever is left of them.
    pub(super) is_salvaged: bool,
    /// A bit for each position that is erased, and so may hold anything.
    erased: [u64; 16],
}

impl Shape {
    /// The symbols in a word, if the file is to show their number.
    pub const ANY_LENGTH: usize = 0;

    pub fn new(code: &Code, symbols: usize) -> Self {
        Self {
            q: code.q(),
            m: code.m(),
            symbols,
            limbs: code.limbs(),
            bundle: 1,
            is_message: false,
            is_salvaged: false,
            erased: [0; _],
        }
    }

    pub fn of_messages(code: &Code) -> Self {
        Self { is_message: true, ..Self::new(code, code.k()) }
    }

    /// That of vectors of n digits of the base field.
    pub fn of_digits(code: &Code) -> Self {
        Self { m: 1, limbs: 1, ..Self::new(code, code.n()) }
    }

    pub fn in_bundles_of(self, bundle: usize) -> Self {
        Self { bundle, ..self }
    }

    /// The `positions` must lie within a word.
    pub fn with_erasures(mut self, positions: &[usize]) -> Self {
        positions.iter().for_each(|position| self.erased[position / 64] |= 1 << (position % 64));
        self
    }

    pub(super) fn has_erasures(&self) -> bool {
        self.erased != [0; _]
    }

    pub(super) fn is_erased(&self, position: usize) -> bool {
        self.erased.get(position / 64).is_some_and(|bits| bits >> (position % 64) & 1 == 1)
    }

    pub fn word_limbs(self) -> usize {
        self.symbols * self.limbs
    }

    /// Whether a `symbol` that a reader has given is in the field.
    pub(super) fn holds(&self, symbol: &[u64]) -> bool {
        match self.q {
            2 => symbol[self.limbs - 1] & !self.top_mask() == 0,
            q => super::number::integer(symbol) < BigUint::from(q).pow(self.m as u32),
        }
    }

    /// The bits of a binary symbol's last limb.
    pub(super) fn top_mask(&self) -> u64 {
        u64::MAX >> (64 * self.limbs - self.m)
    }

    /// What to add to an error that suggests that a binary file is of another format.
    pub(super) fn hint(self) -> &'static str {
        match self.is_message {
            true => "; to encode any file, pass --input-format bytes",
            false => "; raw words have 64-bit limbs, and packed ones n·m bits: see --input-format",
        }
    }

    pub(super) fn too_large(self) -> String {
        match self.q {
            q if self.m == 1 => format!("is no digit below q = {q}"),
            2 => format!("has more than m = {} bits", self.m),
            q => format!("is not below q^m = {q}^{}", self.m),
        }
    }
}

pub(super) trait Reader {
    /// The symbols in a word. It stays [`Shape::ANY_LENGTH`] only for a file that shows none.
    fn symbols(&self) -> usize;
    /// Fills `words` unless the file ends first. Returns the number of words read.
    fn read(&mut self, words: &mut [u64]) -> Result<usize>;
    /// Names the place of a word from the last read, in the file.
    fn locate(&self, word: usize) -> String;
    /// What to add to an error that suggests that the file is of another format.
    fn hint(&self) -> &'static str {
        ""
    }
}

pub trait Writer: Send {
    fn write(&mut self, words: &[u64]) -> Result<()>;

    /// [`Self::write`] for what a decoder made of some words.
    fn write_decoded(&mut self, words: &[u64], _: &[Outcome]) -> Result<()> {
        self.write(words)
    }

    fn output(&mut self) -> &mut Output;

    /// For a format with a checksum, whether all that it was given matches that. If not, it says why.
    fn check_whole(&mut self) -> Result<Option<bool>> {
        Ok(None)
    }

    fn finish(self: Box<Self>) -> Result<()>;
}

pub type WordWriter = Box<dyn Writer>;
