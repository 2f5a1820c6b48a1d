//! What is repaired, and how soon.

use bdlrpc::Code;
use bdlrpc::net::{
    self, Event, FaultyNetwork, Pace, Preset, Receiver, ReceiverBuilder, Relay, Sender,
};
use rand::RngExt;
use rand::rngs::SmallRng;
use rand::seq::SliceRandom;

use super::faults::*;
use crate::common::{effort, first_code};

/// Counts the generations that are lost to a `fault`, and checks every byte that comes.
fn lost(
    code: &Code,
    generations: usize,
    each: usize,
    mut fault: impl FnMut(&mut Packets, &mut SmallRng),
) -> usize {
    let random = &mut seeded(generations as u64);
    let capacity = capacity(code);
    let contents: Vec<_> = (0..30).map(|index| KINDS[index % 3].draw(capacity, random)).collect();
    let mut sender =
        Sender::builder(code, 1).length((generations * capacity) as u64).build().unwrap();
    let mut receiver = Receiver::builder(code).build().unwrap();
    let mut delivered = 0;
    let mut check = |event: Event| {
        if let Event::Data { offset, bytes, .. } = event {
            assert!(
                bytes == contents[offset as usize / capacity % contents.len()],
                "wrong bytes at {offset}"
            );
            delivered += 1;
        }
    };
    for data in contents.iter().cycle().take(generations) {
        sender.load(data).unwrap();
        let mut packets = emit(&mut sender, each);
        fault(&mut packets, random);
        packets.iter().for_each(|packet| _ = receiver.push(packet, &mut check));
    }
    receiver.finish(check);
    generations - delivered
}

fn lost_to_flips(generations: usize, extra: usize, rate: f64) -> usize {
    lost(&Preset::Robust.code(), generations, 32 + extra, |packets, random| {
        mix(packets, random);
        flip(packets, rate, random);
    })
}

#[test]
fn heavy_bit_errors_lose_at_most_one_generation_in_a_hundred() {
    let lost = lost_to_flips(effort(3000) as _, 16, 3e-4);
    assert!(lost <= (effort(3000) / 100) as _, "{lost}");
}

#[test]
fn light_bit_errors_lose_at_most_one_generation_in_a_thousand() {
    let lost = lost_to_flips(effort(4000) as _, 8, 1e-4);
    assert!(lost <= (effort(4000) / 1000) as _, "{lost}");
}

#[test]
fn hopeless_bit_errors_deliver_no_wrong_byte() {
    assert!(lost_to_flips(20, 8, 2e-3) > 0);
    assert_eq!(lost_to_flips(20, 8, 1e-2), 20);
}

#[test]
fn the_modelled_link_flips_bits_at_its_rate_and_is_survived() {
    let mut network = FaultyNetwork::new(0, 0.0, 0, 1).unwrap().with_bit_errors(1e-4).unwrap();
    let mut flips = 0;
    let lost = lost(&Preset::Robust.code(), 100, 40, |packets, _| {
        packets.iter().for_each(|packet| network.push(packet, |_| {}).unwrap());
        let mut sent = packets.iter_mut();
        network.flush(|arrived| {
            let packet = sent.next().unwrap();
            flips += packet.iter().zip(arrived).map(|(a, b)| (a ^ b).count_ones()).sum::<u32>();
            packet.copy_from_slice(arrived);
        });
    });
    assert_eq!(lost, 0);
    assert!((4400..4900).contains(&flips), "{flips} flips, where 4,646 are expected");
    assert!(network.with_bit_errors(f64::NAN).is_err());
}

#[test]
fn a_few_flips_and_stuck_bytes_lose_nothing() {
    for code in [Preset::Robust.code(), first_code()] {
        let two_flips = |packets: &mut Packets, _: &mut SmallRng| {
            packets[0][HEADER + 4] ^= 1;
            packets[1][HEADER + 4 + 88] ^= 1;
        };
        assert_eq!(lost(&code, 6, 32, two_flips), 0);
        let one_in_each = |packets: &mut Packets, random: &mut SmallRng| {
            packets[..18].iter_mut().for_each(|packet| {
                packet[random.random_range(HEADER + 4..1452)] ^= 1 << random.random_range(0..8)
            });
        };
        assert_eq!(lost(&code, 60, 32, one_in_each), 0);
    }
    for is_mixed in [false, true] {
        let stuck = |packets: &mut Packets, random: &mut SmallRng| {
            if is_mixed {
                mix(packets, random);
            }
            let places = [0; 2].map(|_| random.random_range(HEADER + 4..1452));
            packets
                .iter_mut()
                .for_each(|packet| places.iter().for_each(|&place| packet[place] = 0xff));
        };
        assert_eq!(lost(&Preset::Robust.code(), 150, 40, stuck), 0);
    }
}

