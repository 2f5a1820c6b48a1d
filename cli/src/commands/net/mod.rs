//! `bdlrpc net`: bytes through a coded network.

mod assembly;
mod backlog;
mod channel;
mod datagrams;
mod endpoint;
mod forward;
mod inlet;
mod multicast;
mod outlet;
mod pacer;
mod packets;
mod receive;
mod relay;
mod send;
mod slicer;
mod socket;
mod top_up;
mod transmitter;

use std::net::SocketAddr;
use std::path::Path;
use std::time::Duration;

use anyhow::{Result, ensure};
use clap::{Args, Subcommand};

pub use send::EXTRA_FOR_OWN_CODE;

use super::Status;
use crate::count::milliseconds;
use crate::files::Uses;
use endpoint::Endpoint;
use multicast::Multicast;
use pacer::Rate;

/// Carry bytes through a network that recodes, loses and corrupts packets
#[derive(Subcommand)]
#[command(
    after_help = "Example:\n  bdlrpc net send photo.jpg | bdlrpc net channel --corrupt 4 | bdlrpc net receive -o copy.jpg"
)]
pub enum NetCommand {
    Send(send::Send),
    Channel(channel::Channel),
    Relay(relay::Relay),
    Receive(receive::Receive),
}

impl NetCommand {
    pub fn uses(&self) -> Uses {
        match self {
            Self::Send(it) => it.source.uses(&it.targets.output).reading("--code", &it.code),
            Self::Channel(it) => it.source.uses(it.target.output.as_slice()),
            Self::Relay(it) => it.source.uses(&it.targets.output),
            Self::Receive(it) => {
                it.source.uses(it.target.output.as_slice()).reading("--code", &it.code)
            }
        }
    }

    pub fn run(self) -> Result<Status> {
        match self {
            Self::Send(command) => command.run(),
            Self::Channel(command) => command.run(),
            Self::Relay(command) => command.run(),
            Self::Receive(command) => command.run(),
        }
    }
}

// The input, and the options that every command has for its links.
#[derive(Args)]
struct Source {
    /// The file to read, - for standard input, or udp://HOST:PORT to listen on, which may be a multicast group
    #[arg(value_name = "IN", default_value = "-", value_parser = Endpoint::parser())]
    input: Endpoint,
    /// Take this long a silence for the end of the input, once that has begun
    #[arg(long, value_name = "MS", value_parser = milliseconds)]
    timeout: Option<Duration>,
    /// The most bits to write each second, like 50M [default: 50M to UDP unless the input sets its own pace, and otherwise no limit]
    #[arg(long, value_name = "BITS")]
    rate: Option<Rate>,
    #[command(flatten)]
    multicast: Multicast,
}

impl Source {
    /// Checks it against the addresses among the `outputs`.
    fn check(&self, outputs: &[SocketAddr]) -> Result<()> {
        let input = self.input.address()?;
        ensure!(
            input.is_none_or(|input| input.port() == 0 || !outputs.contains(&input)),
            "an output is the input's own address, so packets would go round for ever"
        );
        self.multicast.check(input, outputs)
    }

    fn uses(&self, outputs: &[Endpoint]) -> Uses {
        let standard = outputs.is_empty().then_some(Path::new("-"));
        Uses::transforming(
            self.input.path(),
            outputs.iter().filter_map(Endpoint::path).chain(standard),
        )
    }
}

#[derive(Args)]
struct Target {
    /// The file to write, or udp://HOST:PORT to send to [default: standard output]
    #[arg(short, long, value_name = "OUT", value_parser = Endpoint::parser())]
    output: Option<Endpoint>,
}

#[derive(Args)]
struct Targets {
    /// The file to write, or udp://HOST:PORT to send to; if it is repeated, each gets other sums
    /// [default: standard output]
    #[arg(short, long, value_name = "OUT", value_parser = Endpoint::parser())]
    output: Vec<Endpoint>,
}
