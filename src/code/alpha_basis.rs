//! A BD-LRPC code, written in the basis 1, α, α², … of its field.
//!
//! In that basis a product with α is a shift, and the modulus is α's minimal polynomial. So it is a
//! code with α = x and the same H_ext, over another modulus. Ranks and spans do not depend on a
//! basis, so the fast paths work on that code, and convert what comes in and what goes out.

use super::{CheckMatrix, Code};
use crate::algebra::field::{Element, Field};
use crate::algebra::linear::Basis;

pub(crate) struct AlphaBasis {
    /// The same code in the new basis, where its α is x.
    pub(crate) code: Code,
    /// The powers of x, as symbols of the new basis.
    pub(crate) into: Vec<u64>,
    /// The powers of α, as symbols of the old one.
    pub(crate) back: Vec<u64>,
}

impl AlphaBasis {
    /// For a binary BD-LRPC code. Only in a [binary form](super::BinaryForm) can α lie in a
    /// subfield, and then there is no such basis.
    pub(super) fn new(code: &Code) -> Option<Self> {
        let CheckMatrix { field, family, support, extended } = code.checks();
        let m = code.m();
        let mut powers = field.powers(&support[1], m + 1);
        let highest = powers.remove(m);
        let basis = Basis::new(&field.base, &powers)?;
        let in_powers = |element: &Element| {
            basis.coordinates(&field.base, element).expect("its powers span the field")
        };
        let modulus = [in_powers(&highest), vec![1]].concat();
        let new_field = Field::with_irreducible(field.base.clone(), modulus);
        let monomials: Vec<_> = (0..m).map(|exponent| field.monomial(exponent)).collect();
        let into = field.symbols(&monomials.iter().map(in_powers).collect::<Vec<_>>());

        let checks = CheckMatrix {
            field: new_field,
            family: *family,
            support: monomials[..code.d()].to_vec(),
            extended: extended.clone(),
        };
        let code =
            Code::from_parts(checks, code.extended_columns().clone(), code.systematic().clone());
        Some(Self { code, into, back: field.symbols(&powers) })
    }
}
