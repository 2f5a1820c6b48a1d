//! Counts the packets that bring every generation to many receivers, each of which loses its own.
//!
//! The sender goes on with a generation until all receivers have it. One random sum can repair a different loss at each
//! of them, where a repeated packet helps only those that lack that one. Both get perfect feedback here.
//!
//! `cargo run --release --example multicast`

use bdlrpc::net::{Pace, Preset, Receiver, Sender};
use rand::rngs::SmallRng;
use rand::{RngExt, SeedableRng};

const LOSS: f64 = 0.05;

/// The packets that were sent for each packet of data: with sums, and with repeats.
fn cost(receivers: usize, generations: u64) -> bdlrpc::Result<[f64; 2]> {
    let code = Preset::Bulk.code();
    let random = &mut SmallRng::seed_from_u64(1);
    let mut sender = Sender::builder(&code, 1).build()?;
    let receiver = |_| Receiver::builder(&code).pace(Pace::Eager).build();
    let mut receivers = (0..receivers).map(receiver).collect::<Result<Vec<_>, _>>()?;
    let mut packet = vec![0; sender.packet_size()];
    let mut sent = [0_u32; 2];
    for generation in 0..generations {
        sender.load(&Vec::from_iter((0..sender.capacity()).map(|_| random.random())))?;
        while receivers.iter().any(|receiver| receiver.next_generation() == generation) {
            sender.emit(&mut packet)?;
            sent[0] += 1;
            for receiver in receivers.iter_mut().filter(|_| !random.random_bool(LOSS)) {
                receiver.push(&packet, |_| {}).expect("it is the sender's packet");
            }
        }
        for _ in 0..code.k() {
            let mut lacking = receivers.len();
            while lacking > 0 {
                sent[1] += 1;
                lacking = (0..lacking).filter(|_| random.random_bool(LOSS)).count();
            }
        }
    }
    Ok(sent.map(|packets| f64::from(packets) / (generations as f64 * code.k() as f64)))
}

fn main() -> bdlrpc::Result<()> {
    println!("receivers  with sums  with repeats");
    for receivers in [1, 2, 10, 100] {
        let [sums, repeats] = cost(receivers, 200)?;
        println!("{receivers:9}  {sums:9.2}  {repeats:12.2}");
    }
    Ok(())
}

#[test]
fn sums_serve_many_receivers_with_fewer_packets() {
    let [sums, repeats] = cost(20, 5).unwrap();
    assert!(1.0 < sums && sums < 1.3 && 1.5 < repeats, "{sums} against {repeats}");
}
