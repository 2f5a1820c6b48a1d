//! What a receiver tells its caller.

/// What a [`Receiver`](super::Receiver) has to say about the next stretch of its stream.
///
/// ```
/// use bdlrpc::net::{self, Event, Receiver};
///
/// let mut lost_from = None;
/// Receiver::builder(&net::Preset::Robust.code()).build()?.finish(|event| {
///     if let Event::Lost { start, .. } = event {
///         lost_from = Some(start);
///     }
/// });
/// assert_eq!(lost_from, Some(0), "no packet came");
/// # Ok::<(), bdlrpc::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Event<'a> {
    /// The bytes of a generation whose checksum holds, or one datagram of it.
    #[non_exhaustive]
    Data {
        /// Where they start in the stream.
        offset: u64,
        /// The bytes.
        bytes: &'a [u8],
        /// Whether they are one whole datagram, as it was [loaded](super::super::Sender::load_datagrams).
        is_datagram: bool,
    },
    /// Generations that could not be recovered.
    #[non_exhaustive]
    Lost {
        /// Their first byte.
        start: u64,
        /// The byte after their last, or `None` if the stream's end is lost and its length unknown.
        end: Option<u64>,
    },
    /// A receiver that [follows](super::ReceiverBuilder::follow) has moved to another stream, whose
    /// offsets start again.
    #[non_exhaustive]
    Restart {
        /// The new stream's identifier.
        stream: u64,
    },
}

/// How far one generation has come, for feedback to its sender.
///
/// ```
/// use bdlrpc::net::{Preset, Receiver, Sender};
///
/// let mut sender = Sender::builder(&Preset::Robust.code(), 7).build()?;
/// let mut receiver = Receiver::for_presets().build()?;
/// let mut packet = vec![0; sender.packet_size()];
/// sender.load(b"hello")?;
/// sender.emit(&mut packet)?;
/// receiver.push(&packet, |_| {})?;
/// assert_eq!(receiver.progress().map(|progress| progress.needed).sum::<usize>(), 15);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Progress {
    /// The identifier of its stream.
    pub stream: u64,
    /// Its number in that stream.
    pub generation: u64,
    /// The packets that brought something new. It is 0 if none has come, although later ones have.
    pub packets: usize,
    /// The fewest further packets that could do. It is 0 once the generation is recovered.
    pub needed: usize,
}

/// What a receiver has done so far.
///
/// ```
/// use bdlrpc::net::Receiver;
///
/// let mut receiver = Receiver::for_presets().build()?;
/// assert!(receiver.push(b"noise", |_| {}).is_err());
/// assert_eq!(receiver.stats().rejected_packets, 1);
/// # Ok::<(), bdlrpc::Error>(())
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Stats {
    /// The packets that it took.
    pub packets: u64,
    /// Those that it set aside.
    pub rejected_packets: u64,
    /// Of those that it took, the ones that came after their generation was given up.
    pub late_packets: u64,
    /// The generations that it delivered.
    pub generations: u64,
    /// Those that it gave up, before one that it delivered or at a flush.
    pub lost_generations: u64,
    /// The times that it tried to recover a generation.
    pub attempts: u64,
    /// Over the delivered generations, how many of their n sources it did without.
    pub missing_packets: u64,
    /// The corrupt packets that it located in them, and removed from all words at once.
    pub corrupt_packets: u64,
    /// The words that it corrected one by one.
    pub corrected_words: u64,
    /// If it [follows](super::ReceiverBuilder::follow), the streams that it has met and so far recovered
    /// nothing of. No event reports those.
    pub unrecovered_streams: u64,
    /// If it follows, the streams that came again after their turn, and were skipped.
    pub repeated_streams: u64,
}
