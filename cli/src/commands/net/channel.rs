//! `bdlrpc net channel`.

use anyhow::Result;
use bdlrpc::net::{FaultyNetwork, GenerationId, Rejection};
use clap::Args;

use super::forward::{Forwarder, forward};
use super::{Source, Target};
use crate::commands::Status;
use crate::count::count;

/// Pass packets through relays that recode them and links that lose and corrupt them
#[derive(Args)]
#[command(
    after_help = "Example:\n  bdlrpc net channel --hops 3 --loss 0.05 --corrupt 4 sent.pkt -o received.pkt"
)]
pub struct Channel {
    /// Links, each followed by a relay
    #[arg(long, value_name = "H", default_value_t = 1, value_parser = count::<usize>)]
    hops: usize,
    /// Sums that each relay sends for a generation [default: as many as reach it]
    #[arg(long, value_name = "P", value_parser = count::<usize>)]
    packets: Option<usize>,
    /// The probability that a link loses a packet
    #[arg(long, value_name = "P", default_value_t = 0.0)]
    loss: f64,
    /// Packets of each generation that turn to noise along the way
    #[arg(long, value_name = "R", default_value_t = 0, value_parser = count::<usize>)]
    corrupt: usize,
    /// The probability that a link flips a bit, in headers too
    #[arg(long, value_name = "P", default_value_t = 0.0)]
    ber: f64,
    /// Seed for the recoding and the faults
    #[arg(long, value_name = "S", default_value_t = 0)]
    seed: u64,
    #[command(flatten)]
    pub(super) source: Source,
    #[command(flatten)]
    pub(super) target: Target,
}

struct Path {
    network: FaultyNetwork,
    is_live: bool,
}

impl Channel {
    pub fn run(self) -> Result<Status> {
        let network = FaultyNetwork::new(self.hops, self.loss, self.corrupt, self.seed)?;
        let mut network = network.with_bit_errors(self.ber)?;
        if let Some(packets) = self.packets {
            network = network.with_packets(packets)?;
        }
        forward(&self.source, vec![Path { network, is_live: false }], self.target.output.as_slice())
    }
}

impl Forwarder for Path {
    fn take(&mut self, packet: &[u8], send: impl FnMut(&[u8])) -> Result<(), Rejection> {
        self.network.push(packet, send)?;
        self.is_live = GenerationId::of(packet)?.is_live();
        Ok(())
    }

    /// Only a live stream is passed on at a pause. The faults of others so depend on the seed alone.
    fn release(&mut self, has_ended: bool, send: impl FnMut(&[u8])) {
        if has_ended || self.is_live {
            self.network.flush(send);
        }
    }
}
