//! Which causes of failure to aim at, for one decoder at one rank.
//!
//! An *aim* is a cause in the first phase, one in the second, or one of each: a decoder that survives
//! each alone may still fail on both. Any choice gives an unbiased estimate, so this is a matter of
//! precision alone. Two kinds of aim would waste words. One is so common that plain draws meet it. The other
//! is far rarer than a cause that the decoder never survives. The intervals allow for both, through the
//! [list of all causes](super::cover).

use super::cause::{Cause, recurrences};
use super::cover::Threat;
use crate::code::Flaw;
use crate::decoder::{Step, Strategy};
use crate::{Code, Family};

/// These are base-2 logarithms: the chance from which a cause is common, and the ratio to a fatal
/// cause below which an aim adds nothing.
const COMMON: f64 = -3.0;
const NEGLIGIBLE: f64 = -10.0;
/// The probability of a draw without an aim, unless there is none.
pub(super) const PLAIN_SHARE: f64 = 0.25;

pub(super) struct Aims {
    pub(super) causes: Vec<Cause>,
    /// The last has no causes.
    pub(super) aims: Vec<Aim>,
}

pub(super) struct Aim {
    /// Places in [`Aims::causes`]. There is at most one for each phase.
    pub(super) causes: Vec<usize>,
    /// Its part of the draws.
    pub(super) share: f64,
}

struct Candidate {
    cause: Cause,
    /// Whether the decoder always loses such a word, and misses its support.
    is_fatal: bool,
    /// Causes of one kind split a whole share.
    share: f64,
}

#[derive(Default)]
struct Candidates(Vec<Candidate>);

impl Candidates {
    fn add(&mut self, cause: Cause, is_fatal: bool) {
        self.add_kind([cause], is_fatal);
    }

    fn add_kind(&mut self, causes: impl IntoIterator<Item = Cause>, is_fatal: bool) {
        let is_new = |cause: &Cause| self.0.iter().all(|known| known.cause != *cause);
        let causes = Vec::from_iter(causes.into_iter().filter(is_new));
        let share = 1.0 / causes.len() as f64;
        self.0.extend(causes.into_iter().map(|cause| Candidate { cause, is_fatal, share }));
    }
}

impl Aims {
    pub(super) fn new(strategy: &Strategy, rank: usize, threats: &[Threat]) -> Self {
        let chance = |it: &Candidate| chance_of(&it.cause, strategy, rank);
        let mut candidates = if rank == 0 { Vec::new() } else { candidates(strategy, rank).0 };
        let fatal = candidates.iter().filter(|it| it.is_fatal).map(chance);
        // Decoding by locations seldom survives a hidden direction together with a false relation.
        let both = hidden_chance(strategy, rank)
            + chance_of(&Cause::Relation { width: strategy.code().d() }, strategy, rank);
        let fatal = fatal.chain(strategy.locates.then_some(both));
        let least = fatal.fold(f64::NEG_INFINITY, f64::max).min(0.0) + NEGLIGIBLE;
        // A flaw in H makes one hidden direction more likely than its formula says.
        let is_single = |it: &Candidate| matches!(&it.cause, Cause::Hidden(all) if all.len() == 1);
        candidates.retain(|it| {
            (f64::MIN..COMMON).contains(&chance(it)) && (chance(it) >= least || is_single(it))
        });

        let mut aims = Vec::new();
        for (index, one) in candidates.iter().enumerate() {
            aims.push(Aim { causes: vec![index], share: one.share });
            for (other_index, other) in candidates[..index].iter().enumerate() {
                let differ = one.cause.is_in_first_phase() != other.cause.is_in_first_phase();
                let adds_something = !one.is_fatal && !other.is_fatal;
                if differ && adds_something && chance(one) + chance(other) >= least {
                    let share = one.share * other.share;
                    aims.push(Aim { causes: vec![other_index, index], share });
                }
            }
        }
        let causes = Vec::from_iter(candidates.into_iter().map(|it| it.cause));
        // The draws of the threats set the upper end, so a crowd of other aims must leave them a half.
        let listed = Vec::from_iter(threats.iter().flat_map(|it| &it.drawn_as).map(|it| &it.0));
        let is_listed =
            |aim: &Aim| matches!(aim.causes[..], [only] if listed.contains(&&causes[only]));
        let (mut aims, others): (Vec<_>, Vec<_>) = aims.into_iter().partition(is_listed);
        let total = |aims: &[Aim]| aims.iter().map(|aim| aim.share).sum::<f64>();
        let factor = (total(&others) / total(&aims)).max(1.0);
        aims.iter_mut().for_each(|aim| aim.share *= factor);
        aims.extend(others);
        let factor = (1.0 - PLAIN_SHARE) / total(&aims);
        aims.iter_mut().for_each(|aim| aim.share *= factor);
        let share = if aims.is_empty() { 1.0 } else { PLAIN_SHARE };
        aims.push(Aim { causes: Vec::new(), share });
        Self { causes, aims }
    }

    /// The part of the draws that have this `cause` alone as their aim.
    pub(super) fn share_of(&self, cause: &Cause) -> f64 {
        let has_it = |aim: &&Aim| matches!(aim.causes[..], [only] if self.causes[only] == *cause);
        self.aims.iter().find(has_it).map_or(0.0, |aim| aim.share)
    }
}

