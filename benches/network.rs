//! The network layer's goodput, beside that of the `rlnc` crate, which repairs only losses.
//!
//! Both receivers get fully mixed packets of the same size, for generations of the same payload.

use std::hint::black_box;
use std::time::Duration;

use bdlrpc::net::{self, Event, FaultyNetwork, Receiver, Relay, Sender};
use criterion::{BatchSize, Criterion, Throughput};
use rand::rngs::SmallRng;
use rand::{RngCore, SeedableRng};

const GENERATIONS: usize = 64;
const EXTRA: usize = 8;

fn send(data: &[u8], mut take: impl FnMut(&[u8])) {
    let code = net::default_code();
    let mut sender = Sender::builder(&code, 1).length(data.len() as u64).build().unwrap();
    let mut packet = vec![0; sender.packet_size()];
    for chunk in data.chunks(sender.capacity()) {
        sender.load(chunk).unwrap();
        for _ in 0..code.n() + EXTRA {
            sender.emit(&mut packet).unwrap();
            take(&packet);
        }
    }
}

fn mixed_packets(data: &[u8], corrupt: usize) -> Vec<Vec<u8>> {
    let mut network = FaultyNetwork::new(1, 0.0, corrupt, 1).unwrap();
    let mut packets = Vec::new();
    send(data, |packet| network.push(packet, |packet| packets.push(packet.to_vec())).unwrap());
    network.flush(|packet| packets.push(packet.to_vec()));
    packets
}

fn main() {
    let mut criterion = Criterion::default()
        .warm_up_time(Duration::from_millis(500))
        .measurement_time(Duration::from_secs(2))
        .sample_size(30)
        .configure_from_args();
    let code = net::default_code();
    let mut random = SmallRng::seed_from_u64(1);
    let capacity = Sender::builder(&code, 1).build().unwrap().capacity();
    let mut data = vec![0; GENERATIONS * capacity];
    random.fill_bytes(&mut data);
    let mut group = criterion.benchmark_group("goodput");
    group.throughput(Throughput::Bits(8 * data.len() as u64));

    for corrupt in [0, 4] {
        let packets = mixed_packets(&data, corrupt);
        let receive = |receiver: &mut Receiver| {
            let mut delivered = 0;
            let mut count = |event: Event| {
                if let Event::Data { bytes, .. } = event {
                    delivered += black_box(bytes).len();
                }
            };
            packets.iter().for_each(|packet| receiver.push(packet, &mut count).unwrap());
            receiver.flush(count);
            assert_eq!(delivered, data.len());
        };
        group.bench_function(format!("receive/{corrupt}-corrupt"), |bencher| {
            bencher.iter_batched_ref(
                || Receiver::builder(&code).build().unwrap(),
                receive,
                BatchSize::PerIteration,
            );
        });
    }

    let encoder = |chunk: &[u8]| rlnc::full::Encoder::new(chunk.to_vec(), code.k()).unwrap();
    let pieces = |encoder: rlnc::full::Encoder| {
        Vec::from_iter((0..code.k() + EXTRA).map(|_| encoder.code(&mut random)))
    };
    let generations: Vec<_> = data.chunks(capacity).map(encoder).map(pieces).collect();
    let decode = |pieces: &Vec<Vec<u8>>| {
        let mut decoder = rlnc::full::Decoder::new(pieces[0].len() - code.k(), code.k()).unwrap();
        assert!(
            pieces
                .iter()
                .any(|piece| decoder.decode(piece).is_ok() && decoder.is_already_decoded())
        );
        decoder.get_decoded_data().unwrap().len()
    };
    group.bench_function("receive/rlnc", |bencher| {
        bencher.iter(|| assert_eq!(generations.iter().map(decode).sum::<usize>(), data.len()));
    });

    group.bench_function("send", |bencher| {
        bencher.iter(|| send(&data, |packet| _ = black_box(packet)))
    });
    let packets = mixed_packets(&data, 0);
    let mut relay = Relay::new(4, 1).unwrap();
    let mut output = packets[0].clone();
    let mut forward = |packet: &Vec<u8>| {
        let generation = relay.push(packet).unwrap();
        relay.remix(generation, &mut output).unwrap()
    };
    group.bench_function("relay", |bencher| {
        bencher.iter(|| packets.iter().map(&mut forward).sum::<usize>())
    });
    group.finish();
    criterion.final_summary();
}
