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
    /// From the d symbols of one direction to its location, and then to a bit for each spare equation that it breaks.
    solution: LinearMap,
    /// Room for those, if d(n−k) > n.
    with_spares: Option<Block<I>>,
    /// Room to find the rank of the locations.
    scratch: Block<I>,
}

impl<I: Isa> ErasureSolver<I> {
    /// Writes locations like those of `errors`.
    pub(super) fn new(isa: I, code: &Code, errors: &Errors<I>) -> Self {
        let (d, n) = (code.d(), code.n());
        let equations = d * code.redundancy();
        let padded = code.redundancy().next_multiple_of(8);
        // Row `j * d + v` of H_ext is bit j of the v-th symbol of the sides.
        let bit_of = |row: usize| row % d * padded + row / d;
        // Each row of this echelon form is a right-hand side, and then the unknowns that give it.
        let echelon = code.extended_columns();
        let spare_rows = (0..equations).filter(|row| echelon.pivots.binary_search(row).is_err());
        let spares = Vec::from_iter((n.next_multiple_of(8)..).zip(spare_rows));
        let bytes = n.div_ceil(8) + spares.len().div_ceil(8);
        let mut images = vec![0; d * padded * bytes];
        let mut set = |row: usize, bit: usize, value: u8| {
            images[bit_of(row) * bytes + bit / 8] |= value << (bit % 8)
        };
        for (row, &pivot) in echelon.rows.iter().zip(&echelon.pivots) {
            (0..n).for_each(|symbol| set(pivot, symbol, row[equations + symbol]));
            spares.iter().for_each(|&(bit, spare)| set(pivot, bit, row[spare]));
        }
        spares.iter().for_each(|&(bit, spare)| set(spare, bit, 1));
        Self {
            d,
            sides: Block::new(isa, code.m().next_multiple_of(8), padded),
            solution: LinearMap::new::<I>(&images, bytes),
            with_spares: (!spares.is_empty()).then(|| Block::new(isa, code.m() / d, 8 * bytes)),
            scratch: errors.locations.clone(),
        }
    }

    /// Sets the locations of `errors` from some `symbols` of `coordinates`. Returns the words that
    /// have no solution.
    #[inline]
    pub(super) fn solve(
        &mut self,
        coordinates: &Block<I>,
        symbols: Range<usize>,
        errors: &mut Errors<I>,
    ) -> LaneSet {
        let (isa, rank) = (coordinates.isa(), errors.rank);
        coordinates.transpose_into(symbols, &mut self.sides);
        let target = self.with_spares.as_mut().unwrap_or(&mut errors.locations);
        self.solution.apply(isa, self.sides.planes(0..self.d * rank), target.planes_mut(0..rank));
        let Some(solved) = &self.with_spares else { return 0 };
        vectorized!(isa, {
            let mut broken = isa.zero();
            let (mut solutions, bytes) = (solved.planes(0..rank), errors.locations.bytes());
            for location in errors.locations.planes_mut(0..rank).chunks_exact_mut(bytes) {
                let solution = solutions.split_off(..solved.bytes()).expect("each has a solution");
                let (planes, spares) = solution.split_at(bytes);
                for byte in 0..bytes {
                    // A call to copy so few planes would cost more than they do.
                    location[byte] = isa.settle(planes[byte]);
                }
                for &spare in spares {
                    broken = isa.or(broken, spare);
                }
            }
            isa.mask_to_set::<u8>(isa.test::<u8>(broken, broken))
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
