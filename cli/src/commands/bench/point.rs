//! One choice of everything that can be timed.

use std::sync::Arc;

use bdlrpc::{Algorithm, Backend, Code, ErrorModel};
use clap::ValueEnum;
use serde::Serialize;

use super::job::Timer;
use crate::commands::net::EXTRA_FOR_OWN_CODE;
use crate::known::Drawn;
use crate::options::{Acceptance, Decoding, Interleave, Limits};

/// The default batch, lowered for long words to stay within [`DEFAULT_BYTES`].
const DEFAULT_WORDS: usize = 16_384;
const DEFAULT_BYTES: usize = 32 << 20;

#[derive(Clone, Copy, PartialEq, ValueEnum, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Layout {
    /// Word after word, in 64-bit limbs
    Words,
    /// A row of bit planes for each symbol
    Planes,
}

#[derive(Clone, Copy, PartialEq, ValueEnum, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Operation {
    Decode,
    Encode,
    /// Turn bytes into packets
    Send,
    /// Recode packets
    Relay,
    /// Turn recoded packets into bytes; the rank counts the corrupt ones in a generation
    Receive,
}

impl Operation {
    pub fn is_network(self) -> bool {
        matches!(self, Self::Send | Self::Relay | Self::Receive)
    }

    pub fn meets_errors(self) -> bool {
        matches!(self, Self::Decode | Self::Receive)
    }
}

/// The name of a value on the command line.
pub fn name_of(value: impl ValueEnum) -> String {
    value.to_possible_value().expect("no value is hidden").get_name().into()
}

#[derive(Clone)]
pub struct Point {
    /// The part of the suite that it belongs to. It is empty in a sweep.
    pub group: &'static str,
    /// What sets it apart in its group.
    pub label: String,
    pub operation: Operation,
    pub layout: Layout,
    pub code: Code,
    /// The packets that are sent for a generation.
    pub packets: usize,
    pub errors: ErrorModel,
    pub rank: usize,
    pub side_information: Drawn,
    /// The probability that a word gets its error.
    pub share: f64,
    /// Received words, in place of drawn ones.
    pub input: Option<Arc<Vec<u64>>>,
    pub timer: Timer,
    pub seed: u64,
    pub decoding: Decoding,
    pub backend: Backend,
    /// The words in a call, unless it is the default.
    pub words: Option<usize>,
    /// Whether those were lowered from the default, to fit the time.
    pub is_fitted: bool,
    /// The threads, unless there is one for each core.
    pub threads: Option<usize>,
}

impl Point {
    /// Decoding words with uniform errors, by the default decoder on one thread.
    pub fn new(code: &Code, rank: usize, backend: Backend) -> Self {
        let interleave = Interleave { order: 1 };
        let limits = Limits { expansion: None, acceptance: Acceptance::default(), interleave };
        let decoding = Decoding { decoder: Algorithm::Auto, limits };
        Self {
            group: "",
            label: String::new(),
            operation: Operation::Decode,
            layout: Layout::Words,
            code: code.clone(),
            packets: code.n() + EXTRA_FOR_OWN_CODE,
            errors: ErrorModel::Uniform,
            rank,
            side_information: Drawn::default(),
            share: 1.0,
            input: None,
            timer: Timer { is_cold: false },
            is_fitted: false,
            seed: 0,
            decoding,
            backend,
            words: None,
            threads: Some(1),
        }
    }

    pub fn word_bytes(&self) -> usize {
        self.code.n() * self.code.limbs() * size_of::<u64>()
    }

    /// The rank of the unknown part of the errors, if it decodes errors that it draws.
    pub fn unknown_rank(&self) -> Option<usize> {
        let draws = self.operation == Operation::Decode && self.input.is_none();
        draws.then(|| self.rank.saturating_sub(self.side_information.known))
    }

    pub fn words(&self) -> usize {
        if let (None, Some(input)) = (self.words, &self.input) {
            return size_of_val(&input[..]) / self.word_bytes();
        }
        let default = DEFAULT_WORDS.min(DEFAULT_BYTES / self.word_bytes());
        self.words.unwrap_or(default.next_multiple_of(self.decoding.limits.interleave.order))
    }
}
