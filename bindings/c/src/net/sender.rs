//! The sender.

use library::net::Sender;

use super::BDLRPC_UNKNOWN;
use crate::codes::BdlrpcCode;
use crate::pointers::{check_apart, create, free, one, one_mut, slice, slice_mut, slices};
use crate::status::{BdlrpcStatus, Failure, Result, guard};

/// Cuts a stream into generations, and makes their packets.
pub struct BdlrpcSender(Sender);

/// What a sender is doing.
#[repr(C)]
pub struct BdlrpcSenderState {
    /// The bytes in each packet.
    packet_size: usize,
    /// The stream's bytes in each generation.
    capacity: usize,
    /// Whether the last generation has been loaded.
    finished: bool,
}

/// Makes a sender. Give each stream its own identifier, such as a random number.
///
/// With a `length` of `BDLRPC_UNKNOWN` the stream is live, and the first short load ends it. A `packet_size` of 0
/// means 1,452 bytes.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bdlrpc_sender_new(
    code: *const BdlrpcCode,
    stream: u64,
    length: u64,
    packet_size: usize,
    out: *mut *mut BdlrpcSender,
) -> BdlrpcStatus {
    // SAFETY: both functions have the same contract.
    unsafe { bdlrpc_sender_new_with(code, stream, length, packet_size, 1, 0, out) }
}

/// Insist on a live stream, which is any without a length.
pub const BDLRPC_LIVE: u32 = 1;
/// Send a live stream of whole datagrams.
pub const BDLRPC_DATAGRAMS: u32 = 2;

/// `bdlrpc_sender_new` with more choices. It can emit for its last `window` generations.
///
/// `flags` is 0, `BDLRPC_LIVE` or `BDLRPC_DATAGRAMS`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bdlrpc_sender_new_with(
    code: *const BdlrpcCode,
    stream: u64,
    length: u64,
    packet_size: usize,
    window: usize,
    flags: u32,
    out: *mut *mut BdlrpcSender,
) -> BdlrpcStatus {
    let build = |code: &BdlrpcCode| -> Result<_> {
        if flags & !(BDLRPC_LIVE | BDLRPC_DATAGRAMS) != 0 {
            return Err(Failure(BdlrpcStatus::BadInput, "`flags` has unknown bits".into()));
        }
        let builder = Sender::builder(&code.code, stream)
            .length((length != BDLRPC_UNKNOWN).then_some(length))
            .packet_size((packet_size != 0).then_some(packet_size))
            .window(window)
            .live(flags & BDLRPC_LIVE != 0)
            .datagrams(flags & BDLRPC_DATAGRAMS != 0);
        Ok(BdlrpcSender(builder.build()?))
    };
    // SAFETY: the crate's contract covers both pointers.
    guard(|| unsafe { create(out, || build(one("code", code)?)) })
}

/// Gives a sender's state.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bdlrpc_sender_state(
    sender: *const BdlrpcSender,
    out: *mut BdlrpcSenderState,
) -> BdlrpcStatus {
    guard(|| {
        // SAFETY: the crate's contract covers both pointers.
        let (BdlrpcSender(sender), out) = unsafe { (one("sender", sender)?, one_mut("out", out)?) };
        *out = BdlrpcSenderState {
            packet_size: sender.packet_size(),
            capacity: sender.capacity(),
            finished: sender.is_finished(),
        };
        Ok(())
    })
}

/// Encodes the next generation from the front of `data`, and gives the bytes that it took.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bdlrpc_sender_load(
    sender: *mut BdlrpcSender,
    data: *const u8,
    length: usize,
    taken: *mut usize,
) -> BdlrpcStatus {
    guard(|| {
        // SAFETY: the crate's contract covers the pointers.
        let (sender, data, taken) = unsafe {
            (one_mut("sender", sender)?, slice("data", data, length)?, one_mut("taken", taken)?)
        };
        *taken = sender.0.load(data)?;
        Ok(())
    })
}

/// Loads the next generation of a live stream, which goes on however short `data` is.
///
/// The packets shrink to fit the data.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bdlrpc_sender_flush(
    sender: *mut BdlrpcSender,
    data: *const u8,
    length: usize,
    taken: *mut usize,
) -> BdlrpcStatus {
    guard(|| {
        // SAFETY: the crate's contract covers `sender`.
        let sender = unsafe { one_mut("sender", sender) }?;
        // SAFETY: the crate's contract covers `data`.
        let data = unsafe { slice("data", data, length) }?;
        // SAFETY: the crate's contract covers `taken`.
        let taken = unsafe { one_mut("taken", taken) }?;
        *taken = sender.0.flush(data)?;
        Ok(())
    })
}

