//! The same packets give the same bytes, however eagerly they are tried.

use std::time::Instant;

use bdlrpc::net::{Pace, Preset, Receiver, ReceiverBuilder, Sender};
use rand::RngExt;
use rand::rngs::SmallRng;
use rand::seq::SliceRandom;

use super::faults::*;

/// Up to three streams. Their generations are near the limit of repair, and get worse as their packets go on.
fn traffic(random: &mut SmallRng) -> Packets {
    let mut packets = Vec::new();
    for stream in 0..random.random_range(1..4) {
        let builder = Sender::builder(&Preset::Robust.code(), stream).packet_size(300);
        let sender = builder.live(random.random()).build().unwrap();
        let data = Data::Random.draw(random.random_range(1..6 * sender.capacity()), random);
        for mut generation in send(sender, &data, 36) {
            let mut late = generation.split_off(random.random_range(12..24));
            mix(&mut generation, random);
            flip(&mut generation, 1e-4, random);
            let corrupt = random.random_range(0..=late.len());
            spoil(&mut late, corrupt, random);
            flip(&mut late, [1e-4, 3e-3][random.random_range(0..2)], random);
            packets.extend(generation.into_iter().chain(late));
        }
    }
    let reach = [1, 1, 10, 100][random.random_range(0..4)];
    packets.chunks_mut(reach).for_each(|some| some.shuffle(random));
    packets
}

/// What a receiver hears that tries every prefix as it comes, by a tick after each packet.
fn at_every_packet(builder: ReceiverBuilder, packets: &Packets) -> Heard {
    let mut receiver = builder.build().unwrap();
    let mut heard = Heard::default();
    for packet in packets {
        heard.push(&mut receiver, [packet]);
        receiver.tick(Instant::now(), |event| heard.take(event));
    }
    receiver.finish(|event| heard.take(event));
    heard
}

fn in_batches(builder: ReceiverBuilder, packets: &Packets, size: usize) -> Heard {
    let mut receiver = builder.build().unwrap();
    let mut heard = Heard::default();
    for batch in packets.chunks(size) {
        receiver.push_all(batch.iter().map(Vec::as_slice), drop, |event| heard.take(event));
    }
    receiver.finish(|event| heard.take(event));
    heard
}

#[test]
fn what_any_prefix_recovers_is_delivered_whatever_the_threads_and_the_pace() {
    let pools =
        [1, 3].map(|threads| rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap());
    let cases = std::env::var("PROPTEST_CASES")
        .map_or(crate::common::effort(40).into(), |cases| cases.parse().unwrap());
    let mut partial = 0;
    for seed in 0..cases {
        let random = &mut seeded(seed);
        let packets = traffic(random);
        let builder = Receiver::for_presets().window([1, 2, 32][random.random_range(0..3)]);
        let builder = builder.follow(random.random()).join(random.random_ratio(1, 4));
        let expected = at_every_packet(builder.clone(), &packets);
        partial += usize::from(!expected.data.is_empty() && !expected.lost.is_empty());
        for pace in [Pace::Eager, Pace::Adaptive, Pace::Patient] {
            let pool = &pools[random.random_range(0..2)];
            let size = [1, 50, 1000][random.random_range(0..3)];
            let heard = pool.install(|| in_batches(builder.clone().pace(pace), &packets, size));
            assert_eq!(
                (&heard.lost, &heard.restarts),
                (&expected.lost, &expected.restarts),
                "{seed}, {pace:?}"
            );
            assert!(heard.data == expected.data, "{seed}, {pace:?}");
        }
    }
    assert!(partial > 0);
}
