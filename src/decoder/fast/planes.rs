//! The front end for words that lie in bit planes.
//!
//! Little of a word takes part in decoding, so the words stay in their planes. Only their syndromes
//! become blocks, and only the directions and locations of their errors come back:
//!
//! ```text
//! planes of words ──H──→ planes of syndromes ──split──→ 16 blocks of syndromes
//!       ↑                                                       │ the middle
//!  outer products ←───── planes of factors ←────join───── errors on the stage
//! ```
//!
//! ```text
//! for each tile of 256 to 1,024 words:
//!     compute its syndromes on planes
//!     if some are not zero:  put the tile on the stage, and give its blocks to the middle
//!     if the stage is full or the tile is the last:  let the middle finish, and add the staged errors
//! ```

use std::ops::Range;

use bdlrpc_kernels::arch::Isa;
use bdlrpc_kernels::blocks::Block;
use bdlrpc_kernels::lanes::Vector;
use bdlrpc_kernels::planes::{PlaneMatrix, Planes, PlanesMut, STRIP, Strips, TermFactors};
use bdlrpc_kernels::vectorized;
use bdlrpc_kernels::words::PolynomialMatrix;

use super::form::{Back, Form, Lifts, product_images};
use super::middle::{Arrivals, Middle};
use super::output::{Corrections, Output};
use super::stage::Stage;
use crate::algebra::field::Element;
use crate::decoder::engine::{PlaneEngine, PlaneSyndromes};
use crate::decoder::strategy::Strategy;
use crate::{Code, Outcome};

pub(super) struct PlaneDecoder<I: Isa> {
    isa: I,
    redundancy: usize,
    /// The middle's checks, in the caller's basis.
    checks: PlaneMatrix<I>,
    /// The syndromes of the tile in hand, and then a block for neighbouring words of it.
    blocks: Vec<Block<I>>,
    lifts: Lifts,
    middle: Middle<I>,
    back: Back<I>,
    stage: Stage<I>,
}

/// The matrix with the bits of `checks`, and with the `support` of `code` for its factors.
fn check_matrix<I: Isa>(isa: I, code: &Code, checks: &Code, support: &[Element]) -> PlaneMatrix<I> {
    let entry = &|v, row, column| checks.check_bit(v, row, column);
    let matrix =
        PolynomialMatrix { terms: code.d(), rows: code.redundancy(), columns: code.n(), entry };
    let factors = match code.has_alpha_x() {
        true => TermFactors::PowersOfX(&code.modulus()),
        false => TermFactors::General(&product_images(code, support)),
    };
    PlaneMatrix::new(isa, code.m(), matrix, factors)
}

impl<I: Isa> PlaneDecoder<I> {
    pub(super) fn new(isa: I, code: &Code, strategy: &Strategy) -> Self {
        let form = Form::new(code).lightened();
        let middle = Middle::new(isa, &form.code, strategy.clone());
        Self {
            isa,
            redundancy: code.redundancy(),
            checks: check_matrix(isa, code, &form.code, &code.divided_support()),
            blocks: vec![Block::new(isa, code.redundancy(), code.m()); Block::<I>::IN_TILE + 1],
            lifts: Lifts::new::<I>(&form.lifts, code.m()),
            back: Back::new(isa, &form, middle.max_rank()),
            stage: Stage::new(isa, code, middle.max_rank()),
            middle,
        }
    }

    /// Gives the middle the syndromes of a `tile`, which have just been computed.
    fn decode_tile(&mut self, tile: usize, outcomes: &mut [Outcome]) {
        self.stage.add_tile(tile);
        Block::split_tile(self.checks.product(), self.redundancy, &mut self.blocks);
        let first = tile * Vector::<I>::BITS;
        let words = outcomes.len() - first;
        // A tile deals its words out to eight blocks, which a few words would leave nearly empty.
        if words <= 2 * Block::<I>::WORDS {
            for start in (0..words).step_by(Block::<I>::WORDS) {
                let count = Block::<I>::WORDS.min(words - start);
                self.gather(start..start + count);
                self.decode_block(Block::<I>::IN_TILE, first + start, 1, count, outcomes);
            }
            return;
        }
        for index in 0..Block::<I>::IN_TILE {
            let count = Block::<I>::count_in_tile(index, words);
            self.decode_block(index, first + Block::<I>::first_in_tile(index), 8, count, outcomes);
        }
    }

