//! Datagrams, feedback, and relays that top up.

use std::time::{Duration, Instant};

use bdlrpc::net::{Event, FaultyNetwork, Preset, Receiver, Relay, Sender};
use rand::RngExt;

use super::faults::*;

fn sender_of_datagrams(preset: Preset) -> Sender {
    Sender::builder(&preset.code(), 1).datagrams(true).build().unwrap()
}

#[test]
fn datagrams_come_out_whole_and_in_order_or_not_at_all() {
    for (preset, loss) in [(Preset::Robust, 0.05), (Preset::Robust, 0.5), (Preset::Bulk, 0.05)] {
        let random = &mut seeded(1);
        let sent = Vec::from_iter(
            (0..600).map(|_| Data::Random.draw(random.random_range(0..=1400), random)),
        );
        let mut sender = sender_of_datagrams(preset);
        let mut receiver = Receiver::for_presets().build().unwrap();
        let mut received = Vec::new();
        let mut keep = |event: Event<'_>| {
            if let Event::Data { bytes, is_datagram: true, .. } = event {
                received.push(bytes.to_vec());
            }
        };
        let mut rest = &sent[..];
        while !rest.is_empty() {
            let waiting = [1, 1, 3, 100][random.random_range(0..4)].min(rest.len());
            rest = &rest[sender.load_datagrams(&rest[..waiting]).unwrap()..];
            let count = sender.share_of(preset.packets());
            let mut packets = emit(&mut sender, count);
            packets.retain(|_| !random.random_bool(loss));
            mix(&mut packets, random);
            packets.iter().for_each(|packet| receiver.push(packet, &mut keep).unwrap());
        }
        receiver.finish(keep);
        let mut remaining = sent.iter();
        assert!(received.iter().all(|datagram| remaining.any(|it| it == datagram)));
        assert_eq!(
            received.len() == sent.len(),
            loss < 0.1,
            "{preset}, {loss}: {}",
            received.len()
        );
    }
}

#[test]
fn a_short_generation_costs_its_share_and_is_repaired() {
    let mut sender = sender_of_datagrams(Preset::Robust);
    let mut receiver = Receiver::for_presets().build().unwrap();
    for (length, count) in [(160, 5), (1400, 6), (11_000, 20), (sender.largest_datagram(), 40)] {
        let datagram = Data::Text.draw(length, &mut seeded(1));
        sender.load_datagrams(&[&datagram]).unwrap();
        assert_eq!(sender.share_of(40), count);
        let mut packets = emit(&mut sender, count);
        spoil(&mut packets, 2, &mut seeded(1));
        mix(&mut packets, &mut seeded(1));
        let mut heard = Heard::default();
        heard.push(&mut receiver, &packets);
        receiver.tick(Instant::now(), |event| heard.take(event));
        assert!(heard.data == datagram, "{length}");
    }
    assert!(sender.load_datagrams(&[[0; 22_507]]).unwrap_err().to_string().contains("22506 bytes"));
    assert!(sender.flush(b"bytes").is_err() && sender.close(b"").is_ok());
}

#[test]
fn varying_sizes_allocate_nothing() {
    for has_datagrams in [false, true] {
        let builder = Sender::builder(&Preset::Robust.code(), 1).live(true).window(3);
        let mut sender = builder.datagrams(has_datagrams).build().unwrap();
        let mut relay = Relay::new(4, 1).unwrap();
        let mut receiver = Receiver::for_presets().build().unwrap();
        let data = Data::Random.draw(22_000, &mut seeded(1));
        let mut packet = [0; 1452];
        let mut delivered = 0;
        let mut pass = |length: usize| {
            let data = &data[..length];
            if has_datagrams { sender.load_datagrams(&[data]) } else { sender.flush(data) }
                .unwrap();
            for index in 0..sender.share_of(40) {
                let size = sender.emit(&mut packet).unwrap();
                if index > 0 {
                    let generation = relay.push(&packet[..size]).unwrap();
                    relay.recode(generation, &mut packet).unwrap();
                    receiver.push(&packet[..size], |_| delivered += 1).unwrap();
                }
            }
        };
        [22_000, 22_000, 1, 1, 1, 1, 1].into_iter().for_each(&mut pass);
        let lengths = (0..200).map(|index| index * 7919 % 22_000);
        assert_eq!(allocation_counter::measure(|| lengths.for_each(&mut pass)).count_total, 0);
        assert_eq!(delivered, 207);
    }
}

#[test]
fn relays_that_top_up_repair_loss() {
    let sender = Sender::builder(&Preset::Robust.code(), 1).packet_size(300).build().unwrap();
    let capacity = sender.capacity();
    let sent = send(sender, &vec![7; 1000 * capacity], 24).concat();
    let plain = || FaultyNetwork::new(3, 0.1, 0, 1).unwrap();
    let [without, with] = [plain(), plain().with_packets(24).unwrap()].map(|mut network| {
        let mut arrived = Vec::new();
        sent.iter()
            .for_each(|packet| network.push(packet, |it| arrived.push(it.to_vec())).unwrap());
        Heard::of(&arrived).data.len() / capacity
    });
    assert!(without < 900 && with >= 985, "{without}, {with}");
}

#[test]
fn a_relay_tells_its_rank_and_what_was_new() {
    let mut packets =
        send(Sender::builder(&Preset::Robust.code(), 1).build().unwrap(), b"x", 2).remove(0);
    packets.extend([packets[0].clone(), packets[0].clone()]);
    packets[3][100] ^= 1;
    let mut relay = Relay::new(1, 1).unwrap();
    let told = packets.iter().map(|packet| {
        let generation = relay.push(packet).unwrap();
        (relay.rank(generation), relay.was_new())
    });
    assert!(told.eq([(1, true), (2, true), (2, false), (2, true)]));
}

#[test]
fn feedback_names_a_lost_generation_and_the_sender_serves_it() {
    let code = Preset::Robust.code();
    let mut sender = Sender::builder(&code, 1).window(3).build().unwrap();
    let data = Data::Random.draw(4 * sender.capacity(), &mut seeded(1));
    let mut sent = vec![0; 4 * 16 * 1452];
    let pool = rayon::ThreadPoolBuilder::new().num_threads(2).build().unwrap();
    pool.install(|| sender.send_all(&data, 16, &mut sent)).unwrap();
    let sent = Vec::from_iter(sent.chunks(1452).map(<[u8]>::to_vec));

    let deadline = Duration::from_millis(50);
    let mut receiver = Receiver::for_presets().deadline(deadline).build().unwrap();
    let mut heard = Heard::default();
    let now = Instant::now();
    assert_eq!(receiver.next_tick(now), None);
    heard.push(&mut receiver, sent[..16].iter().chain(&sent[38..]));
    let mut needs = Vec::from_iter(receiver.progress().map(|it| (it.generation, it.needed)));
    needs.sort();
    assert_eq!(needs, [(1, 16), (2, 6), (3, 0)]);
    assert_eq!(receiver.next_tick(now), Some(now));
    receiver.tick(now, |event| heard.take(event));
    assert_eq!(receiver.next_tick(now), Some(now + deadline));

    let mut packet = vec![0; 1452];
    for (generation, needed) in needs {
        for _ in 0..needed {
            sender.emit_for(generation, &mut packet).unwrap();
            heard.push(&mut receiver, [&packet]);
        }
    }
    receiver.tick(now, |event| heard.take(event));
    assert!(heard.data == data && receiver.next_tick(now).is_none());
    assert!([0, 4].iter().all(|&generation| sender.emit_for(generation, &mut packet).is_err()));
}
