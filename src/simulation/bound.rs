//! Which of the paper's bounds on the failure rate belongs to which decoder.

use crate::{Algorithm, Family, RankBounds};

#[derive(Clone, Copy)]
pub(super) enum Bound {
    Successive,
    FranchLi,
    Classical,
}

impl Bound {
    pub(super) fn of(algorithm: Algorithm, family: Family) -> Self {
        use Algorithm::{Auto, FranchLi, Reference, Successive};
        match (algorithm, family) {
            (FranchLi, _) => Self::FranchLi,
            (Auto | Successive | Reference, Family::BoundedDegree) => Self::Successive,
            _ => Self::Classical,
        }
    }

    pub(super) fn name(self) -> &'static str {
        match self {
            Self::Successive => "D_New",
            Self::FranchLi => "D_FL",
            Self::Classical => "D_G",
        }
    }

    pub(super) fn value(self, bounds: &RankBounds) -> f64 {
        match self {
            Self::Successive => bounds.d_new,
            Self::FranchLi => bounds.d_fl,
            Self::Classical => bounds.d_g,
        }
    }
}
