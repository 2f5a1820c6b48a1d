//! Finding the support of a parity-check matrix that comes without one.

use std::collections::HashSet;

use super::Family;
use crate::algebra::field::{Element, Field};
use crate::algebra::linear::{self, Basis};
use crate::error::too_large;
use crate::{Error, Result};

pub(super) const HIGHEST_D: usize = 16;
/// The elements to try as α. For q = 2 that is all of them, at any d.
const MOST_CANDIDATES: usize = 1 << 15;

/// What the entries of a matrix are sums of.
pub(super) struct Support {
    pub(super) family: Family,
    pub(super) basis: Vec<Element>,
}

/// The entries of H that raise the dimension of the span of those before them.
pub(super) struct Entries<'a> {
    field: &'a Field,
    independent: Vec<Element>,
    /// The error that names each of those.
    places: Vec<Error>,
}

impl<'a> Entries<'a> {
    /// Reads a matrix with this number of `columns`.
    pub(super) fn new(field: &'a Field, symbols: &[u64], columns: usize) -> Result<Self> {
        let mut entries = Self { field, independent: Vec::new(), places: Vec::new() };
        let mut seen = HashSet::new();
        let mut span = Basis::new(&field.base, &[]);
        for (index, symbol) in symbols.chunks(field.limbs()).enumerate() {
            if !seen.insert(symbol) {
                continue;
            }
            let row = index / columns;
            let column = index % columns;
            let entry = field.read_one(symbol).ok_or_else(|| entry_too_large(row, column))?;
            if span.as_ref().and_then(|span| span.coordinates(&field.base, &entry)).is_some() {
                continue;
            }
            if entries.independent.len() == HIGHEST_D {
                let reason = format!(
                    "with the entry at row {row}, column {column} (from 0), its entries span more than \
                     d = {HIGHEST_D} dimensions"
                );
                return Err(Error::parameter("H", reason));
            }
            entries.independent.push(entry);
            entries.places.push(Error::OutsideSupport { row, column });
            span = Basis::new(&field.base, &entries.independent);
        }
        Ok(entries)
    }

    /// The fewest of some independent `powers` of α that the entries are sums of.
    pub(super) fn among(&self, mut powers: Vec<Element>) -> Result<Support> {
        powers.truncate(HIGHEST_D);
        let base = &self.field.base;
        let basis = Basis::new(base, &powers).expect("α has degree m");
        let mut d = 2;
        for (entry, place) in self.independent.iter().zip(&self.places) {
            let coordinates = basis.coordinates(base, entry).ok_or_else(|| place.clone())?;
            d = d.max(coordinates.iter().rposition(|&digit| digit != 0).unwrap_or(0) + 1);
        }
        powers.truncate(d);
        Ok(Support { family: Family::BoundedDegree, basis: powers })
    }

    /// Their span itself: as the powers of x or of another element if it is such a space, and else as it is.
    pub(super) fn span(&self) -> Support {
        let field = self.field;
        let d = self.independent.len().max(2);
        let of_x = self.among(field.powers(&field.monomial(1), field.degree()));
        let of_x = of_x.ok().filter(|support| support.basis.len() == d);
        let of_another = || self.among(self.powers_of_some_alpha()?).ok();
        of_x.or_else(of_another).unwrap_or_else(|| self.classical())
    }

    pub(super) fn classical(&self) -> Support {
        Support {
            family: Family::Classical,
            basis: linear::span(&self.field.base, self.independent.clone()),
        }
    }

    /// The first m powers of an element of degree m, of which the first d span the entries.
    fn powers_of_some_alpha(&self) -> Option<Vec<Element>> {
        let Self { field, independent, .. } = self;
        let base = &field.base;
        let d = independent.len();
        let span = Basis::new(base, independent)?;
        let holds = |element: &[u8]| span.coordinates(base, element).is_some();
        // A constant added to α changes nothing, so the candidates need not use the element that brings in 1.
        let one = span.coordinates(base, &field.monomial(0))?;
        let mut others = independent.clone();
        others.remove(one.iter().position(|&digit| digit != 0)?);

        let q = field.q();
        let candidate = |number: usize| {
            let digits = std::iter::successors(Some(number), |rest| Some(rest / q));
            base.combine(field.degree(), digits.map(|rest| (rest % q) as u8), &others)
        };
        let count = q.saturating_pow(d as u32 - 1).min(MOST_CANDIDATES);
        let stays_within = |alpha: &Element| {
            let powers = std::iter::successors(Some(alpha.clone()), |power| {
                Some(field.multiply(power, alpha))
            });
            powers.take(d - 1).all(|power| holds(&power))
        };
        // The span then lies in the field that α generates. So if one has too low a degree, all have.
        let spans = |alpha: &Element| Basis::new(base, &field.powers(alpha, d)).is_some();
        let alpha = (1..count).map(candidate).filter(stays_within).find(spans)?;
        Some(field.powers(&alpha, field.degree()))
            .filter(|powers| Basis::new(base, powers).is_some())
    }
}

pub(super) fn entry_too_large(row: usize, column: usize) -> Error {
    too_large("H", &format!("the entry at row {row}, column {column} (from 0)"))
}
