//! Data, mixing and faults, written from the packet format alone.

use bdlrpc::Code;
use bdlrpc::net::{Event, Receiver, Sender};
use rand::rngs::SmallRng;
use rand::seq::index::sample;
use rand::{Rng, RngExt, SeedableRng};

pub const HEADER: usize = 40;

pub type Packets = Vec<Vec<u8>>;

#[derive(Clone, Copy, Debug)]
pub enum Data {
    Random,
    Text,
    MostlyZero,
}

pub const KINDS: [Data; 3] = [Data::Random, Data::Text, Data::MostlyZero];

pub fn seeded(seed: u64) -> SmallRng {
    SmallRng::seed_from_u64(seed)
}

impl Data {
    pub fn draw(self, length: usize, random: &mut SmallRng) -> Vec<u8> {
        let mut bytes = vec![0; length];
        match self {
            Self::Random => random.fill_bytes(&mut bytes),
            Self::Text => {
                let text = include_bytes!("../../../LICENSE-APACHE");
                let start = random.random_range(0..text.len());
                bytes = text.iter().cycle().skip(start).take(length).copied().collect();
            }
            Self::MostlyZero => (0..length / 3000)
                .for_each(|_| bytes[random.random_range(0..length)] = random.random()),
        }
        bytes
    }
}

pub fn emit(sender: &mut Sender, count: usize) -> Packets {
    let mut buffer = vec![0; sender.packet_size()];
    let mut next = |_| {
        let size = sender.emit(&mut buffer).unwrap();
        buffer[..size].to_vec()
    };
    (0..count).map(&mut next).collect()
}

/// So many packets of `each` generation of all the `data`.
pub fn send(mut sender: Sender, mut data: &[u8], each: usize) -> Vec<Packets> {
    let mut generations = Vec::new();
    while !sender.is_finished() {
        data = &data[sender.load(data).unwrap()..];
        generations.push(emit(&mut sender, each));
    }
    generations
}

pub fn capacity(code: &Code) -> usize {
    Sender::builder(code, 0).length(0).build().unwrap().capacity()
}

/// Replaces the packets by as many sums, of the same span.
pub fn mix(packets: &mut Packets, random: &mut SmallRng) {
    let count = packets.len();
    for target in (0..count).chain((0..count).rev()) {
        let mut sum = std::mem::take(&mut packets[target]);
        for other in packets.iter().filter(|other| !other.is_empty() && random.random()) {
            add(&mut sum[HEADER..], &other[HEADER..]);
        }
        packets[target] = sum;
    }
}

/// Takes 16 bytes at a time, since a test build does not vectorise loops.
fn add(sum: &mut [u8], other: &[u8]) {
    let ((blocks, rest), (other_blocks, other_rest)) = (sum.as_chunks_mut(), other.as_chunks());
    for index in 0..blocks.len() {
        blocks[index] = (u128::from_ne_bytes(blocks[index])
            ^ u128::from_ne_bytes(other_blocks[index]))
        .to_ne_bytes();
    }
    rest.iter_mut().zip(other_rest).for_each(|(sum, byte)| *sum ^= byte);
}

pub fn spoil(packets: &mut Packets, count: usize, random: &mut SmallRng) {
    for index in sample(random, packets.len(), count) {
        random.fill_bytes(&mut packets[index][HEADER..]);
    }
}

/// Flips each bit with probability `rate`, headers too.
pub fn flip(packets: &mut Packets, rate: f64, random: &mut SmallRng) {
    let mut gap = || (random.random::<f64>().ln() / (1.0 - rate).ln()) as usize;
    for packet in packets {
        let mut bit = gap();
        while bit < 8 * packet.len() {
            packet[bit / 8] ^= 1 << (bit % 8);
            bit += 1 + gap();
        }
    }
}

/// The rank of the packets' coding vectors, for a code of length `n`.
pub fn rank(packets: &[Vec<u8>], n: usize) -> usize {
    let mut basis: Vec<u128> = Vec::new();
    for packet in packets {
        let bytes = packet[HEADER..][..n / 8].iter();
        let coding = bytes.fold(0, |coding, &byte| coding << 8 | u128::from(byte));
        let rest = basis.iter().fold(coding, |rest, row| rest.min(rest ^ row));
        basis.extend((rest != 0).then_some(rest));
    }
    basis.len()
}

/// All that a receiver has said.
#[derive(Default, Debug)]
pub struct Heard {
    pub data: Vec<u8>,
    pub lost: Vec<(u64, Option<u64>)>,
    pub restarts: Vec<u64>,
}

impl Heard {
    pub fn take(&mut self, event: Event<'_>) {
        match event {
            Event::Data { bytes, .. } => self.data.extend_from_slice(bytes),
            Event::Lost { start, end, .. } => self.lost.push((start, end)),
            Event::Restart { stream, .. } => self.restarts.push(stream),
            _ => panic!("unknown event {event:?}"),
        }
    }

    pub fn push<'a>(
        &mut self,
        receiver: &mut Receiver,
        packets: impl IntoIterator<Item = &'a Vec<u8>>,
    ) {
        for packet in packets {
            let _ = receiver.push(packet, |event| self.take(event));
        }
    }

    /// What a new receiver makes of the packets, to their end.
    pub fn of<'a>(packets: impl IntoIterator<Item = &'a Vec<u8>>) -> Self {
        let mut receiver = Receiver::for_presets().build().unwrap();
        let mut heard = Self::default();
        heard.push(&mut receiver, packets);
        receiver.finish(|event| heard.take(event));
        heard
    }
}
