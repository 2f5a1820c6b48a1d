//! What every format shares: the shape of words, and what reading and writing them means.

use anyhow::Result;
use bdlrpc::Code;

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
        }
    }

    pub fn of_messages(code: &Code) -> Self {
        Self { is_message: true, ..Self::new(code, code.k()) }
    }

    /// That of vectors of n digits of the base field.
    pub fn of_digits(code: &Code) -> Self {
        Self { q: code.q(), m: 1, symbols: code.n(), limbs: 1, bundle: 1, is_message: false }
    }

    pub fn in_bundles_of(self, bundle: usize) -> Self {
        Self { bundle, ..self }
    }

    pub fn word_limbs(self) -> usize {
        self.symbols * self.limbs
    }

    /// Whether a `symbol` that a reader has given is in the field. Text for q > 2 is checked as it is read.
    pub(super) fn holds(self, symbol: &[u64]) -> bool {
        let top = symbol[self.limbs - 1];
        self.q > 2 || top.unbounded_shr((self.m - 64 * (self.limbs - 1)) as u32) == 0
    }

    /// What to add to an error that suggests that a binary file is of another format.
    pub(super) fn hint(self) -> &'static str {
        match self.is_message {
            true => "; to encode any file, pass --input-format bytes",
            false => "; for words of n·m bits, pass --input-format packed",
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
}

pub(super) trait Writer: Send {
    fn write(&mut self, words: &[u64]) -> Result<()>;
    fn output(&mut self) -> &mut Output;
    /// Says if what it was given is not the whole that it should be, and returns whether it is.
    fn check_whole(&mut self) -> Result<bool> {
        Ok(true)
    }
    fn finish(self: Box<Self>) -> Result<()>;
}
