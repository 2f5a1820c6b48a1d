//! The network layer, under each kind of fault.

use bdlrpc::net::{self, Event, FaultyNetwork, Receiver, Rejection, Relay, Sender, SenderBuilder};
use bdlrpc::{Code, Family};
use proptest::prelude::*;
use rand::rngs::SmallRng;
use rand::seq::SliceRandom;
use rand::{Rng, RngExt, SeedableRng};

use crate::common;
use crate::common::first_code;

type Packets = Vec<Vec<u8>>;

/// The default code's header and coding vector, and its bytes in a generation.
const OVERHEAD: usize = 44;
const CAPACITY: usize = 22_520;

fn data(length: usize) -> Vec<u8> {
    let mut data = vec![0; length];
    SmallRng::seed_from_u64(length as u64).fill_bytes(&mut data);
    data
}

fn send_with(builder: SenderBuilder, mut data: &[u8], count: usize) -> Packets {
    let (mut sender, mut packets) = (builder.build().unwrap(), Vec::new());
    while !sender.is_finished() {
        data = &data[sender.load(data).unwrap()..];
        for _ in 0..count {
            packets.push(vec![0; sender.packet_size()]);
            sender.emit(packets.last_mut().unwrap()).unwrap();
        }
    }
    packets
}

fn send(data: &[u8], extra: usize) -> Packets {
    send_with(Sender::builder(&first_code(), 1).length(data.len() as u64), data, 32 + extra)
}

fn through(mut network: FaultyNetwork, packets: &Packets) -> Packets {
    let mut arrived = Vec::new();
    packets
        .iter()
        .for_each(|packet| network.push(packet, |packet| arrived.push(packet.to_vec())).unwrap());
    network.flush(|packet| arrived.push(packet.to_vec()));
    arrived
}

/// The lost ranges. Checks that the events cover the stream in order, and that all data is right.
fn losses_with(mut receiver: Receiver, packets: &Packets, data: &[u8]) -> Vec<(u64, Option<u64>)> {
    let (mut position, mut losses) = (Some(0), Vec::new());
    let mut check = |event: Event| match event {
        Event::Data { offset, bytes, .. } => {
            assert_eq!(position.replace(offset + bytes.len() as u64), Some(offset));
            assert!(bytes == &data[offset as usize..][..bytes.len()], "wrong bytes at {offset}");
        }
        Event::Lost { start, end, .. } => {
            assert_eq!(std::mem::replace(&mut position, end), Some(start));
            losses.push((start, end));
        }
        _ => unreachable!(),
    };
    packets.iter().for_each(|packet| _ = receiver.push(packet, &mut check));
    receiver.finish(check);
    assert!(position.is_none_or(|end| end == data.len() as u64));
    losses
}

fn receiver() -> Receiver {
    Receiver::builder(&first_code()).build().unwrap()
}

fn losses(packets: &Packets, data: &[u8]) -> Vec<(u64, Option<u64>)> {
    losses_with(receiver(), packets, data)
}

#[test]
fn streams_of_every_awkward_length_survive_a_faulty_network() {
    for length in [0, 1, CAPACITY - 1, CAPACITY, CAPACITY + 1, 40 * CAPACITY] {
        for stated in [Some(length as u64), None] {
            let (data, builder) = (data(length), Sender::builder(&first_code(), 1).length(stated));
            let packets =
                through(FaultyNetwork::new(3, 0.05, 4, 1).unwrap(), &send_with(builder, &data, 56));
            assert!(packets.iter().all(|packet| packet.len() == 1452));
            assert_eq!(losses(&packets, &data), [], "{length} bytes, stated as {stated:?}");
        }
    }
}

#[test]
fn other_codes_and_packet_sizes_work() {
    let codes = [
        (Code::builder(37, 32, 16, 2).alpha_x(), 341),
        (Code::builder(64, 24, 12, 4).alpha(&[0x1234_5678_9abc_def1]), 999),
        (Code::builder(67, 128, 96, 5).family(Family::Classical), 1452),
        (Code::builder(128, 9, 3, 3).alpha_x(), 9000),
        (Code::builder(129, 20, 10, 3).alpha_x(), 1452),
        (Code::builder(256, 20, 10, 3).alpha_x(), 2100),
    ];
    for (code, size) in codes {
        let (code, data) = (code.build().unwrap(), data(100_000));
        let sent = send_with(Sender::builder(&code, 1).packet_size(size), &data, code.n() + 12);
        let packets = through(FaultyNetwork::new(2, 0.02, 2, 1).unwrap(), &sent);
        assert_eq!(
            losses_with(Receiver::builder(&code).build().unwrap(), &packets, &data),
            [],
            "{code:?}"
        );
    }
}

