//! The formulas of the paper, for any prime power q.

mod design;
mod expansion;
mod probability;
mod radius;
mod safe_rank;

use num_bigint::BigUint;

pub use design::{Design, DesignSearch};
use expansion::FirstPhase;
pub use probability::Probability;

use crate::algebra::field::prime_power;
use crate::batch::Order;
use crate::error::in_range;
use crate::{Algorithm, Code, Result};

/// The success and failure probabilities of the codes of one size, under uniform errors.
///
/// ```
/// let at_rank_5 = bdlrpc::Bounds::new(2, 37, 32, 16, 2)?.at(5, None)?;
/// assert!(at_rank_5.d_new < 0.002);
/// # Ok::<(), bdlrpc::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Bounds {
    q: usize,
    m: usize,
    n: usize,
    k: usize,
    d: usize,
    order: Order,
}

/// Every formula at one rank r and one expansion t. Below, u is n − k − r and w is d + t − 1.
/// For [interleaved](Bounds::interleave) words, n − k stands for the checks of a whole bundle.
///
/// ```
/// let at_rank_8 = bdlrpc::Bounds::new(2, 37, 32, 16, 2)?.at(8, None)?;
/// assert_eq!(at_rank_8.expansion, 2);
/// assert!(at_rank_8.d_new < 0.05 && at_rank_8.d_g > 0.5);
/// # Ok::<(), bdlrpc::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct RankBounds {
    /// r.
    pub rank: usize,
    /// t.
    pub expansion: usize,
    /// The paper's choice of t, ⌈r(d−1)/u⌉ + 1, if u is positive.
    pub recommended_expansion: Option<usize>,
    /// P_1: that the syndrome spans the whole product space without expansion.
    pub p1: Probability,
    /// The simple lower bound on P_1.
    pub p1_lower: Probability,
    /// P_t, that the first phase succeeds, where a formula gives it exactly.
    pub pt: Option<Probability>,
    /// The lower bound 1 − min R_j on P_t.
    pub pt_lower: Probability,
    /// Its corollary, at the recommended t if that is 2 or at most u.
    pub pt_lower_simple: Option<Probability>,
    /// Franch and Li's lower bound, for d = 2 and r ≥ u at the recommended t.
    pub pt_lower_d2: Option<Probability>,
    /// The upper bound on P_t from the first and last blocks of M_t.
    pub pt_upper: Probability,
    /// P at t = r(d−1), which no t exceeds. Its complement is the ceiling of Algorithm 1.
    pub pt_max: Probability,
    /// The lower side of the bound on `pt_max`.
    pub pt_max_lower: Probability,
    /// The upper side.
    pub pt_max_upper: Probability,
    /// The K of Franch and Li's conjecture.
    pub conjecture_k: Probability,
    /// A lower bound on the probability that V_w·E has dimension rw.
    pub product_dimension: Probability,
    /// A lower bound on the probability that successive intersections recover E from V_w·E.
    pub support_recovery: Probability,
    /// Franch and Li's estimate of the same for their one intersection.
    pub support_recovery_fl: Probability,
    /// A lower bound for the classical intersection, from a product space of width d.
    pub support_recovery_classical: Probability,
    /// D_New, which bounds the failure rate of Algorithm 1. Each bound is 1 where it does not apply.
    pub d_new: f64,
    /// D_FL, which estimates how often Franch and Li's decoder misses the exact support.
    pub d_fl: f64,
    /// D_G, which bounds the failure rate of the classical decoder.
    pub d_g: f64,
    /// The usual estimate of how often the classical decoder misses the support of an error in a
    /// classical code: 1 − P_1, plus q^−(d−1)(m−rd−r) for an intersection that is too large. It is no bound.
    pub classical_miss_estimate: f64,
    sizes: Bounds,
}

/// Keeps every exponent within 32 bits.
const LARGEST_SIZE: usize = 4096;

impl Bounds {
    /// For codes over GF(q^m). q is a prime power below 2^32, and the sizes are at most 4096.
    ///
    /// # Errors
    ///
    /// [`Error::Parameter`](crate::Error::Parameter) names a size that is out of range, or a q that
    /// is no prime power.
    pub fn new(q: usize, m: usize, n: usize, k: usize, d: usize) -> Result<Self> {
        check_order(q)?;
        in_range("m", m, 2..=LARGEST_SIZE)?;
        in_range("n", n, 2..=LARGEST_SIZE)?;
        in_range("k", k, 1..=n - 1)?;
        in_range("d", d, 2..=m.min(256))?;
        Ok(Self { q, m, n, k, d, order: Order::ONE })
    }

