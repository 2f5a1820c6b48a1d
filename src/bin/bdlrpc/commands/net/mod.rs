//! `bdlrpc net`: bytes through a coded network.

mod channel;
mod packets;
mod receive;
mod send;

use std::path::PathBuf;

use anyhow::Result;
use bdlrpc::{Code, net};
use clap::{Args, Subcommand};

use super::Status;
use crate::files;

/// Carry bytes through a network that mixes, loses and corrupts packets
#[derive(Subcommand)]
#[command(
    after_help = "Example:\n  bdlrpc net send photo.jpg | bdlrpc net channel --corrupt 4 | bdlrpc net receive -o copy.jpg"
)]
pub enum NetCommand {
    Send(send::Send),
    Channel(channel::Channel),
    Receive(receive::Receive),
}

impl NetCommand {
    pub fn run(self) -> Result<Status> {
        match self {
            Self::Send(command) => command.run()?,
            Self::Channel(command) => command.run()?,
            Self::Receive(command) => return command.run(),
        }
        Ok(Status::Done)
    }
}

#[derive(Args)]
struct Pipe {
    /// The file to read, or - for standard input
    #[arg(value_name = "IN", default_value = "-")]
    input: PathBuf,
    /// The file to write [default: standard output]
    #[arg(short, long, value_name = "OUT")]
    output: Option<PathBuf>,
}

#[derive(Args)]
struct NetCode {
    /// The code file [default: the built-in code, with m = 32, n = 32, k = 16, d = 3]
    #[arg(long, value_name = "FILE")]
    code: Option<PathBuf>,
}

impl NetCode {
    fn load(&self) -> Result<Code> {
        self.code.as_deref().map_or_else(|| Ok(net::default_code()), files::read_code)
    }
}
