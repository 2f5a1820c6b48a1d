//! Output to a file, a stream or a UDP address, at a limited rate if one is set.

use std::path::Path;

use anyhow::Result;

use super::endpoint::Endpoint;
use super::pacer::{Pacer, Rate};
use super::socket::Peer;
use crate::files::Output;

pub struct Outlet {
    sink: Sink,
    pacer: Option<Pacer>,
}

enum Sink {
    Bytes(Box<Output>),
    Udp(Peer),
}

impl Outlet {
    /// Standard output if there is no `endpoint`.
    pub fn for_packets(endpoint: Option<&Endpoint>, rate: Option<Rate>) -> Result<Self> {
        Self::create(endpoint, rate, |path| Output::create_as(path, "pkt")?.binary())
    }

    /// [`Self::for_packets`] for the user's own data, which may be text.
    pub fn for_data(endpoint: Option<&Endpoint>, rate: Option<Rate>) -> Result<Self> {
        Self::create(endpoint, rate, Output::create)
    }

    fn create(
        endpoint: Option<&Endpoint>,
        rate: Option<Rate>,
        open: fn(Option<&Path>) -> Result<Output>,
    ) -> Result<Self> {
        let sink = match endpoint {
            None => Sink::Bytes(open(None)?.into()),
            Some(Endpoint::Path(path)) => Sink::Bytes(open(Some(path))?.into()),
            Some(Endpoint::Udp(address)) => Sink::Udp(Peer::new(address)?),
        };
        Ok(Self { sink, pacer: rate.map(Pacer::new) })
    }

    pub fn is_udp(&self) -> bool {
        matches!(self.sink, Sink::Udp(_))
    }

    /// Its rate, if it has one.
    pub fn rate(&mut self) -> Option<&mut Rate> {
        self.pacer.as_mut().map(|pacer| &mut pacer.rate)
    }

    /// The regular file that it writes, if it writes one.
    pub fn file(&mut self) -> Option<&mut Output> {
        match &mut self.sink {
            Sink::Bytes(output) if output.is_file() => Some(output),
            _ => None,
        }
    }

    /// Sends `packets` that each have this `size`. The last may be shorter.
    pub fn send(&mut self, packets: &[u8], size: usize) -> Result<()> {
        if let (Sink::Bytes(output), None) = (&mut self.sink, &self.pacer) {
            return output.write(packets);
        }
        packets.chunks(size).try_for_each(|packet| self.send_one(packet))
    }

    pub fn send_one(&mut self, packet: &[u8]) -> Result<()> {
        if let Some(delay) = self.pacer.as_mut().and_then(|pacer| pacer.delay(packet.len())) {
            self.flush()?;
            std::thread::sleep(delay);
        }
        match &mut self.sink {
            Sink::Bytes(output) => output.write(packet)?,
            Sink::Udp(peer) => peer.send(packet),
        }
        Ok(())
    }

    /// Lets a reader at the other end of a pipe see everything so far.
    pub fn flush(&mut self) -> Result<()> {
        match &mut self.sink {
            Sink::Bytes(output) => output.write_now(&[]),
            Sink::Udp(_) => Ok(()),
        }
    }

    pub fn finish(self) -> Result<()> {
        match self.sink {
            Sink::Bytes(output) => output.finish(),
            Sink::Udp(peer) => peer.finish(),
        }
    }
}
