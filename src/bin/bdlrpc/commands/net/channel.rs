//! `bdlrpc net channel`.

use anyhow::{Result, ensure};
use bdlrpc::net::FaultyNetwork;
use clap::Args;

use super::{Pipe, packets};
use crate::files::{Input, Output};

/// Pass packets through relays that mix them and links that lose and corrupt them
#[derive(Args)]
#[command(
    after_help = "Example:\n  bdlrpc net channel --hops 3 --loss 0.05 --corrupt 4 sent.pkt -o received.pkt"
)]
pub struct Channel {
    /// Links, each followed by a relay that sends as many packets as reach it
    #[arg(long, value_name = "H", default_value_t = 1)]
    hops: usize,
    /// The probability that a link loses a packet
    #[arg(long, value_name = "P", default_value_t = 0.0)]
    loss: f64,
    /// Packets of each generation that turn to noise along the way
    #[arg(long, value_name = "R", default_value_t = 0)]
    corrupt: usize,
    /// Seed for the mixing and the faults
    #[arg(long, value_name = "S", default_value_t = 0)]
    seed: u64,
    #[command(flatten)]
    pipe: Pipe,
}

impl Channel {
    pub fn run(self) -> Result<()> {
        let mut network = FaultyNetwork::new(self.hops, self.loss, self.corrupt, self.seed)?;
        let input = Input::open(&self.pipe.input)?;
        let mut output = Output::create(self.pipe.output.as_deref())?;
        let name = input.name.clone();
        let mut arrived = Vec::new();
        let leftovers = packets::read(input, |packet| {
            arrived.clear();
            let fate = network.push(packet, |packet| arrived.extend_from_slice(packet));
            output.write_now(&arrived).map(|()| fate)
        })?;
        leftovers.report();
        ensure!(
            leftovers.accepted > 0 || leftovers.is_empty(),
            "{name}: it holds no packet that this release reads"
        );
        arrived.clear();
        network.flush(|packet| arrived.extend_from_slice(packet));
        output.write(&arrived)?;
        output.finish()
    }
}