/// Loads as `bdlrpc_sender_flush` does, and ends the stream if it took all of `data`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bdlrpc_sender_close(
    sender: *mut BdlrpcSender,
    data: *const u8,
    length: usize,
    taken: *mut usize,
) -> BdlrpcStatus {
    guard(|| {
        // SAFETY: the crate's contract covers `sender`.
        let sender = unsafe { one_mut("sender", sender) }?;
        // SAFETY: the crate's contract covers `data`.
        let data = unsafe { slice("data", data, length) }?;
        // SAFETY: the crate's contract covers `taken`.
        let taken = unsafe { one_mut("taken", taken) }?;
        *taken = sender.0.close(data)?;
        Ok(())
    })
}

/// Loads as many as fit of `count` datagrams of these `sizes`, and gives how many it has `taken`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bdlrpc_sender_load_datagrams(
    sender: *mut BdlrpcSender,
    datagrams: *const *const u8,
    sizes: *const usize,
    count: usize,
    taken: *mut usize,
) -> BdlrpcStatus {
    guard(|| {
        // SAFETY: the crate's contract covers `sender`.
        let sender = unsafe { one_mut("sender", sender) }?;
        // SAFETY: the crate's contract covers `datagrams` and `sizes`.
        let datagrams = unsafe { slices("datagrams", datagrams, sizes, count) }?;
        // SAFETY: the crate's contract covers `taken`.
        let taken = unsafe { one_mut("taken", taken) }?;
        *taken = sender.0.load_datagrams(&datagrams)?;
        Ok(())
    })
}

/// Gives the packets to send for the loaded generation, if a full one gets `each`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bdlrpc_sender_share_of(
    sender: *const BdlrpcSender,
    each: usize,
    out: *mut usize,
) -> BdlrpcStatus {
    guard(|| {
        // SAFETY: the crate's contract covers `sender`.
        let sender = unsafe { one("sender", sender) }?;
        // SAFETY: the crate's contract covers `out`.
        *unsafe { one_mut("out", out) }? = sender.0.share_of(each);
        Ok(())
    })
}

/// Gives the number of the loaded generation, or `BDLRPC_UNKNOWN` if there is none yet.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bdlrpc_sender_generation(
    sender: *const BdlrpcSender,
    out: *mut u64,
) -> BdlrpcStatus {
    guard(|| {
        // SAFETY: the crate's contract covers `sender`.
        let sender = unsafe { one("sender", sender) }?;
        // SAFETY: the crate's contract covers `out`.
        let out = unsafe { one_mut("out", out) }?;
        *out = sender.0.generation().unwrap_or(BDLRPC_UNKNOWN);
        Ok(())
    })
}

/// Loads every full generation of `data` on all cores, and gives how many `generations` that were.
///
/// For every generation it writes `each` packets to `packets`, back to back.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bdlrpc_sender_send_all(
    sender: *mut BdlrpcSender,
    data: *const u8,
    length: usize,
    each: usize,
    packets: *mut u8,
    capacity: usize,
    generations: *mut usize,
) -> BdlrpcStatus {
    guard(|| {
        check_apart(data, length, packets, capacity)?;
        // SAFETY: the crate's contract covers `sender`.
        let sender = unsafe { one_mut("sender", sender) }?;
        // SAFETY: the crate's contract covers `data`.
        let data = unsafe { slice("data", data, length) }?;
        // SAFETY: the crate's contract covers `packets`.
        let packets = unsafe { slice_mut("packets", packets, capacity) }?;
        // SAFETY: the crate's contract covers `generations`.
        let generations = unsafe { one_mut("generations", generations) }?;
        *generations = sender.0.send_all(data, each, packets)?;
        Ok(())
    })
}

/// Writes the loaded generation's next packet, and gives its size. A receiver needs at least k.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bdlrpc_sender_emit(
    sender: *mut BdlrpcSender,
    packet: *mut u8,
    capacity: usize,
    size: *mut usize,
) -> BdlrpcStatus {
    guard(|| {
        // SAFETY: the crate's contract covers the pointers.
        let (sender, packet, size) = unsafe {
            (
                one_mut("sender", sender)?,
                slice_mut("packet", packet, capacity)?,
                one_mut("size", size)?,
            )
        };
        *size = sender.0.emit(packet)?;
        Ok(())
    })
}

/// `bdlrpc_sender_emit` for any `generation` of its window.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bdlrpc_sender_emit_for(
    sender: *mut BdlrpcSender,
    generation: u64,
    packet: *mut u8,
    capacity: usize,
    size: *mut usize,
) -> BdlrpcStatus {
    guard(|| {
        // SAFETY: the crate's contract covers `sender`.
        let sender = unsafe { one_mut("sender", sender) }?;
        // SAFETY: the crate's contract covers `packet`.
        let packet = unsafe { slice_mut("packet", packet, capacity) }?;
        // SAFETY: the crate's contract covers `size`.
        let size = unsafe { one_mut("size", size) }?;
        *size = sender.0.emit_for(generation, packet)?;
        Ok(())
    })
}

/// Frees a sender.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bdlrpc_sender_free(sender: *mut BdlrpcSender) {
    // SAFETY: the crate's contract covers the handle.
    unsafe { free(sender) }
}
