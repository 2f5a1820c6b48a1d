//! Decoding bit planes by turning them into words and back.
//!
//! The reference decoder does so to stay plain. An interleaved decoder does so because the front end
//! of planes puts neighbouring words in different blocks, and would tear bundles apart. So does one that knows
//! something of the errors, since it is built around an engine for words.

use bdlrpc_kernels::planes::PlanesMut;

use super::engine::{Batch, Engine, PlaneEngine};
use crate::batch::Order;
use crate::planes::Shape;
use crate::{Backend, Code, Outcome};

/// Words stay in the second-level cache between their conversions, in blocks of about this many.
const BLOCK_WORDS: usize = 512;

/// An engine for words, with what it needs to serve planes.
pub(super) struct Unsliced {
    shape: Shape,
    backend: Backend,
    /// The words in a block, which is whole bundles and whole bytes of a plane.
    block: usize,
    words: Vec<u64>,
    engine: Box<dyn Engine>,
}

impl Unsliced {
    pub(super) fn new(
        code: &Code,
        order: Order,
        backend: Backend,
        engine: Box<dyn Engine>,
    ) -> Self {
        let shape = Shape { degree: code.m(), symbols: code.n() };
        let block = BLOCK_WORDS.next_multiple_of(8 * order.get());
        Self { shape, backend, block, words: Vec::new(), engine }
    }
}

impl PlaneEngine for Unsliced {
    fn decode(&mut self, mut planes: PlanesMut<'_>, outcomes: &mut [Outcome]) {
        let Self { shape, backend, .. } = *self;
        for outcomes in outcomes.chunks_mut(self.block) {
            // The last byte of a plane may have words past the batch, which must come back too.
            let planes = planes.split_off(outcomes.len());
            self.words.resize(planes.shared().words() * shape.word_limbs(), 0);
            shape.unslice(backend, planes.shared(), &mut self.words);
            let words = &mut self.words[..outcomes.len() * shape.word_limbs()];
            self.engine
                .decode(Batch { syndromes: None, words, outcomes })
                .expect("planes hold only elements of the field");
            if outcomes.iter().any(|outcome| matches!(outcome, Outcome::Corrected { .. })) {
                shape.slice(backend, &self.words, planes);
            }
        }
    }
}
