//! Codes, and batches of words. A length counts elements of its buffer, not bytes or words.

use std::ffi::c_char;
use std::fs::File;
use std::io::Read;

use encoding_rs_io::DecodeReaderBytes;
use library::{Channel, Code, Encoder, ErrorModel};

use crate::pointers::{check_apart, create, free, one, one_mut, slice, slice_mut, text};
use crate::status::{BdlrpcStatus, Failure, Result, guard};

/// A code, with its encoder.
pub struct BdlrpcCode {
    pub(crate) code: Code,
    pub(crate) encoder: Encoder,
}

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

impl From<Code> for BdlrpcCode {
    fn from(code: Code) -> Self {
        Self { encoder: Encoder::new(&code), code }
    }
}

/// Draws a BD-LRPC code over GF(2^m) that withstands flipped bits. A seed gives the same code as
/// `bdlrpc code new` does.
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

/// `bdlrpc_code_draw` with the paper's alpha = x, which decodes faster but does not withstand flipped bits.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bdlrpc_code_draw_alpha_x(
    m: usize,
    n: usize,
    k: usize,
    d: usize,
    seed: u64,
    out: *mut *mut BdlrpcCode,
) -> BdlrpcStatus {
    let builder = Code::builder(m, n, k, d).alpha_x().seed(seed);
    // SAFETY: the crate's contract covers `out`.
    guard(|| unsafe { create(out, || Ok(builder.build()?.into())) })
}

/// `bdlrpc_code_draw`, with its choice of alpha spelled out.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bdlrpc_code_draw_random_alpha(
    m: usize,
    n: usize,
    k: usize,
    d: usize,
    seed: u64,
    out: *mut *mut BdlrpcCode,
) -> BdlrpcStatus {
    // SAFETY: the contract is the same.
    unsafe { bdlrpc_code_draw(m, n, k, d, seed, out) }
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

/// Reads a code file, in UTF-8 or in UTF-16 with a byte-order mark.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bdlrpc_code_load(
    path: *const c_char,
    out: *mut *mut BdlrpcCode,
) -> BdlrpcStatus {
    let load = |path: &str| -> Result<_> {
        let failure =
            |status, cause: &dyn std::error::Error| Failure(status, format!("{path}: {cause}"));
        let mut bytes = Vec::new();
        let read =
            File::open(path).and_then(|file| DecodeReaderBytes::new(file).read_to_end(&mut bytes));
        read.map_err(|error| failure(BdlrpcStatus::Io, &error))?;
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

/// Gives the rank limit that `BDLRPC_SAFE_RANK` stands for, for a word with nothing known.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bdlrpc_code_safe_rank(
    code: *const BdlrpcCode,
    out: *mut usize,
) -> BdlrpcStatus {
    guard(|| {
        // SAFETY: the crate's contract covers both pointers.
        let (code, out) = unsafe { (one("code", code)?, one_mut("out", out)?) };
        *out = code.code.safe_rank();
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
    // SAFETY: the contract is the same.
    unsafe { bdlrpc_corrupt_interleaved(code, 1, rank, seed, words, words_length) }
}

/// `bdlrpc_corrupt` with one support for the errors of each `order` consecutive words.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bdlrpc_corrupt_interleaved(
    code: *const BdlrpcCode,
    order: usize,
    rank: usize,
    seed: u64,
    words: *mut u64,
    words_length: usize,
) -> BdlrpcStatus {
    guard(|| {
        // SAFETY: the crate's contract covers the handle.
        let code = &unsafe { one("code", code) }?.code;
        let channel = Channel::interleaved(code, order, ErrorModel::Uniform, rank, seed)?;
        // SAFETY: the crate's contract covers the buffer.
        Ok(channel.corrupt(unsafe { slice_mut("words", words, words_length) }?, 0)?)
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
