//! What a receiver tells of its work.

use library::net::Progress;

use super::BDLRPC_UNKNOWN;
use super::receiver::BdlrpcReceiver;
use crate::pointers::{one, one_mut, slice_mut};
use crate::status::{BdlrpcStatus, Failure, guard};

/// How far one generation has come, for feedback to its sender.
#[repr(C)]
pub struct BdlrpcProgress {
    /// The identifier of its stream.
    stream: u64,
    /// Its number in that stream.
    generation: u64,
    /// The packets that brought something new.
    packets: usize,
    /// The fewest further packets that could do. It is 0 once the generation is recovered.
    needed: usize,
}

/// The packets that it took.
pub const BDLRPC_COUNT_PACKETS: u32 = 0;
/// The packets that it set aside.
pub const BDLRPC_COUNT_REJECTED_PACKETS: u32 = 1;
/// The generations that it delivered.
pub const BDLRPC_COUNT_GENERATIONS: u32 = 2;
/// The generations that it gave up.
pub const BDLRPC_COUNT_LOST_GENERATIONS: u32 = 3;
/// The times that it tried to recover a generation.
pub const BDLRPC_COUNT_ATTEMPTS: u32 = 4;
/// The source packets that the delivered generations did without.
pub const BDLRPC_COUNT_MISSING_PACKETS: u32 = 5;
/// The corrupt packets that it removed from them.
pub const BDLRPC_COUNT_CORRUPT_PACKETS: u32 = 6;
/// The words that it corrected one by one.
pub const BDLRPC_COUNT_CORRECTED_WORDS: u32 = 7;
/// The first generation that is neither delivered nor reported lost.
pub const BDLRPC_COUNT_NEXT_GENERATION: u32 = 8;
/// The stream's length, or `BDLRPC_UNKNOWN` until a checksum has confirmed it.
pub const BDLRPC_COUNT_LENGTH: u32 = 9;
/// If it follows, the streams that it has met and so far recovered nothing of.
pub const BDLRPC_COUNT_UNRECOVERED_STREAMS: u32 = 10;
/// If it follows, the streams that came again after their turn, and were skipped.
pub const BDLRPC_COUNT_REPEATED_STREAMS: u32 = 11;
/// The packets that came after their generation was given up.
pub const BDLRPC_COUNT_LATE_PACKETS: u32 = 12;

/// Gives the figure that a `BDLRPC_COUNT_` constant names.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bdlrpc_receiver_count(
    receiver: *const BdlrpcReceiver,
    which: u32,
    out: *mut u64,
) -> BdlrpcStatus {
    guard(|| {
        // SAFETY: the crate's contract covers `receiver`.
        let receiver = unsafe { one("receiver", receiver) }?;
        // SAFETY: the crate's contract covers `out`.
        let out = unsafe { one_mut("out", out) }?;
        let receiver = receiver.open()?;
        let stats = receiver.stats();
        *out = match which {
            BDLRPC_COUNT_PACKETS => stats.packets,
            BDLRPC_COUNT_REJECTED_PACKETS => stats.rejected_packets,
            BDLRPC_COUNT_GENERATIONS => stats.generations,
            BDLRPC_COUNT_LOST_GENERATIONS => stats.lost_generations,
            BDLRPC_COUNT_ATTEMPTS => stats.attempts,
            BDLRPC_COUNT_MISSING_PACKETS => stats.missing_packets,
            BDLRPC_COUNT_CORRUPT_PACKETS => stats.corrupt_packets,
            BDLRPC_COUNT_CORRECTED_WORDS => stats.corrected_words,
            BDLRPC_COUNT_NEXT_GENERATION => receiver.next_generation(),
            BDLRPC_COUNT_LENGTH => receiver.length().unwrap_or(BDLRPC_UNKNOWN),
            BDLRPC_COUNT_UNRECOVERED_STREAMS => stats.unrecovered_streams,
            BDLRPC_COUNT_REPEATED_STREAMS => stats.repeated_streams,
            BDLRPC_COUNT_LATE_PACKETS => stats.late_packets,
            _ => return Err(Failure(BdlrpcStatus::BadInput, format!("there is no count {which}"))),
        };
        Ok(())
    })
}

/// Gives the `count` of generations that a receiver holds or has wholly lost, and the progress of up to `capacity`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn bdlrpc_receiver_progress(
    receiver: *const BdlrpcReceiver,
    out: *mut BdlrpcProgress,
    capacity: usize,
    count: *mut usize,
) -> BdlrpcStatus {
    guard(|| {
        // SAFETY: the crate's contract covers `receiver`.
        let receiver = unsafe { one("receiver", receiver) }?;
        // SAFETY: the crate's contract covers `out`.
        let out = unsafe { slice_mut("out", out, capacity) }?;
        // SAFETY: the crate's contract covers `count`.
        let count = unsafe { one_mut("count", count) }?;
        let receiver = receiver.open()?;
        for (slot, progress) in out.iter_mut().zip(receiver.progress()) {
            let Progress { stream, generation, packets, needed, .. } = progress;
            *slot = BdlrpcProgress { stream, generation, packets, needed };
        }
        *count = receiver.progress().count();
        Ok(())
    })
}
