//! `bdlrpc net relay`.

use anyhow::Result;
use bdlrpc::net::{self, GenerationId, Rejection};
use clap::{Args, value_parser};

use super::forward::{Forwarder, forward};
use super::top_up::Ledger;
use super::{Source, Targets};
use crate::commands::Status;
use crate::count::count;

/// Pass on new random sums of each generation's packets
#[derive(Args)]
#[command(after_help = "Example:\n  bdlrpc net relay udp://127.0.0.1:9000 -o udp://127.0.0.1:9001")]
pub struct Relay {
    /// Sums to send for each full generation, which repairs losses on the way here [default: one for each
    /// packet that comes]
    #[arg(long, value_name = "P", value_parser = value_parser!(u16).range(1..=4096))]
    packets: Option<u16>,
    /// The most generations to hold
    #[arg(long, value_name = "G", default_value_t = 64, value_parser = count::<usize>)]
    window: usize,
    /// Seed for the recoding [default: random]
    #[arg(long, value_name = "S")]
    seed: Option<u64>,
    #[command(flatten)]
    pub(super) source: Source,
    #[command(flatten)]
    pub(super) targets: Targets,
}

/// The relay of one output. Each has its own, so that none loses rank.
struct Mixer {
    relay: net::Relay,
    /// It is missing if each packet gets one sum.
    ledger: Option<Ledger>,
    sum: Vec<u8>,
}

impl Relay {
    pub fn run(self) -> Result<Status> {
        let seed = self.seed.unwrap_or_else(net::random_seed);
        let mixer = |output: usize| {
            Ok(Mixer {
                relay: net::Relay::new(self.window, seed ^ (output as u64).reverse_bits())?,
                ledger: self.packets.map(|packets| Ledger::new(packets.into(), self.window)),
                sum: vec![0; net::MAX_PACKET_SIZE],
            })
        };
        let mixers = (0..self.targets.output.len().max(1)).map(mixer).collect::<Result<_>>()?;
        forward(&self.source, mixers, &self.targets.output)
    }
}

fn send_sum(
    relay: &mut net::Relay,
    generation: GenerationId,
    sum: &mut [u8],
    mut send: impl FnMut(&[u8]),
) {
    let size = relay.recode(generation, sum).expect("the relay holds the generation");
    send(&sum[..size]);
}

impl Forwarder for Mixer {
    fn take(&mut self, packet: &[u8], mut send: impl FnMut(&[u8])) -> Result<(), Rejection> {
        let Self { relay, ledger, sum } = self;
        if let Some(ledger) = ledger {
            ledger.turn_to(GenerationId::of(packet)?, |owed| send_sum(relay, owed, sum, &mut send));
        }
        let generation = relay.push(packet)?;
        if ledger.as_mut().is_none_or(|ledger| relay.was_new() && ledger.book_new()) {
            send_sum(relay, generation, sum, send);
        }
        Ok(())
    }

    fn release(&mut self, _: bool, mut send: impl FnMut(&[u8])) {
        let Self { relay, ledger: Some(ledger), sum } = self else { return };
        ledger.settle_all(|owed| send_sum(relay, owed, sum, &mut send));
    }
}
