//! Seeded randomness. Users store seeds, so every stream here is fixed for all releases.

use rand::{Rng, SeedableRng};
use rand_xoshiro::SplitMix64;

/// What a stream is for. The same seed gives unrelated streams for different purposes.
#[derive(Clone, Copy)]
pub(crate) enum Purpose {
    Modulus = 1,
    Code = 2,
    Error = 3,
    Fingerprint = 4,
    Mixing = 5,
    Relay = 6,
    Faults = 7,
    Alpha = 8,
    Flips = 9,
    Importance = 10,
    Known = 11,
    KnownError = 12,
    Share = 13,
}

/// A node in a tree of seeds.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Seed(u64);

impl Seed {
    pub(crate) fn new(purpose: Purpose, seed: u64) -> Self {
        Self(0).branch(purpose as u64).branch(seed)
    }

    /// A child seed. Different labels give different children.
    #[inline]
    pub(crate) fn branch(self, label: u64) -> Self {
        Self(SplitMix64::seed_from_u64(self.0 ^ label).next_u64())
    }

    #[inline]
    pub(crate) fn stream(self) -> Stream {
        Stream(SplitMix64::seed_from_u64(self.0))
    }
}

/// The SplitMix64 generator. Each word of a simulation starts its own, so starting must be cheap.
#[derive(Clone, Debug)]
pub(crate) struct Stream(SplitMix64);

impl Stream {
    #[inline]
    pub(crate) fn bits(&mut self) -> u64 {
        self.0.next_u64()
    }

    /// Uniform below `bound`, with a bias under `bound`/2^64.
    pub(crate) fn below(&mut self, bound: usize) -> usize {
        ((u128::from(self.bits()) * bound as u128) >> 64) as usize
    }

    /// Uniform from 0 up to 1.
    pub(crate) fn fraction(&mut self) -> f64 {
        (self.bits() >> 11) as f64 / (1u64 << 53) as f64
    }

    /// A uniform subset of `count` things, as bits.
    pub(crate) fn subset_or_empty(&mut self, count: usize) -> u128 {
        (u128::from(self.bits()) << 64 | u128::from(self.bits())).unbounded_shr(128 - count as u32)
    }

    /// The same, but not empty unless `count` is 0.
    pub(crate) fn subset(&mut self, count: usize) -> u128 {
        loop {
            let subset = self.subset_or_empty(count);
            if subset != 0 || count == 0 {
                return subset;
            }
        }
    }

    /// `count` uniform elements of GF(q).
    pub(crate) fn digits(&mut self, q: usize, count: usize) -> Vec<u8> {
        (0..count).map(|_| self.below(q) as u8).collect()
    }
}
