//! Sending the datagrams of a UDP input, each of them whole.

use std::time::{Duration, Instant};

use anyhow::Result;

use super::inlet::{Arrival, Inlet, LARGEST_PIECE};
use super::transmitter::Transmitter;
use crate::commands::Status;
use crate::terminal;

/// Datagrams that come this close together share a generation, unless the user says otherwise.
pub const FLUSH_AFTER: Duration = Duration::from_millis(10);

/// Sends until the input ends, or has begun and is then silent for the `timeout`.
///
/// `start` makes the transmitter, given the first datagram.
pub fn send(
    mut inlet: Inlet,
    start: impl FnOnce(&[u8]) -> Result<Transmitter>,
    flush_after: Duration,
    timeout: Option<Duration>,
) -> Result<Status> {
    let mut buffer = vec![0; LARGEST_PIECE];
    let mut arrival = inlet.read(&mut buffer, Duration::MAX)?;
    let mut transmitter =
        start(if let Arrival::Bytes(count) = arrival { &buffer[..count] } else { &[] })?;
    let largest = transmitter.largest_datagram();
    let mut waiting = Waiting::default();
    let mut too_large = 0;
    loop {
        transmitter.note_lag(inlet.lag);
        match arrival {
            Arrival::Bytes(count) if count > largest => {
                too_large += 1;
                if too_large == 1 {
                    terminal::note(format_args!(
                        "warning: dropped a datagram of {count} bytes, since a generation holds at most \
                         {largest}; use a larger --packet-size, --preset bulk or --no-datagrams"
                    ));
                }
            }
            Arrival::Bytes(count) => {
                if !waiting.has_room(count, largest) {
                    waiting.send(&mut transmitter)?;
                }
                waiting.push(&buffer[..count]);
            }
            Arrival::Pause if waiting.since.is_some() => waiting.send(&mut transmitter)?,
            Arrival::Pause | Arrival::End => break,
        }
        let until_flush = waiting.since.map(|since| flush_after.saturating_sub(since.elapsed()));
        arrival = inlet.read(&mut buffer, until_flush.or(timeout).unwrap_or(Duration::MAX))?;
    }
    waiting.send(&mut transmitter)?;
    if too_large > 0 {
        let datagrams = terminal::counted(too_large, "datagram");
        terminal::note(format_args!("dropped {datagrams} of more than {largest} bytes"));
    }
    transmitter.finish(&[], true, inlet.has_kept_all() && too_large == 0)
}

/// The datagrams of the next generation.
#[derive(Default)]
struct Waiting {
    datagrams: Vec<Vec<u8>>,
    /// Their bytes, with those that state their lengths.
    bytes: usize,
    since: Option<Instant>,
}

impl Waiting {
    const LENGTH_BYTES: usize = 2;

    fn has_room(&self, length: usize, largest: usize) -> bool {
        self.bytes + length <= largest
    }

    fn push(&mut self, datagram: &[u8]) {
        self.datagrams.push(datagram.to_vec());
        self.bytes += Self::LENGTH_BYTES + datagram.len();
        self.since.get_or_insert_with(Instant::now);
    }

    fn send(&mut self, transmitter: &mut Transmitter) -> Result<()> {
        transmitter.send_datagrams(&std::mem::take(self).datagrams)
    }
}
