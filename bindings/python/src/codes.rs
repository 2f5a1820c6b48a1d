//! Codes and decoders.

use std::sync::atomic::{AtomicBool, Ordering};

use bdlrpc::{Channel, Encoder, Failure, Family, Outcome, RankLimit};
use numpy::{PyArray1, PyReadonlyArray1, PyReadwriteArray1};
use pyo3::prelude::*;

use crate::{backend, threads, value_error};

#[pyclass(frozen, module = "bdlrpc._native")]
pub struct Code {
    pub code: bdlrpc::Code,
    encoder: Encoder,
    is_encoder_ready: AtomicBool,
}

/// What may define a code besides its sizes. Integers come as limbs.
#[derive(FromPyObject)]
#[pyo3(from_item_all)]
struct Definition {
    q: usize,
    classical: bool,
    ideal: bool,
    seed: u64,
    base_modulus: Option<u64>,
    modulus: Option<Vec<u64>>,
    alpha: Option<Vec<u64>>,
    infer_support: bool,
    support: Option<Vec<u64>>,
    parity_check: Option<Vec<u64>>,
}

/// How a channel draws its errors.
#[derive(FromPyObject)]
#[pyo3(from_item_all)]
struct Errors {
    model: String,
    rank: usize,
    seed: u64,
    interleave: usize,
}

/// The fields of a [`bdlrpc::Inspection`], with the digits of its last two joined.
type Inspection = (Vec<u64>, Vec<Vec<u64>>, Vec<u64>, Vec<u8>, Vec<u8>);

impl From<bdlrpc::Code> for Code {
    fn from(code: bdlrpc::Code) -> Self {
        Self { encoder: Encoder::new(&code), code, is_encoder_ready: AtomicBool::new(false) }
    }
}

impl Code {
    /// The encoder, after the preparation that takes seconds for the largest codes.
    pub fn encoder(&self, py: Python<'_>) -> PyResult<&Encoder> {
        if !self.is_encoder_ready.load(Ordering::Relaxed) {
            let encoder = self.encoder.clone();
            threads::interruptibly(py, move || encoder.encode(&[]))?;
            self.is_encoder_ready.store(true, Ordering::Relaxed);
        }
        Ok(&self.encoder)
    }
}

#[pymethods]
impl Code {
    #[new]
    fn new(py: Python<'_>, sizes: [usize; 4], definition: Definition) -> PyResult<Self> {
        let [m, n, k, d] = sizes;
        let Definition { q, seed, .. } = &definition;
        let family = if definition.classical { Family::Classical } else { Family::BoundedDegree };
        let mut builder = bdlrpc::Code::builder(m, n, k, d)
            .q(*q)
            .family(family)
            .seed(*seed)
            .ideal(definition.ideal);
        if definition.infer_support {
            builder = builder.infer_support();
        }
        if let Some(base_modulus) = definition.base_modulus {
            builder = builder.base_modulus(base_modulus);
        }
        if let Some(modulus) = &definition.modulus {
            builder = builder.modulus(modulus);
        }
        if let Some(alpha) = &definition.alpha {
            builder = builder.alpha(alpha);
        }
        if let Some(support) = &definition.support {
            builder = builder.support(support);
        }
        if let Some(parity_check) = &definition.parity_check {
            builder = builder.parity_check(parity_check);
        }
        threads::interruptibly(py, || builder.build().map(Self::from))
    }

    #[staticmethod]
    fn from_json(py: Python<'_>, bytes: &[u8]) -> PyResult<Self> {
        let bytes = bytes.to_vec();
        threads::interruptibly(py, || bdlrpc::Code::from_json(bytes).map(Self::from))
    }

    fn to_json(&self) -> String {
        self.code.to_json()
    }

    fn sizes(&self) -> [usize; 6] {
        [
            self.code.q(),
            self.code.m(),
            self.code.n(),
            self.code.k(),
            self.code.d(),
            self.code.limbs(),
        ]
    }

    fn is_classical(&self) -> bool {
        self.code.family() == Family::Classical
    }

    fn modulus(&self) -> Vec<u64> {
        self.code.modulus()
    }

