//! `bdlrpc encode`.

use std::path::PathBuf;

use anyhow::Result;
use bdlrpc::Encoder;
use clap::Args;

use crate::files;
use crate::options::Machine;
use crate::terminal;
use crate::words::{Shape, WordFiles};

/// Turn messages of k symbols into codewords of n symbols
#[derive(Args)]
#[command(after_help = "Example:\n  bdlrpc encode --code code.json messages.txt -o sent.txt")]
pub struct Encode {
    /// The code file
    #[arg(long, value_name = "FILE")]
    pub code: PathBuf,
    #[command(flatten)]
    pub files: WordFiles,
    #[command(flatten)]
    machine: Machine,
}

impl Encode {
    pub fn run(self) -> Result<()> {
        let code = files::read_code(&self.code)?;
        let encoder = Encoder::with_backend(&code, self.machine.backend())?;
        terminal::with_spinner("preparing the encoder", || encoder.encode(&[]))?;
        let from = Shape::of_messages(&code);
        let to = Shape::new(&code, code.n());
        let mut words = Vec::new();
        self.machine.threads.install(|| {
            let writer = self.files.stream(&code, from, to, |messages, _, writer| {
                words.resize(messages.len() / code.k() * code.n(), 0);
                encoder.encode_into(messages, &mut words)?;
                writer.write(&words)
            })?;
            writer.finish()
        })
    }
}
