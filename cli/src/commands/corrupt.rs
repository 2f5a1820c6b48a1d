//! `bdlrpc corrupt`.

use std::path::PathBuf;

use anyhow::Result;
use clap::Args;

use crate::files;
use crate::options::{Errors, Interleave};
use crate::words::{Shape, WordFiles};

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
    /// Seed for the errors
    #[arg(long, value_name = "S", default_value_t = 0)]
    seed: u64,
    #[command(flatten)]
    pub files: WordFiles,
}

impl Corrupt {
    pub fn run(self) -> Result<()> {
        let code = files::read_code(&self.code)?;
        let order = self.interleave.order;
        let channel =
            self.errors.channel(&code, order, self.rank, self.seed)?.with_share(self.share)?;
        let shape = Shape::new(&code, code.n()).in_bundles_of(order);
        let writer = self.files.stream(&code, shape, shape, |words, first_word, writer| {
            channel.corrupt(words, first_word)?;
            writer.write(words)
        })?;
        writer.finish()
    }
}
