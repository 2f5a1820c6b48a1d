//! Codes, and batches of words. A length counts elements of its buffer, not bytes or words.

use std::ffi::c_char;

use library::{Algorithm, Channel, Code, Decoder, Encoder, ErrorModel, Outcome};

use crate::pointers::{check_apart, create, free, one, one_mut, slice, slice_mut, text};
use crate::status::{BdlrpcStatus, Failure, Result, guard};

/// A code, with its encoder.
pub struct BdlrpcCode {
    pub(crate) code: Code,
    pub(crate) encoder: Encoder,
}

/// A decoder. It does not need the code that it was made from to stay.
pub struct BdlrpcDecoder(pub(crate) Decoder);

/// The sizes of a code. A word is `n * limbs` values of `uint64_t`, and a message `k * limbs`.
#[repr(C)]
pub struct BdlrpcSizes {
    q: usize,
    m: usize,
    n: usize,
    k: usize,
    d: usize,
    limbs: usize,
}

/// The outcome of a word that could not be decoded, and is unchanged.
pub const BDLRPC_FAILED: i32 = -1;

impl From<Code> for BdlrpcCode {
    fn from(code: Code) -> Self {
        Self { encoder: Encoder::new(&code), code }
    }
}

/// Draws a BD-LRPC code over GF(2^m). A seed gives the same code as `bdlrpc code new` does.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bdlrpc_code_draw(
    m: usize,
    n: usize,
    k: usize,
    d: usize,
    seed: u64,
    out: *mut *mut BdlrpcCode,
) -> BdlrpcStatus {
    // SAFETY: the crate's contract covers `out`.
    guard(|| unsafe { create(out, || Ok(Code::builder(m, n, k, d).seed(seed).build()?.into())) })
}

/// `bdlrpc_code_draw` with an alpha from the seed too, so that the code withstands flipped bits.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bdlrpc_code_draw_random_alpha(
    m: usize,
    n: usize,
    k: usize,
    d: usize,
    seed: u64,
    out: *mut *mut BdlrpcCode,
) -> BdlrpcStatus {
    let builder = Code::builder(m, n, k, d).random_alpha().seed(seed);
    // SAFETY: the crate's contract covers `out`.
    guard(|| unsafe { create(out, || Ok(builder.build()?.into())) })
}

/// Reads a code from the text of a code file.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bdlrpc_code_from_json(
    json: *const c_char,
    out: *mut *mut BdlrpcCode,
) -> BdlrpcStatus {
    // SAFETY: the crate's contract covers both pointers.
    guard(|| unsafe { create(out, || Ok(Code::from_json(text("json", json)?)?.into())) })
}

/// Reads a code file.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bdlrpc_code_load(
    path: *const c_char,
    out: *mut *mut BdlrpcCode,
) -> BdlrpcStatus {
    let load = |path: &str| -> Result<_> {
        let failure =
            |status, cause: &dyn std::error::Error| Failure(status, format!("{path}: {cause}"));
        let bytes = std::fs::read(path).map_err(|error| failure(BdlrpcStatus::Io, &error))?;
        Ok(Code::from_json(bytes).map_err(|error| failure(BdlrpcStatus::BadInput, &error))?.into())
    };
    // SAFETY: the crate's contract covers both pointers.
    guard(|| unsafe { create(out, || load(text("path", path)?)) })
}

/// Gives the sizes of a code.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bdlrpc_code_sizes(
    code: *const BdlrpcCode,
    out: *mut BdlrpcSizes,
) -> BdlrpcStatus {
    guard(|| {
        // SAFETY: the crate's contract covers both pointers.
        let (BdlrpcCode { code, .. }, out) = unsafe { (one("code", code)?, one_mut("out", out)?) };
        *out = BdlrpcSizes {
            q: code.q(),
            m: code.m(),
            n: code.n(),
            k: code.k(),
            d: code.d(),
            limbs: code.limbs(),
        };
        Ok(())
    })
}

/// Writes the k places in a codeword where the symbols of its message stand, in order.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bdlrpc_code_message_positions(
    code: *const BdlrpcCode,
    positions: *mut usize,
    positions_length: usize,
) -> BdlrpcStatus {
    guard(|| {
        // SAFETY: the crate's contract covers the handle.
        let code = &unsafe { one("code", code) }?.code;
        if positions_length != code.k() {
            let reason = format!("positions has length {positions_length}, but k is {}", code.k());
            return Err(Failure(BdlrpcStatus::BadLength, reason));
        }
        // SAFETY: the crate's contract covers the buffer.
        let positions = unsafe { slice_mut("positions", positions, positions_length) }?;
        positions.copy_from_slice(code.message_positions());
        Ok(())
    })
}

