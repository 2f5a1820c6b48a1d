//! Output to a file, a stream or a UDP address: in batches, and at a limited rate if one is set.

use std::path::Path;
use std::time::Instant;

use anyhow::Result;

use super::Source;
use super::endpoint::Endpoint;
use super::pacer::{Pacer, Rate};
use super::socket::Peer;
use crate::commands::Status;
use crate::files::Output;

pub struct Outlet {
    sink: Sink,
    pacer: Option<Pacer>,
    /// The start of the next batch, and the size of its packets.
    gathered: Vec<u8>,
    size: usize,
}

enum Sink {
    Bytes(Box<Output>),
    Udp(Box<Peer>),
}

/// Whether the input can be held up.
#[derive(Clone, Copy, PartialEq)]
pub enum Feed {
    /// It can. UDP then gets a default rate, and a lone output waits for its link.
    Patient,
    /// It sets its own pace.
    Live,
}

impl Outlet {
    /// One for each of the `outputs` of a command, or standard output if there is none.
    pub fn for_packets(source: &Source, outputs: &[Endpoint], feed: Feed) -> Result<Vec<Self>> {
        Self::open(source, outputs, feed, |path| Output::create_as(path, "pkt")?.binary())
    }

    /// [`Self::for_packets`] for the user's own data, which may be text.
    pub fn for_data(source: &Source, output: &Option<Endpoint>, feed: Feed) -> Result<Self> {
        Ok(Self::open(source, output.as_slice(), feed, Output::create)?.remove(0))
    }

    fn open(
        source: &Source,
        outputs: &[Endpoint],
        feed: Feed,
        create: fn(Option<&Path>) -> Result<Output>,
    ) -> Result<Vec<Self>> {
        let addresses: Vec<_> = outputs.iter().map(Endpoint::address).collect::<Result<_>>()?;
        source.check(&Vec::from_iter(addresses.iter().flatten().copied()))?;
        let is_patient = feed == Feed::Patient;
        let open = |index: usize| {
            let (sink, usual_rate) = match addresses.get(index) {
                Some(&Some(address)) => {
                    let peer =
                        Peer::new(address, &source.multicast, is_patient && outputs.len() == 1)?;
                    (Sink::Udp(peer.into()), is_patient.then_some(Rate::FOR_UDP))
                }
                _ => {
                    (Sink::Bytes(create(outputs.get(index).and_then(Endpoint::path))?.into()), None)
                }
            };
            Ok(Self {
                sink,
                pacer: source.rate.or(usual_rate).map(Pacer::new),
                gathered: Vec::new(),
                size: 0,
            })
        };
        (0..outputs.len().max(1)).map(open).collect()
    }

    pub fn is_udp(&self) -> bool {
        matches!(self.sink, Sink::Udp(_))
    }

    pub fn rate(&self) -> Option<Rate> {
        self.pacer.as_ref().map(|pacer| pacer.rate)
    }

    pub fn set_rate(&mut self, rate: Rate) {
        self.pacer.get_or_insert_with(|| Pacer::new(rate)).rate = rate;
    }

    /// The regular file that it writes, if it writes one.
    pub fn file(&mut self) -> Option<&mut Output> {
        match &mut self.sink {
            Sink::Bytes(output) if output.is_file() => Some(output),
            _ => None,
        }
    }

    /// The most packets of this `size` that go out together. Without a limit, nothing is gained by gathering them.
    fn batch(&self, size: usize) -> Option<usize> {
        let of_socket =
            if let Sink::Udp(peer) = &self.sink { Some(peer.batch(size)) } else { None };
        self.pacer.iter().map(|pacer| pacer.batch(size)).chain(of_socket).min()
    }

    /// Sends `packets` that each have this `size`. The last may be shorter.
    pub fn send(&mut self, packets: &[u8], size: usize) -> Result<()> {
        self.send_gathered()?;
        if packets.is_empty() { Ok(()) } else { self.transmit(packets, size) }
    }

    /// Sends a `packet` at the next [flush](Self::flush) at the latest.
    pub fn send_one(&mut self, packet: &[u8]) -> Result<()> {
        if packet.len() != self.size {
            self.send_gathered()?;
            self.size = packet.len();
        }
        let Some(batch) = self.batch(packet.len()).filter(|_| !packet.is_empty()) else {
            return self.transmit(packet, packet.len());
        };
        self.gathered.extend_from_slice(packet);
        if self.gathered.len() / self.size >= batch { self.send_gathered() } else { Ok(()) }
    }

    fn send_gathered(&mut self) -> Result<()> {
        let mut gathered = std::mem::take(&mut self.gathered);
        if !gathered.is_empty() {
            self.transmit(&gathered, self.size)?;
        }
        gathered.clear();
        self.gathered = gathered;
        Ok(())
    }

    /// Sends at least one packet, which may be empty.
    fn transmit(&mut self, mut packets: &[u8], size: usize) -> Result<()> {
        loop {
            let mut count = packets
                .len()
                .div_ceil(size.max(1))
                .clamp(1, self.batch(size).unwrap_or(usize::MAX));
            while let Some(pacer) = &mut self.pacer {
                match pacer.admit(Instant::now(), count, size) {
                    Ok(admitted) => {
                        count = admitted;
                        break;
                    }
                    Err(due) => std::thread::sleep(due.saturating_duration_since(Instant::now())),
                }
            }
            let batch = packets
                .split_off(..packets.len().min(count * size))
                .expect("it is no longer than all");
            match &mut self.sink {
                Sink::Udp(peer) => peer.send(batch, size)?,
                Sink::Bytes(output) if self.pacer.is_some() => output.write_now(batch)?,
                Sink::Bytes(output) => output.write(batch)?,
            }
            self.pacer.iter_mut().for_each(|pacer| pacer.book(Instant::now(), batch.len()));
            if packets.is_empty() {
                return Ok(());
            }
        }
    }

    /// Lets the other end see everything so far.
    pub fn flush(&mut self) -> Result<()> {
        self.send_gathered()?;
        match &mut self.sink {
            Sink::Bytes(output) => output.write_now(&[]),
            Sink::Udp(_) => Ok(()),
        }
    }

    /// Returns whether everything went out.
    pub fn finish(mut self) -> Result<bool> {
        self.send_gathered()?;
        match self.sink {
            Sink::Bytes(output) => output.finish().map(|()| true),
            Sink::Udp(peer) => peer.finish(),
        }
    }

    /// Finishes the `outlets` of a command. Each carries the whole stream, so one that lost nothing is enough.
    pub fn finish_all(outlets: Vec<Self>, has_all_input: bool) -> Result<Status> {
        let results = Vec::from_iter(outlets.into_iter().map(Self::finish));
        let is_whole =
            results.into_iter().try_fold(false, |any, whole| whole.map(|whole| any || whole))?;
        Ok(if is_whole && has_all_input { Status::Done } else { Status::SomeLost })
    }
}
