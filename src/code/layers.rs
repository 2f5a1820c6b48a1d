//! Whether a code earns the paper's bounds on the failure rate.
//!
//! Write H as Σ g_v·H_v, with a *layer* H_v over GF(q) for each element of the support. The bounds take
//! the products of the layers with an error's locations to be uniform and independent. They are if
//! H_ext is square. If it has spare rows, they are so only on average over all H.
//!
//! The first phase fails when some sum y of the locations is in the kernel of a *stack*, which a
//! sequence p of d + t − 1 digits defines:
//!
//! ```text
//! p_0·H_0 + p_1·H_1 + … + p_(d−1)·H_(d−1)      t = 1
//! p_1·H_0 + p_2·H_1 + … +     p_d·H_(d−1)      and this below it for t = 2
//! ```
//!
//! So a code fails more often than the bounds say if its stacks have larger kernels than they assume.
//! At t = 1 each stack must have full rank, and then the bound on P_1 is proved. At t = 2 the stacks are
//! often square, so small kernels are normal, and their total is what counts.

use super::{CheckMatrix, Family};
use crate::algebra::linear;

/// The share by which the stacks at t = 2 may raise the failure rate.
const TOLERANCE: f64 = 0.01;
/// A size is safe if at most one of this many drawn codes has a flaw.
const RARE: f64 = 1e6;

/// Why a code does not earn the bounds.
pub(crate) enum Flaw {
    /// The kernel of this sequence's stack is the largest, and the kernels are too large by q to the power of `excess`.
    Stack { sequence: Vec<u8>, excess: f64 },
    /// The code has too many stacks to test, and its size is not safe.
    Untested,
    /// A row of H does not span the support, or the support's quotients overlap.
    Support,
}

impl Flaw {
    /// By about what power of q it makes the first phase fail more often on one word.
    pub(crate) fn excess(&self) -> f64 {
        match *self {
            Self::Stack { excess, .. } => excess,
            _ => 1.0,
        }
    }
}

/// Whether all but about one in a million drawn codes of these sizes earn the bounds.
pub(crate) fn is_safe_size(q: usize, n: usize, k: usize, d: usize) -> bool {
    d * (n - k) == n || (q as f64).powf(k as f64 - d as f64) >= RARE
}

pub(super) fn find_flaw(checks: &CheckMatrix) -> Option<Flaw> {
    if !checks.has_maximal_row_span() || !has_distinct_quotients(checks) {
        return Some(Flaw::Support);
    }
    if checks.extended.len() == checks.columns() {
        return None;
    }
    let stacks = Stacks::new(checks);
    let Stacks { q, n, redundancy, d, .. } = stacks;
    let (tested, are_all) = stacks.affordable(1);
    let lowest = tested.into_iter().map(|it| (stacks.rank(&it), it)).min_by_key(|it| it.0);
    if let Some((rank, sequence)) = lowest.filter(|it| it.0 < redundancy) {
        return Some(Flaw::Stack { sequence, excess: (redundancy - rank) as f64 });
    }
    if !are_all && !is_safe_size(q, n, n - redundancy, d) {
        return Some(Flaw::Untested);
    }
    (checks.family == Family::BoundedDegree).then(|| stacks.worst_in_excess())?
}

/// Whether some two quotients F/f_i share only the base field, as the bound on a classical decoder's
/// intersection assumes. Those of a subfield do not.
fn has_distinct_quotients(CheckMatrix { field, family, support, .. }: &CheckMatrix) -> bool {
    let d = support.len();
    let products = |i: usize| support.iter().map(move |f| field.multiply(&support[i], f));
    let sum = |i, j| linear::span(&field.base, products(i).chain(products(j)).collect()).len();
    let full = field.degree().min(2 * d - 1);
    *family == Family::BoundedDegree || (0..d).any(|j| (0..j).any(|i| sum(i, j) == full))
}

struct Stacks<'a> {
    checks: &'a CheckMatrix,
    q: usize,
    n: usize,
    redundancy: usize,
    d: usize,
}

impl<'a> Stacks<'a> {
    fn new(checks: &'a CheckMatrix) -> Self {
        Self {
            checks,
            q: checks.field.q(),
            n: checks.columns(),
            redundancy: checks.blocks().len(),
            d: checks.support.len(),
        }
    }

    fn rank(&self, sequence: &[u8]) -> usize {
        let base = &self.checks.field.base;
        let rows = sequence.windows(self.d).flat_map(|factors| {
            self.checks.blocks().map(|block| base.combine(self.n, factors.iter().copied(), block))
        });
        linear::span(base, rows.collect()).len()
    }

    /// The sequences at `t` that fit a fraction of a second, and whether they are all, up to scaling.
    ///
    /// The powers of each digit come first. They defeat every t, so they matter most.
    fn affordable(&self, t: usize) -> (Vec<Vec<u8>>, bool) {
        const MOST_SEQUENCES: usize = 1 << 17;
        const MOST_DIGIT_STEPS: u64 = 1 << 32;
        /// An odd q has no vector code.
        const SLOWDOWN: u64 = 16;

        let Self { q, n, .. } = *self;
        let base = &self.checks.field.base;
        let length = self.d + t - 1;
        let powers = |z: usize| {
            let next = |&power: &u8| Some(base.multiply(power, z as u8));
            std::iter::successors(Some(1), next).take(length).collect()
        };
        let at_infinity = (1..=length).map(|place| u8::from(place == length)).collect();
        let points = std::iter::once(at_infinity).chain((0..q).map(powers));
        // Those whose last digit that is not zero is a 1, as numbers in base q.
        let scale = |place: usize| (q as u128).saturating_pow(place as u32);
        let digits = |number: u128| (0..length).map(move |i| (number / scale(i) % q as u128) as u8);
        let numbers = (0..length).flat_map(|last| scale(last)..scale(last).saturating_mul(2));
        let mut sequences = points.chain(numbers.map(|number| digits(number).collect()));

        let rows = (t * self.redundancy) as u64;
        let steps = rows * rows * n as u64 * if q % 2 == 0 { 1 } else { SLOWDOWN };
        let count = ((MOST_DIGIT_STEPS / steps) as usize).min(MOST_SEQUENCES);
        let tested = sequences.by_ref().take(if t == 1 { count.max(3) } else { count }).collect();
        (tested, sequences.next().is_none())
    }

    /// The stack at t = 2 with the largest kernel, if the kernels together are too large.
    ///
    /// Sizes are in units of q^k, the kernel of each of the q + 1 stacks that cause most failures.
    fn worst_in_excess(&self) -> Option<Flaw> {
        let Self { q, n, redundancy, d, .. } = *self;
        let size = |rank: usize| (q as f64).powi(redundancy as i32 - rank as i32);
        let has_two_halves = |sequence: &Vec<u8>| {
            let halves = sequence.windows(d).map(<[u8]>::to_vec).collect();
            linear::span(&self.checks.field.base, halves).len() == 2
        };
        let sequences = self.affordable(2).0.into_iter().filter(has_two_halves);
        let ranked = Vec::from_iter(sequences.map(|sequence| (self.rank(&sequence), sequence)));
        // The zero vector is in every kernel, and is no error.
        let excess = |rank: usize| size(rank) - size(n) - size(2 * redundancy);
        let total: f64 = ranked.iter().map(|&(rank, _)| excess(rank)).sum();
        let (_, sequence) = ranked.into_iter().min()?;
        let share = total / (q + 1) as f64;
        (share > TOLERANCE).then(|| Flaw::Stack { sequence, excess: (1.0 + share).log(q as f64) })
    }
}
