//! `bdlrpc net send`.

use std::hash::{BuildHasher, Hasher, RandomState};

use anyhow::{Context, Result, ensure};
use bdlrpc::net::Sender;
use clap::Args;
use twox_hash::XxHash3_64;

use super::{NetCode, Pipe};
use crate::files::{Input, Output};

/// Turn a file into packets
#[derive(Args)]
#[command(after_help = "Example:\n  bdlrpc net send --extra 24 photo.jpg -o sent.pkt")]
pub struct Send {
    #[command(flatten)]
    code: NetCode,
    /// The most bytes in a packet [default: 1452, which fits a 1,500-byte MTU over UDP]
    #[arg(long, value_name = "B")]
    packet_size: Option<usize>,
    /// Packets beyond n for each generation
    #[arg(long, value_name = "E", default_value_t = 8)]
    extra: u16,
    /// Seed for the stream's identifier and the mixing [default: 0 for a file, random for a pipe]
    #[arg(long, value_name = "S")]
    seed: Option<u64>,
    #[command(flatten)]
    pipe: Pipe,
}

impl Send {
    pub fn run(self) -> Result<()> {
        let code = self.code.load()?;
        let mut input = Input::open(&self.pipe.input)?;
        let sender = |stream, length| {
            Sender::builder(&code, stream).length(length).packet_size(self.packet_size).build()
        };
        let mut data = vec![0; sender(0, None)?.capacity()];
        let mut size = input.fill(&mut data)?;
        let (stream, length) = self.identify(&input, &data[..size])?;
        let mut sender = sender(stream, length)?;
        let mut output = Output::create(self.pipe.output.as_deref())?;

        let mut packet = vec![0; sender.packet_size()];
        let changed = format!("{}: it changed while it was read", input.name);
        while !sender.is_finished() {
            ensure!(sender.load(&data[..size]).context(changed.clone())? == size, changed);
            for _ in 0..code.n() + usize::from(self.extra) {
                sender.emit(&mut packet)?;
                output.write(&packet)?;
            }
            output.write_now(&[])?;
            size = if size < data.len() { 0 } else { input.fill(&mut data)? };
        }
        ensure!(size == 0, changed);
        output.finish()
    }

    /// The stream's identifier and length. Different files get different identifiers under any seed,
    /// so that their generations cannot be mixed up. Of a pipe, only the `start` can count.
    fn identify(&self, input: &Input, start: &[u8]) -> Result<(u64, Option<u64>)> {
        if !input.is_file {
            let seed = self.seed.unwrap_or_else(|| RandomState::new().hash_one(0));
            return Ok((XxHash3_64::oneshot_with_seed(seed, start), None));
        }
        let mut again = Input::open(&self.pipe.input)?;
        let mut buffer = vec![0; 1 << 16];
        let mut hasher = XxHash3_64::with_seed(self.seed.unwrap_or(0));
        let mut length = 0;
        while let count @ 1.. = again.read(&mut buffer)? {
            hasher.write(&buffer[..count]);
            length += count as u64;
        }
        Ok((hasher.finish(), Some(length)))
    }
}