#[test]
fn flips_are_corrected_among_missing_and_corrupt_packets() {
    for (arriving, corrupt) in [(29, 0), (26, 0), (32, 3), (29, 2)] {
        let lost = lost(&Preset::Robust.code(), 60, 32, |packets, random| {
            spoil(packets, corrupt, random);
            mix(packets, random);
            packets.truncate(arriving);
            flip(packets, 3e-5, random);
        });
        assert!(lost <= 3, "{lost} lost with {arriving} packets, {corrupt} corrupt");
    }
}

/// Whether k + e + 2 independent packets, of which e are noise, deliver with no further call.
fn delivers_at_once(
    sender: &mut Sender,
    code: &Code,
    receiver: ReceiverBuilder,
    trial: usize,
) -> bool {
    let random = &mut seeded(trial as u64);
    let data = KINDS[trial % 3].draw(sender.capacity(), random);
    let noisy = trial % 5;
    sender.load(&data).unwrap();
    let mut packets = emit(sender, code.n());
    if !trial.is_multiple_of(4) {
        mix(&mut packets, random);
    }
    packets.shuffle(random);
    packets.truncate(code.k() + noisy + 2);
    spoil(&mut packets, noisy, random);
    let mut heard = Heard::default();
    heard.push(&mut receiver.join(true).build().unwrap(), &packets);
    assert!(heard.data.is_empty() || heard.data == data);
    heard.data == data
}

#[test]
fn two_spare_packets_deliver_at_once() {
    for preset in Preset::ALL {
        let code = preset.code();
        let mut sender = Sender::builder(&code, 1).build().unwrap();
        let late = (0..effort(1000) as usize)
            .filter(|&trial| !delivers_at_once(&mut sender, &code, Receiver::for_presets(), trial));
        assert!(late.count() <= 1, "{preset}");
    }
}

#[test]
fn bulk_is_mostly_data_and_survives_four_corrupt_packets() {
    let code = Preset::Bulk.code();
    let sender = Sender::builder(&code, 1).build().unwrap();
    let each = Preset::Bulk.packets();
    assert!(8 * code.k() >= 7 * code.n());
    assert!(100 * sender.capacity() >= 85 * each * sender.packet_size());
    let lost = lost(&code, 300, each, |packets, random| {
        spoil(packets, 4, random);
        mix(packets, random);
    });
    assert_eq!(lost, 0);
}

#[test]
fn progress_counts_down_and_the_counts_name_the_repairs() {
    let random = &mut seeded(1);
    let code = Preset::Robust.code();
    let data = Data::Text.draw(5000, random);
    let mut packets = send(Sender::builder(&code, 9).build().unwrap(), &data, 32).remove(0);
    mix(&mut packets, random);
    packets[3][500..].fill(7);
    let mut receiver = Receiver::for_presets().pace(Pace::Eager).build().unwrap();
    let mut heard = Heard::default();
    let mut needed = Vec::new();
    for packet in &packets {
        heard.push(&mut receiver, [packet]);
        needed.extend(receiver.progress().map(|progress| progress.needed));
    }
    assert_eq!(needed, [15, 14, 13, 12, 11, 10, 9, 8, 7, 6, 5, 4, 3, 2, 1, 1, 1]);
    let stats = receiver.stats();
    assert!(heard.data == data);
    assert_eq!([stats.generations, stats.corrupt_packets, stats.missing_packets], [1, 1, 14]);
}

#[test]
fn relays_lose_no_rank() {
    let code = Preset::Robust.code();
    let mut packets = send(Sender::builder(&code, 1).build().unwrap(), b"rank", 32).remove(0);
    let mut network = FaultyNetwork::new(20, 0.0, 0, 1).unwrap();
    let mut arrived = Vec::new();
    packets.iter().for_each(|packet| network.push(packet, |_| {}).unwrap());
    network.flush(|packet| arrived.push(packet.to_vec()));
    assert_eq!(rank(&arrived, 32), 32);
    for seed in 0..20 {
        let mut relay = Relay::new(1, seed).unwrap();
        for packet in &mut packets {
            let generation = relay.push(packet).unwrap();
            relay.recode(generation, packet).unwrap();
        }
    }
    assert_eq!(rank(&packets, 32), 32);
}

#[test]
fn codes_that_one_packet_defeats_are_told_from_the_presets() {
    for [m, n, k, d] in [[32, 32, 28, 8], [16, 128, 120, 16]] {
        assert!(
            net::single_packet_loss(&Code::builder(m, n, k, d).alpha_x().build().unwrap()).unwrap()
                > 0.05
        );
    }
    for preset in Preset::ALL {
        assert_eq!(net::single_packet_loss(&preset.code()).unwrap(), 0.0);
    }
}
