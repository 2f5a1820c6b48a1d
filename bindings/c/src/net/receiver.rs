//! The receiver.

use std::ffi::c_void;
use std::sync::LazyLock;
use std::time::{Duration, Instant};

use library::net::{Event, Pace, Receiver};

use super::BDLRPC_UNKNOWN;
use crate::codes::BdlrpcCode;
use crate::pointers::{create, free, one, one_mut, slice, slices};
use crate::status::{BdlrpcStatus, Failure, Result, guard};

/// Recovers one stream from its packets.
pub struct BdlrpcReceiver(Option<Receiver>);

impl BdlrpcReceiver {
    pub(super) fn open(&self) -> Result<&Receiver> {
        self.0.as_ref().ok_or_else(finished)
    }
}

/// Start at the first generation that is recovered, and report all before it as lost at once.
pub const BDLRPC_JOIN: u32 = 1;
/// Move on to another stream as soon as a generation of it is recovered.
pub const BDLRPC_FOLLOW: u32 = 2;
/// Try to recover at every packet from the k-th on, for a sender that stops on feedback.
pub const BDLRPC_EAGER: u32 = 4;
/// Wait for all n sources, the next generation or a tick.
pub const BDLRPC_PATIENT: u32 = 8;
/// Let the deadline follow the stream's pace and its late packets, in place of `deadline_ms`.
pub const BDLRPC_LEARN_DEADLINE: u32 = 16;

/// Gets the next stretch of a stream: `length` bytes from `offset`. Each datagram is a stretch of its own.
///
/// `bytes` is valid during the call, and null if the stretch is lost. The length of a lost end may
/// be `BDLRPC_UNKNOWN`. The function must not throw, nor use the receiver.
///
/// With `BDLRPC_FOLLOW`, null `bytes` at the `offset` `BDLRPC_UNKNOWN` announce a new stream. Its
/// identifier is then in `length`, and its offsets start again.
pub type BdlrpcDeliver =
    Option<unsafe extern "C" fn(context: *mut c_void, offset: u64, bytes: *const u8, length: u64)>;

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

/// Makes a receiver with more choices.
///
/// A null `code` stands for all built-in ones. Unless `stream` is null, only that stream is taken.
/// A generation holds up later ones for at most `deadline_ms`, which may be `BDLRPC_UNKNOWN` for no
/// limit. `flags` is a sum of `BDLRPC_JOIN`, `BDLRPC_FOLLOW`, `BDLRPC_LEARN_DEADLINE`, and `BDLRPC_EAGER` or `BDLRPC_PATIENT`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bdlrpc_receiver_new_with(
    code: *const BdlrpcCode,
    stream: *const u64,
    window: usize,
    deadline_ms: u64,
    flags: u32,
    out: *mut *mut BdlrpcReceiver,
) -> BdlrpcStatus {
    let build = || {
        // SAFETY: the crate's contract covers `code`.
        let code = (!code.is_null()).then(|| unsafe { one("code", code) }).transpose()?;
        // SAFETY: the crate's contract covers `stream`.
        let stream = (!stream.is_null()).then(|| unsafe { one("stream", stream) }).transpose()?;
        let pace = match flags & !(BDLRPC_JOIN | BDLRPC_FOLLOW | BDLRPC_LEARN_DEADLINE) {
            0 => Pace::Adaptive,
            BDLRPC_EAGER => Pace::Eager,
            BDLRPC_PATIENT => Pace::Patient,
            _ => {
                return Err(Failure(
                    BdlrpcStatus::BadInput,
                    "`flags` has unknown or conflicting bits".into(),
                ));
            }
        };
        let builder = code.map_or_else(Receiver::for_presets, |code| Receiver::builder(&code.code));
        let builder = builder.stream(stream.copied()).window(window).pace(pace);
        let builder = builder
            .deadline((deadline_ms != BDLRPC_UNKNOWN).then(|| Duration::from_millis(deadline_ms)));
        let builder =
            if flags & BDLRPC_LEARN_DEADLINE != 0 { builder.learn_deadline() } else { builder };
        Ok(BdlrpcReceiver(Some(
            builder.join(flags & BDLRPC_JOIN != 0).follow(flags & BDLRPC_FOLLOW != 0).build()?,
        )))
    };
    // SAFETY: the crate's contract covers `out`.
    guard(|| unsafe { create(out, build) })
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

/// Pushes `count` packets of these `sizes`, and repairs their generations on all cores.
///
/// `deliver` runs on the calling thread. A rejected packet is only counted.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bdlrpc_receiver_push_all(
    receiver: *mut BdlrpcReceiver,
    packets: *const *const u8,
    sizes: *const usize,
    count: usize,
    deliver: BdlrpcDeliver,
    context: *mut c_void,
) -> BdlrpcStatus {
    guard(|| {
        // SAFETY: the crate's contract covers `receiver`.
        let receiver = unsafe { one_mut("receiver", receiver) }?;
        // SAFETY: the crate's contract covers `packets` and `sizes`.
        let packets = unsafe { slices("packets", packets, sizes, count) }?;
        // SAFETY: the crate's contract covers `deliver`.
        let deliver = unsafe { forward(deliver, context) }?;
        receiver.0.as_mut().ok_or_else(finished)?.push_all(packets, |_| {}, deliver);
        Ok(())
    })
}