fn chance_of(cause: &Cause, strategy: &Strategy, rank: usize) -> f64 {
    cause.log_chance(strategy.code(), rank, strategy.order.get())
}

fn hidden_chance(strategy: &Strategy, rank: usize) -> f64 {
    chance_of(&Cause::Hidden(vec![vec![1; strategy.code().d()]]), strategy, rank)
}

fn candidates(strategy: &Strategy, rank: usize) -> Candidates {
    let mut all = Candidates::default();
    match strategy.steps.last() {
        Some(Step::Successive(_) | Step::FranchLi(_)) => {
            add_for_expansions(&mut all, strategy, rank)
        }
        _ => add_for_classical(&mut all, strategy, rank),
    }
    if let Some(Flaw::Stack { sequence, .. }) = strategy.code().flaw() {
        all.add(Cause::Hidden(vec![sequence.clone()]), false);
    }
    all
}

fn add_for_expansions(all: &mut Candidates, strategy: &Strategy, rank: usize) {
    let d = strategy.code().d();
    let steps = &strategy.steps;
    let has_rescue = strategy.locates || strategy.direct.is_some();
    all.add_kind(recurrences(1, d), !strategy.locates);
    if strategy.max_expansion() > 2 {
        all.add_kind(recurrences(2, d), !strategy.locates);
    }
    // Once the span is short less often than a direction is hidden, one more t does nearly all that any can.
    let suffices = |t| {
        chance_of(&Cause::Expansion { t, short: 1 }, strategy, rank) < hidden_chance(strategy, rank)
    };
    let enough = (1..steps.len()).find(|&t| suffices(t)).map_or(steps.len(), |t| t + 1);
    for (index, &step) in steps.iter().enumerate().take(enough) {
        let (Step::Successive(t) | Step::FranchLi(t)) = step else { continue };
        all.add(Cause::Expansion { t, short: 1 }, index + 1 == steps.len() && !strategy.locates);
        all.add(Cause::Relation { width: d + t }, index == 0 && !has_rescue);
        if let Step::FranchLi(_) = step {
            // The widest relation spoils only the support. The next also makes its products dependent.
            let widest = 2 * (d + t - 1) - 1;
            all.add(Cause::Relation { width: widest }, false);
            all.add(Cause::Relation { width: widest - 1 }, false);
        }
    }
    if has_rescue {
        // The rescue survives most relations, but fewer of the narrow ones.
        (2..=d).for_each(|width| all.add(Cause::Relation { width }, false));
        all.add_kind((d..=d + enough).map(|width| Cause::LongChain { width }), false);
    }
    if strategy.locates {
        add_extra_locations(all, strategy.code(), rank);
    }
}

/// An extra location comes from a codeword of H(z) whose terms, but for one, are locations. The shortest are the most likely.
fn add_extra_locations(all: &mut Candidates, code: &Code, rank: usize) {
    /// The divisors of a higher degree are too many, and their chances are far below those of a relation.
    const HIGHEST_DEGREE: usize = 4;

    let spare = |degree: usize| {
        ((degree + 1) * code.n()).checked_sub((code.d() + degree) * code.redundancy())
    };
    for degree in (1..=rank.min(HIGHEST_DEGREE)).filter(|&it| spare(it).is_some()).take(2) {
        let causes = (1..2 << degree).map(|divisor| Cause::ExtraLocation { divisor, degree });
        // With as many equations as unknowns, there may be no such codeword.
        all.add_kind(causes, spare(degree) > Some(0));
    }
}

fn add_for_classical(all: &mut Candidates, strategy: &Strategy, rank: usize) {
    let code = strategy.code();
    let d = code.d();
    let steps = &strategy.steps;
    let grows = steps.len() > 1;
    all.add(Cause::Expansion { t: 1, short: 1 }, !grows);
    if grows {
        // A direction stays hidden if no quotient of the support avoids its form, or only one does.
        let ones_but = |zero: usize| (0..d).map(|v| u8::from(v != zero)).collect();
        all.add(Cause::Hidden(vec![ones_but(d)]), true);
        all.add_kind((0..d).map(|zero| Cause::Hidden(vec![ones_but(zero)])), false);
        (2..=d * rank).for_each(|short| all.add(Cause::Expansion { t: 1, short }, false));
        if d == 2 {
            all.add(Cause::Expansion { t: 2, short: 1 }, true);
            all.add(Cause::Relation { width: 4 }, false);
        }
        if d == 3 {
            // Any two of these three forms span the third, so no pair of quotients shows more.
            all.add(Cause::Hidden(vec![ones_but(0), ones_but(1)]), false);
        }
        if steps.contains(&Step::Completed) {
            all.add(Cause::Completion, false);
        }
    }
    all.add(Cause::DependentProducts, false);
    if code.family() == Family::BoundedDegree {
        all.add(Cause::Relation { width: d + 1 }, true);
    }
    // With more quotients than directions, the equations of a witness leave no error to draw.
    let most = d.min(rank);
    for quotients in [most, if grows { 2 } else { most }] {
        if (2..=most).contains(&quotients) {
            all.add(Cause::Intersection { quotients }, false);
        }
    }
}
