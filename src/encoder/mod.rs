//! Systematic encoding, and its inverse on codewords.
//!
//! A word's parity is a product with the generator matrix, by carryless multiplication. For a tile of words it
//! may be cheaper to turn them into planes, and divide by the checks.

mod division;
mod method;
mod planes;
mod workspace;

use std::fmt;
use std::ops::Range;
use std::sync::{Arc, OnceLock};

use bdlrpc_kernels::arch::carryless_width;
use bdlrpc_kernels::planes::PlanesMut;
use bdlrpc_kernels::words::{Destination, MatrixProduct};

use crate::algebra::product;
use crate::batch::{self, BadSymbol, Pool, Rows};
use crate::{Backend, Code, Error, Result};
use method::Method;
pub(crate) use planes::PlaneEncoder;
pub use workspace::EncoderWorkspace;

/// Words encoded at a time, so that they are still in cache when their parity is written.
const BLOCK: usize = 256;

/// Turns batches of messages into codewords, and back.
///
/// Its first call to encode prepares the generator matrix, and allocates. That may be an empty batch.
///
/// ```
/// use bdlrpc::{Code, Encoder};
///
/// let code = Code::builder(37, 32, 16, 2).build()?;
/// let encoder = Encoder::new(&code);
/// let message: Vec<u64> = (1..=16).collect();
/// let word = encoder.encode(&message)?;
/// assert_eq!(word.len(), 32);
/// assert_eq!(encoder.extract(&word)?, message);
/// # Ok::<(), bdlrpc::Error>(())
/// ```
#[derive(Clone)]
pub struct Encoder {
    code: Code,
    /// The stretches of a word's limbs that hold its message.
    message_runs: Vec<Range<usize>>,
    prepared: Arc<Prepared>,
}

/// What each layout needs. It takes seconds for the largest codes, so it waits for its first use.
struct Prepared {
    backend: Backend,
    parity: OnceLock<Box<dyn MatrixProduct>>,
    method: OnceLock<Arc<Method>>,
    route: OnceLock<Route>,
    idle: Pool<Box<dyn PlaneEncoder>>,
}

/// How words get their parity.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Route {
    Product,
    Planes,
    /// By way of planes where they fill half a tile, and by the product for fewer words.
    Either,
}

impl Encoder {
    /// An encoder on the fastest backend.
    pub fn new(code: &Code) -> Self {
        Self::with_backend(code, Backend::best()).expect("the best backend is available")
    }

    /// An encoder on the given backend. Codes with q > 2 run in plain code whatever it is.
    ///
    /// # Errors
    ///
    /// [`Error::BackendUnavailable`] if the CPU lacks the backend.
    pub fn with_backend(code: &Code, backend: Backend) -> Result<Self> {
        let limbs = code.limbs();
        if !backend.is_available() {
            return Err(Error::BackendUnavailable(backend));
        }
        let runs = code.message_positions().chunk_by(|a, b| a + 1 == *b);
        Ok(Self {
            code: code.clone(),
            message_runs: runs.map(|run| run[0] * limbs..(run[0] + run.len()) * limbs).collect(),
            prepared: Arc::new(Prepared {
                parity: OnceLock::new(),
                backend,
                method: OnceLock::new(),
                route: OnceLock::new(),
                idle: Pool::default(),
            }),
        })
    }

    /// The codewords of a batch of messages.
    ///
    /// # Errors
    ///
    /// [`Error::PartialWord`] if `messages` does not hold whole messages, and
    /// [`Error::SymbolTooLarge`] if a symbol is not in the field.
    pub fn encode(&self, messages: &[u64]) -> Result<Vec<u64>> {
        let mut words = vec![0; messages.len() / self.message_limbs() * self.code.word_limbs()];
        self.encode_into(messages, &mut words).map(|()| words)
    }

