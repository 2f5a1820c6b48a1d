//! Decoders, and their calls on batches of words.

use std::ffi::c_char;

use library::{Algorithm, Decoder, Outcome};

use crate::codes::BdlrpcCode;
use crate::pointers::{check_apart, create, free, one, slice_mut, text};
use crate::status::{BdlrpcStatus, Result, guard};

/// A decoder. It does not need the code that it was made from to stay.
pub struct BdlrpcDecoder(pub(crate) Decoder);

/// The outcome of a word that could not be decoded, and is unchanged.
pub const BDLRPC_FAILED: i32 = -1;

/// Makes a decoder. `algorithm` is a name such as "successive", or null for "auto". An error above
/// `max_rank` is a failure; `SIZE_MAX` sets no limit.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bdlrpc_decoder_new(
    code: *const BdlrpcCode,
    algorithm: *const c_char,
    max_rank: usize,
    out: *mut *mut BdlrpcDecoder,
) -> BdlrpcStatus {
    // SAFETY: the contract is the same.
    unsafe { bdlrpc_decoder_new_interleaved(code, algorithm, max_rank, 1, out) }
}

/// `bdlrpc_decoder_new` for batches in which each `order` consecutive words, from 1 to 64, have
/// errors with one support. It decodes those together, which reaches far higher ranks.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bdlrpc_decoder_new_interleaved(
    code: *const BdlrpcCode,
    algorithm: *const c_char,
    max_rank: usize,
    order: usize,
    out: *mut *mut BdlrpcDecoder,
) -> BdlrpcStatus {
    let build = |code: &BdlrpcCode, name: &str| -> Result<_> {
        let builder = Decoder::builder(&code.code).algorithm(name.parse::<Algorithm>()?);
        let builder = builder.max_rank((max_rank != usize::MAX).then_some(max_rank));
        Ok(BdlrpcDecoder(builder.interleave(order).build()?))
    };
    let algorithm = if algorithm.is_null() { c"auto".as_ptr() } else { algorithm };
    // SAFETY: the crate's contract covers the pointers.
    guard(|| unsafe { create(out, || build(one("code", code)?, text("algorithm", algorithm)?)) })
}

/// Corrects a batch of words in place, on all cores if it is large.
///
/// Each word's outcome is the rank of the error removed, 0 if it was clean, or `BDLRPC_FAILED`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bdlrpc_decode(
    decoder: *const BdlrpcDecoder,
    words: *mut u64,
    words_length: usize,
    outcomes: *mut i32,
    outcomes_length: usize,
) -> BdlrpcStatus {
    guard(|| {
        check_apart(words, words_length, outcomes, outcomes_length)?;
        // SAFETY: the crate's contract covers the pointers, and the buffers do not overlap.
        let (decoder, words, ranks) = unsafe {
            (
                one("decoder", decoder)?,
                slice_mut("words", words, words_length)?,
                slice_mut("outcomes", outcomes, outcomes_length)?,
            )
        };
        let mut outcomes = vec![Outcome::Failed(library::Failure::Inconsistent); ranks.len()];
        let result = decoder.0.decode_into(words, &mut outcomes);
        report(&outcomes, ranks);
        Ok(result?)
    })
}

/// Writes `outcomes` in the form that C gets.
pub(crate) fn report(outcomes: &[Outcome], ranks: &mut [i32]) {
    for (rank, outcome) in ranks.iter_mut().zip(outcomes) {
        *rank = outcome.rank().map_or(BDLRPC_FAILED, i32::from);
    }
}

/// Frees a decoder.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bdlrpc_decoder_free(decoder: *mut BdlrpcDecoder) {
    // SAFETY: the crate's contract covers the handle.
    unsafe { free(decoder) }
}
