//! Decoders, and their calls on batches of words.

use std::ffi::c_char;

use library::{Algorithm, Decoder, Known, Outcome, RankLimit};

use crate::codes::BdlrpcCode;
use crate::pointers::{check_apart, create, free, one, slice, slice_mut, text};
use crate::status::{BdlrpcStatus, Result, guard};

/// A decoder. It does not need the code that it was made from to stay.
pub struct BdlrpcDecoder(pub(crate) Decoder);

/// The outcome of a word that could not be decoded, and is unchanged.
pub const BDLRPC_FAILED: i32 = -1;

/// Makes a decoder. `algorithm` is a name such as "successive", or null for "auto". An error above
/// `max_rank` is a failure. Unless you know a limit, pass `BDLRPC_SAFE_RANK`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bdlrpc_decoder_new(
    code: *const BdlrpcCode,
    algorithm: *const c_char,
    max_rank: usize,
    out: *mut *mut BdlrpcDecoder,
) -> BdlrpcStatus {
    // SAFETY: the contract is the same, and `known` may be null.
    unsafe { bdlrpc_decoder_new_known(code, algorithm, max_rank, 1, std::ptr::null(), out) }
}

/// What all errors of a batch may have, besides an unknown part. Set what is not known to zeros.
#[repr(C)]
pub struct BdlrpcKnown {
    /// Positions, from 0, whose symbols are unknown.
    erasures: *const usize,
    /// The number of those positions.
    erasures_length: usize,
    /// Vectors of n digits of the base field, back to back, along which an error may lie.
    locations: *const u8,
    /// The number of those digits.
    locations_length: usize,
    /// Symbols that may lie in an error's support.
    directions: *const u64,
    /// The number of their limbs.
    directions_length: usize,
}

/// `known` must be null, or obey the crate's contract with all its pointers.
unsafe fn read_known(known: *const BdlrpcKnown) -> Result<Known> {
    if known.is_null() {
        return Ok(Known::new());
    }
    // SAFETY: the caller vouches for `known`.
    let known = unsafe { one("known", known) }?;
    // SAFETY: the caller vouches for `erasures`.
    let erasures = unsafe { slice("erasures", known.erasures, known.erasures_length) }?;
    // SAFETY: the caller vouches for `locations`.
    let locations = unsafe { slice("locations", known.locations, known.locations_length) }?;
    // SAFETY: the caller vouches for `directions`.
    let directions = unsafe { slice("directions", known.directions, known.directions_length) }?;
    Ok(Known::new().erasures(erasures.iter().copied()).locations(locations).directions(directions))
}

/// `bdlrpc_decoder_new` with something `known` of the errors, unless that is null. The errors of each
/// `order` consecutive words, from 1 to 64, have one support, and are decoded together.
///
/// `max_rank` and the outcomes then count only the unknown part, so a word of outcome 0 may have changed.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bdlrpc_decoder_new_known(
    code: *const BdlrpcCode,
    algorithm: *const c_char,
    max_rank: usize,
    order: usize,
    known: *const BdlrpcKnown,
    out: *mut *mut BdlrpcDecoder,
) -> BdlrpcStatus {
    let build = |code: &BdlrpcCode, name: &str| -> Result<_> {
        let builder = Decoder::builder(&code.code).algorithm(name.parse::<Algorithm>()?);
        let builder = builder.rank_limit(match max_rank {
            usize::MAX => RankLimit::Safe,
            rank if rank == usize::MAX - 1 => RankLimit::None,
            rank => RankLimit::AtMost(rank),
        });
        // SAFETY: the crate's contract covers `known`.
        let known = unsafe { read_known(known) }?;
        Ok(BdlrpcDecoder(builder.interleave(order).known(known).build()?))
    };
    let algorithm = if algorithm.is_null() { c"auto".as_ptr() } else { algorithm };
    // SAFETY: the crate's contract covers the pointers.
    guard(|| unsafe { create(out, || build(one("code", code)?, text("algorithm", algorithm)?)) })
}

/// Makes the same decoder for words whose symbols at some more `positions`, from 0, are erased.
///
/// This takes microseconds, so each call on words or planes can have its own. Free it as any other decoder.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bdlrpc_decoder_with_erasures(
    decoder: *const BdlrpcDecoder,
    positions: *const usize,
    positions_length: usize,
    out: *mut *mut BdlrpcDecoder,
) -> BdlrpcStatus {
    // SAFETY: the crate's contract covers the pointers.
    guard(|| unsafe {
        create(out, || {
            let positions = slice("positions", positions, positions_length)?.iter().copied();
            Ok(BdlrpcDecoder(one("decoder", decoder)?.0.with_erasures(positions)?))
        })
    })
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
