//! The rescue in plain code, as `docs/decoding.md` defines it. The tests hold the fast one to it.

use super::algorithms::{Reference, Space};
use crate::algebra::field::Element;
use crate::decoder::strategy::{RescueLimits, Strategy};
use crate::{Code, Family};

/// An error that the rescue found, and the dimension of the space F_2 that it searched.
pub(super) struct Rescued {
    pub(super) error: Vec<Element>,
    pub(super) dimension: usize,
}

/// On a BD-LRPC code, tries each expansion from 1 up, until one gives an error within the rank limit.
pub(super) fn rescue(
    code: &Code,
    reference: &Reference,
    strategy: &Strategy,
    syndrome: &[Element],
) -> Option<Rescued> {
    let RescueLimits { max_rank, max_dimension } = strategy.rescue?;
    let field = code.field();
    let support = &code.checks().support;
    let twists = [support[0].clone(), support[1].clone(), field.add(&support[0], &support[1])];

    // The x in `space` with H·x = twist·s, divided by the twist.
    let solve = |space: &Space, twist: &Element| {
        let twisted = reference.products(std::slice::from_ref(twist), syndrome);
        let solution = reference.solve_directly(&reference.direct_system(space), &twisted);
        solution.ok().map(|solution| reference.divided(&solution, twist))
    };
    let is_degenerate = |space: &Space| {
        reference.span(reference.products(support, space)).len() < code.d() * space.len()
    };
    if code.family() == Family::Classical {
        let space = reference.classical(&reference.span(syndrome.to_vec()));
        if space.len() > max_dimension || !is_degenerate(&space) {
            return None;
        }
        let error = reference.solve_directly(&reference.direct_system(&space), syndrome).ok()?;
        return (reference.span(error.clone()).len() <= max_rank)
            .then_some(Rescued { error, dimension: space.len() });
    }
    for t in 1..=strategy.max_expansion() {
        let width = code.d() + t - 1;
        let expanded = reference.expanded(syndrome, t);
        if expanded.len() > max_rank.saturating_mul(width) {
            return None;
        }
        let outer = reference.intersected(expanded, width - 2);
        let inner = reference.intersected(outer.clone(), 1);
        if inner.len() > max_dimension {
            return None;
        }

        let mut errors = Vec::new();
        if is_degenerate(&inner) {
            errors.extend(solve(&inner, &twists[0]));
        }
        if outer.len() <= max_dimension {
            errors.extend(twists.iter().filter_map(|twist| solve(&outer, twist)));
        }
        errors.retain(|error| reference.span(error.clone()).len() <= max_rank);
        errors.dedup();
        if let Some(error) = errors.pop() {
            return errors.is_empty().then_some(Rescued { error, dimension: outer.len() });
        }
    }
    None
}
