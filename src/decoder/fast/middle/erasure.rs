//! The second half of the paper's third phase: from a syndrome's coordinates to the error's locations.
//! This is the system of Lemma 3.3, which has at most one solution by the unique-decoding property.
//!
//! Write the error as Σ ε_u·x_u, where ε_u is a *direction* of the support and the *location* x_u
//! is the set of symbols that have it. With H = Σ g_v·H_v, the coordinate of syndrome symbol j at
//! g_v·ε_u is row j of H_v times x_u. So each location solves the same binary system, H_ext·x = b,
//! in every word and for every direction. That system is eliminated once, into two linear maps:
//!
//! ```text
//! one word with r = 2 and d = 2       ε_0  g_1·ε_0  ε_1  g_1·ε_1
//! coordinates of syndrome symbol 0     a      e      i      m
//! coordinates of syndrome symbol 1     b      f      j      n
//!     ↓ a transpose of bits
//! right-hand sides                     b_0 = a b, e f     b_1 = i j, m n
//!     ↓ from n independent equations of each
//! the locations x_0 and x_1, and what the spare equations must say
//! ```

use std::ops::Range;

use bdlrpc_kernels::arch::{Isa, LaneSet};
use bdlrpc_kernels::blocks::{Block, Counts, Errors, LinearMap};
use bdlrpc_kernels::vectorized;

use crate::Code;

#[derive(Clone)]
pub(super) struct ErasureSolver<I: Isa> {
    d: usize,
    /// Symbol `u * d + v` has the sides of direction u in the rows of H_v.
    sides: Block<I>,
    /// From the d symbols of one direction to its location.
    solution: LinearMap,
    spare: Option<SpareEquations<I>>,
    /// Room to find the rank of the locations.
    scratch: Block<I>,
}

/// The equations that are sums of others, where d(n−k) > n.
#[derive(Clone)]
struct SpareEquations<I: Isa> {
    /// The planes of one direction's sides that have any of them.
    planes: Vec<usize>,
    /// From the sides to what those planes must be, and room for that.
    map: LinearMap,
    implied: Vec<I::Register>,
}

impl<I: Isa> ErasureSolver<I> {
    /// Writes locations like those of `errors`.
    pub(super) fn new(isa: I, code: &Code, errors: &Errors<I>) -> Self {
        let d = code.d();
        let equations = d * code.redundancy();
        let padded = code.redundancy().next_multiple_of(8);
        // Row `j * d + v` of H_ext is bit j of the v-th symbol of the sides.
        let bit_of = |row: usize| row % d * padded + row / d;
        // Each row of this echelon form is a right-hand side, and then the unknowns that give it.
        let echelon = code.extended_columns();
        // The map whose bits are some `columns` of those rows. A column past their end is zero.
        let map = |columns: Vec<usize>| {
            let bytes = columns.len().div_ceil(8);
            let mut images = vec![0; d * padded * bytes];
            for (row, &pivot) in echelon.rows.iter().zip(&echelon.pivots) {
                let push = |byte: u8, &column: &usize| byte << 1 | row.get(column).unwrap_or(&0);
                let image = images[bit_of(pivot) * bytes..].iter_mut().zip(columns.chunks(8));
                image.for_each(|(byte, columns)| *byte = columns.iter().rfold(0, push));
            }
            LinearMap::new::<I>(&images, bytes)
        };

        let spare_rows = (0..equations).filter(|row| echelon.pivots.binary_search(row).is_err());
        let mut planes = Vec::from_iter(spare_rows.map(|row| bit_of(row) / 8));
        planes.sort_unstable();
        planes.dedup();
        let mut row_of = vec![usize::MAX; d * padded];
        (0..equations).for_each(|row| row_of[bit_of(row)] = row);
        let implied_rows = planes.iter().flat_map(|plane| &row_of[8 * plane..][..8]).copied();
        let implied_map = (!planes.is_empty()).then(|| map(implied_rows.collect()));
        let implied = vec![isa.zero(); code.m() / d * planes.len()];
        Self {
            d,
            sides: Block::new(isa, code.m().next_multiple_of(8), padded),
            solution: map((equations..equations + code.n()).collect()),
            spare: implied_map.map(|map| SpareEquations { planes, map, implied }),
            scratch: errors.locations.clone(),
        }
    }

    /// Sets the locations of `errors` from some `symbols` of `coordinates`. Returns the words that
    /// have no solution.
    pub(super) fn solve(
        &mut self,
        coordinates: &Block<I>,
        symbols: Range<usize>,
        errors: &mut Errors<I>,
    ) -> LaneSet {
        let isa = coordinates.isa();
        coordinates.transpose_into(symbols, &mut self.sides);
        let sides = self.sides.planes(0..self.d * errors.rank);
        self.solution.apply(isa, sides, errors.locations.planes_mut(0..errors.rank));
        let Some(SpareEquations { planes, map, implied }) = &mut self.spare else { return 0 };
        map.apply(isa, sides, implied);
        let directions =
            sides.chunks_exact(self.d * self.sides.bytes()).zip(implied.chunks_exact(planes.len()));
        vectorized!(isa, {
            let mut mismatches = isa.zero();
            for (given, implied) in directions {
                for (&plane, &implied) in planes.iter().zip(implied) {
                    mismatches = isa.or(mismatches, isa.xor(given[plane], implied));
                }
            }
            isa.mask_to_set::<u8>(isa.test::<u8>(mismatches, mismatches))
        })
    }

    /// The rank of each error, which is that of its locations, since its directions are independent.
    pub(super) fn ranks(&mut self, errors: &Errors<I>) -> Counts {
        self.scratch
            .planes_mut(0..errors.rank)
            .copy_from_slice(errors.locations.planes(0..errors.rank));
        self.scratch.ranks(errors.rank)
    }
}
