//! The words of some tiles, while they are in lanes.
//!
//! The stage is a set of [`Columns`], each a limb of a syndrome or of an error's factor. A tile's
//! slots follow one another in every column, so the pipeline sees a batch of consecutive words, in
//! which the unused lanes of a slot are clean.

use bdlrpc_kernels::{
    Addend, Columns, Isa, OuterProducts, PlanesMut, SELECTOR_BITS, Selection, Vector, vectorized,
};

use super::StageDecoder;
use super::errors::{FactoredErrors, Factoring};
use crate::algebra::bits::members;
use crate::decoder::lanes::ledger::Data;
use crate::decoder::strategy::Strategy;
use crate::{Code, Outcome};

/// The stage has room for all words of so many tiles. A drain ends with part-filled vectors.
const TILES: usize = 2;

pub(super) struct Stage<I: Isa> {
    isa: I,
    degree: usize,
    n: usize,
    redundancy: usize,
    factoring: Factoring,
    decoder: Box<dyn StageDecoder>,
    tiles: Vec<StagedTile<I>>,
    /// The slots in use, and those that a column has.
    slots: usize,
    stride: usize,
    syndromes: Vec<Vector<I>>,
    errors: Vec<Vector<I>>,
    outcomes: Vec<Outcome>,
    products: OuterProducts<I>,
    /// The corrected words of the sparse tiles, and their errors in the row in hand.
    scattered: Vec<StagedWord>,
    row_of_errors: Vec<Vector<I>>,
    addends: Vec<Addend>,
}

/// A word's number in the caller's batch, and on the stage.
struct StagedWord {
    in_batch: usize,
    on_stage: usize,
}

struct StagedTile<I: Isa> {
    tile: usize,
    selection: Selection<I>,
    first_slot: usize,
}

impl<I: Isa> Stage<I> {
    pub(super) fn new(
        isa: I,
        code: &Code,
        strategy: &Strategy,
        decoder: Box<dyn StageDecoder>,
    ) -> Self {
        let capacity = TILES * Selection::<I>::MOST_SLOTS;
        // With a power of two, all columns of a slot would compete for one set of the cache.
        let stride = capacity + 1;
        let factoring = Factoring::new(code, strategy);
        let columns = |count: usize| vec![Vector::zero(isa); count * stride];
        Self {
            isa,
            degree: code.m(),
            n: code.n(),
            redundancy: code.redundancy(),
            factoring,
            decoder,
            tiles: Vec::with_capacity(capacity),
            slots: 0,
            stride,
            syndromes: columns(code.syndrome_limbs()),
            errors: columns(factoring.columns()),
            outcomes: vec![Outcome::Clean; capacity * Vector::<I>::LANES],
            products: OuterProducts::new(isa, code.m(), code.n(), factoring.max_rank),
            scattered: Vec::with_capacity(capacity * Vector::<I>::LANES),
            row_of_errors: columns(1),
            addends: Vec::with_capacity(capacity * Vector::<I>::LANES),
        }
    }

    /// Whether another tile might not fit.
    pub(super) fn is_full(&self) -> bool {
        self.slots + Selection::<I>::MOST_SLOTS >= self.stride
    }

    /// Takes the selected words of a `tile`, from the planes of its `syndromes`.
    pub(super) fn push(&mut self, tile: usize, selection: Selection<I>, syndromes: &[Vector<I>]) {
        let Self { degree, redundancy, .. } = *self;
        let mut columns = self.syndromes.chunks_exact_mut(self.stride);
        for symbol in 0..redundancy {
            for (first_bit, column) in (0..degree).step_by(64).zip(&mut columns) {
                let planes = &syndromes[first_bit * redundancy + symbol..];
                let bits = (degree - first_bit).min(64);
                selection.extract(planes, redundancy, bits, &mut column[self.slots..]);
            }
        }
        self.tiles.push(StagedTile { tile, selection, first_slot: self.slots });
        self.slots += selection.slots();
    }

    /// Decodes the staged words, corrects them in `planes`, and writes their `outcomes`.
    pub(super) fn drain(&mut self, planes: &mut PlanesMut<'_>, outcomes: &mut [Outcome]) {
        let rank = self.decode();
        self.report(outcomes);
        if rank > 0 {
            self.correct_tiles(rank, planes);
            self.correct_scattered(rank, planes);
        }
        self.tiles.clear();
        self.slots = 0;
    }

