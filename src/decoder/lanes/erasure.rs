//! The second half of phase three: solving through H_ext, and correcting the words.
//!
//! The system is the same for every direction ε_u of every word, and a direction takes one bit of
//! a lane. So groups wait here until their directions fill the lanes, and share one solve.

use bdlrpc_kernels::{
    BitMatrix, Isa, LaneSet, Row, SumTable, Vector, combine, row, scatter_add, vectorized,
};

use super::decomposition::Decomposition;
use crate::decoder::engine::Batch;
use crate::group::{Group, lanes_where, members};
use crate::{Code, Failure, Outcome};

/// A support has at most m/2 ≤ 128 directions, which take this many limbs.
const PLANES: usize = 2;

#[derive(Clone)]
pub(super) struct ErasureSolver<I: Isa, const L: usize> {
    isa: I,
    redundancy: usize,
    max_rank: usize,
    /// The place of equation `v * (n - k) + j` in a plane: n independent equations come first.
    places: Vec<usize>,
    /// From those n equations to the n unknowns, and then to what the other equations must say.
    matrix: BitMatrix,
    table: SumTable<I>,
    right_sides: Vec<Vector<I>>,
    solutions: Vec<Vector<I>>,
    /// The supports of the waiting groups. Row u belongs to bit u of the planes.
    directions: Vec<Row<I, L>>,
    waiting: Vec<Waiting<I>>,
    groups: usize,
    bits: usize,
    errors: Vec<Row<I, L>>,
}

#[derive(Clone, Copy)]
struct Waiting<I: Isa> {
    group: Group,
    ranks: Vector<I>,
    first_bit: usize,
    bits: usize,
}

impl<I: Isa, const L: usize> ErasureSolver<I, L> {
    pub(super) fn new(isa: I, code: &Code, max_rank: usize) -> Self {
        let (n, d, redundancy) = (code.n(), code.d(), code.redundancy());
        let (columns, equations) = (code.extended_columns(), d * redundancy);
        let others = (0..equations).filter(|equation| !columns.pivots.contains(equation));
        let order: Vec<_> = columns.pivots.iter().copied().chain(others).collect();
        let mut places = vec![0; equations];
        for (place, equation) in order.iter().enumerate() {
            places[equation % d * redundancy + equation / d] = place;
        }
        let entry = |row: usize, column: usize| {
            columns.rows[column][if row < n { equations + row } else { order[row] }] == 1
        };
        let nobody = Group::new(1, |_| 0);
        Self {
            isa,
            redundancy,
            max_rank,
            places,
            matrix: BitMatrix::from_fn(equations, n, entry),
            table: SumTable::new(isa),
            right_sides: vec![Vector::zero(isa); PLANES * equations],
            solutions: vec![Vector::zero(isa); PLANES * equations],
            directions: vec![row::zero(isa); PLANES * 64],
            waiting: vec![
                Waiting { group: nobody, ranks: Vector::zero(isa), first_bit: 0, bits: 0 };
                64
            ],
            groups: 0,
            bits: 0,
            errors: vec![row::zero(isa); n],
        }
    }

    /// Takes a decomposed group. Its words are finished by this call, a later one, or [`Self::flush`].
    pub(super) fn submit(&mut self, group: Group, found: &Decomposition<I, L>, batch: &mut Batch) {
        let bits = found.support.len();
        if self.bits + bits > 64 {
            self.flush(batch);
        }
        self.deposit(found);
        self.directions[self.bits..][..bits].copy_from_slice(found.support);
        self.waiting[self.groups] =
            Waiting { group, ranks: found.dimensions, first_bit: self.bits, bits };
        self.groups += 1;
        self.bits += bits;
    }

    /// Copies a group's coordinates to the next free bits of the right-hand sides.
    fn deposit(&mut self, found: &Decomposition<I, L>) {
        let (isa, rank, equations) = (self.isa, found.support.len(), self.places.len());
        vectorized!(isa, {
            for (v, places) in self.places.chunks_exact(self.redundancy).enumerate() {
                let mut done = 0;
                while done < rank {
                    let (from, to) = (v * rank + done, self.bits + done);
                    let run = (rank - done).min(64 - from % 64).min(64 - to % 64);
                    let mask = Vector::splat(isa, u64::MAX >> (64 - run));
                    let plane = &mut self.right_sides[to / 64 * equations..][..equations];
                    for (j, &place) in places.iter().enumerate() {
                        let coordinates = found.coordinates[j * found.limbs + from / 64];
                        plane[place] ^= (coordinates >> (from % 64) & mask) << (to % 64);
                    }
                    done += run;
                }
            }
        })
    }

    /// Solves for the waiting groups, corrects their words and writes their outcomes.
    pub(super) fn flush(&mut self, batch: &mut Batch<'_>) {
        let mismatches = self.solve();
        for index in 0..self.groups {
            let waiting = self.waiting[index];
            self.finish(&waiting, inconsistent(self.isa, &mismatches, &waiting), batch);
        }
        (self.groups, self.bits) = (0, 0);
    }

    /// Returns the bits of each plane at which some equation fails, and clears the right-hand sides.
    fn solve(&mut self) -> [Vector<I>; PLANES] {
        let (isa, n, equations) = (self.isa, self.errors.len(), self.places.len());
        vectorized!(isa, {
            let mut mismatches = row::zero(isa);
            let planes =
                self.right_sides.chunks_mut(equations).zip(self.solutions.chunks_mut(equations));
            for (plane, (right_side, solution)) in planes.take(self.bits.div_ceil(64)).enumerate() {
                let (input, output) = (right_side[..n].as_chunks().0, solution.as_chunks_mut().0);
                self.matrix.apply::<I, 1>(isa, &mut self.table, input, output);
                for (&given, &implied) in right_side[n..].iter().zip(&solution[n..]) {
                    mismatches[plane] = mismatches[plane] | given ^ implied;
                }
                right_side.fill(Vector::zero(isa));
            }
            mismatches
        })
    }

    fn finish(&mut self, waiting: &Waiting<I>, inconsistent: LaneSet, batch: &mut Batch<'_>) {
        let Waiting { group, ranks, first_bit, bits } = waiting;
        let too_high = lanes_where(ranks, |rank| rank > self.max_rank) & !inconsistent;
        let corrected = group.lanes & !(inconsistent | too_high);
        for (lanes, failure) in
            [(inconsistent, Failure::Inconsistent), (too_high, Failure::RankTooHigh)]
        {
            for word in group.words_in(lanes) {
                batch.outcomes[word] = Outcome::Failed(failure);
            }
        }
        for lane in members(corrected) {
            batch.outcomes[group.words[lane]] = Outcome::corrected(ranks.lanes()[lane] as usize);
        }

        let support = &mut self.directions[*first_bit..][..*bits];
        row::clear_lanes(self.isa, support, Vector::<I>::ALL_LANES & !corrected);
        let coefficients = (self.solutions.as_slice(), self.places.len(), *first_bit);
        combine(self.isa, support, coefficients, &mut self.errors);
        scatter_add(self.isa, self.errors.as_flattened(), &group.words, batch.words);
    }
}

/// The lanes of a group for which some equation failed.
fn inconsistent<I: Isa>(isa: I, mismatches: &[Vector<I>; PLANES], waiting: &Waiting<I>) -> LaneSet {
    let own = u128::MAX >> (128 - waiting.bits) << waiting.first_bit;
    vectorized!(isa, {
        let low = mismatches[0] & Vector::splat(isa, own as u64);
        let high = mismatches[1] & Vector::splat(isa, (own >> 64) as u64);
        (low | high).nonzero().to_set()
    })
}
