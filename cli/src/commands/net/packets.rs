//! Reading packets: one in each datagram, or back to back with perhaps some noise among them.

use std::ops::Range;
use std::time::{Duration, Instant};

use anyhow::Result;
use bdlrpc::net::{self, Rejection};

use super::Source;
use super::inlet::{Arrival, Inlet, LARGEST_PIECE};
use crate::files::Input;
use crate::terminal;

/// A thread's share of the buffer. It holds a few generations, and still fits the cache.
const SHARE: usize = 4 * LARGEST_PIECE;

pub struct PacketReader {
    pub inlet: Inlet,
    is_udp: bool,
    buffer: Vec<u8>,
    /// The packets of the last read, and the start of a packet that follows them.
    found: Vec<Range<usize>>,
    unfinished: Range<usize>,
    last_arrival: Option<Instant>,
    tally: Tally,
}

/// What became of the input.
#[derive(Default)]
pub struct Tally {
    packets: u64,
    noise_bytes: u64,
    rejected: Vec<(Rejection, u64)>,
}

impl PacketReader {
    pub fn open(source: &Source, threads: usize) -> Result<Self> {
        let shares = if threads == 1 { 1 } else { 4 * threads.min(16) };
        Ok(Self {
            inlet: Inlet::open(source, Input::open_compressed, true)?,
            is_udp: source.input.is_udp(),
            buffer: vec![0; shares * SHARE],
            found: Vec::new(),
            unfinished: 0..0,
            last_arrival: None,
            tally: Tally::default(),
        })
    }

    /// Waits for input for up to `patience`, and takes all that has come.
    pub fn read(&mut self, patience: Duration) -> Result<Arrival> {
        self.found.clear();
        self.buffer.copy_within(self.unfinished.clone(), 0);
        self.unfinished = 0..self.unfinished.len();
        let first = self.read_piece(patience)?;
        let mut latest = first;
        while matches!(latest, Arrival::Bytes(_))
            && self.inlet.may_pause()
            && self.unfinished.end + LARGEST_PIECE <= self.buffer.len()
        {
            latest = self.read_piece(Duration::ZERO)?;
        }
        if let Arrival::Bytes(_) = first {
            self.last_arrival = Some(Instant::now());
        }
        self.tally.packets += self.found.len() as u64;
        Ok(first)
    }

    fn read_piece(&mut self, patience: Duration) -> Result<Arrival> {
        let arrival = self.inlet.read(&mut self.buffer[self.unfinished.end..], patience)?;
        let Arrival::Bytes(count) = arrival else { return Ok(arrival) };
        let rest = &mut self.unfinished;
        rest.end += count;
        while rest.start < rest.end {
            let bytes = &self.buffer[rest.clone()];
            let place = if self.is_udp { 0..bytes.len() } else { net::find_packet(bytes) };
            self.tally.noise_bytes += place.start as u64;
            rest.start += place.start;
            if place.end > bytes.len() {
                break;
            }
            self.found.push(rest.start..rest.start + place.len());
            rest.start += place.len();
        }
        Ok(arrival)
    }

    /// The packets of the last read, and the tally that hears of rejected ones.
    pub fn packets(&mut self) -> (impl Iterator<Item = &[u8]>, &mut Tally) {
        (self.found.iter().map(|place| &self.buffer[place.clone()]), &mut self.tally)
    }

    /// Whether input has begun, and has then been silent for the `limit`.
    pub fn has_timed_out(&self, limit: Option<Duration>) -> bool {
        self.last_arrival.zip(limit).is_some_and(|(last, limit)| last.elapsed() >= limit)
    }

    /// Reports what was ignored.
    pub fn finish(mut self) -> (Inlet, Tally) {
        self.tally.noise_bytes += self.unfinished.len() as u64;
        self.tally.report();
        (self.inlet, self.tally)
    }
}

impl Tally {
    pub fn reject(&mut self, rejection: Rejection) {
        match self.rejected.iter_mut().find(|(known, _)| *known == rejection) {
            Some((_, count)) => *count += 1,
            None => self.rejected.push((rejection, 1)),
        }
    }

    /// Whether there was input, and none of it was of use.
    pub fn is_all_ignored(&self) -> bool {
        let rejected: u64 = self.rejected.iter().map(|(_, count)| count).sum();
        self.packets == rejected && self.packets + self.noise_bytes > 0
    }

    pub fn has(&self, rejection: Rejection) -> bool {
        self.rejected.iter().any(|(known, _)| *known == rejection)
    }

    pub fn has_unknown_version(&self) -> bool {
        self.rejected.iter().any(|(rejection, _)| matches!(rejection, Rejection::UnknownVersion(_)))
    }

    fn report(&self) {
        for &(rejection, count) in &self.rejected {
            let packets = terminal::counted(count, "packet");
            terminal::note(format_args!("ignored {packets}: {rejection}"));
        }
        if self.noise_bytes > 0 {
            let bytes = terminal::counted(self.noise_bytes, "byte");
            terminal::note(format_args!("ignored {bytes} that held no whole packet"));
        }
    }
}
