//! The coding vectors of a generation: its message, then its parity, and then random sums.

use super::generation::Generation;
use crate::Code;
use crate::net::set::Set;
use crate::random::{Purpose, Seed, Stream};

pub(super) struct Codings {
    message: Vec<usize>,
    parity: Vec<usize>,
    random: Stream,
}

impl Codings {
    pub(super) fn new(code: &Code, stream: u64) -> Self {
        Self {
            message: code.message_positions().to_vec(),
            parity: code.systematic().parity_positions.iter().rev().copied().collect(),
            random: Seed::new(Purpose::Mixing, stream).stream(),
        }
    }

    pub(super) fn next(&mut self, generation: &mut Generation) -> Set {
        let sent = &self.message[..generation.id.framing.rows(self.message.len())];
        let Some(position) = sent.iter().chain(&self.parity).nth(generation.emitted) else {
            return self.random.subset(self.message.len() + self.parity.len());
        };
        generation.emitted += 1;
        1 << position
    }

    /// Writes the next packet of a `generation` to the front of `packet`, and returns its size.
    pub(super) fn emit(
        &mut self,
        generation: &mut Generation,
        packet: &mut [u8],
    ) -> crate::Result<usize> {
        let packet = generation.id.room_in(packet)?;
        let coding = self.next(generation);
        generation.write(coding, packet);
        Ok(packet.len())
    }
}
