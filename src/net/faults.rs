//! A model of a network that recodes, loses and corrupts packets.

use super::Relay;
use super::wire::{GenerationId, HEADER, Packet, Rejection};
use crate::error::{in_range, probability};
use crate::random::{Purpose, Seed, Stream};
use crate::{Error, Result};

/// A longer run of one generation passes in parts, so that memory stays bounded.
const MOST_BYTES: usize = 16 << 20;

/// Passes each run of packets of one generation along a chain of hops, for tests and measurements.
///
/// A hop is a link and then a [`Relay`], which by default sends as many packets as reach it. Each corruption
/// strikes on a random link, and replaces a packet's coding vector and payload by noise.
///
/// ```
/// use bdlrpc::net::{self, FaultyNetwork, Sender};
///
/// let code = net::Preset::Robust.code();
/// let mut sender = Sender::builder(&code, 7).build()?;
/// sender.load(b"hello")?;
/// let mut packet = vec![0; sender.packet_size()];
/// let mut network = FaultyNetwork::new(3, 0.2, 0, 1)?;
/// let mut arrived = 0;
/// for _ in 0..100 {
///     sender.emit(&mut packet)?;
///     network.push(&packet, |_| arrived += 1)?;
/// }
/// network.flush(|_| arrived += 1);
/// assert!((30..70).contains(&arrived));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug)]
pub struct FaultyNetwork {
    hops: usize,
    loss: f64,
    corrupt: usize,
    bit_error_rate: f64,
    sums: Option<usize>,
    relay: Relay,
    random: Stream,
    generation: Option<GenerationId>,
    packets: Vec<u8>,
}

impl FaultyNetwork {
    /// Each link loses a packet with probability `loss`, and `corrupt` packets of each generation
    /// are corrupted in all. With no `hops` there is one link and no relay.
    ///
    /// # Errors
    ///
    /// [`Error::Parameter`] if `loss` is no probability, or there are more than 1000 hops or 65,535
    /// corrupt packets.
    pub fn new(hops: usize, loss: f64, corrupt: usize, seed: u64) -> Result<Self> {
        in_range("hops", hops, 0..=1000)?;
        in_range("corrupt packets", corrupt, 0..=65_535)?;
        probability("loss", loss)?;
        let relay = Relay::new(1, seed)?;
        let random = Seed::new(Purpose::Faults, seed).stream();
        Ok(Self {
            hops,
            loss,
            corrupt,
            bit_error_rate: 0.0,
            sums: None,
            relay,
            random,
            generation: None,
            packets: Vec::new(),
        })
    }

    /// Makes each link also flip each bit with this probability, headers too.
    ///
    /// # Errors
    ///
    /// [`Error::Parameter`] if it is no probability.
    pub fn with_bit_errors(self, bit_error_rate: f64) -> Result<Self> {
        probability("bit error rate", bit_error_rate)?;
        Ok(Self { bit_error_rate, ..self })
    }

    /// Makes each relay send this number of `packets` for a generation, however many reach it. A short one gets its [share](Relay::share_of).
    ///
    /// # Errors
    ///
    /// [`Error::Parameter`] unless it is from 1 to 4096, or if there is no relay.
    pub fn with_packets(self, packets: usize) -> Result<Self> {
        if self.hops == 0 {
            return Err(Error::parameter(
                "packets",
                "with no hops, there is no relay to send them",
            ));
        }
        Ok(Self { sums: Some(in_range("packets", packets, 1..=4096)?), ..self })
    }

    /// Takes a packet. If it starts another generation, `arrive` gets what became of the last one.
    ///
    /// # Errors
    ///
    /// A [`Rejection`] if the packet is malformed or of an unknown version.
    pub fn push(&mut self, packet: &[u8], arrive: impl FnMut(&[u8])) -> Result<(), Rejection> {
        let id = Packet::parse(packet)?.id;
        if self.generation != Some(id) || self.packets.len() > MOST_BYTES {
            self.flush(arrive);
        }
        self.generation = Some(id);
        self.packets.extend_from_slice(packet);
        Ok(())
    }

    /// Passes on the packets that it holds.
    pub fn flush(&mut self, arrive: impl FnMut(&[u8])) {
        let Some(id) = self.generation.take() else { return };
        let size = id.packet_size();
        let mut faults = self.corrupt;
        for links_left in (1..=self.hops.max(1)).rev() {
            self.lose(size);
            let here = (0..faults).filter(|_| self.random.below(links_left) == 0).count();
            self.spoil(size, here);
            faults -= here;
            self.flip_bits();
            if self.hops > 0 {
                self.recode(id);
            }
        }
        self.packets.chunks_exact(size).for_each(arrive);
        self.packets.clear();
    }

    fn lose(&mut self, size: usize) {
        let mut kept = 0;
        for start in (0..self.packets.len()).step_by(size) {
            if self.random.fraction() >= self.loss {
                self.packets.copy_within(start..start + size, kept);
                kept += size;
            }
        }
        self.packets.truncate(kept);
    }

    /// Corrupts a uniform choice of `count` packets, or all if there are fewer.
    fn spoil(&mut self, size: usize, mut count: usize) {
        let total = self.packets.len() / size;
        for (index, packet) in self.packets.chunks_exact_mut(size).enumerate() {
            if self.random.below(total - index) < count {
                count -= 1;
                for bytes in packet[HEADER..].chunks_mut(8) {
                    bytes.copy_from_slice(&self.random.bits().to_le_bytes()[..bytes.len()]);
                }
            }
        }
    }

    /// Steps from one flip to the next, by distances that are geometrically distributed.
    fn flip_bits(&mut self) {
        if self.bit_error_rate == 0.0 {
            return;
        }
        let log_of_keeping = (-self.bit_error_rate).ln_1p();
        let mut place: usize = 0;
        loop {
            let kept = (1.0 - self.random.fraction()).ln() / log_of_keeping;
            place = place.saturating_add(kept as usize);
            let Some(byte) = self.packets.get_mut(place / 8) else { return };
            *byte ^= 1 << (place % 8);
            place += 1;
        }
    }

    /// Replaces the packets by sums of those that have an intact header.
    fn recode(&mut self, id: GenerationId) {
        let size = id.packet_size();
        self.relay.clear();
        let is_ours = |packet: &&[u8]| Packet::parse(packet).is_ok_and(|packet| packet.id == id);
        let intact = self.packets.chunks_exact(size).filter(is_ours);
        let count = intact.filter(|packet| self.relay.push(packet).is_ok()).count();
        let sums = self.sums.filter(|_| count > 0).map_or(count, |each| Relay::share_of(id, each));
        self.packets.resize(sums * size, 0);
        for packet in self.packets.chunks_exact_mut(size) {
            self.relay.recode(id, packet).expect("the relay holds the generation");
        }
    }
}
