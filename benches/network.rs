//! The network layer's goodput, beside that of the `rlnc` crate, which repairs only losses.
//!
//! Both receivers get fully mixed packets of the same size, for generations of the same payload.

use std::hint::black_box;
use std::time::Duration;

use bdlrpc::Code;
use bdlrpc::net::{Event, FaultyNetwork, Preset, Receiver, Relay, Sender};
use criterion::measurement::WallTime;
use criterion::{BatchSize, BenchmarkGroup, Criterion, Throughput};
use rlnc_rand::rngs::SmallRng;
use rlnc_rand::{RngCore, SeedableRng};

const STREAM_BYTES: usize = 1_500_000;

type Packets = Vec<Vec<u8>>;
type Group<'a> = BenchmarkGroup<'a, WallTime>;

struct Workload {
    code: Code,
    /// The packets for each generation.
    each: usize,
    capacity: usize,
    data: Vec<u8>,
}

fn pass(packets: &Packets, mut network: FaultyNetwork) -> Packets {
    let mut arrived = Vec::new();
    let mut arrive = |packet: &[u8]| arrived.push(packet.to_vec());
    packets.iter().for_each(|packet| network.push(packet, &mut arrive).unwrap());
    network.flush(arrive);
    arrived
}

impl Workload {
    fn new(code: Code, each: usize) -> Self {
        let capacity = Sender::builder(&code, 1).build().unwrap().capacity();
        let mut data = vec![0; STREAM_BYTES.next_multiple_of(capacity)];
        SmallRng::seed_from_u64(1).fill_bytes(&mut data);
        Self { code, each, capacity, data }
    }

    fn send(&self, sender: &mut Sender, data: &[u8], mut take: impl FnMut(&[u8])) {
        let mut packet = vec![0; sender.packet_size()];
        for chunk in data.chunks(self.capacity) {
            sender.load(chunk).unwrap();
            for _ in 0..self.each {
                sender.emit(&mut packet).unwrap();
                take(&packet);
            }
        }
    }

    fn sender(&self) -> Sender {
        Sender::builder(&self.code, 1).build().unwrap()
    }

    /// The data's packets, after those of one generation that is not timed.
    fn mixed_packets(&self, corrupt: usize) -> Packets {
        let mut packets = Vec::new();
        let mut sender = self.sender();
        self.send(&mut sender, &self.data[..self.capacity], |packet| packets.push(packet.to_vec()));
        self.send(&mut sender, &self.data, |packet| packets.push(packet.to_vec()));
        pass(&packets, FaultyNetwork::new(1, 0.0, corrupt, 1).unwrap())
    }

    fn time_receiver(&self, group: &mut Group, name: &str, packets: &Packets) {
        // A receiver learns from its first generation how many packets to wait for.
        let (first, later) = packets.split_at(self.each + 1);
        let start = || {
            let mut receiver = Receiver::builder(&self.code).build().unwrap();
            first.iter().for_each(|packet| _ = receiver.push(packet, |_| {}));
            receiver
        };
        let receive = |receiver: &mut Receiver| {
            let mut delivered = 0;
            let mut count = |event: Event| {
                if let Event::Data { bytes, .. } = event {
                    delivered += black_box(bytes).len();
                }
            };
            later.iter().for_each(|packet| _ = receiver.push(packet, &mut count));
            receiver.flush(count);
            assert_eq!(delivered, self.data.len());
        };
        group.bench_function(format!("receive/{name}"), |bencher| {
            bencher.iter_batched_ref(start, receive, BatchSize::PerIteration);
        });
    }

    fn time_rlnc(&self, group: &mut Group) {
        let k = self.code.k();
        let mut random = SmallRng::seed_from_u64(1);
        let encoder = |chunk: &[u8]| rlnc::full::Encoder::new(chunk.to_vec(), k).unwrap();
        let pieces = |encoder: rlnc::full::Encoder| {
            Vec::from_iter((0..k + 8).map(|_| encoder.code(&mut random)))
        };
        let generations: Vec<_> =
            self.data.chunks(self.capacity).map(encoder).map(pieces).collect();
        let decode = |pieces: &Packets| {
            let mut decoder = rlnc::full::Decoder::new(pieces[0].len() - k, k).unwrap();
            assert!(
                pieces
                    .iter()
                    .any(|piece| decoder.decode(piece).is_ok() && decoder.is_already_decoded())
            );
            decoder.get_decoded_data().unwrap().len()
        };
        group.bench_function("receive/rlnc", |bencher| {
            bencher.iter(|| {
                assert_eq!(generations.iter().map(decode).sum::<usize>(), self.data.len())
            });
        });
    }

    fn time_relay(&self, group: &mut Group, packets: &[Vec<u8>]) {
        let mut relay = Relay::new(4, 1).unwrap();
        let mut output = packets[0].clone();
        let mut forward = |packet: &Vec<u8>| {
            let generation = relay.push(packet).unwrap();
            relay.recode(generation, &mut output).unwrap()
        };
        group.bench_function("relay", |bencher| {
            bencher.iter(|| packets.iter().map(&mut forward).sum::<usize>())
        });
    }

    fn time(&self, criterion: &mut Criterion, name: &str) {
        let mut group = criterion.benchmark_group(name);
        group.throughput(Throughput::Bits(8 * self.data.len() as u64));
        let clean = self.mixed_packets(0);
        self.time_receiver(&mut group, "0-corrupt", &clean);
        self.time_receiver(&mut group, "4-corrupt", &self.mixed_packets(4));
        if name == Preset::Robust.name() {
            let link = FaultyNetwork::new(0, 0.0, 0, 1).unwrap().with_bit_errors(1e-4).unwrap();
            self.time_receiver(&mut group, "bit-errors", &pass(&clean, link));
        }
        self.time_rlnc(&mut group);
        let mut sender = self.sender();
        group.bench_function("send", |bencher| {
            bencher.iter(|| self.send(&mut sender, &self.data, |packet| _ = black_box(packet)))
        });
        self.time_relay(&mut group, &clean[self.each..]);
        group.finish();
    }
}

fn main() {
    let mut criterion = Criterion::default()
        .warm_up_time(Duration::from_millis(500))
        .measurement_time(Duration::from_secs(2))
        .sample_size(30)
        .configure_from_args();
    for preset in Preset::ALL {
        Workload::new(preset.code(), preset.packets()).time(&mut criterion, preset.name());
    }
    Workload::new(bdlrpc::net::Preset::Robust.code(), 40).time(&mut criterion, "default-code");
    criterion.final_summary();
}