#[test]
fn errors_and_erasures_are_repaired_up_to_the_redundancy_and_surplus_adds_to_it() {
    let data = data(5 * CAPACITY);
    for (extra, missing, corrupt) in [(0, 0, 14), (0, 16, 0), (0, 8, 6), (24, 0, 22), (40, 0, 30)] {
        let mut packets = send(&data, extra);
        let mut random = SmallRng::seed_from_u64(1);
        for generation in packets.chunks_mut(32 + extra) {
            generation.shuffle(&mut random);
            generation[..missing].iter_mut().for_each(Vec::clear);
            generation[missing..][..corrupt]
                .iter_mut()
                .for_each(|packet| random.fill_bytes(&mut packet[OVERHEAD..]));
        }
        assert_eq!(
            losses(&packets, &data),
            [],
            "{extra} extra, {missing} missing, {corrupt} corrupt"
        );
    }
}

#[test]
fn faults_that_are_nothing_like_noise_are_repaired_after_mixing() {
    let faults: [fn(usize, &mut [u8]); 6] = [
        |i, packet| packet[OVERHEAD + 333 * i] ^= 1 << i,
        // Neighbouring bits of one word, and then bits of one word far apart.
        |i, packet| packet[OVERHEAD + 44 * (i % 2)] ^= 1,
        |i, packet| packet[OVERHEAD + 44 * 7 * i + 3] ^= 0x10,
        |i, packet| packet[40 + i] ^= 0x21,
        |_, packet| packet[700..].fill(0),
        |i, packet| {
            packet[OVERHEAD..][..[1, 1408][i % 2]]
                .iter_mut()
                .for_each(|byte| *byte = byte.wrapping_mul(3) ^ 5)
        },
    ];
    let data = data(CAPACITY);
    for (kind, fault) in faults.into_iter().enumerate() {
        let mut packets = send(&data, 0);
        packets.iter_mut().step_by(9).enumerate().for_each(|(i, packet)| fault(i, packet));
        let mut relay = Relay::new(1, 1).unwrap();
        for packet in &mut packets {
            let generation = relay.push(packet).unwrap();
            relay.recode(generation, packet).unwrap();
        }
        assert_eq!(losses(&packets, &data), [], "fault {kind}");
    }
}

#[test]
fn order_duplicates_and_strangers_do_not_matter() {
    let (data, other) = (data(20 * CAPACITY), data(20 * CAPACITY + 1));
    let mut packets = [send(&data, 2), send(&data, 0)].concat();
    let stranger =
        send_with(Sender::builder(&first_code(), 2).length(data.len() as u64), &other, 9);
    packets.extend_from_slice(&stranger[..90]);
    packets.shuffle(&mut SmallRng::seed_from_u64(1));
    assert_eq!(losses(&packets, &data), []);

    let other_code = Code::builder(32, 32, 16, 3).alpha_x().seed(1).build().unwrap();
    let mut choosy = Receiver::builder(&first_code()).stream(1).build().unwrap();
    assert_eq!(choosy.push(&stranger[0], |_| {}), Err(Rejection::OtherStream));
    assert_eq!(
        choosy.push(&send_with(Sender::builder(&other_code, 1), &[], 1)[0], |_| {}),
        Err(Rejection::OtherCode)
    );
}

#[test]
fn a_lost_generation_is_reported_and_the_others_delivered() {
    let (data, at) = (data(50 * CAPACITY + 7), |generation: usize| (generation * CAPACITY) as u64);
    let mut packets = send(&data, 0);
    packets[32..49].iter_mut().for_each(Vec::clear);
    packets[3 * 32..5 * 32].iter_mut().for_each(Vec::clear);
    packets.truncate(49 * 32);
    let expected = [(at(1), Some(at(2))), (at(3), Some(at(5))), (at(49), Some(at(50) + 7))];
    assert_eq!(losses(&packets, &data), expected);

    let unknown = send_with(Sender::builder(&first_code(), 1), &data, 32);
    assert_eq!(losses(&unknown[..64].to_vec(), &data), [(2 * 22_508, None)]);
    assert_eq!(losses(&Vec::new(), &data), [(0, None)]);
}

#[test]
fn no_number_of_corrupt_packets_gives_a_wrong_byte() {
    let data = data(3 * CAPACITY);
    let lost = |corrupt| {
        losses(&through(FaultyNetwork::new(2, 0.05, corrupt, 1).unwrap(), &send(&data, 4)), &data)
            .len()
    };
    let lost: Vec<_> = (0..=36).map(lost).collect();
    assert_eq!((&lost[..8], lost[36]), (&[0; 8][..], 3));
}

