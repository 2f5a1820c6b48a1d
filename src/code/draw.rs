//! Random codes. Users store seeds, so the order of the draws is fixed for all releases.

use super::{CheckMatrix, Code};
use crate::algebra::field::BaseField;
use crate::algebra::linear::Basis;
use crate::random::Stream;
use crate::{Error, Result};

/// A draw succeeds about one time in four at worst, so this many failures mean that none can.
const ATTEMPTS: usize = 500;

/// Fills in `checks` with a uniform matrix that has every property a drawn code promises.
pub(super) fn code(checks: CheckMatrix, n: usize, k: usize, stream: &mut Stream) -> Result<Code> {
    let d = checks.support.len();
    if d > n {
        let reason = format!("a row of {n} entries cannot span a support of dimension {d}");
        return Err(Error::parameter("d", reason));
    }
    let screened = checks.field.q() == 2;
    let mut attempt = |index: usize| {
        let rows = (k..n).flat_map(|_| independent(&checks.field.base, stream, d, n));
        let checks = CheckMatrix { extended: rows.collect(), ..checks.clone() };
        // Where counting allows a rescuable code but none turns up, any code will do.
        let wanted = screened && index < ATTEMPTS && checks.may_be_rescuable();
        if wanted && !checks.is_rescuable() { None } else { Code::new(checks).ok() }
    };
    (0..2 * ATTEMPTS)
        .find_map(&mut attempt)
        .ok_or_else(|| Error::parameter("parameters", "no draw gave such a code"))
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
