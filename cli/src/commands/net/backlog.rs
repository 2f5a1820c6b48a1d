//! The input that a sender has read but not sent.

use std::time::{Duration, Instant};

use anyhow::Result;

use super::Source;
use super::inlet::{Arrival, Inlet, LARGEST_PIECE};
use super::transmitter::Transmitter;
use crate::files::Input;

pub struct Backlog {
    pub inlet: Inlet,
    buffer: Vec<u8>,
    filled: usize,
    /// The data in a full generation.
    capacity: usize,
    flush_after: Option<Duration>,
    timeout: Option<Duration>,
    has_begun: bool,
}

/// Why it is time to send.
#[derive(PartialEq)]
pub enum Cue {
    Full,
    Waited,
    Ended,
}

impl Backlog {
    pub fn open(source: &Source, capacity: usize, flush_after: Option<Duration>) -> Result<Self> {
        Ok(Self {
            inlet: Inlet::open(source, Input::open, flush_after.or(source.timeout).is_some())?,
            buffer: vec![0; Transmitter::batch() * capacity + LARGEST_PIECE],
            filled: 0,
            capacity,
            flush_after,
            timeout: source.timeout,
            has_begun: false,
        })
    }

    pub fn data(&self) -> &[u8] {
        &self.buffer[..self.filled]
    }

    /// Reads until it holds a full generation, or until there is another cue to send.
    pub fn gather(&mut self) -> Result<Cue> {
        let mut waiting_since = Instant::now();
        while self.filled < self.capacity {
            let flush_after =
                self.flush_after.filter(|_| self.filled > 0 && self.inlet.may_pause());
            let until_flush =
                flush_after.map(|limit| limit.saturating_sub(waiting_since.elapsed()));
            let patience =
                until_flush.or(self.timeout.filter(|_| self.has_begun)).unwrap_or(Duration::MAX);
            match self.inlet.read(&mut self.buffer[self.filled..], patience)? {
                Arrival::Pause if until_flush.is_some() => return Ok(Cue::Waited),
                Arrival::Pause | Arrival::End => return Ok(Cue::Ended),
                Arrival::Bytes(count) => {
                    if self.filled == 0 {
                        waiting_since = Instant::now();
                    }
                    self.filled += count;
                    self.has_begun = true;
                }
            }
        }
        Ok(Cue::Full)
    }

    pub fn keep_last(&mut self, count: usize) {
        self.buffer.copy_within(self.filled - count..self.filled, 0);
        self.filled = count;
    }
}
