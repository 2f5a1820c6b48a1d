//! The loop of the commands that turn packets into packets.

use std::time::Duration;

use anyhow::{Result, ensure};
use bdlrpc::net::Rejection;

use super::Pipe;
use super::inlet::Arrival;
use super::outlet::Outlet;
use super::packets::PacketReader;

/// A sender writes a generation at once, so after this long none is half sent.
const PAUSE: Duration = Duration::from_millis(200);

pub trait Forwarder {
    /// Takes a packet, and gives `send` any that it passes on.
    fn take(&mut self, packet: &[u8], send: impl FnMut(&[u8])) -> Result<(), Rejection>;

    /// Passes on what it holds back, when the input pauses or `has_ended`.
    fn release(&mut self, _has_ended: bool, _send: impl FnMut(&[u8])) {}
}

pub fn forward(pipe: &Pipe, mut forwarder: impl Forwarder) -> Result<()> {
    let mut outlet = Outlet::for_packets(pipe.output.as_ref(), None)?;
    let mut reader = PacketReader::open(&pipe.input, 1)?;
    let name = reader.inlet.name.clone();
    let mut has_ended = false;
    while !has_ended {
        let arrival = reader.read(PAUSE)?;
        has_ended = arrival == Arrival::End
            || arrival == Arrival::Pause && reader.has_timed_out(pipe.timeout);
        let mut sent = Ok(());
        let mut send = |packet: &[u8]| {
            if sent.is_ok() {
                sent = outlet.send(packet, packet.len());
            }
        };
        let (packets, tally) = reader.packets();
        for packet in packets {
            forwarder.take(packet, &mut send).unwrap_or_else(|rejection| tally.reject(rejection));
        }
        if has_ended || arrival == Arrival::Pause {
            forwarder.release(has_ended, &mut send);
        }
        sent?;
        outlet.flush()?;
    }
    ensure!(
        !reader.finish().is_all_ignored(),
        "{name}: it holds no packet that this release reads"
    );
    outlet.finish()
}
