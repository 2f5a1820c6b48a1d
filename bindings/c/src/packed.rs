//! Between bytes and symbols.

use library::packed;

use crate::codes::BdlrpcCode;
use crate::pointers::{check_apart, one, slice, slice_mut};
use crate::status::{BdlrpcStatus, guard};

/// Fills the `symbols` of a binary code from `bytes`, and from zeros once those end.
///
/// In the bytes, the symbols lie back to back in m bits each, lowest bit first. A call that succeeds
/// allocates nothing.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bdlrpc_packed_to_symbols(
    code: *const BdlrpcCode,
    bytes: *const u8,
    bytes_length: usize,
    symbols: *mut u64,
    symbols_length: usize,
) -> BdlrpcStatus {
    // SAFETY: the crate's contract covers the pointers, and the buffers are checked to lie apart.
    guard(|| unsafe {
        check_apart(bytes, bytes_length, symbols, symbols_length)?;
        let bytes = slice("bytes", bytes, bytes_length)?;
        let symbols = slice_mut("symbols", symbols, symbols_length)?;
        Ok(packed::to_symbols(&one("code", code)?.code, bytes, symbols)?)
    })
}

/// Fills `bytes` from the first bits of `symbols`, which must reach the last byte.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bdlrpc_packed_from_symbols(
    code: *const BdlrpcCode,
    symbols: *const u64,
    symbols_length: usize,
    bytes: *mut u8,
    bytes_length: usize,
) -> BdlrpcStatus {
    // SAFETY: the crate's contract covers the pointers, and the buffers are checked to lie apart.
    guard(|| unsafe {
        check_apart(symbols, symbols_length, bytes, bytes_length)?;
        let symbols = slice("symbols", symbols, symbols_length)?;
        let bytes = slice_mut("bytes", bytes, bytes_length)?;
        Ok(packed::from_symbols(&one("code", code)?.code, symbols, bytes)?)
    })
}