/// Says whether a binary code decodes flipped bits about as well as uniform errors.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bdlrpc_code_withstands_flips(
    code: *const BdlrpcCode,
    out: *mut bool,
) -> BdlrpcStatus {
    guard(|| {
        let not_binary = || Failure(BdlrpcStatus::BadInput, "the test of flips needs q = 2".into());
        // SAFETY: the crate's contract covers the handle.
        let withstands =
            unsafe { one("code", code) }?.code.withstands_flips().ok_or_else(not_binary)?;
        // SAFETY: the crate's contract covers `out`.
        *unsafe { one_mut("out", out) }? = withstands;
        Ok(())
    })
}

/// Frees a code. Like every `_free`, it ignores null.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bdlrpc_code_free(code: *mut BdlrpcCode) {
    // SAFETY: the crate's contract covers the handle.
    unsafe { free(code) }
}

/// Writes the codewords of a batch of messages. Lengths count `uint64_t` values.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bdlrpc_encode(
    code: *const BdlrpcCode,
    messages: *const u64,
    messages_length: usize,
    words: *mut u64,
    words_length: usize,
) -> BdlrpcStatus {
    guard(|| {
        check_apart(messages, messages_length, words, words_length)?;
        // SAFETY: the crate's contract covers the pointers, and the buffers do not overlap.
        let (code, messages, words) = unsafe {
            (
                one("code", code)?,
                slice("messages", messages, messages_length)?,
                slice_mut("words", words, words_length)?,
            )
        };
        Ok(code.encoder.encode_into(messages, words)?)
    })
}

/// Writes the messages of a batch of codewords.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bdlrpc_extract(
    code: *const BdlrpcCode,
    words: *const u64,
    words_length: usize,
    messages: *mut u64,
    messages_length: usize,
) -> BdlrpcStatus {
    guard(|| {
        check_apart(words, words_length, messages, messages_length)?;
        // SAFETY: the crate's contract covers the pointers, and the buffers do not overlap.
        let (code, words, messages) = unsafe {
            (
                one("code", code)?,
                slice("words", words, words_length)?,
                slice_mut("messages", messages, messages_length)?,
            )
        };
        Ok(code.encoder.extract_into(words, messages)?)
    })
}

/// Adds a uniform error of `rank` to each word.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bdlrpc_corrupt(
    code: *const BdlrpcCode,
    rank: usize,
    seed: u64,
    words: *mut u64,
    words_length: usize,
) -> BdlrpcStatus {
    guard(|| {
        // SAFETY: the crate's contract covers both pointers.
        let (code, words) =
            unsafe { (one("code", code)?, slice_mut("words", words, words_length)?) };
        Ok(Channel::new(&code.code, rank, seed)?.corrupt(words, 0)?)
    })
}

/// Flips `flips` different bits of each word.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bdlrpc_flip_bits(
    code: *const BdlrpcCode,
    flips: usize,
    seed: u64,
    words: *mut u64,
    words_length: usize,
) -> BdlrpcStatus {
    guard(|| {
        // SAFETY: the crate's contract covers the handle.
        let channel = Channel::with_model(
            &unsafe { one("code", code) }?.code,
            ErrorModel::Flips,
            flips,
            seed,
        )?;
        // SAFETY: the crate's contract covers the buffer.
        Ok(channel.corrupt(unsafe { slice_mut("words", words, words_length) }?, 0)?)
    })
}

/// Makes a decoder. `algorithm` is a name such as "successive", or null for "auto". An error above
/// `max_rank` is a failure; `SIZE_MAX` sets no limit.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bdlrpc_decoder_new(
    code: *const BdlrpcCode,
    algorithm: *const c_char,
    max_rank: usize,
    out: *mut *mut BdlrpcDecoder,
) -> BdlrpcStatus {
    let build = |code: &BdlrpcCode, name: &str| -> Result<_> {
        let builder = Decoder::builder(&code.code).algorithm(name.parse::<Algorithm>()?);
        Ok(BdlrpcDecoder(builder.max_rank((max_rank != usize::MAX).then_some(max_rank)).build()?))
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