    /// Copies the syndromes of some of the tile's first `words` to the last block.
    fn gather(&mut self, words: Range<usize>) {
        let (gathered, dealt) = self.blocks.split_last_mut().expect("there are blocks");
        for (place, word) in words.enumerate() {
            let bytes = dealt[word % 8].word(word / 8, 0..self.redundancy);
            let pairs = gathered.word_mut(place, 0..self.redundancy).zip(bytes);
            pairs.for_each(|(target, byte)| *target = byte);
        }
    }

    /// Gives the middle the block at `index`, whose `count` words lie a `step` apart from the word `first` on.
    fn decode_block(
        &mut self,
        index: usize,
        first: usize,
        step: usize,
        count: usize,
        outcomes: &mut [Outcome],
    ) {
        let absent = u64::MAX.unbounded_shl(count as u32);
        let block = &mut self.blocks[index];
        let words = block.nonzero(0..self.redundancy) & !absent;
        if words == 0 {
            return;
        }
        if count < Block::<I>::WORDS {
            block.clear(0..self.redundancy, absent);
        }
        self.lifts.apply(block, self.redundancy, self.middle.syndromes_mut(), 0);
        self.with_output(outcomes, |middle, output| {
            middle.take(Arrivals { first, step, words }, output)
        });
    }

    /// Lends the middle an output that puts errors on the stage.
    fn with_output(
        &mut self,
        outcomes: &mut [Outcome],
        work: impl FnOnce(&mut Middle<I>, &mut Output<'_, I>),
    ) {
        let correct = &mut |corrections: Corrections<'_, I>| {
            self.stage
                .enter(Corrections { errors: self.back.apply(corrections.errors), ..corrections })
        };
        work(&mut self.middle, &mut Output { outcomes, correct });
    }
}

impl<I: Isa> PlaneEngine for PlaneDecoder<I> {
    fn decode(&mut self, mut planes: PlanesMut<'_>, outcomes: &mut [Outcome]) {
        outcomes.fill(Outcome::Clean);
        // Strips take only the words that are wanted. A tile is faster on whole planes.
        if outcomes.len() <= STRIP * Strips::<I>::MOST {
            planes = planes.split_off(outcomes.len());
        }
        let tiles = outcomes.len().div_ceil(Vector::<I>::BITS);
        for tile in 0..tiles {
            let nonzero = self.checks.apply(planes.shared(), tile);
            let present = Vector::lowest_bits(self.isa, outcomes.len() - tile * Vector::<I>::BITS);
            if !vectorized!(self.isa, (nonzero & present).is_zero()) {
                self.decode_tile(tile, outcomes);
            }
            if self.stage.is_full() || tile + 1 == tiles {
                self.with_output(outcomes, Middle::finish);
                self.stage.drain(&mut planes);
            }
        }
    }
}

/// The caller's own checks.
pub(super) struct Checks<I: Isa> {
    matrix: PlaneMatrix<I>,
    /// 0, 1, …, n − k − 1.
    syndrome_rows: Vec<usize>,
}

impl<I: Isa> Checks<I> {
    pub(super) fn new(isa: I, code: &Code, _: &Strategy) -> Self {
        let matrix = check_matrix(isa, code, code, &code.checks().support);
        Self { matrix, syndrome_rows: (0..code.redundancy()).collect() }
    }
}

impl<I: Isa> PlaneSyndromes for Checks<I> {
    fn write(&mut self, words: Planes<'_>, mut syndromes: PlanesMut<'_>) {
        for tile in 0..words.words().div_ceil(Vector::<I>::BITS) {
            self.matrix.apply(words, tile);
            self.matrix.store(&mut syndromes, &self.syndrome_rows, tile);
        }
    }
}
