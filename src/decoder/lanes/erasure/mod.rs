//! The erasure solve: from a syndrome's coordinates to the error, which then corrects the word.
//!
//! Write the error as Σ ε_u·x_u, where ε_u is a *direction* of the support and the *location* x_u
//! is the set of symbols that have it. With H = Σ g_v·H_v, the coordinate of syndrome symbol j at
//! g_v·ε_u is row j of H_v times x_u. So each location solves the same binary system, H_ext·x = b,
//! in every word and for every direction.
//!
//! One system with many right-hand sides is cheap, if each bit of a vector is another side. A word
//! has only a few directions, so groups wait here until theirs fill the 64 bits of a lane:
//!
//! ```text
//! one lane of a group with r = 3 and d = 2
//! coordinates of syndrome symbol j    | g_1·ε_2  g_1·ε_1  g_1·ε_0 | ε_2  ε_1  ε_0 |
//!                                       └──────── v = 1 ────────┘   └── v = 0 ──┘
//! right-hand side of row j of H_v     | free | this group | group 1 | group 0 |     a bit is a direction
//!     ↓ the matrix of `Equations`
//! solution for symbol i               | free | this group | group 1 | group 0 |
//!     ↓ a transpose of bits
//! selector of direction u             | symbol 31 … symbol 1, symbol 0 |            a bit is a symbol
//! ```
//!
//! ```text
//! submit:  if the group's directions do not fit in the free bits, flush
//!          copy its coordinates into the free bits of the right-hand sides
//! flush:   solve n independent equations, and compare what that implies for the others
//!          for each waiting word:
//!              fail it if one of its directions broke an equation, or its rank is too high
//!              otherwise add each direction to the symbols of its selector
//! ```
//!
//! A support of more than 64 directions waits alone, and takes a second *bank* of 64 bits.

mod equations;
mod rank;

use bdlrpc_kernels::{
    Combinations, Isa, LaneSet, Row, SELECTOR_BITS, SumTable, Vector, row, transpose_bits,
    vectorized,
};

use super::decomposition::Decomposition;
use super::group::Group;
use super::ledger::Ledger;
use crate::decoder::lanes::basis::BackToCaller;
use crate::decoder::strategy::{Step, Strategy};
use crate::{Code, Failure};
use equations::Equations;
use rank::Ranker;

/// A support has at most m/2 ≤ 128 directions, which take this many banks.
const BANKS: usize = 2;
const MOST_DIRECTIONS: usize = 64 * BANKS;
/// Each group takes at least one bit of the first bank.
pub(super) const MOST_WAITING_GROUPS: usize = 64;

#[derive(Clone)]
pub(super) struct ErasureSolver<I: Isa, const L: usize> {
    isa: I,
    max_rank: usize,
    is_interleaved: bool,
    system: System<I>,
    ranker: Option<Ranker<I, L>>,
    /// The supports of the waiting groups, one row for each bit in use.
    directions: Vec<Row<I, L>>,
    used_bits: usize,
    back: BackToCaller<L>,
    /// The first `groups` wait.
    waiting: Vec<Waiting<I>>,
    groups: usize,
}

/// The right-hand sides and their solutions. They are bits, whatever the size of a symbol.
#[derive(Clone)]
struct System<I: Isa> {
    isa: I,
    n: usize,
    d: usize,
    redundancy: usize,
    equations: Equations,
    table: Box<SumTable<I>>,
    /// For each bank, the right-hand side of each equation.
    right_sides: Vec<Vector<I>>,
    /// One bank of them, in the order of the matrix.
    ordered: Vec<Vector<I>>,
    solutions: Vec<Vector<I>>,
    /// For each 32 symbols, a selector for each of [`MOST_DIRECTIONS`].
    selectors: Vec<Vector<I>>,
}

#[derive(Clone, Copy)]
struct Waiting<I: Isa> {
    group: Group,
    /// The dimension of each lane's support.
    dimensions: Vector<I>,
    /// Whether each error is known to span its support.
    is_tight: bool,
    first_bit: usize,
    bits: usize,
}

impl<I: Isa> Waiting<I> {
    /// The group's bits in each bank.
    fn own_bits(&self) -> [u64; BANKS] {
        let bits = u128::MAX >> (MOST_DIRECTIONS - self.bits) << self.first_bit;
        [bits as u64, (bits >> 64) as u64]
    }
}

