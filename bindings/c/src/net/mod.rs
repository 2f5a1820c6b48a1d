//! The network layer.

mod receiver;
mod relay;
mod report;
mod sender;

use std::ffi::c_char;

use library::net::{self, Preset};

use crate::codes::BdlrpcCode;
use crate::pointers::{create, one, one_mut, text};
use crate::status::{BdlrpcStatus, guard};

/// Stands for a length that is not known.
pub const BDLRPC_UNKNOWN: u64 = 0xffff_ffff_ffff_ffff;

/// Makes the built-in code "robust" or "bulk". A receiver for any built-in code takes all of them.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bdlrpc_net_preset(
    name: *const c_char,
    out: *mut *mut BdlrpcCode,
) -> BdlrpcStatus {
    // SAFETY: the crate's contract covers both pointers.
    guard(|| unsafe { create(out, || Ok(text("name", name)?.parse::<Preset>()?.code().into())) })
}

/// Gives a number from the system's random source, for a stream's identifier or a relay's seed.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bdlrpc_net_random_seed(out: *mut u64) -> BdlrpcStatus {
    guard(|| {
        // SAFETY: the crate's contract covers `out`.
        let out = unsafe { one_mut("out", out) }?;
        *out = net::random_seed();
        Ok(())
    })
}

/// Gives the share of generations that one corrupt packet defeats. It is 0 for a good code.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bdlrpc_net_single_packet_loss(
    code: *const BdlrpcCode,
    out: *mut f64,
) -> BdlrpcStatus {
    guard(|| {
        // SAFETY: the crate's contract covers `code`.
        let code = unsafe { one("code", code) }?;
        // SAFETY: the crate's contract covers `out`.
        let out = unsafe { one_mut("out", out) }?;
        *out = net::single_packet_loss(&code.code)?;
        Ok(())
    })
}
