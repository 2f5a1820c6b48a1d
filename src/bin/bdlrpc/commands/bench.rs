//! `bdlrpc bench`.

use std::time::{Duration, Instant};

use anyhow::{Result, ensure};
use bdlrpc::{Channel, Code, Decoder, Encoder, Outcome};
use clap::{Args, value_parser};
use serde::Serialize;

use crate::options::{CodeChoice, Decoding};
use crate::terminal;

/// The default batch, lowered for long words to stay within [`DEFAULT_BYTES`].
const DEFAULT_WORDS: usize = 16_384;
const DEFAULT_BYTES: usize = 32 << 20;
const MOST_BYTES: u64 = 2 << 30;
/// Batches run for this long, and until there are [`FEWEST_RUNS`] unless that takes [`LONGEST`].
const SHORTEST: Duration = Duration::from_millis(500);
const LONGEST: Duration = Duration::from_secs(5);
const FEWEST_RUNS: usize = 9;

/// Time the decoder on batches of words with random errors
#[derive(Args)]
#[command(after_help = "Example:\n  bdlrpc bench --m 61 --d 5 --rank 5 --threads 1")]
pub struct Bench {
    /// The rank of each error, and the default for --max-rank
    #[arg(long, value_name = "R", default_value_t = 5)]
    rank: usize,
    /// Words in a batch [default: 16384, or fewer if they are long]
    #[arg(long, value_name = "W", value_parser = value_parser!(u64).range(1..))]
    words: Option<u64>,
    /// Print one JSON object
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    code: CodeChoice,
    #[command(flatten)]
    decoding: Decoding,
}

#[derive(Serialize)]
struct Report {
    words: usize,
    failures: usize,
    miscorrections: usize,
    ns_per_word: f64,
    decoder: &'static str,
    backend: &'static str,
    threads: usize,
}

/// One timed batch.
struct Run {
    time: Duration,
    failures: usize,
    miscorrections: usize,
}

impl Bench {
    pub fn run(self) -> Result<()> {
        let code = self.code.load()?;
        let report = self.decoding.machine.install(|| self.measure(&code))?;
        if self.json {
            terminal::print(serde_json::to_string(&report)?)
        } else {
            terminal::print(self.describe(&code, &report))
        }
    }

    fn measure(&self, code: &Code) -> Result<Report> {
        let channel = Channel::new(code, self.rank, self.code.drawn.seed)?;
        let decoder = self.decoding.build(code, Some(self.rank))?;
        let count = self.batch_size(code)?;
        let sent = codewords(code, count)?;
        let mut words = sent.clone();
        let mut outcomes = vec![Outcome::Clean; count];

        let start = Instant::now();
        let bar = terminal::progress(FEWEST_RUNS as u64);
        let mut runs = Vec::new();
        let wanted = |runs: usize| if runs < FEWEST_RUNS { LONGEST } else { SHORTEST };
        while runs.is_empty() || start.elapsed() < wanted(runs.len()) {
            // New errors each time, or the branch predictor would learn a small batch.
            words.copy_from_slice(&sent);
            channel.corrupt(&mut words, (runs.len() * count) as u64)?;
            runs.push(time(&decoder, &sent, &mut words, &mut outcomes)?);
            bar.set_position(runs.len().min(FEWEST_RUNS) as u64);
        }

        let Run { failures, miscorrections, .. } = runs[0];
        runs.sort_by_key(|run| run.time);
        Ok(Report {
            words: count,
            failures,
            miscorrections,
            ns_per_word: runs[runs.len() / 2].time.as_nanos() as f64 / count as f64,
            decoder: decoder.algorithm().name(),
            backend: decoder.path(),
            threads: rayon::current_num_threads(),
        })
    }

    fn batch_size(&self, code: &Code) -> Result<usize> {
        let word_bytes = code.n() * code.limbs() * size_of::<u64>();
        let most = MOST_BYTES / word_bytes as u64;
        match self.words {
            Some(words) => {
                ensure!(words <= most, "--words: a batch of this code holds at most {most} words");
                Ok(words as usize)
            }
            None => Ok(DEFAULT_WORDS.min(DEFAULT_BYTES / word_bytes)),
        }
    }

    fn describe(&self, code: &Code, report: &Report) -> String {
        let Report { words, failures, miscorrections, ns_per_word, decoder, backend, .. } = report;
        let q = code.q();
        let m = code.m();
        let n = code.n();
        let k = code.k();
        let d = code.d();
        let rank = self.rank;
        let message_bits = (k * m) as f64 * (q as f64).log2();
        format!(
            "code      GF({q}^{m}), n = {n}, k = {k}, d = {d}; errors of rank {rank}\n\
             decoder   {decoder}, backend {backend}, {}\n\
             speed     {:.0} words/s, {:.3} Gbit/s of message, {ns_per_word:.1} ns a word\n\
             failures  {failures} of {words} words, and {}",
            terminal::counted(report.threads as u64, "thread"),
            1e9 / ns_per_word,
            message_bits / ns_per_word,
            terminal::counted(*miscorrections as u64, "miscorrection"),
        )
    }
}

/// Codewords of random messages, which a channel draws for any field.
fn codewords(code: &Code, count: usize) -> Result<Vec<u64>> {
    let encoder = Encoder::new(code);
    let mut words = vec![0; count * code.n() * code.limbs()];
    Channel::new(code, code.m().min(code.n()) / 2, u64::MAX)?.corrupt(&mut words, 0)?;
    encoder.encode_into(&encoder.extract(&words)?, &mut words)?;
    Ok(words)
}

fn time(
    decoder: &Decoder,
    sent: &[u64],
    words: &mut [u64],
    outcomes: &mut [Outcome],
) -> Result<Run> {
    let start = Instant::now();
    decoder.decode_into(words, outcomes)?;
    let time = start.elapsed();

    let limbs = sent.len() / outcomes.len();
    let pairs = words.chunks_exact(limbs).zip(sent.chunks_exact(limbs));
    let wrong = pairs.zip(&*outcomes).filter(|((word, sent), o)| !o.is_failure() && word != sent);
    let failures = outcomes.iter().filter(|outcome| outcome.is_failure()).count();
    Ok(Run { time, failures, miscorrections: wrong.count() })
}
