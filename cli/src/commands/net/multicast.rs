//! The options for multicast, and what they do to a socket.

use std::net::{IpAddr, Ipv4Addr, SocketAddr};

use anyhow::{Context, Result, ensure};
use clap::Args;
use if_addrs::IfAddr;
use socket2::Socket;

#[derive(Args)]
pub struct Multicast {
    /// The interface to use for multicast, by one of its addresses or its name [default: the system's choice]
    #[arg(long, value_name = "ADDRESS")]
    interface: Option<String>,
    /// The most routers that a multicast packet passes, plus one [default: 1]
    #[arg(long, value_name = "N")]
    ttl: Option<u8>,
}

impl Multicast {
    /// Refuses options that would do nothing, with these addresses for the `input` and the `outputs`.
    pub fn check(&self, input: Option<SocketAddr>, outputs: &[SocketAddr]) -> Result<()> {
        let is_group = |address: &SocketAddr| address.ip().is_multicast();
        let sends = outputs.iter().any(is_group);
        ensure!(sends || self.ttl.is_none(), "--ttl needs a multicast address as an output");
        ensure!(
            sends || input.iter().any(is_group) || self.interface.is_none(),
            "--interface needs a multicast address"
        );
        Ok(())
    }

    /// Binds a `socket` to an `address`. It joins a group, and shares a group or a broadcast address with other programs.
    pub fn bind(&self, socket: &Socket, mut address: SocketAddr) -> Result<()> {
        let is_group = address.ip().is_multicast();
        match &mut address {
            SocketAddr::V4(group) if is_group => {
                socket.join_multicast_v4(group.ip(), &self.address()?)?
            }
            SocketAddr::V6(group) if is_group => {
                group.set_scope_id(self.index(group.scope_id())?);
                socket.join_multicast_v6(group.ip(), group.scope_id())?;
            }
            _ => {}
        }
        if is_group || is_broadcast(address.ip()) {
            socket.set_reuse_address(true)?;
            // Elsewhere, binding to the group keeps out the other groups on its port.
            if cfg!(windows) {
                address.set_ip(super::socket::unspecified(address.ip()));
            }
        }
        Ok(socket.bind(&address.into())?)
    }

    /// Makes a `socket` ready to send to a `peer`, which may be a group or a broadcast address.
    pub fn aim(&self, socket: &Socket, peer: SocketAddr) -> Result<()> {
        let ttl = self.ttl.unwrap_or(1).into();
        match peer {
            SocketAddr::V4(group) if group.ip().is_multicast() => {
                socket.set_multicast_if_v4(&self.address()?)?;
                socket.set_multicast_ttl_v4(ttl)?;
            }
            SocketAddr::V6(group) if group.ip().is_multicast() => {
                socket.set_multicast_if_v6(self.index(group.scope_id())?)?;
                socket.set_multicast_hops_v6(ttl)?;
            }
            SocketAddr::V4(_) => socket.set_broadcast(true)?,
            SocketAddr::V6(_) => {}
        }
        Ok(())
    }

    /// The interface as IPv4 names it.
    fn address(&self) -> Result<Ipv4Addr> {
        let in_v4 = |interface: &if_addrs::Interface| match interface.ip() {
            IpAddr::V4(address) => Some(address),
            IpAddr::V6(_) => None,
        };
        Ok(self.find(in_v4)?.unwrap_or(Ipv4Addr::UNSPECIFIED))
    }

    /// The interface as IPv6 names it, or else that of a `zone`.
    fn index(&self, zone: u32) -> Result<u32> {
        Ok(self.find(|interface| interface.index)?.unwrap_or(zone))
    }

    fn find<T>(&self, name_of: impl Fn(&if_addrs::Interface) -> Option<T>) -> Result<Option<T>> {
        let Some(wanted) = &self.interface else { return Ok(None) };
        let interfaces = if_addrs::get_if_addrs()?;
        let mut named =
            interfaces.iter().filter(|it| it.name == *wanted || Ok(it.ip()) == wanted.parse());
        named.find_map(name_of).map(Some).with_context(|| {
            format!("--interface is {wanted}, but this host has no such interface for that group")
        })
    }
}

fn is_broadcast(address: IpAddr) -> bool {
    let has_it = |interface: if_addrs::Interface| matches!(interface.addr, IfAddr::V4(it) if it.broadcast.map(IpAddr::V4) == Some(address) && it.ip != address);
    address == Ipv4Addr::BROADCAST || if_addrs::get_if_addrs().into_iter().flatten().any(has_it)
}
