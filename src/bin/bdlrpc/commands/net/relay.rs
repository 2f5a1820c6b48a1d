//! `bdlrpc net relay`.

use anyhow::Result;
use bdlrpc::net::{self, Rejection};
use clap::Args;

use super::Pipe;
use super::forward::{Forwarder, forward};
use crate::count::count;

/// Pass on a new random sum of a generation's packets for each packet that comes
#[derive(Args)]
#[command(after_help = "Example:\n  bdlrpc net relay udp://127.0.0.1:9000 -o udp://127.0.0.1:9001")]
pub struct Relay {
    /// The most generations to hold
    #[arg(long, value_name = "G", default_value_t = 64, value_parser = count::<usize>)]
    window: usize,
    /// Seed for the recoding [default: random]
    #[arg(long, value_name = "S")]
    seed: Option<u64>,
    #[command(flatten)]
    pipe: Pipe,
}

struct Mixer {
    relay: net::Relay,
    sum: Vec<u8>,
}

impl Relay {
    pub fn run(self) -> Result<()> {
        let relay = net::Relay::new(self.window, self.seed.unwrap_or_else(net::random_seed))?;
        forward(&self.pipe, Mixer { relay, sum: vec![0; net::MAX_PACKET_SIZE] })
    }
}

impl Forwarder for Mixer {
    fn take(&mut self, packet: &[u8], mut send: impl FnMut(&[u8])) -> Result<(), Rejection> {
        let generation = self.relay.push(packet)?;
        let size = self.relay.recode(generation, &mut self.sum).expect("it was just pushed");
        send(&self.sum[..size]);
        Ok(())
    }
}
