//! Decoding a block of errors, and sorting out what became of them.
//!
//! The code is linear, so the word sent can be zero: a received word is then its own error.

use std::time::{Duration, Instant};

use crate::{Decoder, Failure, Outcome};

/// What one decoder made of a block.
#[derive(Default)]
pub(super) struct Tally {
    pub(super) words: u64,
    pub(super) failures: u64,
    pub(super) rescued: u64,
    pub(super) time: Duration,
    /// The places in the block of the failures and miscorrections, in order.
    pub(super) lost: Vec<usize>,
    /// The same for the support misses.
    pub(super) missed: Vec<usize>,
    /// Under importance sampling, the weight of each bundle that has any of those.
    pub(super) weights: Vec<f64>,
}

/// Decodes `words`, which are errors of these `ranks`.
pub(super) fn tally(decoder: &Decoder, ranks: &[usize], words: &mut [u64]) -> Tally {
    let limbs = decoder.code().word_limbs();
    let order = decoder.interleave();
    let mut outcomes = vec![Outcome::Clean; words.len() / limbs];
    // Decoding may change part of a bundle whose support is in doubt, so bundles are looked at first.
    let looks_first = order > 1 && decoder.has_one_candidate();
    let exact_before = looks_first.then(|| decoder.exact_supports(words));
    // A thread's first call sets up its scratch space, which is no part of a word's time.
    decoder.decode_locally(&mut [], &mut []);
    let start = Instant::now();
    decoder.decode_locally(words, &mut outcomes);
    let mut tally =
        Tally { words: outcomes.len() as u64, time: start.elapsed(), ..Tally::default() };

    // Most outcomes tell whether the support was exact. The others' errors gather at the front.
    let mut doubtful = Vec::new();
    for (index, outcome) in outcomes.into_iter().enumerate() {
        let word = index * limbs..(index + 1) * limbs;
        let union = words[word.clone()].iter().fold(0, |union, limb| union | limb);
        let is_wrong = union != 0 || outcome.is_failure();
        if is_wrong {
            tally.lost.push(index);
        }
        tally.failures += u64::from(outcome.is_failure());
        match outcome {
            Outcome::Failed(Failure::DegenerateSupport | Failure::RankTooHigh)
                if order == 1 && decoder.has_one_candidate() =>
            {
                words.copy_within(word, doubtful.len() * limbs);
                doubtful.push(index);
            }
            _ if is_wrong => tally.missed.push(index),
            Outcome::Corrected { space_dimension, rescued, .. } => {
                tally.rescued += u64::from(rescued);
                if rescued || usize::from(space_dimension) != ranks[index] {
                    tally.missed.push(index);
                }
            }
            _ => {}
        }
    }
    if let Some(exact) = exact_before {
        tally.missed = (0..exact.len() * order).filter(|word| !exact[word / order]).collect();
    } else if !doubtful.is_empty() {
        let exact = decoder.exact_supports(&mut words[..doubtful.len() * limbs]);
        tally.missed.extend(doubtful.iter().zip(exact).filter(|it| !it.1).map(|it| it.0));
        tally.missed.sort();
    }
    tally
}
