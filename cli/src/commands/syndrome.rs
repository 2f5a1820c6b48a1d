//! `bdlrpc syndrome`.

use std::path::PathBuf;

use anyhow::Result;
use bdlrpc::Decoder;
use clap::Args;

use crate::files;
use crate::options::Machine;
use crate::words::{Shape, WordFiles};

/// Turn words of n symbols into their syndromes of n − k symbols
#[derive(Args)]
#[command(
    after_help = "Example:\n  bdlrpc syndrome --code code.json received.txt -o syndromes.txt"
)]
pub struct Syndrome {
    /// The code file
    #[arg(long, value_name = "FILE")]
    pub code: PathBuf,
    #[command(flatten)]
    pub files: WordFiles,
    #[command(flatten)]
    machine: Machine,
}

impl Syndrome {
    pub fn run(self) -> Result<()> {
        let code = files::read_code(&self.code)?;
        let decoder =
            Decoder::builder(&code).backend(self.machine.backend()).rescue(false).build()?;
        let from = Shape::new(&code, code.n());
        let to = Shape::new(&code, code.n() - code.k());
        self.machine.threads.install(|| {
            self.files
                .stream(&code, from, to, |words, _, writer| {
                    writer.write(&decoder.syndromes(words)?)
                })?
                .finish()
        })
    }
}
