//! The network layer.

use std::ffi::c_void;

use library::net::{self, Event, GenerationId, Receiver, Relay, Sender};

use crate::codes::BdlrpcCode;
use crate::pointers::{create, free, one, one_mut, slice, slice_mut};
use crate::status::{BdlrpcStatus, Failure, Result, guard};

/// Cuts a stream into generations, and makes their packets.
pub struct BdlrpcSender(Sender);

/// Mixes packets without knowing their code.
pub struct BdlrpcRelay {
    relay: Relay,
    latest: Option<GenerationId>,
}

/// Recovers one stream from its packets.
pub struct BdlrpcReceiver(Option<Receiver>);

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

/// Stands for a length that is not known.
pub const BDLRPC_UNKNOWN: u64 = 0xffff_ffff_ffff_ffff;

/// Gets the next stretch of a stream: `length` bytes from `offset`.
///
/// `bytes` is valid during the call, and null if the stretch is lost. The length of a lost end may
/// be `BDLRPC_UNKNOWN`. The function must not throw, nor use the receiver.
pub type BdlrpcDeliver =
    Option<unsafe extern "C" fn(context: *mut c_void, offset: u64, bytes: *const u8, length: u64)>;

/// Makes the network layer's default code.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bdlrpc_net_default_code(out: *mut *mut BdlrpcCode) -> BdlrpcStatus {
    // SAFETY: the crate's contract covers `out`.
    guard(|| unsafe { create(out, || Ok(net::default_code().into())) })
}

/// Makes a sender. Give each stream its own identifier, such as a random number.
///
/// With a `length` of `BDLRPC_UNKNOWN`, the first short load ends the stream. A `packet_size` of 0
/// means 1,452 bytes.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bdlrpc_sender_new(
    code: *const BdlrpcCode,
    stream: u64,
    length: u64,
    packet_size: usize,
    out: *mut *mut BdlrpcSender,
) -> BdlrpcStatus {
    let build = |code: &BdlrpcCode| -> Result<_> {
        let builder = Sender::builder(&code.code, stream)
            .length((length != BDLRPC_UNKNOWN).then_some(length));
        Ok(BdlrpcSender(builder.packet_size((packet_size != 0).then_some(packet_size)).build()?))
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

/// Writes the loaded generation's next packet, and gives its size. Send n of them, or more.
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

/// Frees a sender.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bdlrpc_sender_free(sender: *mut BdlrpcSender) {
    // SAFETY: the crate's contract covers the handle.
    unsafe { free(sender) }
}

/// Makes a relay that holds up to `window` generations.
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

/// Writes a random sum of the packets of the generation that was pushed last, and gives its size.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bdlrpc_relay_remix(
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
        *size = relay.relay.remix(generation, packet)?;
        Ok(())
    })
}

/// Frees a relay.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bdlrpc_relay_free(relay: *mut BdlrpcRelay) {
    // SAFETY: the crate's contract covers the handle.
    unsafe { free(relay) }
}

/// Makes a receiver that holds up to `window` generations.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bdlrpc_receiver_new(
    code: *const BdlrpcCode,
    window: usize,
    out: *mut *mut BdlrpcReceiver,
) -> BdlrpcStatus {
    let build = |code: &BdlrpcCode| {
        Ok(BdlrpcReceiver(Some(Receiver::builder(&code.code).window(window).build()?)))
    };
    // SAFETY: the crate's contract covers both pointers.
    guard(|| unsafe { create(out, || build(one("code", code)?)) })
}

/// Gives a receiver a packet, and `deliver` whatever that settles, in order.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bdlrpc_receiver_push(
    receiver: *mut BdlrpcReceiver,
    packet: *const u8,
    size: usize,
    deliver: BdlrpcDeliver,
    context: *mut c_void,
) -> BdlrpcStatus {
    guard(|| {
        // SAFETY: the crate's contract covers the pointers and the function.
        let (receiver, packet, deliver) = unsafe {
            (
                one_mut("receiver", receiver)?,
                slice("packet", packet, size)?,
                forward(deliver, context)?,
            )
        };
        Ok(receiver.0.as_mut().ok_or_else(finished)?.push(packet, deliver)?)
    })
}

/// Stops waiting for the generations that a receiver holds, as on a timeout.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bdlrpc_receiver_flush(
    receiver: *mut BdlrpcReceiver,
    deliver: BdlrpcDeliver,
    context: *mut c_void,
) -> BdlrpcStatus {
    guard(|| {
        // SAFETY: the crate's contract covers the handle and the function.
        let (receiver, deliver) =
            unsafe { (one_mut("receiver", receiver)?, forward(deliver, context)?) };
        receiver.0.as_mut().ok_or_else(finished)?.flush(deliver);
        Ok(())
    })
}

/// Flushes, and reports the rest of the stream as lost. The receiver can then only be freed.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bdlrpc_receiver_finish(
    receiver: *mut BdlrpcReceiver,
    deliver: BdlrpcDeliver,
    context: *mut c_void,
) -> BdlrpcStatus {
    guard(|| {
        // SAFETY: the crate's contract covers the handle and the function.
        let (receiver, deliver) =
            unsafe { (one_mut("receiver", receiver)?, forward(deliver, context)?) };
        receiver.0.take().ok_or_else(finished)?.finish(deliver);
        Ok(())
    })
}

/// Gives whether every generation of the stream has been delivered or reported lost.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bdlrpc_receiver_is_finished(
    receiver: *const BdlrpcReceiver,
    out: *mut bool,
) -> BdlrpcStatus {
    guard(|| {
        // SAFETY: the crate's contract covers both pointers.
        let (receiver, out) = unsafe { (one("receiver", receiver)?, one_mut("out", out)?) };
        *out = receiver.0.as_ref().is_none_or(Receiver::is_finished);
        Ok(())
    })
}

/// Frees a receiver.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bdlrpc_receiver_free(receiver: *mut BdlrpcReceiver) {
    // SAFETY: the crate's contract covers the handle.
    unsafe { free(receiver) }
}

fn finished() -> Failure {
    Failure(BdlrpcStatus::BadInput, "the receiver has been finished".into())
}

/// `deliver` must be safe to call with `context`.
unsafe fn forward(deliver: BdlrpcDeliver, context: *mut c_void) -> Result<impl FnMut(Event<'_>)> {
    let deliver =
        deliver.ok_or_else(|| Failure(BdlrpcStatus::BadPointer, "`deliver` is null".into()))?;
    Ok(move |event: Event<'_>| {
        let (offset, bytes, length) = match event {
            Event::Data { offset, bytes, .. } => (offset, bytes.as_ptr(), bytes.len() as u64),
            Event::Lost { start, end, .. } => {
                (start, std::ptr::null(), end.map_or(BDLRPC_UNKNOWN, |end| end - start))
            }
            _ => return,
        };
        // SAFETY: the caller vouches for the function, and `bytes` outlives the call.
        unsafe { deliver(context, offset, bytes, length) }
    })
}
