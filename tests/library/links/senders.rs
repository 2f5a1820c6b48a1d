//! Rateless, parallel and live sending.

use bdlrpc::Code;
use bdlrpc::net::{Preset, Receiver, Relay, Sender};

use super::faults::*;
use crate::common::first_code;

fn codes() -> [Code; 4] {
    let wide = Code::builder(67, 24, 12, 3).alpha_x().build().unwrap();
    [Preset::Robust.code(), Preset::Bulk.code(), first_code(), wide]
}

#[test]
fn fewer_packets_are_the_start_of_more() {
    for code in codes() {
        let data = Data::Random.draw(3 * capacity(&code), &mut seeded(1));
        let sent = |each| send(Sender::builder(&code, 1).build().unwrap(), &data, each);
        let all = sent(code.n());
        for each in code.k()..code.k() + 5 {
            assert!(sent(each).iter().zip(&all).all(|(few, all)| few[..] == all[..each]), "{each}");
        }
    }
}

#[test]
fn sending_side_by_side_gives_the_same_packets() {
    for (code, threads) in codes().iter().zip([3, 2, 1, 3]) {
        let sender = || Sender::builder(code, 1).live(threads == 3).build().unwrap();
        let each = code.n() + 3;
        let data = Data::Text.draw(14 * sender().capacity() + 5, &mut seeded(1));
        let expected = send(sender(), &data, each)[..14].concat().concat();
        let mut packets = vec![0; expected.len()];
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        assert!(sender().send_all(&data, each, &mut packets[1..]).is_err());
        assert_eq!(pool.install(|| sender().send_all(&data, each, &mut packets)).unwrap(), 14);
        assert!(packets == expected);
    }
}

#[test]
fn flushed_generations_shrink_and_pass_a_faulty_relay() {
    let random = &mut seeded(1);
    for code in codes() {
        let mut sender = Sender::builder(&code, 1).live(true).build().unwrap();
        let mut relay = Relay::new(2, 1).unwrap();
        let mut receiver = Receiver::builder(&code).build().unwrap();
        let mut heard = Heard::default();
        let mut sent = Vec::new();
        for length in [1, 0, 700, sender.capacity(), 5000, 3] {
            let data = Data::Text.draw(length, random);
            assert_eq!(
                if length == 3 { sender.close(&data) } else { sender.flush(&data) }.unwrap(),
                length
            );
            let mut packets = emit(&mut sender, code.n());
            assert!(packets[0].len() <= HEADER + 8 + (length + 20) / code.k() + code.m());
            spoil(&mut packets, 2, random);
            for packet in &mut packets {
                let generation = relay.push(packet).unwrap();
                relay.recode(generation, packet).unwrap();
            }
            heard.push(&mut receiver, &packets);
            sent.extend(data);
            assert!(heard.data == sent, "{length} bytes");
        }
        assert!(receiver.is_finished() && heard.lost.is_empty());
    }
}

#[test]
fn only_a_live_stream_flushes() {
    let builder = Sender::builder(&Preset::Robust.code(), 1);
    assert!(
        builder
            .clone()
            .length(5)
            .build()
            .unwrap()
            .flush(b"x")
            .unwrap_err()
            .to_string()
            .contains("live")
    );
    assert!(builder.live(true).length(5).build().unwrap_err().to_string().contains("live"));
}
