//! The batch that `bench` times, and the check of each result.

use std::time::{Duration, Instant};

use anyhow::Result;
use bdlrpc::{Channel, Code, Decoder, Encoder, Outcome, planes};
use clap::ValueEnum;
use serde::Serialize;

#[derive(Clone, Copy, PartialEq, ValueEnum, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Layout {
    /// Word after word, in 64-bit limbs
    Words,
    /// A row of bit planes for each symbol
    Planes,
}

/// One timed call.
pub struct Run {
    pub time: Duration,
    pub failures: usize,
    /// The words that came out wrong without being reported as failed.
    pub miscorrections: usize,
}

pub struct Batch {
    code: Code,
    /// Codewords of random messages.
    sent: Vec<u64>,
    words: Vec<u64>,
    /// The words as bit planes, if that is the layout.
    rows: Option<Vec<Vec<u8>>>,
    outcomes: Vec<Outcome>,
}

impl Batch {
    pub fn new(code: &Code, layout: Layout, count: usize) -> Result<Self> {
        // A channel draws random messages for any field.
        let encoder = Encoder::new(code);
        let mut words = vec![0; count * code.n() * code.limbs()];
        Channel::new(code, code.m().min(code.n()) / 2, u64::MAX)?.corrupt(&mut words, 0)?;
        let sent = encoder.encode(&encoder.extract(&words)?)?;
        let rows = || vec![vec![0; planes::row_bytes(code, count)]; code.n()];
        Ok(Self {
            code: code.clone(),
            sent,
            words,
            rows: (layout == Layout::Planes).then(rows),
            outcomes: vec![Outcome::Clean; count],
        })
    }

    /// Decodes with the errors of this `round`. With the same each time, a branch predictor would
    /// learn a small batch.
    pub fn decode(&mut self, decoder: &Decoder, channel: &Channel, round: usize) -> Result<Run> {
        let Self { code, sent, words, rows, outcomes } = self;
        words.copy_from_slice(sent);
        channel.corrupt(words, (round * outcomes.len()) as u64)?;
        let time = match rows {
            None => time(|| decoder.decode_into(words, outcomes))?,
            Some(rows) => {
                planes::from_words(code, words, rows)?;
                let time = time(|| decoder.decode_planes_into(rows, outcomes))?;
                planes::to_words(code, rows, words)?;
                time
            }
        };
        Ok(self.check(time))
    }

    /// Encodes the messages that were sent, over words whose parity is zero.
    pub fn encode(&mut self, encoder: &Encoder) -> Result<Run> {
        let Self { code, sent, words, rows, .. } = self;
        let time = match rows {
            None => {
                let messages = encoder.extract(sent)?;
                words.fill(0);
                time(|| encoder.encode_into(&messages, words))?
            }
            Some(rows) => {
                planes::from_words(code, sent, rows)?;
                let parity = (0..code.n()).filter(|row| !code.message_positions().contains(row));
                parity.for_each(|row| rows[row].fill(0));
                let time = time(|| encoder.encode_planes(rows))?;
                planes::to_words(code, rows, words)?;
                time
            }
        };
        Ok(self.check(time))
    }

    fn check(&self, time: Duration) -> Run {
        let limbs = self.code.n() * self.code.limbs();
        let pairs = self.words.chunks_exact(limbs).zip(self.sent.chunks_exact(limbs));
        let wrong =
            pairs.zip(&self.outcomes).filter(|((word, sent), o)| !o.is_failure() && word != sent);
        let failures = self.outcomes.iter().filter(|outcome| outcome.is_failure()).count();
        Run { time, failures, miscorrections: wrong.count() }
    }
}

fn time(call: impl FnOnce() -> bdlrpc::Result<()>) -> Result<Duration> {
    let start = Instant::now();
    call()?;
    Ok(start.elapsed())
}
