//! A code over GF(q^m) with q = 2^e, written as a binary code that decodes alike.
//!
//! GF(q^m) is also GF(2^(em)). Let 1, ω, …, ω^(e−1) be a basis of GF(q). A subspace over GF(q) is
//! then a binary subspace of e times the dimension, spanned by its generators times each power of ω.
//! So a word y is *lifted* to those e multiples, side by side:
//!
//! ```text
//! word       | y      |                      n symbols, an error of rank r
//! lifted     | y      | ω·y    | ω²·y   |    en symbols, an error of binary rank er
//! syndrome   | s      | ω·s    | ω²·s   |
//! ```
//!
//! Each entry h of H_ext becomes the e×e binary matrix of the product with h, and the code's support
//! stays as it is. The lifted syndrome spans the same set as s does over GF(q). Every later space is
//! the same set too, so each decoder reaches the same verdict on both codes, with every dimension
//! multiplied by e.

use num_bigint::BigUint;

use super::{CheckMatrix, Code, Systematic};
use crate::algebra::field::{BaseField, Element, Field};
use crate::algebra::linear::Basis;

/// The limits of a binary code.
const MOST_BITS: usize = 256;
const MOST_SYMBOLS: usize = 1024;

pub(crate) struct BinaryForm {
    /// It serves the decoder alone. Over its own field, its checks may be dependent.
    pub(crate) code: Code,
    /// For each power of ω, and each bit of a symbol: their product, as a symbol of the binary code.
    pub(crate) lifts: Vec<Vec<u64>>,
    /// Each bit of a symbol of the binary code, as a symbol of the original.
    pub(crate) back: Vec<u64>,
}

/// GF(q^m) over GF(2), in the basis of the powers of one element.
struct PowerBasis {
    powers: Vec<Element>,
    in_bits: Basis,
    binary_field: Field,
}

impl BinaryForm {
    /// Returns `None` unless q is 4, 8, …, 256, and the binary code is within the limits of one.
    pub(super) fn new(code: &Code) -> Option<Self> {
        let CheckMatrix { field, family, support, extended } = code.checks();
        let digit_bits = code.q().ilog2() as usize;
        let bits = digit_bits * code.m();
        let fits = bits <= MOST_BITS && digit_bits * code.n() <= MOST_SYMBOLS;
        if !code.q().is_power_of_two() || digit_bits == 1 || !fits {
            return None;
        }
        // A product with the basis's own element is a shift, so α has the first turn. It may lie in
        // a subfield, as most elements do not.
        let element = |value: BigUint| field.element(&value).expect("it is below q^m");
        let others = (code.q()..).map(|value| element(value.into()));
        let mut generators = std::iter::once(support[1].clone()).chain(others);
        let basis = generators.find_map(|generator| PowerBasis::new(field, &generator))?;

        let lifted = |power| extended.iter().map(move |row| lifted_row(&field.base, row, power));
        let checks = CheckMatrix {
            field: basis.binary_field.clone(),
            family: *family,
            support: support.iter().map(|it| basis.coordinates(field, it)).collect(),
            extended: (0..digit_bits).flat_map(lifted).collect(),
        };
        let columns = checks.extended_columns().expect("lifting keeps the columns independent");
        let in_each_copy = |positions: &[usize]| {
            let copy = |power: usize| positions.iter().map(move |i| power * code.n() + i);
            (0..digit_bits).flat_map(copy).collect()
        };
        let systematic = Systematic {
            message_positions: in_each_copy(&code.systematic().message_positions),
            parity_positions: in_each_copy(&code.systematic().parity_positions),
        };
        let lift = |power: usize| {
            let image = |bit: usize| {
                let mut product = element(BigUint::from(1u8) << bit);
                field.base.scale(&mut product, 1 << power);
                basis.coordinates(field, &product)
            };
            basis.binary_field.symbols(&Vec::from_iter((0..bits).map(image)))
        };
        Some(Self {
            code: Code::from_parts(checks, columns, systematic),
            lifts: (0..digit_bits).map(lift).collect(),
            back: field.symbols(&basis.powers),
        })
    }
}

/// A `row` of digits that is applied to a word, as the binary row that gives ω^`power` times as much from the
/// lifted word.
pub(crate) fn lifted_row(base: &BaseField, row: &[u8], power: usize) -> Vec<u8> {
    let mut row = row.to_vec();
    base.scale(&mut row, 1 << power);
    (0..base.order().ilog2())
        .flat_map(|bit| row.iter().map(move |digit| digit >> bit & 1))
        .collect()
}

/// The bits of an element's symbol, lowest first.
fn bits_of(field: &Field, element: &[u8]) -> Vec<u8> {
    let of_digit = |digit: u8| (0..field.q().ilog2()).map(move |bit| digit >> bit & 1);
    element.iter().copied().flat_map(of_digit).collect()
}

impl PowerBasis {
    /// Returns `None` if `generator` lies in a subfield.
    fn new(field: &Field, generator: &[u8]) -> Option<Self> {
        let two = BaseField::new(2, None).expect("2 is prime");
        let bits = bits_of(field, generator).len();
        let mut powers = field.powers(generator, bits + 1);
        let highest = powers.remove(bits);
        let in_bits = Vec::from_iter(powers.iter().map(|power| bits_of(field, power)));
        let in_bits = Basis::new(&two, &in_bits)?;
        let modulus = [in_bits.coordinates(&two, &bits_of(field, &highest))?, vec![1]].concat();
        Some(Self { powers, in_bits, binary_field: Field::with_irreducible(two, modulus) })
    }

    /// An `element` of `field`, as one of the binary field.
    fn coordinates(&self, field: &Field, element: &[u8]) -> Element {
        let coordinates =
            self.in_bits.coordinates(&self.binary_field.base, &bits_of(field, element));
        coordinates.expect("the powers span the field")
    }
}
