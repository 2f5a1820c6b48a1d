//! Importance sampling: errors that are likely to fail, each with a weight that undoes the bias.
//!
//! An error of rank r is Σ ε_j·E_j, with r directions and r locations. Both *factors* are uniform
//! and independent. Each known [cause](cause) of failure is a linear [condition] on one of them. So an error
//! that has a cause can be drawn directly, however rare that is, and its density is known exactly.
//!
//! ```text
//! choose one of the aims, or with probability 1/4 none
//! draw both factors uniformly, and impose the aim's causes on them
//! drop the error if a factor's vectors are dependent, and otherwise run the real decoder
//! if that fails, count the weight  1 / (density · chance of independent vectors)
//!
//! density = 1/4 + Σ over all aims:  chance of the aim · Π over its causes: density of that cause
//! ```
//!
//! The mean weight is an unbiased estimate of the failure rate, whatever the decoder does and whichever
//! [aims] are chosen. The plain draws keep every weight below about 4. A cause with chance c and a share s of
//! the draws keeps the weights of its errors below c/s, so the [list of all causes](cover) limits what the draws can have missed.

mod aims;
mod cause;
mod condition;
mod cover;

use std::collections::BTreeSet;

use super::weights::{Risk, Sum, Weights};
use crate::Code;
use crate::algebra::bits::{add, members};
use crate::decoder::Strategy;
use crate::random::{Purpose, Seed};
use aims::{Aim, Aims, PLAIN_SHARE};
use condition::{Condition, Factor};

/// Smaller weights would lose their digits, and then count for nothing.
const LEAST_WEIGHT: f64 = 1e-300;

/// Draws the errors for one decoder at one rank.
pub(super) struct Sampler {
    code: Code,
    rank: usize,
    order: usize,
    seed: Seed,
    /// One for each cause.
    conditions: Vec<Placed>,
    /// The last has no causes.
    aims: Vec<Aim>,
}

struct Placed {
    condition: Condition,
    /// The place in [`Drawn::factors`] of what it applies to.
    factor: usize,
}

/// The error of one bundle.
pub(super) struct Drawn {
    /// The directions, and the locations.
    factors: [Factor; 2],
    /// The place of its aim, unless it is dropped.
    aim: Option<usize>,
}

/// The weights of a decoder at a `rank`, before any draw.
pub(super) fn weights(strategy: &Strategy, rank: usize) -> Weights {
    let threats = cover::threats(strategy, rank);
    let aims = Aims::new(strategy, rank, &threats);
    let full_rank = chance_of_full_rank(strategy.code(), rank, strategy.order.get());
    let highest = 1.0 / (PLAIN_SHARE * full_rank);
    let chance = |log_chance: f64| (log_chance.exp2() / full_rank).clamp(LEAST_WEIGHT, 1.0);
    let risk = |threat: &cover::Threat| Risk {
        name: threat.name.into(),
        chance: chance(threat.log_chance),
        is_estimate: threat.is_estimate,
        spares_support: threat.spares_support,
        highest: (threat.drawn_as.iter())
            .map(|(cause, log_chance)| chance(*log_chance) / aims.share_of(cause))
            .fold(highest, f64::min),
    };
    let names = BTreeSet::from_iter(aims.causes.iter().map(cause::Cause::name));
    Weights {
        aims: names.into_iter().map(String::from).collect(),
        highest,
        lost: Sum::default(),
        support_misses: Sum::default(),
        causes: Some(threats.iter().filter(|it| it.log_chance.is_finite()).map(risk).collect()),
    }
}

fn chance_of_full_rank(code: &Code, rank: usize, order: usize) -> f64 {
    let independent = |bits: usize| (0..rank).map(move |i| 1.0 - (i as f64 - bits as f64).exp2());
    independent(code.m()).chain(independent(order * code.n())).product()
}

impl Sampler {
    pub(super) fn new(strategy: &Strategy, rank: usize, seed: u64) -> Self {
        let Aims { causes, aims } = Aims::new(strategy, rank, &cover::threats(strategy, rank));
        let place = |cause: &cause::Cause| Placed {
            condition: cause.condition(strategy.code(), rank),
            factor: cause.is_in_first_phase().into(),
        };
        Self {
            code: strategy.code().clone(),
            rank,
            order: strategy.order.get(),
            seed: Seed::new(Purpose::Importance, seed).branch(rank as u64),
            conditions: causes.iter().map(place).collect(),
            aims,
        }
    }

    /// Draws the bundle with this `number`, and adds it to `words`. A dropped one adds nothing.
    pub(super) fn add_error(&self, number: u64, words: &mut [u64]) -> Drawn {
        let Self { ref code, rank, order, .. } = *self;
        let stream = &mut self.seed.branch(number).stream();
        let mut choice = stream.fraction();
        let is_chosen = |aim: &Aim| {
            choice -= aim.share;
            choice < 0.0
        };
        let aim = self.aims.iter().position(is_chosen).unwrap_or(self.aims.len() - 1);
        let directions = Factor::uniform(1, rank, code.m(), stream);
        let locations = Factor::uniform(order, rank, code.n(), stream);
        let mut factors = [directions, locations];
        for &cause in &self.aims[aim].causes {
            let Placed { ref condition, factor } = self.conditions[cause];
            condition.impose(&mut factors[factor], stream);
        }
        if !factors.iter().all(Factor::has_full_rank) {
            return Drawn { factors, aim: None };
        }
        let [directions, locations] = &factors;
        for (word, locations) in words.chunks_exact_mut(code.word_limbs()).zip(&locations.words) {
            for (direction, location) in directions.words[0].iter().zip(locations) {
                members(&location[..]).for_each(|i| add(&mut word[i * code.limbs()..], direction));
            }
        }
        Drawn { factors, aim: Some(aim) }
    }

    /// What a failure on this error counts for.
    pub(super) fn weight(&self, drawn: &Drawn) -> f64 {
        let Some(aim) = drawn.aim else { return 0.0 };
        let of_cause = |it: &Placed| it.condition.density(&drawn.factors[it.factor]);
        let densities = Vec::from_iter(self.conditions.iter().map(of_cause));
        let of_aim =
            |aim: &Aim| aim.share * aim.causes.iter().map(|&it| densities[it]).product::<f64>();
        // An aim does not answer for an error that has too many witnesses to list.
        if of_aim(&self.aims[aim]) == 0.0 {
            return 0.0;
        }
        let density: f64 = self.aims.iter().map(of_aim).sum();
        (1.0 / (density * chance_of_full_rank(&self.code, self.rank, self.order))).max(LEAST_WEIGHT)
    }
}
