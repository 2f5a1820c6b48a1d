//! The first phase: the probability P_t that the matrix M_t has full rank, and its bounds.

use super::Probability;

/// The sizes on which P_t depends.
#[derive(Clone, Copy)]
pub(super) struct FirstPhase {
    pub(super) q: f64,
    pub(super) redundancy: i32,
    pub(super) d: i32,
    pub(super) r: i32,
}

impl FirstPhase {
    /// The paper's u.
    fn u(self) -> i32 {
        self.redundancy - self.r
    }

    /// q^`exponent`. A negative power of a large q must underflow, not divide by infinity.
    fn power(self, exponent: i32) -> f64 {
        self.q.powf(exponent.into())
    }

    /// That a uniform matrix has independent columns.
    fn full_rank(self, rows: i32, columns: i32) -> Probability {
        let column = |i| Probability::all_but(self.power(i - rows));
        (0..columns.min(rows.max(0) + 1)).map(column).fold(Probability::ONE, Probability::and)
    }

    /// Whether M_t has at least as many rows as columns.
    pub(super) fn is_tall(self, t: i32) -> bool {
        self.r * (self.d + t - 1) <= t * self.redundancy
    }

    pub(super) fn p1(self) -> Probability {
        self.full_rank(self.redundancy, self.r * self.d)
    }

    pub(super) fn p1_lower(self) -> Probability {
        Probability::all_but(self.power(self.r * self.d - self.redundancy) / (self.q - 1.0))
    }

    /// P at t = r(d−1), which no larger t exceeds.
    pub(super) fn highest(self) -> Probability {
        self.full_rank(self.redundancy, self.r).and(self.full_rank(self.redundancy - 1, self.r))
    }

    /// The two sides of the bound on [`Self::highest`].
    pub(super) fn highest_between(self) -> [Probability; 2] {
        let q = self.q;
        let tail = self.power(-self.u().max(0));
        if self.r == 0 {
            return [Probability::ONE; 2];
        }
        [(q + 1.0) / (q - 1.0) * tail, (q + 1.0 - tail) / q * tail].map(Probability::all_but)
    }

    /// That the first and last blocks of M_t have full rank, which every t needs.
    pub(super) fn upper(self) -> Probability {
        let block = self.full_rank(self.redundancy, self.r);
        block.and(block)
    }

    /// The K of Franch and Li's conjecture.
    pub(super) fn conjecture(self) -> Probability {
        let columns = (self.d - 1) * self.r;
        self.full_rank(columns + self.u() - 1, columns)
    }

    /// P_t, where a formula gives it.
    pub(super) fn exact(self, t: i32) -> Option<Probability> {
        match (self.d, t) {
            _ if !self.is_tall(t) => Some(Probability::ZERO),
            (_, 1) => Some(self.p1()),
            _ if t >= self.r * (self.d - 1) => Some(self.highest()),
            (2, 2) => Some(self.second_for_two()),
            _ => None,
        }
    }

    /// P_t if a formula gives it, and otherwise its lower bound.
    pub(super) fn best_known(self, t: i32) -> Probability {
        self.exact(t).unwrap_or_else(|| self.lower(t))
    }

    /// P_t if a formula gives it, and otherwise what the two main causes of failure leave: the ceiling's,
    /// and the chance that a uniform matrix of the size of M_t has dependent columns.
    pub(super) fn estimate(self, t: i32) -> Probability {
        let uniform = || self.full_rank(t * self.redundancy, self.r * (self.d + t - 1));
        self.exact(t).unwrap_or_else(|| self.highest().and(uniform()))
    }

    /// P_2 for d = 2, summed over the rank v of the u×r matrix Z.
    fn second_for_two(self) -> Probability {
        let r = self.r;
        let u = self.u();
        let case = |v: i32| {
            let spans = self.full_rank(u, v).value() * self.full_rank(r, v).value();
            let weight = self.power(-(u - v) * (r - v)) * spans / self.full_rank(v, v).value();
            (weight, self.full_rank(v, r - v))
        };
        self.full_rank(self.redundancy, r).and(Probability::mixture((0..=r.min(u)).map(case)))
    }

    /// 1 − min R_j. Past t = rd it keeps its value there, since P_t only grows.
    pub(super) fn lower(self, t: i32) -> Probability {
        if self.r == 0 || !self.is_tall(t) {
            return if self.r == 0 { Probability::ONE } else { Probability::ZERO };
        }
        let remainder = |j: i32| {
            // The Gaussian binomial [j, i], over its leading power q^(i(j−i)).
            let mut binomial = 1.0;
            let mut sum = self.power(self.r * (self.d - 1) - self.u() * j);
            for i in 1..j {
                binomial *= (1.0 - self.power(i - 1 - j)) / (1.0 - self.power(-i));
                sum += binomial * self.power(i * (j - i - self.u()));
            }
            sum
        };
        Probability::all_but((1..=t.min(self.r * self.d)).map(remainder).fold(1.0, f64::min))
    }

    /// The paper's t, ⌈r(d−1)/u⌉ + 1.
    pub(super) fn recommended(self) -> Option<i32> {
        (self.u() > 0).then(|| (self.r * (self.d - 1) + self.u() - 1) / self.u() + 1)
    }

    /// The corollaries of [`Self::lower`], which hold at the recommended t.
    pub(super) fn corollary(self, t: i32) -> Option<Probability> {
        let q = self.q;
        let u = self.u();
        let complement = match t {
            _ if self.recommended() != Some(t) => return None,
            2 => (q + 2.0) * self.power(-u),
            3.. if t <= u => {
                let gap = self.power(t - u);
                self.power(-u) + gap / (q - 1.0) + 4.0 * gap * gap / (q.powi(4) - 1.0)
            }
            _ => return None,
        };
        Some(Probability::all_but(complement))
    }

    /// Franch and Li's bound for d = 2. The paper prints its denominator q − 1 as 1 − q.
    pub(super) fn lower_for_two(self, t: i32) -> Option<Probability> {
        let q = self.q;
        let tail = self.power(-self.u());
        let applies = self.d == 2 && self.r >= self.u() && self.recommended() == Some(t);
        applies.then(|| Probability::all_but((tail.sqrt() + tail + q * tail) / (q - 1.0)))
    }
}

/// The paper's choice of t for errors of `rank`, lowered until the second phase has room.
pub(super) fn default_expansion(m: usize, redundancy: usize, d: usize, rank: usize) -> usize {
    let Some(room) = m.checked_div(rank) else { return 1 };
    let wanted = match redundancy.saturating_sub(rank) {
        0 => usize::MAX,
        slack => (rank * (d - 1)).div_ceil(slack) + 1,
    };
    wanted.min(room.saturating_sub(d)).max(1)
}

#[cfg(test)]
mod tests {
    use super::default_expansion;

    #[test]
    fn the_default_expansion_follows_the_paper_until_m_is_tight() {
        let at_papers_code = |rank| default_expansion(37, 16, 2, rank);
        assert_eq!([0, 1, 8, 9, 10, 16, usize::MAX].map(at_papers_code), [1, 2, 2, 2, 1, 1, 1]);
        assert_eq!(default_expansion(61, 16, 5, 5), 3);
        assert_eq!(default_expansion(256, 4, 2, 4), 62);
    }
}