    fn base_modulus(&self) -> Option<u64> {
        self.code.base_modulus()
    }

    fn support(&self) -> Vec<u64> {
        self.code.support()
    }

    fn parity_check(&self) -> Vec<u64> {
        self.code.parity_check()
    }

    fn message_positions(&self) -> &[usize] {
        self.code.message_positions()
    }

    fn inspect(
        &self,
        py: Python<'_>,
        word: PyReadonlyArray1<u64>,
        expansion: usize,
    ) -> PyResult<Inspection> {
        let (code, word) = (self.code.clone(), word.as_slice()?.to_vec());
        let found = threads::interruptibly(py, move || code.inspect(&word, expansion))?;
        Ok((
            found.syndrome_space,
            found.spaces,
            found.candidate,
            found.relations.concat(),
            found.locations.concat(),
        ))
    }

    fn withstands_flips(&self, py: Python<'_>) -> Option<bool> {
        py.detach(|| self.code.withstands_flips())
    }

    fn has_maximal_row_span(&self, py: Python<'_>) -> bool {
        py.detach(|| self.code.has_maximal_row_span())
    }

    fn earns_bounds(&self, py: Python<'_>) -> bool {
        py.detach(|| self.code.earns_bounds())
    }

    fn is_rescuable(&self, py: Python<'_>) -> bool {
        py.detach(|| self.code.is_rescuable())
    }

    fn proved_radius(&self) -> usize {
        self.code.proved_radius()
    }

    fn decoding_radius(&self) -> usize {
        self.code.decoding_radius()
    }

    fn safe_rank(&self) -> usize {
        self.code.safe_rank()
    }

    fn equals(&self, other: &Self) -> bool {
        self.code == other.code
    }

    fn encode(
        &self,
        py: Python<'_>,
        messages: PyReadonlyArray1<u64>,
        mut words: PyReadwriteArray1<u64>,
    ) -> PyResult<()> {
        let messages = messages.as_slice()?;
        let words = words.as_slice_mut()?;
        let encoder = self.encoder(py)?;
        threads::run(py, None, || encoder.encode_into(messages, words))
    }

    fn extract(
        &self,
        py: Python<'_>,
        words: PyReadonlyArray1<u64>,
        mut messages: PyReadwriteArray1<u64>,
    ) -> PyResult<()> {
        let words = words.as_slice()?;
        let messages = messages.as_slice_mut()?;
        py.detach(|| self.encoder.extract_into(words, messages)).map_err(value_error)
    }

    fn corrupt(
        &self,
        py: Python<'_>,
        mut words: PyReadwriteArray1<u64>,
        errors: Errors,
        first_word: u64,
    ) -> PyResult<()> {
        let words = words.as_slice_mut()?;
        let Errors { model, rank, seed, interleave } = errors;
        threads::run(py, None, || {
            let channel = Channel::interleaved(&self.code, interleave, model.parse()?, rank, seed)?;
            channel.corrupt(words, first_word)
        })
    }
}

#[pyclass(frozen, module = "bdlrpc._native")]
pub struct Decoder {
    pub decoder: bdlrpc::Decoder,
    pub threads: Option<usize>,
}

/// The options that decoders and simulations share.
#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub struct Decoding {
    pub expansion: Option<usize>,
    /// A number, `safe` or `none`.
    pub max_rank: Option<String>,
    pub rescue: bool,
    pub interleave: usize,
    pub backend: String,
    pub threads: Option<usize>,
}

impl Decoding {
    pub fn rank_limit(&self) -> PyResult<Option<RankLimit>> {
        self.max_rank.as_deref().map(str::parse).transpose().map_err(value_error)
    }
}

/// What is known of every word's error.
#[derive(FromPyObject)]
#[pyo3(from_item_all)]
struct Known {
    erasures: Vec<usize>,
    known_locations: Vec<u8>,
    known_directions: Vec<u64>,
}

/// A failed word's outcome is −1 minus the place of its reason here.
const REASONS: [Failure; 5] = [
    Failure::DegenerateSupport,
    Failure::IncompleteSupport,
    Failure::Inconsistent,
    Failure::RankTooHigh,
    Failure::AmbiguousErasures,
];
/// Added to the rank of a word that was rescued.
const RESCUED: i16 = 1 << 14;

