//! The part of an error that its decoder is told of.

use crate::Code;
use crate::algebra::field::Field;
use crate::known::Bases;
use crate::random::Stream;

/// Adds to a `word` a uniform multiple of each known location, and each known direction at a uniform location.
pub(super) fn add_error(code: &Code, known: &Bases, word: &mut [u64], stream: &mut Stream) {
    let field = code.field();
    for location in &known.locations.vectors {
        add_product(field, &stream.digits(code.q(), code.m()), location, word);
    }
    for direction in &known.directions {
        add_product(field, direction, &stream.digits(code.q(), code.n()), word);
    }
}

fn add_product(field: &Field, direction: &[u8], location: &[u8], word: &mut [u64]) {
    let direction = field.symbols(&[direction.to_vec()]);
    for (symbol, &digit) in word.chunks_exact_mut(field.limbs()).zip(location) {
        field.add_scaled(symbol, digit, &direction);
    }
}
