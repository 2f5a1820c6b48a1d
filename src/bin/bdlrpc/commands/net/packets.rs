//! Reading packets that lie back to back, among which there may be noise.

use anyhow::Result;
use bdlrpc::net::{self, Rejection};

use crate::files::Input;
use crate::terminal;

/// What a stream held besides usable packets.
#[derive(Default)]
pub struct Leftovers {
    pub accepted: u64,
    noise_bytes: u64,
    rejected: Vec<(Rejection, u64)>,
}

/// Gives each packet to `take` as soon as it has come.
pub fn read(
    mut input: Input,
    mut take: impl FnMut(&[u8]) -> Result<Result<(), Rejection>>,
) -> Result<Leftovers> {
    let mut buffer = vec![0; 4 * net::MAX_PACKET_SIZE];
    let mut filled = 0;
    let mut leftovers = Leftovers::default();
    loop {
        let count = input.read(&mut buffer[filled..])?;
        if count == 0 {
            leftovers.noise_bytes += filled as u64;
            return Ok(leftovers);
        }
        let mut rest = &buffer[..filled + count];
        let kept = loop {
            let place = net::find_packet(rest);
            leftovers.noise_bytes += place.start as u64;
            let Some(packet) = rest.get(place.clone()) else { break rest.len() - place.start };
            leftovers.record(take(packet)?);
            rest = &rest[place.end..];
        };
        buffer.copy_within(filled + count - kept..filled + count, 0);
        filled = kept;
    }
}

impl Leftovers {
    fn record(&mut self, fate: Result<(), Rejection>) {
        let Err(rejection) = fate else { return self.accepted += 1 };
        match self.rejected.iter_mut().find(|(known, _)| *known == rejection) {
            Some((_, count)) => *count += 1,
            None => self.rejected.push((rejection, 1)),
        }
    }

    pub fn is_empty(&self) -> bool {
        self.noise_bytes == 0 && self.rejected.is_empty()
    }

    pub fn has_unknown_version(&self) -> bool {
        self.rejected.iter().any(|(rejection, _)| matches!(rejection, Rejection::UnknownVersion(_)))
    }

    pub fn report(&self) {
        for &(rejection, count) in &self.rejected {
            terminal::note(format_args!(
                "ignored {}: {rejection}",
                terminal::counted(count, "packet")
            ));
        }
        if self.noise_bytes > 0 {
            terminal::note(format_args!(
                "ignored {} that held no whole packet",
                terminal::counted(self.noise_bytes, "byte")
            ));
        }
    }
}