#[test]
fn steady_state_allocates_nothing_and_strays_cannot_grow_the_memory() {
    let (code, data) = (first_code(), data(120 * CAPACITY));
    let mut sender = Sender::builder(&code, 1).build().unwrap();
    let (mut relay, mut receiver) =
        (Relay::new(2, 1).unwrap(), Receiver::builder(&code).window(3).build().unwrap());
    let (mut packet, mut chunks, mut delivered) = ([0; 1452], data.chunks(CAPACITY).enumerate(), 0);
    let mut run = |generations| {
        for (number, chunk) in chunks.by_ref().take(generations) {
            sender.load(chunk).unwrap();
            // In turn: strays, clean, noise, and bits of one word.
            for index in 0..if number % 4 == 0 { 1 } else { 36 } {
                sender.emit(&mut packet).unwrap();
                match number % 4 {
                    2 if index < 4 => packet[OVERHEAD..].rotate_left(index + 1),
                    3 if index < 2 => packet[OVERHEAD + 440 * index] ^= 1,
                    _ => {}
                }
                let generation = relay.push(&packet).unwrap();
                relay.recode(generation, &mut packet).unwrap();
                receiver
                    .push(&packet, |event| {
                        delivered += usize::from(matches!(event, Event::Data { .. }))
                    })
                    .unwrap();
            }
        }
    };
    run(20);
    assert_eq!(allocation_counter::measure(|| run(100)).count_total, 0);
    assert_eq!(delivered, 90);
}

#[test]
fn misuse_is_refused_with_its_cause() {
    let code = first_code();
    let mut sender = Sender::builder(&code, 1).length(10).build().unwrap();
    let errors = [
        (Sender::builder(&code, 1).packet_size(299).build().unwrap_err(), "between 300 and"),
        (Sender::builder(&code, 1).length(u64::MAX).build().unwrap_err(), "length"),
        (
            Receiver::builder(&Code::builder(9, 130, 65, 2).alpha_x().build().unwrap())
                .build()
                .unwrap_err(),
            "n ≤ 128",
        ),
        (FaultyNetwork::new(1, f64::NAN, 0, 0).unwrap_err(), "loss"),
        (sender.emit(&mut [0; 2000]).unwrap_err(), "no generation"),
        (sender.load(&[0; 9]).unwrap_err(), "length 9"),
        (sender.load(&[0; 10]).and_then(|_| sender.emit(&mut [0; 99])).unwrap_err(), "needs 1452"),
        (sender.load(&[]).unwrap_err(), "ended"),
    ];
    errors.iter().for_each(|(error, cause)| assert!(error.to_string().contains(cause), "{error}"));
}

proptest! {
    #![proptest_config(common::seeded(300))]

    /// Random damage hardly ever passes the header's check, so half of it comes with a new check.
    #[test]
    fn the_parser_survives_any_damage(seed in any::<u64>()) {
        let (random, data) = (&mut SmallRng::seed_from_u64(seed), data(9000));
        let code = first_code();
        let mut packets = send_with(Sender::builder(&code, 1).packet_size(300).length(9000), &data, 36);
        for _ in 0..random.random_range(0..60) {
            let index = random.random_range(0..packets.len());
            let packet = &mut packets[index];
            let place = random.random_range(0..50).min(packet.len() - 1);
            packet[place] = [0, 1, 0xff, random.random()][random.random_range(0..4)];
            if packet.len() >= 40 && random.random() {
                let check = twox_hash::XxHash3_64::oneshot(&packet[..36]).to_le_bytes();
                packet[36..40].copy_from_slice(&check[..4]);
            }
            if random.random_ratio(1, 8) {
                packet.resize(random.random_range(1..400), 0xbd);
            }
        }
        let (mut relay, mut buffer) = (Relay::new(3, 1).unwrap(), vec![0; net::MAX_PACKET_SIZE]);
        let mut receiver = Receiver::builder(&code).window(random.random_range(1..9)).build().unwrap();
        let mut check = |event: Event| {
            if let Event::Data { offset, bytes, .. } = event {
                assert!(bytes == &data[offset as usize..][..bytes.len()]);
            }
        };
        let stream = packets.concat();
        let mut rest = &stream[..];
        while let place = net::find_packet(rest) && let Some(packet) = rest.get(place.clone()) {
            receiver.push(packet, &mut check).ok();
            if let Ok(generation) = relay.push(packet) {
                prop_assert_eq!(relay.recode(generation, &mut buffer), Ok(packet.len()));
            }
            rest = &rest[place.end..];
        }
        receiver.finish(check);
    }
}
