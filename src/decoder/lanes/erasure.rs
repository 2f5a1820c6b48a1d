//! The second half of phase three: solving through H_ext, and correcting the words.
//!
//! The system is the same for every direction ε_u of every word, and a direction takes one bit of
//! a lane. So groups wait here until their directions fill the lanes, and share one solve.

use bdlrpc_kernels::{
    BitMatrix, Isa, Row, SELECTOR_BITS, SumTable, Vector, add_combinations, row, transpose_bits,
    vectorized,
};

use super::decomposition::Decomposition;
use super::rank::Ranker;
use crate::decoder::engine::Batch;
use crate::decoder::strategy::{Step, Strategy};
use crate::group::{Group, members};
use crate::{Code, Failure, Outcome};

/// A support has at most m/2 ≤ 128 directions, which take this many limbs.
pub(super) const PLANES: usize = 2;

#[derive(Clone)]
pub(super) struct ErasureSolver<I: Isa, const L: usize> {
    isa: I,
    n: usize,
    d: usize,
    redundancy: usize,
    max_rank: usize,
    ranker: Option<Ranker<I, L>>,
    /// The equations, with n independent ones first. Number `v * (n - k) + j` is row j of H_v.
    order: Vec<usize>,
    /// From those n equations to the n unknowns, and then to what the other equations must say.
    matrix: BitMatrix,
    table: Box<SumTable<I>>,
    /// For each plane, the right-hand side of each equation, by its number.
    right_sides: Vec<Vector<I>>,
    /// One plane of them, in `order`.
    ordered: Vec<Vector<I>>,
    solutions: Vec<Vector<I>>,
    /// The supports of the waiting groups. Row u belongs to bit u of the planes.
    directions: Vec<Row<I, L>>,
    waiting: Vec<Waiting<I>>,
    groups: usize,
    bits: usize,
    /// For each 32 symbols and each direction, the symbols that have it, in the low half of a lane.
    selectors: Vec<[Vector<I>; PLANES * 64]>,
}

#[derive(Clone, Copy)]
struct Waiting<I: Isa> {
    group: Group,
    dimensions: Vector<I>,
    first_bit: usize,
    bits: usize,
}

impl<I: Isa> Waiting<I> {
    /// The group's bits in each plane.
    fn own_bits(&self) -> [u64; PLANES] {
        let bits = u128::MAX >> (128 - self.bits) << self.first_bit;
        [bits as u64, (bits >> 64) as u64]
    }
}

