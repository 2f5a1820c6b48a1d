//! Recoding: making new packets from those in hand, without decoding them.

use std::collections::VecDeque;
use std::fmt;

use bdlrpc_kernels::bytes::add_bytes;

use super::preset::built_in_code;
use super::room::Room;
use super::set::{Set, to_limbs};
use super::store::Store;
use super::wire::{GenerationId, Packet, Rejection};
use crate::algebra::XorBasis;
use crate::algebra::bits::members;
use crate::error::in_range;
use crate::random::{Purpose, Seed, Stream};
use crate::{Code, Error, Result};

/// Holds the latest generations of any streams and codes, and makes random sums of their packets.
///
/// ```
/// use bdlrpc::net::{self, Relay, Sender};
///
/// let code = net::Preset::Robust.code();
/// let mut sender = Sender::builder(&code, 7).build()?;
/// sender.load(b"hello")?;
/// let mut packet = vec![0; sender.packet_size()];
/// sender.emit(&mut packet)?;
///
/// let mut relay = Relay::new(4, 1)?;
/// let generation = relay.push(&packet)?;
/// let mut sum = vec![0; generation.packet_size()];
/// relay.recode(generation, &mut sum)?;
/// assert_eq!(sum, packet, "it holds only one packet to sum");
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub struct Relay {
    /// The most recently used comes first.
    held: VecDeque<Held>,
    window: usize,
    room: Room,
    random: Stream,
    was_new: bool,
}

struct Held {
    store: Store,
    /// The store's rank when it last recoded.
    rank_sent: usize,
    /// The sums that were sent, each as its packets and then its deviations.
    sent: XorBasis,
}

impl Held {
    fn new(id: GenerationId) -> Self {
        let bits = 2 * Set::BITS as usize;
        Self { store: Store::new(id), rank_sent: 0, sent: XorBasis::new(bits, bits, 0) }
    }

    fn reset(&mut self, id: GenerationId) {
        self.store.reset(id);
        self.rank_sent = 0;
        self.sent.clear();
    }

    /// Random packets and deviations, whose sum is new for as long as a new one exists.
    fn choose(&mut self, random: &mut Stream) -> [Set; 2] {
        let Self { store, rank_sent, sent } = self;
        let newest: Set = if store.rank() == *rank_sent + 1 { 1 << *rank_sent } else { 0 };
        *rank_sent = store.rank();
        loop {
            let packets = random.subset(store.rank()) | newest;
            // The relay cannot tell which packets are the corrupt ones, so it passes on the evidence.
            let choice = [packets, random.subset_or_empty(store.deviation_count())];
            // Reversed, the newest packet is the lowest bit, which no earlier sum needs clearing from.
            let mut sum = choice.map(|set| to_limbs(set.reverse_bits()));
            if sent.dimension() == store.size() || sent.insert(sum.as_flattened_mut(), &mut []) {
                return choice;
            }
        }
    }
}

impl Relay {
    /// A relay that holds up to `window` generations, from 1 to 4096, and recodes by `seed`.
    ///
    /// Relays with the same seed send the same sums, so give each a [`random_seed`](super::random_seed).
    ///
    /// # Errors
    ///
    /// [`Error::Parameter`] if the window is out of range.
    pub fn new(window: usize, seed: u64) -> Result<Self> {
        let held = VecDeque::with_capacity(in_range("window", window, 1..=4096)?);
        let random = Seed::new(Purpose::Relay, seed).stream();
        Ok(Self { held, window, room: Room::default(), random, was_new: false })
    }

    /// Takes a packet, and names its generation. A new one replaces the least recently pushed.
    ///
    /// # Errors
    ///
    /// A [`Rejection`] if the packet is malformed or of an unknown version.
    pub fn push(&mut self, packet: &[u8]) -> Result<GenerationId, Rejection> {
        self.was_new = false;
        let packet = Packet::parse(packet)?;
        let known = self.held.iter().position(|held| held.store.id == packet.id);
        let reused = known.or((self.held.len() == self.window).then_some(self.window - 1));
        let mut held = match reused.and_then(|index| self.held.remove(index)) {
            Some(held) => held,
            None => Held::new(packet.id),
        };
        if known.is_none() {
            let others = self.held.iter().map(|other| other.store.room).sum();
            held.reset(packet.id);
            held.store.set_room(self.room.grant(&packet.id, others));
        }
        let size = held.store.size();
        held.store.insert(&packet);
        self.was_new = held.store.size() > size;
        self.held.push_front(held);
        Ok(packet.id)
    }

    /// Whether the last packet that was pushed is no sum of those before it.
    ///
    /// Such a packet raises the [rank](Self::rank), or else shows that some packet is corrupt.
    pub fn was_new(&self) -> bool {
        self.was_new
    }

    /// The independent coding vectors that it holds of a `generation`. A receiver needs k of them.
    pub fn rank(&self, generation: GenerationId) -> usize {
        self.held
            .iter()
            .find(|held| held.store.id == generation)
            .map_or(0, |held| held.store.rank())
    }

    /// The sums to send for a `generation`, if a full one gets `each`. A short generation of datagrams gets
    /// [its share](super::Sender::share_of).
    ///
    /// Packets do not state k. Unless their code is built in, it takes k for n/4, so a share may be larger than the sender's.
    pub fn share_of(generation: GenerationId, each: usize) -> usize {
        let GenerationId { n, code, framing, .. } = generation;
        if !framing.has_datagrams() {
            return each;
        }
        framing.share_of(each, built_in_code(code).map_or(n.div_ceil(4), Code::k))
    }

    /// Writes a random sum of a generation's packets to the front of `packet`. Returns its size.
    ///
    /// Each sum is independent of the earlier ones until they span all that the relay holds. So one
    /// that sends as many packets as it gets loses nothing.
    ///
    /// # Errors
    ///
    /// [`Error::Parameter`] if the relay does not hold the generation, and [`Error::Length`] if
    /// `packet` is too short.
    pub fn recode(&mut self, generation: GenerationId, packet: &mut [u8]) -> Result<usize> {
        let held = self.held.iter_mut().find(|held| held.store.id == generation);
        let held =
            held.ok_or_else(|| Error::parameter("generation", "the relay does not hold it"))?;
        let packet = generation.room_in(packet)?;
        let [packets, deviations] = held.choose(&mut self.random);
        let store = &held.store;
        let coding = members(packets).fold(0, |sum, index| sum ^ store.codings[index]);
        let payload = generation.header().write(coding, packet);
        store.payloads.sum(members(packets), payload);
        members(deviations).for_each(|index| add_bytes(payload, store.deviations.row(index)));
        Ok(generation.packet_size())
    }

    /// Forgets every generation, but keeps its memory.
    pub(super) fn clear(&mut self) {
        for held in &mut self.held {
            held.reset(held.store.id);
        }
    }
}

impl fmt::Debug for Relay {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Relay").field("window", &self.window).finish_non_exhaustive()
    }
}
