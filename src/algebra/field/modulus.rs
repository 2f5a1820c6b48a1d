//! The modulus that a field gets when the caller names none. Drawn codes depend on these choices.

use num_bigint::BigUint;

use super::{BaseField, Field};
use crate::random::{Purpose, Seed};

/// For q = 2, the lowest trinomial, or else the lowest pentanomial.
///
/// Other fields take the first irreducible polynomial of a fixed random sequence. A search in order
/// can meet millions of reducible ones first, as with x^256 + ax² + bx + c over GF(256).
pub(crate) fn default(base: &BaseField, m: usize) -> Field {
    let q = base.order();
    if q == 2 {
        let trinomials = (1..m).map(|a| vec![a]);
        let pentanomials =
            (3..m).flat_map(|a| (2..a).flat_map(move |b| (1..b).map(move |c| vec![a, b, c])));
        let polynomial = |middle: Vec<usize>| {
            (0..=m).map(|i| u8::from(i == 0 || i == m || middle.contains(&i))).collect()
        };
        return first_irreducible(base, trinomials.chain(pentanomials).map(polynomial));
    }
    let mut stream = Seed::new(Purpose::Modulus, 0).stream();
    first_irreducible(base, std::iter::repeat_with(|| [stream.digits(q, m), vec![1]].concat()))
}

/// The lowest irreducible polynomial, for a field of at most 256 elements.
pub(super) fn lowest(base: &BaseField, m: usize) -> Field {
    let q = base.order() as u32;
    let monic = q.pow(m as u32)..2 * q.pow(m as u32);
    first_irreducible(base, monic.map(|number| BigUint::from(number).to_radix_le(q)))
}

fn first_irreducible(base: &BaseField, mut candidates: impl Iterator<Item = Vec<u8>>) -> Field {
    candidates
        .find_map(|modulus| Field::if_irreducible(base, modulus))
        .expect("every degree up to 512 has an irreducible polynomial of these forms")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn binary_defaults_match_the_published_table() {
        // Seroussi, "Table of Low-Weight Binary Irreducible Polynomials", HPL-98-135.
        let known = [(2, 0x3), (8, 0x1b), (37, 0x53), (65, 0x40001), (128, 0x87), (256, 0x425u32)];
        let base = BaseField::new(2, None).unwrap();
        let moduli: Vec<_> = (2..=256).map(|m| default(&base, m).modulus()).collect();
        for (m, low_terms) in known {
            assert_eq!(moduli[m - 2], (BigUint::from(1u8) << m) + low_terms, "m = {m}");
        }
    }
}
