//! The decoders of one rank, and the errors that they get.

use super::importance::Sampler;
use super::tally::{Tally, tally};
use crate::decoder::Strategy;
use crate::{Channel, Decoder, Sampling};

/// All that defines the points of one rank. It takes little memory.
#[derive(Debug)]
pub(super) struct Outline {
    pub(super) rank: usize,
    pub(super) channel: Channel,
    pub(super) strategies: Vec<Strategy>,
}

/// An [`Outline`] that is ready to run.
pub(super) struct Stage<'a> {
    outline: &'a Outline,
    decoders: Vec<Decoder>,
    /// One for each decoder under importance sampling, and otherwise none.
    samplers: Vec<Sampler>,
}

/// Bundles whose numbers are a `step` apart.
#[derive(Clone, Copy)]
pub(super) struct Bundles {
    pub(super) first: u64,
    pub(super) step: u64,
    pub(super) count: usize,
}

/// Room for a block of errors, and for the copy that a decoder works on.
#[derive(Default)]
pub(super) struct Buffers {
    errors: Vec<u64>,
    copy: Vec<u64>,
}

impl<'a> Stage<'a> {
    pub(super) fn new(outline: &'a Outline, sampling: Sampling, seed: u64) -> Self {
        let aimed = outline.strategies.iter().filter(|_| sampling == Sampling::Importance);
        Self {
            outline,
            decoders: outline.strategies.iter().cloned().map(Strategy::build).collect(),
            samplers: aimed.map(|strategy| Sampler::new(strategy, outline.rank, seed)).collect(),
        }
    }

    pub(super) fn path(&self, decoder: usize) -> &'static str {
        self.decoders[decoder].path()
    }

    /// Draws some `bundles`, and gives them to each of the `active` decoders.
    pub(super) fn count(
        &self,
        active: &[usize],
        bundles: Bundles,
        Buffers { errors, copy }: &mut Buffers,
    ) -> Vec<Tally> {
        errors.clear();
        errors.resize(bundles.count * self.bundle_limbs(), 0);
        if !self.samplers.is_empty() {
            return active.iter().map(|&index| self.weigh(index, bundles, errors)).collect();
        }
        let channel = &self.outline.channel;
        channel.add_errors(errors, bundles.first, bundles.step);
        let ranks = channel.ranks(errors);
        let decode = |&index: &usize| {
            if active.last() == Some(&index) {
                return tally(&self.decoders[index], &ranks, errors);
            }
            copy.clone_from(errors);
            tally(&self.decoders[index], &ranks, copy)
        };
        active.iter().map(decode).collect()
    }

    /// [`Self::count`] under importance sampling, where each `decoder` has errors of its own.
    fn weigh(&self, decoder: usize, bundles: Bundles, errors: &mut [u64]) -> Tally {
        let sampler = &self.samplers[decoder];
        let decoder = &self.decoders[decoder];
        errors.fill(0);
        let numbers = (0..).map(|index| bundles.first + index * bundles.step);
        let places = errors.chunks_exact_mut(self.bundle_limbs()).zip(numbers);
        let drawn = Vec::from_iter(places.map(|(words, number)| sampler.add_error(number, words)));
        let tally = tally(decoder, &self.outline.channel.ranks(errors), errors);

        // A weight takes longer than a decoding, so it is computed only where it counts.
        let mut weights = vec![None; drawn.len()];
        for bundle in tally.lost.iter().chain(&tally.missed).map(|it| it / decoder.interleave()) {
            weights[bundle].get_or_insert_with(|| sampler.weight(&drawn[bundle]));
        }
        Tally { weights: weights.into_iter().map(Option::unwrap_or_default).collect(), ..tally }
    }

    pub(super) fn bundle_limbs(&self) -> usize {
        self.decoders[0].interleave() * self.decoders[0].code().word_limbs()
    }
}
