//! The two stages of the rescue in plain code, as `docs/decoding.md` defines them.

use super::Found;
use super::algorithms::{Reference, Space};
use crate::algebra::field::{Element, Field, is_zero};
use crate::algebra::linear;
use crate::code::Check;
use crate::decoder::rescue::{DirectLimits, LocationLimits};
use crate::decoder::strategy::Strategy;
use crate::{Failure, Family};

/// A check on the long word of a bundle, which ends in a position for each known direction.
pub(super) struct LongCheck {
    pub(super) terms: Vec<Vec<u8>>,
    pub(super) value: Element,
}

/// The errors of a bundle with these `syndromes`, by their locations. Its other members are clean.
///
/// The `blind` checks are those that do not see the known locations.
pub(super) fn by_locations(
    strategy: &Strategy,
    blind: &[Check],
    syndromes: &[Vec<Element>],
) -> Result<Vec<Found>, Failure> {
    let code = strategy.code();
    let (field, m, n) = (code.field(), code.m(), code.n());
    let known = strategy.known_directions().len();
    let positions = strategy.order.get() * n + known;
    let most_terms = blind.iter().map(|check| check.terms.len()).fold(0, usize::max);
    let limits = LocationLimits::new(strategy, blind.len(), most_terms);
    let powers = field.powers(&code.checks().support[1], limits.most_terms + m);
    let checks = long_checks(strategy, blind, syndromes, &powers);

    let pivots = strategy.locations().pivots;
    let erased = (0..positions - known).filter(|position| pivots.contains(&(position % n)));
    let mut constraints = Vec::from_iter(erased.map(|position| placed(positions, position, &[1])));

    for terms in 1..=limits.most_terms {
        let (relations, others) = relations(field, &checks, &powers[..terms]);
        if others > (limits.highest_rank + known) * terms {
            return Err(Failure::RankTooHigh);
        }
        if others == m && m % terms != 0 {
            break;
        }
        constraints
            .extend(relations.iter().flat_map(|row| row.chunks(positions).map(<[u8]>::to_vec)));
        constraints = linear::span(&field.base, constraints);
        if positions - constraints.len() > limits.most_locations {
            continue;
        }

        let locations = linear::orthogonal(&field.base, &constraints, positions);
        let equation = |check: &LongCheck| {
            let entry = |location: &Vec<u8>| {
                field.base.combine(
                    m,
                    check.terms.iter().map(|term| field.base.dot(term, location)),
                    &powers,
                )
            };
            locations.iter().map(entry).chain([check.value.clone()]).collect()
        };
        let Some(directions) =
            solve(field, checks.iter().map(equation).collect(), locations.len())?
        else {
            continue;
        };
        let dimension = linear::span(&field.base, directions.clone()).len() - known;
        if dimension > limits.rank {
            return Err(Failure::RankTooHigh);
        }
        let symbol = |position: usize| {
            field.base.combine(m, locations.iter().map(|it| it[position]), &directions)
        };
        let error = |member: usize| (member * n..(member + 1) * n).map(symbol).collect();
        return Ok((0..syndromes.len())
            .map(|member| Found { error: error(member), dimension, rescued: true })
            .collect());
    }
    Err(Failure::Inconsistent)
}

/// A basis of the relations among the products of some `checks` with z that have as many terms as there are `powers` of α.
///
/// Each has its terms one after another. The dimension of the products' values comes with them.
pub(super) fn relations(
    field: &Field,
    checks: &[LongCheck],
    powers: &[Element],
) -> (Vec<Vec<u8>>, usize) {
    let (m, terms) = (field.degree(), powers.len());
    // Each row is the value of z^j times a check, and then its terms.
    let rows = checks.iter().flat_map(|check| {
        let positions = check.terms[0].len();
        let fitting = powers.iter().take((terms + 1).saturating_sub(check.terms.len()));
        fitting.enumerate().map(move |(j, power)| {
            let shifted = placed(terms * positions, j * positions, &check.terms.concat());
            [field.multiply(power, &check.value), shifted].concat()
        })
    });
    let (relations, others): (Vec<_>, Vec<_>) =
        linear::span(&field.base, rows.collect()).into_iter().partition(|row| is_zero(&row[..m]));
    (relations.iter().map(|row| row[m..].to_vec()).collect(), others.len())
}

