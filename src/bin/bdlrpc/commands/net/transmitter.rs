//! Sending a fixed number of packets for each generation.

use anyhow::Result;
use bdlrpc::net::Sender;

use super::outlet::Outlet;

/// The most bytes of packets to make at once.
const LARGEST_BATCH: usize = 8 << 20;

pub struct Transmitter {
    sender: Sender,
    /// The packets for each generation.
    each: usize,
    packets: Vec<u8>,
    outlet: Outlet,
}

impl Transmitter {
    /// The generations to encode at once. One thread takes one, which so stays in its cache.
    pub fn batch() -> usize {
        match rayon::current_num_threads() {
            1 => 1,
            threads => 16 * threads.min(8),
        }
    }

    pub fn new(sender: Sender, each: usize, outlet: Outlet) -> Self {
        let packets = vec![0; (Self::batch() * each * sender.packet_size()).min(LARGEST_BATCH)];
        Self { sender, each, packets, outlet }
    }

    /// Sends the full generations of `data`, and returns the rest.
    pub fn send_full<'a>(&mut self, data: &'a [u8]) -> Result<&'a [u8]> {
        let capacity = self.sender.capacity();
        let size = self.sender.packet_size();
        let at_once = self.packets.len() / (self.each * size);
        let (full, rest) = data.split_at(data.len() / capacity * capacity);
        for batch in full.chunks(at_once.max(1) * capacity) {
            if at_once == 0 {
                self.sender.load(batch)?;
                self.emit_loaded()?;
            } else {
                let count = self.sender.send_all(batch, self.each, &mut self.packets)?;
                self.outlet.send(&self.packets[..count * self.each * size], size)?;
            }
        }
        self.outlet.flush()?;
        Ok(rest)
    }

    /// Sends a short generation of a live stream.
    pub fn flush(&mut self, data: &[u8]) -> Result<()> {
        self.sender.flush(data)?;
        self.emit_loaded()
    }

    /// Ends the stream with the `rest` of its data, in packets that shrink to fit if it `shrinks`.
    pub fn finish(mut self, rest: &[u8], shrinks: bool) -> Result<()> {
        if !self.sender.is_finished() {
            if shrinks { self.sender.close(rest) } else { self.sender.load(rest) }?;
            self.emit_loaded()?;
        }
        self.outlet.finish()
    }

    fn emit_loaded(&mut self) -> Result<()> {
        for _ in 0..self.each {
            let size = self.sender.emit(&mut self.packets)?;
            self.outlet.send(&self.packets[..size], size)?;
        }
        self.outlet.flush()
    }
}
