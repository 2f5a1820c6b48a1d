//! Sending and receiving many datagrams in one system call, with `quinn-udp`.

use std::io::{self, ErrorKind, IoSliceMut};
use std::net::{IpAddr, Ipv4Addr, Ipv6Addr, SocketAddr, UdpSocket};
use std::time::{Duration, Instant};

use anyhow::{Context, Result, ensure};
use bdlrpc::net::MAX_PACKET_SIZE;
use quinn_udp::{BATCH_SIZE, RecvMeta, Transmit, UdpSocketState};
use rustix::event::{PollFd, PollFlags, poll};
use socket2::{Domain, Socket, Type};

use super::endpoint::udp_name;
use super::inlet::{LARGEST_PIECE, Piece};
use super::multicast::Multicast;
use crate::terminal;

/// The system may grant less.
const SOCKET_BUFFER: usize = 4 << 20;
/// How long input that can wait does so for a link, and how often it tries.
const PATIENCE: Duration = Duration::from_secs(10);
const RETRY: Duration = Duration::from_millis(50);

/// Where datagrams go.
///
/// The socket is not connected. So each datagram takes the route and the local address of its moment, and a receiver that
/// has left is no error.
pub struct Peer {
    socket: UdpSocket,
    address: SocketAddr,
    offload: UdpSocketState,
    /// Whether a datagram that cannot be sent waits for the link. Otherwise it is lost.
    waits: bool,
    has_sent: bool,
    lost: u64,
    first_error: Option<io::Error>,
}

impl Peer {
    pub fn new(address: SocketAddr, multicast: &Multicast, waits: bool) -> Result<Self> {
        let open = || {
            ensure!(address.port() != 0, "port 0 is only for listening");
            let socket = bound_for(address)?;
            multicast.aim(&socket, address)?;
            // This would forbid its socket to fragment or to wait, so it asks the system through another one.
            Ok((socket.into(), UdpSocketState::new((&bound_for(address)?).into())?))
        };
        let (socket, offload) = open().with_context(|| cannot_send(address))?;
        Ok(Self { socket, address, offload, waits, has_sent: false, lost: 0, first_error: None })
    }

    /// The most datagrams of this `size` that one call sends.
    pub fn batch(&self, size: usize) -> usize {
        (MAX_PACKET_SIZE / size.max(1)).clamp(1, self.offload.max_gso_segments())
    }

    /// Sends a [batch](Self::batch) of `datagrams` that each have this `size`. The last may be shorter.
    pub fn send(&mut self, datagrams: &[u8], size: usize) -> Result<()> {
        if datagrams.len() <= size {
            return self.send_one(datagrams);
        }
        let batch = Transmit {
            destination: self.address,
            ecn: None,
            contents: datagrams,
            segment_size: Some(size),
            src_ip: None,
        };
        match self.offload.try_send((&self.socket).into(), &batch) {
            Ok(()) => self.has_sent = true,
            // Only a datagram that is sent alone can be fragmented, if it is above the path's MTU.
            Err(_) => datagrams.chunks(size).try_for_each(|datagram| self.send_one(datagram))?,
        }
        Ok(())
    }

    /// A full buffer and a missing route may pass, and no error says whether it will.
    fn send_one(&mut self, datagram: &[u8]) -> Result<()> {
        let start = Instant::now();
        while let Err(error) = self.socket.send_to(datagram, self.address) {
            if quinn_udp::is_msg_size_err(&error) || self.waits && start.elapsed() > PATIENCE {
                return Err(error).context(cannot_send(self.address));
            }
            if self.first_error.is_none() {
                let remedy = if self.waits {
                    "waiting for the link"
                } else {
                    "dropping packets until that passes"
                };
                terminal::note(format_args!(
                    "warning: {}: {error}; {remedy}",
                    cannot_send(self.address)
                ));
                self.first_error = Some(error);
            }
            if !self.waits {
                self.lost += 1;
                return Ok(());
            }
            std::thread::sleep(RETRY);
        }
        self.has_sent = true;
        Ok(())
    }

