//! The known causes of failure, and the [condition](Condition) that stands for each.
//!
//! Write an error as Σ ε_j·E_j, with directions ε_j and locations E_j, and H as Σ g_v·H_v.
//!
//! The first phase fails when the syndrome's expansion misses part of its product space. Some linear
//! form u then vanishes on it, which gives an equation for each factor of the expansion:
//!
//! ```text
//! Σ_v H_v·(Σ_j u_(j, place of that factor times g_v)·E_j) = 0
//! ```
//!
//! The second phase fails when products of the directions are dependent: Σ_j Σ_b c_(j,b)·φ_b·ε_j = 0.

use std::fmt;

use super::condition::{Condition, Map};
use crate::Code;
use crate::algebra::field::Element;

#[derive(Clone, Debug, PartialEq)]
pub(super) enum Cause {
    /// A form whose coordinates over the powers of α, or over the support, follow one of these
    /// sequences or a sum of them. There is an equation for each d consecutive digits.
    ///
    /// One sequence hides one direction of the error, and two hide two.
    Hidden(Vec<Vec<u8>>),
    /// Any forms that vanish on V_t·S, as many as it is `short` of dimensions.
    Expansion { t: usize, short: usize },
    /// Any form that vanishes on F·S, in a classical code.
    Completion,
    /// A relation among the directions' products with this many powers of α.
    Relation { width: usize },
    /// A relation among their products with a classical code's support.
    DependentProducts,
    /// An x outside the error's support whose products with this many elements of F lie in F·E.
    Intersection { quotients: usize },
}

/// The size of a cause's condition.
struct Shape {
    maps: usize,
    rows: usize,
    witnesses: usize,
}

impl Cause {
    /// Whether its condition is on the locations, and not on the directions.
    pub(super) fn is_in_first_phase(&self) -> bool {
        matches!(self, Self::Hidden(_) | Self::Expansion { .. } | Self::Completion)
    }

    fn shape(&self, code: &Code) -> Shape {
        let d = code.d();
        let checks = code.redundancy();
        let single = |maps: usize, rows: usize| Shape { maps, rows, witnesses: 1 };
        match *self {
            Self::Hidden(ref all) => single(all.len(), (all[0].len() + 1 - d) * checks),
            Self::Expansion { t, short } => {
                Shape { maps: d + t - 1, rows: t * checks, witnesses: short }
            }
            Self::Completion => single(d * (d + 1) / 2, d * checks),
            Self::Relation { width } => single(width, code.m()),
            Self::DependentProducts => single(d, code.m()),
            Self::Intersection { quotients } => {
                single(quotients * d - 1, (quotients - 1) * code.m())
            }
        }
    }

    /// About the base-2 logarithm of its probability, at a `rank` and in bundles of `order` words.
    pub(super) fn log_chance(&self, code: &Code, rank: usize, order: usize) -> f64 {
        let Shape { maps, rows, witnesses } = self.shape(code);
        let equations = if self.is_in_first_phase() { order * rows } else { rows };
        witnesses as f64 * ((maps * rank + 1) as f64 - (witnesses + equations) as f64)
    }

    pub(super) fn condition(&self, code: &Code, rank: usize) -> Condition {
        let Shape { maps, rows, witnesses } = self.shape(code);
        let d = code.d();
        let field = code.field();
        let support = code.divided_support();
        let of_products = |factors: &[Element]| {
            factors.iter().map(|factor| of_directions(code, std::slice::from_ref(factor))).collect()
        };
        let maps = match *self {
            Self::Hidden(ref sequences) => {
                let map = |it: &Vec<u8>| of_locations(code, rows, |shift, v| it[shift + v] == 1);
                sequences.iter().map(map).collect()
            }
            Self::Expansion { .. } => {
                (0..maps).map(|b| of_locations(code, rows, |shift, v| shift + v == b)).collect()
            }
            Self::Completion => {
                let place = |i: usize, j: usize| i.max(j) * (i.max(j) + 1) / 2 + i.min(j);
                (0..maps).map(|b| of_locations(code, rows, |i, v| place(i, v) == b)).collect()
            }
            Self::Relation { width } => of_products(&field.powers(&support[1], width)),
            Self::DependentProducts => of_products(&support),
            Self::Intersection { quotients } => {
                // Each quotient i gives x as a sum of terms g_v·ε_j/g_i, and each sum after the first
                // must equal the first. That one lacks g_0, since x matters only modulo the support.
                let inverses = Vec::from_iter(support.iter().filter_map(|g| field.inverse(g)));
                let map = |b: usize| {
                    let term = field.multiply(&support[b % d], &inverses[b / d]);
                    let has_term = |equation: usize| b / d == 0 || b / d == equation;
                    let factor = |it| if has_term(it) { term.clone() } else { field.zero() };
                    of_directions(code, &Vec::from_iter((1..quotients).map(factor)))
                };
                (1..=maps).map(map).collect()
            }
        };
        Condition::new(maps, rows, rank, witnesses)
    }
}

/// A stack of sums of layers, with these `rows` in all. `takes` says whether a sum has a layer.
fn of_locations(code: &Code, rows: usize, takes: impl Fn(usize, usize) -> bool) -> Map {
    let checks = code.redundancy();
    let is_one = |row: usize, column: usize| {
        let layers = (0..code.d()).filter(|&v| takes(row / checks, v));
        layers.filter(|&v| code.check_bit(v, row % checks, column)).count() % 2 == 1
    };
    Map::new(rows, code.n(), |column| (0..rows).filter(move |&row| is_one(row, column)))
}

/// The products with each of `factors`, one above the other.
fn of_directions(code: &Code, factors: &[Element]) -> Map {
    let m = code.m();
    let images = &Vec::from_iter(factors.iter().map(|factor| code.field().multiples(factor)));
    let rows = factors.len() * m;
    Map::new(rows, m, |column| (0..rows).filter(move |row| images[row / m][column][row % m] == 1))
}

impl fmt::Display for Cause {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Hidden(sequences) if sequences.len() == 1 => "hidden-direction",
            Self::Hidden(_) => "hidden-pair",
            Self::Expansion { .. } | Self::Completion => "short-span",
            Self::Relation { .. } | Self::DependentProducts => "dependent-products",
            Self::Intersection { .. } => "large-intersection",
        })
    }
}
