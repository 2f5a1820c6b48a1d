//! Where a network command reads and writes: a file, a standard stream or a UDP address.

use std::ffi::OsString;
use std::net::{SocketAddr, ToSocketAddrs};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};

const UDP_PREFIX: &str = "udp://";

#[derive(Clone)]
pub enum Endpoint {
    Path(PathBuf),
    /// The host and the port.
    Udp(String),
}

impl From<OsString> for Endpoint {
    fn from(text: OsString) -> Self {
        match text.to_str().and_then(|text| text.strip_prefix(UDP_PREFIX)) {
            Some(address) => Self::Udp(address.into()),
            None => Self::Path(text.into()),
        }
    }
}

impl Endpoint {
    pub fn path(&self) -> Option<&Path> {
        match self {
            Self::Path(path) => Some(path),
            Self::Udp(_) => None,
        }
    }

    pub fn is_udp(&self) -> bool {
        matches!(self, Self::Udp(_))
    }
}

/// What messages call an address.
pub fn udp_name(address: impl std::fmt::Display) -> String {
    format!("{UDP_PREFIX}{address}")
}

/// One address of a host. IPv4 comes first, so that both ends of `localhost` choose alike.
pub fn resolve(address: &str) -> Result<SocketAddr> {
    let hint = || format!("cannot use {}; write it as {UDP_PREFIX}HOST:PORT", udp_name(address));
    address.to_socket_addrs().with_context(hint)?.min_by_key(SocketAddr::is_ipv6).with_context(hint)
}
