//! `bdlrpc corrupt`.

use std::path::PathBuf;

use anyhow::Result;
use clap::Args;

use crate::options::{Errors, Interleave, Threads};
use crate::words::{Shape, WordFiles};
use crate::{files, terminal};

/// Add a random error of a given rank to each word
#[derive(Args)]
#[command(
    after_help = "Example:\n  bdlrpc corrupt --code code.json --rank 5 sent.txt -o received.txt"
)]
pub struct Corrupt {
    /// The code file
    #[arg(long, value_name = "FILE")]
    pub code: PathBuf,
    /// The rank of each error
    #[arg(long, value_name = "R")]
    rank: usize,
    #[command(flatten)]
    errors: Errors,
    #[command(flatten)]
    interleave: Interleave,
    /// The probability that a word gets its error
    #[arg(long, value_name = "P", default_value_t = 1.0, allow_negative_numbers = true)]
    share: f64,
    /// Seed for the errors [default: a new one, which is printed]
    #[arg(long, value_name = "S")]
    seed: Option<u64>,
    #[command(flatten)]
    pub files: WordFiles,
    #[command(flatten)]
    threads: Threads,
}

impl Corrupt {
    pub fn run(self) -> Result<()> {
        self.threads.install(|| self.corrupt())
    }

    fn corrupt(&self) -> Result<()> {
        let code = files::read_code(&self.code)?;
        let order = self.interleave.order;
        // With one seed twice, the second errors would cancel the first.
        let seed = self.seed.unwrap_or_else(bdlrpc::net::random_seed);
        let channel = self.errors.channel(&code, order, self.rank, seed)?.with_share(self.share)?;
        if self.seed.is_none() {
            terminal::note(format_args!("drew the errors with --seed {seed}"));
        }
        let shape = Shape::new(&code, code.n()).in_bundles_of(order);
        let writer = self.files.stream(&code, shape, shape, |words, first_word, writer| {
            channel.corrupt(words, first_word)?;
            writer.write(words)
        })?;
        writer.finish()
    }
}
