//! Input that can tell when it pauses.
//!
//! No portable call reads a pipe with a time limit, so a thread reads ahead. For UDP, that thread
//! also empties the system's small buffer while a hard generation is being repaired.

use std::collections::VecDeque;
use std::io::{self, Read};
use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, AtomicUsize, Ordering::Relaxed};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::{Duration, Instant};

use anyhow::{Context, Result};

use super::socket::Listener;
use crate::files::Input;
use crate::{signals, terminal};

/// The most bytes that one read gives from a pipe or a socket. Any datagram fits.
pub const LARGEST_PIECE: usize = 1 << 16;
/// The pieces of a pipe that may wait to be read, and the pieces and the bytes of UDP.
const PIPE_BACKLOG: usize = 16;
const UDP_BACKLOG: usize = 1 << 14;
const UDP_BACKLOG_BYTES: usize = 16 << 20;
/// How often a read that waits looks for Ctrl-C.
const POLL: Duration = Duration::from_millis(50);

pub struct Inlet {
    pub name: String,
    /// How long the latest piece had waited when it was read.
    pub lag: Duration,
    source: Source,
    udp: Option<Arc<Udp>>,
}

enum Source {
    Direct(Input),
    /// The pieces to come, and the one in hand.
    Ahead(mpsc::Receiver<io::Result<Piece>>, Piece),
}

/// A socket, with the bytes of it that wait to be read, and the datagrams that found no room among them.
struct Udp {
    listener: Listener,
    waiting: AtomicUsize,
    dropped: AtomicU64,
}

/// What one system call gave: some bytes of a pipe, or some datagrams.
pub struct Piece {
    bytes: Vec<u8>,
    /// The start of the next part, and the lengths from that one on.
    start: usize,
    lengths: VecDeque<usize>,
    arrived: Instant,
}

impl Piece {
    pub fn with_capacity(bytes: usize) -> Self {
        Self {
            bytes: Vec::with_capacity(bytes),
            start: 0,
            lengths: VecDeque::new(),
            arrived: Instant::now(),
        }
    }

    pub fn push(&mut self, part: &[u8]) {
        self.bytes.extend_from_slice(part);
        self.lengths.push_back(part.len());
    }

    fn pop(&mut self) -> Option<&[u8]> {
        let length = self.lengths.pop_front()?;
        self.start += length;
        Some(&self.bytes[self.start - length..self.start])
    }
}

#[derive(Clone, Copy, PartialEq)]
pub enum Arrival {
    /// The number of bytes that came. From UDP they are one datagram, which may be empty.
    Bytes(usize),
    Pause,
    End,
}

impl Inlet {
    /// Unless the caller `needs_pauses`, a read from a pipe waits for as long as it takes.
    pub fn open(
        source: &super::Source,
        open: fn(&Path) -> Result<Input>,
        needs_pauses: bool,
    ) -> Result<Self> {
        if let Some(address) = source.input.address()? {
            return Self::listen(Listener::new(address, &source.multicast)?);
        }
        let mut input = open(source.input.path().expect("what is no address is a path"))?;
        let name = input.name.clone();
        if !(needs_pauses && input.may_pause) {
            return Ok(Self {
                name,
                lag: Duration::ZERO,
                source: Source::Direct(input),
                udp: None,
            });
        }
        let mut room = vec![0; LARGEST_PIECE];
        let source = read_ahead(PIPE_BACKLOG, move |pieces| {
            let count = input.reader.read(&mut room)?;
            let mut piece = Piece::with_capacity(count);
            piece.push(&room[..count]);
            Ok(count > 0 && pieces.send(Ok(piece)).is_ok())
        })?;
        Ok(Self { name, lag: Duration::ZERO, source, udp: None })
    }

