//! Output to a file, a stream or a UDP address, at a limited rate if one is set.

use std::io::{self, ErrorKind};
use std::net::{IpAddr, Ipv4Addr, Ipv6Addr, SocketAddr, UdpSocket};
use std::path::Path;
use std::str::FromStr;
use std::time::{Duration, Instant};

use anyhow::{Context, Result};

use super::endpoint::{self, Endpoint};
use crate::files::Output;

/// In bits per second.
#[derive(Clone, Copy)]
pub struct Rate(pub f64);

impl FromStr for Rate {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let scaled = |(units, factor): ([char; 2], f64)| Some((text.strip_suffix(units)?, factor));
        let units = [(['k', 'K'], 1e3), (['m', 'M'], 1e6), (['g', 'G'], 1e9)];
        let (number, factor) = units.into_iter().find_map(scaled).unwrap_or((text, 1.0));
        let rate = number.parse::<f64>().ok().map(|number| number * factor);
        let rate = rate.filter(|rate| (1.0..f64::INFINITY).contains(rate));
        rate.map(Self).ok_or("write it in bits per second, from 1 up, like 800k, 50M or 1.5G")
    }
}

pub struct Outlet {
    sink: Sink,
    pacer: Option<Pacer>,
}

enum Sink {
    Bytes(Output),
    Udp { socket: UdpSocket, name: String },
}

impl Outlet {
    /// Standard output if there is no `endpoint`.
    pub fn for_packets(endpoint: Option<&Endpoint>, rate: Option<Rate>) -> Result<Self> {
        Self::create(endpoint, rate, Output::create_binary)
    }

    /// [`Self::for_packets`] for the user's own data, which may be text.
    pub fn for_data(endpoint: Option<&Endpoint>) -> Result<Self> {
        Self::create(endpoint, None, Output::create)
    }

    fn create(
        endpoint: Option<&Endpoint>,
        rate: Option<Rate>,
        open: fn(Option<&Path>) -> Result<Output>,
    ) -> Result<Self> {
        let sink = match endpoint {
            None => Sink::Bytes(open(None)?),
            Some(Endpoint::Path(path)) => Sink::Bytes(open(Some(path))?),
            Some(Endpoint::Udp(address)) => {
                let name = endpoint::udp_name(address);
                let socket = connect(endpoint::resolve(address)?);
                Sink::Udp { socket: socket.context(format!("cannot send to {name}"))?, name }
            }
        };
        Ok(Self { sink, pacer: rate.map(|rate| Pacer { rate, next: Instant::now() }) })
    }

    /// The regular file that it writes, if it writes one.
    pub fn file(&mut self) -> Option<&mut Output> {
        match &mut self.sink {
            Sink::Bytes(output) if output.is_file() => Some(output),
            _ => None,
        }
    }

    /// Sends `packets` that each have this `size`. The last may be shorter.
    pub fn send(&mut self, packets: &[u8], size: usize) -> Result<()> {
        if let (Sink::Bytes(output), None) = (&mut self.sink, &self.pacer) {
            return output.write(packets);
        }
        for packet in packets.chunks(size) {
            if let Some(delay) = self.pacer.as_mut().and_then(|pacer| pacer.delay(packet.len())) {
                self.flush()?;
                std::thread::sleep(delay);
            }
            match &mut self.sink {
                Sink::Bytes(output) => output.write(packet)?,
                Sink::Udp { socket, name } => {
                    send(socket, packet).with_context(|| format!("cannot send to {name}"))?;
                }
            }
        }
        Ok(())
    }

    /// Lets a reader at the other end of a pipe see everything so far.
    pub fn flush(&mut self) -> Result<()> {
        match &mut self.sink {
            Sink::Bytes(output) => output.write_now(&[]),
            Sink::Udp { .. } => Ok(()),
        }
    }

    pub fn finish(self) -> Result<()> {
        match self.sink {
            Sink::Bytes(output) => output.finish(),
            Sink::Udp { .. } => Ok(()),
        }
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

/// A refusal only says that nobody took an earlier datagram. A receiver may still join.
fn send(socket: &UdpSocket, datagram: &[u8]) -> io::Result<()> {
    for _ in 0..2 {
        match socket.send(datagram) {
            Err(error) if error.kind() == ErrorKind::ConnectionRefused => {}
            result => return result.map(drop),
        }
    }
    Ok(())
}

struct Pacer {
    rate: Rate,
    /// When the next packet is due.
    next: Instant,
}

impl Pacer {
    /// Sleeping overshoots, so this much lateness is made up for. More would cause bursts.
    const SLACK: Duration = Duration::from_millis(2);

    /// Books a packet of this size in `bytes`, and returns how long it must wait.
    fn delay(&mut self, bytes: usize) -> Option<Duration> {
        let now = Instant::now();
        let due = self.next.max(now.checked_sub(Self::SLACK).unwrap_or(now));
        self.next = due + Duration::from_secs_f64(8.0 * bytes as f64 / self.rate.0);
        due.checked_duration_since(now)
    }
}