    /// Writes the codewords of a batch of messages to `words`, which an error may leave part-filled.
    ///
    /// # Errors
    ///
    /// Those of [`Self::encode`], and [`Error::Length`] unless there is one word for each message.
    pub fn encode_into(&self, messages: &[u64], mut words: &mut [u64]) -> Result<()> {
        let message_limbs = self.message_limbs();
        let word_limbs = self.code.word_limbs();
        let count = self.count(messages, words)?;
        // Even an empty batch prepares the encoder, so a caller can choose when that happens.
        let uses_planes = self.route() != Route::Product;
        if uses_planes && count == 0 {
            self.lend(|_| ());
        }
        let cut = |range: Range<usize>| {
            let messages = &messages[range.start * message_limbs..range.end * message_limbs];
            (messages, batch::take(&mut words, range.len() * word_limbs))
        };
        let work = |(messages, words)| match uses_planes {
            true => self.lend(|planes| self.encode_here(Some(planes), messages, words)),
            false => self.encode_here(None, messages, words),
        };
        Ok(if uses_planes {
            batch::spread_tiles(count, cut, work)
        } else {
            batch::spread(count, cut, work)
        }?)
    }

    /// Prepares everything, and allocates what one thread needs to encode on its own.
    pub fn workspace(&self) -> EncoderWorkspace {
        self.route();
        EncoderWorkspace {
            encoder: self.clone(),
            planes: (self.code.q() == 2).then(|| self.plane_encoder()),
        }
    }

    /// Makes codewords of n `rows` of [bit planes](crate::planes), in place.
    ///
    /// The rows at [`Code::message_positions`] hold the messages, and the others are overwritten.
    ///
    /// # Errors
    ///
    /// [`Error::Rows`] if there are not n rows, or if they differ in length or are not m planes.
    /// [`Error::Parameter`] if q > 2. Nothing is then changed.
    pub fn encode_planes(&self, rows: &mut [impl AsMut<[u8]>]) -> Result<()> {
        self.rows().write(rows, |rows| {
            self.spread_planes(rows);
            Ok(())
        })
    }

    /// The messages of a batch of codewords. It does not check that they are codewords.
    ///
    /// # Errors
    ///
    /// [`Error::PartialWord`] if `words` does not hold whole words, and [`Error::SymbolTooLarge`]
    /// if a symbol is not in the field.
    pub fn extract(&self, words: &[u64]) -> Result<Vec<u64>> {
        let mut messages = vec![0; words.len() / self.code.word_limbs() * self.message_limbs()];
        self.extract_into(words, &mut messages).map(|()| messages)
    }

    /// Writes the messages of a batch of codewords to `messages`.
    ///
    /// # Errors
    ///
    /// Those of [`Self::extract`], and [`Error::Length`] unless there is one message for each word.
    pub fn extract_into(&self, words: &[u64], messages: &mut [u64]) -> Result<()> {
        let count = batch::check_words(&self.code, words)?;
        batch::expect_length("messages", messages.len(), count * self.message_limbs())?;
        let words = words.chunks_exact(self.code.word_limbs());
        for (word, mut message) in words.zip(messages.chunks_exact_mut(self.message_limbs())) {
            for run in &self.message_runs {
                let (head, tail) = message.split_at_mut(run.len());
                head.copy_from_slice(&word[run.clone()]);
                message = tail;
            }
        }
        Ok(())
    }

    /// An encoder of bit planes for one thread, for a binary code.
    pub(crate) fn plane_encoder(&self) -> Box<dyn PlaneEncoder> {
        planes::encoder(&self.code, self.method().clone(), self.prepared.backend)
    }

    fn method(&self) -> &Arc<Method> {
        self.prepared.method.get_or_init(|| Arc::new(Method::new(&self.code)))
    }

    /// Chooses the fastest route, and prepares it.
    fn route(&self) -> Route {
        *self.prepared.route.get_or_init(|| {
            let is_binary = self.code.q() == 2;
            let width = carryless_width(self.prepared.backend);
            if is_binary && width == 0 {
                return Route::Planes;
            }
            self.parity();
            let may_pay = is_binary && division_may_pay(&self.code, width);
            if may_pay && self.method().divides() { Route::Either } else { Route::Product }
        })
    }