impl<I: Isa, const L: usize> ErasureSolver<I, L> {
    pub(super) fn new(isa: I, code: &Code, strategy: &Strategy) -> Self {
        // Other candidates are spanned by any error that they yield, so their dimension is its rank.
        let is_interleaved = strategy.order.is_interleaved();
        let needs_ranks = is_interleaved
            || matches!(strategy.last(), Step::FranchLi(_) | Step::Grown | Step::Shifted);
        let dimensions = Vector::zero(isa);
        let nobody =
            Waiting { group: Group::default(), dimensions, is_tight: true, first_bit: 0, bits: 0 };
        Self {
            isa,
            max_rank: strategy.max_rank.unwrap_or(usize::MAX),
            is_interleaved,
            system: System::new(isa, code),
            ranker: needs_ranks.then(|| Ranker::new(isa, code.n())),
            directions: vec![row::zero(isa); MOST_DIRECTIONS],
            used_bits: 0,
            back: BackToCaller::new(code),
            waiting: vec![nobody; MOST_WAITING_GROUPS],
            groups: 0,
        }
    }

    /// Takes the words in some `lanes` of a decomposed group, which are one `member` of their bundles. They are
    /// finished by a later call, or by [`Self::flush`].
    pub(super) fn submit(
        &mut self,
        group: &Group,
        lanes: LaneSet,
        found: &Decomposition<I, L>,
        member: usize,
        ledger: &mut Ledger,
    ) {
        let bits = found.support.len();
        if self.used_bits + bits > 64 {
            self.flush(ledger);
        }
        let first_bit = self.used_bits;
        let coordinates = &found.coordinates[member * self.system.redundancy * found.limbs..];
        self.system.deposit(coordinates, found.limbs, bits, first_bit);
        self.directions[first_bit..][..bits].copy_from_slice(found.support);
        self.waiting[self.groups] = Waiting {
            group: Group { lanes, ..*group },
            dimensions: *found.dimensions,
            is_tight: found.is_tight && !self.is_interleaved,
            first_bit,
            bits,
        };
        self.groups += 1;
        self.used_bits += bits;
    }

    /// Solves for the waiting groups, and enters their words as corrected or failed.
    pub(super) fn flush(&mut self, ledger: &mut Ledger<'_>) {
        let mut mismatches = [Vector::zero(self.isa); BANKS];
        for (bank, mismatches) in mismatches[..self.used_bits.div_ceil(64)].iter_mut().enumerate() {
            *mismatches = self.system.solve(bank);
            if let Some(ranker) = &mut self.ranker {
                ranker.keep(bank, self.system.solution());
            }
            self.system.make_selectors(bank);
        }
        self.back.apply(self.isa, &mut self.directions[..self.used_bits]);
        for waiting in &self.waiting[..self.groups] {
            let ranker = self.ranker.as_mut().filter(|_| !waiting.is_tight);
            let counted = ranker.map(|ranker| {
                ranker.ranks(&waiting.own_bits(), waiting.group.lanes, &waiting.dimensions)
            });
            self.finish(
                waiting,
                counted.as_ref().unwrap_or(&waiting.dimensions),
                &mismatches,
                ledger,
            );
        }
        self.groups = 0;
        self.used_bits = 0;
    }

    fn finish(
        &self,
        waiting: &Waiting<I>,
        ranks: &Vector<I>,
        mismatches: &[Vector<I>; BANKS],
        ledger: &mut Ledger<'_>,
    ) {
        let Waiting { ref group, ref dimensions, first_bit, bits, .. } = *waiting;
        let Self { isa, max_rank, .. } = *self;
        let own_bits = waiting.own_bits();
        let errors = Combinations {
            elements: &self.directions[first_bit..][..bits],
            selectors: &self.system.selectors[first_bit..],
            stride: MOST_DIRECTIONS,
        };
        let [inconsistent, too_high] = vectorized!(isa, {
            let low = mismatches[0] & Vector::splat(isa, own_bits[0]);
            let high = mismatches[1] & Vector::splat(isa, own_bits[1]);
            [(low | high).nonzero().to_set(), ranks.above(max_rank)]
        });
        if inconsistent | too_high != 0 {
            ledger.fail_lanes(group, inconsistent, Failure::Inconsistent);
            ledger.fail_lanes(group, too_high & !inconsistent, Failure::RankTooHigh);
        }
        let solved = group.lanes & !(inconsistent | too_high);
        ledger.correct_lanes(group, solved, ranks.lanes(), dimensions.lanes());
        ledger.remove_errors(isa, group, solved, errors, self.system.n);
    }
}

