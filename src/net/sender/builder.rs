//! The choices that make a sender.

use super::Sender;
use crate::error::in_range;
use crate::net::profile::{MIN_PLANE_BYTES, Profile};
use crate::net::wire::{
    Framing, GenerationId, HEADER, MAX_GENERATION_BYTES, MAX_GENERATIONS, MAX_PACKET_SIZE,
};
use crate::{Code, Error, Result};

/// Fits a 1,500-byte MTU under the headers of UDP and IPv6.
const DEFAULT_PACKET_SIZE: usize = 1452;

/// Builds a [`Sender`].
///
/// ```
/// use bdlrpc::net::{Preset, Sender};
///
/// let sender = Sender::builder(&Preset::Robust.code(), 7).packet_size(512).build()?;
/// assert!(sender.packet_size() <= 512);
/// # Ok::<(), bdlrpc::Error>(())
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct SenderBuilder {
    code: Code,
    stream: u64,
    length: Option<u64>,
    packet_size: usize,
    live: bool,
    datagrams: bool,
    window: usize,
}

impl SenderBuilder {
    pub(super) fn new(code: &Code, stream: u64) -> Self {
        Self {
            code: code.clone(),
            stream,
            length: None,
            packet_size: DEFAULT_PACKET_SIZE,
            live: false,
            datagrams: false,
            window: 1,
        }
    }

    /// The stream's length in bytes. Every packet then states it, so a receiver can tell exactly
    /// what it lacks. Without it the stream is [live](Self::live), and the first load of less than
    /// [`Sender::capacity`] ends it.
    pub fn length(self, length: impl Into<Option<u64>>) -> Self {
        Self { length: length.into(), ..self }
    }

    /// The most bytes in a packet. The default of 1,452 fits a 1,500-byte MTU over UDP.
    ///
    /// Packets come out up to m − 1 bytes smaller, because a payload is m planes of equal length.
    pub fn packet_size(self, packet_size: impl Into<Option<usize>>) -> Self {
        Self { packet_size: packet_size.into().unwrap_or(DEFAULT_PACKET_SIZE), ..self }
    }

    /// Insists on a live stream, which is any without a stated length. Its packets are of version 2.
    ///
    /// It can [flush](Sender::flush) a short generation and go on. Each generation also names the
    /// checksum of the one before, so a receiver joins two runs that share an identifier only across a gap.
    pub fn live(self, live: bool) -> Self {
        Self { live, ..self }
    }

    /// Sends a live stream of whole datagrams, in packets of version 3: see [`Sender::load_datagrams`].
    pub fn datagrams(self, datagrams: bool) -> Self {
        Self { datagrams, ..self }
    }

    /// Keeps the latest generations for [`Sender::emit_for`], from 1 to 4096 of them. The default is 1.
    pub fn window(self, window: usize) -> Self {
        Self { window, ..self }
    }

    /// Checks the options and prepares the sender. The code needs q = 2 and n ≤ 128.
    ///
    /// # Errors
    ///
    /// [`Error::Parameter`] if the code is not such a one, the packet size or the window is out of range, the
    /// stream would have more than 2^43 generations, or a live stream has a length.
    pub fn build(self) -> Result<Sender> {
        let Self { ref code, stream, length, live, datagrams, .. } = self;
        let window = in_range("window", self.window, 1..=4096)?;
        let profile = Profile::new(code)?;
        if (live || datagrams) && length.is_some() {
            return Err(Error::parameter("length", "a live stream has none"));
        }
        let framing = match length {
            _ if datagrams => Framing::Datagrams { offset: 0, rows: code.k() as u8 },
            None => Framing::Chained { offset: 0 },
            Some(_) => Framing::Uniform { length },
        };
        let m = code.m();
        let n = code.n();
        let overhead = HEADER + n.div_ceil(8);
        let least_plane = MIN_PLANE_BYTES.max(profile.plane_bytes_for(framing, 1));
        let sizes =
            overhead + least_plane * m..=MAX_PACKET_SIZE.min(overhead + MAX_GENERATION_BYTES / n);
        let plane = (in_range("packet size", self.packet_size, sizes)? - overhead) / m;
        let first =
            GenerationId { n, payload: m * plane, code: profile.tag, stream, number: 0, framing };
        if length.is_some_and(|length| length > MAX_GENERATIONS * profile.capacity(&first) as u64) {
            return Err(super::cutter::too_long());
        }
        Ok(Sender::new(profile, first, window))
    }
}
