//! The job that decodes or encodes a batch.

use std::sync::Arc;
use std::time::Duration;

use anyhow::{Context, Result, ensure};
use bdlrpc::{Channel, Code, Decoder, Encoder, Known, Outcome, planes};

use super::job::{Call, Job, Load, PhaseTime, Timer};
use super::point::{Layout, Operation, Point};

pub struct Batch {
    operation: Operation,
    timer: Timer,
    code: Code,
    encoder: Encoder,
    decoder: Decoder,
    channel: Channel,
    /// Received words that take the channel's place, in a cycle.
    input: Option<Arc<Vec<u64>>>,
    /// The words that the channel has had. With the same errors in each call, a branch predictor
    /// would learn a small batch.
    corrupted: u64,
    /// Codewords of random messages.
    sent: Vec<u64>,
    words: Vec<u64>,
    /// The words as bit planes, if that is the layout.
    rows: Option<Vec<Vec<u8>>>,
    outcomes: Vec<Outcome>,
}

impl Batch {
    pub fn new(point: &Point, count: usize) -> Result<Self> {
        let Point { ref code, decoding, errors, rank, side_information, seed, backend, .. } =
            *point;
        let unknown = rank
            .checked_sub(side_information.known)
            .context("the rank must include the known directions")?;
        let known = Known::drawn(code, side_information.erased, side_information.known, seed)?;
        let order = decoding.limits.interleave.order;
        let channel = Channel::interleaved(code, order, errors, unknown, seed)?
            .with_known(&known)?
            .with_share(point.share)?;
        let decoder = decoding.build(code, backend, point.unknown_rank(), known)?;
        // A channel draws random messages for any field.
        let mut words = vec![0; count * code.n() * code.limbs()];
        Channel::new(code, code.m().min(code.n()) / 2, u64::MAX)?.corrupt(&mut words, 0)?;
        let encoder = Encoder::new(code);
        let sent = encoder.encode(&encoder.extract(&words)?)?;
        let rows = || vec![vec![0; planes::row_bytes(code, count)]; code.n()];
        Ok(Self {
            operation: point.operation,
            code: code.clone(),
            encoder: Encoder::with_backend(code, backend)?,
            decoder,
            channel,
            input: point.input.clone(),
            timer: point.timer,
            corrupted: 0,
            sent,
            words,
            rows: (point.layout == Layout::Planes).then(rows),
            outcomes: vec![Outcome::Clean; count],
        })
    }

    fn corrupt(&mut self) -> Result<()> {
        if let Some(input) = &self.input {
            let limbs = self.code.n() * self.code.limbs();
            let first = (self.corrupted % (input.len() / limbs) as u64) as usize;
            let cycle = input[first * limbs..].chunks(limbs).chain(input.chunks(limbs).cycle());
            self.words
                .chunks_mut(limbs)
                .zip(cycle)
                .for_each(|(word, next)| word.copy_from_slice(next));
        } else {
            self.words.copy_from_slice(&self.sent);
            self.channel.corrupt(&mut self.words, self.corrupted)?;
        }
        self.corrupted += self.outcomes.len() as u64;
        Ok(())
    }

    fn decode(&mut self) -> Result<Duration> {
        self.corrupt()?;
        let Self { code, decoder, words, rows, outcomes, .. } = self;
        let Some(rows) = rows else {
            return self.timer.time(|| decoder.decode_into(words, outcomes));
        };
        planes::from_words(code, words, rows)?;
        let time = self.timer.time(|| decoder.decode_planes_into(rows, outcomes))?;
        planes::to_words(code, rows, words)?;
        Ok(time)
    }

    /// Encodes the messages that were sent, over words whose parity is zero.
    fn encode(&mut self) -> Result<Duration> {
        let Self { code, encoder, sent, words, rows, .. } = self;
        let Some(rows) = rows else {
            let messages = encoder.extract(sent)?;
            words.fill(0);
            return self.timer.time(|| encoder.encode_into(&messages, words));
        };
        planes::from_words(code, sent, rows)?;
        let parity = (0..code.n()).filter(|row| !code.message_positions().contains(row));
        parity.for_each(|row| rows[row].fill(0));
        let time = self.timer.time(|| encoder.encode_planes(rows))?;
        planes::to_words(code, rows, words)?;
        Ok(time)
    }

    fn check(&self, time: Duration) -> Call {
        let limbs = self.code.n() * self.code.limbs();
        let pairs = self.words.chunks_exact(limbs).zip(self.sent.chunks_exact(limbs));
        let wrong =
            pairs.zip(&self.outcomes).filter(|((word, sent), o)| !o.is_failure() && word != sent);
        let failures = self.outcomes.iter().filter(|outcome| outcome.is_failure()).count();
        // Nobody knows what was sent for the words of a file.
        let miscorrections = if self.input.is_some() { 0 } else { wrong.count() };
        Call { time, failures, miscorrections }
    }
}

impl Job for Batch {
    fn load(&self) -> Load {
        let code = &self.code;
        let words = self.outcomes.len();
        let plane_bytes = |rows: &Vec<Vec<u8>>| rows.iter().map(Vec::len).sum();
        Load {
            words,
            message_bits: (words * code.k() * code.m()) as f64 * (code.q() as f64).log2(),
            bytes: self.rows.as_ref().map_or(size_of_val(&self.words[..]), plane_bytes),
            backend: self.decoder.path(),
        }
    }

    fn call(&mut self) -> Result<Call> {
        if self.operation == Operation::Decode {
            return self.decode().map(|time| self.check(time));
        }
        let call = self.encode().map(|time| self.check(time))?;
        // The words that were sent came from an encoder too, so the checks are the judge.
        let are_codewords = self.decoder.syndromes(&self.words)?.iter().all(|&limb| limb == 0);
        ensure!(call.miscorrections == 0 && are_codewords, "the encoder gave a wrong codeword");
        Ok(call)
    }

    fn time_phases(&mut self) -> Result<Vec<PhaseTime>> {
        if self.operation != Operation::Decode || self.rows.is_some() {
            return Ok(Vec::new());
        }
        let mut workspace = self.decoder.workspace();
        self.corrupt()?;
        let times = workspace.time_phases(&mut self.words).into_iter();
        Ok(times.map(|(name, time)| PhaseTime { name, time }).collect())
    }
}
