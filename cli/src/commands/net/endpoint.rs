//! Where a network command reads and writes: a file, a standard stream or a UDP address.

use std::ffi::OsString;
use std::net::{SocketAddr, ToSocketAddrs};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use clap::builder::{OsStringValueParser, TypedValueParser};

const UDP_PREFIX: &str = "udp://";

#[derive(Clone)]
pub enum Endpoint {
    Path(PathBuf),
    /// The host and the port.
    Udp(String),
}

impl Endpoint {
    pub fn parser() -> impl TypedValueParser<Value = Self> {
        OsStringValueParser::new().try_map(Self::parse)
    }

    fn parse(name: OsString) -> Result<Self, String> {
        let text = name.to_string_lossy();
        if let Some(address) = text.strip_prefix(UDP_PREFIX) {
            return Ok(Self::Udp(address.into()));
        }
        let has_scheme = text
            .split_once("://")
            .is_some_and(|(scheme, _)| scheme.len() > 1 && !scheme.contains(['/', '.']));
        let is_host = |host: &str| {
            host.starts_with('[')
                || host.starts_with("udp:")
                || !host.contains(['/', '\\', ':', ' '])
        };
        match has_scheme
            || host_and_port(&text).is_some()
                && text.rsplit_once(':').is_some_and(|(host, _)| is_host(host))
        {
            true => Err(format!(
                "write an address as {UDP_PREFIX}HOST:PORT, or a file of this name as ./{text}"
            )),
            false => Ok(Self::Path(name.into())),
        }
    }

    pub fn path(&self) -> Option<&Path> {
        match self {
            Self::Path(path) => Some(path),
            Self::Udp(_) => None,
        }
    }

    pub fn is_udp(&self) -> bool {
        matches!(self, Self::Udp(_))
    }

    /// The address that it names, if it names one.
    pub fn address(&self) -> Result<Option<SocketAddr>> {
        let Self::Udp(address) = self else { return Ok(None) };
        let hint =
            || format!("cannot use {}; write it as {UDP_PREFIX}HOST:PORT", udp_name(address));
        // The system reads a zone by its name, as in fe80::1%eth0, but only without the brackets.
        let addresses =
            host_and_port(address).with_context(hint)?.to_socket_addrs().with_context(hint)?;
        // IPv4 comes first, so that both ends of `localhost` choose alike.
        addresses.min_by_key(SocketAddr::is_ipv6).with_context(hint).map(Some)
    }
}

/// What messages call an address.
pub fn udp_name(address: impl std::fmt::Display) -> String {
    format!("{UDP_PREFIX}{address}")
}

fn host_and_port(address: &str) -> Option<(&str, u16)> {
    let (host, port) = address.rsplit_once(':')?;
    Some((
        host.strip_prefix('[').and_then(|host| host.strip_suffix(']')).unwrap_or(host),
        port.parse().ok()?,
    ))
}