    fn lend<T>(&self, work: impl FnOnce(&mut Box<dyn PlaneEncoder>) -> T) -> T {
        self.prepared.idle.lend(|| self.plane_encoder(), work)
    }

    fn rows(&self) -> Rows<'_> {
        Rows::new(&self.code, "rows", self.code.n())
    }

    /// The number of `messages`, if there are as many `words`.
    fn count(&self, messages: &[u64], words: &[u64]) -> Result<usize> {
        let count = batch::count("messages", messages.len(), self.message_limbs())?;
        batch::expect_length("words", words.len(), count * self.code.word_limbs()).map(|()| count)
    }

    fn spread_planes(&self, mut planes: PlanesMut<'_>) {
        let words = planes.shared().words();
        let cut = |range: Range<usize>| planes.split_off(range.len());
        batch::spread_planes(words, cut, |part| self.lend(|encoder| encoder.encode(part)));
    }

    fn encode_here(
        &self,
        planes: Option<&mut Box<dyn PlaneEncoder>>,
        messages: &[u64],
        words: &mut [u64],
    ) -> Result<(), BadSymbol> {
        let message_limbs = self.message_limbs();
        let stride = self.code.word_limbs();
        let positions = &self.code.systematic().parity_positions;
        let route = self.route();
        let mut planes = planes.filter(|_| route != Route::Product);
        let length = planes.as_ref().map_or(BLOCK, |planes| planes.tile_words());
        let blocks = messages.chunks(length * message_limbs).zip(words.chunks_mut(length * stride));
        for (index, (messages, words)) in blocks.enumerate() {
            batch::check_symbols(self.code.field(), messages, self.code.k())
                .map_err(|bad| bad.after(index * length))?;
            let pairs = messages.chunks_exact(message_limbs).zip(words.chunks_exact_mut(stride));
            for (mut message, word) in pairs {
                for run in &self.message_runs {
                    let (head, tail) = message.split_at(run.len());
                    word[run.clone()].copy_from_slice(head);
                    message = tail;
                }
            }
            match &mut planes {
                Some(planes) if route == Route::Planes || 2 * words.len() >= length * stride => {
                    planes.encode_tile(messages, words)
                }
                _ => self.parity().apply(messages, Destination { words, stride, positions }),
            }
        }
        Ok(())
    }

    fn parity(&self) -> &dyn MatrixProduct {
        let Prepared { backend, parity, .. } = &*self.prepared;
        let code = &self.code;
        &**parity.get_or_init(|| {
            product::prepare(code.field(), code.parity_matrix(), code.k(), *backend)
        })
    }

    fn message_limbs(&self) -> usize {
        self.code.k() * self.code.limbs()
    }
}

/// Whether turning words into planes to divide them can beat a carryless multiplier of `width` limbs.
fn division_may_pay(code: &Code, width: usize) -> bool {
    /// A longer code's tiles leave the cache, and its division takes long to prepare.
    const LONGEST: usize = 128;
    /// The limbs that the widest multiplier takes at once. Division beats every narrower one.
    const WIDEST: usize = 8;
    /// Division costs in proportion to m·d, and the multiplier to the square of a symbol's limbs.
    /// The widest one catches up at about this ratio.
    const BREAK_EVEN: usize = 160;

    let limbs = code.limbs();
    // A message that fills no register is turned into planes symbol by symbol, which is slow.
    let fills_a_register = code.k() * limbs >= WIDEST;
    let beats_the_widest = fills_a_register && code.m() * code.d() <= BREAK_EVEN * limbs * limbs;
    code.n() <= LONGEST && (width < WIDEST || beats_the_widest)
}

impl fmt::Debug for Encoder {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Encoder").field("code", &self.code).finish_non_exhaustive()
    }
}
