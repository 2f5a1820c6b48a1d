//! Which causes of failure to aim at, for one decoder at one rank.
//!
//! An *aim* is a cause in the first phase, one in the second, or one of each: a decoder that survives
//! each alone may still fail on both. Any choice gives an unbiased estimate, so this is a matter of
//! precision alone. Two kinds of aim would waste words. One is so common that plain draws meet it. The other
//! is far rarer than a cause that the decoder never survives.

use super::cause::Cause;
use crate::Family;
use crate::code::Flaw;
use crate::decoder::{Step, Strategy};

/// These are base-2 logarithms: the chance from which a cause is common, and the ratio to a fatal
/// cause below which an aim adds nothing.
const COMMON: f64 = -3.0;
const NEGLIGIBLE: f64 = -10.0;

pub(super) struct Aims {
    pub(super) causes: Vec<Cause>,
    pub(super) aims: Vec<Aim>,
}

pub(super) struct Aim {
    /// Places in [`Aims::causes`]. There is at most one for each phase.
    pub(super) causes: Vec<usize>,
    /// Its part of the draws, in any unit.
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
    pub(super) fn new(strategy: &Strategy, rank: usize) -> Self {
        let order = strategy.order.get();
        let chance = |it: &Candidate| it.cause.log_chance(strategy.code(), rank, order);
        let mut candidates = if rank == 0 { Vec::new() } else { candidates(strategy, rank).0 };
        let fatal = candidates.iter().filter(|it| it.is_fatal).map(chance);
        let least = fatal.fold(f64::NEG_INFINITY, f64::max).min(0.0) + NEGLIGIBLE;
        // A flaw in H makes one hidden direction more likely than its formula says.
        let is_single = |it: &Candidate| matches!(&it.cause, Cause::Hidden(all) if all.len() == 1);
        candidates.retain(|it| chance(it) < COMMON && (chance(it) >= least || is_single(it)));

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
        Self { causes: candidates.into_iter().map(|it| it.cause).collect(), aims }
    }
}

/// The names of the causes that importance sampling aims at, for a decoder at a `rank`.
pub(in crate::simulation) fn names(strategy: &Strategy, rank: usize) -> Vec<String> {
    let mut names = Vec::from_iter(Aims::new(strategy, rank).causes.iter().map(Cause::to_string));
    names.sort();
    names.dedup();
    names
}

fn candidates(strategy: &Strategy, rank: usize) -> Candidates {
    let mut all = Candidates::default();
    match strategy.steps.last() {
        Some(Step::Successive(_) | Step::FranchLi(_)) => add_for_expansions(&mut all, strategy),
        _ => add_for_classical(&mut all, strategy, rank),
    }
    if let Some(Flaw::Stack(sequence)) = strategy.code().flaw() {
        all.add(Cause::Hidden(vec![sequence.clone()]), false);
    }
    all
}

/// For the decoders that expand by powers of α.
fn add_for_expansions(all: &mut Candidates, strategy: &Strategy) {
    let d = strategy.code().d();
    let steps = &strategy.steps;
    let is_bounded_degree = strategy.code().family() == Family::BoundedDegree;
    let has_rescue = strategy.direct.is_some();
    let finds_hidden = has_rescue && is_bounded_degree;
    all.add_kind(recurrences(1, d), !finds_hidden);
    if finds_hidden {
        all.add_kind(recurrences(2, d), true);
    }
    for (index, &step) in steps.iter().enumerate() {
        let (Step::Successive(t) | Step::FranchLi(t)) = step else { continue };
        all.add(Cause::Expansion { t, short: 1 }, index + 1 == steps.len() && !finds_hidden);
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

/// A cause for each binary polynomial of `degree`, whose roots may lie at infinity too.
///
/// Its sequences are those that the polynomial annihilates. At degree 1 they stand for z = ∞, 0 and 1.
fn recurrences(degree: usize, d: usize) -> impl Iterator<Item = Cause> {
    (1u32..2 << degree).map(move |polynomial| {
        let finite = polynomial.ilog2() as usize;
        let length = d + degree - 1;
        // The first digits are free, and so is one at the end for each root at infinity.
        let free = (0..finite).chain(length - (degree - finite)..length);
        let sequence = |one: usize| {
            let mut digits = Vec::from_iter((0..length).map(|place| u8::from(place == one)));
            for place in finite..length - (degree - finite) {
                let terms = (0..finite).filter(|power| polynomial >> power & 1 == 1);
                digits[place] = terms.fold(0, |sum, power| sum ^ digits[place - finite + power]);
            }
            digits
        };
        Cause::Hidden(free.map(sequence).collect())
    })
}

#[cfg(test)]
mod tests {
    use super::{Cause, recurrences};

    #[test]
    fn recurrences_have_roots_at_zero_one_and_infinity() {
        let hidden = |all: &[&[u8]]| Cause::Hidden(all.iter().map(|it| it.to_vec()).collect());
        let points = [hidden(&[&[0, 0, 1]]), hidden(&[&[1, 0, 0]]), hidden(&[&[1, 1, 1]])];
        assert!(recurrences(1, 3).eq(points));
        let pairs = Vec::from_iter(recurrences(2, 3));
        assert_eq!(pairs[2], hidden(&[&[1, 1, 1, 0], &[0, 0, 0, 1]]));
        assert_eq!(pairs[6], hidden(&[&[1, 0, 1, 1], &[0, 1, 1, 0]]));
    }
}
