//! Decoding words that lie in bit planes.
//!
//! Elimination needs a word in each lane, but little of a word takes part in it. So the words stay
//! in their planes. Only the syndromes of those with an error move into lanes, onto the *stage*, and
//! only the directions and locations of their errors come back:
//!
//! ```text
//! planes of words ──H──→ planes of syndromes ──extract──→ staged syndromes
//!       ↑                                                       │ the pipeline
//!  outer products ←───── planes of factors ←───deposit─── staged errors
//! ```
//!
//! ```text
//! for each block of tiles:
//!     compute its syndromes on planes
//!     for each tile with an error:  extract its syndromes onto the stage, and drain that if it is full
//! drain the stage
//!
//! drain:  decode the staged syndromes; deposit their errors' factors; add their products to the words
//! ```
//!
//! Where errors are rare, the stage collects the words of many tiles, so that they fill vectors.

mod errors;
mod stage;

use std::ops::Range;

use bdlrpc_kernels::{
    BitMatrix, Isa, PlaneMatrix, Planes, PlanesMut, PolynomialMatrix, Selection, Task, TermFactors,
    Vector, dispatch, row, vectorized,
};

pub(super) use errors::FactoredErrors;
use stage::Stage;

use super::ledger::Data;
use crate::decoder::engine::PlaneEngine;
use crate::decoder::strategy::Strategy;
use crate::{Backend, Code, Family, Outcome};

/// Decodes staged words.
pub(super) trait StageDecoder: Send + Sync {
    fn decode_stage(&mut self, data: Data<'_>, outcomes: &mut [Outcome]);
}

pub(super) fn engine(
    code: &Code,
    strategy: &Strategy,
    backend: Backend,
    decoder: Box<dyn StageDecoder>,
) -> Box<dyn PlaneEngine> {
    struct Build<'a> {
        code: &'a Code,
        strategy: &'a Strategy,
        decoder: Box<dyn StageDecoder>,
    }
    impl Task for Build<'_> {
        type Output = Box<dyn PlaneEngine>;
        fn run<I: Isa>(self, isa: I) -> Self::Output {
            let matrix = check_matrix(isa, self.code);
            let stage =
                Stage::new(isa, self.code, self.strategy, matrix.block_tiles(), self.decoder);
            let syndrome_rows = (0..self.code.redundancy()).collect();
            Box::new(PlaneDecoder { isa, matrix, stage, syndrome_rows })
        }
    }
    dispatch(backend, Build { code, strategy, decoder }).expect("the decoder runs on this backend")
}

/// H, in the caller's basis.
fn check_matrix<I: Isa>(isa: I, code: &Code) -> PlaneMatrix<I> {
    let d = code.d();
    let field = code.field();
    let entry = &|v: usize, j: usize, i: usize| code.checks().extended[j * d + v][i] == 1;
    let matrix = PolynomialMatrix { terms: d, rows: code.redundancy(), columns: code.n(), entry };
    let modulus = code.modulus();
    let factors = if code.has_alpha_x() {
        TermFactors::PowersOfX(&modulus)
    } else {
        let starts_with_one = code.family() == Family::BoundedDegree;
        let factors = &code.checks().support[usize::from(starts_with_one)..];
        let map = |factor: &Vec<u8>| {
            BitMatrix::of_map(code.m(), &field.symbols(&field.multiples(factor)))
        };
        TermFactors::General(factors.iter().map(map).collect())
    };
    PlaneMatrix::new(isa, code.m(), matrix, factors)
}

struct PlaneDecoder<I: Isa> {
    isa: I,
    matrix: PlaneMatrix<I>,
    stage: Stage<I>,
    /// 0, 1, …, n − k − 1.
    syndrome_rows: Vec<usize>,
}

impl<I: Isa> PlaneEngine for PlaneDecoder<I> {
    fn decode(&mut self, mut planes: PlanesMut<'_, '_>, outcomes: &mut [Outcome]) {
        let Self { isa, ref mut matrix, ref mut stage, .. } = *self;
        outcomes.fill(Outcome::Clean);
        for block in blocks::<I>(outcomes.len(), matrix.block_tiles()) {
            matrix.apply(planes.shared(), block.clone());
            for (place, tile) in block.enumerate() {
                let syndromes = matrix.product(place);
                let present = Vector::lowest_bits(isa, outcomes.len() - tile * Vector::<I>::BITS);
                let dirty = vectorized!(isa, row::union_of(isa, syndromes) & present);
                let selection = Selection::of(dirty, present);
                if selection.slots() == 0 {
                    continue;
                }
                stage.push(tile, selection, syndromes);
                if stage.is_full() {
                    stage.drain(&mut planes, outcomes);
                }
            }
        }
        stage.drain(&mut planes, outcomes);
    }

    fn syndromes(&mut self, words: Planes<'_>, mut syndromes: PlanesMut<'_, '_>) {
        for block in blocks::<I>(words.words(), self.matrix.block_tiles()) {
            self.matrix.apply(words, block.clone());
            for (place, tile) in block.enumerate() {
                syndromes.store(self.isa, &self.syndrome_rows, tile, self.matrix.product(place));
            }
        }
    }
}

/// The ranges of up to `length` tiles that hold so many `words`.
fn blocks<I: Isa>(words: usize, length: usize) -> impl Iterator<Item = Range<usize>> {
    let tiles = words.div_ceil(Vector::<I>::BITS);
    (0..tiles).step_by(length).map(move |first| first..tiles.min(first + length))
}
