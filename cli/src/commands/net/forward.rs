//! The loop of the commands that turn packets into packets.

use std::time::Duration;

use anyhow::{Result, ensure};
use bdlrpc::net::Rejection;

use super::Source;
use super::endpoint::Endpoint;
use super::inlet::Arrival;
use super::outlet::{Feed, Outlet};
use super::packets::PacketReader;
use crate::commands::Status;
use crate::files;

/// A sender writes a generation at once, so after this long none is half sent.
const PAUSE: Duration = Duration::from_millis(200);

pub trait Forwarder {
    /// Takes a packet, and gives `send` any that it passes on.
    fn take(&mut self, packet: &[u8], send: impl FnMut(&[u8])) -> Result<(), Rejection>;

    /// Passes on what it holds back, when the input pauses or `has_ended`.
    fn release(&mut self, _has_ended: bool, _send: impl FnMut(&[u8])) {}
}

/// Gives every packet to each of the `forwarders`, which has one of the `outputs` to itself.
pub fn forward(
    source: &Source,
    mut forwarders: Vec<impl Forwarder>,
    outputs: &[Endpoint],
) -> Result<Status> {
    // Whoever writes to a pipe has set the pace already.
    let feed =
        if source.input.path().is_some_and(files::is_regular) { Feed::Patient } else { Feed::Live };
    let mut outlets = Outlet::for_packets(source, outputs, feed)?;
    let mut reader = PacketReader::open(source, 1)?;
    let mut has_ended = false;
    while !has_ended {
        let arrival = reader.read(PAUSE)?;
        has_ended = arrival == Arrival::End
            || arrival == Arrival::Pause && reader.has_timed_out(source.timeout);
        let mut sent = Ok(());
        let mut send = |outlet: &mut Outlet, packet: &[u8]| {
            if sent.is_ok() {
                sent = outlet.send_one(packet);
            }
        };
        let (packets, tally) = reader.packets();
        for packet in packets {
            let mut pairs = forwarders.iter_mut().zip(&mut outlets);
            let taken = pairs.try_for_each(|(it, outlet)| it.take(packet, |sum| send(outlet, sum)));
            taken.unwrap_or_else(|rejection| tally.reject(rejection));
        }
        if has_ended || arrival == Arrival::Pause {
            for (forwarder, outlet) in forwarders.iter_mut().zip(&mut outlets) {
                forwarder.release(has_ended, |packet| send(outlet, packet));
            }
        }
        sent?;
        outlets.iter_mut().try_for_each(Outlet::flush)?;
    }
    let (inlet, tally) = reader.finish();
    ensure!(!tally.is_all_ignored(), "{}: it holds no packet that this release reads", inlet.name);
    Outlet::finish_all(outlets, inlet.has_kept_all())
}
