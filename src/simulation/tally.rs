//! Decoding a block of errors, and sorting out what became of them.
//!
//! The code is linear, so the word sent can be zero: a received word is then its own error.

use std::time::{Duration, Instant};

use crate::{Algorithm, Decoder, Failure, Outcome};

/// What one decoder made of a block.
#[derive(Default)]
pub(super) struct Tally {
    pub(super) words: u64,
    pub(super) failures: u64,
    pub(super) miscorrections: u64,
    pub(super) support_misses: u64,
    pub(super) rescued: u64,
    pub(super) time: Duration,
    /// The places in the block of the failures and miscorrections.
    pub(super) lost: Vec<u64>,
}

/// Decodes `words`, which are errors of these `ranks`.
pub(super) fn tally(decoder: &Decoder, ranks: &[usize], words: &mut [u64]) -> Tally {
    let limbs = decoder.code().word_limbs();
    let mut outcomes = vec![Outcome::Clean; words.len() / limbs];
    // Decoding may change part of a bundle whose support is in doubt, so bundles are looked at first.
    let looks_first = decoder.interleave() > 1 && decoder.algorithm() != Algorithm::Auto;
    let exact_before = looks_first.then(|| decoder.count_exact_supports(words));
    let start = Instant::now();
    decoder.decode_locally(words, &mut outcomes);
    let mut tally =
        Tally { words: outcomes.len() as u64, time: start.elapsed(), ..Tally::default() };

    // Most outcomes tell whether the support was exact. The others' errors gather at the front.
    let mut exact = 0;
    let mut doubtful = 0;
    for (index, outcome) in outcomes.into_iter().enumerate() {
        let word = index * limbs..(index + 1) * limbs;
        match outcome {
            Outcome::Failed(reason) => {
                tally.failures += 1;
                let may_be_exact =
                    matches!(reason, Failure::DegenerateSupport | Failure::RankTooHigh);
                if may_be_exact && !looks_first && decoder.algorithm() != Algorithm::Auto {
                    words.copy_within(word, doubtful * limbs);
                    doubtful += 1;
                }
            }
            _ if words[word].iter().fold(0, |union, limb| union | limb) != 0 => {
                tally.miscorrections += 1
            }
            Outcome::Corrected { space_dimension, rescued, .. } => {
                exact += usize::from(!rescued && usize::from(space_dimension) == ranks[index]);
                tally.rescued += u64::from(rescued);
                continue;
            }
            Outcome::Clean => {
                exact += 1;
                continue;
            }
        }
        tally.lost.push(index as u64);
    }
    exact += decoder.count_exact_supports(&mut words[..doubtful * limbs]);
    Tally { support_misses: tally.words - exact_before.unwrap_or(exact) as u64, ..tally }
}
