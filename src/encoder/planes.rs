//! Encoding on bit planes, a tile or a strip at a time. Words can be turned into planes for it.

use std::sync::Arc;

use bdlrpc_kernels::arch::{Isa, Task, dispatch};
use bdlrpc_kernels::lanes::Vector;
use bdlrpc_kernels::planes::{PlanesMut, Slicer, Strips, SumTable};
use bdlrpc_kernels::vectorized;
use bdlrpc_kernels::words::Destination;

use super::method::{Method, Room};
use crate::{Backend, Code};

/// A [`Method`] with its scratch space, for one thread.
pub(crate) trait PlaneEncoder: Send + Sync {
    /// Writes the parity rows of n rows.
    fn encode(&mut self, planes: PlanesMut<'_>);

    /// The words in a tile.
    fn tile_words(&self) -> usize;

    /// Writes the parity of one to a tile of `messages` to their `words`.
    fn encode_tile(&mut self, messages: &[u64], words: &mut [u64]);
}

pub(super) fn encoder(code: &Code, method: Arc<Method>, backend: Backend) -> Box<dyn PlaneEncoder> {
    struct Build<'a> {
        code: &'a Code,
        method: Arc<Method>,
    }
    impl Task for Build<'_> {
        type Output = Box<dyn PlaneEncoder>;
        fn run<I: Isa>(self, isa: I) -> Self::Output {
            Box::new(TileEncoder::new(isa, self.code, self.method))
        }
    }
    dispatch(backend, Build { code, method }).expect("the encoder runs on this backend")
}

struct TileEncoder<I: Isa> {
    isa: I,
    code: Code,
    method: Arc<Method>,
    table: Box<SumTable<I>>,
    tile: Room<Vector<I>>,
    strip: Room<u32>,
    /// It serves both the message and the parity.
    slicer: Slicer<I>,
}

impl<I: Isa> TileEncoder<I> {
    fn new(isa: I, code: &Code, method: Arc<Method>) -> Self {
        Self {
            isa,
            code: code.clone(),
            table: Box::new(SumTable::new(isa)),
            tile: method.room(code, Vector::zero(isa)),
            strip: method.room(code, 0),
            slicer: Slicer::with_room(isa, code.m(), code.k(), code.redundancy()),
            method,
        }
    }
}

/// It is a function of its own, so that its callers share one copy of the method.
#[inline(never)]
fn parity_of_tile<'a, I: Isa>(
    method: &Method,
    table: &mut SumTable<I>,
    room: &'a mut Room<Vector<I>>,
    words: usize,
) -> &'a [Vector<I>] {
    table.limit_to(words);
    method.parity(table, room)
}

impl<I: Isa> PlaneEncoder for TileEncoder<I> {
    fn encode(&mut self, mut planes: PlanesMut<'_>) {
        let Self { isa, ref code, ref method, ref mut table, .. } = *self;
        let parity_rows = &code.systematic().parity_positions;
        let words = planes.shared().words();
        for tile in 0..words.div_ceil(Vector::<I>::BITS) {
            let strips = Strips::<I>::of_tile(tile, words);
            if strips.is_empty() || !method.serves_strips {
                planes.shared().load(isa, code.message_positions(), tile, &mut self.tile.message);
                let parity =
                    parity_of_tile(method, table, &mut self.tile, words - tile * Vector::<I>::BITS);
                planes.store(isa, parity_rows, tile, parity);
                continue;
            }
            for strip in strips {
                let room = &mut self.strip;
                planes.shared().load_strip(code.message_positions(), strip, &mut room.message);
                let parity = vectorized!(isa, {
                    // Moving it lets the result outlive the closure.
                    let room = room;
                    method.parity(&mut Strips(isa), room)
                });
                planes.store_strip(parity_rows, strip, parity);
            }
        }
    }

    fn tile_words(&self) -> usize {
        Vector::<I>::BITS
    }

    fn encode_tile(&mut self, messages: &[u64], words: &mut [u64]) {
        let stride = self.code.word_limbs();
        self.slicer.slice(messages, &mut self.tile.message);
        let parity =
            parity_of_tile(&self.method, &mut self.table, &mut self.tile, words.len() / stride);
        let positions = &self.code.systematic().parity_positions;
        self.slicer.unslice(parity, Destination { words, stride, positions });
    }
}
