//! When a relay sends the sums that make up for the packets that it missed.
//!
//! Each new packet gets a sum at once. The other sums are worth most once the generation's last packet has come.
//! That is taken to be when the packets move on, unless generations are seen to take turns.

use std::collections::VecDeque;

use bdlrpc::net::{GenerationId, Relay};

pub struct Ledger {
    /// The sums for each full generation.
    quota: usize,
    window: usize,
    /// As in the relay, the one with the latest packet comes first.
    accounts: VecDeque<Account>,
    /// The count of all packets, and that count when a generation last came back after another.
    packets: usize,
    last_return: Option<usize>,
    /// The latest packets that are all of one generation.
    run: usize,
}

struct Account {
    generation: GenerationId,
    /// Its share of the quota.
    share: usize,
    new_packets: usize,
    sent: usize,
    last_packet: usize,
}

impl Account {
    fn settle(&mut self, send: &mut impl FnMut(GenerationId)) {
        (self.sent..self.share).for_each(|_| send(self.generation));
        self.sent = self.sent.max(self.share);
    }
}

impl Ledger {
    pub fn new(quota: usize, window: usize) -> Self {
        Self { quota, window, accounts: VecDeque::new(), packets: 0, last_return: None, run: 0 }
    }

    /// Notes a packet of a `generation` that the relay is about to take, and has it `send` what is then due.
    pub fn turn_to(&mut self, generation: GenerationId, mut send: impl FnMut(GenerationId)) {
        let place = self.accounts.iter().position(|account| account.generation == generation);
        self.packets += 1;
        if place != Some(0) {
            if place.is_some() {
                self.last_return = Some(self.packets);
            }
            let known = place.and_then(|place| self.accounts.remove(place));
            self.settle_quiet(&mut send);
            if self.accounts.len() == self.window {
                self.accounts.pop_back().expect("a window has room for one").settle(&mut send);
            }
            let new = || Account {
                generation,
                share: Relay::share_of(generation, self.quota),
                new_packets: 0,
                sent: 0,
                last_packet: 0,
            };
            let account = known.unwrap_or_else(new);
            self.accounts.push_front(account);
            self.run = 0;
        }
        self.run += 1;
        self.accounts[0].last_packet = self.packets;
    }

    /// Settles the generations that will probably get no more packets.
    fn settle_quiet(&mut self, send: &mut impl FnMut(GenerationId)) {
        /// While generations take turns, one is quiet after this many quotas of other packets.
        const PATIENCE: usize = 4;

        let is_long_ago = |packet: usize| self.packets - packet > PATIENCE * self.quota;
        let take_turns = self.run == 1 || !self.last_return.is_none_or(is_long_ago);
        for account in self.accounts.iter_mut().rev() {
            if !take_turns || is_long_ago(account.last_packet) {
                account.settle(send);
            }
        }
    }

    /// Notes that the packet in hand was new. Returns whether it gets a sum.
    ///
    /// It does even if the generation was settled too early, since the sums that were sent lack it.
    pub fn book_new(&mut self) -> bool {
        let account = &mut self.accounts[0];
        account.new_packets += 1;
        let is_due = account.new_packets <= account.share;
        account.sent += usize::from(is_due);
        is_due
    }

    pub fn settle_all(&mut self, mut send: impl FnMut(GenerationId)) {
        self.accounts.iter_mut().rev().for_each(|account| account.settle(&mut send));
    }
}
