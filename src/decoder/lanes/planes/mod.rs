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
//! for each tile:
//!     compute its syndromes on planes
//!     if some are not zero:  extract those onto the stage, and drain the stage if it is full
//! drain the stage
//!
//! drain:  decode the staged syndromes; deposit their errors' factors; add their products to the words
//! ```
//!
//! Where errors are rare, the stage collects the words of many tiles, so that they fill vectors.

mod errors;
mod stage;

use bdlrpc_kernels::{
    BitMatrix, Isa, PlaneMatrix, Planes, PlanesMut, PolynomialMatrix, Selection, Task, TermFactors,
    Vector, dispatch, vectorized,
};

pub(super) use errors::FactoredErrors;
use stage::Stage;

use super::ledger::Data;
use crate::code::Reduced;
use crate::decoder::engine::PlaneEngine;
use crate::decoder::strategy::Strategy;
use crate::decoder::unsliced::PlaneSyndromes;
use crate::{Backend, Code, Family, Outcome};

/// Decodes staged words.
pub(super) trait StageDecoder: Send + Sync {
    fn decode_stage(&mut self, data: Data<'_>, outcomes: &mut [Outcome]);
}

/// The `decoder` works with the `reduced` checks of the `code`, and so takes their syndromes.
pub(super) fn engine(
    code: &Code,
    reduced: &Reduced,
    strategy: &Strategy,
    backend: Backend,
    decoder: Box<dyn StageDecoder>,
) -> Box<dyn PlaneEngine> {
    struct Build<'a> {
        code: &'a Code,
        reduced: &'a Reduced,
        strategy: &'a Strategy,
        decoder: Box<dyn StageDecoder>,
    }
    impl Task for Build<'_> {
        type Output = Box<dyn PlaneEngine>;
        fn run<I: Isa>(self, isa: I) -> Self::Output {
            let Self { code, reduced, strategy, decoder } = self;
            Box::new(PlaneDecoder {
                isa,
                checks: syndromes(code, I::BACKEND),
                reduced_checks: check_matrix(isa, &reduced.code, reduced.pivots_last.clone()),
                stage: Stage::new(isa, code, strategy, decoder),
            })
        }
    }
    dispatch(backend, Build { code, reduced, strategy, decoder })
        .expect("the decoder runs on this backend")
}

/// What gives the caller the syndromes of planes.
pub(super) fn syndromes(code: &Code, backend: Backend) -> Box<dyn PlaneSyndromes> {
    struct Build<'a>(&'a Code);
    impl Task for Build<'_> {
        type Output = Box<dyn PlaneSyndromes>;
        fn run<I: Isa>(self, isa: I) -> Self::Output {
            let matrix = check_matrix(isa, self.0, (0..self.0.n()).collect());
            Box::new(Checks { isa, matrix, syndrome_rows: (0..self.0.redundancy()).collect() })
        }
    }
    dispatch(backend, Build(code)).expect("the decoder runs on this backend")
}

/// H, in the caller's basis, with its columns in the order of `positions`.
fn check_matrix<I: Isa>(isa: I, code: &Code, positions: Vec<usize>) -> PlaneMatrix<I> {
    let d = code.d();
    let field = code.field();
    let entry = &|v, row, column| code.check_bit(v, row, column);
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
    PlaneMatrix::new(isa, code.m(), matrix, positions, factors)
}

struct PlaneDecoder<I: Isa> {
    isa: I,
    /// H as the caller has it, and as the stage's decoder has it.
    checks: Box<dyn PlaneSyndromes>,
    reduced_checks: PlaneMatrix<I>,
    stage: Stage<I>,
}

struct Checks<I: Isa> {
    isa: I,
    matrix: PlaneMatrix<I>,
    /// 0, 1, …, n − k − 1.
    syndrome_rows: Vec<usize>,
}

impl<I: Isa> PlaneEngine for PlaneDecoder<I> {
    fn decode(&mut self, mut planes: PlanesMut<'_>, outcomes: &mut [Outcome]) {
        let Self { isa, ref mut reduced_checks, ref mut stage, .. } = *self;
        outcomes.fill(Outcome::Clean);
        for tile in 0..outcomes.len().div_ceil(Vector::<I>::BITS) {
            let nonzero = reduced_checks.apply(planes.shared(), tile);
            let present = Vector::lowest_bits(isa, outcomes.len() - tile * Vector::<I>::BITS);
            let selection = Selection::of(vectorized!(isa, nonzero & present), present);
            if selection.slots() > 0 {
                stage.push(tile, selection, reduced_checks.product());
            }
            if stage.is_full() {
                stage.drain(&mut planes, outcomes);
            }
        }
        stage.drain(&mut planes, outcomes);
    }

    fn syndromes(&mut self, words: Planes<'_>, syndromes: PlanesMut<'_>) {
        self.checks.write(words, syndromes);
    }
}

impl<I: Isa> PlaneSyndromes for Checks<I> {
    fn write(&mut self, words: Planes<'_>, mut syndromes: PlanesMut<'_>) {
        for tile in 0..words.words().div_ceil(Vector::<I>::BITS) {
            self.matrix.apply(words, tile);
            syndromes.store(self.isa, &self.syndrome_rows, tile, self.matrix.product());
        }
    }
}
