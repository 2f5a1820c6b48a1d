//! Input that can tell when it pauses.
//!
//! No portable call reads a pipe with a time limit, so a thread reads ahead. For UDP, that thread
//! also empties the system's small buffer while a hard generation is being repaired.

use std::io::{self, Read};
use std::net::UdpSocket;
use std::path::Path;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::{Duration, Instant};

use anyhow::{Context, Result, ensure};

use super::endpoint::{self, Endpoint};
use crate::files::Input;
use crate::{signals, terminal};

/// The most bytes that one read gives from a pipe or a socket. Any datagram fits.
pub const LARGEST_PIECE: usize = 1 << 16;
/// The pieces that may wait to be read.
const PIPE_BACKLOG: usize = 16;
const UDP_BACKLOG: usize = 4096;
const SOCKET_BUFFER: usize = 4 << 20;
/// How often a read that waits looks for Ctrl-C.
const POLL: Duration = Duration::from_millis(50);

pub struct Inlet {
    pub name: String,
    /// How long the latest piece had waited when it was read.
    pub lag: Duration,
    source: Source,
}

enum Source {
    Direct(Input),
    Ahead(mpsc::Receiver<io::Result<Piece>>),
}

struct Piece {
    bytes: Vec<u8>,
    arrived: Instant,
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
        endpoint: &Endpoint,
        open: fn(&Path) -> Result<Input>,
        needs_pauses: bool,
    ) -> Result<Self> {
        match endpoint {
            Endpoint::Udp(address) => Self::listen(address),
            Endpoint::Path(path) => {
                let input = open(path)?;
                let name = input.name.clone();
                let source = match needs_pauses && input.may_pause {
                    true => read_ahead(pieces_of(input.reader), PIPE_BACKLOG)?,
                    false => Source::Direct(input),
                };
                Ok(Self { name, lag: Duration::ZERO, source })
            }
        }
    }

    fn listen(address: &str) -> Result<Self> {
        let failure = format!("cannot listen on {}", endpoint::udp_name(address));
        let address = endpoint::resolve(address)?;
        ensure!(!address.ip().is_multicast(), "{failure}: multicast is not supported");
        let socket = UdpSocket::bind(address).context(failure)?;
        let options = socket2::SockRef::from(&socket);
        let _ = options.set_recv_buffer_size(SOCKET_BUFFER);
        // Linux reports twice what it grants.
        let overstated = if cfg!(target_os = "linux") { 2 } else { 1 };
        let granted = options.recv_buffer_size()? / overstated;
        let name = endpoint::udp_name(socket.local_addr()?);
        // UDP has no end of its own, so Ctrl-C stands for one.
        signals::defer();
        terminal::note(format_args!("listening on {name}"));
        if granted < SOCKET_BUFFER {
            terminal::note(format_args!(
                "note: the system granted a receive buffer of {granted} bytes, not {SOCKET_BUFFER}, so a \
                 burst may be lost; on Linux, net.core.rmem_max is the limit"
            ));
        }
        let source =
            read_ahead(move |buffer: &mut [u8]| socket.recv(buffer).map(Some), UDP_BACKLOG)?;
        Ok(Self { name, lag: Duration::ZERO, source })
    }

    pub fn may_pause(&self) -> bool {
        matches!(self.source, Source::Ahead(_))
    }

    /// Reads into a `buffer` of at least [`LARGEST_PIECE`] bytes, unless nothing comes within `patience`.
    ///
    /// After a [deferred](signals::defer) signal, it gives what it has read ahead and then ends.
    pub fn read(&mut self, buffer: &mut [u8], mut patience: Duration) -> Result<Arrival> {
        let pieces = match &mut self.source {
            Source::Ahead(pieces) => pieces,
            Source::Direct(input) => {
                let count = input.read(buffer)?;
                return Ok(if count == 0 { Arrival::End } else { Arrival::Bytes(count) });
            }
        };
        let piece = loop {
            match pieces.recv_timeout(patience.min(POLL)) {
                Ok(piece) => break piece.with_context(|| format!("cannot read {}", self.name))?,
                Err(RecvTimeoutError::Disconnected) => return Ok(Arrival::End),
                Err(_) if signals::stop_requested() => return Ok(Arrival::End),
                Err(_) if patience <= POLL => return Ok(Arrival::Pause),
                Err(_) => patience -= POLL,
            }
        };
        self.lag = piece.arrived.elapsed();
        buffer[..piece.bytes.len()].copy_from_slice(&piece.bytes);
        Ok(Arrival::Bytes(piece.bytes.len()))
    }
}

/// Fills the front of a buffer and gives the count of bytes, or `None` at the end.
trait ReadPiece: FnMut(&mut [u8]) -> io::Result<Option<usize>> + Send + 'static {}

impl<F: FnMut(&mut [u8]) -> io::Result<Option<usize>> + Send + 'static> ReadPiece for F {}

fn pieces_of(mut reader: impl Read + Send + 'static) -> impl ReadPiece {
    move |buffer: &mut [u8]| reader.read(buffer).map(|count| (count > 0).then_some(count))
}

fn read_ahead(mut read: impl ReadPiece, backlog: usize) -> Result<Source> {
    let (sender, pieces) = mpsc::sync_channel(backlog);
    let thread = std::thread::Builder::new().spawn(move || {
        let mut buffer = vec![0; LARGEST_PIECE];
        while !signals::stop_requested() {
            let piece = match read(&mut buffer) {
                Ok(None) => return,
                Ok(Some(count)) => {
                    Ok(Piece { bytes: buffer[..count].to_vec(), arrived: Instant::now() })
                }
                Err(error) if error.kind() == io::ErrorKind::Interrupted => continue,
                Err(error) => Err(error),
            };
            if sender.send(piece).is_err() {
                return;
            }
        }
    });
    thread.map(|_| Source::Ahead(pieces)).context("cannot start a thread")
}