    fn listen(listener: Listener) -> Result<Self> {
        let name = listener.name.clone();
        let udp = Arc::new(Udp { listener, waiting: 0.into(), dropped: 0.into() });
        // UDP has no end of its own, so Ctrl-C stands for one.
        signals::defer();
        terminal::note(format_args!("listening on {name}"));
        let (shared, mut room) = (udp.clone(), vec![0; quinn_udp::BATCH_SIZE * LARGEST_PIECE]);
        let source = read_ahead(UDP_BACKLOG, move |pieces| {
            let piece = shared.listener.receive(&mut room)?;
            let (bytes, datagrams) = (piece.bytes.len(), piece.lengths.len() as u64);
            if shared.waiting.fetch_add(bytes, Relaxed) > UDP_BACKLOG_BYTES
                || pieces.try_send(Ok(piece)).is_err()
            {
                shared.waiting.fetch_sub(bytes, Relaxed);
                shared.dropped.fetch_add(datagrams, Relaxed);
            }
            Ok(true)
        })?;
        Ok(Self { name, lag: Duration::ZERO, source, udp: Some(udp) })
    }

    pub fn may_pause(&self) -> bool {
        matches!(self.source, Source::Ahead(..))
    }

    /// Reads into a `buffer` of at least [`LARGEST_PIECE`] bytes, unless nothing comes within `patience`.
    ///
    /// After a [deferred](signals::defer) signal, it gives what it has read ahead and then ends.
    pub fn read(&mut self, buffer: &mut [u8], mut patience: Duration) -> Result<Arrival> {
        let (pieces, in_hand) = match &mut self.source {
            Source::Ahead(pieces, in_hand) => (pieces, in_hand),
            Source::Direct(input) => {
                let count = input.read(buffer)?;
                return Ok(if count == 0 { Arrival::End } else { Arrival::Bytes(count) });
            }
        };
        loop {
            if let Some(part) = in_hand.pop() {
                buffer[..part.len()].copy_from_slice(part);
                return Ok(Arrival::Bytes(part.len()));
            }
            match pieces.recv_timeout(patience.min(POLL)) {
                Ok(piece) => {
                    *in_hand = piece.with_context(|| format!("cannot read {}", self.name))?;
                    self.lag = in_hand.arrived.elapsed();
                    self.udp
                        .iter()
                        .for_each(|udp| _ = udp.waiting.fetch_sub(in_hand.bytes.len(), Relaxed));
                }
                Err(RecvTimeoutError::Disconnected) => return Ok(Arrival::End),
                Err(_) if signals::stop_requested() => return Ok(Arrival::End),
                Err(_) if patience <= POLL => return Ok(Arrival::Pause),
                Err(_) => patience -= POLL,
            }
        }
    }

    /// Reports the input that came too fast to be kept. Returns whether there was none.
    pub fn has_kept_all(&self) -> bool {
        let Some(udp) = &self.udp else { return true };
        let causes = [
            (udp.dropped.load(Relaxed), "they came faster than they could be passed on"),
            (
                udp.listener.overflows(),
                "the system's buffer was full; on Linux, net.core.rmem_max limits it",
            ),
        ];
        for (count, cause) in causes.into_iter().filter(|&(count, _)| count > 0) {
            terminal::note(format_args!(
                "dropped at least {} of {}: {cause}",
                terminal::counted(count, "datagram"),
                self.name
            ));
        }
        causes.iter().all(|&(count, _)| count == 0)
    }
}

/// Has a thread take one `step` after another. Each passes on a piece, and says whether more may come.
fn read_ahead(
    backlog: usize,
    mut step: impl FnMut(&mpsc::SyncSender<io::Result<Piece>>) -> io::Result<bool> + Send + 'static,
) -> Result<Source> {
    let (sender, pieces) = mpsc::sync_channel(backlog);
    let thread = std::thread::Builder::new().spawn(move || {
        while !signals::stop_requested() {
            match step(&sender) {
                Ok(true) => {}
                Ok(false) => return,
                Err(error) if error.kind() == io::ErrorKind::Interrupted => {}
                Err(error) => return drop(sender.send(Err(error))),
            }
        }
    });
    thread.map(|_| Source::Ahead(pieces, Piece::with_capacity(0))).context("cannot start a thread")
}