impl<I: Isa> System<I> {
    fn new(isa: I, code: &Code) -> Self {
        let zeros = |count: usize| vec![Vector::zero(isa); count];
        let count = code.d() * code.redundancy();
        Self {
            isa,
            n: code.n(),
            d: code.d(),
            redundancy: code.redundancy(),
            equations: Equations::new(code),
            table: Box::new(SumTable::new(isa)),
            right_sides: zeros(BANKS * count),
            ordered: zeros(count),
            solutions: zeros(count.next_multiple_of(SELECTOR_BITS)),
            selectors: zeros(code.n().div_ceil(SELECTOR_BITS) * MOST_DIRECTIONS),
        }
    }

    /// Copies a group's `coordinates`, which take so many `limbs` for each syndrome symbol and have
    /// `rank` directions, to the right-hand sides from `first_bit` on.
    fn deposit(&mut self, coordinates: &[Vector<I>], limbs: usize, rank: usize, first_bit: usize) {
        let Self { isa, d, redundancy, ref mut right_sides, .. } = *self;
        if limbs == 1 {
            // The coordinates then fit one limb, and the directions the first bank.
            let coordinates = &coordinates[..redundancy];
            return vectorized!(isa, {
                let mask = Vector::splat(isa, u64::MAX >> (64 - rank) << first_bit);
                for (v, sides) in right_sides.chunks_exact_mut(redundancy).take(d).enumerate() {
                    add_moved(sides, coordinates.iter(), v * rank, first_bit, mask);
                }
            });
        }
        vectorized!(isa, {
            for v in 0..d {
                // The bits move in runs that cross the end of a limb on neither side.
                let mut done = 0;
                while done < rank {
                    let from = v * rank + done;
                    let to = first_bit + done;
                    let run = (rank - done).min(64 - from % 64).min(64 - to % 64);
                    let mask = Vector::splat(isa, u64::MAX >> (64 - run) << (to % 64));
                    let sides = &mut right_sides[(to / 64 * d + v) * redundancy..][..redundancy];
                    let limbs = coordinates[from / 64..].iter().step_by(limbs);
                    add_moved(sides, limbs, from % 64, to % 64, mask);
                    done += run;
                }
            }
        })
    }

    /// Solves one bank and clears its right-hand sides. Returns the bits that have no solution.
    fn solve(&mut self, bank: usize) -> Vector<I> {
        let Self { isa, n, ref equations, ref mut table, ref mut ordered, .. } = *self;
        let count = equations.order.len();
        let sides = &mut self.right_sides[bank * count..];
        let results = &mut self.solutions[..count];
        vectorized!(isa, {
            for (side, &equation) in ordered.iter_mut().zip(&equations.order) {
                *side = std::mem::replace(&mut sides[equation], Vector::zero(isa));
            }
            equations.matrix.apply(isa, table, &ordered[..n], results);
            let mut mismatches = Vector::zero(isa);
            for (&given, &implied) in ordered[n..].iter().zip(&results[n..]) {
                mismatches = mismatches | given ^ implied;
            }
            mismatches
        })
    }

    /// For each symbol, the directions that it has, in the bank that was solved last.
    fn solution(&self) -> &[Vector<I>] {
        &self.solutions[..self.n]
    }

    /// Turns the solution into the selectors of a bank.
    fn make_selectors(&mut self, bank: usize) {
        let isa = self.isa;
        let squares = self.solutions.as_chunks_mut::<SELECTOR_BITS>().0;
        let selectors = self.selectors.as_chunks_mut::<MOST_DIRECTIONS>().0;
        vectorized!(isa, {
            for (square, selectors) in squares.iter_mut().zip(selectors) {
                // Each half of a lane is a square of its own: directions u and u + 32 share a vector.
                transpose_bits(isa, square);
                let selectors = &mut selectors[bank * 64..][..64];
                for u in 0..SELECTOR_BITS {
                    selectors[u] = square[u];
                    selectors[u + SELECTOR_BITS] = square[u] >> SELECTOR_BITS;
                }
            }
        })
    }
}

/// Moves each of `limbs` so that bit `from` comes to bit `to`, and adds what `mask` has to its side.
#[inline(always)]
fn add_moved<'a, I: Isa>(
    sides: &mut [Vector<I>],
    limbs: impl Iterator<Item = &'a Vector<I>>,
    from: usize,
    to: usize,
    mask: Vector<I>,
) {
    if from <= to {
        for (side, &limb) in sides.iter_mut().zip(limbs) {
            *side ^= limb << (to - from) & mask;
        }
    } else {
        for (side, &limb) in sides.iter_mut().zip(limbs) {
            *side ^= limb >> (from - to) & mask;
        }
    }
}
