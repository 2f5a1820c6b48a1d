//! Batches of bit planes. A batch is `row_count` pointers, each to a row of `row_bytes` bytes.

use library::planes;

use crate::codes::BdlrpcCode;
use crate::decoders::{BdlrpcDecoder, report};
use crate::pointers::{Extents, one, slice, slice_mut};
use crate::rows::Rows;
use crate::status::{BdlrpcStatus, guard};

/// Makes codewords of n rows of bit planes, in place.
///
/// A row is m planes of `row_bytes / m` bytes, at any address. Plane b holds bit b of one symbol of
/// every word, with word w in bit w % 8 of byte w / 8. The rows at the code's message positions hold
/// the messages, and the others are overwritten.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bdlrpc_encode_planes(
    code: *const BdlrpcCode,
    rows: *const *mut u8,
    row_count: usize,
    row_bytes: usize,
) -> BdlrpcStatus {
    // SAFETY: the crate's contract covers the pointers, and the rows are checked to lie apart.
    guard(|| unsafe {
        let mut extents = Extents::default();
        let mut rows = Rows::new(rows.cast(), row_count, row_bytes).claim(&mut extents)?;
        extents.check_apart()?;
        Ok(one("code", code)?.encoder.encode_planes(&mut rows)?)
    })
}

/// Corrects the first `outcomes_length` words of n rows of bit planes, as `bdlrpc_decode` would.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bdlrpc_decode_planes(
    decoder: *const BdlrpcDecoder,
    rows: *const *mut u8,
    row_count: usize,
    row_bytes: usize,
    outcomes: *mut i32,
    outcomes_length: usize,
) -> BdlrpcStatus {
    // SAFETY: the crate's contract covers the pointers, and the buffers are checked to lie apart.
    guard(|| unsafe {
        let mut extents = Extents::default();
        let mut rows = Rows::new(rows.cast(), row_count, row_bytes).claim(&mut extents)?;
        extents.add(outcomes, outcomes_length);
        extents.check_apart()?;
        let ranks = slice_mut("outcomes", outcomes, outcomes_length)?;
        let decoder = &one("decoder", decoder)?.0;
        report(&decoder.decode_planes(&mut rows, ranks.len())?, ranks);
        Ok(())
    })
}

/// Writes the syndromes of n rows of bit planes to n - k rows of the same length.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bdlrpc_plane_syndromes(
    decoder: *const BdlrpcDecoder,
    rows: *const *mut u8,
    row_count: usize,
    row_bytes: usize,
    syndromes: *const *mut u8,
    syndrome_count: usize,
) -> BdlrpcStatus {
    let syndromes = Rows {
        name: "syndromes",
        pointers: syndromes.cast(),
        count: syndrome_count,
        bytes: row_bytes,
    };
    // SAFETY: the crate's contract covers the pointers, and the rows are checked to lie apart.
    guard(|| unsafe {
        let mut extents = Extents::default();
        let rows = Rows::new(rows.cast(), row_count, row_bytes).claim(&mut extents)?;
        let mut syndromes = syndromes.claim(&mut extents)?;
        extents.check_apart()?;
        Ok(one("decoder", decoder)?.0.plane_syndromes(&rows, &mut syndromes)?)
    })
}

/// Writes words, messages or syndromes to their n, k or n - k rows, and zeros to any room left.
///
/// For W words a row needs at least m * ((W + 7) / 8) bytes.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bdlrpc_planes_from_words(
    code: *const BdlrpcCode,
    words: *const u64,
    words_length: usize,
    rows: *const *mut u8,
    row_count: usize,
    row_bytes: usize,
) -> BdlrpcStatus {
    // SAFETY: the crate's contract covers the pointers, and the buffers are checked to lie apart.
    guard(|| unsafe {
        let mut extents = Extents::default();
        let mut rows = Rows::new(rows.cast(), row_count, row_bytes).claim(&mut extents)?;
        extents.add(words, words_length);
        extents.check_apart()?;
        let words = slice("words", words, words_length)?;
        Ok(planes::from_words(&one("code", code)?.code, words, &mut rows)?)
    })
}

/// Fills `words` from the first words of n, k or n - k rows of bit planes.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bdlrpc_planes_to_words(
    code: *const BdlrpcCode,
    rows: *const *mut u8,
    row_count: usize,
    row_bytes: usize,
    words: *mut u64,
    words_length: usize,
) -> BdlrpcStatus {
    // SAFETY: the crate's contract covers the pointers, and the buffers are checked to lie apart.
    guard(|| unsafe {
        let mut extents = Extents::default();
        let rows = Rows::new(rows.cast(), row_count, row_bytes).claim(&mut extents)?;
        extents.add(words, words_length);
        extents.check_apart()?;
        let words = slice_mut("words", words, words_length)?;
        Ok(planes::to_words(&one("code", code)?.code, &rows, words)?)
    })
}
