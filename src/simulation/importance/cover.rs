//! A list of causes that holds every error on which a decoder can fail.
//!
//! Theorem 3.4 of the paper and its classical twin say that a decoder succeeds unless its first phase falls short, or its
//! second keeps too much. Each of those needs a witness, so the expected number of witnesses bounds its chance:
//!
//! ```text
//! short span at t = 1          any form that vanishes on S
//! short span at a higher t     one hidden direction, or two, or more, or any other form that vanishes on V_t·S
//! too much, with powers of α   a relation among the products of the directions
//! too much, classically        a large intersection, or dependent products
//! ```
//!
//! `auto` decodes whatever the theorem covers at any t, so it takes the t whose list is least likely.
//! The upper end of an interval allows for everything on the list, whether it was sampled or not.

use super::cause::{Cause, recurrences};
use crate::code::Flaw;
use crate::decoder::{Step, Strategy};
use crate::{Algorithm, Family};

/// One cause on the list.
pub(super) struct Threat {
    pub(super) name: &'static str,
    /// The base-2 logarithm of the expected number of its witnesses.
    pub(super) log_chance: f64,
    /// Whether that number holds only for most codes, and is not proved for this one.
    pub(super) is_estimate: bool,
    /// Whether the decoder still finds the exact support.
    pub(super) spares_support: bool,
    /// A cause that each such error has, and that can be imposed. The logarithm of its chance comes with it.
    pub(super) drawn_as: Option<(Cause, f64)>,
}

pub(super) fn threats(strategy: &Strategy, rank: usize) -> Vec<Threat> {
    let list = List { strategy, rank };
    // Under a loose limit, growth can spoil a syndrome space that was already complete.
    let may_overgrow = strategy.steps[0] == Step::ClassicalIfComplete
        && strategy.max_rank.is_some_and(|limit| limit != rank);
    match strategy.steps[0] {
        _ if rank == 0 => Vec::new(),
        _ if may_overgrow || matches!(strategy.code().flaw(), Some(Flaw::Support)) => {
            vec![Threat { is_estimate: false, ..Threat::unsampled("any", 0.0) }]
        }
        Step::FranchLi(t) => list.with_expansion(t, 2 * (strategy.code().d() + t - 1) - 1),
        Step::Successive(first) => {
            let lists = (first..=strategy.max_expansion())
                .map(|t| list.with_expansion(t, strategy.code().d() + t));
            let total = |all: &[Threat]| all.iter().map(|it| it.log_chance.exp2()).sum::<f64>();
            lists.min_by(|a, b| total(a).total_cmp(&total(b))).unwrap_or_default()
        }
        _ => list.classical(),
    }
}

impl Threat {
    fn unsampled(name: &'static str, log_chance: f64) -> Self {
        Self { name, log_chance, is_estimate: true, spares_support: false, drawn_as: None }
    }
}

struct List<'a> {
    strategy: &'a Strategy,
    rank: usize,
}

impl List<'_> {
    /// For an expansion by `t` powers of α, whose second phase needs `width` products with each direction to be independent.
    fn with_expansion(&self, t: usize, width: usize) -> Vec<Threat> {
        let hidden = (1..t.min(3)).flat_map(|degree| recurrences(degree, self.strategy.code().d()));
        let causes = hidden.chain([Cause::Expansion { t, short: 1 }, Cause::Relation { width }]);
        let mut threats = Vec::from_iter(causes.map(|cause| self.threat(cause)));
        // There are twice as many polynomials of each further degree, and each hides one more direction.
        let one = threats[0].log_chance;
        let more = (3..t).map(|degree| (1.0 + degree as f64 * (1.0 + one)).exp2()).sum::<f64>();
        threats.extend((more > 0.0).then(|| Threat::unsampled("hidden-many", more.log2())));
        threats
    }

    fn classical(&self) -> Vec<Threat> {
        let code = self.strategy.code();
        let short = self.threat(Cause::Expansion { t: 1, short: 1 });
        if code.family() == Family::BoundedDegree {
            return vec![short, self.threat(Cause::Relation { width: code.d() + 1 })];
        }
        // With more quotients than directions, the equations of a witness leave no error to draw.
        let part = self.threat(Cause::Intersection { quotients: code.d().min(self.rank.max(2)) });
        let whole = self.threat(Cause::Intersection { quotients: code.d() });
        let spares_support = self.strategy.algorithm() == Algorithm::Classical;
        vec![
            short,
            Threat { drawn_as: part.drawn_as, ..whole },
            Threat { spares_support, ..self.threat(Cause::DependentProducts) },
        ]
    }

    fn threat(&self, cause: Cause) -> Threat {
        let (code, order) = (self.strategy.code(), self.strategy.order.get());
        // A flaw in H gives some witnesses fewer equations, in every word of a bundle.
        let flaw = code.flaw().filter(|_| cause.is_in_first_phase());
        let log_chance = cause.log_chance(code, self.rank, order)
            + order as f64 * flaw.map_or(0.0, Flaw::excess);
        Threat {
            name: cause.name(),
            log_chance,
            is_estimate: flaw.is_some() || !cause.is_bounded(),
            spares_support: false,
            drawn_as: Some((cause, log_chance)),
        }
    }
}