fn long_checks(
    strategy: &Strategy,
    blind: &[Check],
    syndromes: &[Vec<Element>],
    powers: &[Element],
) -> Vec<LongCheck> {
    let code = strategy.code();
    let field = code.field();
    let words = strategy.order.get() * code.n();
    let positions = words + strategy.known_directions().len();
    let mut checks = Vec::new();
    for (index, direction) in strategy.known_directions().iter().enumerate() {
        checks.push(LongCheck {
            terms: vec![placed(positions, words + index, &[1])],
            value: direction.clone(),
        });
    }
    for member in 0..strategy.order.get() {
        let syndrome = syndromes.get(member).map_or(&[][..], Vec::as_slice);
        for Check { terms, factors } in blind {
            let sums =
                factors.iter().map(|factor| field.base.combine(code.m(), factor.clone(), syndrome));
            let terms =
                terms.iter().map(|term| placed(positions, member * code.n(), term)).collect();
            checks.push(LongCheck { terms, value: field.dot(powers.iter().zip(sums)) });
        }
    }
    checks
}

/// A vector of this `length` that has some `digits` from `first` on, and is zero elsewhere.
fn placed(length: usize, first: usize, digits: &[u8]) -> Vec<u8> {
    let mut vector = vec![0; length];
    vector[first..][..digits.len()].copy_from_slice(digits);
    vector
}

/// Gauss and Jordan's elimination on `equations` that end in their right-hand sides.
///
/// Returns `None` if the columns of the `unknowns` are dependent.
fn solve(
    field: &Field,
    mut equations: Vec<Vec<Element>>,
    unknowns: usize,
) -> Result<Option<Vec<Element>>, Failure> {
    for u in 0..unknowns {
        let Some(pivot) = (u..equations.len()).find(|&row| !is_zero(&equations[row][u])) else {
            return Ok(None);
        };
        let mut head = equations.swap_remove(pivot);
        let scale = field.inverse(&head[u]).expect("a pivot is not zero");
        head.iter_mut().for_each(|entry| *entry = field.multiply(entry, &scale));
        for equation in &mut equations {
            let factor = equation[u].clone();
            for (entry, other) in equation.iter_mut().zip(&head).skip(u) {
                *entry = field.subtract(entry, &field.multiply(&factor, other));
            }
        }
        equations.insert(u, head);
    }
    let mut sides = Vec::from_iter(equations.into_iter().filter_map(|mut equation| equation.pop()));
    match sides.split_off(unknowns).iter().all(|side| is_zero(side)) {
        true => Ok(Some(sides)),
        false => Err(Failure::Inconsistent),
    }
}

/// The first error within the rank limit that is alone in a candidate with dependent products.
pub(super) fn directly(
    reference: &Reference,
    strategy: &Strategy,
    syndrome: &[Element],
) -> Option<Found> {
    let DirectLimits { max_rank, max_dimension } = strategy.direct?;
    let code = strategy.code();
    let solve = |space: Space| {
        let products = reference.span(reference.products(&code.checks().support, &space));
        if products.len() == code.d() * space.len() {
            return None;
        }
        let error = reference.solve_directly(&reference.direct_system(&space), syndrome).ok()?;
        let is_within = reference.span(error.clone()).len() <= max_rank;
        is_within.then_some(Found { error, dimension: space.len(), rescued: true })
    };
    if code.family() == Family::Classical {
        let space = reference.classical(&reference.span(syndrome.to_vec()));
        return (space.len() <= max_dimension).then_some(space).and_then(solve);
    }
    let candidates = (1..=strategy.max_expansion()).map(|t| reference.successive(syndrome, t));
    // Each intersection takes one element from every chain.
    candidates
        .filter(|space| reference.intersected(space.clone(), max_dimension).is_empty())
        .find_map(solve)
}
