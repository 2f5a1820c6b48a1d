//! The stream that a receiver has taken, and how far it has come. All here is confirmed by a checksum.

use super::Event;
use crate::net::message::{self, Contents};
use crate::net::wire::{Framing, GenerationId};

#[derive(Clone, Copy, Debug)]
pub(super) struct Stream {
    /// One of its generations, and the data in a full one.
    id: GenerationId,
    capacity: usize,
    length: Option<u64>,
    /// The first generation that is neither delivered nor reported lost, and its offset.
    pub(super) next: u64,
    position: u64,
    /// The checksum of the generation before `next`, if that was delivered.
    link: Option<u64>,
    /// Whether a second run with this identifier has shown itself. No gap can then be bridged safely.
    pub(super) is_forked: bool,
}

impl Stream {
    pub(super) fn new(id: GenerationId, capacity: usize) -> Self {
        let length = match id.framing {
            Framing::Uniform { length } => length,
            _ => None,
        };
        Self { id, capacity, length, next: 0, position: 0, link: Some(0), is_forked: false }
    }

    pub(super) fn identifier(&self) -> u64 {
        self.id.stream
    }

    pub(super) fn id(&self) -> GenerationId {
        self.id
    }

    pub(super) fn length(&self) -> Option<u64> {
        self.length
    }

    pub(super) fn is_finished(&self) -> bool {
        self.next > 0 && self.length.is_some_and(|length| self.position >= length)
    }

    /// Whether a generation could belong to it.
    pub(super) fn includes(&self, id: &GenerationId) -> bool {
        let agrees = match (self.id.framing, id.framing) {
            (Framing::Chained { .. }, Framing::Chained { .. })
            | (Framing::Datagrams { .. }, Framing::Datagrams { .. }) => {
                !self.is_finished() || id.number < self.next
            }
            (Framing::Uniform { .. }, Framing::Uniform { length })
                if id.payload == self.id.payload =>
            {
                match (self.length, length) {
                    (Some(ours), Some(theirs)) => ours == theirs,
                    // Only the last generation of a stream of unknown length is short.
                    (Some(ours), None) => (id.number + 1) * self.capacity as u64 <= ours,
                    (None, _) => true,
                }
            }
            _ => false,
        };
        agrees && id.stream == self.id.stream && id.code == self.id.code
    }

    /// Whether a recovered generation, which is not before `next`, fits what was delivered.
    pub(super) fn fits(&self, id: &GenerationId, contents: &Contents) -> bool {
        match self.link.zip(contents.previous) {
            _ if id.number > self.next => contents.offset >= self.position,
            Some((link, previous)) => link == previous && contents.offset == self.position,
            None => contents.offset == self.position,
        }
    }

    /// Delivers a generation that [fits](Self::fits), after reporting any before it as lost.
    pub(super) fn deliver(
        &mut self,
        id: &GenerationId,
        contents: Contents,
        message: &[u8],
        deliver: &mut dyn FnMut(Event<'_>),
    ) {
        let Contents { offset, size, is_last, .. } = contents;
        if id.number > self.next {
            deliver(Event::Lost { start: self.position, end: Some(offset) });
        }
        self.position = offset;
        let is_datagram = id.framing.has_datagrams();
        let mut pass_on = |bytes: &[u8]| {
            deliver(Event::Data { offset: self.position, bytes, is_datagram });
            self.position += bytes.len() as u64;
        };
        match is_datagram {
            true => message::datagrams(&message[..size]).for_each(pass_on),
            false => pass_on(&message[..size]),
        }
        self.next = id.number + 1;
        self.link = Some(message::checksum(id, message));
        if is_last {
            self.length = Some(self.position);
        }
    }

    /// Reports generation `next`, which `id` claims to be, as lost. Returns false if its extent is
    /// not confirmed.
    pub(super) fn give_up(
        &mut self,
        id: &GenerationId,
        deliver: &mut dyn FnMut(Event<'_>),
    ) -> bool {
        let Framing::Uniform { length } = id.framing else { return false };
        if id.number != self.next || length.is_some() && length != self.length || self.is_finished()
        {
            return false;
        }
        let end = self.position
            + message::uniform_contents(id.number, self.capacity, self.length).size as u64;
        deliver(Event::Lost { start: self.position, end: Some(end) });
        self.next += 1;
        self.position = end;
        true
    }

    /// Reports the rest as lost, if there is any.
    pub(super) fn abandon(&self, deliver: &mut dyn FnMut(Event<'_>)) {
        if !self.is_finished() {
            deliver(Event::Lost { start: self.position, end: self.length });
        }
    }
}
