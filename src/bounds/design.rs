//! The search for parameters that meet a target.

use serde::Serialize;

use super::{Bounds, check_order};
use crate::batch::Order;
use crate::code::is_safe_size;
use crate::error::in_range;
use crate::{Error, Result};

/// Looks for the BD-LRPC codes with the shortest words that meet a bound on the failure rate.
///
/// It lists only sizes at which all but about one in a million drawn codes
/// [earn that bound](crate::Code::earns_bounds), and whose [safe rank](crate::Code::safe_rank) reaches the rank.
///
/// ```
/// let designs = bdlrpc::DesignSearch::new(4, 1e-6).min_rate(0.5).run()?;
/// assert!(designs[0].d_new <= 1e-6);
/// # Ok::<(), bdlrpc::Error>(())
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct DesignSearch {
    rank: usize,
    failure_rate: f64,
    q: usize,
    min_rate: Option<f64>,
    max_m: usize,
    max_n: usize,
    order: usize,
}

/// Parameters that meet the target of a [`DesignSearch`].
///
/// ```
/// let design = &bdlrpc::DesignSearch::new(4, 1e-6).min_rate(0.5).run()?[0];
/// let code = bdlrpc::Code::builder(design.m, design.n, design.k, design.d).build()?;
/// assert!(code.decoding_radius() >= 4);
/// # Ok::<(), bdlrpc::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Design {
    /// The degree of the field.
    pub m: usize,
    /// The symbols in a word.
    pub n: usize,
    /// The symbols in a message.
    pub k: usize,
    /// The dimension of the support of H.
    pub d: usize,
    /// The paper's t.
    pub expansion: usize,
    /// k/n.
    pub rate: f64,
    /// The proved bound on the failure rate of Algorithm 1, and so of the default decoder.
    pub d_new: f64,
    /// The same for Franch and Li's decoder.
    pub d_fl: f64,
    /// The same for the classical decoder.
    pub d_g: f64,
    /// The highest rank that the default decoder reaches, by [an estimate](Bounds::decoding_radius).
    pub estimated_radius: usize,
}

impl DesignSearch {
    /// For errors of `rank`, of which at most a share `failure_rate` may fail.
    pub fn new(rank: usize, failure_rate: f64) -> Self {
        Self { rank, failure_rate, q: 2, min_rate: None, max_m: 256, max_n: 1024, order: 1 }
    }

    /// The order of the base field. The default is 2.
    pub fn q(self, q: usize) -> Self {
        Self { q, ..self }
    }

    /// The lowest k/n. Without one, each d gets the highest rate that it allows.
    pub fn min_rate(self, min_rate: impl Into<Option<f64>>) -> Self {
        Self { min_rate: min_rate.into(), ..self }
    }

    /// The default is 256, the most that a code can have.
    pub fn max_m(self, max_m: usize) -> Self {
        Self { max_m, ..self }
    }

    /// The default is 1024, the most that a code can have.
    pub fn max_n(self, max_n: usize) -> Self {
        Self { max_n, ..self }
    }

    /// Designs for bundles of `order` words, as in [`Bounds::interleave`]. The default is 1.
    pub fn interleave(self, order: usize) -> Self {
        Self { order, ..self }
    }

    /// For each d that can meet the target, the design with the smallest m·n. The smallest is first.
    ///
    /// # Errors
    ///
    /// [`Error::Parameter`] names a rank, rate, order or limit that is out of range. If no code
    /// meets the target, the list is empty.
    pub fn run(&self) -> Result<Vec<Design>> {
        check_order(self.q)?;
        let order = Order::new(self.order)?;
        in_range("rank", self.rank, 1..=256)?;
        in_range("limit on m", self.max_m, 2..=256)?;
        in_range("limit on n", self.max_n, 2..=1024)?;
        for (name, share) in [("failure rate", Some(self.failure_rate)), ("rate", self.min_rate)] {
            if let Some(share) = share.filter(|&share| !(share > 0.0 && share < 1.0)) {
                return Err(Error::parameter(
                    name,
                    format!("{share} is not strictly between 0 and 1, which are both excluded"),
                ));
            }
        }
        let mut designs = Vec::new();
        for d in 2..=16 {
            designs.extend(
                self.best(d, order).map(|(bounds, t)| self.describe(bounds, t)).transpose()?,
            );
        }
        designs.sort_by_key(|design| design.m * design.n);
        Ok(designs)
    }

    fn best(&self, d: usize, order: Order) -> Option<(Bounds, usize)> {
        let mut best: Option<(Bounds, usize)> = None;
        for redundancy in self.rank / order.get() + 1..self.max_n {
            let mut lengths = (redundancy + 1).max(d)..=self.max_n.min(d * redundancy);
            let bounds = |m, n| Bounds { q: self.q, m, n, k: n - redundancy, d, order };
            let applies = |n: usize| {
                bounds(self.max_m, n).apply() && is_safe_size(self.q, n, n - redundancy, d)
            };
            let length = match self.min_rate {
                Some(rate) => {
                    lengths.find(|&n| (n - redundancy) as f64 / n as f64 >= rate && applies(n))
                }
                None => lengths.next_back().filter(|&n| applies(n)),
            };
            let Some(n) = length else { continue };
            for t in 1..=self.rank * (d - 1) {
                // A design must beat the best so far, and the second phase needs (d+t)r ≤ m.
                let most =
                    best.map_or(usize::MAX, |(best, _)| (best.m * best.n - 1) / n).min(self.max_m);
                let degrees = (d + t) * self.rank..=most;
                if degrees.is_empty() {
                    break;
                }
                let sized = |m: usize| bounds(m, n);
                let phase = sized(most).first_phase(self.rank);
                let first = phase.best_known(t as i32);
                let meets = |bounds: &Bounds| {
                    let second = bounds.avoids(phase.r, *degrees.start() as i32);
                    second.and(first).complement() <= self.failure_rate && bounds.is_safe(self.rank)
                };
                if meets(&sized(most)) {
                    best = degrees.clone().map(sized).find(meets).map(|bounds| (bounds, t));
                }
            }
        }
        best
    }

    fn describe(&self, bounds: Bounds, expansion: usize) -> Result<Design> {
        let Bounds { m, n, k, d, .. } = bounds;
        let at = bounds.at(self.rank, expansion)?;
        let rate = k as f64 / n as f64;
        let estimated_radius = bounds.decoding_radius(0, 0);
        Ok(Design {
            m,
            n,
            k,
            d,
            expansion,
            rate,
            d_new: at.d_new,
            d_fl: at.d_fl,
            d_g: at.d_g,
            estimated_radius,
        })
    }
}
