//! Deciding where each generation lies in the stream.

use super::generation::Generation;
use crate::net::message::{Contents, uniform_contents};
use crate::net::profile::Profile;
use crate::net::wire::{Framing, GenerationId, MAX_GENERATIONS};
use crate::{Error, Result};

pub(super) struct Cutter {
    pub(super) profile: Profile,
    /// The next generation, if it turns out full.
    pub(super) next: GenerationId,
    previous_checksum: u64,
    pub(super) is_finished: bool,
}

/// What a load of less than the capacity does.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Short {
    EndsStream,
    Shrinks { is_last: bool },
}

/// The next generation, before it has its data.
#[derive(Clone, Copy)]
pub(super) struct Cut {
    id: GenerationId,
    contents: Contents,
}

impl Cutter {
    pub(super) fn new(profile: Profile, first: GenerationId) -> Self {
        Self { profile, next: first, previous_checksum: 0, is_finished: false }
    }

    pub(super) fn capacity(&self) -> usize {
        self.profile.capacity(&self.next)
    }

    /// Checks that the stream has room for this number of further full `generations`.
    pub(super) fn check_room(&self, generations: usize) -> Result<()> {
        if self.is_finished && generations > 0 {
            return Err(ended());
        }
        let end = self.next.number + generations as u64;
        match self.next.framing {
            _ if end > MAX_GENERATIONS => Err(too_long()),
            Framing::Uniform { length: Some(length) }
                if generations > 0 && end * self.capacity() as u64 > length =>
            {
                Err(Error::parameter("data", "it passes the stream's length"))
            }
            _ => Ok(()),
        }
    }

    /// [`Self::plan`] for a load of plain bytes. A stream of datagrams refuses those, except for the empty load that ends it.
    pub(super) fn plan_bytes(&self, available: usize, short: Short) -> Result<Cut> {
        if self.next.framing.has_datagrams() && available > 0 {
            return Err(Error::parameter("sender", "a stream of datagrams takes no plain bytes"));
        }
        self.plan(available, short)
    }

    /// The next generation, given the number of bytes that are `available`.
    pub(super) fn plan(&self, available: usize, short: Short) -> Result<Cut> {
        let mut id = self.next;
        let capacity = self.capacity();
        if self.is_finished {
            return Err(ended());
        }
        if id.number == MAX_GENERATIONS {
            return Err(too_long());
        }
        let size = available.min(capacity);
        let contents = match (id.framing, short) {
            (Framing::Uniform { .. }, Short::Shrinks { .. }) => {
                return Err(Error::parameter("sender", "only a live stream has short generations"));
            }
            (Framing::Uniform { length }, Short::EndsStream) => {
                uniform_contents(id.number, capacity, length)
            }
            (Framing::Chained { offset } | Framing::Datagrams { offset, .. }, _) => {
                let mut is_last = size < capacity;
                if let Short::Shrinks { is_last: closes } = short {
                    id = self.shrunk(size);
                    is_last = closes;
                }
                Contents { offset, size, is_last, previous: Some(self.previous_checksum) }
            }
        };
        if contents.size > available {
            return Err(Error::Length {
                buffer: "data",
                length: available,
                expected: contents.size,
            });
        }
        Ok(Cut { id, contents })
    }

    /// The next generation with the smallest packets, and for datagrams the fewest, that hold `size` bytes.
    fn shrunk(&self, size: usize) -> GenerationId {
        let mut id = self.next;
        let sealed = size + id.framing.overhead();
        if let Framing::Datagrams { rows, .. } = &mut id.framing {
            *rows = sealed.div_ceil(id.payload) as u8;
        }
        id.payload = self.profile.code.m() * self.profile.plane_bytes_for(id.framing, size);
        id
    }

    /// Loads `generation` from the front of `data`, and returns the bytes that it took.
    pub(super) fn load(&mut self, cut: Cut, data: &[u8], generation: &mut Generation) -> usize {
        let size = cut.contents.size;
        generation.data_mut()[..size].copy_from_slice(&data[..size]);
        self.seal(cut, size, generation);
        size
    }

    /// Completes a `generation` whose data is in place, and which takes the stream `bytes` further.
    pub(super) fn seal(&mut self, cut: Cut, bytes: usize, generation: &mut Generation) {
        self.previous_checksum = generation.seal(cut.id, cut.contents);
        self.is_finished = cut.contents.is_last;
        self.next.number += 1;
        if let Framing::Chained { offset } | Framing::Datagrams { offset, .. } =
            &mut self.next.framing
        {
            *offset += bytes as u64;
        }
    }
}

fn ended() -> Error {
    Error::parameter("data", "the stream has ended")
}

pub(super) fn too_long() -> Error {
    Error::parameter("length", "a stream has at most 2^43 generations")
}
