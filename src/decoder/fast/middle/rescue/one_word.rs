//! The rescue solves one word at a time. These take a word out of its lane, and its error back to a block.

use bdlrpc_kernels::arch::Isa;
use bdlrpc_kernels::blocks::Errors;
use bdlrpc_kernels::lanes::{Layout, Row, row};

use crate::Outcome;
use crate::algebra::Symbol;
use crate::algebra::bits::{add, members};

/// Takes a lane, the error of its word, and its outcome. It may use the error up.
pub(in crate::decoder::fast::middle) type Found<'a, const L: usize> =
    dyn FnMut(usize, &mut [Symbol<L>], Outcome) + 'a;

/// Copies one lane of `rows` to the front of `buffer`.
pub(super) fn copy_lane<'a, S: Layout, const L: usize>(
    rows: &[Row<S, L>],
    lane: usize,
    buffer: &'a mut [Symbol<L>],
) -> &'a mut [Symbol<L>] {
    for index in 0..rows.len() {
        buffer[index] = row::in_lane(&rows[index], lane);
    }
    &mut buffer[..rows.len()]
}

/// [`copy_lane`] for a basis, without the zeros that a lane of lower dimension has.
pub(super) fn copy_basis<'a, S: Layout, const L: usize>(
    rows: &[Row<S, L>],
    lane: usize,
    buffer: &'a mut [Symbol<L>],
) -> &'a mut [Symbol<L>] {
    let mut dimension = 0;
    for row in rows {
        let element = row::in_lane(row, lane);
        if element != [0; L] {
            buffer[dimension] = element;
            dimension += 1;
        }
    }
    &mut buffer[..dimension]
}

/// Makes one `word` of `errors`, which has no error yet, the factors of `error`. That uses it up.
pub(in crate::decoder::fast::middle) fn write_factors<I: Isa, const L: usize>(
    error: &mut [Symbol<L>],
    word: usize,
    errors: &mut Errors<I>,
) {
    let mut u = 0;
    // Each direction clears its own lowest bit from all symbols, and leaves an error of lower rank.
    while let Some(&direction) = error.iter().find(|symbol| **symbol != [0; L]) {
        let pivot = members(&direction[..]).next().expect("the direction is not zero");
        errors.extend_to(u + 1);
        errors.directions.set_symbol(word, u, direction.into_iter());
        let location = error.chunks_mut(64).map(|symbols| {
            let mut limb = 0;
            for (index, symbol) in symbols.iter_mut().enumerate() {
                let has_direction = symbol[pivot / 64] >> (pivot % 64) & 1;
                add(symbol, &direction.map(|limb| limb * has_direction));
                limb |= has_direction << index;
            }
            limb
        });
        errors.locations.set_symbol(word, u, location);
        u += 1;
    }
}
