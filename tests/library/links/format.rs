//! The manual's codes and test vectors, which a sender written from that page alone has made.

use bdlrpc::net::{Preset, Sender};
use twox_hash::XxHash3_64;

use super::faults::*;

const PAGE: &str = include_str!("../../../docs/packet-format.md");

fn hex(bytes: &[u8]) -> String {
    bytes.iter().map(|byte| format!("{byte:02x}")).collect()
}

#[test]
fn the_presets_are_the_manuals() {
    for preset in Preset::ALL {
        let code = preset.code();
        let support = code.support();
        let packet = &send(Sender::builder(&code, 1).build().unwrap(), b"", 1)[0][0];
        let heading =
            format!("{preset} modulus={:x} alpha={:x} hash=", code.modulus()[0], support[1]);
        let mut numbers = PAGE
            .split_once(&heading)
            .unwrap()
            .1
            .split_whitespace()
            .map(|number| u64::from_str_radix(number, 16).unwrap());
        assert_eq!(numbers.next().unwrap().to_le_bytes()[..6], packet[6..12]);
        for row in code.parity_check().chunks(code.n()) {
            let terms: Vec<_> = numbers.by_ref().take(code.d()).collect();
            let entry = |i: usize| {
                terms
                    .iter()
                    .zip(&support)
                    .fold(0, |sum, (term, power)| sum ^ ((term >> i & 1) * power))
            };
            assert!((0..code.n()).map(entry).eq(row.iter().copied()));
        }
        assert!(code.message_positions().iter().copied().eq(0..code.k()));
    }
}

#[test]
fn packets_match_the_test_vectors() {
    let builder = Sender::builder(&Preset::Robust.code(), 1);
    let first =
        send(builder.clone().length(5).packet_size(300).build().unwrap(), b"hello", 32).remove(0);
    for expected in [
        hex(&first[0][..HEADER]),
        hex(&first[15][292..]),
        format!("{:016x}", XxHash3_64::oneshot(&first.concat())),
    ] {
        assert!(PAGE.lines().any(|line| line == expected), "{expected}");
    }
    let mut live = builder.live(true).build().unwrap();
    live.close(b"hello").unwrap();
    let second = emit(&mut live, 32);
    let page: String = PAGE.split_whitespace().collect();
    for source in [0, 15, 31] {
        assert!(page.contains(&hex(&second[source])), "{source}");
    }
}

/// Never regenerate the file. It has three generations, of which the first two were flushed.
#[test]
fn stored_version_2_packets_are_read() {
    let mut rest = &include_bytes!("../../stored/packets-v2.pkt")[..];
    let mut packets = Vec::new();
    while !rest.is_empty() {
        packets.push(rest.split_off(..bdlrpc::net::find_packet(rest).end).unwrap().to_vec());
    }
    let heard = Heard::of(packets.iter().step_by(3).chain(packets.iter().skip(1).step_by(3)));
    assert!(heard.data == b"first\nsecond\n" && heard.lost.is_empty());
}
