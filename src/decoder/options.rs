//! The choices that make a decoder.

use super::{Algorithm, Decoder, RankLimit, Strategy};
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
    pub(super) code: Code,
    pub(super) algorithm: Algorithm,
    pub(super) expansion: Option<usize>,
    pub(super) limit: RankLimit,
    pub(super) order: usize,
    pub(super) backend: Backend,
    pub(super) known: Known,
    pub(super) rescue: bool,
    pub(super) plain: bool,
}

impl DecoderBuilder {
    pub(super) fn new(code: &Code) -> Self {
        Self {
            code: code.clone(),
            algorithm: Algorithm::default(),
            expansion: None,
            limit: RankLimit::Safe,
            order: 1,
            backend: Backend::best(),
            known: Known::new(),
            rescue: true,
            plain: false,
        }
    }

    /// The default is [`Algorithm::Auto`].
    pub fn algorithm(self, algorithm: Algorithm) -> Self {
        Self { algorithm, ..self }
    }

    /// The paper's t, from 1 to 256.
    ///
    /// With a [given](Self::max_rank) rank limit r, the default is ⌈r(d−1)/(n−k−r)⌉ + 1, lowered (not below 1) while
    /// (d+t)r > m. Without one it is 2. An [interleaved](Self::interleave) decoder takes the t, up to
    /// that one, with the lowest bound on its failure rate.
    pub fn expansion(self, expansion: impl Into<Option<usize>>) -> Self {
        Self { expansion: expansion.into(), ..self }
    }

    /// Makes a word whose error has a higher rank a failure. The default is [`RankLimit::Safe`].
    pub fn max_rank(self, max_rank: impl Into<Option<usize>>) -> Self {
        self.rank_limit(max_rank.into().map_or(RankLimit::Safe, RankLimit::AtMost))
    }

    /// [`Self::max_rank`] for any kind of limit, such as none at all.
    pub fn rank_limit(self, limit: RankLimit) -> Self {
        Self { limit, ..self }
    }

    /// Decodes each `order` consecutive words together, as a *bundle* whose errors share a support.
    ///
    /// The support is found once, from all their syndromes, which reaches far higher ranks. The
    /// order is from 1, the default, to 64. Each word keeps its own outcome and its own rank, but
    /// if no support is found, all words of the bundle fail that are not clean.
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
    /// For erasures that change from call to call, see [`Decoder::with_erasures`].
    pub fn known(self, known: Known) -> Self {
        Self { known, ..self }
    }

    /// The default is the widest one that the CPU has.
    pub fn backend(self, backend: impl Into<Option<Backend>>) -> Self {
        Self { backend: backend.into().unwrap_or_else(Backend::best), ..self }
    }

    /// Whether [`Algorithm::Auto`] goes on where the paper's algorithm fails, as it does by default.
    ///
    /// This *rescue* decodes a word of a BD-LRPC code by the locations of its error. Its last resort, for q = 2, is a
    /// direct solve.
    pub fn rescue(self, rescue: bool) -> Self {
        Self { rescue, ..self }
    }

    /// Runs any algorithm in the plain reference code, as an odd q always does.
    pub fn plain(self, plain: bool) -> Self {
        Self { plain, ..self }
    }

    /// Checks the options and prepares the decoder.
    ///
    /// # Errors
    ///
    /// [`Error::BackendUnavailable`] if the CPU lacks the backend. [`Error::Parameter`] if the
    /// expansion or the interleaving order is out of range, if the algorithm does not
    /// [suit](Algorithm::suits) the code, or if what is [known](Self::known) does not fit it. What is
    /// known may also leave too few checks to notice a further error. The caller must then vouch that
    /// there is none, with a rank limit of 0.
    pub fn build(self) -> Result<Decoder> {
        Ok(self.strategy_for_caller()?.build())
    }

    /// [`Self::strategy`] for words whose errors, unlike those of a simulation, may be anything.
    pub(super) fn strategy_for_caller(self) -> Result<Strategy> {
        let strategy = self.strategy()?;
        let has_no_check = strategy.known_locations() == strategy.code().redundancy();
        if has_no_check && strategy.max_rank != Some(0) {
            Err(too_few_checks())
        } else {
            Ok(strategy)
        }
    }

    /// Checks the options and settles the defaults, which takes little time and memory.
    pub(crate) fn strategy(self) -> Result<Strategy> {
        let Self { ref code, algorithm, backend, .. } = self;
        if !backend.is_available() {
            return Err(Error::BackendUnavailable(backend));
        }
        if !algorithm.suits(code.family()) {
            let reason = format!("{algorithm} needs alpha, and this is a classical code");
            return Err(Error::parameter("decoder", reason));
        }
        Order::new(self.order)?;
        self.expansion.map(|it| in_range("expansion", it, 1..=256)).transpose()?;
        let known = self.known.bases(code)?;
        let strategy = Strategy::new(self, known);
        // More locations than checks are ambiguous, which fails every word.
        let may_correct = strategy.known_locations() <= strategy.code().redundancy();
        if may_correct
            && strategy.options.limit == RankLimit::Safe
            && strategy.safe_rank(strategy.order, 0).is_none()
        {
            return Err(too_few_checks());
        }
        Ok(strategy)
    }
}

fn too_few_checks() -> Error {
    let reason = "what is erased or known leaves too few checks to notice any other error; \
                  a rank limit of 0 vouches that there is none";
    Error::parameter("rank limit", reason)
}
