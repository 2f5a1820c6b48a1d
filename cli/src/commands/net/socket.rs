//! Sending datagrams, where a failure of one is a loss like any other.

use std::io::{self, ErrorKind};
use std::net::{IpAddr, Ipv4Addr, Ipv6Addr, SocketAddr, UdpSocket};

use anyhow::{Context, Result};

use super::endpoint;
use crate::terminal;

pub struct Peer {
    socket: UdpSocket,
    name: String,
    has_sent: bool,
    lost: u64,
    first_error: Option<io::Error>,
}

impl Peer {
    pub fn new(address: &str) -> Result<Self> {
        let name = endpoint::udp_name(address);
        let socket =
            connect(endpoint::resolve(address)?).context(format!("cannot send to {name}"))?;
        Ok(Self { socket, name, has_sent: false, lost: 0, first_error: None })
    }

    /// A full buffer, a missing route and a reset all pass, and no error says whether it will.
    pub fn send(&mut self, datagram: &[u8]) {
        let mut result = self.socket.send(datagram);
        // A refusal says that nobody took an earlier datagram. This one may yet find a receiver.
        if let Err(refusal) = result.as_ref()
            && refusal.kind() == ErrorKind::ConnectionRefused
        {
            let earlier = std::mem::replace(&mut result, self.socket.send(datagram));
            self.count(earlier);
        }
        self.count(result);
    }

    fn count(&mut self, result: io::Result<usize>) {
        let Err(error) = result else { return self.has_sent = true };
        self.lost += 1;
        if self.first_error.is_none() {
            terminal::note(format_args!("warning: a datagram to {} is lost: {error}", self.name));
            self.first_error = Some(error);
        }
    }

    /// Reports the losses. It is an error if nothing could be sent at all.
    pub fn finish(self) -> Result<()> {
        let Some(error) = self.first_error else { return Ok(()) };
        if !self.has_sent {
            return Err(error).context(format!("cannot send to {}", self.name));
        }
        let lost = terminal::counted(self.lost, "datagram");
        terminal::note(format_args!("lost {lost} in sending to {}", self.name));
        Ok(())
    }
}

/// A socket that talks to `peer` alone.
fn connect(peer: SocketAddr) -> io::Result<UdpSocket> {
    if peer.port() == 0 {
        return Err(io::Error::other("port 0 is only for listening"));
    }
    let local = match peer.ip() {
        IpAddr::V4(ip) if ip.is_loopback() => Ipv4Addr::LOCALHOST.into(),
        IpAddr::V6(ip) if ip.is_loopback() => Ipv6Addr::LOCALHOST.into(),
        IpAddr::V4(_) => Ipv4Addr::UNSPECIFIED.into(),
        IpAddr::V6(_) => Ipv6Addr::UNSPECIFIED.into(),
    };
    let socket = UdpSocket::bind(SocketAddr::new(local, 0))?;
    socket.connect(peer)?;
    Ok(socket)
}