    /// Returns how many directions the errors have.
    fn decode(&mut self) -> usize {
        let words = self.slots * Vector::<I>::LANES;
        let stride = self.stride * Vector::<I>::LANES;
        let syndromes = Columns { limbs: Vector::lanes_of_all(&self.syndromes), stride };
        let columns = Columns { limbs: Vector::lanes_of_all_mut(&mut self.errors), stride };
        let mut rank = 0;
        let errors = FactoredErrors { factoring: self.factoring, columns, words, rank: &mut rank };
        self.decoder.decode_stage(Data::Staged { syndromes, errors }, &mut self.outcomes[..words]);
        rank
    }

    /// Writes the outcomes, and lists the scattered words.
    fn report(&mut self, outcomes: &mut [Outcome]) {
        let lanes = Vector::<I>::LANES;
        self.scattered.clear();
        for &StagedTile { tile, ref selection, first_slot } in &self.tiles {
            for (lane, chosen) in selection.chosen().chunks(1).enumerate() {
                let first_word = tile * Vector::<I>::BITS + 64 * lane;
                for (slot, word) in (first_slot..).zip(members(chosen)) {
                    let word =
                        StagedWord { in_batch: first_word + word, on_stage: slot * lanes + lane };
                    outcomes[word.in_batch] = self.outcomes[word.on_stage];
                    if selection.is_sparse() && !outcomes[word.in_batch].is_failure() {
                        self.scattered.push(word);
                    }
                }
            }
        }
    }

    fn correct_scattered(&mut self, rank: usize, planes: &mut PlanesMut<'_>) {
        if self.scattered.is_empty() {
            return;
        }
        for row in 0..self.n {
            for limb in 0..self.degree.div_ceil(64) {
                self.multiply_out(rank, row, limb);
                let values = Vector::lanes_of_all(&self.row_of_errors);
                let hit = self.scattered.iter().filter(|word| values[word.on_stage] != 0);
                self.addends.clear();
                self.addends
                    .extend(hit.map(|word| Addend::new(word.in_batch, values[word.on_stage])));
                if !self.addends.is_empty() {
                    planes.add_scattered(row, limb, &self.addends);
                }
            }
        }
    }

    /// Computes one `limb` of the errors in a `row`.
    fn multiply_out(&mut self, rank: usize, row: usize, limb: usize) {
        let Self { isa, factoring, stride, ref errors, .. } = *self;
        let sums = &mut self.row_of_errors[..self.slots];
        vectorized!(isa, {
            let place = Vector::splat(isa, 1 << (row % SELECTOR_BITS));
            sums.fill(Vector::zero(isa));
            for u in 0..rank {
                let directions = &errors[factoring.direction(u, limb) * stride..];
                let locations = &errors[factoring.location(u, row / SELECTOR_BITS) * stride..];
                for (sum, (&direction, location)) in
                    sums.iter_mut().zip(directions.iter().zip(locations))
                {
                    *sum = sum.xor_where(location.test(place), direction);
                }
            }
        })
    }

    fn correct_tiles(&mut self, rank: usize, planes: &mut PlanesMut<'_>) {
        let Self { degree, n, factoring, stride, ref mut errors, ref mut products, .. } = *self;
        for &StagedTile { tile, ref selection, first_slot } in
            self.tiles.iter().filter(|tile| !tile.selection.is_sparse())
        {
            let factors = products.factors(rank);
            for u in 0..rank {
                for (limb, first) in (0..degree).step_by(64).enumerate() {
                    let slots = &mut errors[factoring.direction(u, limb) * stride + first_slot..];
                    let planes = &mut factors.directions[first * rank + u..];
                    selection.deposit(slots, (degree - first).min(64), planes, rank);
                }
                for (part, first) in (0..n).step_by(SELECTOR_BITS).enumerate() {
                    let slots = &mut errors[factoring.location(u, part) * stride + first_slot..];
                    let planes = &mut factors.locations[first * rank + u..];
                    selection.deposit(slots, (n - first).min(SELECTOR_BITS), planes, rank);
                }
            }
            products.add_to(planes, tile);
        }
    }
}
