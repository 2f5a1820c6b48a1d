//! Input that can tell when it pauses.
//!
//! No portable call reads a pipe with a time limit, so a thread reads ahead. For UDP, that thread
//! also empties the system's small buffer while a hard generation is being repaired.

use std::io::{self, Read};
use std::net::UdpSocket;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::Duration;

use anyhow::{Context, Result, ensure};

use super::endpoint::{self, Endpoint};
use crate::files::Input;
use crate::terminal;

/// The most bytes that one read gives from a pipe or a socket. Any datagram fits.
pub const LARGEST_PIECE: usize = 1 << 16;
/// The pieces that may wait to be read.
const PIPE_BACKLOG: usize = 16;
const UDP_BACKLOG: usize = 4096;
/// The system may grant less.
const SOCKET_BUFFER: usize = 4 << 20;

pub struct Inlet {
    pub name: String,
    source: Source,
}

enum Source {
    Direct(Input),
    Ahead(mpsc::Receiver<io::Result<Vec<u8>>>),
}

#[derive(Clone, Copy, PartialEq)]
pub enum Arrival {
    /// The number of bytes that came. From UDP they are one datagram.
    Bytes(usize),
    Pause,
    End,
}

impl Inlet {
    /// Unless the caller `needs_pauses`, a read from a pipe waits for as long as it takes.
    pub fn open(endpoint: &Endpoint, needs_pauses: bool) -> Result<Self> {
        match endpoint {
            Endpoint::Udp(address) => Self::listen(address),
            Endpoint::Path(path) => {
                let input = Input::open(path)?;
                let name = input.name.clone();
                let source = match needs_pauses && input.may_pause {
                    true => read_ahead(input.reader, PIPE_BACKLOG),
                    false => Source::Direct(input),
                };
                Ok(Self { name, source })
            }
        }
    }

    fn listen(address: &str) -> Result<Self> {
        let failure = format!("cannot listen on {}", endpoint::udp_name(address));
        let address = endpoint::resolve(address)?;
        ensure!(!address.ip().is_multicast(), "{failure}: multicast is not supported");
        let socket = UdpSocket::bind(address).context(failure)?;
        let _ = socket2::SockRef::from(&socket).set_recv_buffer_size(SOCKET_BUFFER);
        let name = endpoint::udp_name(socket.local_addr()?);
        terminal::note(format_args!("listening on {name}"));
        Ok(Self { name, source: read_ahead(Datagrams(socket), UDP_BACKLOG) })
    }

    pub fn may_pause(&self) -> bool {
        matches!(self.source, Source::Ahead(_))
    }

    /// Reads into a `buffer` of at least [`LARGEST_PIECE`] bytes, unless nothing comes within `patience`.
    pub fn read(&mut self, buffer: &mut [u8], patience: Duration) -> Result<Arrival> {
        let count = match &mut self.source {
            Source::Direct(input) => input.read(buffer)?,
            Source::Ahead(pieces) => match pieces.recv_timeout(patience) {
                Err(RecvTimeoutError::Timeout) => return Ok(Arrival::Pause),
                Err(RecvTimeoutError::Disconnected) => 0,
                Ok(piece) => {
                    let piece = piece.with_context(|| format!("cannot read {}", self.name))?;
                    buffer[..piece.len()].copy_from_slice(&piece);
                    piece.len()
                }
            },
        };
        Ok(if count == 0 { Arrival::End } else { Arrival::Bytes(count) })
    }
}

fn read_ahead(mut reader: impl Read + Send + 'static, backlog: usize) -> Source {
    let (sender, pieces) = mpsc::sync_channel(backlog);
    std::thread::spawn(move || {
        let mut buffer = vec![0; LARGEST_PIECE];
        loop {
            let piece = match reader.read(&mut buffer) {
                Ok(0) => return,
                Err(error) if error.kind() == io::ErrorKind::Interrupted => continue,
                result => result.map(|count| buffer[..count].to_vec()),
            };
            if sender.send(piece).is_err() {
                return;
            }
        }
    });
    Source::Ahead(pieces)
}

/// A socket as a reader that never ends.
struct Datagrams(UdpSocket);

impl Read for Datagrams {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        loop {
            if let count @ 1.. = self.0.recv(buffer)? {
                return Ok(count);
            }
        }
    }
}