    /// For bundles of `order` words that are [decoded together](crate::DecoderBuilder::interleave).
    ///
    /// The failure bounds are then those of a bundle. They need q^(k−d) ≥ 1024, and are 1 otherwise.
    ///
    /// # Errors
    ///
    /// [`Error::Parameter`](crate::Error::Parameter) unless the order is from 1 to 64.
    pub fn interleave(self, order: usize) -> Result<Self> {
        Ok(Self { order: Order::new(order)?, ..self })
    }

    /// For the codes of the same size as `code`.
    pub(crate) fn of(code: &Code, order: Order) -> Self {
        Self { q: code.q(), m: code.m(), n: code.n(), k: code.k(), d: code.d(), order }
    }

    /// The t of a decoder that is limited to `rank`.
    pub(crate) fn default_expansion(&self, rank: usize) -> usize {
        let papers = expansion::default_expansion(self.m, self.checks(), self.d, rank);
        if papers == 1 || !self.order.is_interleaved() {
            return papers;
        }
        // A bundle often fills its product space at a lower t, which leaves the second phase more room.
        let failure = |t: &usize| self.successive(rank, *t).complement();
        (1..=papers).min_by(|a, b| failure(a).total_cmp(&failure(b))).unwrap_or(papers)
    }

    /// The least D_New at `rank`, over the expansions up to the `highest`.
    pub(crate) fn least_d_new(&self, rank: usize, highest: usize) -> f64 {
        let expansions = (1..=highest).take_while(|t| self.apply() && self.has_room(rank, *t));
        expansions.map(|t| self.successive(rank, t).complement()).fold(1.0, f64::min)
    }

    /// The t at which an `algorithm` that takes one should fail least at `rank`.
    ///
    /// The bounds are too loose to tell, so this counts the expected causes of failure. A higher t
    /// takes longer, so it must gain a twentieth.
    pub(crate) fn best_expansion(&self, algorithm: Algorithm, rank: usize) -> usize {
        const TIE: f64 = 0.05;

        let phase = self.first_phase(rank);
        let FirstPhase { q, r, d, .. } = phase;
        let success = |t: usize| {
            let t = t as i32;
            // Franch and Li's candidate survives one direction too many, but not two in a chain.
            let width = if algorithm == Algorithm::FranchLi { 2 * (d + t) - 4 } else { 0 };
            let relations = self.power(r * width.max(d + t) - self.m as i32) / (q - 1.0);
            phase.estimate(t).and(Probability::all_but(-(-relations).exp_m1()))
        };
        let expansions = (2..=rank * (self.d - 1)).take_while(|&t| self.has_room(rank, t));
        let successes = Vec::from_iter(std::iter::once(1).chain(expansions).map(success));
        let least = successes.iter().map(|it| it.complement()).fold(1.0, f64::min);
        let ties = |it: &Probability| it.complement() - least <= TIE * least.min(1.0 - least);
        1 + successes.iter().position(ties).unwrap_or(0)
    }

    /// Whether the field holds the products that the first phase spans at `t`.
    fn has_room(&self, rank: usize, t: usize) -> bool {
        rank * (self.d + t - 1) <= self.m
    }

    /// The formulas at `rank`. The expansion defaults to that of a decoder limited to this rank.
    ///
    /// # Errors
    ///
    /// [`Error::Parameter`](crate::Error::Parameter) if the rank exceeds m or the symbols of a
    /// bundle, or the expansion is not from 1 to 256.
    pub fn at(&self, rank: usize, expansion: impl Into<Option<usize>>) -> Result<RankBounds> {
        let Self { m, n, .. } = *self;
        in_range("rank", rank, 0..=m.min(self.order.get() * n))?;
        let expansion = match expansion.into() {
            Some(expansion) => in_range("expansion", expansion, 1..=256)?,
            None => self.default_expansion(rank),
        };
        let phase = self.first_phase(rank);
        let FirstPhase { r, d, .. } = phase;
        let t = expansion as i32;
        let w = d + t - 1;
        let pt = phase.exact(t);
        let pt_lower = phase.lower(t);
        let [pt_max_lower, pt_max_upper] = phase.highest_between();

        let support_recovery = self.avoids(r, r * (w + 1));
        let support_recovery_fl = Probability::all_but(self.power(r * (2 * w - 1) - m as i32));
        let support_recovery_classical = self.avoids(r, r * (2 * d - 1));
        let classical = [phase.p1_lower(), support_recovery_classical, self.avoids(r, r * d)];
        let too_large = if r == 0 { 0.0 } else { self.power((d - 1) * (r * (d + 1) - m as i32)) };
        let capped = |failure: f64| if self.apply() { failure.min(1.0) } else { 1.0 };
        Ok(RankBounds {
            rank,
            expansion,
            recommended_expansion: phase.recommended().map(|t| t as usize),
            p1: phase.p1(),
            p1_lower: phase.p1_lower(),
            pt,
            pt_lower,
            pt_lower_simple: phase.corollary(t),
            pt_lower_d2: phase.lower_for_two(t),
            pt_upper: phase.upper(),
            pt_max: phase.highest(),
            pt_max_lower,
            pt_max_upper,
            conjecture_k: phase.conjecture(),
            product_dimension: self.avoids(r, r * w),
            support_recovery,
            support_recovery_fl,
            support_recovery_classical,
            d_new: capped(self.successive(rank, expansion).complement()),
            d_fl: capped(support_recovery_fl.and(phase.best_known(t)).complement()),
            d_g: capped(classical.iter().map(|part| part.complement()).sum()),
            classical_miss_estimate: (phase.p1().complement() + too_large).min(1.0),
            sizes: *self,
        })
    }

