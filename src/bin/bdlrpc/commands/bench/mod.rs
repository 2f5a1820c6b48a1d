//! `bdlrpc bench`.

mod batch;

use std::time::{Duration, Instant};

use anyhow::{Result, ensure};
use bdlrpc::{Code, Encoder, ErrorModel};
use clap::{Args, ValueEnum};
use serde::Serialize;

use crate::options::{CodeChoice, Decoding, Errors};
use crate::terminal;
use batch::{Batch, Layout, Run};

/// The default batch, lowered for long words to stay within [`DEFAULT_BYTES`].
const DEFAULT_WORDS: usize = 16_384;
const DEFAULT_BYTES: usize = 32 << 20;
const MOST_BYTES: u64 = 2 << 30;
/// Batches run for this long, and until there are [`FEWEST_RUNS`] unless that takes [`LONGEST`].
const SHORTEST: Duration = Duration::from_millis(500);
const LONGEST: Duration = Duration::from_secs(5);
const FEWEST_RUNS: usize = 9;

/// Time the decoder on batches of words with random errors, or the encoder
#[derive(Args)]
#[command(after_help = "Example:\n  bdlrpc bench --m 61 --d 5 --rank 5 --threads 1")]
pub struct Bench {
    /// The rank of each error, and the default for --max-rank
    #[arg(long, value_name = "R", default_value_t = 5)]
    rank: usize,
    #[command(flatten)]
    errors: Errors,
    /// Words in a batch [default: 16384, or fewer if they are long]
    #[arg(long, value_name = "W", value_parser = crate::count::positive)]
    words: Option<u64>,
    /// The batch's layout at the timed call
    #[arg(long, value_enum, default_value_t = Layout::Words)]
    layout: Layout,
    /// What is timed
    #[arg(long, value_enum, default_value_t = Operation::Decode)]
    operation: Operation,
    /// Print one JSON object
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    code: CodeChoice,
    #[command(flatten)]
    decoding: Decoding,
}

#[derive(Clone, Copy, PartialEq, ValueEnum, Serialize)]
#[serde(rename_all = "lowercase")]
enum Operation {
    Decode,
    Encode,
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
    layout: Layout,
    operation: Operation,
    errors: &'static str,
    interleave: usize,
}

impl Bench {
    pub fn run(self) -> Result<()> {
        let code = self.code.load()?;
        let report = self.decoding.machine.threads.install(|| self.measure(&code))?;
        if self.json {
            terminal::print(serde_json::to_string(&report)?)
        } else {
            terminal::print(self.describe(&code, &report))
        }
    }

    fn measure(&self, code: &Code) -> Result<Report> {
        let order = self.decoding.interleave.order;
        let channel = self.errors.channel(code, order, self.rank, self.code.drawn.seed)?;
        let decoder = self.decoding.build(code, Some(self.rank))?;
        let count = self.batch_size(code)?;
        let encoder = Encoder::with_backend(code, self.decoding.machine.backend())?;
        let mut batch = Batch::new(code, self.layout, count)?;

        let start = Instant::now();
        let bar = terminal::progress(FEWEST_RUNS as u64);
        let mut runs = Vec::new();
        let wanted = |runs: usize| if runs < FEWEST_RUNS { LONGEST } else { SHORTEST };
        while runs.is_empty() || start.elapsed() < wanted(runs.len()) {
            runs.push(match self.operation {
                Operation::Decode => batch.decode(&decoder, &channel, runs.len())?,
                Operation::Encode => batch.encode(&encoder)?,
            });
            bar.set_position(runs.len().min(FEWEST_RUNS) as u64);
        }

        let Run { failures, miscorrections, .. } = runs[0];
        let is_right = |run: &Run| self.operation == Operation::Decode || run.miscorrections == 0;
        ensure!(runs.iter().all(is_right), "the encoder gave a wrong codeword");
        runs.sort_by_key(|run| run.time);
        Ok(Report {
            words: count,
            failures,
            miscorrections,
            ns_per_word: runs[runs.len() / 2].time.as_nanos() as f64 / count as f64,
            decoder: decoder.algorithm().name(),
            backend: decoder.path(),
            threads: rayon::current_num_threads(),
            layout: self.layout,
            operation: self.operation,
            errors: self.errors.model.name(),
            interleave: order,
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
            None => Ok(DEFAULT_WORDS
                .min(DEFAULT_BYTES / word_bytes)
                .next_multiple_of(self.decoding.interleave.order)),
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
        let sizes = format!("code      GF({q}^{m}), n = {n}, k = {k}, d = {d}");
        let layout = if self.layout == Layout::Planes { ", on bit planes" } else { "" };
        let threads = terminal::counted(report.threads as u64, "thread");
        let speed = format!(
            "speed     {:.0} words/s, {:.3} Gbit/s of message, {ns_per_word:.1} ns a word",
            1e9 / ns_per_word,
            message_bits / ns_per_word,
        );
        if self.operation == Operation::Encode {
            return format!("{sizes}\nencoder   backend {backend}, {threads}{layout}\n{speed}");
        }
        let errors = match self.errors.model {
            ErrorModel::Flips => format!("{} in each word", terminal::counted(rank as u64, "flip")),
            _ if report.interleave > 1 => {
                format!("bundles of {}, errors of rank {rank}", report.interleave)
            }
            _ => format!("errors of rank {rank}"),
        };
        format!(
            "{sizes}; {errors}\n\
             decoder   {decoder}, backend {backend}, {threads}{layout}\n\
             {speed}\n\
             failures  {failures} of {words} words, and {}",
            terminal::counted(*miscorrections as u64, "miscorrection"),
        )
    }
}