    /// Reports the losses, and returns whether there were none. It is an error if nothing could be sent at all.
    pub fn finish(self) -> Result<bool> {
        if let Some(error) = self.first_error.filter(|_| !self.has_sent) {
            return Err(error).context(cannot_send(self.address));
        }
        if self.lost > 0 {
            let lost = terminal::counted(self.lost, "datagram");
            terminal::note(format_args!("lost {lost} in sending to {}", udp_name(self.address)));
        }
        Ok(self.lost == 0)
    }
}

fn cannot_send(address: SocketAddr) -> String {
    format!("cannot send to {}", udp_name(address))
}

/// A socket from which a `peer` can be reached. One for this host is closed to other hosts.
fn bound_for(peer: SocketAddr) -> io::Result<Socket> {
    let local = match peer.ip() {
        IpAddr::V4(ip) if ip.is_loopback() => Ipv4Addr::LOCALHOST.into(),
        IpAddr::V6(ip) if ip.is_loopback() => ip.into(),
        ip => unspecified(ip),
    };
    let socket = Socket::new(Domain::for_address(peer), Type::DGRAM, None)?;
    socket.bind(&SocketAddr::new(local, 0).into()).map(|()| socket)
}

/// The address that stands for any in the family of `ip`.
pub fn unspecified(ip: IpAddr) -> IpAddr {
    if ip.is_ipv4() { Ipv4Addr::UNSPECIFIED.into() } else { Ipv6Addr::UNSPECIFIED.into() }
}

/// Where datagrams come from.
pub struct Listener {
    socket: UdpSocket,
    offload: UdpSocketState,
    pub name: String,
}

impl Listener {
    pub fn new(address: SocketAddr, multicast: &Multicast) -> Result<Self> {
        let open = || {
            let socket = Socket::new(Domain::for_address(address), Type::DGRAM, None)?;
            let _ = socket.set_recv_buffer_size(SOCKET_BUFFER);
            multicast.bind(&socket, address)?;
            let socket = UdpSocket::from(socket);
            let name = udp_name(socket.local_addr()?);
            anyhow::Ok(Self { offload: UdpSocketState::new((&socket).into())?, socket, name })
        };
        open().with_context(|| format!("cannot listen on {}", udp_name(address)))
    }

    /// Waits for a datagram, and takes all that have come. The `room` has a [`LARGEST_PIECE`] for each of a [`BATCH_SIZE`].
    pub fn receive(&self, room: &mut [u8]) -> io::Result<Piece> {
        let mut rooms = room.chunks_mut(LARGEST_PIECE);
        let mut buffers: [_; BATCH_SIZE] =
            std::array::from_fn(|_| IoSliceMut::new(rooms.next().unwrap_or_default()));
        let mut batches = [RecvMeta::default(); BATCH_SIZE];
        let count = loop {
            poll(&mut [PollFd::new(&self.socket, PollFlags::IN)], None)?;
            match self.offload.recv((&self.socket).into(), &mut buffers, &mut batches) {
                Err(error) if error.kind() == ErrorKind::WouldBlock => {}
                count => break count?,
            }
        };
        let mut piece = Piece::with_capacity(batches[..count].iter().map(|batch| batch.len).sum());
        for (buffer, &RecvMeta { len, stride, .. }) in buffers.iter().zip(&batches[..count]) {
            match len {
                0 => piece.push(&[]),
                _ => buffer[..len].chunks(stride).for_each(|datagram| piece.push(datagram)),
            }
        }
        Ok(piece)
    }

    /// How often the system found the socket's buffer full, and dropped what came. Only Linux says.
    pub fn overflows(&self) -> u64 {
        #[cfg(target_os = "linux")]
        if let Ok(status) = rustix::fs::fstat(&self.socket) {
            let tables = ["/proc/net/udp", "/proc/net/udp6"]
                .map(|path| std::fs::read_to_string(path).unwrap_or_default());
            let drops = |row: &str| match Vec::from_iter(row.split_whitespace())[..] {
                [.., inode, _, _, drops] if inode.parse() == Ok(status.st_ino) => {
                    drops.parse().ok()
                }
                _ => None,
            };
            return tables.concat().lines().find_map(drops).unwrap_or(0);
        }
        0
    }
}