#[pymethods]
impl Decoder {
    #[classattr]
    const RESCUED: i16 = RESCUED;

    #[classattr]
    #[pyo3(name = "REASONS")]
    fn reasons() -> [&'static str; 5] {
        REASONS.map(Failure::name)
    }

    #[new]
    #[pyo3(signature = (code, algorithm, options, known=None))]
    fn new(
        py: Python<'_>,
        code: &Code,
        algorithm: &str,
        options: Decoding,
        known: Option<Known>,
    ) -> PyResult<Self> {
        let builder =
            bdlrpc::Decoder::builder(&code.code).algorithm(algorithm.parse().map_err(value_error)?);
        let builder = builder
            .expansion(options.expansion)
            .rank_limit(options.rank_limit()?.unwrap_or_default())
            .rescue(options.rescue);
        let builder = builder.interleave(options.interleave).backend(backend(&options.backend)?);
        let known = known.map(|Known { erasures, known_locations, known_directions }| {
            bdlrpc::Known::new()
                .erasures(erasures)
                .locations(&known_locations)
                .directions(&known_directions)
        });
        let builder = builder.known(known.unwrap_or_default());
        threads::pool(py, options.threads)?;
        Ok(Self {
            decoder: threads::interruptibly(py, || builder.build())?,
            threads: options.threads,
        })
    }

    fn with_erasures(&self, positions: Vec<usize>) -> PyResult<Self> {
        Ok(Self { decoder: self.decoder.with_erasures(positions).map_err(value_error)?, ..*self })
    }

    fn path(&self) -> &'static str {
        self.decoder.path()
    }

    fn syndromes<'py>(
        &self,
        py: Python<'py>,
        words: PyReadonlyArray1<u64>,
    ) -> PyResult<Bound<'py, PyArray1<u64>>> {
        let words = words.as_slice()?;
        Ok(PyArray1::from_vec(
            py,
            threads::run(py, self.threads, || self.decoder.syndromes(words))?,
        ))
    }

    fn decode_syndromes<'py>(
        &self,
        py: Python<'py>,
        syndromes: PyReadonlyArray1<u64>,
        mut errors: PyReadwriteArray1<u64>,
    ) -> PyResult<Bound<'py, PyArray1<i16>>> {
        let syndromes = syndromes.as_slice()?;
        let errors = errors.as_slice_mut()?;
        let code = self.decoder.code();
        let mut outcomes = vec![Outcome::Clean; errors.len() / (code.n() * code.limbs())];
        threads::run(py, self.threads, || {
            self.decoder.decode_syndromes(syndromes, errors, &mut outcomes)
        })?;
        Ok(PyArray1::from_iter(py, outcomes.into_iter().map(number)))
    }

    /// Decodes `words` in place, after filling it from `source` if there is one.
    fn decode<'py>(
        &self,
        py: Python<'py>,
        mut words: PyReadwriteArray1<u64>,
        source: Option<PyReadonlyArray1<u64>>,
        superspace: Option<Vec<u64>>,
    ) -> PyResult<Bound<'py, PyArray1<i16>>> {
        let words = words.as_slice_mut()?;
        let source = source.as_ref().map(|source| source.as_slice()).transpose()?;
        let outcomes = threads::run(py, self.threads, || {
            let outcomes = match (source, &superspace) {
                (Some(source), _) => self.decoder.decode_copy(source, words),
                (None, Some(superspace)) => self.decoder.decode_in_superspace(words, superspace),
                (None, None) => self.decoder.decode(words),
            };
            Ok(outcomes?.into_iter().map(number).collect())
        })?;
        Ok(PyArray1::from_vec(py, outcomes))
    }
}

pub fn number(outcome: Outcome) -> i16 {
    match outcome {
        Outcome::Corrected { rank, rescued, .. } => rank as i16 + RESCUED * i16::from(rescued),
        Outcome::Failed(reason) => {
            -1 - REASONS.iter().take_while(|&&known| known != reason).count() as i16
        }
        _ => 0,
    }
}
