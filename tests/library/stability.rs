//! What users store must mean the same in every release: seeds, and the files in `tests/stored`.
//!
//! Never regenerate these files or values. A new format version adds files beside them.

use std::ops::ControlFlow;
use std::path::Path;

use bdlrpc::net::{self, Event, Receiver, Sender};
use bdlrpc::{Algorithm, Channel, Code, Family, Results, Simulation};
use twox_hash::XxHash3_64;

fn stored(name: &str) -> Vec<u8> {
    std::fs::read(Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/stored").join(name)).unwrap()
}

#[test]
fn seeds_draw_the_same_codes_and_errors() {
    let builders = [
        Code::builder(37, 32, 16, 2),
        Code::builder(61, 20, 10, 3).seed(1),
        Code::builder(130, 70, 35, 4).family(Family::Classical).seed(u64::MAX),
        Code::builder(13, 12, 6, 2).q(9).seed(2),
    ];
    let hashes = builders.map(|builder| {
        let code = builder.build().unwrap();
        let mut limbs = vec![0; 40 * code.n() * code.limbs()];
        Channel::new(&code, 5, 7).unwrap().corrupt(&mut limbs, 1 << 40).unwrap();
        limbs.extend([code.modulus(), code.support(), code.parity_check()].concat());
        XxHash3_64::oneshot(&limbs.iter().flat_map(|limb| limb.to_le_bytes()).collect::<Vec<_>>())
    });
    let pinned =
        [16378673493124046744, 2618045109652812931, 16964445156658330409, 4652852333843412768];
    assert_eq!(hashes, pinned);
}

#[test]
fn a_version_1_checkpoint_resumes() {
    let code = Code::from_json(stored("code-v1.json")).unwrap();
    let builder = Simulation::builder(&code, [2, 3]).decoders([Algorithm::Successive]).seed(3);
    let simulation = builder.shard(1, 2).words(3000).build().unwrap();
    let earlier = Results::from_json(stored("results-v1.json")).unwrap();
    assert_eq!(earlier.points()[0].words, 500);
    let resumed = simulation.resume(Some(earlier), |_| ControlFlow::Continue(())).unwrap();
    for (resumed, fresh) in resumed.points().iter().zip(simulation.run().points()) {
        assert_eq!((resumed.words, resumed.failures), (1500, fresh.failures));
    }
}

#[test]
fn version_1_packets_are_read_and_written_alike() {
    let (packets, code, data) =
        (stored("packets-v1.pkt"), net::default_code(), stored("code-v1.json"));
    let (mut receiver, mut received) = (Receiver::builder(&code).build().unwrap(), Vec::new());
    let mut keep = |event: Event| {
        if let Event::Data { bytes, .. } = event {
            received.extend_from_slice(bytes);
        }
    };
    // Skipping some makes the parity packets count.
    packets.chunks(300).skip(5).for_each(|packet| receiver.push(packet, &mut keep).unwrap());
    receiver.finish(keep);
    assert_eq!(received, data);

    let stream = u64::from_le_bytes(packets[12..20].try_into().unwrap());
    let mut sender =
        Sender::builder(&code, stream).length(data.len() as u64).packet_size(300).build().unwrap();
    sender.load(&data).unwrap();
    for expected in packets.chunks(300) {
        let mut packet = [0; 300];
        sender.emit(&mut packet).unwrap();
        assert_eq!(packet, expected);
    }
}
