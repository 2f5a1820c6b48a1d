//! Sending a fixed number of packets for each generation.

use std::time::Duration;

use anyhow::Result;
use bdlrpc::net::Sender;

use super::outlet::Outlet;
use crate::commands::Status;
use crate::terminal;

/// The most bytes of packets to make at once.
const LARGEST_BATCH: usize = 8 << 20;

pub struct Transmitter {
    sender: Sender,
    /// The packets for each generation and outlet. The outlets take a generation's packets in turn.
    each: usize,
    packets: Vec<u8>,
    outlets: Vec<Outlet>,
    has_noted_lag: bool,
}

impl Transmitter {
    /// The generations to encode at once. One thread takes one, which so stays in its cache.
    pub fn batch() -> usize {
        match rayon::current_num_threads() {
            1 => 1,
            threads => 16 * threads.min(8),
        }
    }

    pub fn new(sender: Sender, each: usize, outlets: Vec<Outlet>) -> Self {
        let packets = vec![0; (Self::batch() * each * sender.packet_size()).min(LARGEST_BATCH)];
        Self { sender, each, packets, outlets, has_noted_lag: false }
    }

    pub fn largest_datagram(&self) -> usize {
        self.sender.largest_datagram()
    }

    /// Says once if live input has waited for a `lag` that only the rate explains.
    pub fn note_lag(&mut self, lag: Duration) {
        /// The system may hold up any process for this long.
        const HICCUP: Duration = Duration::from_millis(200);

        let generation = self.each * self.sender.packet_size();
        let rates = self.outlets.iter().filter_map(Outlet::rate);
        let Some(time) = rates.map(|rate| rate.time_for(generation)).max() else { return };
        if lag > HICCUP + time && !std::mem::replace(&mut self.has_noted_lag, true) {
            terminal::note(
                "warning: the input outruns --rate, so it is delayed; \
                 the rate counts all packets, and not only the data",
            );
        }
    }

    /// Sends the full generations of `data`, and returns the rest.
    pub fn send_full<'a>(&mut self, data: &'a [u8]) -> Result<&'a [u8]> {
        let capacity = self.sender.capacity();
        let size = self.sender.packet_size();
        let at_once = self.packets.len() / (self.each * size);
        let (full, rest) = data.split_at(data.len() / capacity * capacity);
        for batch in full.chunks(at_once.max(1) * capacity) {
            if let [outlet] = &mut self.outlets[..]
                && at_once > 0
            {
                let count = self.sender.send_all(batch, self.each, &mut self.packets)?;
                outlet.send(&self.packets[..count * self.each * size], size)?;
                continue;
            }
            for data in batch.chunks(capacity) {
                self.sender.load(data)?;
                self.emit_loaded()?;
            }
        }
        self.outlets.iter_mut().try_for_each(Outlet::flush)?;
        Ok(rest)
    }

    pub fn send_datagrams(&mut self, mut datagrams: &[Vec<u8>]) -> Result<()> {
        while !datagrams.is_empty() {
            datagrams = &datagrams[self.sender.load_datagrams(datagrams)?..];
            self.emit_loaded()?;
        }
        Ok(())
    }

    /// Sends a short generation of a live stream.
    pub fn flush(&mut self, data: &[u8]) -> Result<()> {
        self.sender.flush(data)?;
        self.emit_loaded()
    }

    /// Ends the stream with the `rest` of its data, in packets that shrink to fit if it `shrinks`.
    pub fn finish(mut self, rest: &[u8], shrinks: bool, has_all_input: bool) -> Result<Status> {
        if !self.sender.is_finished() {
            if shrinks { self.sender.close(rest) } else { self.sender.load(rest) }?;
            self.emit_loaded()?;
        }
        Outlet::finish_all(self.outlets, has_all_input)
    }

    fn emit_loaded(&mut self) -> Result<()> {
        for _ in 0..self.sender.share_of(self.each) {
            for outlet in &mut self.outlets {
                let size = self.sender.emit(&mut self.packets)?;
                outlet.send_one(&self.packets[..size])?;
            }
        }
        self.outlets.iter_mut().try_for_each(Outlet::flush)
    }
}
