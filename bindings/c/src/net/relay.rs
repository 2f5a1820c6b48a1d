//! The relay.

use library::net::{GenerationId, Relay};

use crate::pointers::{create, free, one, one_mut, slice, slice_mut};
use crate::status::{BdlrpcStatus, Failure, guard};

/// Recodes packets without knowing their code.
pub struct BdlrpcRelay {
    relay: Relay,
    latest: Option<GenerationId>,
}

/// Makes a relay that holds up to `window` generations. Give each its own `seed`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bdlrpc_relay_new(
    window: usize,
    seed: u64,
    out: *mut *mut BdlrpcRelay,
) -> BdlrpcStatus {
    // SAFETY: the crate's contract covers `out`.
    guard(|| unsafe {
        create(out, || Ok(BdlrpcRelay { relay: Relay::new(window, seed)?, latest: None }))
    })
}

/// Gives a relay a packet.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bdlrpc_relay_push(
    relay: *mut BdlrpcRelay,
    packet: *const u8,
    size: usize,
) -> BdlrpcStatus {
    guard(|| {
        // SAFETY: the crate's contract covers both pointers.
        let (relay, packet) = unsafe { (one_mut("relay", relay)?, slice("packet", packet, size)?) };
        relay.latest = Some(relay.relay.push(packet)?);
        Ok(())
    })
}

/// Gives the `rank` of the generation that was pushed last, and whether that packet `was_new`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bdlrpc_relay_state(
    relay: *const BdlrpcRelay,
    rank: *mut usize,
    was_new: *mut bool,
) -> BdlrpcStatus {
    guard(|| {
        // SAFETY: the crate's contract covers `relay`.
        let BdlrpcRelay { relay, latest } = unsafe { one("relay", relay) }?;
        // SAFETY: the crate's contract covers `rank`.
        *unsafe { one_mut("rank", rank) }? = latest.map_or(0, |generation| relay.rank(generation));
        // SAFETY: the crate's contract covers `was_new`.
        *unsafe { one_mut("was_new", was_new) }? = relay.was_new();
        Ok(())
    })
}

/// Writes a random sum of the packets of the generation that was pushed last, and gives its size.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bdlrpc_relay_recode(
    relay: *mut BdlrpcRelay,
    packet: *mut u8,
    capacity: usize,
    size: *mut usize,
) -> BdlrpcStatus {
    guard(|| {
        // SAFETY: the crate's contract covers the pointers.
        let (relay, packet, size) = unsafe {
            (
                one_mut("relay", relay)?,
                slice_mut("packet", packet, capacity)?,
                one_mut("size", size)?,
            )
        };
        let generation = relay
            .latest
            .ok_or_else(|| Failure(BdlrpcStatus::BadInput, "the relay holds no packet".into()))?;
        *size = relay.relay.recode(generation, packet)?;
        Ok(())
    })
}

/// Frees a relay.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bdlrpc_relay_free(relay: *mut BdlrpcRelay) {
    // SAFETY: the crate's contract covers the handle.
    unsafe { free(relay) }
}