    /// A lower bound on the success of Algorithm 1's first two phases, at expansion `t`.
    fn successive(&self, rank: usize, t: usize) -> Probability {
        let second = self.avoids(rank as i32, (rank * (self.d + t)) as i32);
        second.and(self.first_phase(rank).best_known(t as i32))
    }

    /// Whether the failure bounds hold for codes of this size.
    fn apply(&self) -> bool {
        /// The words of a bundle share H, so a combination of its d layers that loses rank harms all
        /// of them. About one code in q^(k−d) has one.
        const RARE: f64 = 1024.0;

        let Self { q, n, k, d, order, .. } = *self;
        let layers_have_full_rank = (q as f64).powf(k as f64 - d as f64) >= RARE;
        d * (n - k) >= n && (layers_have_full_rank || !order.is_interleaved())
    }

    /// The syndrome symbols of a bundle.
    fn checks(&self) -> usize {
        self.order.get() * (self.n - self.k)
    }

    fn first_phase(&self, rank: usize) -> FirstPhase {
        FirstPhase {
            q: self.q as f64,
            redundancy: self.checks() as i32,
            d: self.d as i32,
            r: rank as i32,
        }
    }

    /// 1 − q^`dimension`/(q^m − q^(r−1)).
    fn avoids(&self, r: i32, dimension: i32) -> Probability {
        let over_field = |exponent: i32| self.power(exponent - self.m as i32);
        Probability::all_but(over_field(dimension) / (1.0 - over_field(r - 1)))
    }

    fn power(&self, exponent: i32) -> f64 {
        (self.q as f64).powf(exponent.into())
    }
}

impl RankBounds {
    /// The sizes and the formulas as a JSON object. Each probability p has 1 − p beside it, as `NAME_complement`.
    pub fn to_json(&self) -> String {
        let Bounds { q, m, n, k, d, order } = self.sizes;
        let mut object = serde_json::json!({
            "q": q,
            "m": m,
            "n": n,
            "k": k,
            "d": d,
            "interleave": order.get(),
            "rank": self.rank,
            "expansion": self.expansion,
            "recommended_expansion": self.recommended_expansion,
            "d_new": self.d_new,
            "d_fl": self.d_fl,
            "d_g": self.d_g,
            "classical_miss_estimate": self.classical_miss_estimate,
        });
        macro_rules! insert {
            ($($name:ident),*) => {$(
                let probability = Option::<Probability>::from(self.$name);
                object[stringify!($name)] = probability.map(Probability::value).into();
                object[concat!(stringify!($name), "_complement")] = probability.map(Probability::complement).into();
            )*};
        }
        insert!(p1, p1_lower, pt, pt_lower, pt_lower_simple, pt_lower_d2, pt_upper);
        insert!(pt_max, pt_max_lower, pt_max_upper, conjecture_k, product_dimension);
        insert!(support_recovery, support_recovery_fl, support_recovery_classical);
        object.to_string()
    }
}

/// The number of subspaces of dimension `k` in GF(q)^`n`, or infinity if no float holds it.
///
/// # Errors
///
/// [`Error::Parameter`](crate::Error::Parameter) unless q is a prime power below 2^32.
pub fn gaussian_binomial(q: usize, n: usize, k: usize) -> Result<f64> {
    check_order(q)?;
    let Some(k) = n.checked_sub(k).map(|other| other.min(k)) else { return Ok(0.0) };
    if k as f64 * (n - k) as f64 * (q as f64).log2() > f64::from(f64::MAX_EXP) {
        return Ok(f64::INFINITY);
    }
    let nonzero = |dimension: usize| BigUint::from(q).pow(dimension as u32) - 1u8;
    let count = (0..k).fold(BigUint::from(1u8), |count, i| count * nonzero(n - i) / nonzero(i + 1));
    Ok(count.to_string().parse().expect("digits make a float"))
}

fn check_order(q: usize) -> Result<()> {
    prime_power(in_range("q", q, 2..=u32::MAX as usize)? as u64).map(drop)
}
