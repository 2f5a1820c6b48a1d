//! Between bytes and symbols, for a binary code.
//!
//! The symbols lie back to back in m bits each, lowest bit first. The calls allocate nothing, and stay on the
//! calling thread.
//!
//! ```
//! use bdlrpc::{Code, packed};
//!
//! let code = Code::builder(37, 32, 16, 2).build()?;
//! let mut message = [0; 16];
//! packed::to_symbols(&code, b"up to 74 bytes", &mut message)?;
//!
//! let mut bytes = [0; 14];
//! packed::from_symbols(&code, &message, &mut bytes)?;
//! assert_eq!(&bytes, b"up to 74 bytes");
//! # Ok::<(), bdlrpc::Error>(())
//! ```

use bdlrpc_kernels::words::{pack_symbols, unpack_symbols};

use crate::{Code, Error, Result, batch};

/// Fills `symbols` from `bytes`, and from zeros once those end.
///
/// # Errors
///
/// [`Error::Parameter`] if q > 2, or if `bytes` has more than the symbols hold, apart from zeros that fill its
/// last byte. [`Error::PartialWord`] if `symbols` ends within a symbol.
pub fn to_symbols(code: &Code, bytes: &[u8], symbols: &mut [u64]) -> Result<()> {
    let bits = bits_in(code, symbols, bytes.len())?;
    if bytes.get(bits / 8).is_some_and(|last| last >> (bits % 8) != 0) {
        return Err(too_many(bytes.len(), bits));
    }
    unpack_symbols(code.m(), bytes, symbols);
    Ok(())
}

/// Fills `bytes` from the first bits of `symbols`. A last byte that they do not fill ends with zeros.
///
/// # Errors
///
/// [`Error::Parameter`] if q > 2, or if the symbols do not reach the last byte. [`Error::PartialWord`] if
/// `symbols` ends within a symbol. [`Error::SymbolTooLarge`] if one is not in the field, which leaves `bytes`
/// arbitrary; it counts all the symbols as one word.
pub fn from_symbols(code: &Code, symbols: &[u64], bytes: &mut [u8]) -> Result<()> {
    bits_in(code, symbols, bytes.len())?;
    if !pack_symbols(code.m(), symbols, bytes) {
        batch::check_symbols(code.field(), symbols, symbols.len())?;
    }
    Ok(())
}

/// The bits in `symbols`, if they reach the last of a number of `bytes`.
fn bits_in(code: &Code, symbols: &[u64], bytes: usize) -> Result<usize> {
    if code.q() != 2 {
        return Err(Error::parameter(
            "code",
            format!("packed symbols need q = 2, not {}", code.q()),
        ));
    }
    let bits = batch::count("symbols", symbols.len(), code.limbs())? * code.m();
    if bytes <= bits.div_ceil(8) { Ok(bits) } else { Err(too_many(bytes, bits)) }
}

fn too_many(bytes: usize, bits: usize) -> Error {
    Error::parameter("bytes", format!("there are {bytes}, but the symbols hold only {bits} bits"))
}
