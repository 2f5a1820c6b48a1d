//! Sends a file through two lossy relays, where each node asks the one before it for what it lacks.
//!
//! Usage: `feedback [FILE]`. The links are simulated, and each loses a tenth of its packets. One round of the
//! loop stands for a round trip. Feedback is taken to arrive, as it would if it were repeated.

use std::collections::HashMap;
use std::error::Error;
use std::time::{Duration, Instant};

use bdlrpc::net::{Event, GenerationId, Pace, Preset, Receiver, Relay, Sender};
use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};

type Result<T> = std::result::Result<T, Box<dyn Error>>;

const LOSS: f64 = 0.1;
/// The generations that may be under way at once.
const WINDOW: usize = 8;
const ROUND_TRIP: Duration = Duration::from_millis(10);

struct Path {
    k: usize,
    sender: Sender,
    relays: [Relay; 2],
    receiver: Receiver,
    /// A relay names a generation by what its packets have in common, and feedback by its number.
    names: HashMap<u64, GenerationId>,
    packet: Vec<u8>,
    random: Xoshiro256PlusPlus,
    /// The packets that were put on each link.
    sent: [usize; 3],
    delivered: Vec<u8>,
}

impl Path {
    fn new(length: usize) -> Result<Self> {
        let code = Preset::Robust.code();
        let sender = Sender::builder(&code, 1).length(length as u64).window(WINDOW).build()?;
        Ok(Self {
            k: code.k(),
            packet: vec![0; sender.packet_size()],
            sender,
            relays: [Relay::new(2 * WINDOW, 1)?, Relay::new(2 * WINDOW, 2)?],
            receiver: Receiver::for_presets().window(WINDOW).pace(Pace::Patient).build()?,
            names: HashMap::new(),
            random: Xoshiro256PlusPlus::seed_from_u64(1),
            sent: [0; 3],
            delivered: Vec::new(),
        })
    }

    fn carry(&mut self, mut data: &[u8]) -> Result<()> {
        let mut now = Instant::now();
        let mut loaded = 0;
        while !self.receiver.is_finished() {
            let oldest = self.receiver.next_generation();
            self.names.retain(|&generation, _| generation >= oldest);
            while loaded < oldest + WINDOW as u64 && !self.sender.is_finished() {
                data = &data[self.sender.load(data)?..];
                loaded += 1;
            }
            (oldest..loaded).try_for_each(|generation| self.serve(generation))?;
            now += ROUND_TRIP;
            if self.receiver.next_tick(now) == Some(now) {
                self.receiver.tick(now, |event| keep(event, &mut self.delivered));
            }
        }
        Ok(())
    }

    /// Has each node send what the next one lacks of a `generation`, as far as it holds that.
    fn serve(&mut self, generation: u64) -> Result<()> {
        let progress = self.receiver.progress().find(|progress| progress.generation == generation);
        let received = progress.map_or(0, |progress| progress.packets);
        let wanted = received + progress.map_or(self.k, |progress| progress.needed);
        let name = self.names.get(&generation).copied();
        let [first, second] = self.relays.each_ref().map(|it| name.map_or(0, |name| it.rank(name)));
        let held = [wanted, first.min(wanted), second.min(wanted), received];
        for link in 0..self.sent.len() {
            for _ in held[link + 1]..held[link] {
                match name.filter(|_| link > 0) {
                    Some(name) => self.relays[link - 1].recode(name, &mut self.packet)?,
                    None => self.sender.emit_for(generation, &mut self.packet)?,
                };
                self.transmit(link)?;
            }
        }
        Ok(())
    }

    fn transmit(&mut self, link: usize) -> Result<()> {
        self.sent[link] += 1;
        if self.random.random_bool(LOSS) {
            return Ok(());
        }
        if let Some(relay) = self.relays.get_mut(link) {
            let name = relay.push(&self.packet)?;
            self.names.insert(name.number(), name);
            return Ok(());
        }
        Ok(self.receiver.push(&self.packet, |event| keep(event, &mut self.delivered))?)
    }

    /// The packets for a generation on each link, in multiples of k.
    fn costs(&self) -> [f64; 3] {
        let least = self.receiver.stats().generations as f64 * self.k as f64;
        self.sent.map(|sent| sent as f64 / least)
    }
}

fn keep(event: Event<'_>, delivered: &mut Vec<u8>) {
    if let Event::Data { bytes, .. } = event {
        delivered.extend_from_slice(bytes);
    }
}

fn sample() -> Vec<u8> {
    include_bytes!("feedback.rs").repeat(400)
}

fn main() -> Result<()> {
    let data = std::env::args_os().nth(1).map_or_else(|| Ok(sample()), std::fs::read)?;
    let mut path = Path::new(data.len())?;
    path.carry(&data)?;
    if path.delivered != data {
        return Err("the file did not arrive whole".into());
    }
    println!(
        "{} bytes arrived; the links carried {:.2?} times k packets a generation",
        data.len(),
        path.costs()
    );
    Ok(())
}

#[test]
fn everything_arrives_for_little_more_than_k_packets() {
    let data = sample();
    let mut path = Path::new(data.len()).unwrap();
    path.carry(&data).unwrap();
    assert!(path.delivered == data);
    assert!(path.costs().iter().all(|cost| (1.05..1.3).contains(cost)), "{:?}", path.costs());
}