/// The instant that stands for a time on the caller's clock, or for `BDLRPC_UNKNOWN` the present one.
fn instant(microseconds: u64) -> Result<Instant> {
    static ZERO: LazyLock<Instant> = LazyLock::new(Instant::now);

    if microseconds == BDLRPC_UNKNOWN {
        return Ok(Instant::now());
    }
    let time = ZERO.checked_add(Duration::from_micros(microseconds));
    time.ok_or_else(|| Failure(BdlrpcStatus::BadInput, "`now_us` is too large".into()))
}

/// Gives the microseconds from `now_us` until a tick has something to do, or `BDLRPC_UNKNOWN` for never.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bdlrpc_receiver_until_tick(
    receiver: *const BdlrpcReceiver,
    now_us: u64,
    out: *mut u64,
) -> BdlrpcStatus {
    guard(|| {
        // SAFETY: the crate's contract covers `receiver`.
        let receiver = unsafe { one("receiver", receiver) }?;
        // SAFETY: the crate's contract covers `out`.
        let out = unsafe { one_mut("out", out) }?;
        let now = instant(now_us)?;
        let wait =
            receiver.open()?.next_tick(now).map(|next| (next - now).as_nanos().div_ceil(1000));
        *out = wait.and_then(|wait| wait.try_into().ok()).unwrap_or(BDLRPC_UNKNOWN);
        Ok(())
    })
}

/// Tries what a receiver holds, and applies its deadline. Call it regularly, and when input pauses.
///
/// `now_us` is the time in microseconds on your own clock, or `BDLRPC_UNKNOWN` for the
/// system's. Keep to one clock for each receiver.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bdlrpc_receiver_tick_at(
    receiver: *mut BdlrpcReceiver,
    now_us: u64,
    deliver: BdlrpcDeliver,
    context: *mut c_void,
) -> BdlrpcStatus {
    guard(|| {
        // SAFETY: the crate's contract covers `receiver`.
        let receiver = unsafe { one_mut("receiver", receiver) }?;
        // SAFETY: the crate's contract covers `deliver`.
        let deliver = unsafe { forward(deliver, context) }?;
        receiver.0.as_mut().ok_or_else(finished)?.tick(instant(now_us)?, deliver);
        Ok(())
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
            Event::Restart { stream, .. } => (BDLRPC_UNKNOWN, std::ptr::null(), stream),
            _ => return,
        };
        // SAFETY: the caller vouches for the function, and `bytes` outlives the call.
        unsafe { deliver(context, offset, bytes, length) }
    })
}