impl<I: Isa, const L: usize> ErasureSolver<I, L> {
    pub(super) fn new(isa: I, code: &Code, strategy: &Strategy) -> Self {
        let (n, d, redundancy) = (code.n(), code.d(), code.redundancy());
        let (columns, equations) = (code.extended_columns(), d * redundancy);
        let others = (0..equations).filter(|equation| !columns.pivots.contains(equation));
        let order: Vec<_> = columns.pivots.iter().copied().chain(others).collect();
        let entry = |row: usize, column: usize| {
            columns.rows[column][if row < n { equations + row } else { order[row] }] == 1
        };
        let nobody = Group::new(1, |_| 0);
        Self {
            isa,
            n,
            d,
            redundancy,
            max_rank: strategy.max_rank.unwrap_or(usize::MAX),
            // Other candidates are spanned by any error that they yield.
            ranker: matches!(strategy.last(), Step::FranchLi(_) | Step::Grown)
                .then(|| Ranker::new(isa, n)),
            order: order.iter().map(|equation| equation % d * redundancy + equation / d).collect(),
            matrix: BitMatrix::from_fn(equations, n, entry),
            table: Box::new(SumTable::new(isa)),
            right_sides: vec![Vector::zero(isa); PLANES * equations],
            ordered: vec![Vector::zero(isa); equations],
            solutions: vec![Vector::zero(isa); equations.next_multiple_of(SELECTOR_BITS)],
            directions: vec![row::zero(isa); PLANES * 64],
            waiting: vec![
                Waiting {
                    group: nobody,
                    dimensions: Vector::zero(isa),
                    first_bit: 0,
                    bits: 0
                };
                64
            ],
            groups: 0,
            bits: 0,
            selectors: vec![[Vector::zero(isa); PLANES * 64]; n.div_ceil(SELECTOR_BITS)],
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
            Waiting { group, dimensions: found.dimensions, first_bit: self.bits, bits };
        self.groups += 1;
        self.bits += bits;
    }

    /// Copies a group's coordinates to the next free bits of the right-hand sides.
    fn deposit(&mut self, found: &Decomposition<I, L>) {
        let (isa, rank) = (self.isa, found.support.len());
        let limbs = if L == 1 { 1 } else { found.limbs };
        vectorized!(isa, {
            for v in 0..self.d {
                let mut done = 0;
                while done < rank {
                    let (from, to) = (v * rank + done, self.bits + done);
                    let run = (rank - done).min(64 - from % 64).min(64 - to % 64);
                    let mask = Vector::splat(isa, u64::MAX >> (64 - run) << (to % 64));
                    let first = (to / 64 * self.d + v) * self.redundancy;
                    let sides = &mut self.right_sides[first..][..self.redundancy];
                    let sources = found.coordinates[from / 64..].iter().step_by(limbs);
                    let rise = (to % 64) as isize - (from % 64) as isize;
                    for (side, &bits) in sides.iter_mut().zip(sources) {
                        *side ^= mask
                            & match rise {
                                0.. => bits << rise.unsigned_abs(),
                                _ => bits >> rise.unsigned_abs(),
                            };
                    }
                    done += run;
                }
            }
        })
    }

    /// Solves for the waiting groups, corrects their words and writes their outcomes.
    pub(super) fn flush(&mut self, batch: &mut Batch<'_>) {
        let mut mismatches = [Vector::zero(self.isa); PLANES];
        for (plane, mismatches) in mismatches.iter_mut().enumerate().take(self.bits.div_ceil(64)) {
            *mismatches = self.solve(plane);
        }
        for waiting in &self.waiting[..self.groups] {
            let ranks = match &mut self.ranker {
                Some(ranker) => ranker.ranks(waiting.own_bits()),
                None => waiting.dimensions,
            };
            self.finish(waiting, &ranks, &mismatches, batch);
        }
        (self.groups, self.bits) = (0, 0);
    }

    /// Fills a plane's selectors and clears its right-hand sides. Returns the bits with no solution.
    fn solve(&mut self, plane: usize) -> Vector<I> {
        let (isa, n, equations) = (self.isa, self.n, self.order.len());
        vectorized!(isa, {
            let (sides, right_side) =
                (&mut self.right_sides[plane * equations..], &mut self.ordered);
            for (side, &equation) in right_side.iter_mut().zip(&self.order) {
                *side = std::mem::replace(&mut sides[equation], Vector::zero(isa));
            }
            let solution = &mut self.solutions[..equations];
            self.matrix.apply(isa, &mut self.table, &right_side[..n], solution);
            let mut mismatches = Vector::zero(isa);
            for (&given, &implied) in right_side[n..].iter().zip(&solution[n..]) {
                mismatches = mismatches | given ^ implied;
            }
            if let Some(ranker) = &mut self.ranker {
                ranker.keep(plane, &solution[..n]);
            }

            let squares = self.solutions.as_chunks_mut::<SELECTOR_BITS>().0;
            for (square, selectors) in squares.iter_mut().zip(&mut self.selectors) {
                transpose_bits(isa, square);
                let (low, high) = selectors[plane * 64..][..64].split_at_mut(SELECTOR_BITS);
                for ((low, high), &both) in low.iter_mut().zip(high).zip(&*square) {
                    (*low, *high) = (both, both >> SELECTOR_BITS);
                }
            }
            mismatches
        })
    }

    fn finish(
        &self,
        waiting: &Waiting<I>,
        ranks: &Vector<I>,
        mismatches: &[Vector<I>; PLANES],
        batch: &mut Batch<'_>,
    ) {
        let Waiting { ref group, ref dimensions, first_bit, bits } = *waiting;
        let (isa, word_limbs) = (self.isa, self.n * L);
        let own = waiting.own_bits();
        vectorized!(isa, {
            let low = mismatches[0] & Vector::splat(isa, own[0]);
            let high = mismatches[1] & Vector::splat(isa, own[1]);
            let inconsistent = (low | high).nonzero().to_set();
            let too_high = ranks.above(self.max_rank) & !inconsistent;
            for (lanes, failure) in
                [(inconsistent, Failure::Inconsistent), (too_high, Failure::RankTooHigh)]
            {
                for word in group.words_in(lanes) {
                    batch.outcomes[word] = Outcome::Failed(failure);
                }
            }

            let (directions, selectors) =
                (&self.directions[first_bit..][..bits], &self.selectors[..]);
            let (words, outcomes) = (&mut *batch.words, &mut *batch.outcomes);
            for lane in members(group.lanes & !(inconsistent | too_high)) {
                let (word, lane) = (group.words[lane], lane % Vector::<I>::LANES);
                outcomes[word] = Outcome::solved(
                    ranks.lanes()[lane] as usize,
                    dimensions.lanes()[lane] as usize,
                    false,
                );
                let selectors = |index: usize| &selectors[index][first_bit..][..bits];
                let word = &mut words[word * word_limbs..][..word_limbs];
                add_combinations(isa, (directions, selectors), lane, word);
            }
        })
    }
}
