//! Strays, splices, gaps and restarts.

use std::time::{Duration, Instant};

use bdlrpc::net::{Preset, Receiver, Sender};
use rand::seq::SliceRandom;

use super::faults::*;
use crate::common::first_code;

const CAPACITY: usize = 22_508;

fn data(generations: usize, seed: u64) -> Vec<u8> {
    Data::Random.draw(generations * CAPACITY - 1000, &mut seeded(seed))
}

fn piped(stream: u64, data: &[u8], is_live: bool) -> Vec<Packets> {
    send(Sender::builder(&Preset::Robust.code(), stream).live(is_live).build().unwrap(), data, 40)
}

fn receiver() -> Receiver {
    Receiver::for_presets().build().unwrap()
}

#[test]
fn a_stray_from_a_shorter_run_does_not_end_the_stream() {
    let long = data(6, 1);
    for is_live in [false, true] {
        let stray = piped(1, &long[..2 * CAPACITY + 9], is_live)[2][5].clone();
        for place in (0..240).step_by(7) {
            let mut packets = piped(1, &long, is_live).concat();
            packets.insert(place, stray.clone());
            let heard = Heard::of(&packets);
            assert!(heard.data == long && heard.lost.is_empty(), "at {place}");
        }
    }
}

#[test]
fn runs_that_share_an_identifier_are_not_spliced() {
    let first = data(3, 1);
    let second = [&first[..CAPACITY], &data(5, 2)].concat();
    for is_live in [false, true] {
        let heard =
            Heard::of(&[piped(1, &first, is_live), piped(1, &second, is_live)].concat().concat());
        assert!(heard.data == first && heard.lost.is_empty());
    }
    let cut_then_other = [&piped(1, &first, true)[..2], &piped(1, &second, true)].concat();
    let heard = Heard::of(&cut_then_other.concat());
    assert!(first.starts_with(&heard.data));
    assert_eq!(heard.lost, [(heard.data.len() as u64, None)]);
}

#[test]
fn a_flush_after_a_stray_harms_nothing() {
    let data = data(4, 1);
    for is_live in [false, true] {
        let ours = piped(1, &data, is_live);
        let far_ahead = piped(1, &vec![0; 50 * CAPACITY], is_live)[48][0].clone();
        let foreign = piped(2, b"foreign", is_live)[0][0].clone();
        for (stray, place) in [(&far_ahead, 0), (&far_ahead, 1), (&foreign, 0), (&foreign, 2)] {
            let mut receiver = receiver();
            let mut heard = Heard::default();
            heard.push(&mut receiver, ours[..place].iter().flatten().chain([stray]));
            receiver.flush(|event| heard.take(event));
            heard.push(&mut receiver, ours[place..].iter().flatten());
            assert!(receiver.is_finished() && heard.data == data && heard.lost.is_empty());
        }
    }
}

#[test]
fn the_message_packets_deliver_by_themselves() {
    let data = data(3, 1);
    let mut receiver = receiver();
    let mut heard = Heard::default();
    for (index, packets) in piped(1, &data, false).iter().enumerate() {
        heard.push(&mut receiver, &packets[..16]);
        assert!(heard.data == data[..data.len().min((index + 1) * CAPACITY)]);
        heard.push(&mut receiver, &packets[16..]);
    }
}

#[test]
fn a_deadline_ends_the_wait_for_a_missing_generation() {
    let data = data(4, 1);
    let generations = piped(1, &data, false);
    let mut receiver = Receiver::for_presets().deadline(Duration::from_millis(50)).build().unwrap();
    let mut heard = Heard::default();
    heard.push(&mut receiver, generations[0].iter().chain(&generations[2]));
    let start = Instant::now();
    for (elapsed, delivered) in [(0, 1), (49, 1), (50, 2)] {
        receiver.tick(start + Duration::from_millis(elapsed), |event| heard.take(event));
        assert_eq!(heard.data.len(), delivered * CAPACITY);
    }
    assert_eq!(heard.lost, [(CAPACITY as u64, Some(2 * CAPACITY as u64))]);
}

#[test]
fn a_late_joiner_starts_at_once() {
    let data = data(5, 1);
    let mut receiver = Receiver::for_presets().join(true).build().unwrap();
    let mut heard = Heard::default();
    heard.push(&mut receiver, &piped(1, &data, false).concat()[115..160]);
    assert!(heard.data == data[3 * CAPACITY..4 * CAPACITY]);
    assert_eq!(heard.lost, [(0, Some(3 * CAPACITY as u64))]);
}

#[test]
fn a_follower_moves_on_and_does_not_return() {
    let [old, new] = [data(3, 1), data(2, 2)];
    let before = piped(1, &old, false);
    let packets = [&before[..1], &piped(2, &new, true), &before[1..]].concat().concat();
    let mut receiver = Receiver::for_presets().follow(true).build().unwrap();
    let mut heard = Heard::default();
    heard.push(&mut receiver, &packets);
    assert!(heard.data == [&old[..CAPACITY], &new].concat());
    assert_eq!((heard.restarts, heard.lost), (vec![2], vec![(CAPACITY as u64, None)]));
    assert!(Heard::of(&packets).data == old);
}

#[test]
fn interleaving_past_the_window_loses_only_the_excess() {
    for (count, least) in [(32, 32), (33, 33), (36, 28)] {
        let data = data(count, 1);
        let mut generations = piped(1, &data, false);
        generations.iter_mut().for_each(|packets| mix(packets, &mut seeded(1)));
        let heard = Heard::of(
            (0..40).flat_map(|index| generations.iter().map(move |packets| &packets[index])),
        );
        assert!(heard.data.len().div_ceil(CAPACITY) >= least, "{count}: {:?}", heard.lost);
    }
}

#[test]
fn a_receiver_on_the_old_default_code_takes_the_presets() {
    for preset in Preset::ALL {
        let packets =
            send(Sender::builder(&preset.code(), 1).build().unwrap(), b"new", preset.packets());
        let mut heard = Heard::default();
        heard.push(&mut Receiver::builder(&first_code()).build().unwrap(), &packets[0]);
        assert_eq!(heard.data, b"new");
    }
}

#[test]
fn batches_on_several_threads_deliver_the_same() {
    let random = &mut seeded(1);
    let data = data(60, 1);
    let mut generations = piped(1, &data, false);
    for packets in &mut generations {
        spoil(packets, 3, random);
        mix(packets, random);
    }
    let mut packets = generations.concat();
    packets.chunks_mut(200).for_each(|some| some.shuffle(random));
    let mut receiver = receiver();
    let mut heard = Heard::default();
    rayon::ThreadPoolBuilder::new().num_threads(3).build().unwrap().install(|| {
        let packets = packets.iter().map(Vec::as_slice);
        receiver.push_all(packets, |rejection| panic!("{rejection}"), |event| heard.take(event));
    });
    assert!(receiver.is_finished() && heard.data == data);
}
