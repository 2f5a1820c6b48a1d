//! Random codes. Users store seeds, so the order of the draws is fixed for all releases.

use super::{CheckMatrix, Code, Family, flips};
use crate::algebra::field::{BaseField, Element, Field};
use crate::algebra::linear::{self, Basis};
use crate::random::Stream;
use crate::{Error, Result};

/// A draw succeeds about one time in four at worst, so this many failures mean that none can.
const ATTEMPTS: usize = 500;

/// Fills in `checks` with a uniform matrix that has every property a drawn code promises.
///
/// An ideal code has the `ring` of its polynomials.
pub(super) fn code(
    checks: CheckMatrix,
    [n, k]: [usize; 2],
    ring: Option<&Field>,
    for_flips: bool,
    stream: &mut Stream,
) -> Result<Code> {
    let d = checks.support.len();
    if d > n {
        let reason = format!("a row of {n} entries cannot span a support of dimension {d}");
        return Err(Error::parameter("d", reason));
    }
    let screened = checks.field.q() == 2;
    let mut attempt = |index: usize| {
        let extended = match ring {
            Some(ring) => ideal(ring, d, stream),
            None => (k..n).flat_map(|_| independent(&checks.field.base, stream, d, n)).collect(),
        };
        let checks = CheckMatrix { extended, ..checks.clone() };
        // Where counting allows a better code but none turns up, any code will do.
        let choosy = screened && index < ATTEMPTS;
        let is_flawed = || {
            checks.may_be_rescuable() && !checks.is_rescuable()
                || for_flips && !flips::separates_symbols(&checks)
        };
        if choosy && is_flawed() { None } else { Code::new(checks).ok() }
    };
    (0..2 * ATTEMPTS)
        .find_map(&mut attempt)
        .ok_or_else(|| Error::parameter("parameters", "no draw gave such a code"))
}

/// H_ext of an ideal code. Each of its `d` layers multiplies the two halves of a word by two elements of a `ring`.
///
/// The pairs are independent, so every row of H spans the support.
fn ideal(ring: &Field, d: usize, stream: &mut Stream) -> Vec<Vec<u8>> {
    let k = ring.degree();
    let layer = |pair: &Vec<u8>| {
        linear::transpose(&Vec::from_iter(pair.chunks(k).flat_map(|half| ring.multiples(half))))
    };
    let layers = Vec::from_iter(independent(&ring.base, stream, d, 2 * k).iter().map(layer));
    (0..k).flat_map(|row| layers.iter().map(move |layer| layer[row].clone())).collect()
}

/// The first d powers of a uniform element of degree m, which for q = 2 withstands flips.
pub(super) fn powers_of_alpha(
    field: &Field,
    d: usize,
    stream: &mut Stream,
) -> Result<Vec<Element>> {
    let m = field.degree();
    let attempt = |_| {
        let mut powers = field.powers(&stream.digits(field.q(), m), m);
        Basis::new(&field.base, &powers)?;
        powers.truncate(d);
        let separates = || flips::support_separates_bits(field, Family::BoundedDegree, &powers);
        (field.q() > 2 || separates()).then_some(powers)
    };
    (0..ATTEMPTS)
        .find_map(attempt)
        .ok_or_else(|| Error::parameter("alpha", "no draw withstood flips"))
}

/// `count` uniform independent vectors of `length` digits, with `count` at most `length`.
pub(crate) fn independent(
    base: &BaseField,
    stream: &mut Stream,
    count: usize,
    length: usize,
) -> Vec<Vec<u8>> {
    loop {
        let vectors: Vec<_> = (0..count).map(|_| stream.digits(base.order(), length)).collect();
        if Basis::new(base, &vectors).is_some() {
            return vectors;
        }
    }
}
