//! Measures how many generations a faulty network loses, and checks every byte that arrives.
//!
//! Usage: `generation_loss GENERATIONS EXTRA CORRUPT...`, over 3 hops that each lose 5%.

use std::error::Error;

use bdlrpc::net::{Event, FaultyNetwork, Preset, Receiver, Sender};

/// The stream repeats a pattern whose length shares no factor with a generation's.
const PERIOD: usize = 100_003;

fn lost_generations(
    generations: usize,
    extra: usize,
    corrupt: usize,
) -> Result<usize, Box<dyn Error>> {
    let code = Preset::Robust.code();
    // A stream with a length has more room in each generation than one without.
    let capacity = Sender::builder(&code, 1).length(1 << 30).build()?.capacity();
    let mut sender = Sender::builder(&code, 1).length((generations * capacity) as u64).build()?;
    let mut network = FaultyNetwork::new(3, 0.05, corrupt, 1)?;
    let mut receiver = Receiver::builder(&code).build()?;

    let pattern: Vec<_> =
        (0..PERIOD + capacity).map(|i| ((i % PERIOD).pow(2) % 251) as u8).collect();
    let data_at = |offset: usize| &pattern[offset % PERIOD..][..capacity];
    let mut delivered = 0;
    let mut check = |event: Event| {
        if let Event::Data { offset, bytes, .. } = event {
            assert!(bytes == data_at(offset as usize), "wrong bytes at {offset}");
            delivered += 1;
        }
    };
    let mut arrive = |packet: &[u8]| receiver.push(packet, &mut check).expect("headers are intact");
    let mut packet = vec![0; sender.packet_size()];
    for generation in 0..generations {
        sender.load(data_at(generation * capacity))?;
        for _ in 0..code.n() + extra {
            sender.emit(&mut packet)?;
            network.push(&packet, &mut arrive)?;
        }
    }
    network.flush(arrive);
    receiver.finish(check);
    Ok(generations - delivered)
}

fn main() -> Result<(), Box<dyn Error>> {
    let numbers: Vec<usize> =
        std::env::args().skip(1).map(|text| text.parse()).collect::<Result<_, _>>()?;
    let [generations @ 1..=1_000_000_000, extra, ref corrupt @ ..] = numbers[..] else {
        return Err("usage: generation_loss GENERATIONS EXTRA CORRUPT...".into());
    };
    for &corrupt in corrupt {
        let lost = lost_generations(generations, extra, corrupt)?;
        println!("{extra} extra, {corrupt} corrupt: {lost} of {generations} generations lost");
    }
    Ok(())
}

#[test]
fn a_few_corrupt_packets_lose_nothing() {
    assert_eq!(lost_generations(5, 8, 2).unwrap(), 0);
}
