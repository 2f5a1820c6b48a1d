//! The choices that make a decoder.

use std::sync::OnceLock;

use super::reference::Plain;
use super::strategy::Strategy;
use super::{Algorithm, Decoder, fast};
use crate::batch::{Order, Pool};
use crate::error::in_range;
use crate::{Backend, Bounds, Code, Error, Result};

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
    rescue: bool,
    plain: bool,
    /// Whether the plain code runs the rescue too, which only tests ask for.
    plain_rescue: bool,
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
            rescue: true,
            plain: false,
            plain_rescue: false,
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

    /// The default is the widest one that the CPU has.
    pub fn backend(self, backend: impl Into<Option<Backend>>) -> Self {
        Self { backend: backend.into(), ..self }
    }

    /// Whether [`Algorithm::Auto`] solves directly for the words on which every expansion fails.
    ///
    /// It does by default, on the SIMD path, for q = 2 and d(n−k) > n. It accepts only an
    /// error within the rank limit, or without one within [`Code::decoding_radius`].
    pub fn rescue(self, rescue: bool) -> Self {
        Self { rescue, ..self }
    }

    /// Runs any algorithm in the plain reference code, as an odd q always does. It has no rescue.
    pub fn plain(self, plain: bool) -> Self {
        Self { plain, ..self }
    }

    /// [`Self::plain`] with the reference form of the rescue.
    #[cfg(feature = "unstable-plain-rescue")]
    #[doc(hidden)]
    pub fn plain_with_rescue(self) -> Self {
        Self { plain: true, plain_rescue: true, ..self }
    }

    /// Checks the options and prepares the decoder.
    ///
    /// # Errors
    ///
    /// [`Error::BackendUnavailable`] if the CPU lacks the backend. [`Error::Parameter`] if the
    /// expansion or the interleaving order is out of range, or the algorithm does not
    /// [suit](Algorithm::suits) the code.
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
        let expansion = match (self.expansion, max_rank) {
            (Some(expansion), _) => in_range("expansion", expansion, 1..=256)?,
            (None, Some(rank)) => Bounds::of(&code, order).default_expansion(rank),
            (None, None) => 2,
        };
        let mut strategy = Strategy::new(&code, algorithm, expansion, max_rank, order);
        let is_vectorised = algorithm != Algorithm::Reference
            && !self.plain
            && (code.q() == 2 || code.binary_form().is_some());
        let backend = is_vectorised.then_some(backend);
        let wants_rescue = self.rescue && algorithm == Algorithm::Auto && !order.is_interleaved();
        if wants_rescue && code.q() == 2 && (is_vectorised || self.plain_rescue) {
            strategy = strategy.with_rescue(&code);
        }
        Ok(Plan { code, algorithm, expansion, strategy, backend })
    }
}

/// A decoder whose choices are all made and checked, without its tables.
#[derive(Clone, Debug)]
pub(crate) struct Plan {
    pub(crate) code: Code,
    pub(crate) algorithm: Algorithm,
    pub(crate) expansion: usize,
    pub(crate) strategy: Strategy,
    backend: Option<Backend>,
}

impl Plan {
    /// See [`Decoder::path`].
    pub(crate) fn path(&self) -> &'static str {
        super::path(self.backend)
    }

    pub(crate) fn build(self) -> Decoder {
        let Self { code, algorithm, expansion, strategy, backend } = self;
        let engine = match backend {
            Some(backend) => fast::engine(&code, &strategy, backend),
            None => Box::new(Plain::new(&code, &strategy)),
        };
        Decoder {
            code,
            algorithm,
            expansion,
            strategy,
            backend,
            engine,
            checks: OnceLock::new(),
            idle: Pool::default(),
            idle_for_planes: Pool::default(),
        }
    }
}
