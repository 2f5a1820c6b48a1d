//! What users store must mean the same in every release: seeds, and the files in `tests/stored`.
//!
//! Never regenerate these files or values. A new format version adds files beside them.

use std::ops::ControlFlow;
use std::path::Path;

use crate::common::first_code;
use bdlrpc::net::{Event, Receiver, find_packet};
use bdlrpc::{Algorithm, Channel, Code, Family, Results, Sampling, Simulation};
use twox_hash::XxHash3_64;

fn stored(name: &str) -> Vec<u8> {
    std::fs::read(Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/stored").join(name)).unwrap()
}

#[test]
fn seeds_draw_the_same_codes_and_errors() {
    let builders = [
        Code::builder(37, 32, 16, 2).alpha_x(),
        Code::builder(61, 20, 10, 3).alpha_x().seed(1),
        Code::builder(130, 70, 35, 4).family(Family::Classical).seed(u64::MAX),
        Code::builder(13, 12, 6, 2).alpha_x().q(9).seed(2),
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
fn version_1_packets_are_read() {
    let (packets, code, data) = (stored("packets-v1.pkt"), first_code(), stored("code-v1.json"));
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
}

/// What a receiver for the presets makes of stored packets, of which it misses every eighth.
fn received(name: &str) -> Vec<Vec<u8>> {
    let (mut receiver, mut pieces) = (Receiver::for_presets().build().unwrap(), Vec::new());
    let mut keep = |event: Event| match event {
        Event::Data { bytes, .. } => pieces.push(bytes.to_vec()),
        other => panic!("{name}: {other:?}"),
    };
    let mut rest = &stored(name)[..];
    for index in 1.. {
        let Some(packet) = rest.split_off(..find_packet(rest).end).filter(|it| !it.is_empty())
        else {
            break;
        };
        if index % 8 != 0 {
            receiver.push(packet, &mut keep).unwrap();
        }
    }
    receiver.finish(keep);
    pieces
}

#[test]
fn version_1_packets_without_a_length_and_datagrams_are_read() {
    assert_eq!(received("packets-v1-no-length.pkt").concat(), stored("code-v1.json").repeat(8));
    assert_eq!(received("packets-v3.pkt"), [&b"one"[..], b"", b"three"]);
}

#[test]
fn version_2_results_open_and_are_written_again() {
    for (name, sampling, erased) in
        [("importance", Sampling::Importance, 0), ("erased", Sampling::Plain, 2)]
    {
        let results = Results::from_json(stored(&format!("results-v2-{name}.json"))).unwrap();
        let point = &results.points()[0];
        assert_eq!((point.words, point.sampling(), point.erased()), (500, sampling, erased));
        assert_eq!(Results::from_json(results.to_json()), Ok(results));
    }
}

#[test]
fn counts_of_the_older_auto_are_neither_resumed_nor_merged() {
    let earlier = Results::from_json(stored("results-v2-erased.json")).unwrap();
    let code = Code::builder(61, 32, 16, 3).alpha_x().build().unwrap();
    let run = |rank| Simulation::builder(&code, [rank]).erased(2).words(500).build().unwrap();
    let resumed = run(3).resume(Some(earlier.clone()), |_| ControlFlow::Continue(()));
    for error in [resumed.unwrap_err(), earlier.clone().merge(&run(2).run()).unwrap_err()] {
        assert!(error.to_string().contains("`auto` of version 0.1"), "{error}");
    }
}

#[test]
fn an_estimate_of_release_3_resumes_and_its_upper_end_takes_in_the_bound() {
    let earlier = Results::from_json(stored("results-v2-importance.json")).unwrap();
    let old = earlier.points()[0].clone();
    assert!(old.interval()[1] > old.failure_rate().unwrap() + old.bound.unwrap());
    let code = Code::builder(37, 32, 16, 2).alpha_x().build().unwrap();
    let run = Simulation::builder(&code, [6]).decoders([bdlrpc::Algorithm::Successive]);
    let run = run.sampling(bdlrpc::Sampling::Importance).words(900).build().unwrap();
    let resumed = run.resume(Some(earlier), |_| std::ops::ControlFlow::Continue(())).unwrap();
    let point = &resumed.points()[0];
    assert!(point.words == 900 && point.lost() > old.lost());
    assert!((point.interval()[0]..point.interval()[1]).contains(&0.003));
}
