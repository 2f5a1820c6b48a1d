//! Syndromes that wait for enough company to fill a block.
//!
//! A waiting syndrome is an *entry*: its bytes in a row, as limbs. All queues take their entries from
//! one pool, since it is their total that is bounded.

use bdlrpc_kernels::arch::{Ahead, Isa, LaneSet};
use bdlrpc_kernels::blocks::{Block, Loader, MOST_WORDS, Words, WordsMut};

use bdlrpc_kernels::vectorized;

use crate::algebra::bits::members;
use crate::decoder::strategy::{Attempt, Heading};

/// So few words leave a block faster one by one than by a transpose of the whole.
const FEW: u32 = 4;

/// The bundles of a block, all due for the same step of the strategy.
#[derive(Clone)]
pub(super) struct Round<I: Isa> {
    pub(super) syndromes: Block<I>,
    pub(super) step: usize,
    /// The words of the block that hold one.
    pub(super) words: LaneSet,
    /// For each of those, its bundle's number in the batch, and how it came to this step.
    pub(super) bundles: [usize; MOST_WORDS],
    headings: [Heading; MOST_WORDS],
    /// Whether every word of the block holds a bundle, and those are neighbours in the batch too.
    pub(super) is_run: bool,
}

impl<I: Isa> Round<I> {
    pub(super) fn new(syndromes: Block<I>) -> Self {
        Self {
            syndromes,
            step: 0,
            words: 0,
            bundles: [0; _],
            headings: [Heading::Start; _],
            is_run: false,
        }
    }

    /// Becomes the first round of some `words`, which hold bundles from `first` on, a `distance` apart that is a power of 2.
    #[inline]
    pub(super) fn start(&mut self, step: usize, first: usize, distance: usize, words: LaneSet) {
        self.step = step;
        self.words = words;
        self.is_run = distance == 1 && words == Block::<I>::ALL;
        self.headings = [Heading::Start; _];
        let (bundles, spread) = (&mut self.bundles, distance.trailing_zeros());
        vectorized!(
            self.syndromes.isa(),
            for (word, bundle) in bundles[..Block::<I>::WORDS].iter_mut().enumerate() {
                *bundle = first + (word << spread);
            }
        )
    }

    pub(super) fn attempt(&self, word: usize) -> Attempt {
        Attempt { step: self.step, heading: self.headings[word] }
    }
}

struct Waiting {
    /// The number of its entry in the pool.
    entry: usize,
    bundle: usize,
    heading: Heading,
}

/// A queue for each step. It never allocates once it exists.
pub(super) struct Queues {
    entry_limbs: usize,
    /// The words of a block, in the order in which a part of one costs least.
    filling_order: Vec<usize>,
    loader: Loader,
    pool: Vec<u64>,
    /// The entries that are not in use.
    free: Vec<usize>,
    waiting: Vec<Vec<Waiting>>,
    /// The words of the round in hand that have joined a queue, and the entry that each is still to fill.
    joined: LaneSet,
    entries: [usize; MOST_WORDS],
}

impl Queues {
    /// Makes `count` queues, for syndromes that take a number of `entry_limbs`.
    pub(super) fn new(count: usize, entry_limbs: usize, filling_order: Vec<usize>) -> Self {
        // Bundles are admitted a block at a time while no queue is full, which bounds their total.
        let capacity = (count + 1) * filling_order.len();
        Self {
            entry_limbs,
            filling_order,
            loader: Loader::new(entry_limbs, 64),
            pool: vec![0; capacity * entry_limbs],
            free: (0..capacity).rev().collect(),
            waiting: (0..count).map(|_| Vec::with_capacity(capacity)).collect(),
            joined: 0,
            entries: [0; _],
        }
    }

    /// Queues one `word` of a `round` for an `attempt`. [`Self::save`] must follow before the next round.
    pub(super) fn push<I: Isa>(&mut self, attempt: Attempt, round: &Round<I>, word: usize) {
        let entry = self.free.pop().expect("the pool has room for all that wait");
        self.joined |= 1 << word;
        self.entries[word] = entry;
        let bundle = round.bundles[word];
        self.waiting[attempt.step].push(Waiting { entry, bundle, heading: attempt.heading });
    }

    /// Whether some word was pushed since the last [`Self::save`].
    #[inline]
    pub(super) fn has_grown(&self) -> bool {
        self.joined != 0
    }

    /// Copies the syndromes of all words that were pushed from a `round`.
    pub(super) fn save<I: Isa>(&mut self, round: &mut Round<I>) {
        if !self.has_grown() {
            return;
        }
        let Self { entry_limbs: stride, pool: ref mut limbs, entries: ref numbers, .. } = *self;
        let chosen = std::mem::take(&mut self.joined);
        if chosen.count_ones() <= FEW {
            for word in members(chosen) {
                round.syndromes.copy_word(word, &mut limbs[numbers[word] * stride..][..stride]);
            }
        } else {
            round.syndromes.as_limbs(|block| {
                block.store(0..stride, WordsMut { limbs, stride, numbers, chosen })
            });
        }
    }

    /// Fills `round` from a queue with `at_least` that many bundles, if there is one.
    pub(super) fn pop<I: Isa>(&mut self, at_least: usize, round: &mut Round<I>) -> bool {
        let Some(step) = self.waiting.iter().position(|queue| queue.len() >= at_least) else {
            return false;
        };
        let queue = &mut self.waiting[step];
        let leaving = queue.drain(queue.len().saturating_sub(Block::<I>::WORDS)..);
        let mut starts = [0; MOST_WORDS];
        round.step = step;
        round.words = 0;
        round.is_run = false;
        for (Waiting { entry, bundle, heading }, &word) in leaving.zip(&self.filling_order) {
            starts[word] = entry * self.entry_limbs;
            self.free.push(entry);
            round.words |= 1 << word;
            round.bundles[word] = bundle;
            round.headings[word] = heading;
        }
        let entries = Words { limbs: &self.pool, starts: &starts[..=round.words.ilog2() as usize] };
        round.syndromes.as_limbs(|block| {
            self.loader.load(entries, block, 0, &mut Ahead::default());
            if round.words != Block::<I>::ALL {
                block.clear(0..self.entry_limbs, !round.words);
            }
        });
        true
    }
}

/// Queues are empty between batches. New ones keep their capacity, and leave their pool untouched.
impl Clone for Queues {
    fn clone(&self) -> Self {
        Self::new(self.waiting.len(), self.entry_limbs, self.filling_order.clone())
    }
}
