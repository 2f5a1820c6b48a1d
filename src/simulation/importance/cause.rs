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

use super::condition::{Condition, Kind, Map};
use crate::Code;
use crate::algebra::bits::members;
use crate::algebra::field::Element;
use crate::algebra::linear;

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
    /// A vector l that decoding by locations cannot tell from a location: p(z)·H(z)·l = Σ_j c_j(z)·H(z)·E_j.
    ///
    /// The bits of `divisor` are the coefficients of p, and no polynomial passes the `degree`.
    ExtraLocation { divisor: u32, degree: usize },
    /// A relation among the directions' products with this many powers of α.
    Relation { width: usize },
    /// Such a relation between just two directions. It makes one long chain, which the direct solve cannot take.
    LongChain { width: usize },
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
        matches!(
            self,
            Self::Hidden(_)
                | Self::Expansion { .. }
                | Self::Completion
                | Self::ExtraLocation { .. }
        )
    }

    /// Whether every witness has all its equations in a code that earns the bounds, so that [`Self::log_chance`] is a bound.
    pub(super) fn is_bounded(&self) -> bool {
        match self {
            Self::Hidden(sequences) => sequences.len() == 1,
            Self::Expansion { t, short } => (*t, *short) == (1, 1),
            _ => matches!(self, Self::Relation { .. } | Self::DependentProducts),
        }
    }

    pub(super) fn name(&self) -> &'static str {
        match self {
            Self::Hidden(sequences) if sequences.len() == 1 => "hidden-direction",
            Self::Hidden(_) => "hidden-pair",
            Self::Expansion { .. } | Self::Completion => "short-span",
            Self::ExtraLocation { .. } => "extra-location",
            Self::Relation { .. } | Self::DependentProducts => "dependent-products",
            Self::LongChain { .. } => "long-chain",
            Self::Intersection { .. } => "large-intersection",
        }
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
            Self::ExtraLocation { degree, .. } => single(degree, (d + degree) * checks - code.n()),
            Self::Relation { width } | Self::LongChain { width } => single(width, code.m()),
            Self::DependentProducts => single(d, code.m()),
            Self::Intersection { quotients } => {
                single(quotients * d - 1, (quotients - 1) * code.m())
            }
        }
    }

    /// About the base-2 logarithm of its probability, at a `rank` and in bundles of `order` words.
    pub(super) fn log_chance(&self, code: &Code, rank: usize, order: usize) -> f64 {
        let Shape { maps, rows, witnesses } = self.shape(code);
        let equations = match *self {
            _ if self.is_in_first_phase() => order * rows,
            // One direction cancels out of a relation, which then holds for every error or for none.
            Self::Relation { width } if rank == 1 && width > code.m() => return 0.0,
            Self::Intersection { .. } if rank == 1 && code.d() == code.m() => return 0.0,
            _ if rank == 1 => return f64::NEG_INFINITY,
            Self::LongChain { width } => return (2 * (rank + width - 2)) as f64 - rows as f64,
            _ => rows,
        };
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
            Self::ExtraLocation { divisor, degree } => modulo_multiples(code, divisor, degree),
            Self::Relation { width } | Self::LongChain { width } => {
                of_products(&field.powers(&support[1], width))
            }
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
        let kind = match self {
            Self::Relation { .. } | Self::DependentProducts => Kind::Regular,
            Self::LongChain { .. } => Kind::OfPair,
            _ => Kind::Any,
        };
        Condition::new(maps, rows, rank, witnesses, kind)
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

/// z^b·H(z) for each power up to a `degree` but the highest of a `divisor`, modulo the columns of the divisor times H(z).
fn modulo_multiples(code: &Code, divisor: u32, degree: usize) -> Vec<Map> {
    let (base, checks) = (&code.field().base, code.redundancy());
    let rows = (code.d() + degree) * checks;
    let column = |column: usize| {
        Vec::from_iter(
            (0..code.d() * checks)
                .map(|it| code.check_bit(it / checks, it % checks, column).into()),
        )
    };
    let columns = Vec::from_iter((0..code.n()).map(column));
    let times = |polynomial: u32, column: &Vec<u8>| {
        let mut product = vec![0; rows];
        members(u64::from(polynomial))
            .for_each(|power| base.add_scaled(&mut product[power * checks..], 1, column));
        product
    };
    let multiples = linear::span(base, columns.iter().map(|it| times(divisor, it)).collect());
    let forms = &linear::orthogonal(base, &multiples, rows);
    let ones = |power: u32, column: usize| {
        let product = times(1 << power, &columns[column]);
        (0..forms.len()).filter(move |&row| base.dot(&forms[row], &product) == 1)
    };
    let powers = (0..=degree as u32).filter(|&power| power != divisor.ilog2());
    powers.map(|power| Map::new(forms.len(), code.n(), |column| ones(power, column))).collect()
}

/// The products with each of `factors`, one above the other.
fn of_directions(code: &Code, factors: &[Element]) -> Map {
    let m = code.m();
    let images = &Vec::from_iter(factors.iter().map(|factor| code.field().multiples(factor)));
    let rows = factors.len() * m;
    Map::new(rows, m, |column| (0..rows).filter(move |row| images[row / m][column][row % m] == 1))
}

/// A cause for each binary polynomial of `degree`, whose roots may lie at infinity too.
///
/// Its sequences are those that the polynomial annihilates. At degree 1 they stand for z = ∞, 0 and 1.
pub(super) fn recurrences(degree: usize, d: usize) -> impl Iterator<Item = Cause> {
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
