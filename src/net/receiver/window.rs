//! The generations that a receiver holds.

use std::time::Instant;

use super::codes::Codes;
use crate::net::message::{self, Contents};
use crate::net::repair::{Effort, Repaired};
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
    /// The count of all packets when it last got one.
    last_used: u64,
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
        let message_rows = self.message.len() / self.id().payload;
        let is_overdue =
            self.tried > 0 && size >= self.tried_thoroughly.max(message_rows) + THOROUGH_PERIOD;
        let effort = if is_overdue { Effort::Thorough } else { effort };
        let tried = if effort == Effort::Thorough { self.tried_thoroughly } else { self.tried };
        let is_worthwhile =
            self.recovered.is_none() && tried < size && self.store.rank() >= message_rows;
        if is_worthwhile {
            self.due = self.due.max(Some(effort));
        }
        is_worthwhile
    }

    /// Makes the attempt that is due, if any is.
    pub(super) fn attempt(&mut self, codes: &Codes) {
        let Some(effort) = self.due.take() else { return };
        let Self { store, message, .. } = self;
        let repaired = codes
            .get(store.id.code)
            .with_repairer(|repairer| repairer.recover(store, effort, message));
        self.recovered = repaired.and_then(|repaired| {
            Some(Recovered {
                contents: message::open(&store.id, message)?,
                repaired,
                waiting_since: None,
            })
        });
        self.tried = self.store.size();
        if effort == Effort::Thorough {
            self.tried_thoroughly = self.tried;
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
    packets: u64,
}

impl Window {
    pub(super) fn new(limit: usize) -> Self {
        let slots = || Vec::with_capacity(limit + 2);
        Self { held: slots(), spare: slots(), limit, packets: 0 }
    }

    /// The generation `id`, if it is held. It becomes the last.
    pub(super) fn touch(&mut self, id: &GenerationId) -> Option<&mut Held> {
        let index = self.held.iter().rposition(|held| held.id() == id)?;
        self.held[index..].rotate_left(1);
        self.packets += 1;
        let held = self.held.last_mut()?;
        held.last_used = self.packets;
        Some(held)
    }

    /// Starts holding a generation, whose message has this number of `rows`.
    pub(super) fn add(&mut self, id: GenerationId, rows: usize) {
        // Memory that was sized for much larger packets would count wrongly against the limit.
        self.spare.retain(|spare| spare.id().n == id.n && spare.id().payload == id.payload);
        let (mut store, mut message) = match self.spare.pop() {
            Some(Held { store, message, .. }) => (store, message),
            None => (Store::new(id), Vec::new()),
        };
        store.reset(id);
        message.resize(rows * id.payload, 0);
        self.held.push(Held {
            store,
            message,
            recovered: None,
            due: None,
            tried: 0,
            tried_thoroughly: 0,
            last_used: 0,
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
    pub(super) fn victim(&self) -> usize {
        /// In packets, for each generation of the window.
        const PATIENCE: u64 = 256;

        if self.packets - self.held[0].last_used > PATIENCE * self.limit as u64 {
            return 0;
        }
        let worth = |&index: &usize| {
            (self.held[index].store.size(), std::cmp::Reverse(self.held[index].id().number))
        };
        (0..self.held.len()).min_by_key(worth).unwrap_or(0)
    }
}
