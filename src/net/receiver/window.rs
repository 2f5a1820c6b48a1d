//! The generations that a receiver holds.

use std::time::Instant;

use super::codes::Codes;
use crate::net::message::{self, Contents};
use crate::net::profile::Profile;
use crate::net::repair::{Effort, Repaired};
use crate::net::room::{self, Room};
use crate::net::store::Store;
use crate::net::wire::GenerationId;

const MOST_BYTES: usize = 64 << 20;

pub(super) struct Held {
    pub(super) store: Store,
    pub(super) message: Vec<u8>,
    pub(super) recovered: Option<Recovered>,
    /// The attempt that it is to get next.
    pub(super) due: Option<Effort>,
    /// The store's size at the last attempt, and at the last thorough one.
    pub(super) tried: usize,
    tried_thoroughly: usize,
    /// The size up to which every prefix has had a thorough attempt.
    searched: usize,
    /// The count of all packets when it got its first, and its latest.
    pub(super) first_used: u64,
    pub(super) last_used: u64,
}

#[derive(Clone, Copy)]
pub(super) struct Recovered {
    pub(super) contents: Contents,
    pub(super) repaired: Repaired,
    /// The first tick that found it waiting for an earlier generation.
    pub(super) waiting_since: Option<Instant>,
}

impl Held {
    pub(super) fn id(&self) -> &GenerationId {
        &self.store.id
    }

    /// Asks for an attempt, unless one as good was made on the same packets. Returns whether it did.
    pub(super) fn request(&mut self, effort: Effort) -> bool {
        /// The number of packets after a failure that start a thorough attempt unasked.
        const THOROUGH_PERIOD: usize = 4;

        let size = self.store.size();
        let is_overdue =
            self.tried > 0 && size >= self.tried_thoroughly.max(self.k()) + THOROUGH_PERIOD;
        let effort = if is_overdue { effort.max(Effort::Thorough) } else { effort };
        let is_worthwhile = self.has_news_for(effort);
        if is_worthwhile {
            self.due = self.due.max(Some(effort));
        }
        is_worthwhile
    }

    /// Whether an attempt with this `effort` could recover what none has.
    pub(super) fn has_news_for(&self, effort: Effort) -> bool {
        let tried = match effort {
            Effort::Quick => self.tried,
            Effort::Thorough => self.tried_thoroughly,
            Effort::Exhaustive => self.searched,
        };
        self.recovered.is_none() && tried < self.store.size() && self.store.rank() >= self.k()
    }

    fn k(&self) -> usize {
        self.message.len() / self.id().payload
    }

    /// Makes the attempt that is due, if any is.
    pub(super) fn attempt(&mut self, codes: &Codes) {
        let Some(effort) = self.due.take() else { return };
        let size = self.store.size();
        let k = self.k();
        let Self { store, message, tried_thoroughly, searched, .. } = self;
        self.recovered = codes.get(store.id.code).with_repairer(|repairer| {
            let mut recover = |store: &Store| {
                let is_enough = store.rank() >= k;
                let repaired = is_enough.then(|| repairer.recover(store, effort, message))??;
                let contents = message::open(&store.id, message)?;
                Some(Recovered { contents, repaired, waiting_since: None })
            };
            let whole = if *tried_thoroughly < size { recover(store) } else { None };
            if whole.is_some() || effort < Effort::Exhaustive {
                return whole;
            }
            store.search_prefixes(*searched + 1..size, recover)
        });
        self.tried = size;
        if effort >= Effort::Thorough {
            self.tried_thoroughly = size;
        }
        if effort == Effort::Exhaustive {
            self.searched = size;
        }
    }

    fn bytes(&self) -> usize {
        2 * self.id().n * self.id().payload + self.message.len()
    }
}

pub(super) struct Window {
    /// The one that got the latest packet comes last.
    pub(super) held: Vec<Held>,
    spare: Vec<Held>,
    limit: usize,
    room: Room,
}

impl Window {
    pub(super) fn new(limit: usize) -> Self {
        let slots = || Vec::with_capacity(limit + 2);
        Self { held: slots(), spare: slots(), limit, room: Room::default() }
    }

    /// Makes the generation `id` the last, at a `count` of all packets. Returns whether it is held.
    pub(super) fn touch(&mut self, id: &GenerationId, count: u64) -> bool {
        let Some(index) = self.held.iter().rposition(|held| held.id() == id) else { return false };
        self.held[index].last_used = count;
        self.held[index..].rotate_left(1);
        true
    }

    /// Starts holding a generation, at a `count` of all packets.
    pub(super) fn add(&mut self, id: GenerationId, profile: &Profile, count: u64) {
        let (mut store, mut message) = match self.spare.pop() {
            Some(Held { store, message, .. }) => (store, message),
            None => (Store::new(id), Vec::new()),
        };
        let others = self.held.iter().chain(&self.spare).map(|other| other.store.room).sum();
        let room = self.room.grant(&id, others);
        if self.room.is_tight(others) {
            self.spare.retain(|spare| spare.store.room == room::needed(&id));
        }
        store.reset(id);
        store.set_room(room);
        store.insert_zeros(profile.zero_sources(&id));
        message.resize(profile.code.k() * id.payload, 0);
        message.shrink_to(room);
        message.reserve_exact(room - message.len());
        self.held.push(Held {
            store,
            message,
            recovered: None,
            due: None,
            tried: 0,
            tried_thoroughly: 0,
            searched: 0,
            first_used: count,
            last_used: count,
        });
    }

    pub(super) fn release(&mut self, index: usize) {
        self.spare.push(self.held.remove(index));
    }

    pub(super) fn release_where(&mut self, unwanted: impl Fn(&Held) -> bool) {
        self.spare.extend(self.held.extract_if(.., |held| unwanted(held)));
    }

    /// Whether it holds more than its limit. It then has room for no further generation.
    pub(super) fn is_over(&self) -> bool {
        self.held.len() > self.limit
            || self.held.iter().map(Held::bytes).sum::<usize>() > MOST_BYTES
    }

    /// The generation to drop for a new one: one that has long had no packet, or else the emptiest.
    ///
    /// Dropping the least recently used would lose them all when a few too many take turns.
    pub(super) fn victim(&self, count: u64) -> usize {
        /// In packets, for each generation of the window.
        const PATIENCE: u64 = 256;

        if count - self.held[0].last_used > PATIENCE * self.limit as u64 {
            return 0;
        }
        let worth = |&index: &usize| {
            (self.held[index].store.size(), std::cmp::Reverse(self.held[index].id().number))
        };
        (0..self.held.len()).min_by_key(worth).unwrap_or(0)
    }
}
