//! Cutting a stream of bytes into datagrams that players of MPEG transport streams can read.
//!
//! Such a player expects whole transport packets in each datagram, and generations end anywhere. So the end of one
//! waits for the next. Any other live stream may be typed text, and is never held back.

use anyhow::Result;

use super::outlet::Outlet;

const TRANSPORT_PACKET: usize = 188;
/// Each transport packet starts with this.
const SYNC_BYTE: u8 = 0x47;
/// The most data in a datagram.
pub const DATAGRAM: usize = 7 * TRANSPORT_PACKET;

#[derive(Default)]
pub struct Slicer {
    /// The bytes that wait, and their offset in the stream.
    held: Vec<u8>,
    offset: u64,
    /// The places where a transport packet would start, and those of them that had its sync byte.
    starts: usize,
    syncs: usize,
}

impl Slicer {
    /// Sends the `bytes` at an `offset` of a stream, but for an end that must wait.
    pub fn send(
        &mut self,
        outlet: &mut Outlet,
        offset: u64,
        bytes: &[u8],
        is_live: bool,
    ) -> Result<()> {
        let to_boundary =
            |offset: u64, unit: usize| (offset.next_multiple_of(unit as u64) - offset) as usize;
        if offset != self.offset + self.held.len() as u64 {
            outlet.send(&std::mem::take(&mut self.held), DATAGRAM)?;
            self.offset = offset;
        }
        self.held.extend_from_slice(bytes);
        let starts =
            bytes.iter().skip(to_boundary(offset, TRANSPORT_PACKET)).step_by(TRANSPORT_PACKET);
        self.starts += starts.len();
        self.syncs += starts.filter(|&&byte| byte == SYNC_BYTE).count();
        let unit = match is_live {
            false => DATAGRAM,
            // A few sync bytes could be letters of a text.
            true if self.syncs == self.starts && self.syncs > 4 => TRANSPORT_PACKET,
            true => 1,
        };
        // After a gap, the rest of a broken packet goes alone.
        let head = to_boundary(self.offset, unit);
        let Some(whole) = self.held.len().checked_sub(head).map(|rest| rest / unit * unit) else {
            return Ok(());
        };
        outlet.send(&self.held[..head], DATAGRAM)?;
        outlet.send(&self.held[head..head + whole], DATAGRAM)?;
        self.offset += self.held.drain(..head + whole).len() as u64;
        Ok(())
    }

    /// Sends what waits, and forgets the stream.
    pub fn flush(&mut self, outlet: &mut Outlet) -> Result<()> {
        outlet.send(&std::mem::take(self).held, DATAGRAM)
    }
}
