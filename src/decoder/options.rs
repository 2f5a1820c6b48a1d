//! The choices that make a decoder.

use super::plan::Choices;
use super::{Algorithm, Decoder, Plan};
use crate::batch::Order;
use crate::error::in_range;
use crate::{Backend, Code, Error, Known, Result};

/// Builds a [`Decoder`].
///
/// ```
/// use bdlrpc::{Algorithm, Code, Decoder};
///
/// let code = Code::builder(61, 32, 16, 5).build()?;
/// let decoder = Decoder::builder(&code).algorithm(Algorithm::Successive).max_rank(5).build()?;
/// assert_eq!(decoder.expansion(), 3);
/// # Ok::<(), bdlrpc::Error>(())
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct DecoderBuilder {
    code: Code,
    algorithm: Algorithm,
    expansion: Option<usize>,
    max_rank: Option<usize>,
    order: usize,
    backend: Option<Backend>,
    known: Known,
    path: Path,
}

/// The choices that any code takes alike.
#[derive(Clone, Copy, Debug)]
pub(super) struct Path {
    pub(super) rescue: bool,
    pub(super) plain: bool,
    /// Whether the plain code runs the rescue too, which only tests ask for.
    pub(super) plain_rescue: bool,
}

impl DecoderBuilder {
    pub(super) fn new(code: &Code) -> Self {
        Self {
            code: code.clone(),
            algorithm: Algorithm::default(),
            expansion: None,
            max_rank: None,
            order: 1,
            backend: None,
            known: Known::new(),
            path: Path { rescue: true, plain: false, plain_rescue: false },
        }
    }

    /// The default is [`Algorithm::Auto`].
    pub fn algorithm(self, algorithm: Algorithm) -> Self {
        Self { algorithm, ..self }
    }

    /// The paper's t, from 1 to 256.
    ///
    /// With a rank limit r, the default is ⌈r(d−1)/(n−k−r)⌉ + 1, lowered (not below 1) while
    /// (d+t)r > m. Without one it is 2. An [interleaved](Self::interleave) decoder takes the t, up to
    /// that one, with the lowest bound on its failure rate.
    pub fn expansion(self, expansion: impl Into<Option<usize>>) -> Self {
        Self { expansion: expansion.into(), ..self }
    }

    /// Makes a word whose error has a higher rank a failure.
    pub fn max_rank(self, max_rank: impl Into<Option<usize>>) -> Self {
        Self { max_rank: max_rank.into(), ..self }
    }

    /// Decodes each `order` consecutive words together, as a *bundle* whose errors share a support.
    ///
    /// The support is found once, from all their syndromes, which reaches far higher ranks. The
    /// order is from 1, the default, to 64. Each word keeps its own outcome and its own rank, but
    /// if no support is found, all words of the bundle fail that are not clean. There is no rescue.
    ///
    /// ```
    /// use bdlrpc::{Channel, Code, Decoder, ErrorModel};
    ///
    /// // Alone, a word of this code is lost from rank 11 on.
    /// let code = Code::builder(61, 32, 16, 2).build()?;
    /// let mut words = [0; 4 * 32];
    /// Channel::interleaved(&code, 4, ErrorModel::Uniform, 15, 1)?.corrupt(&mut words, 0)?;
    /// Decoder::builder(&code).interleave(4).build()?.decode(&mut words)?;
    /// assert_eq!(words, [0; 4 * 32]);
    /// # Ok::<(), bdlrpc::Error>(())
    /// ```
    pub fn interleave(self, order: usize) -> Self {
        Self { order, ..self }
    }

    /// Tells it what is known of the errors of every word. The rank limit, and the rank in an outcome,
    /// are then those of the unknown part.
    ///
    /// Such a decoder takes about a millisecond to build, so keep it for as long as its knowledge holds.
    /// With known directions there is no rescue.
    pub fn known(self, known: Known) -> Self {
        Self { known, ..self }
    }

    /// The default is the widest one that the CPU has.
    pub fn backend(self, backend: impl Into<Option<Backend>>) -> Self {
        Self { backend: backend.into(), ..self }
    }

    /// Whether [`Algorithm::Auto`] solves directly for the words on which every expansion fails.
    ///
    /// It does by default, on the SIMD path, for q = 2 and d(n−k) > n. It accepts only an
    /// error within the rank limit, or without one within [`Code::decoding_radius`].
    pub fn rescue(self, rescue: bool) -> Self {
        Self { path: Path { rescue, ..self.path }, ..self }
    }

    /// Runs any algorithm in the plain reference code, as an odd q always does. It has no rescue.
    pub fn plain(self, plain: bool) -> Self {
        Self { path: Path { plain, ..self.path }, ..self }
    }

    /// [`Self::plain`] with the reference form of the rescue.
    #[doc(hidden)]
    pub fn plain_with_rescue(self) -> Self {
        Self { path: Path { plain: true, plain_rescue: true, ..self.path }, ..self }
    }

    /// Checks the options and prepares the decoder.
    ///
    /// # Errors
    ///
    /// [`Error::BackendUnavailable`] if the CPU lacks the backend. [`Error::Parameter`] if the
    /// expansion or the interleaving order is out of range, if the algorithm does not
    /// [suit](Algorithm::suits) the code, or if what is [known](Self::known) does not fit it.
    pub fn build(self) -> Result<Decoder> {
        self.plan().map(Plan::build)
    }

    /// The part of [`Self::build`] that can fail, which takes little time and memory.
    pub(crate) fn plan(self) -> Result<Plan> {
        let Self { code, algorithm, max_rank, .. } = self;
        let backend = self.backend.unwrap_or_else(Backend::best);
        if !backend.is_available() {
            return Err(Error::BackendUnavailable(backend));
        }
        if !algorithm.suits(code.family()) {
            let reason = format!("{algorithm} needs alpha, and this is a classical code");
            return Err(Error::parameter("decoder", reason));
        }
        let order = Order::new(self.order)?;
        let expansion = self.expansion.map(|it| in_range("expansion", it, 1..=256)).transpose()?;
        let known = self.known.bases(&code)?;
        let choices = Choices { algorithm, expansion, max_rank, order, backend, path: self.path };
        Ok(Plan::new(code, choices, known))
    }
}
