//! The job that carries bytes from a sender to a receiver, and times one stage on the way.
//!
//! The packets are always recoded before they arrive, so the receiver's output checks every one of them.

use std::convert::Infallible;
use std::time::Duration;

use anyhow::{Result, ensure};
use bdlrpc::Backend;
use bdlrpc::net::{Event, FaultyNetwork, Receiver, Relay, Sender};
use rand::rngs::Xoshiro256PlusPlus;
use rand::{Rng, SeedableRng};

use super::job::{Call, Job, Load, Timer};
use super::point::{Operation, Point};

const RELAY_WINDOW: usize = 4;

pub struct Stream {
    operation: Operation,
    timer: Timer,
    /// The packets for each generation.
    each: usize,
    words_in_a_generation: usize,
    sender: Sender,
    relay: Relay,
    network: FaultyNetwork,
    receiver: Receiver,
    /// The bytes of one call, which fill whole generations. The stream repeats them.
    data: Vec<u8>,
    sent: Vec<u8>,
    arrived: Vec<u8>,
    /// What the receiver delivered, at its place in `data`.
    delivered: Vec<u8>,
}

impl Stream {
    pub fn new(point: &Point, words: usize) -> Result<Self> {
        let Point { operation, ref code, packets: each, rank: corrupt, seed, .. } = *point;
        ensure!(corrupt <= each, "rank {corrupt} is more than the {each} packets of a generation");
        let sender = Sender::builder(code, seed).build()?;
        let words_in_a_generation = (8 * sender.capacity()).div_ceil(code.k() * code.m());
        let generations = words.div_ceil(words_in_a_generation);
        let mut data = vec![0; generations * sender.capacity()];
        Xoshiro256PlusPlus::seed_from_u64(seed).fill_bytes(&mut data);
        let sent = vec![0; generations * each * sender.packet_size()];
        Ok(Self {
            operation,
            timer: point.timer,
            each,
            words_in_a_generation,
            sender,
            relay: Relay::new(RELAY_WINDOW, seed)?,
            network: FaultyNetwork::new(1, 0.0, corrupt, seed)?,
            receiver: Receiver::builder(code).build()?,
            delivered: data.clone(),
            data,
            arrived: sent.clone(),
            sent,
        })
    }

    fn send(&mut self) -> Result<Duration> {
        self.timer.time(|| self.sender.send_all(&self.data, self.each, &mut self.sent).map(drop))
    }

    fn relay(&mut self) -> Result<Duration> {
        let size = self.sender.packet_size();
        let mut pairs = self.sent.chunks_exact(size).zip(self.arrived.chunks_exact_mut(size));
        self.timer.time(|| {
            pairs.try_for_each(|(packet, sum)| {
                let generation = self.relay.push(packet)?;
                self.relay.recode(generation, sum)?;
                anyhow::Ok(())
            })
        })
    }

    fn pass_the_network(&mut self) -> Result<()> {
        self.arrived.clear();
        let mut arrive = |packet: &[u8]| self.arrived.extend_from_slice(packet);
        for packet in self.sent.chunks_exact(self.sender.packet_size()) {
            self.network.push(packet, &mut arrive)?;
        }
        self.network.flush(arrive);
        Ok(())
    }

    fn receive(&mut self) -> Result<Call> {
        let Self { receiver, data, arrived, delivered, .. } = self;
        let capacity = self.sender.capacity();
        let mut places = Vec::with_capacity(data.len() / capacity);
        let mut deliver = |event: Event<'_>| {
            if let Event::Data { offset, bytes, .. } = event {
                let start = (offset % data.len() as u64) as usize;
                delivered[start..start + bytes.len()].copy_from_slice(bytes);
                places.push(start..start + bytes.len());
            }
        };
        let time = self.timer.time(|| {
            receiver.push_all(arrived.chunks_exact(self.sender.packet_size()), drop, &mut deliver);
            receiver.flush(&mut deliver);
            Ok::<_, Infallible>(())
        })?;
        let lost = data.len() / capacity - places.len();
        let is_right = places.into_iter().all(|place| delivered[place.clone()] == data[place]);
        ensure!(is_right, "the receiver delivered a wrong byte");
        Ok(Call { time, failures: lost * self.words_in_a_generation, miscorrections: 0 })
    }
}

impl Job for Stream {
    fn load(&self) -> Load {
        Load {
            words: self.data.len() / self.sender.capacity() * self.words_in_a_generation,
            message_bits: 8.0 * self.data.len() as f64,
            bytes: self.sent.len(),
            backend: Backend::best().name(),
        }
    }

    fn call(&mut self) -> Result<Call> {
        let sending = self.send()?;
        if self.operation == Operation::Receive {
            self.pass_the_network()?;
            return self.receive();
        }
        let relaying = self.relay()?;
        let received = self.receive()?;
        let stats = self.receiver.stats();
        let faults = stats.rejected_packets + stats.corrupt_packets + stats.corrected_words;
        ensure!(
            received.failures == 0 && faults == 0,
            "the sender or the relay gave a wrong packet"
        );
        let time = if self.operation == Operation::Send { sending } else { relaying };
        Ok(Call { time, ..received })
    }
}
