//! The choices that make a receiver.

use std::time::Duration;

use super::Receiver;
use crate::error::in_range;
use crate::net::preset::built_in_codes;
use crate::net::profile::Profile;
use crate::{Code, Result};

/// When a receiver tries to recover a generation that still lacks some of its n sources.
///
/// Such a try takes up to ten times as long as one with all of them. Whatever the pace, a receiver
/// tries when the message's own packets are in, when it has all sources, when the packets move on
/// to another generation, and at a [tick](Receiver::tick). The pace never changes what is delivered.
///
/// ```
/// use bdlrpc::net::{Pace, Receiver};
///
/// let with_feedback = Receiver::for_presets().pace(Pace::Eager).build()?;
/// # Ok::<(), bdlrpc::Error>(())
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Pace {
    /// If the last generation came in at least n or k + 8 packets, patient until as many have come
    /// again. Otherwise eager.
    #[default]
    Adaptive,
    /// At every packet from the k-th on. Use it if the sender goes on until it hears of success.
    Eager,
    /// At no other time. It suits a caller that ticks whenever its input pauses.
    Patient,
}

/// Builds a [`Receiver`].
///
/// ```
/// use bdlrpc::net::{self, Receiver};
///
/// let receiver = Receiver::builder(&net::Preset::Robust.code()).stream(7).window(8).build()?;
/// assert!(!receiver.is_finished());
/// # Ok::<(), bdlrpc::Error>(())
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct ReceiverBuilder {
    code: Option<Code>,
    options: Options,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Options {
    pub(super) stream: Option<u64>,
    pub(super) window: usize,
    pub(super) pace: Pace,
    pub(super) deadline: Option<Duration>,
    pub(super) learns_deadline: bool,
    pub(super) join: bool,
    pub(super) follow: bool,
}

impl ReceiverBuilder {
    pub(super) fn new(code: Option<&Code>) -> Self {
        let options = Options {
            stream: None,
            window: 32,
            pace: Pace::default(),
            deadline: None,
            learns_deadline: false,
            join: false,
            follow: false,
        };
        Self { code: code.cloned(), options }
    }

    /// Takes only the stream with this identifier.
    pub fn stream(mut self, stream: impl Into<Option<u64>>) -> Self {
        self.options.stream = stream.into();
        self
    }

    /// The most generations to hold besides the newest, from 1 to 4096. The default is 32.
    ///
    /// Each takes 2n + k payloads, and together at most 64 MiB. Up to 48 MiB more may be kept in reserve.
    pub fn window(mut self, window: usize) -> Self {
        self.options.window = window;
        self
    }

    /// The default is [`Pace::Adaptive`].
    pub fn pace(mut self, pace: Pace) -> Self {
        self.options.pace = pace;
        self
    }

    /// How long a generation may hold up a later one that is recovered. By default it has no limit.
    ///
    /// The receiver has no clock, and learns the time from [`Receiver::tick`].
    pub fn deadline(mut self, deadline: impl Into<Option<Duration>>) -> Self {
        self.options.deadline = deadline.into();
        self.options.learns_deadline = false;
        self
    }

    /// Makes the [deadline](Self::deadline) follow the stream, as that of `bdlrpc net receive` does.
    ///
    /// It is twice the time between generations, from 30 ms to 1 s. It is 1 s for a stream's first second, and for a stream
    /// of known length. If packets come up to 5 s behind later generations, as over a second path, it grows to wait for them.
    pub fn learn_deadline(mut self) -> Self {
        self.options.learns_deadline = true;
        self
    }

    /// Starts at the first generation that it recovers, and reports all before that as lost at once.
    pub fn join(mut self, join: bool) -> Self {
        self.options.join = join;
        self
    }

    /// Moves on to another stream as soon as it recovers a generation of one, as when a sender is
    /// restarted. It does not go back to a stream that it has left.
    pub fn follow(mut self, follow: bool) -> Self {
        self.options.follow = follow;
        self
    }

    /// Checks the options and prepares the receiver. The code needs q = 2 and n ≤ 128.
    ///
    /// # Errors
    ///
    /// [`Error::Parameter`](crate::Error::Parameter) if the code is not such a one, or the window
    /// is out of range.
    pub fn build(self) -> Result<Receiver> {
        in_range("window", self.options.window, 1..=4096)?;
        let own = self.code.as_ref().map(Profile::new).transpose()?;
        let takes_built_in = self.code.is_none_or(|code| {
            built_in_codes().any(|known| known.fingerprint() == code.fingerprint())
        });
        Ok(Receiver::new(self.options, own, takes_built_in))
    }
}
